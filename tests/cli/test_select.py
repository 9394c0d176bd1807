"""`fera motions select`, on folders as users keep them."""

import os
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

import fera
from fera.cli import main
from fera.cli.motions_generate import as_at2
from fera.seismic import response_spectrum
from fera.seismic.motion import GRAVITY, GroundMotion
from tests.support import read_csv

DESIGN = '[spectrum]\ncode = "ASCE 7"\nsds = 0.5\nsd1 = 0.25\ntl = 8'
SCENARIO = '[scenario]\nmodel = "BSSA14"\nmagnitude = 7\nrjb = 15\nvs30 = 400'
KEYS = 'files = "records"\ncount = 3\nperiod = 0.5\n'
AT_SA = 'measure = "sa"\nintensities = [0.3]\n'


def noise(seed):
    random = np.random.default_rng(seed)
    values = lfilter([1], [1, -random.uniform(0.5, 0.9)], random.standard_normal(500)) * np.hanning(500)
    return GroundMotion(values * random.uniform(1, 2), 0.02, "noise")


def save(name, motion):
    (path := Path("records", name)).parent.mkdir(parents=True, exist_ok=True)
    path.write_text(as_at2(motion))


def save_noise(names):
    for seed, name in enumerate(names):
        save(name, noise(seed))


@pytest.fixture
def select(tmp_path, monkeypatch, capsys):
    """Returns what is printed, with standard error after it."""
    monkeypatch.chdir(tmp_path)

    def select(text, out="stripes.csv", status=0):
        Path("selection.toml").write_text(text)
        capsys.readouterr()
        assert main(["motions", "select", "selection.toml", "--out", out]) == status, capsys.readouterr()
        return "".join(capsys.readouterr())

    return select


def as_printed(printed):
    lines = printed[printed.index("[ground_motions]") :].partition("fera: warning")[0]
    return fera.GroundMotions(**tomllib.loads(lines)["ground_motions"])


def test_a_design_set_is_scaled_to_the_spectrum_and_its_match_is_told_truly(select):
    save_noise(f"{number}.AT2" for number in range(12))
    printed = select(f'{KEYS}measure = "sa"\n{DESIGN}', "sets/stripes.csv")
    periods = np.geomspace(0.1, 1, 200)
    shakings = as_printed(printed).shakings
    spectra = [response_spectrum(own.motion.scaled(own.factor), [0.5, *periods]) / GRAVITY for own in shakings]
    assert [spectrum[0] for spectrum in spectra] == pytest.approx([0.5] * 3, rel=0.005)
    errors = np.mean(spectra, axis=0)[1:] / np.minimum(0.5, 0.25 / periods) - 1
    told = [float(word[:-1]) / 100 for word in printed.split("mean ")[1].split()[:3:2]]
    assert told == pytest.approx([errors.min(), errors.max()], abs=0.02)
    assert all(row["file"].startswith("../records/") for row in read_csv("sets/stripes.csv"))
    assert Path("sets/stripes_spectra.png").read_bytes().startswith(b"\x89PNG")


def test_the_records_that_were_made_for_a_spectrum_are_found_among_others(select, write):
    write("site.toml", f"count = 3\nduration = 12\ndt = 0.02\n{DESIGN}")
    assert main(["motions", "generate", "site.toml", "--out", "records"]) == 0
    save_noise(f"{number}.AT2" for number in range(9))
    assert "warning" not in select(KEYS + DESIGN)
    rows = read_csv("stripes.csv")
    assert [row["file"] for row in rows] == [f"records/site_0{number}.AT2" for number in (1, 2, 3)]
    assert [float(row["scale"]) for row in rows] == pytest.approx([1] * 3, rel=0.1)


@pytest.mark.parametrize("horizontal", ["geomean", "rotd50"])
def test_pairs_run_as_stripes_at_each_intensity(select, horizontal):
    save_noise(f"RSN{number}_X{side}.AT2" for number in range(5) for side in ("000", "090", "-UP"))
    save("RSN9_X000.AT2", noise(99))
    keys = f'components = 2\nhorizontal = "{horizontal}"\nmeasure = "avgsa"\nintensities = [0.4, 0.2]\n'
    printed = select(KEYS + keys + SCENARIO.replace("= 7", "= [7.5, 6]"))
    assert "RSN9_X000.AT2: 1 horizontal component, not 2" in printed
    assert "and 2 more: a vertical component" in printed
    motions = as_printed(printed)
    reached = [motions.scaled_by.of(own.motion.scaled(own.factor)) for own in motions.shakings]
    assert reached == pytest.approx([0.2] * 3 + [0.4] * 3, rel=1e-5)
    assert all(row["file2"] == row["file"].replace("000", "090") for row in read_csv("stripes.csv"))


def test_listed_pairs_keep_their_order(select):
    save_noise("abcd")
    files = 'files = [["records/b", "records/a"], ["records/c", "records/d"]]'
    select(f"{files}\ncomponents = 2\ncount = 2\nperiod = 1\n{DESIGN}")
    assert [row["file"][-1] + row["file2"][-1] for row in read_csv("stripes.csv")] == ["ba", "cd"]


@pytest.mark.parametrize(("keys", "columns"), [("components = 2", [0, 2]), ('channel = "EW"', [2])])
def test_files_of_several_channels_run_as_printed(select, write, keys, columns):
    values = {f"{n}.csv": np.column_stack([noise(3 * n + side).acceleration for side in range(3)]) for n in range(3)}
    for name, table in values.items():
        np.savetxt(write(f"records/{name}", ""), table, delimiter=",", header="NS,UD,EW", comments="")
    motions = as_printed(select(f'{KEYS}{keys}\ndt = 0.02\nunits = "m/s2"\n{DESIGN}')).motions
    assert [motion.name for motion in motions] == list(values)
    for motion in motions:
        read = np.column_stack([own.acceleration for own in motion.components or [motion]])
        assert read == pytest.approx(values[motion.name][:, columns])


def test_a_multiple_of_a_unit_is_taken_as_the_record_reader_takes_it(select, write):
    for seed in range(3):
        np.savetxt(write(f"records/{seed}.txt", ""), 1000 * noise(seed).acceleration / GRAVITY)
    motions = as_printed(select(f'{KEYS}dt = 0.02\nunits = "0.001 g"\n{DESIGN}')).motions
    for seed, motion in enumerate(motions):
        assert motion.acceleration == pytest.approx(noise(seed).acceleration)


def test_one_component_in_two_formats_is_no_pair(select):
    save("a.AT2", noise(0))
    np.savetxt("records/a.txt", noise(0).acceleration, "%.4f", header="dt = 0.02, units: m/s2")
    assert "a.AT2, records/a.txt: one component twice" in select(f"{KEYS}components = 2\n{DESIGN}", status=2)


def test_every_stray_file_is_named(select, write):
    save_noise(["a.AT2", "b.AT2", "deep/c.AT2", "a-UP.AT2", "RSN1_L.AT2", "RSN1_T.AT2", "RSN1_W.AT2"])
    save("still.AT2", noise(0).scaled(0))
    write("records/a.VT2", as_at2(noise(10)).replace("ACCELERATION", "VELOCITY").replace("OF G", "OF CM/S"))
    write("records/notes.md", "Downloaded in May")
    np.savetxt("records/b_vel.txt", noise(11).velocity)
    np.savetxt("records/residuals.txt", [0.1, -0.2, 0.4, 0.1])
    printed = select(f'{KEYS}dt = 0.02\nunits = "g"\n{DESIGN}')
    for note in (
        "a-UP.AT2: a vertical component",
        "RSN1_W.AT2: over two components of one recording",
        "still.AT2: its values never change sign",
        "a.VT2: this file holds velocity",
        "notes.md: ",
        "b_vel.txt: named as velocity",
        "residuals.txt: too short",
    ):
        assert note in printed
    assert [row["file"] for row in read_csv("stripes.csv")] == ["records/a.AT2", "records/b.AT2", "records/deep/c.AT2"]


def test_a_time_step_in_milliseconds_is_named(select):
    save("a.AT2", replace(noise(0), dt=20))
    assert "a.AT2: its time step is too long" in select(KEYS + DESIGN, status=2)


def test_a_repeated_record_counts_once(select):
    save_noise(["a.AT2", "b.AT2"])
    first = noise(0)
    finer = np.interp(np.arange(1996) * 0.005, np.arange(500) * 0.02, first.acceleration)
    save("copy.AT2", first)
    save("redone.AT2", replace(first, acceleration=np.pad(-3 * finer, 301), dt=0.005))
    printed = select(KEYS + DESIGN, status=2)
    assert "line 2: count: there are too few records: 2 to select 3 from" in printed
    assert "copy.AT2 (as records/a.AT2), records/redone.AT2 (as " in printed


def test_the_cap_on_the_factor_holds_and_is_named_when_it_leaves_too_few(select):
    save_noise(["a.AT2", "b.AT2"])
    save("weak.AT2", noise(2).scaled(0.01))
    needed = 0.3 * GRAVITY / response_spectrum(noise(2).scaled(0.01), [0.5])[0]
    printed = select(KEYS + AT_SA + DESIGN, status=2)
    assert "max_scale: there are too few records: 2 of the 3 reach 0.3 g" in printed
    assert f"above {needed:.3g}" in printed
    select(f"{KEYS}{AT_SA}max_scale = {1.01 * needed}\n{DESIGN}")
    assert float(read_csv("stripes.csv")[2]["scale"]) == pytest.approx(needed, rel=1e-4)


def test_a_poor_match_and_an_unlikely_intensity_draw_warnings(select):
    save_noise("abc")
    printed = select(KEYS + AT_SA + SCENARIO.replace("rjb = 15", "rjb = 350"))
    for warning in ("the mean misses", "the spread misses", "hardly ever gives", "extrapolated to rjb = 350"):
        assert warning in printed.partition("fera: warning")[2]


@pytest.mark.skipif(os.name == "nt", reason="Windows forbids some of these names")
@pytest.mark.parametrize(
    "names",
    [["=1+1", "-a", "@b", "#c", "1.234", "~"], ["a;b", "c;d", "e|f;", 'g,"h"'], ["汶川 [1].AT2", " é*.AT2", "'q"]],
)
def test_odd_names_stay_text_and_read_back(select, names):
    save_noise([*names, "back\\slash"])
    printed = select(KEYS.replace("3", str(len(names))) + DESIGN, "records/stripes.csv")
    assert sorted(motion.name for motion in as_printed(printed).motions) == sorted(names)
    assert not any(row["file"].startswith(tuple("=+-@")) for row in read_csv("records/stripes.csv"))
    assert "slash: a table cannot hold this name" in printed


def test_only_an_earlier_table_is_replaced_and_by_the_same_rows(select, write):
    save_noise("abcdef")
    record = write("records/g.csv", as_at2(noise(9)))
    assert "is not a table of stripes" in select(KEYS + DESIGN, "records/g.csv", status=2)
    assert "such as stripes.csv" in select(KEYS + DESIGN, "selection.toml", status=2)
    assert record.read_text() == as_at2(noise(9))
    select(KEYS + DESIGN, "records/stripes.csv")
    first = read_csv("records/stripes.csv")
    select(KEYS + DESIGN, "records/stripes.csv")
    assert read_csv("records/stripes.csv") == first


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (KEYS, "give either a design [spectrum], or a [scenario]"),
        (f"{KEYS}{DESIGN}\n{SCENARIO}", "give either"),
        (f"{KEYS}max_scal = 3\n{DESIGN}", "line 4: max_scal: unknown key; did you mean max_scale?"),
        (KEYS + DESIGN, "line 1: files: no file matches"),
        (f"{KEYS}intensities = 0.3\n{DESIGN}", "the key measure is missing"),
        (f'{KEYS}measure = "sa"\n{SCENARIO}', "the key intensities is missing"),
        (KEYS + AT_SA.replace("0.3", "300") + SCENARIO, "line 5: intensities: must be in g"),
        (f"{KEYS}{AT_SA}matched_periods = [1, 12]\n{SCENARIO}", "line 6: matched_periods: Sa is needed at 1 to 12 s"),
        (f"{KEYS}[spectrum]\nperiods = [0.2, 2]\nsa = [1, 0.1]", "the spectrum covers 0.2 to 2 s"),
        (f'{KEYS}[spectrum]\ncode = "Eurocode 8"\nag = 0.2\nground = "A"\ndamping = 0.02', "line 8: spectrum.damping"),
        (f'{KEYS}horizontal = "rotd50"\n{DESIGN}', "line 4: horizontal: rotd50 is of two"),
        (f'{KEYS}units = "m"\n{DESIGN}', "line 4: units"),
        (KEYS + AT_SA + SCENARIO.replace("400", "0.4"), "line 10: scenario.vs30: must be from 50 to 3000 m/s"),
    ],
)
def test_a_wrong_file_names_its_key_and_line(select, text, message):
    assert message in select(text, status=2)
