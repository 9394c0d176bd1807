"""The real trials that the limit states of a run share."""

from collections.abc import Callable, Generator

import numpy as np

from fera.methods.grid import Grid
from fera.methods.problem import Batch
from fera.probability.arrays import Flags, Floats, Indices
from fera.probability.separable import CutSplines

# A search yields the points that it wants run, and is sent their rows in the record.
Asking = Generator[Floats, Indices, None]
# A larger grid would swamp the regression, so it enters through its cut functions instead.
_GRID_POINTS_FITTED = 31


class Trials:
    """Points in standard normal space, the grid's first.

    `reach` is the radius over which a probe was spread, and zero for other trials. `stepped` marks the
    trials made in following a probe, which lie too close together to test a surrogate.
    """

    def __init__(self, u: Floats, batch: Batch) -> None:
        self.u, self.grid_size = u, len(u)
        self.batch = Batch({}, batch.quantities)
        self.stepped: Flags = np.zeros(len(u), dtype=bool)
        self.reach: Floats = np.zeros(len(u))
        self.coming_reach = 0.0  # of the next batch, so that other searches count it at once

    def __len__(self) -> int:
        return len(self.u)

    def add(self, u: Floats, batch: Batch) -> Indices:
        rows = np.arange(len(self), len(self) + len(u))
        self.u = np.vstack([self.u, u])
        old = self.batch.quantities
        self.batch = Batch({}, {key: np.concatenate([old[key], batch.quantities[key]]) for key in old})
        self.reach = np.append(self.reach, np.full(len(u), self.coming_reach))
        self.coming_reach = 0.0
        self.stepped = np.append(self.stepped, np.zeros(len(u), dtype=bool))
        return rows


class TrialRecord:
    """The trials as one search sees them."""

    def __init__(self, trials: Trials, grid: Grid) -> None:
        self.trials, self._grid = trials, grid

    @property
    def u(self) -> Floats:
        return self.trials.u

    @property
    def fits_grid(self) -> bool:
        """Whether a regression takes the grid's points as they are, or else its `cuts`."""
        return self.trials.grid_size <= _GRID_POINTS_FITTED

    def shared(self, u: Floats) -> Floats:
        """The search's points in the coordinates of `trials`."""
        return u

    def cuts(self, values: Floats) -> tuple[Callable[[Floats], Floats], Floats]:
        """The cut functions through these values on the grid, and each variable's largest effect."""
        terms = np.nan_to_num(values[self._grid.rows] - values[0])
        return CutSplines(terms), np.abs(terms).max(axis=1)
