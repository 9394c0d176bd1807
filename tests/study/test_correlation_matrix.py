"""A matrix of correlations, as people save it."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fera
from tests.support import STANDARD, command, run_json

STUDY = """
    [variables]
    E = { distribution = "normal", mean = 0, std = 1, count = 2 }
    P = { distribution = "normal", mean = 0, std = 1 }
    [[correlations]]
    matrix = "rho.csv"
    [limit_states]
    g = { response = "E[1] + 2 * E[2] + 3 * P", fails_above = 10 }
"""
RHO = np.array([[1, 0.5, -0.25], [0.5, 1, 0], [-0.25, 0, 1]])
FULL = ",E[1],E[2],P\nE[1],1,0.5,-0.25\nE[2],0.5,1,0\nP,-0.25,0,1\n"
SAME = {
    "full": FULL,
    "lower": "rho,E[1],E[2],P\nE[1],1\nE[2],0.5,1\nP,-0.25,0,1\n",
    "upper": ",E[1],E[2],P\nE[1],1,0.5,-0.25\nE[2],,1,0\nP,sym.,,1\n",
    "no diagonal": ",E[1],E[2],P\nE[1]\nE[2],0.5,-\nP,-0.25,0,\u2014\n",
    "as in a paper": ",E[1],E[2]\nE[2],0.5\nP,-0.25,0\n",
    "empty zeros": FULL.replace(",0,", ",,").replace(",0\n", ",\n"),
    "other order": ",E[1],E[2],P\nP,-0.25,0,1\nE[1],1,0.5,-0.25\nE[2],0.5,1,0\n",
    "decimal commas": ";E[1];E[2];P\nE[1];1,000\nE[2];0,500;1,000\nP;\u22120,250;0,000;1,000\n",
    "percent": ",E[1],E[2],P\nE[1],100%,50 %,-25%\nE[2],50%,100%,0%\nP,-25%,0%,100%\n",
    "hundreds": ",E[1],E[2],P\nE[1],100\nE[2],50,100\nP,-25,0,100\n",
    "spaces": "     E[1] E[2] P\nE[1] 1\nE[2] 0.5 1\nP -0.25 0 1\n",
    "no corner": FULL[1:],
    "titled": "Frame 2, as built\n\n" + "".join(f",{line}\n" for line in FULL.splitlines()) + "Source: tests\n",
    "notes": "name,e[1],e[2],p,remarks\nE[1],1,,,guessed\nE[2],0.5,1\nP,-0.25,0,1,tested\nSource: tests\n",
    "units": FULL.replace("P", "P (kN)").replace("E[2]", "E (2)"),
}


def matrix_of(study):
    root = study.space.correlated(np.eye(study.space.size))
    return root.T @ root


@pytest.mark.parametrize("form", SAME)
def test_every_way_of_saving_gives_the_same_correlations(write, form):
    write("rho.csv", SAME[form])
    assert matrix_of(fera.Study.load(write("study.toml", STUDY))) == pytest.approx(RHO, abs=1e-9)


@given(st.integers(0, 2**32), st.integers(2, 5), st.sampled_from(["full", "lower", "upper"]), st.booleans())
def test_any_matrix_in_any_order_survives(tmp_path_factory, seed, size, half, is_workbook):
    rng, path = np.random.default_rng(seed), tmp_path_factory.mktemp("rho") / "rho"
    rho, top, side = np.corrcoef(rng.normal(size=(size, 20))), rng.permutation(size), rng.permutation(size)
    shown = {"full": lambda i, j: True, "lower": np.greater_equal, "upper": np.less_equal}[half]
    rows = [["", *(f"x{j}" for j in top)], *([f"x{i}", *(rho[i, j] if shown(i, j) else "" for j in top)] for i in side)]
    if is_workbook:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        path.write_text("\n".join(",".join(map(str, row)) for row in rows))
    variables = {f"x{i}": STANDARD for i in range(size)}
    study = fera.Study(variables=variables, correlations=[{"matrix": path}], responses={"y": "x0"})
    assert matrix_of(study) == pytest.approx(rho, abs=1e-9)


def test_cases_and_designs_keep_the_matrix(write, tmp_path):
    write("rho.csv", FULL)
    study, weights = write("study.toml", STUDY), np.array([1, 2, 3])
    std = np.sqrt(weights @ RHO @ weights)
    result = run_json(study, "--method", "form", "--cases", write("cases.csv", "P_mean\n0\n1\n"))
    assert [case["limit_states"]["g"]["pf"] for case in result["cases"]] == pytest.approx(stats.norm.sf([10, 7] / std))
    assert result["study"]["correlations"] == [{"matrix": "rho.csv"}]
    asked = {"limit_states.g.target_beta": 2, "design": {"vary": "P", "between": [-2, 3]}}
    found = fera.design(fera.Study.load(study, asked), method="form", out=False, progress=False)
    assert found.design.value == pytest.approx((10 - 2 * std) / 3, abs=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            FULL.replace("P,-0.25", "P,0.25"),
            r"line 4: .*not symmetric: P and E\[1\] have 0.25 here, and -0.25 on line 2",
        ),
        (",E[1],P\nE[1],1,0\nP,0.3,1\n", "leave one half empty"),
        (FULL.replace("P", "p"), "line 4: p is not a random variable; did you mean P"),
        (FULL.replace("E[2]", "E[3]"), r"E\[3\] is not a random variable"),
        (FULL.replace("\nE[2]", "\nP"), "P is named twice"),
        (",E[1],E[2],P\nE[1],1\nE[2],0.5,1\n", "P has a column but no row"),
        (",E[1],P\nE[1],4,1\nP,1,9\n", "covariances"),
        (",E[1],E[2],P\nE[1],1,0.5,-0.25\nE[2],1,0\nP,1\n", "shifted"),
        (",E[1],P\nE[1],1,30\nP,30,1\n", "between -1 and 1, not 30"),
        (",E[1],P\nE[1],1,1\nP,1,1\n", "derive the other"),
        (",E[1],P\nE[1],1,0,3\nP,0,3,1\n", "decimal comma"),
        (FULL.replace("P,-0.25", "P,-0.25*"), r"line 4: column E\[1\]: '-0.25\*' is not a number"),
        (FULL.replace("\nP,", "\n,"), "line 4: this row does not start with"),
        ("1,0.5\n0.5,1\n", "names along its top"),
        ("E[1],P\n1,0.5\n0.5,1\n", "names along its top"),
        (",E[1],E[2],P\nE[1],1\nE[2],0.9,1\nP,-0.9,0.9,1\n", "contradict"),
        ("", "no table"),
    ],
)
def test_a_bad_matrix_is_refused(write, text, message):
    write("rho.csv", text)
    with pytest.raises(fera.StudyError, match=message):
        fera.Study.load(write("study.toml", STUDY))


@pytest.mark.parametrize(
    ("added", "words"),
    [("rho = 0.2", "remove this"), ('[[correlations]]\nbetween = "E"\nrho = 0.2', "both 0.5 and 0.2")],
)
def test_a_rho_that_rivals_the_matrix_is_refused(write, added, words):
    write("rho.csv", FULL)
    study = write("study.toml", STUDY.replace('"rho.csv"', f'"rho.csv"\n{added}'))
    assert words in command("check", study, status=2).stderr
