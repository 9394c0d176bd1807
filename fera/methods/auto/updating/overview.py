"""A second way to the failures given the evidence: explore where they are, and sample there by importance.

Unlike the levels of a descent, it finds a way to fail that the score shows only at the last moment.
"""

import numpy as np

from fera.methods.auto.mixture import draw
from fera.methods.auto.regions.explorer import Explorer
from fera.methods.common.updating.life import Score
from fera.methods.common.updating.particles import ISLANDS, Look, Particles, Shape
from fera.methods.common.updating.posterior import Body
from fera.methods.common.updating.problem import Updating
from fera.probability.arrays import Flags, Floats

_LARGEST_SCORE = 1e300


class Overview:
    """It explores in the shape that the measurements have given the variables, and within the bounds that have held."""

    def __init__(self, updating: Updating, body: Body, read: Look, rng: np.random.Generator, effort: int = 1) -> None:
        self._updating, self._read, self._rng = updating, read, rng
        self._explorer, self._bounds = Explorer(updating.dimensions, rng, effort), np.flatnonzero(~updating.is_measured)
        self._shape = Shape(body.measured) if updating.is_measured.any() else None
        margins = np.nan_to_num(body.measured.notes[:, self._bounds], posinf=0, neginf=0)
        self._scales = np.maximum(np.abs(margins).mean(axis=0), 1e-300)

    def explore(self, score: Score, known: Floats) -> None:
        """`known` points may fail."""
        self._score, n = score, self._updating.problem.space.size

        def within_bounds(v: Floats) -> Floats:
            z = self._shape.unwhitened(v) if self._shape else v
            scores = np.clip(score(z[:, :n]), -_LARGEST_SCORE, _LARGEST_SCORE)
            if not len(self._bounds):
                return scores
            beyond = np.fmax.reduce(-self._read(z)[:, self._bounds] / self._scales, axis=1)
            return np.fmax(scores, beyond.clip(max=_LARGEST_SCORE))

        z = np.pad(known, ((0, 0), (0, self._updating.dimensions - n)))
        self._density = self._explorer.explore(within_bounds, self._shape.whitened(z) if self._shape else z)

    def draw(self, size: int, mass: float) -> tuple[Particles, Flags]:
        """Points with their scores and readings, and which were placed near failure. `mass` is the evidence's."""
        drawn, updating = draw(self._density, self._rng, size), self._updating
        z, logs = drawn.u, np.zeros(len(drawn.u))
        if self._shape:
            z = self._shape.unwhitened(drawn.u)
            logs = self._shape.log_volume + ((drawn.u**2).sum(axis=1) - (z**2).sum(axis=1)) / 2
        notes = np.column_stack([self._score(z[:, : updating.problem.space.size]), readings := self._read(z)])
        weights = drawn.weights * np.exp(np.minimum(logs + updating.log_likelihood(readings), 300)) / max(mass, 1e-100)
        return Particles(z, weights, self._rng.integers(ISLANDS, size=len(z)), notes), drawn.local
