"""Warnings of a distribution that was fitted to measurements."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from fera.probability.distributions import Marginal
from fera.probability.families import ParameterError
from fera.probability.fitting import Fit

# With fewer measurements, their standard deviation is uncertain by over 13%, and the tails far more.
_FEW_MEASUREMENTS = 30
# The characteristic values of a strength and of a load.
_USUAL_FRACTILES = (0.05, 0.95)
# A spread that grows by this factor between a sample of thousands and one of millions is set by the far tail.
_UNSETTLED, _THOUSANDS, _MILLIONS = 1.25, 3.5, 5.0


def fit_doubts(name: str, fit: Fit, is_predictive: bool, fractile: float | None) -> Iterator[str]:
    count = len(fit.measurements)
    if is_predictive and _std_within(fit.predictive, _MILLIONS) > _UNSETTLED * _std_within(fit.predictive, _THOUSANDS):
        yield (
            f"with predictive and only {count} measurements, {name} has so long a tail that the mean and std of a "
            "response that follows it mean little; failure probabilities are not affected"
        )
    if not is_predictive and count < _FEW_MEASUREMENTS:
        error = 1 / math.sqrt(2 * (count - 1))
        yield (
            f"{name} is fitted to only {count} measurements, too few for its tails: its spread is uncertain by "
            f"about {error:.0%}, which no interval here includes{_what_would_move(fit, fractile)}"
        )
    if fit.likeliest_shape is not None:
        held = fit.parameters["shape"]
        effect = (
            "so its upper tail is too light, and a pf that it drives too low" if held > 0 else "so its upper end moves"
        )
        yield (
            f"the likeliest shape of {name} is {fit.likeliest_shape:.2f}, but a fitted gev's is held at {held:.2f}, "
            f"{effect}; check the largest measurements"
        )
    if fit.is_poor:
        yield f"a {fit.family} distribution fits the measurements of {name} poorly; see the report"


def _what_would_move(fit: Fit, fractile: float | None) -> str:
    try:
        widened = fit.predictive
    except ParameterError:
        return ""
    moves = []
    for share in (fractile,) if fractile else _USUAL_FRACTILES:
        before, after = (float(marginal.from_normal(ndtri(share))) for marginal in (fit.marginal, widened))
        change = f" ({(after - before) / abs(before):+.1%})" if before else ""
        moves.append(f"its {100 * share:g}% value from {before:.4g} to {after:.4g}{change}")
    return f"; predictive = true includes it, and would move {', and '.join(moves)}"


def _std_within(marginal: Marginal, reach: float) -> float:
    u = np.linspace(-reach, reach, 201)
    return math.sqrt(np.cov(marginal.from_normal(u), aweights=np.exp(-u * u / 2), ddof=0))
