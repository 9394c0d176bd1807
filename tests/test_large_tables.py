"""Large workbooks and tables of cases: refused at once beyond their limits, and with progress below them."""

import re
import zipfile

import openpyxl
import pytest

import fera
from fera.cli import main
from fera.inputs import waiting
from fera.inputs.tables import read_table
from tests.support import STANDARD

STUDY = fera.Study(variables={"x": STANDARD}, limit_states={"g": {"response": "x", "fails_above": 3}})


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    for value in ("x_mean", 0.1, 0.2, 0.4, 0.8):
        book.active.append([value])
    book.save(tmp_path / "rows.xlsx")
    return tmp_path / "rows.xlsx"


def test_a_workbook_is_measured_unpacked(workbook):
    with zipfile.ZipFile(workbook, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b" " * 101_000_000)
    with pytest.raises(fera.StudyError, match="unpack to 101 MB, more than the limit of 100 MB"):
        read_table(workbook)


@pytest.mark.parametrize(("error", "words"), [(MemoryError, "not enough memory"), (EOFError, "EOFError")])
def test_a_failure_to_read_has_a_reason(workbook, monkeypatch, error, words):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(openpyxl, "load_workbook", fail)
    with pytest.raises(fera.StudyError, match=words):
        read_table(workbook)


def test_rows_beyond_a_sheets_stated_size_are_read(workbook, tmp_path):
    with zipfile.ZipFile(workbook) as old, zipfile.ZipFile(tmp_path / "short.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb'<dimension ref="[^"]*"', b'<dimension ref="A1:A2"', old.read(name)))
    assert read_table(tmp_path / "short.xlsx").numbers(0) == [0.1, 0.2, 0.4, 0.8]


def test_the_first_sheet_with_numbers_is_read_below_a_cover(workbook):
    book = openpyxl.load_workbook(workbook)
    book.create_sheet("cover", 0)["A1"] = "Cases of the north span"
    book.save(workbook)
    assert read_table(workbook).numbers(0) == [0.1, 0.2, 0.4, 0.8]


def test_too_many_cases_are_refused(write):
    with pytest.raises(fera.StudyError, match="more rows than the limit of 100,000"):
        fera.run(STUDY, cases=write("cases.csv", "x_mean\n" + "1\n" * 200_000))


def test_the_limit_counts_rows_of_data_alone(write):
    table = write("cases.csv", "Title\n# note\nx_mean\n1\n\n2\n3\n" + ",\n" * 2000)
    assert len(read_table(table, 3).rows) == 3
    with pytest.raises(fera.StudyError, match="limit of 2"):
        read_table(table, 2)


@pytest.mark.parametrize("progress", [True, False])
def test_slow_cases_tell_how_far_they_are(workbook, monkeypatch, capsys, progress):
    monkeypatch.setattr(waiting, "_FIRST_SECONDS", 0)
    fera.run(STUDY, method="form", cases=workbook, progress=progress)
    said = capsys.readouterr().err
    lines = ("Reading rows.xlsx: row 1 of 5", "Checking case 1 of 4", "Running case 1 of 4")
    assert [line in said for line in lines] == [progress] * 3


def test_a_slow_table_of_measurements_tells_how_far_it_is(workbook, write, monkeypatch, capsys):
    monkeypatch.setattr(waiting, "_FIRST_SECONDS", 0)
    study = '[variables]\nx = { distribution = "normal", data = "rows.xlsx" }\n[responses]\ny = "x"'
    assert main(["check", str(write("study.toml", study))]) == 0
    assert "Reading rows.xlsx: row 1 of 5" in capsys.readouterr().err
