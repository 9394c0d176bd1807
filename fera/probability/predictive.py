"""The distribution of one more measurement, given a few: the fit's own uncertainty is averaged in.

With the prior 1 / scale, a next measurement falls below the p fractile in just that share of all samples, whatever
the true parameters. For a normal this is Student's distribution, as in EN 1990's Annex D. A gamma's shape has
no such prior, and with its reference prior the share is nearly right.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from fera.probability.arrays import Floats
from fera.probability.distributions import Marginal, normal_score
from fera.probability.families import ParameterError

# The probabilities below and above each value of a reduced variable, given its sample.
_Tails = Callable[[Floats, Floats], tuple[Floats, Floats]]

# Values are held within this factor of the centre, or so many spreads, lest their powers overflow.
_WIDEST = 1e30
# As for the other families, values are held beyond a probability of 1e-51.
_FARTHEST = 15.0
# Of the table, in asinh(reduced value). Splines through it are right to seven digits.
_STEP = 0.02
# Where a scale's logarithm is averaged, in units of 1 / sqrt(n) from the likeliest. Its large side fades slowly.
_LOG_SCALES = np.arange(-15, 45, 0.4)


@dataclass(frozen=True, eq=False)
class Predictive(Marginal):
    """X, or its logarithm if it `is_positive`, is centre + spread sinh(t), and two splines lead between t and u.

    Its own moments may be infinite, so `mean` and `std` are those of the `fitted` distribution.
    """

    fitted: Marginal
    is_positive: bool
    centre: float
    spread: float
    t_of_u: Any
    u_of_t: Any

    @property
    def population(self) -> Marginal:
        return self.fitted

    def _mean_and_std(self) -> tuple[float, float]:
        return self.fitted.mean, self.fitted.std

    def _from_normal(self, u: Floats) -> Any:
        y = self.centre + self.spread * np.sinh(self.t_of_u(u.clip(*self.t_of_u.x[[0, -1]])))
        return np.exp(y) if self.is_positive else y

    def _to_normal(self, x: Floats) -> Any:
        t = np.arcsinh(((np.log(np.maximum(x, 0)) if self.is_positive else x) - self.centre) / self.spread)
        first, last = self.u_of_t.x[[0, -1]]
        # The values that are held at an end come back from there, despite rounding.
        is_beyond = (t < first - _STEP) | (t > last + _STEP)
        return np.where(is_beyond, t * math.inf, self.u_of_t(t.clip(first, last)))


def predictive(family: str, x: Floats, fitted: Marginal) -> Predictive:
    from scipy.interpolate import CubicSpline

    if family not in _FAMILIES:
        cause = f"the uncertainty of a {family}'s shape cannot be told soundly; choose gumbel, or remove predictive"
        raise ParameterError(cause, "predictive")
    is_positive = family not in ("normal", "gumbel")
    y = np.log(x) if is_positive else x
    centre, spread = float(y.mean()), float(y.std(ddof=1))
    # An exponential's own spread is not that of its sample.
    spread = 1.0 if family == "exponential" else spread
    reach = math.asinh(math.log(_WIDEST) / spread if is_positive else _WIDEST)
    t = np.arange(-reach, reach, _STEP)
    with np.errstate(all="ignore"):
        u = normal_score(*_FAMILIES[family](y - centre, spread * np.sinh(t)))
    held = np.abs(u) < _FARTHEST
    return Predictive(fitted, is_positive, centre, spread, CubicSpline(u[held], t[held]), CubicSpline(t[held], u[held]))


def _student(sample: Floats, y: Floats) -> tuple[Floats, Floats]:
    n = len(sample)
    t = y / (sample.std(ddof=1) * math.sqrt(1 + 1 / n))
    return special.stdtr(n - 1, t), special.stdtr(n - 1, -t)


def _largest(sample: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Gumbel's. Given the scale s, averaging over the location leaves F = (1 + exp(-y/s) / sum(exp(-y_i/s)))^-n."""
    from scipy import stats

    n = len(sample)
    scales = stats.gumbel_r.fit(sample)[1] * np.exp(_LOG_SCALES / math.sqrt(n))
    log_sums = np.array([special.logsumexp(-sample / scale) for scale in scales])
    weights = special.softmax(-(n - 1) * np.log(scales) - sample.sum() / scales - n * log_sums)
    log_below = -n * np.logaddexp(0, -y[:, None] / scales - log_sums)
    return np.exp(log_below) @ weights, -np.expm1(log_below) @ weights


def _smallest(sample: Floats, y: Floats) -> tuple[Floats, Floats]:
    above, below = _largest(-sample, -y)
    return below, above


def _exponential(sample: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Of logarithms: 1 - F = (1 + x / sum(x_i))^-n."""
    log_above = -len(sample) * np.logaddexp(0, y - special.logsumexp(sample))
    return -np.expm1(log_above), np.exp(log_above)


def _gamma(sample: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Of logarithms. Given the shape k, x / (x + sum(x_i)) has the beta distribution of k and n k."""
    from scipy import stats

    n, log_sum = len(sample), special.logsumexp(sample)
    k = stats.gamma.fit(np.exp(sample), floc=0)[0] * np.exp(-2 * _LOG_SCALES / math.sqrt(n))
    # The reference prior of ln k is sqrt(k^2 trigamma(k) - k), which lies between sqrt(1/2) and 1.
    log_prior = np.log((k * k * special.polygamma(1, k) - k).clip(0.5, 1)) / 2
    weights = special.softmax(
        log_prior + special.gammaln(n * k) - n * special.gammaln(k) + k * (sample.sum() - n * log_sum)
    )
    counts = weights > special.ndtr(-_FARTHEST)
    k, weights, odds = k[counts], weights[counts], y[:, None] - log_sum
    return special.betainc(k, n * k, special.expit(odds)) @ weights, special.betainc(
        n * k, k, special.expit(-odds)
    ) @ weights


# The logarithms of the positive families are what is reduced.
_FAMILIES: dict[str, _Tails] = {
    "normal": _student,
    "lognormal": _student,
    "gumbel": _largest,
    "frechet": _largest,
    "weibull": _smallest,
    "exponential": _exponential,
    "gamma": _gamma,
}
