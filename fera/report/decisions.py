"""What a result says of its targets, its design and its fitted variables: words, tables and charts."""

from collections.abc import Iterator, Mapping

import numpy as np

from fera.probability.targets import ReliabilityTarget
from fera.report.chart import COLOURS, GREY, RED, Chart, Series
from fera.report.text import Table, number, percent
from fera.report.units import unit_of, with_unit
from fera.result import Result
from fera.result.design import MeasuredFit
from fera.result.earthquakes import Risk
from fera.result.findings import LimitStateResult

VERDICTS = {True: "met", False: "not met", None: "undecided"}
_DESIGN_VALUES_SHOWN = 12
_LARGEST_BETA_DRAWN = 7.0  # a curve is cut off just above this, where no pf is resolved


def verdict(answer: LimitStateResult | Risk) -> str:
    """Empty if it has no target."""
    return "" if answer.target_beta is None else VERDICTS[answer.meets_target]


def target_in_words(answer: LimitStateResult | Risk) -> str:
    if answer.target_beta is None:
        return ""
    yearly = isinstance(answer, Risk) or answer.return_period is not None
    period = " over the design life" if answer.lifetime_pf is not None else " in a year" * yearly
    if answer.lifetime_pf and (beta := ReliabilityTarget(0.0).beta_of(answer.lifetime_pf)) > -np.inf:
        period += f", where beta is {beta:.2f},"
    why = ""
    if answer.meets_target is None:
        why = ", as this method gives no interval; use auto"
        why = ", as the interval leaves it open" if answer.interval else why
        why = ", as the figure is unresolved" if answer.status == "unresolved" else why
    elif isinstance(answer, Risk) and answer.suite_interval:
        why = " for these motions"
    return f"the target of beta {answer.target_beta:.3g}{period} is {verdict(answer)}{why}"


def design_in_words(result: Result) -> str:
    if not (design := result.design):
        return ""
    if design.value is None:
        return f"No value of {_varied(result)} was found."
    ends = f" (95% interval {_span(design.interval)})" if design.interval else ""
    value = f"{_varied(result)} = {number(design.value, 5)} {unit_of(result.study, design.name)}".rstrip() + ends
    return f"Every target is just met at {value}, and {design.safe_side} it. {design.governs} governs."


def design_tables(result: Result) -> Iterator[Table]:
    if not (design := result.design):
        return
    row = [
        _varied_in_units(result),
        number(design.value, 5),
        _span(design.interval),
        design.governs or "-",
        design.status,
    ]
    remarks = [design.message] * bool(design.message)
    if design.value is not None:
        remarks.append(f"every target is just met at this value, and {design.safe_side} it; the rest is a run there")
    else:
        nearest = result.study["variables"].get(design.name)
        remarks.append(
            "the rest is the run that came nearest" + (f", at {nearest:g}" if isinstance(nearest, float) else "")
        )
    yield Table(["design", "value", "95% interval", "governs", "status"], [row], remarks)
    if not design.design_values:
        return
    importance = result.limit_states[design.governs or ""].importance
    names = sorted(design.design_values, key=lambda name: -importance.get(name, 0))[:_DESIGN_VALUES_SHOWN]
    rows = [
        [
            name,
            number(design.design_values[name], 4),
            number(design.characteristic_values.get(name.partition("[")[0]), 4),
            f"{design.partial_factors[name]:.2f}" if name in design.partial_factors else "-",
        ]
        for name in names
    ]
    others = len(design.design_values) - len(names)
    remark = "approximate, at the likeliest failure" + f"; result.json has {others} more" * bool(others)
    columns = 4 if design.partial_factors else 2
    header = ["variable", "design value", "characteristic", "partial factor"][:columns]
    yield Table(header, [cells[:columns] for cells in rows], [remark])


def fit_table(fits: Mapping[str, MeasuredFit]) -> Table:
    rows = [
        [
            name,
            str(len(fit.measurements)),
            _range(fit),
            fit.distribution,
            number(fit.mean),
            number(fit.std, 4),
            _cov(fit),
        ]
        for name, fit in fits.items()
    ]
    widened = ", ".join(name for name, fit in fits.items() if fit.predictive)
    remarks = [f"predictive, so wider in the analysis by the fit's own uncertainty: {widened}"] * bool(widened)
    return Table(["fitted variable", "measurements", "range", "distribution", "mean", "std", "CoV"], rows, remarks)


def design(result: Result, _: str) -> Chart | None:
    if not (own := result.design) or not own.curves:
        return None
    series = []
    for (name, curve), colour in zip(own.curves.items(), COLOURS * len(own.curves), strict=False):
        values = [value for value, _ in curve]
        resolved = [(value, beta) for value, beta in curve if beta < _LARGEST_BETA_DRAWN]
        target, checks = (
            result.limit_states[name].target_beta or 0.0,
            [c for c in own.checks if c.betas[name] is not None],
        )
        series += [
            Series("line", [value for value, _ in resolved], [beta for _, beta in resolved], name, colour),
            Series(
                "dashed",
                [values[0], values[-1]],
                [target, target],
                "" if own.curves.keys() - {name} else "target",
                colour if own.curves.keys() - {name} else GREY,
            ),
        ]
        points = [check.value for check in checks], [check.betas[name] or 0.0 for check in checks]
        series.append(Series("points", *points, "checked by a run", COLOURS[5], [c.intervals[name] for c in checks]))
    if own.value is not None:
        series.append(Series("rule", [own.value], label="value found", colour=RED))
    return Chart(f"Beta against {_varied(result)}", _varied_in_units(result), "beta", series, status="approximate")


def fit(result: Result, name: str) -> Chart:
    own = result.fits[name]
    ends = [min(own.measurements[0], own.quantiles[0]), max(own.measurements[-1], own.quantiles[-1])]
    every = len(own.quantiles) // 1000 + 1
    series = [
        Series("line", ends, ends, "a perfect fit", GREY),
        Series("points", own.quantiles[::every], own.measurements[::every], "measurements"),
    ]
    return Chart(f"Fit of {name}", f"expected of a {own.distribution} distribution", "measured", series)


def _varied(result: Result) -> str:
    name = result.design.name if result.design else ""
    return f"{name}'s mean" if isinstance(result.study["variables"].get(name), Mapping) else name


def _varied_in_units(result: Result) -> str:
    return with_unit(result.study, result.design.name if result.design else "", _varied(result))


def _span(ends: tuple[float, float] | None) -> str:
    return " to ".join(number(end, 4) for end in ends) if ends else "-"


def _range(fit: MeasuredFit) -> str:
    return f"{number(fit.measurements[0])} to {number(fit.measurements[-1])}"


def _cov(fit: MeasuredFit) -> str:
    return percent(fit.std / abs(fit.mean) if fit.mean else None)
