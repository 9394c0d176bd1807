"""The kinds of chart, and which of them a result has."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from fera.report import charts
from fera.report.chart import Chart
from fera.report.collapse import has_collapses, left_out
from fera.report.decisions import design, fit
from fera.report.demand import demand, demands
from fera.report.earthquake_charts import cloud, fragility, hazard, ida, risk, spectra
from fera.report.existing import evidence, life, posterior
from fera.report.floors import floor_lists
from fera.report.height import height
from fera.report.levels import at_level, by_relevance, level_name
from fera.report.limits import limits_on
from fera.result import Fragility, PartResult, Result
from fera.result.findings import is_member

Maker = Callable[[Result, str], Chart | None]

# Of a level's exceedance curve. One with fewer points is drawn only if no level has more.
_LEAST_POINTS = 5


def _by_name(*makers: Maker) -> dict[str, Maker]:
    return {maker.__name__: maker for maker in makers}


# The first two are of one intensity.
_OF_RESPONSES = _by_name(charts.density, charts.exceedance, charts.sensitivity, charts.cuts)
_OF_PROBABILITIES = _by_name(charts.importance, charts.members, charts.convergence, charts.motions)
_OF_LIMIT_STATES = _OF_PROBABILITIES | _by_name(charts.mtls, risk, ida, cloud, charts.capacities, life)
MAKERS: Mapping[str, Maker] = (
    _OF_RESPONSES
    | _OF_LIMIT_STATES
    | _by_name(charts.cases, spectra, fragility, hazard, design, fit, demand, height, evidence, posterior)
)


def charts_of(result: Result, kind: str, members: bool = True) -> Iterator[tuple[str, Chart]]:
    """Every chart of one kind, with what it is about. Without `members`, those of lists give way to other responses."""
    names = list(_subjects(result, kind))
    if not members and kind in (*_OF_RESPONSES, "demand") and not all(map(is_member, names)):
        names = [name for name in names if not is_member(name) or limits_on(result, name)]
    for name in names:
        with np.errstate(over="ignore", invalid="ignore"):  # a chart that overflows cannot be drawn
            chart = _chart(result, kind, name)
        if chart and chart.can_be_drawn:
            yield name, chart


def _subjects(result: Result, kind: str) -> Iterable[str]:
    if kind in _OF_RESPONSES:
        return result.responses
    if kind in _OF_LIMIT_STATES:
        return result.limit_states
    others: dict[str, Iterable[str]] = {
        "cases": result.cases[0].limit_states if result.cases else (),
        "fit": result.fits,
        "demand": demands(result),
        "height": floor_lists(result.study),
    }
    return others.get(kind, [""])


def _chart(result: Result, kind: str, name: str) -> Chart | None:
    over = (result.cases[0] if kind == "cases" else result).fragility
    if over and kind in ("spectra", "cases"):
        return _titled(MAKERS[kind](result, name), over, over.levels[0])
    if not (over and kind in (*_OF_RESPONSES, *_OF_PROBABILITIES)):
        return _made(result, kind, name)
    found = (_titled(_made(at_level(result, own), kind, name), over, own) for own in _levels(result, over, kind, name))
    return next(filter(None, found), None)


def _levels(result: Result, over: Fragility, kind: str, name: str) -> list[PartResult]:
    """The one to draw comes first."""
    if kind in _OF_PROBABILITIES:
        return by_relevance(over, [name])
    levels = [own for own in by_relevance(over, limits_on(result, name)) if name in own.responses]
    return sorted(levels, key=lambda level: len(level.responses[name].exceedance) < _LEAST_POINTS)


def _made(result: Result, kind: str, name: str) -> Chart | None:
    """It says so if it is of only some of the trials."""
    chart = MAKERS[kind](result, name)
    if not (chart and kind in _OF_RESPONSES and (lacking := left_out(result, result.responses[name].message))):
        return chart
    title = chart.title + ", without collapses" * has_collapses(result)
    but = " A limit's pf counts the collapses too." * (kind == "exceedance" and has_collapses(result))
    return replace(chart, title=title, note=f"{lacking[0].upper()}{lacking[1:]}.{but}")


def _titled(chart: Chart | None, over: Fragility, level: PartResult) -> Chart | None:
    return chart and replace(chart, title=f"{chart.title}, at {level_name(over, level)}")
