"""Runs the limit states' searches side by side, on shared trials and one budget."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from fera.methods.auto.direct import LEAST_BUDGET, direct
from fera.methods.auto.pool import Pool
from fera.methods.auto.record import TrialRecord, Trials
from fera.methods.auto.search import Search
from fera.methods.auto.verdicts import below_floor, checked
from fera.methods.findings import Findings, LimitStateResult, unresolved
from fera.methods.grid import build_grid
from fera.methods.importance import FailureMoments
from fera.methods.mdrm import read_grid
from fera.methods.problem import Batch, Problem, Settings
from fera.probability.arrays import Floats

Estimates = Mapping[str, Mapping[str, float | None]]


def auto(problem: Problem, settings: Settings) -> Findings:
    grid = build_grid(problem.space, settings.points)
    if problem.limits and len(grid.x) > settings.max_trials:
        return too_dear(problem.limits, len(grid.x), grid.size)
    batch = problem.evaluate(grid.x)
    findings = read_grid(problem, settings, grid, batch)
    first = {name: state.estimates for name, state in findings.limit_states.items()}
    if problem.cheap and (share := (settings.max_trials - len(grid.x)) // max(len(first), 1)) >= LEAST_BUDGET:
        with threadpool_limits(1, "blas"):
            states = {
                name: _with_estimates(
                    direct(problem, problem.limits[name], settings.target_cov, share, rng), first[name]
                )
                for name, rng in _streams(problem, settings).items()
            }
    else:
        announce(problem, first)
        records = dict.fromkeys(problem.limits, TrialRecord(Trials(grid.u, batch), grid))
        states = {
            name: state for name, (state, _) in run_searches(problem, settings, records, first, problem.at).items()
        }
    return replace(findings, limit_states=states)


def too_dear(names: Iterable[str], trials: int, grid: int) -> Findings:
    return Findings(
        {}, dict.fromkeys(names, unresolved(f"the M-DRM grid alone takes {trials} trials; raise max_trials")), grid
    )


def announce(problem: Problem, first: Estimates) -> None:
    for name, estimates in first.items():
        if estimates["mdrm"] is not None:
            problem.say(f"{name}: M-DRM gives pf = {estimates['mdrm']:.2e}; checking it with real trials")


def run_searches(
    problem: Problem,
    settings: Settings,
    records: Mapping[str, TrialRecord],
    first: Estimates,
    evaluate: Callable[[Floats], Batch],
) -> dict[str, tuple[LimitStateResult, Pool | None]]:
    """The searches take turns, a batch each, so that every one learns from the others' trials."""
    waiting = list(problem.limits)

    def allowance() -> int:
        return (settings.max_trials - len(records[waiting[0]].trials)) // len(waiting)

    searches = {
        name: Search(
            problem.limits[name], records[name], settings.target_cov, first[name]["mdrm"] or 1e-4, allowance, rng
        )
        for name, rng in _streams(problem, settings).items()
    }
    runs = {name: search.run() for name, search in searches.items()}
    answers: dict[str, Any] = dict.fromkeys(waiting)
    # The matrices are small, and the answer must not depend on the number of cores.
    with threadpool_limits(1, "blas"):
        while waiting:
            for name in list(waiting):
                try:
                    u = records[name].shared(runs[name].send(answers[name]))
                except StopIteration:
                    waiting.remove(name)
                else:
                    answers[name] = records[name].trials.add(u, evaluate(u))
    return {
        name: (
            _with_estimates(_answer(search, problem, settings.target_cov), first[name]),
            search.correction.pool if search.correction else None,
        )
        for name, search in searches.items()
    }


def _streams(problem: Problem, settings: Settings) -> dict[str, np.random.Generator]:
    return dict(zip(problem.limits, np.random.default_rng(settings.seed).spawn(len(problem.limits)), strict=True))


def _with_estimates(state: LimitStateResult, first: Mapping[str, float | None]) -> LimitStateResult:
    return replace(state, estimates={**first, "auto": state.pf})


def _answer(search: Search, problem: Problem, target_cov: float) -> LimitStateResult:
    if search.verdict == "floor":
        return checked((0.0, 0.0), search.scattered, target_cov) if search.scattered[0] else below_floor()
    if search.verdict == "flat":
        return unresolved(
            "every trial gave the same safe value, however far out, so nothing shows how near failure is; "
            "check that the response depends on the variables, or use one that varies before it fails"
        )
    if not (correction := search.correction):
        return unresolved("the budget ran out before pf could be estimated; raise max_trials")
    moments, pool = FailureMoments(problem.space.size), correction.pool
    moments.add(pool.u[:, : problem.space.size], pool.weights * pool.guess)
    return checked(
        correction.low,
        (correction.high[0] + search.scattered[0], math.hypot(correction.high[1], search.scattered[1])),
        target_cov,
        complete=search.verdict == "checked",
        importance=moments.shares(problem.space),
        history=search.history,
    )
