"""The measurements to which a variable is fitted."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from fera.errors import StudyError, suggestion
from fera.inputs import checks
from fera.inputs.tables import Table, is_number, plain, read_table
from fera.inputs.units import known_unit
from fera.inputs.waiting import counted
from fera.study.summary_rows import check_summary_rows

# A number with a note before or after it. One that is an age, as in "28-day strength", or a date, is no reading.
_NOTED = re.compile(
    r"(?i)(?:^\W*(?:(?:ca?|approx|about|circa|env|min|max|below|under|over|above)\b\W*)?|[<>≤≥~≈]\s*|\s(?=\d+[.,]\d))"
    r"(?!\d+([-./])\d+\1\d)(?P<number>\d+(?:[.,]\d+)?)"
    r"(?![.,]?\d|[- ]?(?:d|days?|tagen?|jours?|d[ií]as|giorni|years?|yr)\b)"
)
# A number among words is taken for a reading if it is within this factor of the others.
_PLAUSIBLE = 3
_BOUND = re.compile(r"[<>≤≥]=?")
_UNIT_HEADING = re.compile(r"(?i)units?|uom|einheit|unité|unidade?|unità|eenheid|单位|単位")


@dataclass(frozen=True)
class Measurements:
    """`doubts` are of what was read as a measurement, and may be none."""

    values: Sequence[float]
    doubts: Sequence[str] = ()


def read_measurements(data: object, column: object, unit: str | None, folder: Path) -> Measurements:
    """`data` is a list of numbers, or a table's path. An empty cell is no measurement."""
    data = data.tolist() if hasattr(data, "tolist") else data
    if isinstance(data, list | tuple):
        return Measurements([checks.number(value, "data") for value in data])
    table = read_table(folder / checks.path(data, "data"))
    index = _column(table, column)
    rows = [row for row, cells in enumerate(table.rows) if cells[index]]
    values = [table.number(row, index) for row in counted(rows, "Reading measurement", len(rows))]
    if not values:
        raise StudyError(f"column {index + 1} is empty", file=table.file)
    _check_comments(table)
    _check_headings(table, index, column, values)
    doubts = check_summary_rows(table, index, rows, values)
    _check_bounds(table, index, rows)
    own = _unit_of_cells(table, index, rows) or _unit_of_heading(table, index)
    if known_unit(own) and known_unit(unit or "") not in ("", known_unit(own)):
        doubts.append(f"{os.path.basename(table.file)} is in {own}, but the unit is {unit}; nothing is converted")
    return Measurements(values, doubts)


def _check_comments(table: Table) -> None:
    """A sample that is labelled #1 would be lost."""
    for line, text in table.comments.items():
        if re.match(r"\s*#\d", text) and table.width > 1:
            cause = "a # makes this line a comment; remove it if this is a measurement, or else put a space after it"
            raise StudyError(cause, file=table.file, line=line)


def _column(table: Table, column: object) -> int:
    names = table.header or ()
    if column is None:
        numeric = _numeric_columns(table)
        if len(numeric) == 1:
            return numeric[0]
        if not numeric:
            cause = f"no column holds plain numbers, without units or notes; this row reads {', '.join(table.rows[0])}"
            raise StudyError(cause, file=table.file, line=table.lines[0])
        raise StudyError(f"the table has {len(numeric)} columns of numbers; name one{suggestion('', names)}", "column")
    if not isinstance(column, str):
        return checks.integer(column, "column", 1, table.width) - 1
    # What was taken for the header may be a row of units or a noted reading, below the true one.
    for row in (names, *reversed(list(table.above.values()))):
        # As typed, or else in any letter case and without a unit in brackets.
        for form in (str, lambda name: plain(name).replace("[", "(").partition("(")[0].strip().lower()):
            found = [index for index, name in enumerate(row[: table.width]) if form(name) == form(column)]
            if len(found) == 1 and (row is names or all(row[index] for index in _numeric_columns(table))):
                return found[0]
    raise StudyError(f"the table has no single column {column}{suggestion(column, names)}", "column")


def _numeric_columns(table: Table) -> list[int]:
    return [index for index in range(table.width) if any(is_number(row[index]) for row in table.rows)]


def _check_headings(table: Table, index: int, column: object, values: Sequence[float]) -> None:
    """A first reading with a note is no number, and so passes for a heading or a title."""
    least, most = min(map(abs, values)) / _PLAUSIBLE, max(map(abs, values)) * _PLAUSIBLE
    for line, cells in table.above.items():
        if cells[index] == column or not (noted := _NOTED.search(text := plain(cells[index]))):
            continue
        note = text[: noted.start()] + text[noted.end() :]
        is_wordless = not re.search(r"[^\W\d]{2}", note) or known_unit(note)
        if is_wordless or least <= float(noted["number"].replace(",", ".")) <= most:
            cause = (
                f"{cells[index]!r} looks like a measurement with a note; write the number alone. "
                "If it is a heading, give it as the variable's column; if a title, start it with #"
            )
            raise StudyError(cause, f"column {index + 1}", table.file, line)


def _check_bounds(table: Table, index: int, rows: Sequence[int]) -> None:
    for row in rows:
        for sign in filter(_BOUND.fullmatch, table.rows[row][max(index - 1, 0) : index + 2]):
            cause = f"{sign} {table.rows[row][index]} is a bound, not a measurement, and cannot be fitted"
            raise StudyError(cause, file=table.file, line=table.lines[row])


def _unit_of_heading(table: Table, index: int) -> str:
    heading = table.header[index] if table.header else ""
    return bracketed[1] if (bracketed := re.search(r"[(\[](.*)[)\]]", heading)) else ""


def _unit_of_cells(table: Table, index: int, rows: Sequence[int]) -> str:
    """The one unit that stands beside the measurements, if any does."""
    unit = ""
    for cells in _unit_columns(table, index, rows):
        unit = cells[0]
        usual = known_unit(unit) or unit.lower()
        for row, cell in zip(rows, cells, strict=True):
            if cell and cell != unit and (known_unit(cell) or cell.lower()) != usual:
                first = f"has {unit}" if unit else "has none"
                cause = (
                    f"this measurement is in {cell}, and that on line {table.lines[rows[0]]} {first}; "
                    "nothing is converted, so give them all in one unit"
                )
                raise StudyError(cause, file=table.file, line=table.lines[row])
    return unit


def _unit_columns(table: Table, index: int, rows: Sequence[int]) -> Iterator[list[str]]:
    """The cells of each column of units that does not follow other numbers."""
    numeric = _numeric_columns(table)
    for column in range(table.width):
        if column in numeric or (column - 1 in numeric and index not in (column - 1, column + 1)):
            continue
        cells = [table.rows[row][column] for row in rows]
        heading = table.header[column] if table.header else ""
        words = Counter(filter(None, cells))
        # A lone capital, such as N, is more likely a label.
        units = sum(count for word, count in words.items() if known_unit(word) and not re.fullmatch("[A-Z]", word))
        # Parted by spaces, "3.9 ksi" is one cell to its writer, whatever the unit.
        is_suffix = table.separator == " " and not heading and column == index + 1 and 2 * len(words) <= len(cells)
        if words and (2 * units >= words.total() or is_suffix or _UNIT_HEADING.fullmatch(heading)):
            yield cells
