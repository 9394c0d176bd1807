"""`auto`: the M-DRM grid, a sample, a search for each limit state, and a check of the responses."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from fera.methods.auto.correction.stages import FIRST_TRIALS
from fera.methods.auto.direct import is_affordable, solve_directly
from fera.methods.auto.schedule import FIRST_SAMPLE, Schedule
from fera.methods.auto.screening import least_trials, run_screened
from fera.methods.auto.trials import Trials
from fera.methods.common.grid import build_grid
from fera.methods.common.problem import Problem, Settings
from fera.methods.mdrm import read_grid
from fera.result.findings import Findings, unresolved


def auto(problem: Problem, settings: Settings) -> Findings:
    return auto_with_schedule(problem, settings)[0]


def auto_with_schedule(problem: Problem, settings: Settings) -> tuple[Findings, Schedule | None]:
    """There is one if it has searched with surrogates."""
    grid, rng = build_grid(problem.space, settings.points), np.random.default_rng(settings.seed)
    if problem.limits and least_trials(grid) > settings.max_trials:
        return over_budget(problem.limits, least_trials(grid), grid.size), None
    # The matrices are small, and the answer must not depend on the number of cores.
    with threadpool_limits(1, "blas"):
        if is_affordable(problem, budget := settings.max_trials - len(grid.x)):
            by_mdrm = read_grid(problem, settings, grid, problem.evaluate(grid.x))
            return beside(by_mdrm, solve_directly(problem, by_mdrm, settings.target_cov, budget, rng)), None
        kept = (FIRST_SAMPLE + FIRST_TRIALS) * bool(problem.limits)
        screened, batch = run_screened(grid, 1, lambda x, _: problem.evaluate(x), settings.max_trials, kept)
        by_mdrm = read_grid(problem, settings, grid, screened.batch_of(0, batch))
        trials = Trials(problem.space, screened, grid.u[screened.ran], batch, problem.at, settings.max_trials)
        schedule = Schedule(problem, trials, settings.target_cov, rng)
        return beside(by_mdrm, schedule.check(by_mdrm)), schedule


def over_budget(names: Iterable[str], trials: int, grid: int) -> Findings:
    return Findings(
        {}, dict.fromkeys(names, unresolved(f"the M-DRM grid alone takes {trials} trials; raise max_trials")), grid
    )


def beside(by_mdrm: Findings, checked: Findings) -> Findings:
    """The checked answers, with M-DRM's among their estimates."""
    first: Mapping[str, Mapping[str, float | None]] = {n: s.estimates for n, s in by_mdrm.limit_states.items()}
    states = {n: replace(s, estimates={**first[n], "auto": s.pf}) for n, s in checked.limit_states.items()}
    return replace(by_mdrm, responses=checked.responses, limit_states=states)
