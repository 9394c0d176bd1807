"""Marginal distributions, as maps to and from a standard normal: x = F^-1(Phi(u)).

Each tail is computed from its own small probability, never from one minus the other. A value never reaches a bound:
where rounding would lose its distance from one, a `_Tail` gives that distance.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fera.probability.arrays import Floats

_Map = Callable[[Floats], Any]

# Values within so many standard deviations must keep their bits, as stored trials are reused by their inputs.
_ORDINARY = 5.0
# At this share of its scale from a bound, a difference and a `_Tail` are each right to half a float's digits.
_NEAR = 1e-8


@dataclass(frozen=True)
class _Tail:
    """The last stretch before a bound, where a value's distance from it is a power of the probability in between.

    It starts at `bound + reach`, and holds the probability `chance`.
    """

    bound: float
    reach: float
    chance: float
    power: float

    def mend_values(self, u: Floats, x: Floats) -> None:
        start = max(_ORDINARY, -special.ndtri(self.chance))
        own = (u < -start) | (x <= self.bound) if self.reach > 0 else (u > start) | (x >= self.bound)
        if own.any():
            log_share = special.log_ndtr(math.copysign(1, self.reach) * u[own]) - math.log(self.chance)
            x[own] = self.bound + self.reach * np.exp(self.power * log_share)

    def mend_normals(self, x: Floats, u: Floats) -> None:
        share = np.asarray((x - self.bound) / self.reach)
        if (own := (share > 0) & (share < 1)).any():
            score = special.ndtri_exp(np.log(share[own]) / self.power + math.log(self.chance))
            u[own] = math.copysign(1, self.reach) * score


class Marginal(ABC):
    """The distribution of one continuous random variable."""

    @cached_property
    def mean(self) -> float:
        # The mean as it was typed, without the rounding of its trip through the parameters.
        short = float(f"{self._moments[0]:.12g}")
        return short if math.isclose(short, self._moments[0], rel_tol=2e-14) else self._moments[0]

    @property
    def std(self) -> float:
        return self._moments[1]

    @property
    def population(self) -> "Marginal":
        """Without the uncertainty of its parameters. This is what `mean`, `std` and a correlation describe."""
        return self

    def from_normal(self, u: ArrayLike) -> Floats:
        """The values whose cdf is Phi(u). They lie strictly inside the support."""
        with np.errstate(all="ignore"):
            u = np.asarray(u, dtype=float)
            x = np.asarray(self._from_normal(u))
            for tail in self._tails:
                tail.mend_values(u, x)
            lower, upper = self._support
            if lower > -math.inf:
                np.maximum(x, math.nextafter(lower, upper), out=x)
            if upper < math.inf:
                np.minimum(x, math.nextafter(upper, lower), out=x)
            return x

    def to_normal(self, x: ArrayLike) -> Floats:
        """The inverse of `from_normal`; infinite outside the support."""
        with np.errstate(all="ignore"):
            x = np.asarray(x, dtype=float)
            u = np.asarray(self._to_normal(x))
            for tail in self._tails:
                tail.mend_normals(x, u)
            return u

    @property
    def _support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    @cached_property
    def _tails(self) -> list[_Tail]:
        return [tail for tail in self._find_tails() if tail.reach and math.isfinite(tail.reach) and tail.chance > 0]

    def _find_tails(self) -> Iterator[_Tail]:
        """One for each bound that `_from_normal` nears by a difference of larger numbers."""
        return iter(())

    @cached_property
    def _moments(self) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            mean, std = self._mean_and_std()
        return float(mean), float(std)

    @abstractmethod
    def _mean_and_std(self) -> tuple[float, float]: ...

    @abstractmethod
    def _from_normal(self, u: Floats) -> Any: ...

    @abstractmethod
    def _to_normal(self, x: Floats) -> Any: ...


@dataclass(frozen=True)
class Normal(Marginal):
    mu: float
    sigma: float

    def _mean_and_std(self) -> tuple[float, float]:
        return self.mu, self.sigma

    def _from_normal(self, u: Floats) -> Any:
        return u * self.sigma + self.mu

    def _to_normal(self, x: Floats) -> Any:
        return (x - self.mu) / self.sigma


@dataclass(frozen=True)
class Lognormal(Marginal):
    """ln X is normal with mean `mu` and standard deviation `sigma`."""

    mu: float
    sigma: float

    @property
    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _mean_and_std(self) -> tuple[float, float]:
        mean = np.exp(self.mu + self.sigma**2 / 2)
        return mean, mean * np.sqrt(np.expm1(self.sigma**2))

    def _from_normal(self, u: Floats) -> Any:
        logarithm = np.asarray(u * self.sigma + self.mu)
        return np.exp(logarithm, out=logarithm)

    def _to_normal(self, x: Floats) -> Any:
        return (np.log(np.maximum(x, 0)) - self.mu) / self.sigma


@dataclass(frozen=True)
class Gumbel(Marginal):
    """Largest values: F(x) = exp(-exp(-(x - location) / scale))."""

    location: float
    scale: float

    def _mean_and_std(self) -> tuple[float, float]:
        return self.location + np.euler_gamma * self.scale, self.scale * math.pi / math.sqrt(6)

    def _from_normal(self, u: Floats) -> Any:
        return _log_minus_log_ndtr(u) * -self.scale + self.location

    def _to_normal(self, x: Floats) -> Any:
        return _invert_log_minus_log_ndtr((self.location - x) / self.scale)


@dataclass(frozen=True)
class ExtremeValue(Marginal):
    """The generalised one: F(x) = exp(-(1 + shape z)^(-1 / shape)), with z = (x - location) / scale.

    A positive shape gives a heavy upper tail, as Frechet's, and a negative one an upper end.
    """

    location: float
    scale: float
    shape: float

    @property
    def _support(self) -> tuple[float, float]:
        end = self.location - self.scale / self.shape
        return (end, math.inf) if self.shape > 0 else (-math.inf, end)

    def _find_tails(self) -> Iterator[_Tail]:
        if self.shape < 0:  # a lower end is neared too slowly to need one
            yield _Tail(self._support[1], _NEAR * self.scale / self.shape, _NEAR ** (-1 / self.shape), -self.shape)

    def _mean_and_std(self) -> tuple[float, float]:
        mean = special.gamma(1 - self.shape)
        shift = np.expm1(special.gammaln(1 - self.shape)) / self.shape
        return self.location + self.scale * shift, self.scale * mean * weibull_cov(-1 / self.shape) / abs(self.shape)

    def _from_normal(self, u: Floats) -> Any:
        return np.expm1(-self.shape * _log_minus_log_ndtr(u)) / self.shape * self.scale + self.location

    def _to_normal(self, x: Floats) -> Any:
        reduced = np.maximum(self.shape * (x - self.location) / self.scale, -1)
        return _invert_log_minus_log_ndtr(-np.log1p(reduced) / self.shape)


@dataclass(frozen=True)
class Weibull(Marginal):
    """F(x) = 1 - exp(-(x / scale)^shape). A shape of 1 is the exponential distribution."""

    shape: float
    scale: float

    @property
    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _mean_and_std(self) -> tuple[float, float]:
        mean = self.scale * special.gamma(1 + 1 / self.shape)
        return mean, mean * weibull_cov(self.shape)

    def _from_normal(self, u: Floats) -> Any:
        return np.exp(_log_minus_log_ndtr(-u) / self.shape) * self.scale

    def _to_normal(self, x: Floats) -> Any:
        return -_invert_log_minus_log_ndtr(self.shape * np.log(np.maximum(x, 0) / self.scale))


@dataclass(frozen=True)
class Gamma(Marginal):
    """The density is proportional to x^(shape - 1) exp(-x / scale)."""

    shape: float
    scale: float

    @property
    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _mean_and_std(self) -> tuple[float, float]:
        return self.shape * self.scale, math.sqrt(self.shape) * self.scale

    def _from_normal(self, u: Floats) -> Any:
        return self.scale * _quantiles(
            u, lambda p: special.gammaincinv(self.shape, p), lambda p: special.gammainccinv(self.shape, p)
        )

    def _to_normal(self, x: Floats) -> Any:
        reduced = np.maximum(x, 0) / self.scale
        return normal_score(special.gammainc(self.shape, reduced), special.gammaincc(self.shape, reduced))


@dataclass(frozen=True)
class Uniform(Marginal):
    lower: float
    upper: float

    @property
    def _support(self) -> tuple[float, float]:
        return self.lower, self.upper

    def _mean_and_std(self) -> tuple[float, float]:
        return (self.lower + self.upper) / 2, (self.upper - self.lower) / math.sqrt(12)

    def _from_normal(self, u: Floats) -> Any:
        inset = special.ndtr(-np.abs(u)) * (self.upper - self.lower)
        return np.where(u < 0, self.lower + inset, self.upper - inset)

    def _to_normal(self, x: Floats) -> Any:
        x, width = np.clip(x, self.lower, self.upper), self.upper - self.lower
        return normal_score((x - self.lower) / width, (self.upper - x) / width)


@dataclass(frozen=True)
class Beta(Marginal):
    """The density is proportional to (x - lower)^(alpha - 1) (upper - x)^(beta - 1)."""

    alpha: float
    beta: float
    lower: float = 0.0
    upper: float = 1.0

    @property
    def _support(self) -> tuple[float, float]:
        return self.lower, self.upper

    def _find_tails(self) -> Iterator[_Tail]:
        a, b, reach = self.alpha, self.beta, _NEAR * (self.upper - self.lower)
        yield _Tail(self.lower, reach, special.betainc(a, b, _NEAR), 1 / a)
        yield _Tail(self.upper, -reach, special.betainc(b, a, _NEAR), 1 / b)

    def _mean_and_std(self) -> tuple[float, float]:
        total, width = self.alpha + self.beta, self.upper - self.lower
        std = width * math.sqrt(self.alpha * self.beta / (total + 1)) / total
        return self.lower + width * self.alpha / total, std

    def _from_normal(self, u: Floats) -> Any:
        a, b = self.alpha, self.beta
        fraction = _quantiles(u, lambda p: special.betaincinv(a, b, p), lambda p: special.betainccinv(a, b, p))
        # SciPy's root finder can give up where the answer is within rounding of an end.
        fraction = np.where(np.isnan(fraction) & (np.abs(u) > 8), u > 0, fraction)
        return self.lower + fraction * (self.upper - self.lower)

    def _to_normal(self, x: Floats) -> Any:
        a, b = self.alpha, self.beta
        fraction = np.clip((x - self.lower) / (self.upper - self.lower), 0, 1)
        return normal_score(special.betainc(a, b, fraction), special.betaincc(a, b, fraction))


@dataclass(frozen=True)
class ScipyMarginal(Marginal):
    """A frozen continuous distribution of scipy.stats."""

    frozen: Any

    @cached_property
    def _support(self) -> tuple[float, float]:
        lower, upper = self.frozen.support()
        return float(lower), float(upper)

    def _find_tails(self) -> Iterator[_Tail]:
        """The density gives the power, over two stretches. Where they disagree, the end is left to SciPy."""
        for bound in filter(math.isfinite, self._support):
            x = bound + (self.frozen.median() - bound) * _NEAR * np.array([1.0, 10.0, 100.0])
            distances = np.abs(x - bound)
            masses = self.frozen.pdf(x) * distances
            near, far = np.diff(np.log(distances)) / np.diff(np.log(masses))
            if near > 0 and abs(far / near - 1) < 1e-4:
                yield _Tail(bound, x[0] - bound, masses[0] * near, near)

    def _mean_and_std(self) -> tuple[float, float]:
        return self.frozen.mean(), self.frozen.std()

    def _from_normal(self, u: Floats) -> Any:
        x = _quantiles(u, self.frozen.ppf, self.frozen.isf)
        if np.isfinite(x).all():
            return x
        # Some families compute isf(p) as ppf(1 - p), which is infinite once 1 - p rounds to 1.
        return np.where(np.isfinite(x), x, _quantiles(np.clip(u, -8, 8), self.frozen.ppf, self.frozen.isf))

    def _to_normal(self, x: Floats) -> Any:
        return normal_score(self.frozen.cdf(x), self.frozen.sf(x))


@dataclass(frozen=True)
class Truncated(Marginal):
    """`parent` given lower <= X <= upper.

    With a and b the bounds in the parent's normal space, Phi(z) = Phi(a) Phi(-u) + Phi(b) Phi(u).
    """

    parent: Marginal
    lower: float = -math.inf
    upper: float = math.inf

    @cached_property
    def _bounds(self) -> Floats:
        return self.parent.to_normal([self.lower, self.upper])

    @property
    def population(self) -> Marginal:
        own = self.parent.population
        return self if own is self.parent else Truncated(own, self.lower, self.upper)

    @property
    def mass(self) -> float:
        """The parent's probability between the bounds."""
        with np.errstate(all="ignore"):
            return float(_normal_mass(*self._bounds))

    @property
    def _support(self) -> tuple[float, float]:
        lower, upper = self.parent._support
        return max(self.lower, lower), min(self.upper, upper)

    def _find_tails(self) -> Iterator[_Tail]:
        """So near to a cut the density is constant. A bound that cuts nothing off leaves the parent's own tail."""
        for bound, z, inward in zip((self.lower, self.upper), self._bounds, (1, -1), strict=True):
            if math.isfinite(z):
                chance = min(_NEAR * (1 + abs(z)) * special.ndtr(-abs(z)) / self.mass, 0.5)
                reach = self._from_normal(inward * special.ndtri(chance)) - bound
                yield _Tail(bound, reach, chance, 1.0)

    def _mean_and_std(self) -> tuple[float, float]:
        # The trapezoid rule converges geometrically on a smooth integrand with a normal weight.
        u = np.linspace(-20, 20, 801)
        x, weights = self.population._from_normal(u), np.exp(-u * u / 2)
        mean = float(np.average(x, weights=weights))
        return mean, np.sqrt(np.average((x - mean) ** 2, weights=weights))

    def _from_normal(self, u: Floats) -> Any:
        a, b = self._bounds
        u = np.clip(u, -_FARTHEST, _FARTHEST)
        left, right = special.ndtr(u), special.ndtr(-u)
        below = special.ndtr(a) * right + special.ndtr(b) * left
        above = special.ndtr(-a) * right + special.ndtr(-b) * left
        z = np.clip(normal_score(below, above), -_FARTHEST, _FARTHEST)
        return np.clip(self.parent.from_normal(z), self.lower, self.upper)

    def _to_normal(self, x: Floats) -> Any:
        a, b = self._bounds
        z = np.clip(self.parent.to_normal(x), a, b)
        return normal_score(_normal_mass(a, z) / self.mass, _normal_mass(z, b) / self.mass)


def weibull_cov(shape: float) -> float:
    """sqrt(Gamma(1 + 2/k) / Gamma(1 + 1/k)^2 - 1), by the series of ln Gamma where the terms cancel."""
    t = 1 / shape
    if abs(t) < 1e-3:
        log_ratio = sum(special.zeta(n) * (2**n - 2) * (-t) ** n / n for n in range(2, 7))
    else:
        log_ratio = special.gammaln(1 + 2 * t) - 2 * special.gammaln(1 + t)
    return float(np.sqrt(np.expm1(log_ratio)))


# Phi(-37) is about the smallest probability that a float holds in full precision.
_FARTHEST = 37.0


def _quantiles(u: Floats, ppf: _Map, isf: _Map) -> Floats:
    # Quantiles are held beyond a probability of 1e-51, as SciPy's root finders return nonsense further out.
    tail = np.asarray(special.ndtr(-np.minimum(np.abs(u), 15)))
    x, low = np.empty_like(tail), u < 0
    x[low], x[~low] = ppf(tail[low]), isf(tail[~low])
    return x


def normal_score(below: Any, above: Any) -> Any:
    return np.copysign(special.ndtri(np.minimum(below, above)), below - above)


def _normal_mass(a: Any, b: Any) -> Any:
    return np.where(a > 0, special.ndtr(-a) - special.ndtr(-b), special.ndtr(b) - special.ndtr(a))


def _log_minus_log_ndtr(u: Floats) -> Floats:
    result = np.asarray(np.log(-special.log_ndtr(u)))
    if (far := u > _FARTHEST).any():
        result[far] = special.log_ndtr(-u[far])
    return result


def _invert_log_minus_log_ndtr(t: Floats) -> Any:
    return np.where(t < -40, -special.ndtri_exp(t), special.ndtri_exp(-np.exp(t)))
