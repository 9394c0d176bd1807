"""The simply supported bridge against beam theory."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fera
from fera.seismic.motion import GroundMotion
from models.simply_supported_bridge.bridge import seismic, static
from tests.support import MODELS, read_csv

FOLDER = MODELS / "simply_supported_bridge"
MEANS = dict(Ec1=30e9, Fc1=20.1e6, Es=200e9, Fy=335e6, Ec2=30e9, Fc2=20.1e6, W1=4660.0, W2=5460.0, D=110e3)  # noqa: C408


@given(st.lists(st.floats(0.5, 2), min_size=8, max_size=8))
def test_the_deflection_is_that_of_beam_theory(factors):
    E, I, W1, W2, Q1, Q2, D, P = (np.array([30e9, 0.828, 4660, 5460, 21e3, 4.5e3, 110e3, 512e3]) * factors).tolist()
    exact = (5 * (Q1 + Q2 + D) * 24**4 / 384 + P * 24**3 / 48) / (E * I)
    assert static(E, I, W1, W2, Q1, Q2, D, P) == {"deflection": pytest.approx(exact)}


def test_the_static_study():
    result = fera.run(fera.Study.load(FOLDER / "static.toml"), method="mdrm", out=False, progress=False, jobs=1)
    deflection = result.responses["deflection"]
    assert 1000 * deflection.nominal == pytest.approx(29.501, abs=5e-4)
    assert (1000 * deflection.mean, 1000 * deflection.std) == pytest.approx((29.77, 3.757), rel=0.005)
    assert result.limit_states["code"].pf == pytest.approx(0.450, rel=0.02)


def test_the_static_study_resolves_its_tail():
    result = fera.run(fera.Study.load(FOLDER / "static.toml"), out=False, progress=False, jobs=1)
    for name, exact in {"code": 0.450, "tail": 4.96e-4}.items():
        assert result.limit_states[name].pf == pytest.approx(exact, rel=0.2)  # twice the target CoV


def test_a_slow_gentle_push_bends_the_pier_as_an_elastic_cantilever():
    acceleration = 0.5
    slow = GroundMotion(acceleration * np.sin(np.linspace(0, math.pi / 2, 200)) ** 2, 0.02)
    peaks = seismic(**MEANS, ground_motion=slow)
    stiffness = 30e9 * math.pi * 0.95**4 / 4 + 200e9 * 44 * math.pi * 0.011**2 * 0.88**2 / 2
    top, line = acceleration * 110e3 * 24 / 9.80665, acceleration * 2500 * math.pi * 0.95**2
    assert peaks["displacement"] == pytest.approx((top * 6**3 / 3 + line * 6**4 / 8) / stiffness, rel=0.02)
    assert peaks["curvature"] == pytest.approx((top * 6 + line * 6**2 / 2) / stiffness, rel=0.02)


def test_the_seismic_study_runs_its_grid_and_ignores_the_girders_strength(tmp_path):
    shipped = fera.Study.load(FOLDER / "seismic.toml")
    assert len(shipped.ground_motions.shakings) == 3
    pulse = GroundMotion(5 * np.sin(np.linspace(0, 2 * math.pi, 21)), 0.01, "pulse")
    study = fera.Study(
        model=shipped.model,
        variables=shipped.variables,
        responses=shipped.responses,
        limit_states=shipped.limit_states,
        ground_motions={"files": [pulse]},
    )
    result = fera.run(study, method="mdrm", out=tmp_path, progress=False, jobs=1)
    rows = read_csv(tmp_path / "trials.csv")
    nominal = seismic(**MEANS, ground_motion=pulse)
    assert len(rows) == 46 - 7  # the middle point of each normal is the mean point
    assert result.responses["strain_ratio"].nominal == pytest.approx(nominal["bar_strain"] * 200e9 / 335e6)
    cut = [float(row["curvature"]) for row in rows if row["Fc2"] != rows[0]["Fc2"]]
    assert cut and cut == pytest.approx([nominal["curvature"]] * len(cut))
