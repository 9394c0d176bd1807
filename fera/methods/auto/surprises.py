"""Trials that hint at an unknown way to fail, and what comes of following them."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from fera.methods.auto.descent import Descent, OutOfTrials
from fera.methods.auto.explorer import FLOOR
from fera.methods.auto.mixture import Component
from fera.methods.auto.probes import FEW_VARIABLES
from fera.methods.auto.surrogate import Surrogate
from fera.methods.auto.trials import Purpose
from fera.methods.auto.view import View
from fera.probability.arrays import Flags, Floats, Indices

# From this many variables on, a gradient costs so many trials that a probe must fail to be followed.
MANY_VARIABLES = 40
# An outlier lies below its prediction by more than this many standard deviations, and this many median errors.
_OUTLIER_STDS, _OUTLIER_ERRORS = 2.5, 6.0
# The share of its predicted margin that an outlying probe must have lost. Far out, a surrogate is never exact.
_PROBE_LOSS = 0.4
# The same for the sample, where the rim of a pocket shows as a slight dip. It rises with what a gradient costs.
_SAMPLE_LOSS, _SAMPLE_LOSS_A_VARIABLE = 0.04, 0.01
# A trial of the sample that lost this share of the usual margin is followed however poor the surrogate is.
_DEEP_DIP = 1 / 3
# Trials that may come to nothing, as (a variable, besides): about three walks for outliers, and one for the rest.
_OUTLIER_PATIENCE, _PATIENCE = (3.0, 70), (0.7, 20)
_WALK_TRIALS = (2, 60)
# A failure is worth learning if a plane a little nearer than it would hold this share of pf.
_LEAST_SHARE = 0.01
_LEARNING_ROUNDS = 5
# A far failure that is foreseen to within this share of the sample's usual margin is of a mode that is understood.
_EXACT = 0.15
# A trial is beyond a mode if it lies this share of the way along its direction.
_BEYOND, _LEAST_TESTS = 0.8, 2
_SURELY_SAFE = 1.5  # standard deviations


@dataclass
class Discovery:
    """A failure that the surrogate had missed. It gets trials of its own for `rounds`, or until it has been learnt."""

    point: Floats
    rounds: int = _LEARNING_ROUNDS


class Surprises:
    """`neglected` tells that one was left for want of trials. `latest` counts the trials at the last discovery."""

    def __init__(self, surrogate: Surrogate, view: View, rng: np.random.Generator) -> None:
        self._surrogate, self._view, self._rng = surrogate, view, rng
        self._followed: set[int] = set()
        self._hints: list[Floats] = []
        self._wasted = self.latest = 0
        self.discoveries: list[Discovery] = []
        self.neglected = False

    @property
    def unlearnt(self) -> list[Discovery]:
        return [discovery for discovery in self.discoveries if discovery.rounds]

    def unexplained(self) -> float:
        """What a discovery that the surrogate still calls safe may hold: as much as a plane there."""
        radii = [
            np.linalg.norm(discovery.point)
            for discovery in self.discoveries
            # A walk ends right on the limit, so a point just beyond it is as good.
            if (self._surrogate.predict(np.outer([1, 1.1], discovery.point)).score > _SURELY_SAFE).all()
        ]
        return float(ndtr(-min(radii, default=np.inf)))

    def take_hints(self) -> list[Floats]:
        """Directions along which the margin fell, since the last call."""
        hints, self._hints = self._hints, []
        return hints

    def follow(self, pf: float, density: Sequence[Component]) -> bool:
        """Follow the most telling ones until one teaches something. False if there are none.

        `density` covers the failures that are known.
        """
        trials, start = self._view.trials, len(self._view.trials)
        while not self._hints:
            self.neglected = bool(len(rows := self.ranked(pf, density)))
            if not len(rows) or trials.allowance < self._trials(_WALK_TRIALS):
                break
            self._walk_from(int(rows[0]), pf)
        return len(trials) > start

    def _walk_from(self, row: int, pf: float) -> None:
        trials = self._view.trials
        self._followed.add(row)
        near, start = _radius_of(pf), len(trials)

        def known(point: Floats) -> bool:
            return bool(np.linalg.norm(point) < near + 3 and self._surrogate.mean(np.outer([1.1], point))[0] < 0)

        descent = Descent(self._view, self._surrogate.unbent, row, self._rng)
        with contextlib.suppress(OutOfTrials):
            descent.walk(near if pf > FLOOR else 2.0, known)
        matters = descent.failing and ndtr(-0.8 * descent.radius) > _LEAST_SHARE * max(pf, FLOOR)
        if new := descent.failing and not known(descent.point):
            self._hints += descent.slopes or [descent.point]
        if new and matters:
            self.discoveries.append(Discovery(descent.point))
            self._wasted, self.latest = 0, len(trials)
        else:
            self._wasted += len(trials) - start

    def ranked(self, pf: float, density: Sequence[Component]) -> Indices:
        """The trials of the sample and the probes that are worth following, the most telling first."""
        trials, surrogate, n = self._view.trials, self._surrogate, self._view.dimensions
        rows = np.flatnonzero(trials.made_for(Purpose.SAMPLE, Purpose.PROBE) & ~trials.erratic)
        rows = np.setdiff1d(rows, list(self._followed))
        if not len(rows):
            return rows
        prediction, actual, plateau = surrogate.left_out(rows), surrogate.actual(rows), surrogate.on_plateau(rows)
        mean, failed, ordinary = prediction.mean, ~(actual >= 0), trials.made_for(Purpose.SAMPLE)[rows]
        drop = mean - np.where(np.isfinite(actual), actual, -0.5)
        usual_error, usual_margin = _medians(np.abs(drop), ordinary), _medians(np.abs(mean), ordinary)

        loss = np.where(ordinary, min(_SAMPLE_LOSS + _SAMPLE_LOSS_A_VARIABLE * n, _PROBE_LOSS), _PROBE_LOSS)
        outlier = drop > np.maximum(_OUTLIER_STDS * prediction.std, _OUTLIER_ERRORS * usual_error)
        outlier = (outlier & (drop > loss * mean)) | (ordinary & (drop > _DEEP_DIP * np.maximum(usual_margin, mean)))
        outlier = (mean > 0) & np.where(plateau, prediction.score > _SURELY_SAFE, outlier & surrogate.has_slopes)
        unforeseen = failed & (mean > 0) & (plateau | (drop > np.maximum(3 * usual_error, usual_margin / 3)))
        if n >= MANY_VARIABLES:
            outlier &= failed | ordinary
        explained = far_failure = np.zeros(len(rows), dtype=bool)
        if n > FEW_VARIABLES:  # here a far failure, though foreseen, may belong to a mode that is misjudged
            explained = ~ordinary & _beyond_known_modes(self._view, rows, surrogate, density, _radius_of(pf))
            explained &= ~unforeseen | (n >= MANY_VARIABLES)
            # An envelope is fitted to the probes, so it foresees them whether it understands them or not.
            exact = (drop < _EXACT * usual_margin[ordinary.argmax()]) & (not surrogate.has_envelope)
            far_failure = failed & ~ordinary & ~exact
        worth = (outlier | (unforeseen & (n < MANY_VARIABLES))) & (self._wasted < self._trials(_OUTLIER_PATIENCE))
        worth |= (unforeseen | far_failure) & (self._wasted < self._trials(_PATIENCE))
        order = np.argsort(-(drop + 10 * failed + 5 * outlier + 20 * ordinary))
        return np.asarray(rows[order[(worth & ~explained)[order]]])

    def _trials(self, rule: tuple[float, int]) -> float:
        return rule[0] * self._view.dimensions + rule[1]


def _radius_of(pf: float) -> float:
    return -float(ndtri(np.clip(pf, FLOOR, 0.1)))


def _medians(values: Floats, group: Flags) -> Floats:
    """For each value, the median of those on its side of the `group`."""
    inside, outside = (np.median(values[side]) if side.any() else 0.0 for side in (group, ~group))
    return np.where(group, inside, outside)


def _beyond_known_modes(
    view: View, rows: Indices, surrogate: Surrogate, density: Sequence[Component], near: float
) -> Flags:
    """A mode is a centre of the density that is a design point, or about as `near` as failure is. Once there are
    trials near the limit, it is known only if some of them fail there.
    """

    def beyond(u: Floats, centres: Floats) -> Flags:
        return np.asarray(u @ centres.T > _BEYOND * (centres**2).sum(axis=1))

    centres = np.vstack([view.u[:0], *(part.means for part in density if part.local)])
    distances = np.linalg.norm(centres, axis=1)
    centres = centres[(distances > 0.7 * near) & (distances < near + 1)]
    centres = np.vstack([centres, *(part.means for part in density if part.odds is not None)])
    if len(tested := np.flatnonzero(view.trials.made_for(Purpose.LEARNING, Purpose.CHECK))):
        failed = view.u[tested[~(surrogate.actual(tested) >= 0)]]
        centres = centres[beyond(failed, centres).sum(axis=0) >= _LEAST_TESTS]
    return np.asarray(beyond(view.u[rows], centres).any(axis=1))
