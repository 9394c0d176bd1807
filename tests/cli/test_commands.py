import json
import subprocess
import sys
import zipfile

import pytest

from tests.support import MODELS, ROOT, command, read_csv, run_json

STUDY = """
    title = "Träger"
    [model]
    function = "bar.py:stress"
    [variables]
    P = { distribution = "lognormal", mean = 100, cov = 0.2 }
    A = { distribution = "lognormal", mean = 2, cov = 0.1 }
    [limit_states]
    yielding = { response = "stress", fails_above = 60 }
"""
MODEL = "def stress(P, A):\n    print('solving')\n    return P / A\n"


@pytest.fixture
def study(write):
    write("my 桥梁/bar.py", MODEL)
    return write("my 桥梁/bar.toml", STUDY)


def test_run_prints_a_summary_and_writes_beside_the_study(study):
    printed = command("run", study, "--method", "mdrm").stdout
    assert all(word in printed for word in ("Träger", "50.5", "yielding", "approximate"))
    assert "solving" not in printed
    folder = study.parent / "results" / "bar"
    assert json.loads((folder / "result.json").read_text())["responses"]["stress"]["mean"] == pytest.approx(50.5)
    rows = read_csv(folder / "trials.csv")
    assert [int(row["trial"]) for row in rows] == list(range(1, 12))
    assert all(float(row["stress"]) == float(row["P"]) / float(row["A"]) for row in rows)
    assert {path.name for path in study.parent.iterdir()} == {"bar.py", "bar.toml", "results"}


def test_json_output_is_the_result_file_and_flags_override_the_study(study, tmp_path):
    result = run_json(study, "--method", "mdrm", "--set", "variables.P.mean=200", "--out", tmp_path / "out")
    assert result == json.loads((tmp_path / "out/result.json").read_text())
    assert result["responses"]["stress"]["nominal"] == 100
    assert result["study"]["variables"]["P"]["mean"] == 200


def test_an_unresolved_limit_state_exits_3(study):
    printed = command("run", study, "--method", "mc", "--samples", "2e1", status=3).stdout
    assert "unresolved" in printed


def test_compare_sets_the_methods_side_by_side(study):
    printed = command("compare", study, "--samples", 1000).stdout
    assert all(word in printed for word in ("M-DRM", "Monte Carlo", "exceeded with probability", "error"))
    methods = json.loads((study.parent / "results/bar/result.json").read_text())["comparison"]
    sampled = methods["mc"]["responses"]["stress"]["mean"]
    assert methods["mdrm"]["relative_errors"]["responses"]["stress"]["mean"] == pytest.approx(50.5 / sampled - 1)


def test_check_runs_the_mean_point_and_writes_nothing(study):
    printed = command("check", study, "--method", "mdrm").stdout
    assert "50 " in printed and "11 trials" in printed
    assert not (study.parent / "results").exists()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("lognormal", "gumble", ["bar.toml", "variables.P", "did you mean gumbel?"]),
        ("bar.py:stress", "bar.py:stres", ["bar.toml", "did you mean stress?"]),
        ("bar.py:", "rod.py:", ["bar.toml", "rod.py"]),
        ('"stress", fails', '"stres", fails', ["bar.toml", "limit_states.yielding", "did you mean stress?"]),
        ("A = ", "Area = ", ["bar.toml", "variables.Area", "takes no argument"]),
    ],
)
def test_a_wrong_study_exits_2_with_its_cause(study, old, new, words):
    study.write_text(STUDY.replace(old, new), encoding="utf-8")
    done = command("run", study, status=2)
    assert all(word in done.stderr for word in words), done.stderr
    assert "Traceback" not in done.stderr and not done.stdout


@pytest.mark.parametrize("flags", [["--jobs", "0"], ["--samples", "-5"], ["--method", "mcc"], ["--set", "oops"]])
def test_a_wrong_flag_exits_2(study, flags):
    assert "Traceback" not in command("run", study, *flags, status=2).stderr


def test_an_output_folder_that_is_a_file_is_refused(study):
    assert "not a writable folder" in command("run", study, "--out", study, status=2).stderr


def test_failing_at_the_mean_point_shows_the_traceback_and_the_message_of_opensees(study, write):
    model = """
        import openseespy.opensees as ops
        def stress(P, A):
            ops.model("basic", "-ndm", 1, "-ndf", 1)
            ops.uniaxialMaterial("Steel99", 1, P)
    """
    path = write("my 桥梁/bar.py", model)
    message = command("run", study, status=2).stderr
    assert f'File "{path}", line 5, in stress' in message
    assert "material type Steel99 is unknown" in message
    assert "worker.py" not in message


def test_new_lists_copies_and_never_overwrites(tmp_path):
    assert "steel_frame" in command("new").stdout
    command("new", "concrete_beam", tmp_path)
    assert run_json(tmp_path / "capacity.toml", "--method", "mdrm")["limit_states"].keys() == {
        "moment",
        "shear",
    }
    (tmp_path / "capacity.toml").write_text("mine")
    command("new", "concrete_beam", tmp_path, status=2)
    assert (tmp_path / "capacity.toml").read_text() == "mine"
    assert "did you mean steel_frame?" in command("new", "steelframe", status=2).stderr


def test_the_wheel_carries_the_examples_under_its_own_name(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name.split("/")[0].split("-")[0] for name in wheel.namelist()} == {"fera"}
        assert not [name for name in wheel.namelist() if "/results/" in name]
        wheel.extractall(tmp_path)
    command("new", "steel_frame", "copy", cwd=tmp_path)
    assert (tmp_path / "copy/frame.py").read_bytes() == (MODELS / "steel_frame/frame.py").read_bytes()
    assert "0.22493" in command("check", "copy/pushover.toml", cwd=tmp_path).stdout
