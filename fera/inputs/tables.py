"""The one reader of delimited tables, as people type them and spreadsheets save them."""

import csv
import io
import math
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from fera.errors import StudyError
from fera.inputs.text import read_text
from fera.inputs.waiting import counted
from fera.inputs.workbook import is_workbook, sheet_as_text

MAX_BYTES = 100_000_000
# No table has more lines of titles and headings than this.
_MOST_TITLES = 1000
Row = tuple[str, ...]

_NUMBER = re.compile(
    r"[-+]?(?:\d+[.,]?\d*|[.,]\d+"
    r"|[1-9]\d{0,2}(?P<group>[., '\u2019])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d+)?)"
    r"(?:[eEdD][-+]?\d+)?"
)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # a decimal mark, or one of thousands
_DAMAGED = re.compile(r"(?i)[-+]?\.?\d[^\s/:]*|[-+]?(nan|inf\w*)|n/?a|#[a-z/0]+[!?]?|\*{4,15}")
_UNIT = re.compile(r"(?i)[(\[].*[)\]]|-|%|s|secs?|seconds|ms|hz|g|gal|(mm|cm|m|in|ft)(/s\S*)?")
_FILLED = re.compile(r'[^\s,;|"]')
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?]|\s*[,;\t])|//|%(?![,;\t]))")
_SUMMARY = re.compile(
    r"(?i)\W*((grand|sub)\W*)?(totals?|totale|totaal|sum|summe|suma|somme|gesamt|average|合计|总计|合計|итого)"
    r"(\W*|\s+(of|for|all)\b.*|\s*[(\[].*)"
)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


@dataclass(frozen=True)
class Table:
    """Rows of text cells, all of one length, and the line of the file that each is on. Indices start at 0.

    `above` has the cells of the titles and the header by their lines, as they were typed, and `comments` the lines
    that were skipped.
    """

    file: str
    header: Row | None
    rows: tuple[Row, ...] = field(repr=False)
    lines: tuple[int, ...] = field(repr=False)
    titles: tuple[str, ...] = ()
    separator: str = ","
    above: Mapping[int, Row] = field(default_factory=dict, repr=False, compare=False)
    comments: Mapping[int, str] = field(default_factory=dict, repr=False, compare=False)

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def number(self, row: int, column: int) -> float:
        try:
            return parse_number(self.rows[row][column], self._decimal_mark)
        except ValueError as error:
            name = f" ({self.header[column]})" if self.header and self.header[column] else ""
            raise StudyError(str(error), f"column {column + 1}{name}", self.file, self.lines[row]) from None

    def numbers(self, column: int) -> list[float]:
        return [self.number(row, column) for row in range(len(self.rows))]

    @cached_property
    def _decimal_mark(self) -> str:
        # Semicolons come from the regions that write a thousand as 1.000.
        return decimal_mark((cell for row in self.rows for cell in row), "" if self.separator == ";" else ".")


def plain(text: str) -> str:
    """With ASCII in place of typographic minus signs, full-width digits and odd spaces."""
    if text.isascii():
        return text
    return re.sub("[\u2010-\u2013\u2212]", "-", unicodedata.normalize("NFKC", text)).translate(_INVISIBLE)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_bare(cell)))


def is_summary_label(cell: str) -> bool:
    """Whether a row so named adds up the others."""
    return bool(_SUMMARY.fullmatch(cell))


def decimal_mark(cells: Iterable[str], default: str = ".") -> str:
    """The mark that the unambiguous numbers use: "" if they use both, and `default` if neither."""
    marks = set()
    for cell in map(_bare, cells):
        if (match := _NUMBER.fullmatch(cell)) and not _EITHER.fullmatch(cell):
            marks |= {mark for mark in ".," if mark in cell and mark != match["group"]}
    return default if not marks else marks.pop() if len(marks) == 1 else ""


def parse_number(cell: str, mark: str = ".") -> float:
    """A finite number, or ValueError. The likes of 1,234 and 1.234 are read only if `mark` is their mark."""
    text = _bare(cell)
    if not (match := _NUMBER.fullmatch(text)):
        raise ValueError(f"{cell[:40]!r} is not a number" if text else "the cell is empty, where a number is needed")
    if _EITHER.fullmatch(text) and text[-4] != mark:
        whole, part = text[:-4], text[-3:]
        raise ValueError(f"{text!r} is ambiguous; write {whole}{part}, or {whole}{text[-4]}{part}0 for the decimal")
    if match["group"]:
        text = text.replace(match["group"], "")
    value = float(text.replace(",", ".").lower().replace("d", "e"))
    if not math.isfinite(value):
        raise ValueError(f"{cell[:40]!r} is too large a number")
    return value


def read_table(path: str | os.PathLike[str], most_rows: int | None = None) -> Table:
    text = _text_of(path)
    if most_rows is None:
        return parse_table(text, str(path))
    # Far too many rows are refused before the slow work of splitting them.
    filled = (line for line in io.StringIO(text) if _FILLED.search(line) and not _COMMENT.match(line))
    is_far_too_long = any(islice(filled, most_rows + _MOST_TITLES, None))
    if is_far_too_long or len((table := parse_table(text, str(path))).rows) > most_rows:
        raise StudyError(f"more rows than the limit of {most_rows:,}; split the table", file=str(path))
    return table


def read_rows(path: str | os.PathLike[str]) -> dict[int, Row]:
    """The cells of each line, for a table whose rows differ in length, or whose header is told in another way."""
    content, _ = _content_and_comments(_text_of(path))
    return _split_all(content, _separator(content, str(path)), str(path))


def parse_table(text: str, file: str) -> Table:
    """As `read_table`, for the text of a file."""
    content, comments = _content_and_comments(text)
    separator = _separator(content, file)
    cells = _split_all(content, separator, file)
    lines, rows = list(cells), list(cells.values())
    top, start = _header_and_start(rows)
    if start == len(rows):
        raise StudyError("the table has a header but no rows", file=file, line=lines[-1])
    if separator == " " and top is not None and len(rows[top]) > _usual_width(rows[start:]):
        # Names of several words are told apart by wider gaps; failing that, the line is a title.
        rows[top] = tuple(re.split(r"\s{2,}|\t", content[lines[top]].strip()))
        top = top if len(rows[top]) == _usual_width(rows[start:]) else None
    header = None if top is None else rows[top]
    if header and top is not None and start - top == 2:  # a row of units
        units = _padded(rows[top + 1], len(header))
        header = tuple(
            f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in zip(header, units, strict=False)
        )
    width = max(len(header or ()), _usual_width(rows[start:]))
    if header is None and (above := [line for n, line in comments.items() if n < lines[start]]):
        names = _split(above[-1].strip().lstrip("#%/ "), separator)
        if len(names) == width > 1 and not any(map(is_number, names)):
            header = names
    for line, row in zip(lines[start:], rows[start:], strict=True):
        if len(row) > width:
            raise StudyError(f"this row has {len(row)} cells, and the table {width} columns", file=file, line=line)
    body = [_padded(row, width) for row in rows[start:]]
    header = header and _padded(header, width)
    margin = next(column for column in range(width) if (header and header[column]) or any(r[column] for r in body))
    first = lines[start if top is None else top]
    titles = tuple(line for _, line in sorted(pair for pair in (content | comments).items() if pair[0] < first))
    body = [row[margin:] for row in body]
    heads = {line: _padded(cells[line], width)[margin:] for line in lines[:start]}
    return Table(
        file, header and header[margin:], tuple(body), tuple(lines[start:]), titles, separator, heads, comments
    )


def _text_of(path: str | os.PathLike[str]) -> str:
    return sheet_as_text(path) if is_workbook(path) else read_text(path, MAX_BYTES)


def _content_and_comments(text: str) -> tuple[dict[int, str], dict[int, str]]:
    """The lines that are not blank, by their numbers."""
    filled = {n: line for n, line in enumerate(text.split("\n"), 1) if _FILLED.search(line)}
    comments = {n: line for n, line in filled.items() if _COMMENT.match(line) or re.match(r'"?sep=', line)}
    return {n: line for n, line in filled.items() if n not in comments}, comments


def _bare(cell: str) -> str:
    """Without the wrappings in which spreadsheets keep a number as text."""
    return plain(cell).strip().removeprefix("=").strip("'\"")


def _padded(row: Row, width: int) -> Row:
    return row + ("",) * (width - len(row))


def _usual_width(rows: Sequence[Row]) -> int:
    counts = Counter(map(len, rows))
    return max(counts, key=lambda width: (counts[width], width))


def _separator(content: dict[int, str], file: str) -> str:
    """Judged by the later lines, which are seldom titles: " " is any space, and "" a single column."""
    if not (lines := list(content.values())):
        raise StudyError("the file holds no table", file=file)
    late = lines[len(lines) // 2 :]
    sample = [re.sub(r'"[^"]*"', "0.0", line).strip(" ") for line in late[:: len(late) // 500 + 1]]

    def usual(test: Iterable[object]) -> bool:
        return 2 * sum(map(bool, test)) > len(sample)

    for separator in ";\t|":
        if usual(separator in line for line in sample) and not (
            separator == "\t" and usual(re.search(r",\s*\t|\t\s*,\s", line) for line in sample)
        ):
            return separator
    words = [plain(line).split() for line in sample]
    numeric = usual(all(is_number(word) and not word.endswith(",") for word in row) for row in words)
    if numeric and usual(len(row) > 1 and not row[1].startswith(",") for row in words):
        return " "
    if usual("," in line for line in sample):
        single = numeric and usual(re.fullmatch(r"[^,.]+,[^,.]+", line) for line in sample)
        return "" if single and _has_decimal_commas(content, file) else ","
    return " " if usual(len(row) > 1 and any(map(is_number, row)) for row in words) else ""


def _has_decimal_commas(content: dict[int, str], file: str) -> bool:
    """Whether lines such as 1,25 hold one number each, and not two whole ones."""
    numbers = {n: line.strip() for n, line in content.items() if is_number(line)}
    if any("." in line and all(map(is_number, line.split(","))) for line in content.values()):
        return False
    if any(re.match(r"-0,|.*,0\d|.*[eEdD]", line) for line in numbers.values()):
        return True
    first = min(numbers)
    if above := [line for n, line in content.items() if n < first]:
        return len(_split(above[-1], ",")) == 1
    cause = f"{numbers[first]!r} is ambiguous, being one number or two; add a header row that names the columns"
    raise StudyError(cause, file=file, line=first)


def _split(line: str, separator: str) -> Row:
    if separator == " ":
        # A unit in brackets stays with the name before it.
        cells = [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+(?:\s+[(\[][^)\]]*[)\]](?<=\S))?', line)]
        if line.lstrip().startswith(("(", "[")):
            cells = line.split()
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=separator or "\0", skipinitialspace=True))
    else:
        cells = line.split(separator) if separator else [line]
    cells = [cell.translate(_INVISIBLE).strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return tuple(cells)


def _split_all(content: dict[int, str], separator: str, file: str) -> dict[int, Row]:
    rows = {}
    remaining = counted(content.items(), f"Reading {os.path.basename(file)}: line", len(content))
    for number, line in remaining:
        while re.search(rf'(^|{re.escape(separator or ",")}) *"[^"]*$', line) and line.count('"') % 2:
            if (more := next(remaining, None)) is None or len(line) > 10_000:
                raise StudyError("a quotation mark is never closed", file=file, line=number)
            line += " " + more[1]  # a cell of several lines
        try:
            if row := _split(line, separator):
                rows[number] = row
        except csv.Error as error:
            raise StudyError(f"not a row of a table: {error}", file=file, line=number) from None
    return rows


def _are_units(row: Row) -> bool:
    known = [bool(_UNIT.fullmatch(plain(cell))) for cell in row if cell]
    return 2 * sum(known) > len(known)


def _are_of_a_series(first: str, second: str) -> bool:
    """As C1 and C2, which label rows of data whatever their other cells hold."""
    return first != second and re.sub(r"\d+", "0", first) == re.sub(r"\d+", "0", second)


def _header_and_start(rows: list[Row]) -> tuple[int | None, int]:
    """The indices of the header, if there is one, and of the first row of data."""
    late = rows[len(rows) // 2 :][:200]
    width = _usual_width(late)
    late = [_padded(row, width) for row in late]
    numeric = [column for column in range(width) if 2 * sum(is_number(row[column]) for row in late) > len(late)]
    if not numeric:
        first = next(index for index, row in enumerate(rows) if len(row) >= width)
        return first, first + 1

    def is_data(row: Row) -> bool:
        """A damaged or incomplete row counts, so that it is reported and not dropped as a title."""
        cells = [_padded(row, width)[column] for column in numeric]
        if len(row) > width and not all(map(is_number, cells)):
            return False
        leading = next(filter(None, cells), "")
        if is_number(leading) or 2 * sum(map(is_number, cells)) > len(cells):
            return True
        if any(map(is_number, cells)) and re.search(r"(?<!\S)[-+.]?\d", leading):
            return True
        return bool(_DAMAGED.fullmatch(leading)) and (width == 1 or any(map(is_number, cells)))

    start = next(index for index, row in enumerate(rows) if is_data(row))
    while start and numeric[0] and _are_of_a_series(rows[start - 1][0], rows[start][0]):
        start -= 1
    for top in reversed(range(start)):
        row = rows[top]
        if any(map(is_number, row)):
            continue
        if top and len(rows[top - 1]) >= width > 1 and _are_units(row):
            return top - 1, top + 1
        if len(row) < width or not all(row[column] for column in numeric[1:]):
            break
        return top, top + 1
    return None, start
