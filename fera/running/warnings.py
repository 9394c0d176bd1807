"""What the trials of an analysis give cause to warn of."""

from collections.abc import Iterator

import numpy as np

from fera.running.idle import IdleVariables
from fera.running.model import RunningModel
from fera.running.table import TrialTable
from fera.study import Study


def warnings_of(study: Study, model: RunningModel | None, table: TrialTable, idle: IdleVariables) -> Iterator[str]:
    yield from study.doubts
    yield from study.ground_motions.warnings if study.ground_motions else ()
    counts = table.counts()
    if endings := [f"{count} {status}" for status, count in counts.without_answer.items()]:
        replay = ", and --trial ID replays one" if model else ""
        yield f"of {counts.total} trials, {', '.join(endings)}; trials.csv says why{replay}"
    if not model:
        return
    if names := [name for name in model.inputs.passed if name in {*idle.names, *model.inputs.unread}]:
        if study.space.size > 1 and study.space.groups.keys() <= set(names) and not idle.moved_together:
            yield "no output changes while the variables move one at a time; auto also moves them together"
        else:
            is_certain = idle.is_confirmed or study.space.size == 1 or set(names) <= set(model.inputs.unread)
            yield f"no output of the model changes with {', '.join(names)}{'' if is_certain else ', moved alone'}"
    yield from model.warnings
    if model.mentions("nodeEigenvector") and (names := [n for n in model.cache.outputs if _flips_sign(n, table)]):
        yield (
            f"{', '.join(names)} jumps from one sign to the other among the trials. A mode shape's sign is "
            "arbitrary, so divide it by one of its entries, such as the roof's"
        )


def _flips_sign(output: str, table: TrialTable) -> bool:
    """Whether it takes both signs, with a gap around zero that is wider than its usual size."""
    values = np.array([np.ravel(t.outcome.outputs[output]) for t in table.trials.values() if t.outcome.status == "ok"])
    if not len(values):
        return False
    above, below = (np.where(side > 0, side, np.inf).min(axis=0) for side in (values, -values))
    return bool((np.isfinite(gaps := above + below) & (gaps > np.median(np.abs(values), axis=0))).any())
