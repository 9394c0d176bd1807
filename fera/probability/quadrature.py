"""Quadrature against the standard normal density."""

import numpy as np

from fera.probability.arrays import Floats


def gauss_hermite(points: int) -> tuple[Floats, Floats]:
    """Ascending nodes z and weights w with E[f(Z)] = sum w f(z), exact up to degree 2 points - 1."""
    if points < 1:
        raise ValueError(f"a quadrature rule needs at least one point, not {points}")
    nodes, weights = np.polynomial.hermite_e.hermegauss(points)
    return (nodes - nodes[::-1]) / 2, weights / weights.sum()
