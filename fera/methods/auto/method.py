"""Runs the limit states' searches side by side, on shared trials and one budget."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from fera.methods.auto.direct import LEAST_BUDGET, direct
from fera.methods.auto.record import TrialRecord
from fera.methods.auto.search import Search
from fera.methods.auto.verdicts import below_floor, checked
from fera.methods.findings import Findings, LimitStateResult, unresolved
from fera.methods.grid import build_grid
from fera.methods.importance import FailureMoments
from fera.methods.mdrm import read_grid
from fera.methods.problem import Problem, Settings


def auto(problem: Problem, settings: Settings) -> Findings:
    grid = build_grid(problem.space, settings.points)
    if len(grid.x) > settings.max_trials:
        refusal = unresolved(f"the M-DRM grid alone takes {len(grid.x)} trials; raise max_trials")
        return Findings({}, dict.fromkeys(problem.limits, refusal), grid.size)
    batch = problem.evaluate(grid.x)
    first = read_grid(problem, settings, grid, batch)
    for name, state in first.limit_states.items():
        if state.pf is not None and not problem.cheap:
            problem.say(f"{name}: M-DRM gives pf = {state.pf:.2e}; checking it with real trials")
    rngs = dict(zip(problem.limits, np.random.default_rng(settings.seed).spawn(len(problem.limits)), strict=True))
    budget = settings.max_trials - len(grid.x)
    # The matrices are small, and the answer must not depend on the number of cores.
    with threadpool_limits(1, "blas"):
        if problem.cheap and (share := budget // max(len(rngs), 1)) >= LEAST_BUDGET:
            states = {
                name: direct(problem, limit, settings.target_cov, share, rngs[name])
                for name, limit in problem.limits.items()
            }
        else:
            states = _search(problem, settings, TrialRecord(grid, batch), first.limit_states, rngs)
    for name, state in states.items():
        states[name] = replace(state, estimates={**first.limit_states[name].estimates, "auto": state.pf})
    return replace(first, limit_states=states)


def _search(
    problem: Problem,
    settings: Settings,
    record: TrialRecord,
    first: Mapping[str, LimitStateResult],
    rngs: Mapping[str, np.random.Generator],
) -> dict[str, LimitStateResult]:
    """The searches take turns, a batch each, so that every one learns from the others' trials."""
    waiting = list(problem.limits)

    def allowance() -> int:
        return (settings.max_trials - len(record)) // len(waiting)

    searches = {
        name: Search(limit, record, settings.target_cov, first[name].pf or 1e-4, allowance, rngs[name])
        for name, limit in problem.limits.items()
    }
    runs = {name: search.run() for name, search in searches.items()}
    answers = dict.fromkeys(waiting)
    while waiting:
        for name in list(waiting):
            try:
                u = runs[name].send(answers[name])  # type: ignore[arg-type]
            except StopIteration:
                waiting.remove(name)
            else:
                answers[name] = record.add(u, problem.at(u))
    return {name: _answer(search, problem, settings.target_cov) for name, search in searches.items()}


def _answer(search: Search, problem: Problem, target_cov: float) -> LimitStateResult:
    if search.verdict == "floor":
        return below_floor()
    if search.verdict == "flat":
        return unresolved(
            "every trial gave the same safe value, however far out, so nothing shows how near failure is; "
            "check that the response depends on the variables, or use one that varies before it fails"
        )
    if not (correction := search.correction):
        return unresolved("the budget ran out before pf could be estimated; raise max_trials")
    moments = FailureMoments(problem.space.size)
    moments.add(correction.pool.u, correction.pool.weights * correction.pool.guess)
    return checked(
        correction.low,
        correction.high,
        target_cov,
        complete=search.verdict == "checked",
        importance=moments.shares(problem.space),
        history=search.history,
    )
