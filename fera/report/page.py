"""report.html: one file, with no script and nothing to fetch."""

import json
from collections.abc import Iterator, Mapping, Sequence
from importlib.resources import files
from itertools import islice
from typing import Any

from fera.methods.findings import LimitStateResult
from fera.report import summary, svg
from fera.report.charts import charts_of
from fera.report.text import Table, number, printable, probability
from fera.report.wording import state_remarks
from fera.result import Result

_SECTIONS = {
    "Cases": ("cases",),
    "Fragility": ("fragility",),
    "Distributions": ("density", "exceedance"),
    "What drives them": ("sensitivity", "importance", "cuts"),
    "Convergence": ("convergence",),
    "Ground motions": ("spectra", "motions"),
    "Limit surfaces": ("mtls",),
}
_MOST_CHARTS = 8  # of a kind
_MOST_ROWS = 500
_STATUS_WORDS = {
    "converged": "Checked by real trials.",
    "approximate": "An approximation that no trial has checked.",
    "unresolved": "Not settled: do not rely on this figure.",
}


def page(result: Result) -> str:
    import jinja2

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string(files(__package__).joinpath("page.html").read_text("utf-8"))
    sections = {title: list(_figures(result, kinds)) for title, kinds in _SECTIONS.items()}
    text = template.render(
        result=result,
        title=result.study.get("title") or "Reliability study",
        heading=summary.heading(result),
        answers=[]
        if result.fragility
        else [_answer(result, name, state) for name, state in result.limit_states.items()],
        blocks=list(summary.blocks(result)),
        sections={title: figures for title, figures in sections.items() if figures},
        inputs=list(_inputs(result.study)),
        most_rows=_MOST_ROWS,
    )
    return printable(text)


def _figures(result: Result, kinds: Sequence[str]) -> Iterator[tuple[str, str]]:
    for kind in kinds:
        for _, chart in islice(charts_of(result, kind), _MOST_CHARTS):
            yield chart.title, svg.draw(chart)


def _answer(result: Result, name: str, state: LimitStateResult) -> dict[str, Any]:
    asked = result.study["limit_states"][name]
    when = " a year" if asked.get("annual") else " under these motions" if len(result.ground_motions) > 1 else ""
    if state.pf is None:
        words = "No probability could be found."
    elif state.interval and not state.interval[0]:
        words = f"The probability of failure{when} is below {probability(state.interval[1])}."
    else:
        odds = f", about 1 in {float(f'{1 / state.pf:.2g}'):,.0f}" if 1e-12 < state.pf < 0.2 else ""
        index = "" if state.beta is None else f" The reliability index is {state.beta:.2f}."
        ends = f" The 95% interval is {' to '.join(map(probability, state.interval))}." if state.interval else ""
        words = f"The probability of failure{when} is {probability(state.pf)}{odds}.{ends}{index}"
    return {
        "name": name,
        "status": state.status,
        "criterion": _criterion(asked),
        "words": words,
        "trust": _STATUS_WORDS[state.status],
        "remarks": list(state_remarks(state)),
    }


def _criterion(asked: Mapping[str, Any]) -> str:
    if terms := asked.get("mtls"):
        return " + ".join(f"({t['response']} / {t['limit']:g})^{t['exponent']:g}" for t in terms) + " above 1"
    for key in ("any_of", "all_of"):
        if key in asked:
            return f"{key.replace('_', ' ')} {', '.join(asked[key])}"
    side = "above" if "fails_above" in asked else "below"
    return f"{asked['response']} {side} {number(asked[f'fails_{side}'], 6)}"


def _inputs(study: Mapping[str, Any]) -> Iterator[Table]:
    def shown(value: Any) -> str:
        if isinstance(value, Mapping):
            return ", ".join(f"{key} = {shown(item)}" for key, item in value.items() if item not in (None, {}))
        if isinstance(value, tuple):
            return f"[{'; '.join(map(shown, value[:50]))}{'; ...' * (len(value) > 50)}]"
        return (
            value[:1000]
            if isinstance(value, str)
            else f"{value:.10g}"
            if isinstance(value, float)
            else json.dumps(value)
        )

    for section, heading in (("variables", "variable"), ("responses", "response"), ("limit_states", "limit state")):
        if entries := study.get(section):
            yield Table([heading, "as given"], [[name, shown(value)] for name, value in entries.items()])
    others = ("model", "correlations", "ground_motions", "analysis")
    yield Table(["setting", "as run"], [[name, shown(study[name])] for name in others if study.get(name)])
