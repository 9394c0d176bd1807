"""The M-DRM grid, less the inner points of variables that barely matter."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fera.methods.grid import Grid
from fera.methods.problem import Batch
from fera.probability.arrays import Flags, Floats, Indices
from fera.probability.quadrature import gauss_hermite

# Shares of any response's variance: of one screened variable, and of them all. A cut that is guessed
# half wrong then moves M-DRM's standard deviation by about 1%.
_OWN_SHARE, _JOINT_SHARE = 0.01, 0.05
# A cut whose ends are not in line may be kinked, which a parabola gets wrong, so that part counts this much more.
_BEND_WEIGHT = 4


@dataclass(frozen=True)
class ScreenedGrid:
    """`ran` are the rows of the grid that were run, the mean point first, under each of so many `motions`."""

    grid: Grid
    ran: Indices
    motions: int

    def complete(self, values: Floats) -> Floats:
        """Every point's value, of shape (motions, points, ...). A screened cut is a parabola through its ends."""
        grid, nodes = self.grid, gauss_hermite(self.grid.rows.shape[1])[0]
        full = np.empty((self.motions, len(grid.u), *values.shape[1:]))
        full[:, self.ran] = values.reshape(self.motions, len(self.ran), *values.shape[1:])
        variable, node = np.nonzero(~np.isin(grid.rows, self.ran))
        at, centre, low, high = nodes[node], grid.u[0, variable], nodes[0], nodes[-1]
        rows = grid.rows[variable, node]
        full[:, rows] = full[:, :1]
        for column, end, other in ((0, low, high), (-1, high, low)):
            weights = (at - centre) * (at - other) / ((end - centre) * (end - other))
            with np.errstate(invalid="ignore"):
                rises = full[:, grid.rows[variable, column]] - full[:, :1]
            full[:, rows] += weights.reshape(-1, *[1] * (values.ndim - 1)) * rises
        return full

    def batch_of(self, motion: int, batch: Batch) -> Batch:
        """The whole grid of one motion."""
        return batch.map(lambda values: self.complete(values[: self.motions * len(self.ran)])[motion])


def run_screened(
    grid: Grid, motions: int, evaluate: Callable[[Floats, Sequence[int]], Batch]
) -> tuple[ScreenedGrid, Batch]:
    """Runs both ends of every cut, then the rest of those that matter. The batch is in the order of the motions."""

    def run(rows: Indices) -> Batch:
        batch = evaluate(np.tile(grid.x[rows], (motions, 1)), np.repeat(range(motions), len(rows)).tolist())
        return batch.map(lambda values: values.reshape(motions, -1).T)

    ran = np.unique([0, *grid.rows[:, [0, -1]].ravel()])
    batch = run(ran)
    ends = np.searchsorted(ran, grid.rows[:, [0, -1]])
    inner = np.setdiff1d(grid.rows[~_barely_matter(batch, ends)], ran)
    if len(inner):
        ran, batch = np.append(ran, inner), batch.followed_by(run(inner))
    return ScreenedGrid(grid, ran, motions), batch.map(lambda values: values.T.ravel())


def _barely_matter(batch: Batch, ends: Indices) -> Flags:
    values = np.hstack([*batch.responses.values(), *batch.quantities.values()])
    with np.errstate(invalid="ignore"):
        rises = values[ends] - values[0]
        effects, bends = np.abs(rises).max(axis=1), np.abs(rises.sum(axis=1))
    holed = ~np.isfinite(effects).all(axis=1)
    effects[holed] = bends[holed] = 0
    if not effects.any():  # nothing to compare with
        return np.zeros(len(ends), dtype=bool)
    largest = np.maximum(effects.max(axis=0), 1e-300)
    squares = (effects / largest) ** 2
    shares = (squares + _BEND_WEIGHT * (bends / largest) ** 2) / np.maximum(squares.sum(axis=0), 1)
    order = np.argsort(shares.max(axis=1), kind="stable")
    small = np.empty(len(ends), dtype=bool)
    small[order] = (shares[order].max(axis=1) <= _OWN_SHARE) & (
        shares[order].cumsum(axis=0).max(axis=1) <= _JOINT_SHARE
    )
    return np.asarray(small & ~holed)
