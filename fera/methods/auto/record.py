"""The real trials that the limit states of a run share."""

from collections.abc import Generator

import numpy as np

from fera.methods.grid import Grid
from fera.methods.problem import Batch
from fera.probability.arrays import Flags, Floats, Indices

# A search yields the points that it wants run, and is sent their rows in the record.
Asking = Generator[Floats, Indices, None]


class TrialRecord:
    """Points in standard normal space, the grid's first.

    `reach` is the radius over which a probe was spread, and zero for other trials. `stepped` marks the
    trials made in following a probe, which lie too close together to test a surrogate.
    """

    def __init__(self, grid: Grid, batch: Batch) -> None:
        self.grid = grid
        self.u = grid.u
        self.batch = Batch({}, batch.quantities)
        self.stepped: Flags = np.zeros(len(grid.u), dtype=bool)
        self.reach: Floats = np.zeros(len(grid.u))

    def __len__(self) -> int:
        return len(self.u)

    def add(self, u: Floats, batch: Batch) -> Indices:
        rows = np.arange(len(self), len(self) + len(u))
        self.u = np.vstack([self.u, u])
        old = self.batch.quantities
        self.batch = Batch({}, {key: np.concatenate([old[key], batch.quantities[key]]) for key in old})
        self.reach = np.append(self.reach, np.zeros(len(u)))
        self.stepped = np.append(self.stepped, np.zeros(len(u), dtype=bool))
        return rows
