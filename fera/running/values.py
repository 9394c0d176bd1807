"""The responses, and the limit states' quantities, at a batch of points."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fera.methods.problem import Batch
from fera.probability.arrays import Flags, Floats
from fera.running.limits import Quantity
from fera.study import Study
from fera.study.formula import member_names
from fera.trials.outcome import Outcome


class Values:
    """`outputs` has the model's member counts. `undefined` marks the points where a formula has no finite value."""

    def __init__(
        self,
        study: Study,
        quantities: Mapping[str, Quantity],
        x: Floats,
        outputs: Mapping[str, int | None],
        outcomes: Sequence[Outcome],
    ) -> None:
        self._study, self._named = study, study.bind(x)
        self.undefined: Flags = np.zeros(len(x), dtype=bool)
        single: dict[str, Floats] = {}
        members: dict[str, Floats] = {}
        for name, count in outputs.items():
            rows = np.full((count or 1, len(x)), np.nan)
            for index, outcome in enumerate(outcomes):
                rows[:, index] = outcome.outputs.get(name, np.nan)
            self._named[name] = rows if count else rows[0]
            (members if len(rows) > 1 else single).update(zip(member_names(name, count), rows, strict=True))
        for name, formula in study.formulas.items():
            (self._named[name],) = self._rows(formula(self._named), 1)
        single |= {name: self._named[name] for name in study.responses}
        collapses = study.model and study.model.on_not_converged == "fail"
        collapsed = np.array([outcome.status == "not_converged" for outcome in outcomes])
        compared: dict[str, Floats] = {}
        for quantity in quantities.values():
            rows = self._rows(quantity.formula(self._named), len(quantity.keys))
            if quantity.worst:
                single[quantity.worst] = rows.max(axis=0) if quantity.above else rows.min(axis=0)
            if collapses:
                rows = np.where(collapsed & np.isnan(rows), np.inf if quantity.above else -np.inf, rows)
            compared.update(zip(quantity.keys, rows, strict=True))
        self.batch = Batch(single | members, compared)

    def safety_factors(self) -> dict[str, float]:
        """At the first point."""
        formulas = {name: state.factor_formula for name, state in self._study.limit_states.items()}
        return {name: float(np.ravel(formula(self._named))[0]) for name, formula in formulas.items() if formula}

    def _rows(self, result: Any, count: int) -> Floats:
        numbers = np.broadcast_to(np.asarray(result, dtype=float), (count, len(self.undefined)))
        if (finite := np.isfinite(numbers)).all():
            return numbers
        self.undefined |= ~finite.all(axis=0)
        return np.where(finite, numbers, np.nan)
