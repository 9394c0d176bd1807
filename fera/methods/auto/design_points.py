"""An importance density with one normal at the design point of each way to fail."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from fera.methods.auto.mixture import Component
from fera.probability.arrays import Floats

# Slopes are taken out here, where failure is, so that a skewed variable counts with its tail.
_SECANT = 3.0
_RADII = np.linspace(0, 8, 17)
# Below 1, so that a member whose pf is misjudged still gets candidates.
_WEIGHT_POWER = 0.75


def at_design_points(modes: Callable[[Floats], Floats], n: int) -> list[Component]:
    """`modes` gives a column of margins for each. Empty unless several of them fail within reach."""
    axes = _SECANT * np.eye(n)
    values = modes(np.vstack([np.zeros(n), axes, -axes]))
    if values.shape[1] < 2:
        return []
    ahead, behind = values[0] - values[1 : n + 1], values[0] - values[n + 1 :]
    directions = np.where(ahead > behind, np.maximum(ahead, 0), -np.maximum(behind, 0)).T
    directions /= np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-300)
    radii = np.full(len(directions), np.inf)
    before = values[0]
    for inner, outer in zip(_RADII, _RADII[1:], strict=False):
        after = modes(outer * directions).diagonal()
        crossed = np.isinf(radii) & (before >= 0) & (after < 0)
        radii[crossed] = inner + (outer - inner) * before[crossed] / (before[crossed] - after[crossed])
        before = after
    if (found := np.isfinite(radii)).sum() < 2:
        return []
    odds = ndtr(-radii[found]) ** _WEIGHT_POWER
    return [Component(1.0, directions[found] * radii[found, None], odds=odds / odds.sum())]
