"""The map from independent standard normals u to the variables x."""

from collections.abc import Mapping

import numpy as np

from fera.probability.arrays import Floats
from fera.probability.distributions import Marginal


class Space:
    """Points are rows: arrays of shape (N, n), in the order of `names`."""

    def __init__(self, marginals: Mapping[str, Marginal]) -> None:
        self.names = tuple(marginals)
        self.marginals = tuple(marginals.values())
        self.size = len(self.names)
        self.means = np.array([marginal.mean for marginal in self.marginals], dtype=float)
        self.stds = np.array([marginal.std for marginal in self.marginals], dtype=float)

    def to_physical(self, u: Floats) -> Floats:
        x = np.empty(u.shape, order="F")  # formulas read it column by column
        for column, marginal in enumerate(self.marginals):
            x[:, column] = marginal.from_normal(u[:, column])
        return x

    def to_normal(self, x: Floats) -> Floats:
        u = np.empty(x.shape)
        for column, marginal in enumerate(self.marginals):
            u[:, column] = marginal.to_normal(x[:, column])
        return u
