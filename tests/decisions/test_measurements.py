"""Tables of measurements as laboratories send them: each is read right, or the cell is named."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fera
from tests.support import SHARED, command

CORES = [26.9, 30.4, 34.7, 34.0, 32.7, 28.0, 41.6, 39.3, 35.1, 30.1, 32.4]  # their mean is 33.2
LABELLED = "".join(f"C{n},{x}\n" for n, x in enumerate(CORES, 2))
NAMED = "".join(f"{name},{x}\n" for name, x in zip("abcdefghijk", CORES, strict=True))
BARE = "".join(f"{x}\n" for x in CORES)
CASES = SHARED / "cases/measurements"


@pytest.fixture
def read(write):
    return lambda text, **keys: fera.Variable("normal", data=write("cores.csv", text), **keys)


@pytest.mark.parametrize(
    "note", ["21.5*", "<20", "≥ 45", "~21", "ca. 21.5", "(21.5)", "21.5 (cracked)", "cracked 21.5", "21a", "3.1 ksi"]
)
@pytest.mark.parametrize(
    ("layout", "column"),
    [
        ("core,fc\nC1,{}\n" + LABELLED, None),
        ("core,fc\nC1,{}\n" + LABELLED, "fc"),
        ("core,fc\nwest,{}\n" + NAMED, "fc"),
        ("core,fc\nwest,{}\neast,lost\n" + NAMED, None),
        ("west,{}\n" + NAMED, 2),
        ("fc\n{}\n" + BARE, None),
        ("{}\n" + BARE, None),
    ],
)
def test_a_first_reading_with_a_note_is_not_taken_for_a_heading(read, layout, column, note):
    with pytest.raises(fera.StudyError, match=r"line [12]") as refusal:
        read(layout.format(note), column=column)
    assert note in str(refusal.value)


@pytest.mark.parametrize(
    "top",
    [
        "28-day strength",
        "Strength at 28 days",
        "fc 28",
        "Rp0.2",
        "150 mm cubes",
        "2024 survey\nfc",
        "Tested 31.03.2024\nfc",
        "Bridge 31\nfc\nMPa",
        "# 31.5 km\nfc",
    ],
)
def test_a_heading_may_hold_a_number(read, top):
    assert read(f"{top}\n{BARE}").fit.measurements == tuple(sorted(CORES))


def test_naming_the_column_vouches_for_its_heading(read):
    assert read(f"core,50 mm\n{LABELLED}", column="50 mm").fit.measurements == tuple(sorted(CORES))


@pytest.mark.parametrize("top", ["core,fc\nC1,\n", "core,fc\n,MPa\n"])
def test_the_header_is_found_above_an_empty_cell_or_a_row_of_units(read, top):
    assert read(top + LABELLED, column="fc").fit.measurements == tuple(sorted(CORES))


@pytest.mark.parametrize(
    "text",
    [
        f"core,fc\n{LABELLED},33.2\n",
        f"core,fc\n{LABELLED}keskiarvo,33\n",
        f"core,fc\n{LABELLED}Mean C2-C12,33.2\n",
        f"core,fc\n{LABELLED}hajonta,{np.std(CORES, ddof=1):.2f}\n",
        f"core,fc\n{LABELLED}pienin,26.9\n",
        f"core,fc\n{NAMED}Mittelwert,31\n",
        f"core,fc\n{NAMED},33.2\n",
        f"core,fc\nátlag,33.2\n{LABELLED}",
        f"core,fc\n{LABELLED}north,33.2\n{LABELLED}",
        f"fc\n{BARE}33.200\n",
        f"fc\n33.200\n{BARE}",
        f"fc\n{BARE}33.2\n4.5\n",
        f"fc\n{BARE}365.2\n",
    ],
)
def test_a_row_that_sums_up_the_others_is_refused(read, text):
    with pytest.raises(fera.StudyError, match=r"line \d+.*not a measurement"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [f"fc\n{BARE}33.2\n", f"core,fc\n{NAMED}átlag,33.2\n", f"core,fc\n{LABELLED}fck,24.8\n"],
)
def test_a_row_that_may_be_a_measurement_is_kept_with_a_warning(read, text):
    variable = read(text)
    assert len(variable.fit.measurements) == len(CORES) + 1
    assert "was read as a measurement" in next(variable.doubts("fc"))


@given(st.integers(0, 2**32), st.integers(5, 40), st.integers(0, 3), st.sampled_from(["C{},", "{},", ""]))
def test_true_measurements_are_all_read_and_their_mean_never_passes_in_silence(
    tmp_path_factory, seed, n, digits, label
):
    values = np.random.default_rng(seed).normal(300, 40, n).round(digits)
    path = tmp_path_factory.mktemp("cores") / "cores.csv"
    text = "no," * bool(label) + "fc\n" + "".join(f"{label.format(k)}{x:.{digits}f}\n" for k, x in enumerate(values))
    path.write_text(text)
    assert fera.Variable("normal", data=path, column="fc").fit.measurements == tuple(sorted(values))
    path.write_text(text + "," * bool(label) + f"{values.mean():.{digits + 1}f}\n")
    try:
        said = "".join(fera.Variable("normal", data=path, column="fc").doubts("fc"))
    except fera.StudyError as error:
        said = str(error)
    assert f"line {n + 2}" in said


@pytest.mark.parametrize(
    "text",
    [
        "fc\n30.4 MPa\n3.9 ksi\n34.7 MPa\n28.0 MPa\n",
        "fc\n30.4 Mpascal\n390 kilopond\n34.7 Mpascal\n28.0 Mpascal\n",
        "core,fc,\na,30.4,MPa\nb,3.9,ksi\nc,34.7,MPa\n",
        "core,fc,note\na,30.4,\nb,3.9,ksi\nc,34.7,\n",
        "Einheit;core;fc\nMPa;a;30,4\nat;b;390\nMPa;c;34,7\n",
        "span,\n3.1,m\n9.9,ft\n3.3,m\n",
    ],
)
def test_measurements_in_different_units_are_refused(read, text):
    with pytest.raises(fera.StudyError, match=r"line 3.*one unit"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "fc\n30.4 MPa\n28.0 N/mm²\n34.7 mpa\n",
        "fc,side\n30.4,N\n28.0,S\n34.7,N\n",
        "fc,unit\n30.4,MPa\n28.0,\n34.7,\n",
        "fc,unit,size,unit\n30.4,MPa,4,in\n28.0,MPa,100,mm\n34.7,MPa,100,mm\n",
    ],
)
def test_one_unit_in_any_spelling_is_read(read, text):
    variable = read(text, column=1, unit="MPa")
    assert (variable.fit.measurements, list(variable.data_doubts)) == ((28.0, 30.4, 34.7), [])


def test_a_table_in_another_unit_than_its_variable_gets_a_warning(read):
    assert "is in ksi, but the unit is MPa" in next(read(f"fc (ksi)\n{BARE}", unit="MPa").doubts("fc"))


def test_a_bound_in_a_cell_of_its_own_is_refused(read):
    with pytest.raises(fera.StudyError, match=r"line 3: < 20 is a bound"):
        read("core,sign,fc\na,,30.4\nb,<,20\nc,,34.7\nd,,28.0\n")


def test_a_workbook_is_checked_like_a_csv(tmp_path):
    book = openpyxl.Workbook()
    for row in [("core", "fc"), *((f"C{n}", x) for n, x in enumerate(CORES)), (), (None, float(np.mean(CORES)))]:
        book.active.append(row)
    book.save(tmp_path / "cores.xlsx")
    with pytest.raises(fera.StudyError, match=r"line 14.*the mean of the others"):
        fera.Variable("normal", data=tmp_path / "cores.xlsx")


def test_check_prints_how_many_were_read_and_their_range(write):
    write("cores.csv", f"core,fc\n{LABELLED}")
    study = '[variables]\nfc = { distribution = "normal", data = "cores.csv" }\n[responses]\ny = "fc"'
    assert "11 26.9 to 41.6" in " ".join(command("check", write("pier.toml", study)).stdout.split())


@pytest.mark.skipif(not CASES.exists(), reason="needs shared/")
@pytest.mark.parametrize(
    ("name", "words"), [("first_row", r"21\.5\*"), ("mean_row", "line 36"), ("mixed_units", "ksi")]
)
def test_the_shared_tables_are_refused(name, words):
    with pytest.raises(fera.StudyError, match=words):
        fera.Study.load(CASES / "study.toml", {"variables.fc.data": f"{name}.csv"})


def test_a_label_that_looks_like_a_comment_is_not_skipped(read):
    with pytest.raises(fera.StudyError, match="a # makes this line a comment"):
        read("core,fc\n#1,21.5\n" + LABELLED)
    assert len(read("core,fc\n# 1,21.5\n" + LABELLED).fit.measurements) == len(CORES)
