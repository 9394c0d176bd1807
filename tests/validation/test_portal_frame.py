"""The portal frame of Guo and others (2018), against their Table 10 and values recomputed from it."""

import pytest

import fera
from tests.support import MODELS, read_csv

STUDY = MODELS / "portal_frame/sway.toml"
# The assumed frame sways 10.97 mm where the paper's sways 10.945 mm.
SOFTER = 10.97 / 10.945


def test_the_grid_follows_the_papers_table(tmp_path):
    result = fera.run(fera.Study.load(STUDY), method="mdrm", out=tmp_path, jobs=1, progress=False)
    assert result.trials.grid == 21
    assert 1000 * result.responses["u3"].nominal == pytest.approx(10.97, abs=0.005)
    assert 1000 * result.responses["u3"].mean == pytest.approx(11.393 * SOFTER, rel=1e-3)
    rows = read_csv(tmp_path / "trials.csv")
    assert len(rows) == result.trials.ok
    for row in rows:
        E, A, P1, P2, u3 = (float(row[name]) for name in ("E", "A", "P1", "P2", "u3"))
        paper = (1.9034e-4 * P1 + 7.14e-5 * P2) * (2.1e11 / E) * (0.04 / A) ** 2
        assert 1000 * u3 == pytest.approx(paper * SOFTER, rel=2e-3)


def test_the_probability_at_the_papers_stiffness():
    study = fera.Study.load(STUDY, {"limit_states.sway.fails_above": 0.015 * SOFTER})
    sway = fera.run(study, out=False, jobs=1, progress=False).limit_states["sway"]
    assert sway.status == "converged"
    assert sway.interval[0] < 0.1033 < sway.interval[1]
    assert sway.estimates["mdrm"] == pytest.approx(0.1033, rel=0.02)
