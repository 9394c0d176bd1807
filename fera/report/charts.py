"""The charts of a result. Each function returns None where the result has nothing to show."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from fera.probability.quadrature import gauss_hermite
from fera.report.chart import COLOURS, GREY, MOST_DOTS, RED, Chart, Series
from fera.report.collapse import failure_of, has_collapses, is_collapse
from fera.report.existing import has_evidence
from fera.report.limits import limits_on
from fera.report.units import with_unit
from fera.report.wording import capacity_shares, case_name, without_motion
from fera.result import Result
from fera.result.findings import EXCEEDANCE_LEVELS, LimitStateResult, ResponseResult, least_trusted

_LEAST_SHOWN = 1e-12
_MOST_BARS = 12


def _sources(result: Result, name: str) -> Iterator[tuple[ResponseResult, Series]]:
    """A response as each method saw it, with an empty series in that method's style."""
    own = result.responses[name]
    if own.estimates or (result.method == "auto" and result.fragility):
        label = "checked by trials" if own.status == "converged" else "from trials"
        yield replace(own, maxent=None), Series("line", (), label=label)
    else:
        yield own, Series("line", (), label="M-DRM" if own.maxent else result.method_title)
    if "mc" in result.comparison and result.method != "mc":
        yield result.comparison["mc"].responses[name], Series("line", (), label="Monte Carlo", colour=COLOURS[1])
    if own.estimates and own.maxent:
        curve = tuple(zip(own.maxent.ppf(1 - EXCEEDANCE_LEVELS), EXCEEDANCE_LEVELS, strict=True))
        style = Series("dashed", (), label="M-DRM alone, approximate", colour=COLOURS[3])
        yield ResponseResult(maxent=own.maxent, exceedance=curve), style


def _window(response: ResponseResult) -> tuple[float, float]:
    """The values worth showing. M-DRM's own can be so far off that the checked ones would shrink to a spike."""
    if not (response.estimates and response.exceedance):
        return -np.inf, np.inf
    low, high = response.exceedance[0][0], response.exceedance[-1][0]
    return low - (high - low), high + (high - low)


def density(result: Result, name: str) -> Chart | None:
    series, window = [], _window(result.responses[name])
    for response, style in _sources(result, name):
        if response.maxent:
            low, high = np.clip(response.maxent.ppf([2e-4, 1 - 2e-4]), *window)
            x = np.linspace(low, high, 160)
            series.append(replace(style, x=x.tolist(), y=response.maxent.pdf(x).tolist()))
        elif len(response.exceedance) > 2:
            x, p = np.transpose([point for point in response.exceedance if 1e-4 <= point[1] <= 1 - 1e-4])
            wide = np.diff(x) > 0
            heights = -np.diff(p)[wide] / np.diff(x)[wide]
            edges = np.column_stack([x[:-1][wide], x[1:][wide]]).ravel()
            series.append(replace(style, x=edges.tolist(), y=np.repeat(heights, 2).tolist()))
    series = [one for one in series if one.x]
    across, status = with_unit(result.study, name), result.responses[name].status
    return Chart(f"Density of {name}", across, "density", series, from_zero=True, status=status) if series else None


def exceedance(result: Result, name: str) -> Chart | None:
    limits = limits_on(result, name)
    above = not limits or any(side for _, side in limits.values())
    low, high = _window(result.responses[name])
    series = []
    for response, style in _sources(result, name):
        points = [(x, p if above else 1 - p) for x, p in response.exceedance if low <= x <= high]
        points = [(x, p) for x, p in points if p < 0.999]
        if points:
            series.append(replace(style, x=[x for x, _ in points], y=[p for _, p in points]))
    own = result.responses[name]
    for ends in zip(*own.exceedance_interval, strict=True) if own.estimates else ():
        points = [(x, p if above else 1 - p) for (x, _), p in zip(own.exceedance, ends, strict=True) if 0 < p < 1]
        if points:
            series.append(Series("dashed", [x for x, _ in points], [p for _, p in points], "95% interval", GREY))
    if not series:
        return None
    for limit, (threshold, side) in limits.items():
        series.append(Series("rule", [threshold], label="limit", colour=RED))
        if (
            side == above
            and not has_evidence(result)
            and (state := result.limit_states[limit]).interval
            and (state.pf or 0) >= _LEAST_SHOWN
        ):
            series.append(
                Series("points", [threshold], [state.pf or 0], "pf from trials", COLOURS[5], [state.interval])
            )
    title = f"Chance that {name} is {'above' if above else 'below'} a value"
    return Chart(title, with_unit(result.study, name), "probability", series, log_y=True, status=own.status)


def _bars(title: str, shares: Mapping[str, float], note: str = "") -> Chart | None:
    ranked = sorted(shares, key=lambda name: -shares[name])
    names, rest = ranked[:_MOST_BARS], [name for name in ranked[_MOST_BARS:] if shares[name]]
    values = [100 * shares[name] for name in names] + [100 * sum(shares[name] for name in rest)] * bool(rest)
    labels = names + ([f"{len(rest)} others"] if len(rest) > 1 else rest)
    series = [Series("bars", values, range(len(values)))]
    return Chart(title, "share, %", "", series, names=labels, status="approximate", note=note) if names else None


def sensitivity(result: Result, name: str) -> Chart | None:
    response = result.responses[name]
    shares = {variable: share["first"] for variable, share in response.sensitivity.items()}
    if shares and response.record_share:
        shares["(the motion)"] = response.record_share
    return _bars(f"What drives the variance of {name}", shares)


def importance(result: Result, name: str) -> Chart | None:
    title = f"What drives the {failure_of(result.study, name)}"
    return _bars(title, result.limit_states[name].importance, without_motion(result))


def capacities(result: Result, name: str) -> Chart | None:
    if not (result.fragility and (curve := result.fragility.curves.get(name))):
        return None
    note = "Shares in the variance of ln capacity." + " The variables were kept at their means." * bool(result.ida)
    return _bars(f"What scatters the capacity for {name}", capacity_shares(curve), note)


def members(result: Result, name: str) -> Chart | None:
    if is_collapse(result.study, name):  # it fails every storey alike, whichever gave way
        return None
    note = "A collapse that is counted here fails every member alike." * has_collapses(result)
    return _bars(f"Which members of {name} fail", result.limit_states[name].members, note)


def cuts(result: Result, name: str) -> Chart | None:
    own = result.responses[name].cuts or (result.ground_motions and result.ground_motions[0].responses[name].cuts)
    if not own:
        return None
    ranked = sorted(own, key=lambda variable: -np.ptp(own[variable]))
    nodes, shown = gauss_hermite(len(own[ranked[0]]))[0].tolist(), 6
    series = [Series("line", nodes, own[variable], colour=GREY) for variable in ranked[shown:100]]
    series += [Series("line", nodes, own[v], v, colour) for v, colour in zip(ranked[:shown], COLOURS, strict=False)]
    motion = ", first motion" * (len(result.ground_motions) > 1)
    labels = "standard deviations of one variable", with_unit(result.study, name)
    return Chart(f"Cut functions of {name}{motion}", *labels, series, status="approximate")


def convergence(result: Result, name: str) -> Chart | None:
    state = result.limit_states[name]
    points = [(trials, pf) for trials, pf in state.history if pf >= _LEAST_SHOWN]
    if len(points) < 2 or not state.pf:
        return None
    x, y = zip(*points[:: len(points) // 300 + 1], points[-1], strict=True)
    series = [
        Series("line", x, y, "estimate"),
        Series("points", x[-1:], [state.pf], "answer", COLOURS[5], [state.interval]),
    ]
    if (mdrm := state.estimates.get("mdrm") or 0) >= _LEAST_SHOWN:
        series.append(Series("dashed", [x[0], x[-1]], [mdrm, mdrm], "M-DRM", COLOURS[1]))
    return Chart(
        f"Convergence of {name}", "trials", "pf", series, log_x=x[-1] > 30 * x[0], log_y=True, status=state.status
    )


def _pf_chart(title: str, across: str, names: Sequence[str], states: Sequence[LimitStateResult]) -> Chart | None:
    shown = [(index, state) for index, state in enumerate(states) if (state.pf or 0) >= _LEAST_SHOWN]
    if not shown:
        return None
    x, y = [index for index, _ in shown], [state.pf or 0 for _, state in shown]
    across += " (no point: pf unknown, or below 1e-12)" * (len(shown) < len(states))
    series = [Series("points", x, y, ranges=[state.interval for _, state in shown])]
    return Chart(title, across, "pf", series, log_y=True, names=names, status=least_trusted(s.status for s in states))


def motions(result: Result, name: str) -> Chart | None:
    own = [motion for motion in result.ground_motions if motion.intensity == result.ground_motions[0].intensity]
    names = [str(number) for number in range(1, len(own) + 1)]
    return (
        _pf_chart(f"pf of {name} by motion", "motion", names, [m.limit_states[name] for m in own]) if own[1:] else None
    )


def cases(result: Result, name: str) -> Chart | None:
    names = [case_name(case) for case in result.cases]
    if len(set(names)) < len(names) or len(names) > 20:
        names = [str(number) for number in range(1, len(names) + 1)]
    return _pf_chart(f"pf of {name} by case", "case", names, [case.limit_states[name] for case in result.cases])


def mtls(result: Result, name: str) -> Chart | None:
    terms, columns = result.study["limit_states"][name].get("mtls", ()), result._rows.by_name
    if len(terms) != 2 or not all(term["response"] in columns for term in terms):
        return None
    values = np.abs(np.array([columns[term["response"]] for term in terms], dtype=float))
    values = values[:, np.isfinite(values).all(axis=0)]
    limits, exponents = (np.array([[term[key]] for term in terms]) for key in ("limit", "exponent"))
    failed = ((values / limits) ** exponents).sum(axis=0) > 1
    share = np.sin(np.linspace(0, np.pi / 2, 80)) ** 2
    series = [
        Series("dots", *own[:, :: own.shape[1] // MOST_DOTS + 1].tolist(), label=label, colour=colour)  # type: ignore[misc]
        for label, own, colour in (("safe", values[:, ~failed], COLOURS[0]), ("failed", values[:, failed], COLOURS[1]))
        if own.size
    ]
    x, y = (limits * np.array([share, 1 - share]) ** (1 / exponents)).tolist()
    series.append(Series("line", x, y, "limit", RED))
    across, up = (with_unit(result.study, term["response"]) for term in terms)
    return Chart(f"Trials against the limit of {name}", across, up, series, status="converged")
