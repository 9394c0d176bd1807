"""An Excel workbook's sheet, as the text of a table."""

import os
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from fera.errors import StudyError
from fera.inputs.waiting import counted, tell

# Some two million cells, which take up to a minute to read. A file's own size tells little, as it is packed.
MAX_UNPACKED_BYTES = 100_000_000
# From here on, even opening it may take seconds.
_LARGE_BYTES = 10_000_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(path: str | os.PathLike[str]) -> bool:
    """By its content, as a file's ending may lie."""
    try:
        with open(path, "rb") as file:
            return file.read(4) in (_ZIP, _OLD_EXCEL)
    except OSError:
        return False


def sheet_as_text(path: str | os.PathLike[str]) -> str:
    """Of the sheet that was open when it was saved, or else the first with numbers. Rows keep their places."""
    try:
        _check_size(path)
        return _text(path)
    except StudyError:
        raise
    except MemoryError:
        cause = "there is not enough memory to read this workbook; save the sheet as CSV"
    except Exception as error:
        reason = str(error) or type(error).__name__
        cause = f"not a workbook that can be read ({reason}); save it as .xlsx with no password, or as CSV"
    raise StudyError(cause, file=str(path))


def _check_size(path: str | os.PathLike[str]) -> None:
    with zipfile.ZipFile(path) as archive:
        size = sum(part.file_size for part in archive.infolist() if part.filename.endswith(".xml"))
    if size > MAX_UNPACKED_BYTES:
        cause = (
            f"its sheets unpack to {size / 1e6:,.0f} MB, more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB (about "
            "two million cells); copy the columns that are needed to a new workbook, or save the sheet as CSV"
        )
        raise StudyError(cause, file=str(path))
    if size > _LARGE_BYTES:
        tell(f"Opening {os.path.basename(path)}, whose sheets unpack to {size / 1e6:.0f} MB")


def _text(path: str | os.PathLike[str]) -> str:
    read: list[tuple[list[str], set[str]]] = []
    with _sheets(path, computed=True) as sheets:
        for sheet in sheets:
            lines, blanks, has_numbers = [], set[str](), False
            for line, cells in enumerate(_rows(sheet, f"Reading {os.path.basename(path)}: row"), 1):
                values = {cell.column: cell.value for cell in cells if cell.value is not None}
                lines.append("".join(f"{_cell(values.get(n + 1))}," for n in range(max(values, default=0))))
                blanks.update(cell.coordinate for cell in cells if cell.value is None and cell.data_type == "n")
                has_numbers |= line > 1 and any(isinstance(value, int | float) for value in values.values())
            read.append((lines, blanks))
            if has_numbers:
                break
        else:
            del read[1:]
    lines, blanks = read[-1]
    if blanks:
        _check_formulas(path, len(read) - 1, blanks)
    return "\n".join(lines)


def _check_formulas(path: str | os.PathLike[str], index: int, blanks: set[str]) -> None:
    with _sheets(path, computed=False) as sheets:
        for cells in _rows(sheets[index], f"Checking the formulas of {os.path.basename(path)}: row"):
            for cell in (cell for cell in cells if cell.data_type == "f" and cell.coordinate in blanks):
                cause = f"the formula in {cell.coordinate} has no saved value; open the workbook and save it"
                raise StudyError(cause, file=str(path), line=cell.row)


@contextmanager
def _sheets(path: str | os.PathLike[str], computed: bool) -> Iterator[list[Any]]:
    """The likeliest first. None is read until its rows are asked for."""
    from openpyxl import load_workbook

    with (
        open(path, "rb") as file,
        warnings.catch_warnings(action="ignore"),
        closing(load_workbook(file, read_only=True, data_only=computed, keep_links=False)) as book,
    ):
        yield sorted(book.worksheets, key=lambda sheet: (sheet.sheet_state != "visible", sheet is not book.active))


def _rows(sheet: Any, what: str) -> Iterator[list[Any]]:
    """The cells that the file holds."""
    from openpyxl.cell.read_only import EMPTY_CELL

    stated = sheet.max_row
    sheet.reset_dimensions()  # some programs state too few rows, and the rest would be dropped
    for row in counted(sheet.iter_rows(), what, stated):
        yield [cell for cell in row if cell is not EMPTY_CELL]


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return str(value)
    return '"' + " ".join(str(value).removesuffix(" 00:00:00").split("\n")).replace('"', '""') + '"'
