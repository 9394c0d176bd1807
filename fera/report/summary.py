"""The terminal summary of a result."""

from collections.abc import Iterator, Mapping, Sequence

from fera.methods.findings import LimitStateResult, ResponseResult
from fera.report.text import duration, number, percent, probability, remark, table
from fera.result import Fragility, MethodComparison, Result, TrialCounts
from fera.trials.outcome import STATUSES

METHOD_NAMES = {
    "auto": "auto",
    "mdrm": "M-DRM",
    "mc": "Monte Carlo",
    "lhs": "Latin hypercube",
    "form": "FORM",
    "sorm": "SORM",
    "central-point": "central point",
    "subset": "subset simulation",
}
_DRIVERS_SHOWN = 5
_DESIGN_POINT_SHOWN = 12
_COMPARED_LEVELS = (0.999, 0.99, 0.9, 0.5, 0.1, 0.01, 1e-3, 1e-4, 1e-5)


def summary(result: Result) -> str:
    heading = [result.study.get("title", ""), f"{METHOD_NAMES[result.method]}: {_trials(result.trials)}"]
    parts = ["\n".join(filter(None, heading))]
    if result.comparison:
        parts += _comparison(result.comparison)
    elif result.cases:
        parts += _cases(result.cases)
    elif result.fragility:
        parts += _fragility(result.fragility)
    else:
        if len(result.ground_motions) > 1:
            parts += [_motions(result), f"The average over these {len(result.ground_motions)} motions:"]
        parts += ["\n".join(_responses(result.responses)), "\n".join(_limit_states(result.limit_states))]
    return "\n\n".join(filter(None, parts))


def _trials(counts: TrialCounts) -> str:
    details = [f"{counts.reused:,} reused"] if counts.reused else []
    details += [f"{getattr(counts, status):,} {status}" for status in STATUSES[1:] if getattr(counts, status)]
    return ", ".join([f"{counts.total:,} trial{'s' * (counts.total != 1)}", *details])


def _responses(responses: Mapping[str, ResponseResult]) -> Iterator[str]:
    if not responses:
        return
    yield table(
        ["response", "at mean point", "mean", "std", "CoV"],
        (
            [name, number(r.nominal), number(r.mean), number(r.std, 4), percent(_cov(r))]
            for name, r in responses.items()
        ),
    )
    for name, response in responses.items():
        if response.message:
            yield remark(f"{name}: {response.message}")
        if response.sensitivity:
            singly, grouped = (
                {variable: share["first"] for variable, share in shares.items()}
                for shares in (response.sensitivity, response.group_sensitivity)
            )
            motion = f"the motion {response.record_share:.0%}, " if response.record_share else ""
            yield remark(f"{name} varies with {motion}{_drivers(singly, grouped)}")


def _cov(response: ResponseResult) -> float | None:
    """None where the mean is so near zero that the ratio means nothing."""
    mean, std = response.mean, response.std
    return std / abs(mean) if mean and std is not None and std < 10 * abs(mean) else None


def _drivers(singly: Mapping[str, float], grouped: Mapping[str, float]) -> str:
    return _largest(singly) + (f"; in groups, {_largest(grouped)}" if len(grouped) < len(singly) else "")


def _largest(shares: Mapping[str, float]) -> str:
    ranked = sorted(shares, key=lambda name: -shares[name])[:_DRIVERS_SHOWN]
    return ", ".join(f"{name} {shares[name]:.0%}" for name in ranked if shares[name] >= 0.005 or name == ranked[0])


def _limit_states(states: Mapping[str, LimitStateResult]) -> Iterator[str]:
    if states:
        yield table(["limit state", *_STATE_HEADER], ([name, *_state_cells(s)] for name, s in states.items()))
        for name, state in states.items():
            yield from (remark(f"{name}: {text}") for text in state_remarks(state))


def state_remarks(state: LimitStateResult) -> Iterator[str]:
    if state.message:
        yield state.message
    if (mdrm := state.estimates.get("mdrm")) is not None and (mdrm > 1e-12 or state.pf):
        exact = f"{probability(state.estimates['mdrm_exact'])} by its exact distribution"
        if state.status == "approximate":
            yield f"M-DRM gives {probability(mdrm)} by MaxEnt, and {exact}"
        else:
            yield f"M-DRM alone gave {probability(mdrm)} ({exact}){_how_far(mdrm, state)}"
    if annual := annual_cells(state):
        yield ", ".join(f"{name} {text}" for name, text in annual.items())
    if scatter := state.record_scatter:
        pf, _, interval, _ = _state_cells(scatter)
        yield f"with the scatter between motions, pf is {pf} ({interval}) {scatter.message}"
    if state.importance:
        yield f"failure is driven by {_drivers(state.importance, state.group_importance)}"
    if 0 < len(state.design_point) <= _DESIGN_POINT_SHOWN:
        yield "design point " + ", ".join(f"{name} = {number(x, 4)}" for name, x in state.design_point.items())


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


def _cases(cases: Sequence[Result]) -> Iterator[str]:
    names = [f"{index} {case_name(case)}" for index, case in enumerate(cases, 1)]
    for limit in cases[0].limit_states:
        states = [case.limit_states[limit] for case in cases]
        extra = list(dict.fromkeys(key for state in states for key in annual_cells(state)))
        rows = [
            [name, *_state_cells(state), *(annual_cells(state).get(key, "-") for key in extra)]
            for name, state in zip(names, states, strict=True)
        ]
        messages = {state.message: name for name, state in reversed(list(zip(names, states, strict=True)))}
        remarks = [remark(f"as for case {name.strip()}: {text}") for text, name in messages.items() if text]
        yield "\n".join([table([f"{limit}, case", *_STATE_HEADER, *extra], rows), *remarks[-5:]])
    if not cases[0].limit_states:
        header = ["case", *(f"{key} {name}" for name in cases[0].responses for key in ("mean", "std"))]
        figures = ([number(x) for r in case.responses.values() for x in (r.mean, r.std)] for case in cases)
        yield table(header, ([name, *row] for name, row in zip(names, figures, strict=True)))


def _how_far(figure: float, state: LimitStateResult) -> str:
    if state.status != "converged" or not (state.pf and state.interval):
        return ""
    if state.interval[0] <= figure <= state.interval[1]:
        return ", within the interval"
    ratio, side = (figure / state.pf, "high") if figure > state.pf else (state.pf / max(figure, 1e-300), "low")
    if ratio > 1000:
        return f", far too {side}"
    return f", {ratio:.1f} times too {side}" if ratio > 1.5 else f", {abs(figure / state.pf - 1):.0%} too {side}"


_STATE_HEADER = ("pf", "beta", "95% interval", "status")


def _state_cells(state: LimitStateResult) -> list[str]:
    bounds = state.interval
    pf = f"< {probability(bounds[1])}" if bounds and not bounds[0] and state.pf is not None else probability(state.pf)
    interval = " to ".join(map(probability, bounds)) if bounds else "-"
    return [pf, "-" if state.beta is None else f"{state.beta:.2f}", interval, state.status]


def _motions(result: Result) -> str:
    header = ["motion", *(f"mean {name}" for name in result.responses), *(f"pf {name}" for name in result.limit_states)]
    return table(
        header,
        (
            [
                m.name,
                *(number(r.mean, 4) for r in m.responses.values()),
                *(_state_cells(s)[0] for s in m.limit_states.values()),
            ]
            for m in result.ground_motions
        ),
    )


def _fragility(fragility: Fragility) -> Iterator[str]:
    unit = "" if fragility.measure == "scale" else " g"
    for name, curve in fragility.curves.items():
        rows, remarks = [], []
        for level in fragility.levels:
            state = level.limit_states[name]
            scatter = _state_cells(state.record_scatter)[::2] if state.record_scatter else ["-", "-"]
            rows.append([level.name + unit, *_state_cells(state), *scatter])
            if state.status == "unresolved":
                remarks.append(remark(f"{level.name}: {state.message}"))
        fit = (
            f"median {number(curve.median, 3)}{unit}, dispersion {number(curve.dispersion, 2)}" if curve.median else ""
        )
        source = "with record scatter" if curve.fitted_to == "record_scatter" else "of the suite"
        remarks.append(remark(f"lognormal fit to the pf {source}: {'; '.join(filter(None, [fit, curve.message]))}"))
        header = [name, "suite's pf", *_STATE_HEADER[1:], "with record scatter", "95% interval"]
        yield "\n".join([table(header, rows), *remarks])
    if not fragility.curves:
        yield from ("\n".join([level.name + unit, *_responses(level.responses)]) for level in fragility.levels)


def _comparison(methods: Mapping[str, MethodComparison]) -> Iterator[str]:
    named = {METHOD_NAMES[method]: entry for method, entry in methods.items()}
    yield table(
        ["method", "trials", "computing time"],
        ([name, f"{entry.trials:,}", duration(entry.seconds)] for name, entry in named.items()),
    )

    def error(entry: MethodComparison, group: str, name: str, figure: str) -> str:
        return "" if entry is methods["mc"] else percent(entry.relative_errors[group][name][figure], "+")

    for response in methods["mc"].responses:
        rows = [
            [
                name,
                number(entry.responses[response].mean),
                error(entry, "responses", response, "mean"),
                number(entry.responses[response].std, 4),
                error(entry, "responses", response, "std"),
            ]
            for name, entry in named.items()
        ]
        yield table([response, "mean", "error", "std", "error"], rows)
        curves = {
            name: {round(level, 9): value for value, level in entry.responses[response].exceedance}
            for name, entry in named.items()
        }
        if levels := [level for level in _COMPARED_LEVELS if level in curves[METHOD_NAMES["mc"]]]:
            yield table(
                [f"{response} exceeded with probability", *(f"{level:g}" for level in levels)],
                ([name, *(number(curve.get(level), 4) for level in levels)] for name, curve in curves.items()),
            )
    for limit in methods["mc"].limit_states:
        states = {name: entry.limit_states[limit] for name, entry in named.items()}
        rows = [[n, *_state_cells(states[n]), error(e, "limit_states", limit, "pf")] for n, e in named.items()]
        remarks = [remark(f"{name}: {state.message}") for name, state in states.items() if state.message]
        yield "\n".join([table([f"limit state {limit}", *_STATE_HEADER, "error"], rows), *remarks])
