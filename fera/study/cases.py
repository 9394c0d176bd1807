"""A table of cases: each row changes some values of a study."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from fera.errors import StudyError, suggestion
from fera.inputs import checks
from fera.inputs.tables import Table, is_number, is_summary_label, read_table
from fera.inputs.waiting import counted
from fera.study.overrides import parse_override
from fera.study.study import Study
from fera.study.variable import Variable

MAX_CASES = 100_000
_SECTIONS = tuple(field.name for field in checks.file_fields(Study))


@dataclass(frozen=True)
class Case:
    """`cells` is the row by column name: the labels as typed, and the other values as read."""

    study: Study
    cells: Mapping[str, object]
    labels: Mapping[str, str]
    overrides: Mapping[str, object]


def read_cases(study: Study, path: str | os.PathLike[str]) -> tuple[list[Case], list[str]]:
    """Every row's study, checked; and warnings of the columns which are only labels, and of totals."""
    table = read_table(path, MAX_CASES)
    if table.header is None:
        raise StudyError("the table needs a header row that names its columns", file=table.file)
    names = [name or f"column {index + 1}" for index, name in enumerate(table.header)]
    settable = _settable(study)
    keys = {column: key for column, name in enumerate(names) if (key := _key(name, settable, study, table))}
    for listed in (names, list(keys.values())):
        if twice := [name for name in listed if listed.count(name) > 1]:
            raise StudyError(f"two columns give {twice[0]}; remove one", file=table.file)
    if not keys:
        raise StudyError(f"no column changes the study{suggestion('', settable)}", file=table.file)
    rows = counted(range(len(table.rows)), "Checking case", len(table.rows))
    cases = [_case(study, table, row, names, keys) for row in rows]
    labels = [f"{name}{_near(name, settable)}" for name in cases[0].labels]
    warnings = [f"these columns are labels, and change nothing: {', '.join(labels)}"] if labels else []
    return cases, warnings + list(_totals(cases, table))


def _totals(cases: Sequence[Case], table: Table) -> Iterator[str]:
    """A spreadsheet's last row is often the sum of the others. It is run all the same, as it may be a case."""
    for number, (case, line) in enumerate(zip(cases, table.lines, strict=True), 1):
        label = next(filter(is_summary_label, case.labels.values()), "")
        unlabelled = any(cases[0].labels.values()) and not any(case.labels.values())
        if label or (unlabelled and number == len(cases) > 2):
            where = f"case {number} ({label or 'with no label'}, on line {line} of {os.path.basename(table.file)})"
            yield f"{where} looks like a total of other rows, and was run as a case; delete the row if it is one"


def _settable(study: Study) -> dict[str, str]:
    """The dotted key of each short column name."""
    parameters = [field.name for field in checks.file_fields(Variable)]
    random = [name for name, variable in study.variables.items() if isinstance(variable, Variable)]
    return {f"{name}_{parameter}": f"variables.{name}.{parameter}" for parameter in parameters for name in random} | {
        name: f"variables.{name}" for name in study.variables if name not in random
    }


def _key(name: str, settable: Mapping[str, str], study: Study, table: Table) -> str | None:
    section, dot, rest = name.partition(".")
    if dot and section.lower() in _SECTIONS:
        return f"{section.lower()}.{_as_written(rest, study.to_dict().get(section.lower()))}"
    # A unit in brackets after the name is a note: nothing is converted.
    bare = "_".join(name.replace("[", "(").partition("(")[0].replace(".", " ").split())
    if bare in settable:
        return settable[bare]
    if bare in study.variables:
        raise StudyError(f"{bare} is random; name what the column sets, as in {bare}_mean", name, table.file)
    alike = [known for known in settable if known.lower() == bare.lower()]
    if len(alike) > 1:
        raise StudyError(f"could be {' or '.join(alike)}; write it in the same letter case", name, table.file)
    return settable[alike[0]] if alike else None


def _as_written(key: str, table: object) -> str:
    """A dotted key in the letter case of the study's own names; fera's keys are in lower case."""
    head, dot, rest = key.partition(".")
    known = table if isinstance(table, Mapping) else {}
    name = head if head in known else next((name for name in known if name.lower() == head.lower()), head)
    return name + dot + (_as_written(rest, known.get(name)) if dot else "")


def _near(name: str, settable: Mapping[str, str]) -> str:
    hint = suggestion(name, (known for known in settable if known.lower()[:2] == name.lower()[:2]))
    return f" ({hint[2:]})" if "did you mean" in hint else ""


def _case(study: Study, table: Table, row: int, names: list[str], keys: Mapping[int, str]) -> Case:
    cells: dict[str, object] = dict(zip(names, table.rows[row], strict=True))
    labels = {name: table.rows[row][column] for column, name in enumerate(names) if column not in keys}
    overrides = {key: _value(table, row, column, key) for column, key in keys.items()}
    cells |= {names[column]: overrides[key] for column, key in keys.items()}
    try:
        return Case(study.changed(overrides), cells, labels, overrides)
    except StudyError as error:
        exact = [names[column] for column, key in keys.items() if key == error.key]
        blamed = exact or [names[column] for column, key in keys.items() if key.startswith(f"{error.key}.")]
        where = f"column {', '.join(blamed)}" if blamed else error.key
        raise StudyError(str(error) if error.file else error.cause, where, table.file, table.lines[row]) from None


def _value(table: Table, row: int, column: int, key: str) -> object:
    cell = table.rows[row][column]
    numeric = (
        key.startswith("variables.")
        and not key.endswith((".distribution", ".unit", ".data", ".column", ".predictive", ".yearly"))
        and cell[:1] != "["
    )
    if numeric or is_number(cell) or not cell:
        number = table.number(row, column)
        return int(number) if cell.lstrip("+-").isdecimal() else number
    return parse_override(f"value={cell.lower() if cell.lower() in ('true', 'false') else cell}")[1]
