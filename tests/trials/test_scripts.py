"""Users' own scripts, unmodified."""

import pytest

import fera
from tests.support import STANDARD, command, run_json

CANTILEVER = """
    from openseespy.opensees import *
    import os
    import matplotlib
    matplotlib.use("TkAgg")
    import matplotlib.pyplot as plt
    import numpy as np
    import sections

    os.chdir(os.path.dirname(os.path.abspath(__file__)))
    kN = 1e3
    E = 200e9
    P = 10 * kN
    b, h = 0.1, 0.2
    steps = 2
    L = float(np.loadtxt("data/span.txt"))
    I = sections.inertia(b, h)

    def build():
        wipe()
        model("basic", "-ndm", 2, "-ndf", 3)
        node(1, 0.0, 0.0)
        node(2, L, 0.0)
        fix(1, 1, 1, 1)
        geomTransf("Linear", 1)
        element("elasticBeamColumn", 1, 1, 2, b * h, E, I, 1)
        timeSeries("Path", 1, "-dt", 1.0, "-filePath", "data/ramp.txt", "-useLast")
        pattern("Plain", 1, 1)
        load(2, 0.0, P, 0.0)

    if __name__ == "__main__":
        build()
        recorder("EnvelopeNode", "-file", "tip.out", "-precision", 15, "-node", 2, "-dof", 2, "disp")
        integrator("LoadControl", 1 / steps)
        analysis("Static")
        analyze(steps)
        tip = nodeDisp(2, 2)
        print("tip:", tip)
        wipe()
        peak = np.loadtxt("tip.out")[-1]
        plt.plot([0, peak])
        plt.show()
        exit()
"""
STUDY = """
    [model]
    script = "beam/mine.py"
    outputs = { tip = "tip", peak = "peak", asked = "ops.nodeDisp(2, 2)", starred = "nodeDisp(2, 2)" }
    [variables]
    E = { distribution = "lognormal", mean = 210e9, cov = 0.1 }
    P = { distribution = "gumbel", mean = 12e3, cov = 0.2 }
    h = { distribution = "normal", mean = 0.25, cov = 0.05 }
    b = 0.15
"""
SECTIONS = """
    calls = []
    def inertia(b, h):
        calls.append(h)
        return b * h**3 / 12 * len(calls)
"""


@pytest.fixture
def cantilever(write):
    for name, text in {
        "sections.py": SECTIONS,
        "data/span.txt": "3",
        "data/ramp.txt": "0 1",
        "tip.out": "old",
    }.items():
        write(f"beam/{name}", text)
    return write("beam/mine.py", CANTILEVER)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_an_ordinary_script_follows_beam_theory_and_leaves_its_folder_clean(cantilever, write):
    before = contents(cantilever.parent)
    study = fera.Study.load(write("study.toml", STUDY))
    trials = fera.run(study, method="mc", samples=30, jobs=2, progress=False).trial_table
    theory = list(trials["P"] * 3**3 / (3 * trials["E"] * 0.15 * trials["h"] ** 3 / 12))
    for output in ("tip", "peak", "asked", "starred"):
        assert list(trials[output]) == pytest.approx(theory, rel=1e-9)
    assert contents(cantilever.parent) == before
    assert fera.run(study, method="mc", samples=30, progress=False).trials.run == 0
    write("beam/sections.py", SECTIONS.replace("12", "6"))
    assert fera.run(study, method="mc", samples=2, progress=False).trials.reused == 0


def test_a_drafted_study_runs_as_it_is(cantilever):
    command("new", "--from", cantilever)
    result = run_json(cantilever.with_suffix(".toml"), "--method", "mdrm")
    assert {name: v["mean"] for name, v in result["study"]["variables"].items()} == {
        "E": 200e9,
        "P": 10e3,
        "b": 0.1,
        "h": 0.2,
    }
    assert result["responses"]["tip"]["nominal"] == pytest.approx(10e3 * 27 / (3 * 200e9 * 0.1 * 0.2**3 / 12))
    command("new", "--from", cantilever, status=2)


@pytest.fixture
def run(write):
    def run(script, variables=None, method="mdrm", encoding="utf-8", **settings):
        path = write("mine.py", "")
        path.write_bytes(script.encode(encoding))
        model = fera.Model(script=path, outputs=["y"])
        study = fera.Study(model=model, variables=variables or {"a": STANDARD})
        return fera.run(study, method=method, progress=False, **settings)

    return run


@pytest.mark.parametrize(
    "script",
    [
        "a: float = 9\ny = 2 * a",
        "c = a = 9; y = 2 * a",
        "def f(a):\n    return 2 * a\nif __name__ == '__main__':\n    a = 9\n    y = f(a)",
        "import sys\na = 9\ndef main():\n    global y\n    y = sum([a for a in (a, a)])\nsys.exit(main())",
    ],
)
def test_any_plain_assignment_takes_the_trials_value(run, script):
    y = run(script).responses["y"]
    assert (y.mean, y.std) == pytest.approx((0, 2))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_script_reads_the_same_however_it_was_saved(run, encoding):
    assert run("# Träger\r\na = 9\r\ny = 2 * a\r\n", encoding=encoding).responses["y"].std == pytest.approx(2)


def test_an_array_stays_an_array(run):
    script = "import numpy as np\na = np.ones(4)\ny = (3 * a)[0]"
    assert run(script, {"a": STANDARD | {"count": 4}}).responses["y"].std == pytest.approx(3)


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("A = 1\ny = A", "never assigns a; did you mean A"),
        ("a = 1\ny = 1\na = 2", "lines 1 and 3"),
        ("a = 1\na *= 2\ny = a", "lines 1 and 2"),
        ("a = 1\ndef f():\n    global a\n    a = 2\ny = a", "lines 1 and 4"),
        ("a = 1\nfor a in [2]:\n    y = a", "lines 1 and 2"),
        ("def f():\n    a = 1\ny = 1", "did not reach its assignment to a"),
        ("y = 1\nif y > 1:\n    a = 1", "did not reach its assignment to a"),
        ("a = 1\nglobals().update(a=2)\ny = a", "replaced a"),
        ("a = [1, 2]\ny = a[0]", "count = 2"),
        ("a = 1\nY = a", "leaves no y; did you mean Y"),
        ("a = 1\ny = (", "SyntaxError"),
        ("a = 1\ny = 1 / a", r'mine\.py", line 2'),
    ],
)
def test_a_script_that_cannot_take_the_variables_is_refused(run, script, message):
    with pytest.raises(fera.FeraError, match=message):
        run(script)


def test_a_variable_that_changes_no_output_gets_a_warning(run):
    script, variables = "a = 1\nb = 1\nc = 1\nprint(c)\ny = a", dict.fromkeys("abc", STANDARD)
    assert run(script, variables).warnings == ("no output of the model changes with b, c, moved alone",)
    assert run(script, variables, "mc", samples=5).warnings == ("no output of the model changes with b",)


def test_leaving_early_is_not_a_result(run):
    result = run("a = 1\ny = a\nif a > 2:\n    exit()\ny = 2 * a")
    assert (result.trials.crashed, result.responses["y"].mean) == (1, None)
