"""Fitting MaxEnt: Newton on the convex dual for given exponents, and a search over the exponents alone.

For rates a_i and moments M_i = E[exp(a_i t)], the entropy is the minimum over c of the dual
log integral exp(k t - sum c_i (exp(a_i t) - M_i)) dt. The best rates are those of least entropy, which is
the least divergence from the true density. Many sets of rates are solved at once, as rows of one array.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fera.probability.arrays import Flags, Floats, Indices
from fera.probability.maxent import Axis, FitError, MaxEnt

# Rates are distinct non-zero multiples of this. The best ones often tend to merge, where the papers' form
# has no finite multipliers; and on a lattice, rounding errors (a change of units) do not move the answer.
LATTICE = 0.005
LARGEST_RATE = 2.0
REACH = 40.0  # the integration range, in standard deviations
EDGE_DENSITY = 1e-13  # the most that may be left at its ends
LEAST_GAIN = 1e-9  # in entropy, for one set of rates to count as better than another
LEAST_DOUBT = 1e-7  # among fits that are equally good, prefer small rates
CONVERGED = 1e-14  # Newton decrement: the squared error of the moments, in their standard deviations
NEWTON_STEPS = 30
SEARCH_STEPS = 100
SHAPE_ERROR = 0.05  # allowed in the mean and the standard deviation of t, which are not constraints


@dataclass(frozen=True)
class _Solution:
    ticks: Indices
    coefficients: Floats
    score: float
    energy: Floats  # sum c_i (exp(a_i t) - M_i) on the grid
    probabilities: Floats


def fit_maxent(
    log_moments: Callable[[Floats], Floats],
    axis: Axis,
    order: int = 3,
    largest_rate: float = LARGEST_RATE,
    doubt: float = 0.0,
) -> MaxEnt:
    """Fit `order` moments, given `log_moments(a)` = log E[exp(a t)] for the standardised t of `axis`.

    `doubt` is the relative error of the moment at a = 1. A gain in entropy of that size may be no more than
    a fit to the error, so the search minimises entropy + doubt * sum a_i^2.
    """
    if order not in (1, 2, 3, 4):
        raise ValueError(f"MaxEnt takes 1 to 4 fractional moments, not {order}")
    limit = int(min(largest_rate, LARGEST_RATE) / LATTICE)
    best = _search(_Dual(log_moments, axis.slope, LEAST_DOUBT + doubt), order, limit)
    fit = MaxEnt(axis, tuple((LATTICE * best.ticks).tolist()), tuple(best.coefficients.tolist()))
    _verify(fit, log_moments)
    return fit


def _search(dual: "_Dual", order: int, limit: int) -> _Solution:
    """A coarse scan, then a pattern search whose stride shrinks whenever no neighbour is better."""
    sizes = {1, 2, limit // 8, limit // 3, 2 * limit // 3, limit} - {0}
    scan = np.array(list(itertools.combinations(sorted(sizes | {-size for size in sizes}), order)))
    best = dual.improve(scan, None)
    if best is None:
        if order == 1:
            raise FitError("one moment gives only densities that fall away from zero; this one needs more")
        raise FitError(
            f"no convergence: no density with {order} fractional moments matches the response's moments "
            "and dies away within the integration range"
        )
    moves = np.array([move for move in itertools.product((0, -1, 1), repeat=order) if any(move)])
    stride = max(limit // 6, 1)
    for _ in range(SEARCH_STEPS):
        ticks = np.sort(np.clip(best.ticks + stride * moves, -limit, limit), axis=1)
        ticks[ticks == 0] = 1
        better = dual.improve(ticks[(np.diff(ticks) > 0).all(axis=1)], best)
        if better:
            best = better
        elif stride == 1:
            break
        else:
            stride = max(stride // 4, 1)
    return best


class _Dual:
    """The dual problem, on a trapezoidal grid that is fine in the middle and reaches far."""

    def __init__(self, log_moments: Callable[[Floats], Floats], slope: float, doubt: float) -> None:
        self.log_moments, self.slope, self.doubt = log_moments, slope, doubt
        u, step = np.linspace(-1, 1, 81, retstep=True)
        stretch = np.arcsinh(REACH / 2)
        self.t = 2 * np.sinh(stretch * u)
        self.widths = 2 * stretch * step * np.cosh(stretch * u)
        self.log_measure = np.log(self.widths) + slope * self.t

    def improve(self, ticks: Indices, best: _Solution | None) -> _Solution | None:
        """The best of these sets of rates, if it is a proper density and beats `best`."""
        ticks = ticks[(ticks[:, -1] > 0) & ((ticks[:, 0] < 0) | (self.slope > 0))]
        if not len(ticks):
            return None
        rates = LATTICE * ticks.astype(np.float64)
        distinct, index = np.unique(rates, return_inverse=True)
        index = index.reshape(rates.shape)
        moments = np.expm1(self.log_moments(distinct))
        raw = (np.expm1(np.outer(distinct, self.t)) - moments[:, None])[index]

        # The powers are nearly collinear, so make them orthonormal under the best density so far.
        if best:
            weights, energy, bar = best.probabilities, best.energy, best.score - LEAST_GAIN
        else:
            weights = self.widths * np.exp(-(self.t**2) / 2) / np.sqrt(2 * np.pi)
            energy, bar = (self.t**2 - 1) / 2 + self.slope * self.t, np.inf
        triangle = np.linalg.qr((raw * np.sqrt(weights)).mT, mode="r")
        inverse = np.linalg.inv(triangle)
        basis = inverse.mT @ raw

        start = basis @ (weights * energy)
        cautious = (triangle @ self._convex_start(rates, 1 + moments[index])[..., None])[..., 0]
        worse = self._evaluate(basis, start)[0] > self._evaluate(basis, cautious)[0]
        start[worse] = cautious[worse]
        penalty = self.doubt * (rates**2).sum(axis=1)
        theta, converged = self._newton(basis, start, bar - penalty)

        entropy, probabilities = self._evaluate(basis, theta)
        coefficients = (inverse @ theta[..., None])[..., 0]
        integrable = (coefficients[:, -1] > 0) & ((coefficients[:, 0] > 0) | (rates[:, 0] > 0))
        contained = (probabilities / self.widths)[:, [0, -1]].max(axis=1) < EDGE_DENSITY
        # A second peak far out can fake any moment with next to no probability.
        energies = (theta[:, None] @ basis)[:, 0]
        rising = np.diff(self.slope * self.t - energies) > 0
        one_peak = (rising[:, 1:] <= rising[:, :-1]).all(axis=1)
        score = entropy + penalty
        good = converged & integrable & contained & one_peak & (score < bar)
        if not good.any():
            return None
        # The first of those that tie, so that rounding does not choose.
        i = np.argmax(good & (score < score[good].min() + LEAST_GAIN / 2))
        return _Solution(ticks[i], coefficients[i], score[i], energies[i], probabilities[i])

    def _convex_start(self, rates: Floats, moments: Floats) -> Floats:
        """Coefficients of the two outermost powers alone, which always give a proper density."""
        low, high = rates[:, 0], rates[:, -1]
        two_sided = low < 0
        span = np.where(two_sided, high - low, np.inf)
        coefficients = np.zeros(rates.shape)
        coefficients[:, 0] = -1 / (low * span)
        coefficients[:, -1] = (1 / span + self.slope / moments[:, -1]) / high
        return coefficients

    def _evaluate(self, basis: Floats, theta: Floats) -> tuple[Floats, Floats]:
        """The dual's value, and the probability of each grid point."""
        logs = self.log_measure - (theta[:, None] @ basis)[:, 0]
        peak = logs.max(axis=1, keepdims=True)
        # The floor keeps clear of subnormal numbers, which are slow.
        masses = np.exp(np.maximum(logs - peak, -400.0))
        total = masses.sum(axis=1, keepdims=True)
        return (peak + np.log(total))[:, 0], masses / total

    def _newton(self, basis: Floats, start: Floats, bar: Floats) -> tuple[Floats, Flags]:
        """Damped Newton on every row. A row is given up once it plainly cannot get below `bar`."""
        theta, step = start.copy(), np.zeros(start.shape)
        value, converged = np.full(len(start), np.inf), np.zeros(len(start), dtype=bool)
        rows, ridge = np.arange(len(start)), 1e-13 * np.eye(start.shape[1])
        for _ in range(NEWTON_STEPS):
            trial = theta[rows] + step[rows]
            reached, probabilities = self._evaluate(basis, trial)
            weighted = basis * probabilities[:, None]
            error = weighted.sum(axis=2)
            hessian = weighted @ basis.mT - error[:, :, None] * error[:, None]
            hessian += ridge * (1 + np.abs(hessian).max(axis=(1, 2), keepdims=True) + error[:, None] ** 2)
            direction = np.linalg.solve(hessian, error[..., None])[..., 0]
            decrement = np.abs((direction * error).sum(axis=1))

            accepted = reached < value[rows] + LEAST_GAIN
            moved = rows[accepted]
            step[rows] /= 4
            theta[moved], value[moved], step[moved] = trial[accepted], reached[accepted], direction[accepted]
            solved = accepted & (decrement < CONVERGED) & (np.abs(error).max(axis=1) < 1e-6)
            converged[rows[solved]] = True
            going = ~(solved | (accepted & (reached - 2 * decrement > bar[rows])))
            rows, basis = rows[going], basis[going]
            if not len(rows):
                break
        return theta, converged


def _verify(fit: MaxEnt, log_moments: Callable[[Floats], Floats]) -> None:
    """Check the fit on its own, much finer, quadrature, which covers all of the tails."""
    t, weights = fit.quadrature()
    rates = np.array(fit.rates)
    with np.errstate(over="ignore", invalid="ignore"):
        error = np.log1p(weights @ np.expm1(np.outer(t, rates))) - log_moments(rates)
    if not np.all(np.abs(error) < 1e-5 * np.abs(rates)):
        raise FitError("the fitted density does not reproduce the moments that it was fitted to")
    mean = weights @ t
    if max(abs(mean), abs(np.sqrt(weights @ (t - mean) ** 2) - 1)) > SHAPE_ERROR:
        raise FitError("the fitted density does not reproduce the response's centre and spread")
