"""What there is to say of a response or a limit state, beyond its figures."""

import math
from bisect import bisect
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from itertools import accumulate

from fera.report.collapse import event_of, has_collapses, is_collapse, naming_collapses
from fera.report.decisions import target_in_words
from fera.report.existing import before_in_words, life_in_words
from fera.report.text import number, probability
from fera.result import Result
from fera.result.earthquakes import Cloud, FragilityCurve, Risk
from fera.result.findings import LimitStateResult, ResponseResult, is_member

_DRIVERS_SHOWN = _MEMBERS_SHOWN = 5
_FAR_OFF = 0.3  # standard deviations
_DESIGN_POINT_SHOWN = 12
_LEAST_SHARE = 0.005  # a smaller one would print as 0%
# Shares rest on M-DRM, a surrogate or a few failures, and no trial checks them.
_NEARLY_ALL = 0.95
_APPROXIMATE = " (approximate)"


def leading_members(responses: Mapping[str, ResponseResult]) -> tuple[dict[str, ResponseResult], list[str]]:
    """The responses with each long list cut to its members of largest mean, and a remark on each cut."""
    lists: dict[str, list[str]] = {}
    for name in filter(is_member, responses):
        lists.setdefault(_list_of(name), []).append(name)
    left_out, remarks = set(), []
    for name, members in lists.items():
        if len(members) > 2 * _MEMBERS_SHOWN:
            members.sort(key=lambda member: -abs(responses[member].mean or responses[member].nominal or 0))
            left_out.update(rest := members[_MEMBERS_SHOWN:])
            unresolved = sum(responses[member].status == "unresolved" for member in rest)
            among = f", {unresolved} of them unresolved," * bool(unresolved)
            remarks.append(f"{name}: its {len(rest)} smaller members{among} are in result.json")
    return {name: response for name, response in responses.items() if name not in left_out}, remarks


def responses_remarks(result: Result, responses: Mapping[str, ResponseResult], shown: Collection[str]) -> Iterator[str]:
    """Those with the same message share a remark, in which a whole list goes by its name."""
    alike: dict[str, list[str]] = {}
    kinds = Counter(own for own, _ in {(_list_of(name), r.message) for name, r in responses.items() if is_member(name)})
    for name in shown:
        is_whole = is_member(name) and kinds[_list_of(name)] == 1
        alike.setdefault(responses[name].message, []).append(_list_of(name) if is_whole else name)
    for name in shown:
        if (message := responses[name].message) and (names := alike.pop(message, None)):
            yield f"{', '.join(dict.fromkeys(names))}: {naming_collapses(result, message)}"
        yield from () if is_member(name) else _response_remarks(name, responses[name])


def _list_of(member: str) -> str:
    return member.rpartition("[")[0]


def _response_remarks(name: str, response: ResponseResult) -> Iterator[str]:
    if response.mean_interval and response.std_interval and response.std_interval[1]:
        mean, std = (
            " to ".join(number(end, 4) for end in ends) for ends in (response.mean_interval, response.std_interval)
        )
        yield f"{name}: 95% intervals, mean {mean}, std {std}"
    misled = False
    if (mdrm := response.estimates.get("mdrm", {})).get("mean") is not None and response.std:
        misled = _is_far_off(mdrm, response)
        figures = f"mean {number(mdrm['mean'])}, std {number(mdrm['std'], 4)}"
        yield f"{name}: M-DRM alone gave {figures}{', far off' * misled}"
    if response.sensitivity:
        singly, grouped = (
            {variable: share["first"] for variable, share in shares.items()}
            for shares in (response.sensitivity, response.group_sensitivity)
        )
        motion = f"the motion {response.record_share:.0%}, " if response.record_share else ""
        mark = " (by M-DRM, so doubtful)" if misled else _APPROXIMATE
        yield f"{name} varies with {motion}{_drivers(singly, grouped)}{mark}"


def _is_far_off(figures: Mapping[str, float | None], response: ResponseResult) -> bool:
    errors = ((figures["mean"] or 0) - (response.mean or 0), (figures["std"] or 0) - (response.std or 0))
    return response.status == "converged" and max(map(abs, errors)) > _FAR_OFF * (response.std or 0)


def state_remarks(result: Result, name: str) -> Iterator[str]:
    state = result.limit_states[name]
    yield from filter(None, [target_in_words(state), state.message])
    if (mdrm := state.estimates.get("mdrm")) is not None and max(mdrm, state.pf or 0) > 1e-12:
        exact = f"{probability(state.estimates['mdrm_exact'])} by its exact distribution"
        if state.status == "approximate":
            yield f"M-DRM gives {probability(mdrm)} by MaxEnt, and {exact}"
        else:
            yield f"M-DRM alone gave {probability(mdrm)}{_how_far(mdrm, state)} ({exact})"
    if annual := annual_cells(state):
        yield ", ".join(f"{name} {text}" for name, text in annual.items())
    yield from filter(None, [life_in_words(result, name), before_in_words(state)])
    if (scatter := state.record_scatter) and scatter.interval:
        ends = " to ".join(map(probability, scatter.interval))
        figure = f"{probability(scatter.pf)} ({ends})" if scatter.pf else f"below {probability(scatter.interval[1])},"
        yield f"with the scatter between motions, pf is {figure} {scatter.message} ({scatter.status})"
    for cause in state.causes:
        ways = f"; {cause.ways:,} such ways" * (cause.ways > 1)
        yield f"{cause.text}{ways}" + f" (about {cause.share:.0%} of pf)" * (cause.share < _NEARLY_ALL)
    if state.members and not is_collapse(result.study, name):
        alike = "; a collapse fails them all alike" * has_collapses(result)
        yield f"the members that fail most are {_largest(state.members)}{alike}{_APPROXIMATE}"
    if state.importance:
        drivers = _drivers(state.importance, state.group_importance)
        yield f"{event_of(result.study, name)[0]} is driven by {drivers}{_APPROXIMATE}"
    if 0 < len(state.design_point) <= _DESIGN_POINT_SHOWN:
        yield "design point " + ", ".join(f"{name} = {number(x, 4)}" for name, x in state.design_point.items())


def curve_remarks(curve: FragilityCurve, unit: str) -> Iterator[str]:
    def span(ends: tuple[float, float] | None, digits: int) -> str:
        return " to ".join(number(end, digits) for end in ends or ())

    fit = f"median {number(curve.median, 3)}{unit}, dispersion {number(curve.dispersion, 2)}" if curve.median else ""
    source = {"record_scatter": "pf with record scatter", "pf": "pf of the suite"}.get(curve.fitted_to, curve.fitted_to)
    yield f"lognormal fit to the {source}: {'; '.join(filter(None, [fit, curve.status, curve.message]))}"
    causes = {  # stripes and clouds have the same for both
        (curve.median_interval, curve.dispersion_interval): "of the sampling",
        (curve.median_suite_interval, curve.dispersion_suite_interval): "for so few motions",
    }
    for (median, dispersion), cause in causes.items():
        if median:
            yield f"95% intervals {cause}: median {span(median, 3)}{unit}, dispersion {span(dispersion, 2)}"
    if shares := capacity_shares(curve):
        yield f"the variance of ln capacity: {_largest(shares)}{_APPROXIMATE}"


def cloud_remarks(cloud: Cloud, measure: str) -> Iterator[str]:
    if cloud.intercept is not None:
        line = f"{number(math.exp(cloud.intercept), 4)} x {measure}^{number(cloud.slope, 3)}"
        yield f"the line through those that stand: demand = {line}, with a scatter of {number(cloud.scatter, 2)} in ln"
    if cloud.intercept is not None and cloud.collapse_median:
        curve = f"median {number(cloud.collapse_median, 3)} g, dispersion {number(cloud.collapse_dispersion, 2)}"
        yield f"joined with the curve of {cloud.collapses} collapses in {len(cloud.intensities)} records: {curve}"


def capacity_shares(curve: FragilityCurve) -> dict[str, float]:
    shares = ({} if curve.record_share is None else {"(the motion)": curve.record_share}) | dict(curve.importance)
    rest = 1 - sum(shares.values())
    return shares | {"(unexplained)": rest} if shares and rest >= _LEAST_SHARE else shares


def risk_remarks(risk: Risk) -> Iterator[str]:
    yield from filter(None, [target_in_words(risk), risk.message])
    if risk.by_intensity:
        intensities, totals = list(risk.by_intensity), list(accumulate(risk.by_intensity.values()))
        low, high = (number(float(intensities[bisect(totals[:-1], share)]), 2) for share in (0.1, 0.9))
        yield f"four fifths of the rate come from shaking of {low} to {high} g{_APPROXIMATE}"


def without_motion(result: Result) -> str:
    """For a figure of the shares in a failure, beside which those in a capacity are far smaller."""
    return "The shares are among the variables alone, without the motion's." * (len(result.ground_motions) > 1)


def annual_cells(state: LimitStateResult) -> dict[str, str]:
    cells = {}
    if state.safety_factor is not None:
        cells["safety factor"] = f"{state.safety_factor:.2f}"
    if state.return_period is not None:
        cells["return period"] = f"{number(state.return_period, 3)} years"
    if state.lifetime_pf is not None:
        cells["lifetime pf"] = probability(state.lifetime_pf)
        cells["verdict"] = {True: "passes", False: "fails", None: "undecided"}[state.passes]
    return cells


def case_name(case: Result) -> str:
    """The labels that are words; the numbers among them are in cases.csv."""
    return ", ".join(text for text in case.labels.values() if any(c.isalpha() and c not in "eE" for c in text))


def _drivers(singly: Mapping[str, float], grouped: Mapping[str, float]) -> str:
    return _largest(singly) + (f"; in groups, {_largest(grouped)}" if 0 < len(grouped) < len(singly) else "")


def _largest(shares: Mapping[str, float]) -> str:
    ranked = sorted(shares, key=lambda name: -shares[name])[:_DRIVERS_SHOWN]
    return ", ".join(
        f"{name} {shares[name]:.0%}" for name in ranked if shares[name] >= _LEAST_SHARE or name == ranked[0]
    )


def _how_far(figure: float, state: LimitStateResult) -> str:
    if state.status != "converged" or not (state.pf and state.interval):
        return ""
    if state.interval[0] <= figure <= state.interval[1]:
        return ", within the interval"
    ratio, side = (figure / state.pf, "high") if figure > state.pf else (state.pf / max(figure, 1e-300), "low")
    if ratio > 1000:
        return f", far too {side}"
    return f", {ratio:.1f} times too {side}" if ratio > 1.5 else f", {abs(figure / state.pf - 1):.0%} too {side}"
