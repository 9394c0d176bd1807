"""A distribution fitted to measurements."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtri

from fera.probability.arrays import Floats
from fera.probability.distributions import Marginal, Truncated
from fera.probability.families import ParameterError, check_order, make_marginal, truncate
from fera.probability.predictive import predictive

# Anderson and Darling's statistic passes this in about 1 sample of 100 from a family of two fitted parameters.
_POOR_FIT = 1.04
_SHAPES = (-0.45, 0.45)  # of a GEV that is regular, and has a variance
_ANY_SHAPE = (-1.0, 5.0)  # below which the likelihood has no maximum
# Bounds that cut off less than the first share leave the fit as it is. Within the second they change its spread by
# under 0.5%, which is nothing beside its uncertainty.
_NO_CUT, _SLIGHT_CUT = 1e-6, 1e-3
# A fit that keeps less than this between the bounds is running off after a peak that the measurements do not show.
_LEAST_KEPT = 1e-3
# How far a search may move a parameter: in spreads, or in its logarithm.
_REACH = 20.0

# SciPy's name for each family, and its arguments from the family's own parameters.
_IN_SCIPY: dict[str, tuple[str, Callable[..., tuple[float, ...]]]] = {
    "normal": ("norm", lambda mu, sigma: (mu, sigma)),
    "lognormal": ("lognorm", lambda mu, sigma: (sigma, 0, np.exp(mu))),
    "gumbel": ("gumbel_r", lambda location, scale: (location, scale)),
    "gev": ("genextreme", lambda location, scale, shape: (-shape, location, scale)),
    "frechet": ("invweibull", lambda shape, scale: (shape, 0, scale)),
    "weibull": ("weibull_min", lambda shape, scale: (shape, 0, scale)),
    "gamma": ("gamma", lambda shape, scale: (shape, 0, scale)),
    "exponential": ("expon", lambda rate: (0, 1 / rate)),
}


@dataclass(frozen=True)
class Fit:
    """`measurements` are in rising order. `marginal` lies between the `bounds`, and the `parameters` describe it uncut.

    `likeliest_shape` is given where a GEV's had to be held short of it.
    """

    family: str
    measurements: tuple[float, ...]
    parameters: dict[str, float]
    marginal: Marginal
    bounds: tuple[float, float]
    likeliest_shape: float | None = None

    @property
    def misfit(self) -> float:
        """Anderson and Darling's statistic, which heeds the tails."""
        u, n = self.marginal.to_normal(self.measurements).clip(-30, 30), len(self.measurements)
        # One that was rounded onto a bound is no outlier.
        u = np.sort(np.where(np.isin(self.measurements, self.bounds), np.sign(u) * -ndtri(0.5 / n), u))
        return float(-n - np.mean((2 * np.arange(1, n + 1) - 1) * (log_ndtr(u) + log_ndtr(-u[::-1]))))

    @property
    def is_poor(self) -> bool:
        return self.misfit > _POOR_FIT

    @cached_property
    def predictive(self) -> Marginal:
        """Of one more measurement, with the fit's own uncertainty. Raises ParameterError where none is sound."""
        uncut = self.marginal
        if isinstance(uncut, Truncated):
            if uncut.mass < 1 - _SLIGHT_CUT:
                cause = (
                    f"lower and upper cut off {1 - uncut.mass:.1%} of the fitted distribution, and the uncertainty of "
                    "such a fit cannot be told soundly; remove them, or predictive"
                )
                raise ParameterError(cause, "predictive")
            uncut = uncut.parent
        widened = truncate(predictive(self.family, np.array(self.measurements), uncut), *self.bounds)
        assert isinstance(widened, Marginal)
        return widened


def fit(family: str, measurements: Sequence[float], lower: float = -math.inf, upper: float = math.inf) -> Fit:
    """By maximum likelihood, of the distribution as cut. A normal or lognormal has at least the unbiased variance."""
    x, bounds = np.sort(np.asarray(measurements, dtype=float)), (lower, upper)
    _check(family, x, lower, upper)
    parameters, likeliest_shape = _uncut(family, x), None
    is_cut = any(map(math.isfinite, bounds)) and _kept(family, parameters, bounds) < 1 - _NO_CUT
    if is_cut or family == "gev":
        parameters = _likeliest(family, x, parameters, bounds, _SHAPES)
    if is_cut and family != "exponential" and _kept(family, parameters, bounds) < _LEAST_KEPT:
        cause = (
            f"between lower and upper the measurements show no peak, so they cannot tell a {family} distribution; "
            "choose exponential, or remove the bounds if values beyond them could have been measured"
        )
        raise ParameterError(cause, "data")
    if family == "gev" and np.isclose(parameters["shape"], _SHAPES, atol=1e-4).any():
        likeliest_shape = _likeliest(family, x, parameters, bounds, _ANY_SHAPE)["shape"]
    marginal = make_marginal(family, parameters | {"lower": lower, "upper": upper})
    assert isinstance(marginal, Marginal)
    own = {name: float(value) for name, value in parameters.items()}
    return Fit(family, tuple(x.tolist()), own, marginal, bounds, likeliest_shape)


def _check(family: str, x: Floats, lower: float, upper: float) -> None:
    if len(np.unique(x)) < 3:
        raise ParameterError(f"a fit needs at least 3 different measurements, not {len(np.unique(x))}", "data")
    if family not in _IN_SCIPY:
        raise ParameterError(f"measurements cannot tell the ends of a {family} distribution; choose another", "data")
    if family not in ("normal", "gumbel", "gev") and x[0] <= 0:
        raise ParameterError(f"the {family} distribution needs positive measurements, and one is {x[0]:g}", "data")
    check_order(lower, upper)
    for key, bound, beyond in (("lower", lower, x[x < lower]), ("upper", upper, x[x > upper][::-1])):
        if len(beyond):
            raise ParameterError(f"{bound:g} rules out {beyond[0]:g}, which was measured; move or remove it", key)


def _uncut(family: str, x: Floats) -> dict[str, float]:
    """For a GEV, only where its search starts."""
    if family in ("normal", "lognormal"):
        values = np.log(x) if family == "lognormal" else x
        return {"mu": values.mean(), "sigma": values.std(ddof=1)}
    if family == "exponential":
        return {"rate": 1 / x.mean()}
    from scipy import stats

    if family == "gamma":
        return dict(zip(("shape", "scale"), stats.gamma.fit(x, floc=0)[::2], strict=True))
    if family in ("weibull", "frechet"):  # their logarithms are Gumbel's
        sign = 1 if family == "frechet" else -1
        location, scale = stats.gumbel_r.fit(sign * np.log(x))
        return {"shape": 1 / scale, "scale": np.exp(sign * location)}
    location, scale = stats.gumbel_r.fit(x)
    return {"location": location, "scale": scale} | ({"shape": 0.0} if family == "gev" else {})


def _in_scipy(family: str, function: str, x: Any, parameters: Mapping[str, float]) -> Any:
    from scipy import stats

    name, arguments = _IN_SCIPY[family]
    with np.errstate(all="ignore"):
        return getattr(getattr(stats, name), function)(x, *arguments(**parameters))


def _kept(family: str, parameters: Mapping[str, float], bounds: tuple[float, float]) -> float:
    """The probability between the bounds, from the side on which it is not lost in rounding."""
    below, above = (_in_scipy(family, function, bounds, parameters) for function in ("cdf", "sf"))
    return float(below[1] - below[0] if below[0] < 0.5 else above[0] - above[1])


def _likeliest(
    family: str, x: Floats, start: Mapping[str, float], bounds: tuple[float, float], shapes: tuple[float, float]
) -> dict[str, float]:
    from scipy import optimize

    # The steps by which some parameters move. The others are positive, and move by factors.
    spread = start.get("sigma") or start.get("scale", 0.0)
    strides = {"mu": spread, "location": spread} | ({"shape": 1.0} if family == "gev" else {})
    # A cut only narrows a normal, so the sample's spread is the least that its parent can have.
    ranges = {"sigma": (0.0, _REACH)}
    if family == "gev":
        ranges["shape"] = (shapes[0] - start["shape"], shapes[1] - start["shape"])
    limits = np.array([ranges.get(name, (-_REACH, _REACH)) for name in start])

    def moved(steps: Floats) -> dict[str, float]:
        pairs = zip(start.items(), steps.clip(*limits.T), strict=True)
        return {
            name: own + step * strides[name] if name in strides else own * np.exp(step) for (name, own), step in pairs
        }

    def surprise(steps: Floats) -> float:
        parameters = moved(steps)
        if not (kept := _kept(family, parameters, bounds)) > 0:
            return math.inf
        # Beyond its limits the search is led back, as a simplex that is clipped to them goes flat and sticks.
        astray = float(np.square(steps - steps.clip(*limits.T)).sum())
        return math.log(kept) - float(_in_scipy(family, "logpdf", x, parameters).mean()) + astray

    simplex = 0.1 * np.eye(len(start) + 1, len(start), -1)
    options = {"initial_simplex": simplex, "xatol": 1e-6, "fatol": 1e-10, "maxfev": 3000}
    return moved(optimize.minimize(surprise, simplex[0], method="Nelder-Mead", options=options).x)
