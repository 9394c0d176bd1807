"""Draws the variables given the evidence, by letting it in a little at a time (Ching and Chen 2007)."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from fera.methods.common.updating.particles import Chains, Look, Particles, from_the_prior
from fera.methods.common.updating.problem import Updating, is_answered
from fera.probability.arrays import Floats, Indices

_KEPT = 0.3  # the share of its effective points that a step keeps
# The slack, in units of each margin's own scale, starts where it hides everything and ends where it hides nothing.
_SLACKS = (1e12, 1e-9)
_MOST_STEPS = 60
# Beyond this growth of the points' mean square, and a tenth of their dimensions, it is plain that they disagree.
_HOPELESS = 60


@dataclass(frozen=True)
class Body:
    """Points with their readings, whose weights add up to one. Unless it `is_whole`, the evidence is out of reach.

    `masses` are the log probabilities of the evidence so far, after each of the `turns`. The points given only the
    measurements are the `measured`.
    """

    points: Particles
    measured: Particles
    masses: Floats
    is_whole: bool

    @property
    def mass(self) -> float:
        """The probability that the points stand for."""
        return math.exp(self.masses[-1]) / self.points.mean(is_answered(self.points.notes))


def turns(updating: Updating) -> Iterator[Indices]:
    """The measurements come in together, and then the bounds one by one."""
    yield np.flatnonzero(updating.is_measured)
    keys = np.array([own.limit.key for own in updating.observations])
    yield from (np.flatnonzero(keys == key) for key in dict.fromkeys(keys[~updating.is_measured]))


def draw_body(updating: Updating, read: Look, size: int, chains: Chains) -> Body:
    points = measured = from_the_prior(size, updating.dimensions, read, chains.rng)
    applied, logs, masses, mass = np.zeros(0, dtype=np.intp), np.zeros(size), list[float](), 0.0
    for columns in turns(updating):
        applied, scales, slack = np.append(applied, columns), _scales(updating, points, columns), _SLACKS[0]

        def log_target(notes: Floats, slack: float, scales: Floats = scales, applied: Indices = applied) -> Floats:
            return np.asarray(updating.log_factors(notes, slack * scales)[:, applied].sum(axis=1))

        for step in range(_MOST_STEPS + 1 if len(columns) else 0):
            slack = _next_slack(points, logs, log_target, slack)
            gains = log_target(points.notes, slack) - logs
            is_lost = points.mean((points.z**2).sum(axis=1)) > _HOPELESS + 1.1 * updating.dimensions
            if is_lost or step == _MOST_STEPS or gains.max() == -np.inf:
                return Body(points, measured, np.array(masses), False)
            points = points.times(np.exp(gains - gains.max()))
            mass += gains.max() + math.log(total := points.weights.sum())
            points = chains.renewed(points.times(1 / total), size, read, partial(log_target, slack=slack))
            logs = log_target(points.notes, slack)
            if not slack:
                break
        measured = measured if masses else points
        answered = points.mean(is_answered(points.notes[:, applied]))
        masses.append(mass + math.log(answered) if answered else -np.inf)
    return Body(points, measured, np.array(masses), bool(np.isfinite(masses[-1])))


def _scales(updating: Updating, points: Particles, columns: Indices) -> Floats:
    """Zero for the observations that have had their turn."""
    scales = np.zeros(len(updating.errors))
    for column in columns:
        margins = points.notes[np.isfinite(points.notes[:, column]), column]
        scales[column] = updating.errors[column] or (np.abs(margins).mean() if margins.any() else 1.0)
    return scales


def _next_slack(points: Particles, logs: Floats, log_target: Callable[[Floats, float], Floats], slack: float) -> float:
    def is_bearable(at: float) -> bool:
        gains = log_target(points.notes, at) - logs
        if gains.max() == -np.inf:
            return False
        factors = np.exp(gains - gains.max())
        return points.mean(factors) ** 2 >= _KEPT * points.mean(factors**2)

    if slack <= 2 * _SLACKS[1] or is_bearable(0.0):
        return 0.0
    low, high = _SLACKS[1], slack
    while high > 1.05 * low:
        middle = math.sqrt(low * high)
        low, high = (low, middle) if is_bearable(middle) else (middle, high)
    return high
