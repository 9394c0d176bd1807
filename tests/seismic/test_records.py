import json
from argparse import Namespace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fera.cli.motions_info import execute
from fera.errors import StudyError
from fera.seismic.formats.values import Line, read_counted
from fera.seismic.records import read_channels

SHARED = Path(__file__).parents[3] / "shared/data/records"
EXPECTED = json.loads((SHARED / "expected.json").read_text("utf-8")) if SHARED.is_dir() else []
DT = 0.01
TIMES = DT * np.arange(200)
GAL = (150 * np.sin(2 * np.pi * TIMES) + 40 * np.sin(6 * np.pi * TIMES)).round(2)
G = GAL / 980.665
BOTH = {"dt": DT, "units": "gal"}


def block(values, per_line, form, separator=""):
    lines = (values[at : at + per_line] for at in range(0, len(values), per_line))
    return "".join(separator.join(format(value, form) for value in line) + "\n" for line in lines)


def table(*columns, separator=","):
    return block(np.column_stack(columns).ravel(), len(columns), ".8g", separator)


def at2(kind="ACCELERATION TIME SERIES IN UNITS OF G", sizes="NPTS=  200, DT=   .0100 SEC,"):
    return f"PEER NGA STRONG MOTION DATABASE RECORD\nQuake, 1/2/1990, Site, 90\n{kind}\n{sizes}\n{block(G, 5, '15.7E')}"


def esm(kind="ACCELERATION", units="cm/s^2"):
    head = "EVENT_NAME: X\nSTATION_CODE: S\nSAMPLING_INTERVAL_S: 0.010000\nNDATA: 200\nSTREAM: HNE\n"
    return f"{head}UNITS: {units}\nPGA_CM/S^2: \nDATA_TYPE: {kind}\nUSER5: \n{block(GAL, 1, 'f')}"


def knet(direction="E-W"):
    return (
        "Origin Time       2020/01/02 03:04:00\nStation Code      ST01\nSampling Freq(Hz) 100Hz\nDuration Time(s)  2\n"
        f"Dir.              {direction}\nScale Factor      2000(gal)/200000\nMemo.\n"
        f"{block(GAL * 100 - 7000, 8, '9.0f')}"
    )


def v2(name):
    return (
        f"Corrected accelerogram   1-2-3       Chan  1:  {name}     from\nChan  1:  {name}\n    1  100    1\n"
        f"  200 points of accel data equally spaced at  .010 sec, in cm/sec2. (8f10.5)\n{block(GAL, 8, '10.5f')}"
        f"  200 points of veloc data equally spaced at  .010 sec, in cm/sec.  (8f10.5)\n{block(G, 8, '10.5f')}"
        "/&  ----------  End of data for channel  1  ----------\n"
    )


def smc(kind="2 CORRECTED ACCELEROGRAM", rate=100):
    integers, reals = [-32768] * 48, [1.7e38] * 50
    integers[15:17], reals[1] = (2, 200), rate
    head = f"{kind}\n" + "*\n" * 10 + block(integers, 8, "10d") + block(reals, 5, "15.7E")
    return head + "| 1 2 3\n|\n" + block(GAL, 8, "10.5f")


FILES = {
    "new AT2": (at2(), "peer-nga", {}),
    "old AT2": (at2("ACCELERATION TIME HISTORY IN UNITS OF G", "200  0.0100  NPTS, DT"), "peer-old", {}),
    "AT2, decimal commas": (at2().replace(".", ","), "peer-nga", {}),
    "AT2, padded": (at2() + " .0 .0\n*** End Data ***\n", "peer-nga", {}),
    "ESM": (esm(), "esm", {}),
    "K-NET": (knet(), "knet", {}),
    "V2": (v2("Up"), "csmip-v2", {}),
    "SMC": (smc(), "smc", {}),
    "one a line": (block(GAL, 1, "g"), "one-column", BOTH),
    "one a line, decimal commas": (block(GAL, 1, ".3f").replace(".", ","), "one-column", BOTH),
    "seven a line": ("Site 4, 1990\n" + block(GAL, 7, "g", ", "), "one-column", BOTH),
    "run together": (block(GAL, 8, "10.5f").replace(" 1", "01"), "one-column", BOTH),
    "D exponents": (block(GAL, 5, " .6E").replace("E", "D"), "one-column", BOTH),
    "exponents run together": (block(GAL, 8, "10.4E"), "one-column", BOTH),
    "times run into values": (
        "".join(f"{t:.2f}{a:7.2f}\n" for t, a in zip(TIMES, GAL, strict=True)),
        "time-value",
        BOTH,
    ),
    "long names": ("Time (s)  Ground acceleration (gal)\n" + table(TIMES, GAL, separator=" "), "time-value", {}),
    "NPTS over a table": ("NPTS=200, DT=0.01 units gal\n" + table(TIMES, GAL), "time-value", {}),
    "counted": ("200\n" + block(GAL, 1, "g"), "one-column", BOTH),
    "prose": ("$ UNIT:CM/SEC/SEC\n$ Peak 0.2 g\n$ time step = 0.01 s\n" + block(GAL, 1, "g"), "one-column", {}),
    "time-value": (table(TIMES + 5, GAL, separator="\t"), "time-value", {"units": "cm/s²"}),
    "value-time": (table(GAL, TIMES, separator=" "), "time-value", {"units": "gal"}),
    "pairs": (block(np.column_stack([TIMES, GAL]).ravel(), 8, "10.3f"), "time-value", BOTH),
    "CSV": ("Time [s],Vel [m/s],Acc [g]\n" + table(TIMES, GAL, G), "time-value", {}),
    "indexed CSV": (",time_ms,acc_m/s2\n" + table(np.arange(200), TIMES * 1000, GAL / 100), "time-value", {}),
    "German CSV": (
        "Ort 3;\nZeit;a\ns;m/s²\n" + table(TIMES, GAL / 100, separator=";").replace(".", ","),
        "time-value",
        {},
    ),
    "Chinese": ("时间(s) 加速度(gal)\n" + table(TIMES, GAL, separator=" "), "time-value", {}),
}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "record").write_text(text, encoding=encoding)
        return read_channels(tmp_path / "record", **options)

    return read


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_real_records(case):
    if not any(channel["pga_g"] for channel in case["channels"]):
        with pytest.raises(StudyError, match="velocity" if case["channels"] else "search report"):
            read_channels(SHARED / case["file"])
        return
    record = read_channels(SHARED / case["file"], **case["needs"])
    assert (record.format, record.warnings) == (case["format"], ())
    for motion, channel in zip(record.channels, case["channels"], strict=True):
        assert (len(motion.acceleration), motion.dt) == (channel["npts"], channel["dt"])
        assert motion.pga_g == pytest.approx(channel["pga_g"], rel=1e-5)


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-16", " \r\n\r\n")])
def test_every_format_gives_the_same_motion(read, name, encoding, newline):
    text, form, needs = FILES[name]
    record = read(text.replace("\n", newline), encoding, **needs)
    assert (record.format, record.warnings, record.channel(None).dt) == (form, (), DT)
    np.testing.assert_allclose(record.channel(1).acceleration, GAL / 100, atol=1e-7)


@pytest.mark.parametrize("name", ["new AT2", "ESM", "K-NET", "V2", "SMC"])
def test_a_record_cut_anywhere_is_refused(read, name):
    text = FILES[name][0]
    for end in range(0, len(text) - 60, 131):
        with pytest.raises(StudyError, match="truncated" if end > 0.6 * len(text) else None):
            read(text[:end])


REFUSALS = [
    (block(GAL, 1, "g"), {}, r"--dt \(dt in a study\).*--units \(units in a study\)"),
    (block(GAL, 1, "g"), {"units": "g"}, "--dt"),
    ("PGA (g) 0.2\n" + table(TIMES, GAL), {}, "--units"),
    (at2(), {"dt": 0.02}, "file's own is 0.01"),
    (at2(), {"units": "m/s2"}, "file's own are g"),
    (at2(), {"units": "m/s"}, "not a unit of acceleration"),
    (at2(), {"dt": -1}, "positive"),
    (at2("VELOCITY TIME SERIES IN UNITS OF CM/S"), {"units": "g"}, "line 3.*velocity"),
    (at2("DISPLACEMENT TIME SERIES IN UNITS OF CM"), {}, "line 3.*displacement"),
    (at2(sizes="NPTS= 100, DT= .01"), {}, "announces 100 values, but there are 200"),
    (at2()[:-5], {}, "truncated in its last number"),
    (esm("VELOCITY", "cm/s"), {}, "velocity"),
    (esm("ACCELERATION RESPONSE SPECTRUM"), {}, "spectrum"),
    (smc("4 DISPLACEMENT"), {}, "displacement"),
    (smc("1 UNCORRECTED ACCELEROGRAM", 1.7e38), {}, "uneven"),
    ("Uncorrected Accelerogram Data\n1 2 3\n", BOTH, "V1"),
    ("t,Velocity\n" + table(TIMES, GAL), BOTH, "velocity"),
    ("t,x (cm)\n" + table(TIMES, GAL), BOTH, "displacement"),
    ("Period (s),Sa (g)\n" + table(TIMES, G), {}, "spectrum"),
    (table(np.delete(TIMES, 50), GAL[1:]), BOTH, "line 51: uneven time steps"),
    (table(TIMES**1.1, GAL, separator=" "), BOTH, "uneven time steps"),
    (table(TIMES[::-1], GAL), BOTH, "must increase"),
    (table(TIMES, GAL) + "2.00,", BOTH, "line 201.*empty"),
    (table(GAL, -GAL, GAL / 2), BOTH, "separate channels"),
    ("0.1\n0.2\nNaN\n0.1\n", BOTH, "line 3.*'NaN' is not a number"),
    ("0.1\n0.2\n0.1\nNaN\n", BOTH, "line 4.*'NaN' is not a number"),
    (" PEER Ground Motion Database, Time Series Search Report -- NGA-West2,,\n1,2\n", {}, "search report"),
    ("Time (s)  Ground velocity (cm/s)\n" + table(TIMES, GAL, separator=" "), BOTH, "velocity"),
    ("Time (s) Ground velocity (cm/s)\n" + table(TIMES, GAL, separator=" "), BOTH, "velocity"),
    ("t,Channel G\n" + table(TIMES, GAL), {}, "--units"),
    ("about " + table(TIMES, GAL), BOTH, "line 1.*not a number"),
    ("0 0.1\n0.01 0.2\n0.03 0.1\n0.04 0\n0.07 0\n", BOTH, "uneven"),
    (table(TIMES), BOTH, "as times do"),
    ("", BOTH, "no numbers"),
    ("0.1\n", BOTH, "at least two"),
]


@pytest.mark.parametrize(("text", "options", "message"), REFUSALS, ids=[case[2] for case in REFUSALS])
def test_refusals(read, text, options, message):
    with pytest.raises(StudyError, match=message):
        read(text, **options)


def test_warnings(read):
    assert "units really g" in read(block(GAL, 1, "g"), dt=DT, units="g").warnings[0]
    assert "implausibly small" in read(block(G, 1, "g"), **BOTH).warnings[0]
    assert "first value, 1940" in read("1940\n" + block(GAL, 1, "g"), **BOTH).warnings[0]
    assert "uncorrected" in read(smc("1 UNCORRECTED ACCELEROGRAM")).warnings[0]
    assert "header says 12" in read(esm().replace("S^2: ", "S^2: 12")).warnings[0]


def test_one_of_several_channels_must_be_chosen(read):
    record = read(v2("90 Deg") + v2("Up"))
    assert record.channel("up") is record.channel(2) is record.channel("2") is record.channels[1]
    for choice in (None, 0, 3, "north"):
        with pytest.raises(StudyError, match=r"1 \(90 Deg\), 2 \(Up\)"):
            record.channel(choice)


def test_components_in_columns(read):
    record = read("t,NS (gal),EW (g)\n" + table(TIMES, GAL, -G))
    np.testing.assert_allclose(record.channel("NS").acceleration, -record.channel("EW").acceleration, atol=1e-6)
    assert len(read("NS EW UD\n" + table(GAL, GAL, -GAL, separator=" "), **BOTH).channels) == 3


def test_kik_net_names_its_sensor(read):
    assert read(knet("5")).channel(None).name == "ST01 E-W surface"


def test_rounded_times_are_even(read):
    record = read(table((np.arange(200) / 256).round(3), GAL), units="gal")
    assert record.channel(None).dt == pytest.approx(1 / 256, abs=0.0005 / 199)


@given(st.lists(st.integers(-99_999_999, 999_999_999), min_size=8, max_size=30))
def test_fields_that_run_together(integers):
    values = np.array(integers) / 1e6
    lines = [Line(n, text) for n, text in enumerate(block(values, 8, "10.6f").splitlines(), 1)]
    np.testing.assert_array_equal(read_counted(lines, len(values)), values)


def test_info(tmp_path, capsys):
    file = tmp_path / "record"
    file.write_text(block(GAL, 1, "g"))
    assert execute(Namespace(file=file, dt=DT, units="g", json=True)) == 0
    out, err = capsys.readouterr()
    (channel,) = json.loads(out)["channels"]
    assert (channel["name"], channel["npts"], channel["dt"]) == ("record", 200, DT)
    assert channel["pga_g"] == pytest.approx(GAL.max())
    assert "units" in err
    assert execute(Namespace(file=file, json=False, **BOTH)) == 0
    assert "channel 1: record" in capsys.readouterr().out
