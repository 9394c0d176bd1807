"""report.html: one file, with no script and nothing to fetch."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.resources import files
from itertools import islice
from typing import Any

from fera.inputs.text import printable
from fera.report import audit, structure, summary, svg
from fera.report.catalogue import charts_of
from fera.report.chart import Chart
from fera.report.collapse import criterion, event_of, is_collapse
from fera.report.decisions import design_in_words, verdict
from fera.report.existing import has_evidence
from fera.report.text import Table, number, probability
from fera.report.units import intensity_unit, unit_of
from fera.report.wording import case_name, risk_remarks, state_remarks
from fera.result import Result
from fera.result.earthquakes import Risk
from fera.result.findings import LimitStateResult, least_trusted

_SECTIONS = {
    "Design": ("design",),
    "Cases": ("cases",),
    "Evidence": ("evidence", "posterior"),
    "Over the years": ("life",),
    "Hazard and risk": ("hazard", "risk"),
    "Fragility": ("fragility", "capacities", "ida", "cloud"),
    "Demands": ("demand", "height"),
    "Distributions": ("density", "exceedance"),
    "What drives them": ("sensitivity", "importance", "members", "cuts"),
    "Convergence": ("convergence",),
    "Ground motions": ("spectra", "motions"),
    "Limit surfaces": ("mtls",),
    "Fitted variables": ("fit",),
}
_MOST_CHARTS = 8  # of a kind
_MOST_ROWS = 500
_TRUST = {
    "unresolved": "Not settled, and not to be relied on.",
    "approximate": "An approximation that no trial has checked.",
    "converged": "Checked by real trials.",
}
_BESIDE = {True: "longer than", False: "shorter than", None: "too near to tell from"}
_MARKS = {"converged": "checked", "approximate": "approximate", "unresolved": "unresolved"}


@dataclass(frozen=True)
class _Answer:
    name: str
    criterion: str
    words: str
    status: str
    trust: str
    remarks: Sequence[str]
    target: str = ""


def page(result: Result) -> str:
    import jinja2

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True, optimized=False)
    template = environment.from_string(files(__package__).joinpath("page.html").read_text("utf-8"))
    sections = {title: list(_figures(result, kinds)) for title, kinds in _SECTIONS.items()}
    text = template.render(
        result=result,
        title=result.study.get("title") or "Reliability study",
        heading=summary.heading(result),
        findings=[(own, audit.weight(own, audit.accepted_in(result)), audit.extent(own)) for own in result.audit],
        design=design_in_words(result),
        answers=list(_answers(result)),
        blocks=list(summary.blocks(result)),
        sections={title: figures for title, figures in sections.items() if figures},
        structure=structure.section(result),
        failures=[(own, summary.ending(result, own.status)) for own in result.failures],
        marks=_MARKS,
        inputs=list(_inputs(result.study)),
        most_rows=_MOST_ROWS,
    )
    return printable(text)


def _figures(result: Result, kinds: Sequence[str]) -> Iterator[tuple[Chart, str]]:
    for kind in kinds:
        for _, chart in islice(charts_of(result, kind, members=False), _MOST_CHARTS):
            # From the few draws at one of several intensities, a density is mere noise.
            if not (kind == "density" and result.fragility and chart.status == "unresolved"):
                yield chart, svg.draw(chart)


def _answers(result: Result) -> Iterator[_Answer]:
    if result.cases:
        for name in result.cases[0].limit_states:
            states = [case.limit_states[name] for case in result.cases]
            worst = max(range(len(states)), key=lambda index: states[index].pf or 0)
            case = f"case {worst + 1} {case_name(result.cases[worst])}".strip()
            words = f"Of {len(states)} cases, the likeliest to fail is {case}. {_in_words(result, name, states[worst])}"
            passes = Counter(state.passes for state in states if state.lifetime_pf is not None)
            remarks = [
                f"the return period is {_BESIDE[own]} the design life in {count} of the cases"
                for own, count in passes.items()
            ]
            yield _answer(result, name, states, words, remarks)
    elif fragility := result.fragility:
        for name, curve in fragility.curves.items():
            at = f"{fragility.measure} {number(curve.median, 3)}{intensity_unit(fragility.measure)}"
            spread, (event, verb) = number(curve.dispersion, 2), event_of(result.study, name)
            fit = f"By the lognormal fit, {event} is as likely as not at {at}; the dispersion is {spread}."
            states = [level.limit_states[name] for level in fragility.levels]
            answer = _answer(
                result, name, states, fit if curve.median else "No curve could be fitted.", [curve.message]
            )
            if risk := result.risk.get(name):
                words, remarks = f"{_risk_in_words(risk, verb)} {answer.words}", list(risk_remarks(risk))
                answer = replace(answer, words=words, remarks=remarks, target=verdict(risk))
            status = risk.status if risk else curve.status
            yield replace(answer, status=status, trust=_TRUST[status]) if status else answer
    else:
        for name, state in result.limit_states.items():
            yield _answer(result, name, [state], _in_words(result, name, state), list(state_remarks(result, name)))


def _answer(result: Result, name: str, states: Sequence[LimitStateResult], words: str, remarks: list[str]) -> _Answer:
    status = least_trusted(state.status for state in states) or "unresolved"
    count = sum(state.status == status for state in states)
    trust = _TRUST[status] + f" That goes for {count} of the {len(states)} figures below." * (count < len(states))
    verb = "occurs" if is_collapse(result.study, name) else "fails"
    when = f"{verb} when {_criterion(result.study, name, any(state.members for state in states))}"
    verdicts = Counter(filter(None, map(verdict, states)))
    target = ", ".join(said + f" in {count}" * (len(states) > 1) for said, count in verdicts.items())
    return _Answer(name, when, words, status, trust, remarks, target)


def _risk_in_words(risk: Risk, verb: str) -> str:
    if not (risk.annual_rate and risk.return_period):
        return "No annual rate could be found."
    life = "" if risk.lifetime_pf is None else f" Over the design life, pf is {probability(risk.lifetime_pf)}."
    years = f"{float(f'{risk.return_period:.2g}'):,.0f}"
    return f"It {verb} {probability(risk.annual_rate)} times a year, about once in {years} years.{life}"


def _in_words(result: Result, name: str, state: LimitStateResult) -> str:
    asked, event = result.study["limit_states"][name], event_of(result.study, name)[0]
    is_annual = asked.get("annual") or state.return_period
    when = " in a year" if is_annual else " under these motions" if len(result.ground_motions) > 1 else ""
    when += ", given the evidence," * has_evidence(result)
    if state.pf is None:
        return "No probability could be found."
    if state.interval and not state.interval[1]:  # counted among motions, with nothing else random
        return f"The probability of {event}{when} is 0."
    if state.interval and not state.interval[0]:
        return f"The probability of {event}{when} is below {probability(state.interval[1])}."
    if state.pf < 1e-12:
        return f"The probability of {event}{when} appears to be below 1e-12."
    odds = f", about 1 in {float(f'{1 / state.pf:.2g}'):,.0f}" if state.pf < 0.2 else ""
    index = "" if state.beta is None else f" The reliability index is {state.beta:.2f}."
    ends = f" The 95% interval is {' to '.join(map(probability, state.interval))}." if state.interval else ""
    return f"The probability of {event}{when} is {probability(state.pf)}{odds}.{ends}{index}"


def _criterion(study: Mapping[str, Any], name: str, has_members: bool) -> str:
    asked = study["limit_states"][name]
    if terms := asked.get("mtls"):
        limits = [f"{term['limit']:g} {unit_of(study, term['response'])}".rstrip() for term in terms]
        parts = (f"({t['response']} / {limit})^{t['exponent']:g}" for t, limit in zip(terms, limits, strict=True))
        return " + ".join(parts) + " is above 1"
    if asked.get("collapse"):
        return criterion(study)
    for key in ("any_of", "all_of"):
        if key in asked:
            return f"{key.replace('_', ' ')} {', '.join(asked[key])} fail"
    each = "any member of " * (has_members and not asked["response"].lstrip().startswith(("max", "min")))
    return f"{each}{asked['response']} is {summary.threshold(study, asked)}"


def _inputs(study: Mapping[str, Any]) -> Iterator[Table]:
    def shown(value: Any, nested: bool = True) -> str:
        if isinstance(value, Mapping):
            pairs = ", ".join(f"{key} = {shown(item)}" for key, item in value.items() if item not in (None, {}))
            return f"{{ {pairs} }}" if nested else pairs
        if isinstance(value, tuple):
            return f"[{'; '.join(map(shown, value[:50]))}{'; ...' * (len(value) > 50)}]"
        return (
            value[:1000]
            if isinstance(value, str)
            else f"{value:.10g}"
            if isinstance(value, float)
            else json.dumps(value)
        )

    headings = {"variables": "variable", "responses": "response", "limit_states": "limit state", "evidence": "evidence"}
    for section, heading in headings.items():
        if entries := study.get(section):
            yield Table([heading, "as given"], [[name, shown(value, nested=False)] for name, value in entries.items()])
    others = ("model", "time_history", "units", "correlations", "ground_motions", "hazard", "design", "analysis")
    yield Table(["setting", "as run"], [[name, shown(study[name], nested=False)] for name in others if study.get(name)])
