"""The Nataf model: correlated variables as a transform of correlated normals (Liu and Der Kiureghian 1986)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from fera.probability.arrays import Floats, Indices
from fera.probability.distributions import Marginal
from fera.probability.quadrature import gauss_hermite

_LEAST_EIGENVALUE = 1e-10


class CorrelationError(ValueError):
    """No joint distribution has these correlations; the message names the variables."""


@dataclass(frozen=True, eq=False)
class Block:
    """Variables that are correlated with each other: their normals are `u[:, columns] @ root`.

    The root is the symmetric one, which keeps each u as near as can be to its own variable and does not
    depend on the order in which they are listed.
    """

    columns: Indices
    root: Floats


def correlate(marginals: Mapping[str, Marginal], rhos: Mapping[tuple[int, int], float]) -> tuple[Block, ...]:
    """`rhos` holds the Pearson correlation of pairs of variables, by position."""
    names, distributions = list(marginals), list(marginals.values())
    normal_rho = cache(lambda a, b, rho: _normal_rho(a, b, rho))
    normal = {}
    groups: dict[int, list[int]] = {}
    for (i, j), rho in rhos.items():
        try:
            normal[i, j] = normal_rho(distributions[i], distributions[j], rho)
        except CorrelationError as error:
            raise CorrelationError(f"{names[i]} and {names[j]} cannot have rho = {rho:g}: {error}") from None
        if rho and (first := groups.setdefault(i, [i])) is not (second := groups.setdefault(j, [j])):
            first += second
            groups.update(dict.fromkeys(second, first))
    return tuple(_block(sorted(group), normal, names) for i, group in sorted(groups.items()) if i == min(group))


def _block(columns: list[int], normal: Mapping[tuple[int, int], float], names: Sequence[str]) -> Block:
    upper = np.array([[normal.get((i, j), 0.0) for j in columns] for i in columns])
    values, vectors = np.linalg.eigh(np.eye(len(columns)) + upper + upper.T)
    if values[0] < _LEAST_EIGENVALUE:
        weights = np.abs(vectors[:, 0])
        culprits = [names[column] for column, w in zip(columns, weights, strict=True) if w > weights.max() / 10]
        listed = ", ".join(culprits[:12]) + (", ..." if len(culprits) > 12 else "")
        raise CorrelationError(
            f"the correlations among {listed} contradict each other (their matrix is not positive definite); "
            "weaken them, and note that a pair that is not listed has rho = 0"
        )
    return Block(np.array(columns), (vectors * np.sqrt(values)) @ vectors.T)


def _normal_rho(a: Marginal, b: Marginal, rho: float) -> float:
    """The correlation of the two normals that gives the variables the correlation `rho`, by bisection."""
    if not rho:
        return 0.0
    if not np.isfinite([a.std, b.std]).all():
        raise CorrelationError("a correlation needs finite standard deviations")
    nodes, weights = gauss_hermite(48)
    first, second = (m.from_normal(nodes) - weights @ m.from_normal(nodes) for m in (a, b))
    scale = np.sqrt(weights @ first**2) * np.sqrt(weights @ second**2)

    def achieved(normal: float) -> float:
        other = b.from_normal(normal * nodes[:, None] + np.sqrt(1 - normal**2) * nodes) - b.mean
        return float((weights * first) @ other @ weights / scale)

    low, high = -1.0, 1.0
    if not achieved(low) < rho < achieved(high):
        raise CorrelationError(f"their distributions allow only {achieved(low):.3f} to {achieved(high):.3f}")
    for _ in range(45):
        middle = (low + high) / 2
        low, high = (middle, high) if achieved(middle) < rho else (low, middle)
    return low
