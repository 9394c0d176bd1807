"""M-DRM with a maximum-entropy fit (Zhang and Pandey 2013; Balomenos and Pandey 2015).

h(x) is taken as h0^(1-n) times the product of the cut functions h_i(x_i), so that every moment is a
product of one-dimensional sums over the grid.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from operator import itemgetter

import numpy as np

from fera.methods.common.grid import Grid, build_grid, run_grid
from fera.methods.common.members import union
from fera.methods.common.method import Cost, Method, Workload
from fera.methods.common.problem import Batch, Fits, Limit, Problem, Settings, Stopped, SuiteProblem, System
from fera.methods.common.suite import SuiteFindings, combined, unfinished
from fera.probability.arrays import Floats
from fera.probability.cuts import Cuts
from fera.probability.maxent import FitError
from fera.result.findings import (
    EXCEEDANCE_LEVELS,
    NO_SYSTEMS,
    Findings,
    LimitStateResult,
    QuantityMoments,
    ResponseResult,
    unresolved,
)

_CAUTION = "unchecked, since the grid moves one variable at a time and misses interactions"
_NAMES_SHOWN = 5


def mdrm(problem: Problem, settings: Settings) -> Findings:
    findings = read_grid(problem, settings, *run_grid(problem, settings.points))
    return replace(findings, warnings=overshoot_warnings([findings]))


def mdrm_over_suite(suite: SuiteProblem, settings: Settings) -> SuiteFindings:
    """All the motions' grids run as one batch. After a stop, those that are whole stand."""
    grid, count = build_grid(suite.problem.space, settings.points), suite.count
    try:
        batch = suite.evaluate(np.tile(grid.x, (count, 1)), np.repeat(range(count), len(grid.x)).tolist())
    except Stopped as stop:
        if not stop.done:
            raise
        batch = stop.done
    whole = batch.size // len(grid.x)
    by_motion = batch.map(lambda values: values[: whole * len(grid.x)].reshape(whole, len(grid.x)))
    each = [read_grid(suite.problem, settings, grid, by_motion.map(itemgetter(motion))) for motion in range(whole)]
    each += [unfinished(suite.problem)] * (count - whole)
    return SuiteFindings(replace(combined(suite, each, settings.target_cov), warnings=overshoot_warnings(each)), each)


def grid_cost(workload: Workload, settings: Settings) -> Cost:
    return Cost(workload.motions * workload.intensities * len(build_grid(workload.space, settings.points).x))


def overshoots(response: ResponseResult) -> bool:
    """Whether the mean lies beyond every value on the grid, as when the effects of like members are all counted."""
    if not response.cuts or response.mean is None:
        return False
    values = np.append(list(response.cuts.values()), response.nominal or 0.0)
    return not values.min() <= response.mean <= values.max()


def overshoot_warnings(each: Sequence[Findings]) -> tuple[str, ...]:
    names = list(dict.fromkeys(name for f in each for name, response in f.responses.items() if overshoots(response)))
    more = f" and {len(names) - _NAMES_SHOWN} more" * (len(names) > _NAMES_SHOWN)
    return (
        f"M-DRM's mean of {', '.join(names[:_NAMES_SHOWN])}{more} lies beyond every value on its grid, so its figures "
        "may be far off, as they are for the worst of many members; auto checks them",
    ) * bool(names)


def read_grid(problem: Problem, settings: Settings, grid: Grid, batch: Batch) -> Findings:
    described: dict[tuple[bytes, bool], ResponseResult] = {}  # a limit's quantity is often a response too

    def describe(values: Floats, through_zero: bool = False) -> ResponseResult:
        if (key := (values.tobytes(), through_zero)) not in described:
            described[key] = _describe(grid, values, settings.moments, through_zero, problem.fits)
        return described[key]

    def estimate(limit: Limit | System) -> LimitStateResult:
        if isinstance(limit, System):
            if not limit.of_one_list:
                return unresolved(NO_SYSTEMS.format("M-DRM"), estimates={"mdrm": None})
            return _in_series(limit, list(map(estimate, limit.parts)), grid, batch)
        values = batch.quantities[limit.key]
        # A product never reaches zero, so it would call a margin that is positive on the grid perfectly safe.
        through_zero = bool(np.sign(values[0]) != np.sign(limit.threshold))
        quantity = describe(values, through_zero)
        if quantity.form == "constant":
            pf = exact = float(limit.margin(batch)[0] < 0)
            return _approximate(pf, exact, f"the response is {quantity.message}; {_CAUTION}")
        if quantity.form is None:
            return unresolved(f"{quantity.message}; use a method that samples", estimates={"mdrm": None})
        exact = grid.cuts(values, through_zero).beyond(limit.threshold, limit.above)
        if not quantity.maxent:
            estimates = {"mdrm": None, "mdrm_exact": exact}
            return unresolved(f"{quantity.message}; use a method that samples", estimates=estimates)
        pf = float((quantity.maxent.sf if limit.above else quantity.maxent.cdf)(limit.threshold))
        if any(own.population is not own for own in grid.space.marginals):
            cause = "its density cannot follow the long tails of a predictive variable; use auto"
            return unresolved(cause, estimates={"mdrm": pf, "mdrm_exact": exact})
        return _approximate(pf, exact, _CAUTION)

    return Findings(
        {name: describe(values) for name, values in batch.responses.items()},
        {name: estimate(limit) for name, limit in problem.limits.items()},
        grid.size,
        quantities={key: _moments(grid, batch.quantities[key]) for key in problem.quantities},
    )


def _in_series(system: System, states: Sequence[LimitStateResult], grid: Grid, batch: Batch) -> LimitStateResult:
    """The members' own figures, joined with the correlation that their cuts show."""
    for name, state in zip(system.names, states, strict=True):
        if state.pf is None:
            return unresolved(f"for {name}, {state.message}", estimates={"mdrm": None})
    directions = np.array([grid.cuts(part.margin(batch), through_zero=True).correlations for part in system.parts])
    (pf, members), (exact, _) = (
        union(system, [state.estimates[key] or 0.0 for state in states], directions) for key in ("mdrm", "mdrm_exact")
    )
    return replace(_approximate(pf, exact, f"the members were taken in series; {_CAUTION}"), members=members)


def _moments(grid: Grid, values: Floats) -> QuantityMoments:
    nominal = float(values[0]) if np.isfinite(values[0]) else None
    if grid.holes(values):
        return QuantityMoments(nominal)
    cuts = grid.cuts(values)
    return QuantityMoments(nominal, *_mean_and_std(cuts))


def _mean_and_std(cuts: Cuts) -> tuple[float | None, float | None]:
    """A product of finite cuts can still overflow."""
    mean, std = (x if np.isfinite(x) else None for x in (cuts.mean, cuts.std))
    return mean, std


def _describe(grid: Grid, values: Floats, order: int, through_zero: bool, fits: Fits) -> ResponseResult:
    nominal = values[0] if np.isfinite(values[0]) else None
    if holes := grid.holes(values):
        return ResponseResult(nominal=nominal, status="unresolved", message=f"the M-DRM grid has {holes}")
    cuts = grid.cuts(values, through_zero)
    mean, std = _mean_and_std(cuts)
    result = ResponseResult(nominal=nominal, mean=mean, std=std, status="approximate", form=cuts.form)
    if cuts.form == "constant":
        return replace(result, message="constant over the whole grid")
    singly = _shares(cuts, {name: [column] for column, name in enumerate(grid.space.names)})
    result = replace(
        result,
        cuts=dict(zip(grid.space.names, cuts.values, strict=True)),
        sensitivity=singly,
        group_sensitivity=_shares(cuts, grid.space.groups),
    )
    try:
        key = values.tobytes(), through_zero, order
        fit = fits[key] = fits.get(key) or cuts.maxent(order)
    except FitError as error:
        return replace(result, message=f"the maximum-entropy fit failed: {error}")
    return replace(
        result,
        maxent=fit,
        exceedance=tuple(zip(fit.ppf(1 - EXCEEDANCE_LEVELS), EXCEEDANCE_LEVELS, strict=True)),
        message="not of one sign, so the additive form was used" if cuts.form == "additive" else "",
    )


def _shares(cuts: Cuts, groups: Mapping[str, list[int]]) -> dict[str, dict[str, float]]:
    shares = zip(groups, *cuts.shares(groups.values()), strict=True)
    return {name: {"first": first, "total": total} for name, first, total in shares}


def _approximate(pf: float, exact: float, message: str) -> LimitStateResult:
    estimates = {"mdrm": pf, "mdrm_exact": exact}
    return LimitStateResult(pf=pf, status="approximate", message=message, estimates=estimates)


METHOD = Method(
    name="mdrm",
    title="M-DRM",
    settings=("points", "moments"),
    solve=mdrm,
    solve_suite=mdrm_over_suite,
    cost=grid_cost,
    of_fields="modes",
)
