"""The MaxEnt fit beside the papers' method: Nelder-Mead over all exponents and multipliers."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize

from benchmarks.measure import Row, side_by_side
from benchmarks.plain_frame import grid
from fera.probability.cuts import Cuts
from fera.probability.quadrature import gauss_hermite

SAME_ENTROPY = 1e-6


def simplex_entropy(cuts: Cuts) -> float:
    """Vectorised, on y / nominal, from a bell-shaped start, and restarted until it gains no more."""
    terms, weights = cuts.terms, gauss_hermite(cuts.values.shape[1])[1]
    cov = cuts.std / cuts.mean
    x, step = np.linspace(-12 * cov, 12 * cov, 201, retstep=True)

    def dual(parameters):
        exponents, multipliers = parameters[:3], parameters[3:]
        moments = (np.exp(exponents[:, None, None] * terms) @ weights).prod(axis=1)
        logs = x - multipliers @ (np.exp(np.outer(exponents, x)) - moments[:, None])
        value = logs.max() + np.log(step * np.exp(logs - logs.max()).sum())
        return value if np.isfinite(value) else np.inf

    point, value = np.array([-1, 1, 2, 0.5 / cov**2, 0.5 / cov**2, 0]), np.inf
    options = {"xatol": 1e-6, "fatol": 1e-10, "maxfev": 20_000, "adaptive": True}
    with np.errstate(all="ignore"):
        for _ in range(20):
            found = minimize(dual, point, method="Nelder-Mead", options=options)
            gain, point, value = value - found.fun, found.x, found.fun
            if gain < 1e-9:
                break
    return value + np.log(cuts.nominal)


def rows() -> Iterator[Row]:
    cuts = Cuts(*grid())
    ours, theirs = side_by_side(lambda: cuts.maxent().entropy, lambda: simplex_entropy(cuts), rounds=7)
    ratio = theirs / ours
    yield Row(
        "MaxEnt fit against Nelder-Mead",
        f"{ratio:.0f} times faster ({ours * 1e3:.0f} ms)",
        "at least 50",
        ratio >= 50,
    )
    excess = cuts.maxent().entropy - simplex_entropy(cuts)
    yield Row("its entropy less Nelder-Mead's", f"{excess:.1e}", f"at most {SAME_ENTROPY:g}", excess <= SAME_ENTROPY)
