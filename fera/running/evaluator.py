"""The responses, and the limit states' quantities, at a batch of points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fera.methods.common.problem import Batch
from fera.probability.arrays import Flags, Floats
from fera.running.limits import Quantity
from fera.running.model import Changes, RunningModel
from fera.study import Study
from fera.study.formula import member_names
from fera.study.ground_motions import Shaking
from fera.trials.supervisor.cache import Trial


@dataclass(frozen=True)
class Evaluation:
    """`shakings` has each point's ground motion. `undefined` marks where a formula has no finite value.

    `named` holds all that a formula can use. Without a model there are no `trials`. `changes` are each point's,
    if any has some.
    """

    x: Floats
    shakings: Sequence[Shaking | None]
    trials: list[Trial]
    batch: Batch
    undefined: Flags
    named: Mapping[str, Any]
    changes: Sequence[Changes] = ()


class Evaluator:
    def __init__(self, study: Study, model: RunningModel | None, quantities: Mapping[str, Quantity]) -> None:
        self._study, self._model, self._quantities = study, model, quantities

    def __call__(
        self, x: Floats, shakings: Sequence[Shaking | None] = (), changes: Sequence[Changes] = ()
    ) -> Evaluation:
        model = self._model
        shakings = [model.first_shaking] * len(x) if model and not shakings else shakings
        return self.given(x, shakings, model.trials_at(x, shakings, changes) if model else [], changes)

    def finished(self, x: Floats, shakings: Sequence[Shaking | None]) -> tuple[list[int], Evaluation | None]:
        """After a stop: the rows whose trials have finished, and their evaluation."""
        assert self._model
        shakings = shakings or [self._model.first_shaking] * len(x)
        trials = {row: trial for row, trial in enumerate(self._model.finished_at(x, shakings)) if trial}
        rows = list(trials)
        return rows, self.given(x[rows], [shakings[row] for row in rows], list(trials.values())) if rows else None

    def given(
        self, x: Floats, shakings: Sequence[Shaking | None], trials: list[Trial], changes: Sequence[Changes] = ()
    ) -> Evaluation:
        study, model = self._study, self._model
        named, undefined = study.bind(x), np.zeros(len(x), dtype=bool)
        for name in {name for own in changes for name in own}:
            named[name] = np.array([own.get(name, named[name]) for own in changes])
        single: dict[str, Floats] = {}
        members: dict[str, Floats] = {}
        for name, count in model.cache.outputs.items() if model else ():
            rows = np.full((count or 1, len(x)), np.nan)
            for index, trial in enumerate(trials):
                rows[:, index] = np.nan if trial.outcome.seen.collapse else trial.outcome.outputs.get(name, np.nan)
            named[name] = rows if count else rows[0]
            (members if len(rows) > 1 else single).update(zip(member_names(name, count), rows, strict=True))
        for name, formula in study.formulas.items():
            (named[name],) = _finite_rows(formula(named), 1, undefined)
        single |= {name: named[name] for name in study.responses}
        collapsed = self.collapsed(trials)
        compared: dict[str, Floats] = {}
        for quantity in self._quantities.values():
            rows = _finite_rows(quantity.formula(named), len(quantity.keys), undefined)
            if quantity.response:
                single[quantity.response] = rows.max(axis=0) if quantity.above else rows.min(axis=0)
            if quantity.is_collapse:
                rows = np.where([trial.outcome.status == "ok" for trial in trials], rows, np.nan)
            if collapsed.any():
                rows = np.where(collapsed & np.isnan(rows), np.inf if quantity.above else -np.inf, rows)
            compared.update(zip(quantity.keys, rows, strict=True))
        return Evaluation(x, shakings, trials, Batch(single | members, compared), undefined, named, changes)

    def collapsed(self, trials: Sequence[Trial]) -> Flags:
        unconverged = "not_converged" if self._study.model and self._study.model.on_not_converged == "fail" else None
        return np.array([bool(own.outcome.seen.collapse) or own.outcome.status == unconverged for own in trials])

    def safety_factors(self, mean_point: Floats) -> dict[str, float]:
        formulas = {name: f for name, state in self._study.limit_states.items() if (f := state.factor_formula)}
        named = self(mean_point).named if formulas else {}
        return {name: float(np.ravel(formula(named))[0]) for name, formula in formulas.items()}


def _finite_rows(result: Any, count: int, undefined: Flags) -> Floats:
    """What is not finite becomes NaN, and is marked in `undefined`."""
    numbers = np.broadcast_to(np.asarray(result, dtype=float), (count, len(undefined)))
    if (finite := np.isfinite(numbers)).all():
        return numbers
    undefined |= ~finite.all(axis=0)
    return np.where(finite, numbers, np.nan)
