"""A study's evidence and yearly variables, as a method sees them."""

from collections.abc import Mapping
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from fera.methods.common.problem import Limit
from fera.methods.common.updating.problem import Observation, Occasion, Updating
from fera.probability.arrays import Floats
from fera.running.analysis import MethodRun
from fera.running.limits import dependents
from fera.study import Evidence, Formula, Study


def updating_of(run: MethodRun) -> Updating:
    """Entries with the same `with` were seen at one time, and so share a trial and a year."""
    study, space, model = run.study, run.study.space, run.session.model
    yearly = np.array([column for name in study.yearly for column in space.groups.get(name, ())], dtype=np.intp)
    of_trials = dependents(study, {}, model.cache.outputs)[0] if model else set()
    times: dict[frozenset[Any], dict[bool, dict[str, Evidence]]] = {}
    for name, seen in (study.evidence or {}).items():
        at_once = times.setdefault(frozenset(seen.known.items()), {})
        at_once.setdefault(bool(seen.formula.names & of_trials), {})[name] = seen
    occasions = []
    for (known, at_once), start in zip(times.items(), count(space.size, len(yearly)), strict=False):
        columns = np.arange(space.size)
        columns[yearly] = start + np.arange(len(yearly))
        for needs_trials, entries in at_once.items():
            observations = tuple(map(_observation, entries, entries.values()))
            read = partial(_margins, run, entries, observations, needs_trials, of_trials)
            occasions.append(Occasion(observations, read, columns, needs_trials, not known))
    return Updating(run.problem(), tuple(occasions), yearly, study.lives, lambda: run.table.total)


def _observation(name: str, seen: Evidence) -> Observation:
    return Observation(Limit(name, seen.value, above=seen.was_below is not None), seen.std or 0.0)


def _margins(
    run: MethodRun,
    entries: Mapping[str, Evidence],
    observations: tuple[Observation, ...],
    needs_trials: bool,
    of_trials: set[str],
    points: Floats,
) -> Floats:
    """A structure that collapses was not below any bound. Of anything else, its trial gives no answer."""
    session = run.session
    session.stop.check()
    x, constants = _as_known(session.study, run.in_session(points), next(iter(entries.values())).known)
    if needs_trials:
        named, collapsed = _from_trials(run, x, constants)
    else:
        named, collapsed = session.study.bind(x) | constants, np.zeros(len(x), dtype=bool)
        for name, formula in session.study.formulas.items():
            named |= {} if name in of_trials else {name: formula(named)}
    margins = np.empty((len(x), len(entries)))
    for column, (seen, own) in enumerate(zip(entries.values(), observations, strict=True)):
        values = own.limit.sign * (np.broadcast_to(seen.formula(named), len(x)) - seen.value)
        if seen.was_above is not None:  # a crack that is just 0 was not above 0
            values = np.where(values == 0, -np.finfo(float).tiny, values)
        margins[:, column] = np.where(
            np.isfinite(values), values, np.where(collapsed & own.limit.above, -np.inf, np.nan)
        )
    return margins


def _as_known(study: Study, x: Floats, known: Mapping[str, float | Formula]) -> tuple[Floats, dict[str, Any]]:
    """The points with the variables that were known, and the constants that were."""
    named, x, constants = study.bind(x), x.copy(), {}
    for name, given in known.items():
        value = given(named) if isinstance(given, Formula) else given
        if name in study.space.groups:
            x[:, study.space.groups[name]] = np.reshape(value, (-1, 1))
        else:
            constants[name] = value
    return x, constants


def _from_trials(run: MethodRun, x: Floats, constants: Mapping[str, Any]) -> tuple[Mapping[str, Any], Any]:
    session = run.session
    columns = {name: np.broadcast_to(value, len(x)).tolist() for name, value in constants.items()}
    changes = [{name: own[row] for name, own in columns.items()} for row in range(len(x))] if columns else []
    evaluation = run.for_evidence(x, changes)
    return evaluation.named, session.evaluator.collapsed(evaluation.trials)
