"""Fitting MaxEnt: Newton on the convex dual for given exponents, and a search over the exponents alone.

For rates a_i and moments M_i = E[exp(a_i t)], the entropy is the minimum over c of the dual
log integral exp(k t - sum c_i (exp(a_i t) - M_i)) dt. The best rates are those of least entropy, which is
the least divergence from the true density. Many sets of rates are solved at once, as rows of one array.
"""

import contextlib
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
WORTHWHILE_GAIN = 1e-7  # for the search to keep its stride
LEAST_DOUBT = 1e-7  # among fits that are equally good, prefer small rates
CONVERGED = 1e-14  # Newton decrement: the squared error of the moments, in their standard deviations
# Newton steps from a good start, where what takes longer is seldom a density, and as a last resort.
FEW_STEPS, MANY_STEPS = 6, 30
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
    dual = _Dual(log_moments, axis.slope, LEAST_DOUBT + doubt)

    def attempt(limit: int) -> MaxEnt:
        best = _search(dual, order, limit)
        fit = MaxEnt(axis, tuple((LATTICE * best.ticks).tolist()), tuple(best.coefficients.tolist()))
        _verify(fit, log_moments)
        return fit

    # Large rates make a tail too steep for the search's coarse grid, which the check then finds.
    for shrink in (1, 2):
        with contextlib.suppress(FitError):
            return attempt(limit // shrink)
    return attempt(limit // 4)


def _search(dual: "_Dual", order: int, limit: int) -> _Solution:
    """A coarse scan, then a pattern search whose stride shrinks whenever no neighbour is better."""
    best = None
    quick, thorough = {1, 2, limit // 6, limit // 3}, {1, 2, limit // 8, limit // 3, 2 * limit // 3, limit}
    for sizes, steps in ((quick, FEW_STEPS), (thorough, MANY_STEPS)):
        signed = sorted({sign * size for size in sizes if size for sign in (1, -1)})
        best = best or dual.improve(np.array(list(itertools.combinations(signed, order))), None, steps)
    if best is None:
        if order == 1:
            raise FitError("one moment gives only densities that fall away from zero; this one needs more")
        raise FitError(
            f"no convergence: no density with {order} fractional moments matches the response's moments "
            "and dies away within the integration range"
        )
    moves = np.array([move for move in itertools.product((0, -1, 1), repeat=order) if any(move)])
    stride, trail = max(limit // 12, 1), [best.ticks]
    for _ in range(SEARCH_STEPS):
        # The entropy has long, flat valleys: also try going on the way that the last moves went.
        onward = [times * (best.ticks - earlier) for earlier in trail[-3:] for times in (1, 2, 4)]
        trail.append(best.ticks)
        ticks = np.sort(np.clip(best.ticks + np.vstack([stride * moves, onward]), -limit, limit), axis=1)
        ticks[ticks == 0] = 1
        better = dual.improve(ticks[(np.diff(ticks) > 0).all(axis=1)], best, FEW_STEPS)
        gain, best = (best.score - better.score, better) if better else (0.0, best)
        if gain < WORTHWHILE_GAIN:
            if stride == 1:
                break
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
        beyond = 1.5 * REACH * 1.4 ** np.arange(13)
        self.far = np.concatenate([-beyond, beyond])
        self.log_measure = np.log(self.widths) + slope * self.t

    def improve(self, ticks: Indices, best: _Solution | None, steps: int) -> _Solution | None:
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
        theta, converged = self._newton(basis, start, bar - penalty, steps)

        entropy, probabilities = self._evaluate(basis, theta)
        coefficients = (inverse @ theta[..., None])[..., 0]
        integrable = (coefficients[:, -1] > 0) & ((coefficients[:, 0] > 0) | (rates[:, 0] > 0))
        contained = (probabilities / self.widths)[:, [0, -1]].max(axis=1) < EDGE_DENSITY
        # A second peak far out can fake any moment with next to no probability.
        energies = (theta[:, None] @ basis)[:, 0]
        rising = np.diff(self.slope * self.t - energies) > 0
        one_peak = (rising[:, 1:] <= rising[:, :-1]).all(axis=1)
        growth = rates[:, :, None] * self.far
        shift = np.maximum(growth.max(axis=1) - 300, 0)  # keeps the sign where the powers would overflow
        far_energy = (coefficients[:, None] @ np.expm1(growth - shift[:, None]))[:, 0]
        one_peak &= (self.slope * self.far - far_energy < np.log(EDGE_DENSITY) - np.abs(self.far) / 20).all(axis=1)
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

    def _newton(self, basis: Floats, start: Floats, bar: Floats, steps: int) -> tuple[Floats, Flags]:
        """Damped Newton on every row. A row is given up once it plainly cannot get below `bar`."""
        theta, step = start.copy(), np.zeros(start.shape)
        value, converged = np.full(len(start), np.inf), np.zeros(len(start), dtype=bool)
        rows, ridge = np.arange(len(start)), 1e-13 * np.eye(start.shape[1])
        for _ in range(steps):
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
