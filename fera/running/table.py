"""The account of one analysis's trials: their counts, their failures, and the rows of trials.csv."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from fera.result import Columns, Failure, TrialCounts
from fera.result.table import Heading
from fera.running.evaluator import Evaluation
from fera.study import Study
from fera.trials.supervisor.cache import Trial

# A formula study may draw 1e9 samples; its table keeps the first ones.
FORMULA_ROWS = 10_000
REASONS_KEPT = 20
_LOG_CELL = 1000
_NOT_FINITE = "a formula has no finite value here"


class TrialTable:
    def __init__(self, study: Study) -> None:
        self._study = study
        known = (name for seen in (study.evidence or {}).values() for name in seen.known)
        self._changed = [name for name in dict.fromkeys(known) if name not in study.space.groups]
        self.trials: dict[int, Trial] = {}
        self._undefined: set[int] = set()
        self._formula_endings: Counter[str] = Counter()
        self._blocks: list[dict[Heading, Any]] = []

    def add(self, evaluation: Evaluation) -> None:
        (self._add_trials if self._study.model else self._add_formulas)(evaluation)

    def count(self, trials: Iterable[Trial]) -> None:
        """Without a row for them."""
        self.trials.update((trial.number, trial) for trial in trials)

    @property
    def total(self) -> int:
        return len(self.trials) or self._formula_endings.total()

    @property
    def seconds(self) -> float:
        """The time that the trials took, whenever they were run."""
        return sum(trial.outcome.seconds for trial in self.trials.values())

    def counts(self, grid: int = 0, counted: int = 0) -> TrialCounts:
        """Trials numbered up to `counted` were run for an earlier analysis."""
        if not self._study.model:
            total = self._formula_endings.total()
            return TrialCounts(grid=grid, total=total, run=total, reused=0, **self._formula_endings)
        run = sum(not trial.reused and number > counted for number, trial in self.trials.items())
        endings = Counter(self._ending(trial)[0] for trial in self.trials.values())
        return TrialCounts(grid=grid, total=len(self.trials), run=run, reused=len(self.trials) - run, **endings)

    def columns(self) -> Columns:
        headings = self._blocks[0] if self._blocks else ()
        return Columns.of({own: np.concatenate([block[own] for block in self._blocks]) for own in headings})

    def failures(self) -> tuple[Failure, ...]:
        """The commonest reasons, telling messages apart by their words and not by their numbers."""
        alike: dict[tuple[str, str], list[Trial]] = defaultdict(list)
        for _, trial in sorted(self.trials.items()):
            if (ending := self._ending(trial))[0] not in ("ok", "collapsed"):
                alike[ending[0], re.sub(r"-?\d*\.\d+(e[-+]?\d+)?", "", ending[1])].append(trial)
        return tuple(
            Failure(
                status=status,
                count=len(own),
                trial=own[0].number,
                message=self._ending(own[0])[1],
                log=own[0].outcome.log,
            )
            for (status, _), own in sorted(alike.items(), key=lambda item: -len(item[1]))[:REASONS_KEPT]
        )

    def _ending(self, trial: Trial) -> tuple[str, str]:
        if trial.outcome.status == "ok" and trial.outcome.seen.collapse:
            return "collapsed", trial.outcome.seen.collapse
        if trial.outcome.status == "ok" and trial.number in self._undefined:
            return "invalid", _NOT_FINITE
        return trial.outcome.status, trial.outcome.message

    def _add_trials(self, evaluation: Evaluation) -> None:
        self.count(trials := evaluation.trials)
        self._undefined.update(trials[row].number for row in np.flatnonzero(evaluation.undefined))
        notes: dict[str, list[Any]] = {"log": [" | ".join(t.outcome.log[-_LOG_CELL:].splitlines()) for t in trials]}
        notes |= {f"({name})": np.broadcast_to(evaluation.named[name], len(trials)).tolist() for name in self._changed}
        if motions := self._study.ground_motions:
            used = list(filter(None, evaluation.shakings))
            notes["ground_motion"] = [shaking.motion.name for shaking in used]
            notes[f"({motions.measure})"] = [shaking.intensity for shaking in used]
        numbers, seconds = [t.number for t in trials], [round(t.outcome.seconds, 6) for t in trials]
        self._add_rows(evaluation, numbers, seconds, list(map(self._ending, trials)), notes)

    def _add_formulas(self, evaluation: Evaluation) -> None:
        size, undefined = len(evaluation.x), evaluation.undefined
        before, invalid = self._formula_endings.total(), int(np.count_nonzero(undefined))
        self._formula_endings.update(ok=size - invalid, invalid=invalid)
        if (kept := min(size, FORMULA_ROWS - before)) > 0:
            endings = [("invalid", _NOT_FINITE) if bad else ("ok", "") for bad in undefined[:kept]]
            self._add_rows(evaluation, list(range(before + 1, before + kept + 1)), [0.0] * kept, endings, {})

    def _add_rows(
        self,
        evaluation: Evaluation,
        numbers: list[int],
        seconds: list[float],
        endings: list[tuple[str, str]],
        notes: dict[str, list[Any]],
    ) -> None:
        """For the first points, as many as there are `numbers`."""
        values = dict(zip(self._study.marginals, evaluation.x.T, strict=True)) | dict(evaluation.batch.responses)
        statuses, messages = np.array(endings, dtype=object).reshape(-1, 2).T
        first = {"trial": numbers, "status": statuses, "seconds": seconds}
        last = {"message": messages} | {name: np.array(cells, dtype=object) for name, cells in notes.items()}
        self._blocks.append(
            {
                **{Heading(name, "trial"): column for name, column in first.items()},
                **{Heading(name): column[: len(numbers)] for name, column in values.items()},
                **{Heading(name, "trial"): column for name, column in last.items()},
            }
        )
