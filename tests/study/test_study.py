import dataclasses
import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from fera.errors import StudyError
from fera.study import Analysis, LimitState, Study, Variable, parse_override

TEXT = """title = "Brücke"
[variables]
E = { distribution = "lognormal", mean = 200, cov = 0.05, count = 2 }
n = 3
[variables.P]
distribution = "gumbel"
mean = 40
std = 6
[responses]
twice = "2 * sag"  # before what it needs
sag = "n * P / sum(E)"
[limit_states]
sag = { response = "sag", fails_above = 0.5 }
[analysis]
samples = 1e6
"""
MODEL = '[model]\nfunction = "frame.py:push"\n'


@pytest.fixture
def load(tmp_path):
    folder = tmp_path / "钢 桥"
    folder.mkdir()
    (folder / "frame.py").write_text("raise SystemExit('only workers import a model')")

    def load(text=TEXT, overrides=None, encoding="utf-8"):
        (folder / "study.toml").write_bytes(text.encode(encoding))
        return Study.load(folder / "study.toml", overrides)

    return load


def test_file_and_python_give_the_same_study(load):
    built = Study(
        title="Brücke",
        variables={
            "E": Variable("LogNormal", mean=200, cov=0.05, count=2),
            "n": 3,
            "P": {"distribution": "gumbel", "mean": 40, "std": 6},
        },
        responses={"twice": "2 * sag", "sag": "n * P / sum(E)"},
        limit_states={"sag": LimitState("sag", fails_above=0.5)},
        analysis=Analysis(samples=10**6),
    )
    assert load() == built == Study(**json.loads(json.dumps(built.to_dict())))
    assert list(built.marginals) == ["E[1]", "E[2]", "P"]
    assert list(built.formulas) == ["sag", "twice"]
    assert built.used_names == {"sag", "n", "P", "E"}
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        assert load(TEXT.replace("\n", "\r\n"), encoding=encoding) == built


def test_no_break_spaces_are_spaces(load):
    assert load(TEXT.replace(" = ", "\u00a0=\u3000")) == load()


def test_bind():
    fixed = Variable("normal", mean=7, std=0, count=2)
    variables = {"n": 3, "E": Variable(stats.norm(), count=2), "c": fixed, "w": [1, 2], "P": stats.t(5)}
    x = np.arange(12.0).reshape(4, 3)
    values = Study(variables=variables, model=print).bind(x)
    assert type(values["n"]) is int
    assert values["E"].tolist() == [[0, 3, 6, 9], [1, 4, 7, 10]] and np.shares_memory(values["E"], x)
    assert values["P"].tolist() == [2, 5, 8, 11]
    assert (values["c"] * values["w"]).tolist() == [[7], [14]]


def test_python_objects_become_strict_json():
    model = {"function": lambda x: x, "options": {"cap": np.inf, "a": np.arange(2)}}
    data = Study(variables={"x": stats.gamma(2, scale=3)}, model=model).to_dict()
    data = json.loads(json.dumps(data, allow_nan=False))
    assert data["variables"] == {"x": {"distribution": "scipy.stats.gamma(2, scale=3)"}}
    assert data["model"]["options"] == {"cap": "inf", "a": [0, 1]}


@pytest.mark.parametrize(
    ("old", "new", "line", "key", "cause"),
    [
        ("title", "titel", 1, "titel", "did you mean title?"),
        ("[analysis]", "[analysys]", 14, "analysys", "did you mean analysis?"),
        ('"gumbel"', '"gumble"', 6, "variables.P.distribution", "did you mean gumbel?"),
        ("cov", "covv", 3, "variables.E.covv", "did you mean cov?"),
        ("std = 6", "std = -6", 8, "variables.P.std", "negative"),
        ("std = 6", "std = nan", 8, "variables.P.std", "finite"),
        ("std = 6", 'std = "6"', 8, "variables.P.std", "without quotes"),
        ("std = 6", "std = 6\ncov = 0.1", 8, "variables.P.std", "both cov and std"),
        ("std = 6", "scale = 6", 8, "variables.P.scale", "cannot be mixed"),
        ("std = 6", "std = 6\nlower = 4e4", 9, "variables.P.lower", "no probability"),
        ("std = 6", "std = 6\nlower = 2\nupper = 1", 9, "variables.P.lower", "less than upper"),
        ("std = 6", "", 5, "variables.P", "spread is missing"),
        ("std = 6", "std = 0,6", 8, "", "with a point"),
        ("mean = 200", "mean = -200", 3, "variables.E.mean", "positive mean"),
        ("mean = 40\nstd = 6", "mean = 0\ncov = 0.1", 8, "variables.P.cov", "give std"),
        ("count = 2", "count = 1e9", 3, "variables.E.count", "10,000"),
        ("count = 2", "count = 10000", 2, "variables", "limit of 10,000"),
        ("n = 3", "n = true", 4, "variables.n", "must be a number"),
        ("n = 3", "n = 3\npi = 3", 5, "variables.pi", "built into"),
        ("2 * sag", "2 * sagg", 10, "responses.twice", "did you mean sag?"),
        ("n * P", "twice * P", 10, "responses.twice", "twice -> sag -> twice"),
        ("sum(E)", "E[3]", 11, "responses.sag", "out of range"),
        ("sum(E)", "E", 11, "responses.sag", "2 members"),
        ("sum(E)", "P[1]", 11, "responses.sag", "no members"),
        ("twice =", "P =", 10, "responses.P", "variable already"),
        ('"sag", f', '"sag^2", f', 13, "limit_states.sag.response", "use **"),
        (", fails_above = 0.5", "", 13, "limit_states.sag", "threshold is missing"),
        ("samples = 1e6", "points = 12", 15, "analysis.points", "3 to 11"),
        ("1e6\n", "1e6\n" + MODEL.replace("frame", "fram"), 17, "model.function", "did you mean frame.py?"),
        ("1e6\n", f"1e6\n{MODEL}options = {{ n = 1 }}", 18, "model.options.n", "variable already"),
    ],
)
def test_errors_say_where_and_why(load, old, new, line, key, cause):
    with pytest.raises(StudyError) as caught:
        load(TEXT.replace(old, new))
    assert caught.value.file.endswith("study.toml")
    assert (caught.value.line, caught.value.key) == (line, key)
    assert cause in caught.value.cause


@pytest.mark.parametrize("text", ["a = " + "[" * 9999, "a." * 99_999 + "a = 1", "#" * 2_000_001], ids=len)
def test_limits(load, text):
    with pytest.raises(StudyError, match="limit"):
        load(text)


def test_outputs_are_checked_once_known(load):
    study = dataclasses.replace(load(TEXT.replace("2 * sag", "2 * u13") + MODEL), title="")
    assert (study.model.file, study.model.name) == (study.path.resolve().with_name("frame.py"), "push")
    study.check_outputs(["u13"])
    with pytest.raises(StudyError, match=r"line 10.*did you mean u12"):
        study.check_outputs(["u12"])
    with pytest.raises(StudyError, match=r"line 4.*output named n"):
        study.check_outputs(["u13", "n"])


def test_overrides(load):
    settings = ["variables.P.std = 2", "analysis.method=LHS", "variables.n=4", "title=a=b"]
    study = load(overrides=dict(map(parse_override, settings)))
    assert study.marginals["P"].std == pytest.approx(2)
    assert (study.analysis.method, study.variables["n"], study.title) == ("lhs", 4, "a=b")


@pytest.mark.parametrize(
    ("key", "cause"),
    [
        ("variables.N", "did you mean n"),
        ("variables.p.std", "did you mean P"),
        ("variables.n.std", "not a table"),
        ("variables.P.std", "set outside the file"),
    ],
)
def test_wrong_overrides(load, key, cause):
    with pytest.raises(StudyError, match=cause):
        load(overrides={key: -1})


NUMBERS = st.floats() | st.floats(0, 10) | st.sampled_from([0, 1, 10**400])
KEYS = ["mean cov", "mean std lower upper", "mu sigma upper", "shape scale lower", "alpha beta", "rate"]
FAMILIES = ["normal", "lognormal", "gumbel", "weibull", "gamma", "uniform", "beta", "exponential"]


@settings(max_examples=400)
@given(st.sampled_from(FAMILIES), st.sampled_from(KEYS), st.tuples(*[NUMBERS] * 4))
def test_any_numbers_give_a_finite_mean_or_a_study_error(family, keys, numbers):
    try:
        marginal = Variable(family, **dict(zip(keys.split(), numbers, strict=False))).marginal
    except StudyError:
        return
    assert np.isfinite(getattr(marginal, "mean", marginal))


def test_loading_imports_nothing_heavy(load):
    script = "import sys; from fera.study import Study; Study.load(sys.argv[1]); print(*sys.modules)"
    path = load(TEXT.replace("gumbel", "weibull")).path
    run = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True, check=True)
    assert not {"scipy.stats", "scipy.optimize", "pandas"} & set(run.stdout.split())
