"""Joins the results of a table of cases."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from fera.result import Columns, Result, TrialCounts
from fera.running.evaluator import FORMULA_ROWS, REASONS_KEPT
from fera.study import Study
from fera.study.cases import Case

_STATE_COLUMNS = ("pf", "beta", "status", "safety_factor", "return_period", "lifetime_pf", "passes")


def join_cases(study: Study, cases: Sequence[Case], results: Sequence[Result], warnings: Sequence[str]) -> Result:
    """A result with no answers of its own: they are in its `cases`."""
    counts = [asdict(result.trials) for result in results]
    said = dict.fromkeys(text for result in results for text in result.warnings)
    by_text = {text: [str(n) for n, result in enumerate(results, 1) if text in result.warnings] for text in said}
    rows = [
        dict(_answers(number, case, result))
        for number, (case, result) in enumerate(zip(cases, results, strict=True), 1)
    ]
    names = dict.fromkeys(name for row in rows for name in row)
    table = {name: np.array([row.get(name) for row in rows], dtype=object) for name in names}
    return Result(
        method=results[0].method,
        seed=results[0].seed,
        trials=TrialCounts(**{key: sum(count[key] for count in counts) for key in counts[0]}),
        responses={},
        limit_states={},
        failures=tuple(failure for result in results for failure in result.failures)[:REASONS_KEPT],
        cases=tuple(
            replace(result, labels=case.labels, overrides=case.overrides)
            for case, result in zip(cases, results, strict=True)
        ),
        warnings=(
            *warnings,
            *(text if len(ns) == len(results) else f"case {', '.join(ns)}: {text}" for text, ns in by_text.items()),
        ),
        study=study.to_dict(),
        versions=results[0].versions,
        _rows=_all_trials(results, None if study.model else max(1, FORMULA_ROWS // len(results))),
        _cases=Columns(
            {
                name: column
                for name, column in table.items()
                if (name.endswith("_pf") and "lifetime" not in name) or any(cell is not None for cell in column)
            }
        ),
    )


def _answers(number: int, case: Case, result: Result) -> Iterator[tuple[str, Any]]:
    def free(name: str) -> str:
        return f"({name})" if name in case.cells else name

    yield free("case"), number
    yield from case.cells.items()
    for name, state in result.limit_states.items():
        ends = dict(zip(("lower", "upper"), state.interval or (None, None), strict=True))
        for key, value in ({key: getattr(state, key) for key in _STATE_COLUMNS} | ends).items():
            yield free(f"{name}_{key}"), value
    for name, response in result.responses.items():
        yield from ((free(f"{name}_{key}"), getattr(response, key)) for key in ("nominal", "mean", "std"))
        yield free(f"{name}_mean_status"), response.status
        for key in ("mean", "std"):
            interval = getattr(response, f"{key}_interval") or (None, None)
            yield from zip((free(f"{name}_{key}_lower"), free(f"{name}_{key}_upper")), interval, strict=True)
    yield free("trials"), result.trials.total


def _all_trials(results: Sequence[Result], most: int | None) -> Columns:
    tables = [{name: column[:most] for name, column in result._rows.by_name.items()} for result in results]
    sizes = [len(next(iter(table.values()), ())) for table in tables]
    columns = {"(case)": np.repeat(np.arange(1, len(tables) + 1), sizes)}
    for name in dict.fromkeys(name for table in tables for name in table):
        parts = [table.get(name, np.full(size, np.nan)) for table, size in zip(tables, sizes, strict=True)]
        columns[name] = np.concatenate(parts)
    return Columns(columns)
