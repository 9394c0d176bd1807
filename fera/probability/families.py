"""From a distribution's name and the numbers that an engineer gives for it to a `Marginal`."""

import math
from collections.abc import Callable, Mapping

import numpy as np
from scipy import special

from fera.probability.distributions import (
    Beta,
    ExtremeValue,
    Gamma,
    Gumbel,
    Lognormal,
    Marginal,
    Normal,
    Truncated,
    Uniform,
    Weibull,
    weibull_cov,
)

OWN_PARAMETERS = {
    "normal": ("mu", "sigma"),
    "lognormal": ("mu", "sigma"),
    "gumbel": ("location", "scale"),
    "frechet": ("shape", "scale"),
    "gev": ("location", "scale", "shape"),
    "weibull": ("shape", "scale"),
    "gamma": ("shape", "scale"),
    "uniform": ("lower", "upper"),
    "beta": ("alpha", "beta"),
    "exponential": ("rate",),
}
_MOMENTS, _BOUNDS = ("mean", "cov", "std"), ("lower", "upper")


class ParameterError(ValueError):
    """Numbers that describe no distribution. `parameter` names the one at fault, if there is one."""

    def __init__(self, cause: str, parameter: str = "") -> None:
        super().__init__(cause)
        self.parameter = parameter


def make_marginal(family: str, given: Mapping[str, float]) -> Marginal | float:
    """The distribution with these moments or own parameters, or its one value if it has no spread."""
    own = OWN_PARAMETERS[family]
    spread = {"exponential": "", "gev": " with cov or std and shape"}.get(family, " with cov or std")
    usage = f"give mean{spread}, or {' and '.join(own)}"
    by_moments = any(name in given for name in _MOMENTS)
    # Two moments leave a GEV's shape open.
    with_moments = _MOMENTS + _BOUNDS + ("shape",) * (family == "gev")
    for name in given:
        if name not in _MOMENTS + _BOUNDS + own:
            raise ParameterError(f"the {family} distribution has no parameter {name}; {usage}", name)
        if by_moments and name not in with_moments:
            raise ParameterError(f"{name} cannot be mixed with mean, cov or std; {usage}", name)
    for name in ("mean", *own[2:]) if by_moments else own:
        if name not in given:
            raise ParameterError(f"{name} is missing; {usage}")
    for name, value in given.items():
        if name in ("cov", "std", "sigma") and value < 0:
            raise ParameterError(f"a spread cannot be negative ({value:g}); remove the sign", name)
        if name in ("shape", "scale", "alpha", "beta", "rate") and value <= 0 and (family, name) != ("gev", "shape"):
            raise ParameterError(f"must be positive, not {value:g}", name)
    shape = given.get("shape", math.nan)
    if (family == "frechet" and shape <= 2) or (family == "gev" and shape >= 0.5):
        needed = "above 2" if family == "frechet" else "below 0.5"
        raise ParameterError(f"with a shape of {shape:g} there is no finite variance; it must be {needed}", "shape")

    lower, upper = (0.0, 1.0) if family == "beta" else (-math.inf, math.inf)
    lower, upper = given.get("lower", lower), given.get("upper", upper)
    try:
        if by_moments and family == "gev":
            unit, std = _extreme_value(0.0, 1.0, shape), _std(family, given)
            scale = std / unit.std
            parent = _extreme_value(given["mean"] - scale * unit.mean, scale, shape) if std else given["mean"]
        elif by_moments:
            parent = _from_moments(family, given["mean"], _std(family, given), lower, upper)
        else:
            parent = _from_parameters(family, [given[name] for name in own], lower, upper)
        return truncate(parent, lower, upper)
    except ArithmeticError:
        raise ParameterError("the numbers are too large or too small to compute with; check them") from None


def truncate(parent: Marginal | float, lower: float, upper: float) -> Marginal | float:
    """`parent` between the bounds, checked to have a mean."""
    if not isinstance(parent, Marginal):
        if not lower <= parent <= upper:
            raise ParameterError(f"with no spread the value is {parent:g}, which lower and upper exclude")
        return parent
    check_order(lower, upper)
    marginal = parent
    if np.isfinite(bounds := parent.to_normal([lower, upper])).any() or not bounds[0] < bounds[1]:
        marginal = Truncated(parent, lower, upper)
        if not marginal.mass > 1e-35:
            raise ParameterError(
                f"the distribution has no probability between {lower:g} and {upper:g}; check the units",
                "lower" if bounds[0] > 0 else "upper",
            )
    if not (math.isfinite(marginal.mean) and marginal.std > 0):
        raise ParameterError("the distribution has no finite mean and spread; check it, or give lower and upper")
    return marginal


def check_order(lower: float, upper: float) -> None:
    if not lower < upper:
        raise ParameterError(f"lower ({lower:g}) must be less than upper ({upper:g})", "lower")


def _std(family: str, given: Mapping[str, float]) -> float:
    if "cov" in given and "std" in given:
        raise ParameterError("both cov and std are given; keep one of them", "std")
    if "std" in given:
        return given["std"]
    if "cov" in given:
        if given["mean"] == 0:
            raise ParameterError("cov means nothing when the mean is zero; give std instead", "cov")
        return given["cov"] * abs(given["mean"])
    if family == "exponential":
        return given["mean"]
    raise ParameterError("the spread is missing; give cov or std with the mean")


def _from_moments(family: str, mean: float, std: float, lower: float, upper: float) -> Marginal | float:
    if family in ("lognormal", "frechet", "weibull", "gamma", "exponential") and mean <= 0:
        raise ParameterError(
            f"the {family} distribution needs a positive mean, not {mean:g}; "
            "give the magnitude and apply the sign where it is used, or choose normal",
            "mean",
        )
    if std == 0:
        return mean
    match family:
        case "normal":
            return Normal(mean, std)
        case "lognormal":
            variance = math.log1p((std / mean) ** 2)
            return Lognormal(math.log(mean) - variance / 2, math.sqrt(variance))
        case "gumbel":
            scale = std * math.sqrt(6) / math.pi
            return Gumbel(mean - np.euler_gamma * scale, scale)
        case "weibull":
            shape = _weibull_shape(std / mean)
            return Weibull(shape, mean / float(special.gamma(1 + 1 / shape)))
        case "frechet":
            shape = _frechet_shape(std / mean)
            return _frechet(shape, mean / float(special.gamma(1 - 1 / shape)))
        case "gamma":
            return Gamma((mean / std) ** 2, std**2 / mean)
        case "uniform":
            return Uniform(mean - math.sqrt(3) * std, mean + math.sqrt(3) * std)
        case "beta":
            return _beta(mean, std, lower, upper)
        case _:
            if not math.isclose(std, mean, rel_tol=1e-6):
                raise ParameterError(
                    f"an exponential distribution has std = mean (cov = 1), not cov = {std / mean:g}; "
                    "give the mean alone, or choose gamma"
                )
            return Weibull(1.0, mean)


def _from_parameters(family: str, own: list[float], lower: float, upper: float) -> Marginal | float:
    match family:
        case "normal":
            return Normal(*own) if own[1] else own[0]
        case "lognormal":
            if own[0] > 700:
                raise ParameterError("mu is the mean of the logarithm; did you mean mean with cov or std?", "mu")
            return Lognormal(*own) if own[1] else math.exp(own[0])
        case "uniform":
            return lower if lower == upper else Uniform(lower, upper)
        case "beta":
            return Beta(own[0], own[1], lower, upper)
        case "exponential":
            return Weibull(1.0, 1 / own[0])
        case "gumbel":
            return Gumbel(*own)
        case "frechet":
            return _frechet(*own)
        case "gev":
            return _extreme_value(*own)
        case "weibull":
            return Weibull(*own)
        case _:
            return Gamma(*own)


def _extreme_value(location: float, scale: float, shape: float) -> Marginal:
    return ExtremeValue(location, scale, shape) if abs(shape) > 1e-7 else Gumbel(location, scale)


def _frechet(shape: float, scale: float) -> Marginal:
    return ExtremeValue(scale, scale / shape, 1 / shape)


def _frechet_shape(cov: float) -> float:
    return 1 / _bisect(lambda inverse: weibull_cov(-1 / inverse) - cov, 1e-12, 0.5)


def _bisect(rising: Callable[[float], float], low: float, high: float) -> float:
    for _ in range(80):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < 0 else (low, middle)
    return middle


def mean_for(family: str, characteristic: float, fractile: float, given: Mapping[str, float]) -> float:
    """The mean at which the distribution, before any truncation, has this value at this fractile."""
    own = {name: value for name, value in given.items() if name not in _BOUNDS or family == "beta"}

    def value_at(mean: float) -> float:
        marginal = make_marginal(family, own | {"mean": mean})
        return float(marginal.from_normal(special.ndtri(fractile))) if isinstance(marginal, Marginal) else marginal

    if family != "beta" and "std" not in own:  # the whole distribution scales with its mean
        sign = math.copysign(1, characteristic)
        if (mean := characteristic / value_at(sign) * sign) * sign > 0:
            return mean
    else:

        def excess(mean: float) -> float:
            try:
                return value_at(mean) - characteristic
            except ParameterError:  # beyond what the family allows, on that side
                return mean - characteristic

        reach = 20 * (own.get("std") or abs(characteristic))
        mean = _bisect(excess, characteristic - reach, characteristic + reach)
        if math.isclose(value_at(mean), characteristic, abs_tol=1e-9 * reach):
            return mean
    raise ParameterError(
        f"with this spread, no mean puts the {fractile:g} fractile at {characteristic:g}", "characteristic"
    )


def _beta(mean: float, std: float, lower: float, upper: float) -> Beta:
    check_order(lower, upper)
    if not lower < mean < upper:
        raise ParameterError(
            f"the mean ({mean:g}) lies outside the support, {lower:g} to {upper:g}; set lower and upper",
            "mean",
        )
    largest = math.sqrt((mean - lower) * (upper - mean))
    if std >= largest:
        raise ParameterError(f"on this support std must be below {largest:g}; lessen it, or widen the support")
    total, fraction = (largest / std) ** 2 - 1, (mean - lower) / (upper - lower)
    return Beta(total * fraction, total * (1 - fraction), lower, upper)


def _weibull_shape(cov: float) -> float:
    """Bisection on the logarithm of the shape, which spares start-up the import of scipy.optimize."""
    low, high = 0.02, 1e18
    if not weibull_cov(high) < cov < weibull_cov(low):
        raise OverflowError
    for _ in range(60):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if weibull_cov(middle) > cov else (low, middle)
    return middle
