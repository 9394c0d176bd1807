"""`auto` over a suite. The motion becomes one more variable, so trials go to the motions that matter."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from fera.methods.auto.method import announce, run_searches
from fera.methods.auto.record import TrialRecord, Trials
from fera.methods.findings import Findings, LimitStateResult
from fera.methods.grid import Grid
from fera.methods.problem import Batch, Limit, Settings, SuiteProblem, System
from fera.methods.suite import mean_estimates
from fera.probability.arrays import Floats, Indices
from fera.probability.separable import CutSplines

# A motion with less of the suite's pf than this keeps its M-DRM figure.
_LEAST_SHARE = 1e-3


class _SuiteRecord(TrialRecord):
    """The last coordinate picks the motion, by which of its equally likely slices it lies in.

    In the shared trials the slices are in the suite's order. A search sees them from the mildest motion to
    the severest for its own limit state, which makes its failure region one piece.
    """

    def __init__(self, trials: Trials, grid: Grid, order: Indices) -> None:
        super().__init__(trials, grid)
        self.order = order
        self._u = trials.u[:0]

    @property
    def u(self) -> Floats:
        if len(self._u) < len(self.trials):
            self._u = _moved(self.trials.u, np.argsort(self.order))
        return self._u

    @property
    def fits_grid(self) -> bool:
        return False

    def shared(self, u: Floats) -> Floats:
        return _moved(u, self.order)

    def cuts(self, values: Floats) -> tuple[Callable[[Floats], Floats], Floats]:
        grids = values.reshape(len(self.order), -1)[self.order]
        terms = np.nan_to_num(grids[:, self._grid.rows] - grids[:, :1, None])
        splines = [CutSplines(own) for own in terms]
        nominals = np.where(np.isnan(grids[:, 0]), 0.0, grids[:, 0])

        def at(u: Floats) -> Floats:
            slices, cuts = _slices(u, len(splines)), np.empty(u.shape)
            for index in np.unique(slices):
                cuts[slices == index, :-1] = splines[index](u[slices == index, :-1])
            cuts[:, -1] = nominals[slices] - nominals.mean()
            return cuts

        effects = np.abs(terms).max(axis=2).mean(axis=0)
        return at, np.append(effects, effects.max())


def _slices(u: Floats, count: int) -> Indices:
    return np.asarray(np.minimum(ndtr(u[:, -1]) * count, count - 1), dtype=np.intp)


def _moved(u: Floats, destinations: Indices) -> Floats:
    """The points with each slice moved to its destination, at the same place within it."""
    count = len(destinations)
    slices = _slices(u, count)
    within = np.clip(ndtr(u[:, -1]) * count - slices, 1e-6, 1 - 1e-6)
    return np.column_stack([u[:, :-1], ndtri((destinations[slices] + within) / count)])


def _by_severity(limit: Limit | System, batch: Batch, count: int) -> Indices:
    """Each motion's least margin on its grid decides, every part on its own scale."""
    margins = {part.key: np.nan_to_num(part.margin(batch), posinf=0, neginf=-1e100) for part in limit.parts}
    scaled = {key: m / (np.median(np.abs(m)) or 1.0) for key, m in margins.items()}
    return np.argsort(-limit.join(scaled).reshape(count, -1).min(axis=1), kind="stable")


def auto_over_suite(
    suite: SuiteProblem, settings: Settings, grid: Grid, batch: Batch, each: Sequence[Findings]
) -> tuple[dict[str, LimitStateResult], list[Findings]]:
    """Given every motion's grid and what M-DRM made of it: the suite's answers, and each motion's share."""
    count = suite.count
    middles = np.repeat(ndtri((np.arange(count) + 0.5) / count), len(grid.u))
    trials = Trials(np.column_stack([np.tile(grid.u, (count, 1)), middles]), batch)
    records = {
        name: _SuiteRecord(trials, grid, _by_severity(limit, batch, count)) for name, limit in suite.limits.items()
    }
    first = {name: mean_estimates([findings.limit_states[name] for findings in each]) for name in suite.limits}
    announce(suite.motion(0), first)

    def evaluate(u: Floats) -> Batch:
        return suite.evaluate(suite.space.to_physical(u[:, :-1]), _slices(u, count).tolist())

    states, by_motion = {}, [dict(findings.limit_states) for findings in each]
    for name, (state, pool) in run_searches(suite.motion(0), settings, records, first, evaluate).items():
        states[name] = state
        if not (pool and pool.expected and state.pf):
            continue
        shares = np.bincount(records[name].order[_slices(pool.u, count)], pool.weights * pool.p, count) / pool.expected
        for motion in np.flatnonzero(shares >= _LEAST_SHARE):
            pf = min(state.pf * count * shares[motion], 1.0)
            by_motion[motion][name] = LimitStateResult(
                pf=pf,
                status="approximate",
                message="its share, by the surrogate, of the suite's estimate",
                estimates={**by_motion[motion][name].estimates, "auto": pf},
            )
    return states, [replace(findings, limit_states=own) for findings, own in zip(each, by_motion, strict=True)]
