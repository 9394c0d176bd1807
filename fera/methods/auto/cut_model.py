"""A cheap surrogate for each of many members: M-DRM's own sum of cuts, bent to fit the other trials."""

from collections.abc import Sequence

import numpy as np

from fera.methods.auto.gaussian_process import remoteness
from fera.methods.auto.scales import scales_for
from fera.methods.auto.trials import Purpose
from fera.methods.auto.view import View
from fera.methods.problem import Limit
from fera.probability.arrays import Floats

# The curve may bend at the trials of these ranks, counted from the nearest to failure and from the furthest.
_KNOT_RANKS = np.array([2, 4, 7, 11, 17, 27, 45, 75, -20, -6])
# Each coefficient is held to M-DRM's own as firmly as by this share of one trial.
_RIDGE = 1e-3
# A member's error near its limit is that of so many trials, and of those that it puts on the wrong side.
_NEAREST = 12
_LEAST_ERROR = 1e-4
_BLOCK_NUMBERS = 1 << 19


class CutModels:
    """With s the sum of a member's cuts and p the sum of their products in pairs, its margin is f(s) + c p.

    f is a broken line, which follows a member that yields. The pairs let a sum stand in for a product.
    Each member takes the scale, plain or logarithmic, on which that fits best.

    `errors` are the left-out ones near the limit, and `misfits` the worst sign of a poor fit, in units of the
    member's `spreads`. `margins` have a column for each part, with NaN for trials to leave out.
    """

    def __init__(self, parts: Sequence[Limit], view: View, margins: Floats) -> None:
        options = [
            (index, scale)
            for index, part in enumerate(parts)
            for scale in scales_for(part, margins[:, index])
            if scale.kind != "asinh"
        ]
        owners = np.array([index for index, _ in options])
        values = np.column_stack([scale(margins[:, index]) for index, scale in options])
        misfits = _Fit(view, values).misfits
        best = [min(np.flatnonzero(owners == index), key=lambda own: misfits[own]) for index in range(len(parts))]
        self.scales = [options[own][1] for own in best]
        fit = _Fit(view, values[:, best])
        self.mean, self.left_out = fit.mean, fit.left_out
        self.errors, self.misfits, self.spreads = fit.errors, fit.misfits, fit.spreads


class _Fit:
    def __init__(self, view: View, values: Floats) -> None:
        trials = view.trials
        nominals, terms = view.terms(values)
        self._nominal = nominals.mean(axis=0)
        offsets = nominals - self._nominal
        self._sums = view.sums(np.hstack([offsets, offsets**2]), np.concatenate([terms, terms**2], axis=-1))
        sums, pairs = self._indices(view.u)
        tested = ~trials.made_for(Purpose.STEP, Purpose.GRID)
        ranked = np.sort(sums[tested | (not tested.any())], axis=0)
        self._knots = ranked[np.clip(_KNOT_RANKS, -len(ranked), len(ranked) - 1)]

        known = ~np.isnan(values)
        weights = (known * (np.where(trials.made_for(Purpose.STEP), 0.1, 1) / (1 + remoteness(view.u)))[:, None]).T
        features = np.stack([np.ones_like(sums), sums, pairs, *self._hinges(sums)], axis=-1).swapaxes(0, 1)
        gaps = np.where(known, values - self._nominal - sums, 0).T
        weighted = features * weights[..., None]
        inverse = np.linalg.pinv(weighted.mT @ features + _RIDGE * np.eye(features.shape[-1]), hermitian=True)
        influence = weighted @ inverse
        self._coefficients = np.einsum("mrk,mr->km", influence, gaps)
        residuals = gaps - np.einsum("mrk,km->mr", features, self._coefficients)
        leverage = np.einsum("mrk,mrk->mr", influence, features)
        errors = (residuals / np.maximum(1 - leverage, 1e-9)).T
        self.left_out = np.where(known, values - errors, self._combine(sums, pairs))

        ordinary = known & trials.made_for(Purpose.SAMPLE)[:, None]
        self.spreads = np.maximum(_root_mean_square(values - _mean(values, ordinary), ordinary), _LEAST_ERROR)
        distances = np.where(known & tested[:, None], np.minimum(np.abs(values), np.abs(self.left_out)), np.inf)
        nearest = distances <= np.sort(distances, axis=0)[min(_NEAREST, len(distances)) - 1]
        telling = np.isfinite(distances) & (nearest | (values * self.left_out < 0))
        self.errors = np.maximum(_root_mean_square(errors, telling), _LEAST_ERROR)
        # The largest of many normal errors is about three times their root mean square.
        self.misfits = np.maximum(self.errors, (np.abs(errors) * ordinary).max(axis=0) / 3) / self.spreads

    def mean(self, u: Floats) -> Floats:
        rows = max(_BLOCK_NUMBERS // max(len(self._nominal), u.shape[1]) // 8, 64)
        return np.vstack([self._combine(*self._indices(u[i : i + rows])) for i in range(0, max(len(u), 1), rows)])

    def _indices(self, u: Floats) -> tuple[Floats, Floats]:
        both = self._sums(u)
        sums, squares = both[:, : len(self._nominal)], both[:, len(self._nominal) :]
        return sums, (sums * sums - squares) / 2

    def _hinges(self, sums: Floats) -> list[Floats]:
        sides = zip(self._knots, _KNOT_RANKS >= 0, strict=True)
        return [np.maximum(knot - sums if low else sums - knot, 0) for knot, low in sides]

    def _combine(self, sums: Floats, pairs: Floats) -> Floats:
        constant, slope, paired, *bends = self._coefficients
        values = self._nominal + constant + (1 + slope) * sums + paired * pairs
        for bend, hinge in zip(bends, self._hinges(sums), strict=True):
            values += bend * hinge
        return np.asarray(values)


def _mean(values: Floats, counted: np.ndarray) -> Floats:
    return np.asarray(np.where(counted, values, 0).sum(axis=0) / np.maximum(counted.sum(axis=0), 1))


def _root_mean_square(values: Floats, counted: np.ndarray) -> Floats:
    return np.sqrt(_mean(values**2, counted))
