"""Bundled studies, end to end, against independently recomputed values."""

import pytest

import fera
from tests.support import MODELS, read_csv, run_json


def test_steel_frame_by_mdrm(tmp_path):
    result = run_json(MODELS / "steel_frame/pushover.toml", "--method", "mdrm", "--out", tmp_path)
    u13, roof = result["responses"]["u13"], result["limit_states"]["roof"]
    assert result["trials"]["grid"] == result["trials"]["ok"] == 316
    assert [1000 * u13[key] for key in ("nominal", "mean", "std")] == pytest.approx([224.93, 238.45, 21.64], abs=0.01)
    assert u13["maxent"]["entropy"] == pytest.approx(-2.434, abs=5e-4)
    assert (roof["pf"], roof["status"]) == (pytest.approx(1.6e-5, rel=0.1), "approximate")
    rows = read_csv(tmp_path / "trials.csv")
    for variable, expected in {
        "E[17]": [226.33, 225.59, 224.94, 224.315, 223.64],
        "fy[16]": [247.64, 233.56, 225.11, 223.51, 223.50],
    }.items():
        cut = [1000 * float(row["u13"]) for row in rows if row[variable] != rows[0][variable]]
        assert cut == pytest.approx(expected, abs=0.015)


def test_concrete_beam_by_monte_carlo():
    study = fera.Study.load(MODELS / "concrete_beam/capacity.toml")
    result = fera.run(study, method="mc", samples=20_000_000, out=False, progress=False)
    moment, shear = result.responses["moment"], result.responses["shear"]
    assert (moment.nominal, shear.nominal) == pytest.approx((86_837, 145_717), rel=1e-4)
    assert (moment.mean, shear.mean) == pytest.approx((86_440, 145_710), rel=3e-4)
    assert result.limit_states["moment"].pf == pytest.approx(0.0281, rel=0.01)
    assert result.limit_states["shear"].pf == pytest.approx(9.5e-6, rel=0.25)
