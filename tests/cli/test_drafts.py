"""`fera new --from`, for scripts as engineers write them."""

import json
import math
import re
import shutil
import tomllib
from pathlib import Path
from textwrap import dedent

import pytest

from fera.cli import check, main
from tests.support import SHARED, command, run_json

PYTHON = """
    import math
    import openseespy.opensees as ops
    from units import kN, MPa, g, m

    def column(fy=355 * MPa, hardening=0.02):
        E, area = 200e3 * MPa, 2e-3
        height, top, material = 3 * m, 2, 1
        weight = 50 * kN
        mass = weight / g
        ops.model("basic", "-ndm", 1); ops.node(1, 0.0); ops.node(top, height); ops.fix(1, 1)
        ops.mass(top, mass)
        ops.uniaxialMaterial("Steel01", material, fy, E, hardening)
        ops.element("Truss", 1, 1, top, area, material, "-doRayleigh", 1)

    column()
    zeta, gamma, beta, dt, end = 0.05, 0.5, 0.25, 0.002, 0.5
    omega = math.sqrt(ops.eigen("-fullGenLapack", 1)[0])
    ops.rayleigh(2 * zeta * omega, 0.0, 0.0, 0.0)
    ops.timeSeries("Path", 1, "-dt", 10 * dt, "-values", 0.0, 0.3, -0.2, 0.0, "-factor", g)
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    ops.integrator("Newmark", gamma, beta); ops.analysis("Transient")
    ops.analyze(int(end / dt), dt)
    last = ops.nodeDisp(2, 1)
"""
TCL = """
    set m 1.; set kN 1e3; set MPa 1e6; set g 9.81
    set fy [expr 355*$MPa]; set hardening 0.02; set E [expr 200e3*$MPa]; set area 2e-3
    set height [expr 3*$m]; set top 2; set material 1
    set weight [expr 50*$kN]; set mass [expr $weight/$g]
    model basic -ndm 1; node 1 0; node $top $height; fix 1 1; mass $top $mass
    uniaxialMaterial Steel01 $material $fy $E $hardening
    element truss 1 1 $top $area $material -doRayleigh 1
    set zeta 0.05; set gamma 0.5; set beta 0.25; set dt 0.002; set end 0.5
    set omega [expr sqrt([eigen -fullGenLapack 1])]
    rayleigh [expr 2*$zeta*$omega] 0 0 0
    pattern UniformExcitation 1 1 -accel "Path -dt [expr 10*$dt] -values {0 0.3 -0.2 0} -factor $g"
    integrator Newmark $gamma $beta; analysis Transient
    analyze [expr int($end/$dt)] $dt
    set last [nodeDisp 2 1]
"""
NOTEBOOK = json.dumps({"cells": [{"cell_type": "code", "source": "%matplotlib inline\n" + dedent(PYTHON)}]})
LITERALS = """
    model basic -ndm 2 -ndf 2
    node 1 0 0; node 2 8 0; node 3 4 3; fix 1 1 1; fix 2 1 1
    uniaxialMaterial Steel01 1 355e6 200e9 0.02
    element truss 1 1 3 2e-3 1; element truss 2 2 3 3e-3 1
    pattern Plain 1 Linear {load 3 1e4 -5e4}
    analysis Static; analyze 1
"""


def draft(script, *flags):
    command("new", "--from", script, *flags)
    checked = command("check", script.with_suffix(".toml"))
    assert not checked.stderr
    return tomllib.loads(script.with_suffix(".toml").read_text()), checked.stdout


@pytest.mark.parametrize(("name", "text"), {"m.py": PYTHON, "m.tcl": TCL, "m.ipynb": NOTEBOOK}.items(), ids="ptn")
def test_properties_and_loads_are_drafted_and_the_peak_is_read(name, text, write):
    write("units.py", "m = 1.0\nkN, MPa = 1e3, 1e6\ng = 9.81 * m")
    study, _ = draft(write(name, text))
    means = {name: variable["mean"] for name, variable in study["variables"].items()}
    assert means == {"fy": 355e6, "hardening": 0.02, "E": 200e9, "area": 2e-3, "weight": 50e3, "zeta": 0.05}
    assert study["variables"]["zeta"]["cov"] > study["variables"]["fy"]["cov"] > study["variables"]["E"]["cov"]
    assert list(study["model"]["peaks"].values()) in (["nodeDisp 2 1"], ["ops.nodeDisp(2, 1)"])
    assert "outputs" not in study["model"]


def test_a_script_of_literals_gets_patterns(write):
    study, _ = draft(write("m.tcl", LITERALS))
    assert {(v["mean"], v.get("sets"), v.get("scales")) for v in study["variables"].values()} == {
        (355e6, "uniaxialMaterial Steel01 1 ?", None),
        (200e9, "uniaxialMaterial Steel01 1 * ?", None),
        (1, None, "element truss * * * ?"),
        (1, None, "load * ?"),
        (1, None, "load * * ?"),
    }


def test_a_pushover_is_read_by_its_strength(write):
    push = "integrator DisplacementControl 3 2 -0.001; analysis Static; analyze 3"
    script = LITERALS.replace("3e-3", "2e-3").replace("1e4", "0").replace("analysis Static; analyze 1", push)
    _, checked = draft(write("m.tcl", script))
    assert f"strength  {2 * 200e9 * 2e-3 / 5 * 0.6**2 * 0.003:.5g}" in checked.replace("172800", "1.728e+05")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("m.tcl", "set E 3\nsource no.tcl", "line 2: cannot source no.tcl"),
        ("m.tcl", "set E 3; model basic -ndm 1; uniaxialMaterial Elastic 1 $E", "runs no analysis"),
        ("m.py", "E = (", "line 1: not valid Python"),
        ("m.ipynb", "{", "damaged"),
    ],
)
def test_a_script_that_does_not_run_leaves_no_draft(name, text, message, write):
    script = write(name, text)
    assert message in command("new", "--from", script, status=2).stderr
    assert not script.with_suffix(".toml").exists()


# For each script: the response at the mean point, and the variables that are drafted.
SHARED_DRAFTS = {
    "bar_count.py": (0.005, "E bar P"),
    "case_record.tcl": (0.05, "P E A"),
    "gravity_then_period.py": (0.044429, "E A M"),
    "imposed_motion.py": (100e3, "E A"),
    "many_analyses.py": (0.05, "E Px"),
    "no_gj.tcl": (0.05, "E load"),
    "own_noise.tcl": (0.05, "E P"),
    "reused_name.tcl": (None, "K My thetaP"),
    "slow_draft.py": (0.005, "E A P"),
    "slow_lookup.tcl": (0.05, "E P found"),
    "storey_count.tcl": (0.125, "k load"),
    "tcllib.tcl": (0.05, "E P"),
    "unnamed_load.py": (0.005, "E A load"),
    "wrong_kind.py": (0.00067612, "fc A P"),
    "clay.tcl": (None, "soil_stiffness soil_strength gravity"),
}


@pytest.fixture
def cases(tmp_path):
    if not SHARED.exists():
        pytest.skip("needs shared/")
    return shutil.copytree(SHARED / "cases/drafts", tmp_path / "drafts")


def at_mean_point(checked):
    return float(re.search(r"at mean point\n\S+ +(\S+)", checked)[1])


@pytest.mark.parametrize("name", SHARED_DRAFTS)
def test_scripts_that_mislead(name, cases):
    if name == "tcllib.tcl" and not list(Path("/usr/share/tcltk").glob("tcllib*")):
        pytest.skip("needs tcllib")
    (response, variables), (study, checked) = SHARED_DRAFTS[name], draft(cases / name)
    assert set(study["variables"]) == set(variables.split())
    assert response is None or at_mean_point(checked) == pytest.approx(response, rel=1e-4)
    assert study["variables"].get("fc", {"cov": 0.15})["cov"] == 0.15


def test_a_material_that_openseespy_lacks_points_to_the_users_own_opensees(cases):
    assert "command" in command("new", "--from", cases / "rebar_layer.tcl", status=2).stderr


CHAIN = """
    import time
    import openseespy.opensees as ops
    with open({log!r}, "a") as file:
        file.write("run ")
    {names}
    ops.model("basic", "-ndm", 1, "-ndf", 1); ops.node(0, 0.0); ops.fix(0, 1)
    time.sleep({seconds})
    for tag, spring in enumerate([{springs}], 1):
        ops.node(tag, 0.0); ops.uniaxialMaterial("Elastic", tag, spring)
        ops.element("zeroLength", tag, tag - 1, tag, "-mat", tag, "-dir", 1)
    ops.timeSeries("Linear", 1); ops.pattern("Plain", 1, 1); ops.load(tag, 2.0)
    ops.analysis("Static")
    {analysis}
"""


def chain(write, tmp_path, names, springs, seconds=0, analysis="ops.analyze(1)"):
    text = CHAIN.format(log=str(tmp_path / "log"), names=names, springs=springs, seconds=seconds, analysis=analysis)
    return write("chain.py", text)


def test_many_names_share_their_rehearsals(write, tmp_path):
    names = "; ".join(f"k{n} = {100 + n}.5; idle{n} = {n}.25" for n in range(30))
    script = chain(write, tmp_path, names, ", ".join(f"3 * k{n}" for n in range(30)), seconds=1)
    command("new", "--from", script, "--jobs", 1)
    assert set(tomllib.loads(script.with_suffix(".toml").read_text())["variables"]) == {
        "load",
        *(f"k{n}" for n in range(30)),
    }
    assert len((tmp_path / "log").read_text().split()) <= 6 + 10


def test_penalties_counts_and_what_changes_the_make_up_are_left_out(write, tmp_path):
    names = "k, stiff, nBars, size, legs = 100.5, 3e9, 4, 0.5, 2.0"
    springs = "nBars * k, stiff, *[50 * size] * int(1 / size), *[70 * legs] * 2 * -int(-legs // 1)"
    study, _ = draft(chain(write, tmp_path, names, springs))
    assert set(study["variables"]) == {"k", "load", "spring"}  # the loop's name, for the springs that k does not give


def test_a_slow_model_is_drafted_from_its_building(write, tmp_path):
    analysis = "ops.analyze(1); assert ops.nodeDisp(1, 1), 'as in a plot of its results'"
    script = chain(write, tmp_path, "k = 100.5", "k, k", analysis=analysis)
    study, checked = draft(script, "--no-analysis")
    assert set(study["variables"]) == {"k", "load"} and "timeout" not in study["model"]
    assert at_mean_point(checked) == pytest.approx(2 * 2 / 100.5, rel=1e-4)


def test_a_pushs_reference_load_and_masses_are_left_out_but_not_its_gravity(write):
    script = """
        set W 300.0; set H 1.0; set M 30.0; set unused 5.5
        model basic -ndm 2; node 1 0 0; node 2 0 3; fix 1 1 1 1; mass 2 $M 0 0
        uniaxialMaterial Steel01 7 $unused 1 0
        geomTransf PDelta 1; element elasticBeamColumn 1 1 2 0.01 2e8 1e-4 1
        pattern Plain 1 Linear {load 2 0 -$W 0}
        analysis Static; analyze 1; loadConst -time 0
        pattern Plain 2 Linear {load 2 $H -0.1 0}
        integrator DisplacementControl 2 1 0.01; analyze 3
    """
    assert set(draft(write("m.tcl", script))[0]["variables"]) == {"W", "E", "I"}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.py", "from openseespy.opensees import *\nn, k = 3, 60\nmodel('basic', '-ndm', 1)\nnode(int(n), 0.)\ny = k"),
        ("m.tcl", "set n 3; set k 60; model basic -ndm 1; for {set i 0} {$i < $n} {incr i} {node $i 0}; set y $k"),
    ],
)
def test_any_study_warns_of_a_variable_that_replaces_a_count(write, name, text):
    write(name, text)
    study = f"""
        model = {{ script = "{name}", outputs = ["y"] }}
        variables.n = {{ distribution = "normal", mean = 3, cov = 0.02 }}
        variables.k = {{ distribution = "normal", mean = 60, cov = 0.02 }}
    """
    done = command("check", write("study.toml", study))
    assert re.findall(r"uses (\w+) as a count", done.stderr) == ["n"]
    assert done.stdout.rstrip().endswith("adding one will raise this") and "--files lists them" in done.stdout
    assert f"\n  {name}\n" in command("check", write("study.toml", study), "--files").stdout


def test_tcls_own_library_is_not_drafted_or_disturbed(write):
    study, _ = draft(write("m.tcl", f"puts [clock format [clock seconds]]\n{LITERALS}"))
    assert set(study["variables"]) == {"fy", "E", "A", "load", "gravity"}


def test_a_base_unit_is_known_by_what_follows_from_it(write, tmp_path):
    names = "L_ = 1.0; a = 2 * L_; b = 3 * L_; c = 4 * L_; k = 100.5 * L_"
    assert set(draft(chain(write, tmp_path, names, "k"))[0]["variables"]) == {"k", "load"}


def test_a_loop_that_a_nudge_makes_endless_is_given_up(write, tmp_path):
    script = chain(write, tmp_path, "k, last = 100.5, 2.5\n    while last != 2.5: pass", "k")
    assert set(draft(script)[0]["variables"]) == {"k", "load"}


@pytest.mark.parametrize("name", ["m.tcl", "m.py"])
def test_a_script_that_is_run_from_its_projects_top(write, tmp_path, name):
    write("input/loads.tcl", "set P 1e4")
    write("input/k.json", "100.5")
    tcl = f"source input/loads.tcl\n{LITERALS.replace('1e4', '$P')}"
    python = chain(write, tmp_path, "k = float(open('input/k.json').read())", "k").read_text()
    write(f"code/{name}", tcl if name == "m.tcl" else python)
    command("new", "--from", f"code/{name}", cwd=tmp_path)
    study = tomllib.loads((tmp_path / "code/m.toml").read_text())
    assert study["model"]["working_folder"] == ".." and {"P", "k"} & study["variables"].keys()
    first, again = (run_json(tmp_path / "code/m.toml", "--method", "central-point")["trials"] for _ in range(2))
    assert first["run"] == first["total"] == again["reused"]


def test_the_look_for_counts_ends_though_the_script_catches_everything(write, tmp_path):
    loop = "while ops.getTime() < 2:\n        try: ops.analyze(1)\n        except: pass"
    chain(write, tmp_path, "k = 100.0", "k", analysis=loop)
    study = """
        model = { script = "chain.py", outputs = { y = "ops.nodeDisp(1, 1)" } }
        variables.k = { distribution = "normal", mean = 100, cov = 0.02 }
    """
    done = command("check", write("study.toml", study), timeout=60)
    assert at_mean_point(done.stdout) == pytest.approx(0.04) and not done.stderr


def test_a_script_whose_analysis_never_converges_is_refused(write):
    script = write("m.tcl", LITERALS.replace("fix 2 1 1", ""))
    assert "no step of its analysis converges" in command("new", "--from", script, status=2).stderr


def test_a_search_for_the_buckling_load_is_read_by_that_load(write):
    script = """
        set E 2e8; set I 1e-4; set P 100.0
        model basic -ndm 2; geomTransf Corotational 1
        for {set n 0} {$n <= 10} {incr n} {node $n 0 [expr 0.5 * $n]; mass $n 1 1 1}
        for {set n 1} {$n <= 10} {incr n} {element elasticBeamColumn $n [expr $n - 1] $n 100 $E $I 1}
        fix 0 1 1 0; fix 10 1 0 0
        pattern Plain 1 Linear {load 10 0 -$P 0}
        system UmfPack; test NormUnbalance 1e-4 20; integrator LoadControl 0.5; analysis Static
        while {[eigen 1] > 0} {analyze 1}
    """
    study, checked = draft(write("m.tcl", script))
    assert set(study["variables"]) == {"E", "I"}
    assert at_mean_point(checked) == pytest.approx(math.pi**2 * 2e8 * 1e-4 / 5**2, rel=0.02)


def test_rigid_members_and_a_factor_on_several_masses_are_left_out_untried(write):
    script = """
        set E 3e7; set I 1e-3; set Ilink 0.3; set floor 20.0; set roof 15.0; set extra 1.25
        model basic -ndm 2; node 1 0 0; node 2 0 3; node 3 0 3.5; fix 1 1 1 1; geomTransf Linear 1
        mass 2 [expr $extra * $floor] 0 0; mass 3 [expr $extra * $roof] 0 0
        element elasticBeamColumn 1 1 2 0.1 $E $I 1; element elasticBeamColumn 2 2 3 0.1 1e12 $Ilink 1
        eigen -fullGenLapack 1
    """
    assert set(draft(write("m.tcl", script), "--no-analysis")[0]["variables"]) == {"E", "I", "floor", "roof"}


def test_check_leaves_a_slow_models_finer_repeat_to_the_run(write, tmp_path, monkeypatch, capsys):
    script = chain(write, tmp_path, "k = 100.5", "k")
    command("new", "--from", script)
    runs = []
    for limit in (60, 0):
        monkeypatch.setattr(check, "_SLOW_TRIAL_SECONDS", limit)
        (tmp_path / "log").write_text("")
        main(["check", str(script.with_suffix(".toml"))])
        runs.append(len((tmp_path / "log").read_text().split()))
        assert ("only a run will repeat it" in capsys.readouterr().out) == (not limit)
    assert runs[1] == runs[0] - 1
