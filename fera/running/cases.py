"""A table of cases: one run a row, joined into one result."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from fera.errors import StudyError
from fera.inputs.waiting import counted, telling
from fera.result import Columns, Result, TrialCounts
from fera.result.table import Heading
from fera.running.execution import Execution
from fera.running.single import run_study
from fera.running.table import FORMULA_ROWS, REASONS_KEPT
from fera.study import Study
from fera.study.cases import Case, read_cases

_STATE_COLUMNS = ("pf", "beta", "status", "safety_factor", "return_period", "lifetime_pf", "passes", "meets_target")
_ENDS = ("lower", "upper")
# Of all the cases of a formula study together, which would otherwise fill the memory: a million take some 60 MB.
_POINTS_KEPT = 1_000_000
# Joining and writing the results of so many cases takes seconds.
_MANY_CASES = 2000


def run_cases(study: Study, table: str | os.PathLike[str], execution: Execution) -> Result:
    """A result with no answers of its own: they are in its `cases`."""
    with telling(execution.progress.say):
        cases, warnings = read_cases(study, table)
    if execution.folder and Path(table).resolve() == (execution.folder / "cases.csv").resolve():
        raise StudyError("the results would overwrite this table; rename it, or choose another --out", file=str(table))
    results = _run_each(cases, execution)
    if len(cases) >= _MANY_CASES:
        execution.progress.say(f"Writing the results of {len(cases):,} cases")
    counts = [asdict(result.trials) for result in results]
    by_text = defaultdict(list)
    for number, result in enumerate(results, 1):
        for text in dict.fromkeys(result.warnings):
            by_text[text].append(str(number))
    return Result(
        method=results[0].method,
        method_title=results[0].method_title,
        seed=results[0].seed,
        trials=TrialCounts(**{key: sum(count[key] for count in counts) for key in counts[0]}),
        responses={},
        limit_states={},
        audit=tuple(
            replace(finding, message=f"case {number}: {finding.message}")
            for number, result in enumerate(results, 1)
            for finding in result.audit
        ),
        failures=tuple(failure for result in results for failure in result.failures)[:REASONS_KEPT],
        cases=tuple(results),
        warnings=(
            *warnings,
            *(text if len(ns) == len(results) else f"case {', '.join(ns)}: {text}" for text, ns in by_text.items()),
        ),
        study=study.to_dict(),
        versions=results[0].versions,
        _rows=_all_trials(results, None if study.model else max(1, FORMULA_ROWS // len(results))),
        _cases=_all_answers(cases, results),
        _structure=results[0]._structure,
    )


def _run_each(cases: Sequence[Case], execution: Execution) -> list[Result]:
    results: list[Result] = []
    numbered, kept = 0, _POINTS_KEPT // len(cases)
    with telling(execution.progress.say):
        # A model's trials have the progress bar.
        for case in cases if cases[0].study.model else counted(cases, "Running case", len(cases)):
            execution.progress.begin_part(1 / (len(cases) - len(results)))
            own = replace(execution, numbered=numbered, case=case.overrides, draws=not results)
            result = replace(run_study(case.study, own), labels=case.labels, overrides=case.overrides)
            if case.study.model:
                numbered += result.trials.total
            else:
                rows = {heading: column[:kept].copy() for heading, column in result._rows.by_heading.items()}
                result = replace(result, _rows=Columns.of(rows))
            results.append(result)
    return results


def _all_answers(cases: Sequence[Case], results: Sequence[Result]) -> Columns:
    """A column that is empty throughout is left out, unless it is a pf."""
    rows = [dict(_answers(number, *pair)) for number, pair in enumerate(zip(cases, results, strict=True), 1)]
    headings = dict.fromkeys(heading for row in rows for heading in row)
    columns = {heading: np.array([row.get(heading) for row in rows], dtype=object) for heading in headings}
    return Columns.of(
        {own: cells for own, cells in columns.items() if own.origin == "pf" or any(c is not None for c in cells)}
    )


def _answers(number: int, case: Case, result: Result) -> Iterator[tuple[Heading, Any]]:
    yield Heading("case", "case"), number
    yield from ((Heading(name), cell) for name, cell in case.cells.items())
    figures: list[tuple[str, str, Any]] = []
    for name, state in result.limit_states.items():
        figures += [(name, key, getattr(state, key)) for key in _STATE_COLUMNS]
        figures += zip([name] * 2, _ENDS, state.interval or (None, None), strict=True)
    for name, curve in result.fragility.curves.items() if result.fragility else ():
        figures += [(name, "median", curve.median), (name, "dispersion", curve.dispersion)]
        figures.append((name, "curve_status", curve.status))
    for name, risk in result.risk.items():
        figures += [(name, key, getattr(risk, key)) for key in ("annual_rate", "return_period", "lifetime_pf")]
        figures.append((name, "risk_status", risk.status))
    for name, response in result.responses.items():
        figures += [(name, key, getattr(response, key)) for key in ("nominal", "mean", "std")]
        figures.append((name, "mean_status", response.status))
        for key, interval in (("mean", response.mean_interval), ("std", response.std_interval)):
            figures += [(name, f"{key}_{end}", x) for end, x in zip(_ENDS, interval or (None, None), strict=True)]
    yield from ((Heading(f"{name}_{key}", key), value) for name, key, value in figures)
    yield Heading("trials", "case"), result.trials.total


def _all_trials(results: Sequence[Result], most: int | None) -> Columns:
    tables = [{own: column[:most] for own, column in result._rows.by_heading.items()} for result in results]
    tables = [table for table in tables if table]  # a stop leaves the last cases without one
    sizes = [len(next(iter(table.values()), ())) for table in tables]
    columns = {Heading("(case)", "case"): np.repeat(np.arange(1, len(tables) + 1), sizes)}
    for heading in dict.fromkeys(heading for table in tables for heading in table):
        parts = [table.get(heading, np.full(size, np.nan)) for table, size in zip(tables, sizes, strict=True)]
        columns[heading] = np.concatenate(parts)
    return Columns.of(columns)
