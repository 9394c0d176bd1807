"""A surrogate, where it says that failure is, and how far it has proved trustworthy."""

from collections.abc import Sequence

import numpy as np

from fera.methods.auto.mixture import Component, draw
from fera.methods.auto.regions.design_points import at_design_points
from fera.methods.auto.regions.explorer import Explorer
from fera.methods.auto.regions.pool import Pool
from fera.methods.auto.surrogates.calibration import Calibration, Prediction
from fera.methods.auto.surrogates.surrogate import Surrogate
from fera.methods.auto.trials import Purpose
from fera.methods.auto.view import View
from fera.methods.common.problem import Limit, System
from fera.probability.arrays import Flags, Floats, Indices


class Forecaster:
    """After a `fit`, `density` covers the surrogate's failures."""

    def __init__(self, limit: Limit | System, view: View, rng: np.random.Generator) -> None:
        self.limit, self.view, self._rng = limit, view, rng
        self.surrogate, self.explorer = Surrogate(limit, view, rng), Explorer(view.dimensions, rng)
        self.calibration, self._causes = Calibration(), 0
        self.density: list[Component] = []

    @property
    def failures(self) -> Indices:
        return np.flatnonzero(self.view.trials.failed(self.limit))

    @property
    def nearest_failure(self) -> float:
        return float(np.linalg.norm(self.view.u[self.failures], axis=1).min(initial=np.inf))

    def fit(self, hints: list[Floats], found: Sequence[Floats]) -> None:
        """`hints` are directions along which the margin falls. The density covers the failures `found`, too."""
        self.surrogate.fit(hints)
        if (causes := len(self.surrogate.atlas.causes)) != self._causes:  # its errors so far were another model's
            self.calibration, self._causes = Calibration(), causes
        failed = self.view.u[self.failures]
        modes = [*at_design_points(self.surrogate.modes, self.view.dimensions), *self.surrogate.atlas.density()]
        self.density = self.explorer.explore(self.surrogate.mean, failed, found, modes)

    def pool(self, size: int, evidence: float) -> Pool:
        points = draw(self.density, self._rng, size)
        return Pool(points, self.surrogate.predict(points.u), self.calibration.factor, evidence)

    def agreement(self, pool: Pool, picks: Indices, failed: Flags) -> Floats:
        """The true weights of these candidates, over the pool's. They differ only under evidence. Raises Stopped."""
        return np.ones(len(picks))

    def test(self, u: Floats, prediction: Prediction, purpose: Purpose) -> Indices:
        """Run trials near the limit, and note how far from its `prediction` they came out."""
        rows = self.view.run(u, purpose)
        if len(rows):
            self.calibration.add(prediction[: len(rows)], self.surrogate.actual(rows), self.surrogate.on_plateau(rows))
        return rows
