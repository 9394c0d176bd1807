"""A forecaster whose candidates are drawn given the evidence, and may be the worst years of lives."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fera.methods.auto.mixture import Points, draw
from fera.methods.auto.regions.forecaster import Forecaster
from fera.methods.auto.regions.pool import Pool
from fera.methods.auto.updating.belief import Belief
from fera.methods.auto.updating.overview import Overview
from fera.methods.auto.view import View
from fera.methods.common.problem import Limit, Stopped, System
from fera.methods.common.updating.descent import is_better, variance_of
from fera.methods.common.updating.life import lives_for_each_year, worst_years
from fera.methods.common.updating.particles import ISLANDS, Particles, joined
from fera.probability.arrays import Flags, Floats, Indices

_LESSONS = 12  # that the gauges may take for one search
# Of a pool's size, the last two layers keep this share each, and the others the second.
_NEAR, _FAR = 0.4, 0.08
_MOST_YEARS = 6_000_000  # that a pool's lives may have in all
_FOR_THE_CURVE = 4000  # failures


class UpdatedPool(Pool):
    """`points` are its candidates with their readings, and `doubts` those of their weights.

    The body has its `shares` on the islands.
    """

    points: Particles
    doubts: Floats
    shares: Floats

    @property
    def own_variance(self) -> float:
        return variance_of(self.points.by_island(self.guess), self.shares)

    def forecast(self, caution: float | None = None) -> float:
        of_the_weights = self.weights**2 @ (self.p * self.doubts / np.maximum(self.odds, 1e-300))
        return super().forecast(caution) + float(of_the_weights)


class UpdatedForecaster(Forecaster):
    """Its pf is over so many `years`."""

    def __init__(self, limit: Limit | System, view: View, rng: np.random.Generator, belief: Belief, years: int) -> None:
        super().__init__(limit, view, rng)
        self._belief, self._years, self._lessons = belief, years, _LESSONS
        self._updating, self._overview = belief.updating, Overview(belief.updating, belief.drawn, belief.gauges, rng)

    @property
    def nearest_failure(self) -> float:
        """Evidence may rule out any that is known."""
        return np.inf if self._updating.occasions else super().nearest_failure

    def fit(self, hints: list[Floats], found: Sequence[Floats]) -> None:
        super().fit(hints, found)
        if self._updating.occasions:
            with contextlib.suppress(Stopped):
                self._lessons -= self._belief.learn_at_failures(self.surrogate.mean, self._lessons)
            self._body, self._mass = self._belief.body()
            centres = [own.means for own in self.density if own.local]
            self._overview.explore(self.surrogate.mean, np.vstack([self.view.u[self.failures], *centres]))

    def pool(self, size: int, evidence: float) -> Pool:
        points, local, shares = self._years_drawn(min(size, _MOST_YEARS // self._years))
        u, weights = points.z[:, : self.view.dimensions], points.weights
        if self._years > 1:
            u, weights = worst_years(u, weights, self._updating.yearly, self._years, self.surrogate.mean, self._rng)
        pool = UpdatedPool(Points(u, weights, local), self.surrogate.predict(u), self.calibration.factor, evidence)
        pool.points = replace(points, weights=weights, notes=points.notes[:, 1:])[pool.order]
        pool.doubts, pool.shares = self._belief.doubts(pool.points.notes), shares
        return pool

    def agreement(self, pool: Pool, picks: Indices, failed: Flags) -> Floats:
        """Only a trial that has failed needs those of its evidence."""
        assert isinstance(pool, UpdatedPool)
        ratios, points = np.ones(len(picks)), pool.points[picks[failed]]
        if len(points) and self._updating.occasions:
            ratios[failed] = self._belief.ratios(points.z, points.notes)
        return ratios

    def growth(self) -> Floats:
        """In proportion to the surrogate's pf within 1, 2, ... years."""
        points = self._years_drawn(4 * _FOR_THE_CURVE)[0]
        failures = points[points.notes[:, 0] < 0].thinned(_FOR_THE_CURVE, self._rng)
        u, yearly = failures.z[:, : self.view.dimensions], self._updating.yearly
        return np.asarray(
            failures.weights @ lives_for_each_year(u, yearly, self._years, self.surrogate.mean, self._rng)
        )

    def _years_drawn(self, size: int) -> tuple[Particles, Flags, Floats]:
        """With their scores and readings; which of them were placed near failure; and the body's shares."""
        belief, score, rng, size = self._belief, self.surrogate.mean, self._rng, min(size, self._belief.largest)
        if not self._updating.occasions:
            drawn = draw(self.density, rng, size)
            islands = rng.integers(ISLANDS, size=len(drawn.u))
            return Particles(drawn.u, drawn.weights, islands, score(drawn.u)[:, None]), drawn.local, np.ones(ISLANDS)
        other, local, its_shares = self._overview.draw(size, self._body, self._mass)
        layers, shares = belief.layers(self._body, score, size), self._body.by_island()
        if is_better(other, its_shares, layers[-1], shares):
            return other, local, its_shares
        kept = [
            own.thinned(int(size * (_FAR if at < len(layers) - 2 else _NEAR)), rng) for at, own in enumerate(layers)
        ]
        return (points := joined(kept)), np.arange(len(points)) >= len(kept[0]) * (len(kept) > 1), shares
