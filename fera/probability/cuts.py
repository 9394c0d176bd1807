"""M-DRM: a response's statistics from its cuts, the lines through the mean point along each variable."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import comb, logsumexp

from fera.probability.arrays import Flags, Floats
from fera.probability.maxent import Axis, FitError, MaxEnt
from fera.probability.maxent_fit import fit_maxent
from fera.probability.quadrature import gauss_hermite
from fera.probability.separable import CutSplines

ROUNDING = 1e-13
# The relative error that the quadrature rule may have in a moment that MaxEnt is asked to match.
MOMENT_ERROR = 1e-3
# The end of a cut is flat below this share of the other end's rise, which counts from this share of the largest.
_FLAT, _NOTICEABLE = 0.25, 0.05


def kinked(rises: Floats) -> Flags:
    """The cuts, given as rises from the mean point, that rise at one end and are flat at the other."""
    ends = rises[:, [0, -1]]
    higher, lower = ends.max(axis=1), ends.min(axis=1)
    return np.asarray((higher > _NOTICEABLE * np.abs(ends).max()) & (np.abs(lower) < _FLAT * higher))


@dataclass(frozen=True, eq=False)
class Cuts:
    """A response h_0 at the mean point, and h_i at the Gauss-Hermite nodes of each variable, shape (n, L).

    The product form is y = h_0 prod(h_i / h_0) (Balomenos and Pandey 2015); the additive form is
    y = h_0 + sum(h_i - h_0). `through_zero` says that y is to reach zero, though the grid may not.
    """

    nominal: float
    values: Floats
    through_zero: bool = False

    def __post_init__(self) -> None:
        values = np.array(self.values, dtype=float)
        if values.ndim != 2 or values.shape[1] < 3:
            raise ValueError(f"cuts need the shape (variables, 3 or more points), not {values.shape}")
        if not (math.isfinite(self.nominal) and np.isfinite(values).all()):
            raise ValueError("every value on the cuts must be finite")
        values.flags.writeable = False
        object.__setattr__(self, "values", values)

    @cached_property
    def form(self) -> Literal["product", "additive", "constant"]:
        if np.all(np.abs(self.values - self.nominal) <= ROUNDING * abs(self.nominal)):
            return "constant"
        one_sign = np.all(np.sign(self.values) == np.sign(self.nominal))
        return "product" if one_sign and not self.through_zero else "additive"

    @property
    def terms(self) -> Floats:
        """log(h_i / h_0) in the product form, h_i - h_0 in the additive form, zero for a constant."""
        if self.form == "product":
            # The plain ratio can overflow, and a difference of logarithms loses digits at a large scale.
            (fractions, powers), (fraction, power) = np.frexp(self.values), math.frexp(self.nominal)
            return np.asarray(np.log(fractions / fraction) + (powers - power) * math.log(2))
        return self.values - self.nominal if self.form == "additive" else np.zeros_like(self.values)

    @property
    def mean(self) -> float:
        if self.form == "product":
            return self.moment(1)
        return float(self.nominal + (self.terms @ self._weights).sum())

    @property
    def std(self) -> float:
        if self.form != "product":
            return math.hypot(*self._spreads)
        growth = np.log1p(self._relative_variances).sum()
        with np.errstate(over="ignore"):
            return abs(self.mean) * float(np.sqrt(np.expm1(growth)))

    @property
    def correlations(self) -> Floats:
        """Of the sum of the terms with each variable's standard normal."""
        slopes = self._deviations @ (self._weights * gauss_hermite(self.values.shape[1])[0])
        return np.asarray(slopes / (math.hypot(*self._spreads) or 1.0))

    def moment(self, order: float) -> float:
        """E[y^order]; in the product form, h_0^order prod E[(h_i / h_0)^order].

        A fractional order needs a positive response, and a negative order one that is never zero.
        """
        whole = float(order).is_integer()
        through_zero = self.form == "additive" or self.nominal == 0
        if (through_zero and (order < 0 or not whole)) or (self.nominal < 0 and not whole):
            raise ValueError(f"the moment of order {order:g} needs a positive response")
        if through_zero:
            return self._additive_moment(int(order))
        logarithm = order * math.log(abs(self.nominal)) + self._log_means(order * self.terms).sum()
        with np.errstate(over="ignore"):
            return float(np.sign(self.nominal) ** order * np.exp(logarithm))

    def shares(self, groups: Iterable[Sequence[int]] | None = None) -> tuple[Floats, Floats]:
        """Each variable's first-order and total share of the variance (Sobol' indices).

        With v_i = Var[h_i] / E[h_i]^2 and P = prod(1 + v_i), the product form has first = v_i / (P - 1)
        and total = v_i / (1 + v_i) P / (P - 1). In the additive form both are Var[h_i] / Var[y].
        Given `groups` of variables, each counts as one, with 1 + v = prod(1 + v_i).
        """
        members = [[i] for i in range(len(self.values))] if groups is None else [list(g) for g in groups]
        if not self._spreads.any():
            return np.zeros(len(members)), np.zeros(len(members))
        if self.form == "additive":
            singly = (self._spreads / self.std) ** 2
            first = np.array([singly[group].sum() for group in members])
            return first, first.copy()
        variances = np.expm1([np.log1p(self._relative_variances[group]).sum() for group in members])
        growth = np.log1p(variances).sum()
        scaled = variances / -np.expm1(-growth)
        return scaled * math.exp(-growth), scaled / (1 + variances)

    def beyond(self, threshold: float, above: bool) -> float:
        """P(y > threshold), or P(y < threshold), if y really is the product or sum of its splined cuts."""
        sign, level = (1 if above else -1), threshold - self.nominal
        if self.form == "product":
            if threshold / self.nominal <= 0:
                return float(above == (self.nominal > 0))
            sign, level = sign * int(np.sign(self.nominal)), math.log(threshold / self.nominal)
        terms = self.terms
        return CutSplines(sign * terms[terms.any(axis=1) | (not terms.any())]).exceedance(sign * level)

    def maxent(self, order: int = 3) -> MaxEnt:
        """The maximum-entropy distribution with `order` fractional moments. Raises FitError."""
        spread = math.hypot(*self._spreads)
        if spread == 0:
            raise FitError("the response is constant along every cut, so it has no density")
        shift = float((self.terms @ self._weights).sum())
        if self.form == "product":
            axis = Axis(math.log(abs(self.nominal)) + shift, spread, 1 if self.nominal > 0 else -1)
        else:
            axis = Axis(self.nominal + shift, spread, 0)
        standard = self._deviations[self._spreads > 0] / spread

        def log_moments(rates: Floats) -> Floats:
            growth = np.expm1(rates[:, None, None] * standard) @ self._weights
            return np.asarray(np.log1p(growth).sum(axis=1))

        # An L-point rule misses E[exp(b Z)] by about b^2L L! / (2L)!, and the cuts' errors add up. Where
        # that is large, a moment tells of the rule's outermost nodes rather than of the response.
        points = self.values.shape[1]
        doubt = float(((self._spreads / spread) ** (2 * points)).sum() / math.perm(2 * points, points))
        largest_rate = (MOMENT_ERROR / max(doubt, 1e-300)) ** (1 / (2 * points))
        return fit_maxent(log_moments, axis, order, largest_rate, doubt)

    def _additive_moment(self, order: int) -> float:
        """Adds one independent term at a time, by the binomial theorem."""
        powers = np.arange(order + 1)
        binomials, rest = comb(powers[:, None], powers), np.abs(powers[:, None] - powers)
        unit = max(abs(self.mean), self.std) or 1.0
        moments = (self.mean / unit) ** powers
        for term in self._weights @ (self._deviations[:, :, None] / unit) ** powers:
            moments = (binomials * term[rest]) @ moments
        with np.errstate(over="ignore"):
            return float(moments[-1] * np.float64(unit) ** order) if moments[-1] else 0.0

    def _log_means(self, logarithms: Floats) -> Floats:
        return np.asarray(logsumexp(logarithms, b=self._weights, axis=1))

    @cached_property
    def _weights(self) -> Floats:
        return gauss_hermite(self.values.shape[1])[1]

    @cached_property
    def _deviations(self) -> Floats:
        terms = self.terms
        terms = terms - terms[:, :1]  # so that a flat cut gives exact zeros
        return terms - (terms @ self._weights)[:, None]

    @cached_property
    def _spreads(self) -> Floats:
        """The standard deviation of each term."""
        return np.asarray(np.hypot.reduce(self._deviations * np.sqrt(self._weights), axis=1))

    @cached_property
    def _relative_variances(self) -> Floats:
        relative = np.expm1(self._deviations - self._log_means(self._deviations)[:, None])
        return np.where(self._spreads > 0, relative**2 @ self._weights, 0.0)
