"""`auto` over a suite. The motion becomes one more variable, so trials go to the motions that matter."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtri
from threadpoolctl import threadpool_limits

from fera.methods.auto.method import beside
from fera.methods.auto.screening import ScreenedGrid
from fera.methods.auto.searches import Searches
from fera.methods.auto.trials import Trials
from fera.methods.auto.view import slices
from fera.methods.findings import Findings, LimitStateResult
from fera.methods.problem import Batch, Settings, SuiteProblem
from fera.probability.arrays import Floats

# A motion with less of the suite's pf than this keeps its M-DRM figure.
_LEAST_SHARE = 1e-3


def auto_over_suite(
    suite: SuiteProblem,
    settings: Settings,
    screened: ScreenedGrid,
    batch: Batch,
    by_mdrm: Findings,
    each: Sequence[Findings],
) -> tuple[Findings, list[Findings]]:
    """Given every motion's grid, and what M-DRM made of the suite and of `each`: the same, checked."""
    count, u = suite.count, screened.grid.u[screened.ran]
    middles = np.repeat(ndtri((np.arange(count) + 0.5) / count), len(u))

    def evaluate(u: Floats) -> Batch:
        return suite.evaluate(suite.space.to_physical(u[:, :-1]), slices(u, count).tolist())

    trials = Trials(screened, np.column_stack([np.tile(u, (count, 1)), middles]), batch, evaluate, settings.max_trials)
    searches = Searches(suite.motion(0), trials, settings.target_cov, np.random.default_rng(settings.seed))
    with threadpool_limits(1, "blas"):
        whole = beside(by_mdrm, searches.check(by_mdrm))
    by_motion = [dict(findings.limit_states) for findings in each]
    for name, search in searches.by_name.items():
        pool, suites_pf = search.corrector.latest and search.corrector.latest.pool, whole.limit_states[name].pf
        if not (pool and pool.expected and suites_pf):
            continue
        shares = np.bincount(search.view.order[slices(pool.u, count)], pool.weights * pool.p, count) / pool.expected
        for motion in np.flatnonzero(shares >= _LEAST_SHARE):
            pf = min(suites_pf * count * shares[motion], 1.0)
            by_motion[motion][name] = LimitStateResult(
                pf=pf,
                status="approximate",
                message="its share, by the surrogate, of the suite's estimate",
                estimates={**by_motion[motion][name].estimates, "auto": pf},
            )
    return whole, [replace(findings, limit_states=own) for findings, own in zip(each, by_motion, strict=True)]
