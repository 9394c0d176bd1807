"""The railway bridge against theory and an independently written model of the same dimensions."""

from dataclasses import replace

import numpy as np
import pytest

from fera.opensees import ops, periods, static_analysis
from fera.seismic.motion import GroundMotion
from fera.seismic.suite import Suite
from models.rigid_frame_bridge.bridge import PIERS, TOP, Bridge, Materials, bend, earthquake, yield_drifts
from tests.support import ROOT

MEANS = {"Ec1": 32.5e9, "Fc1": 28.6e6, "Es": 200e9, "Fy": 335e6, "Ec2": 35.5e9, "friction": 0.02}
MATERIALS = Materials(**MEANS, tension_softening=100.0)


def shake(motion, **changes):
    return earthquake(**MEANS | {"Fc2": 39.3e6, "damping": 0.05} | changes, ground_motion=motion)


@pytest.fixture(scope="module")
def motions():
    return Suite.load(ROOT / "ground_motions/railway_site.toml").motions(3)


@pytest.fixture(scope="module")
def pulse():
    """Two cycles at the bridge's period and 0.6 g, which yield the piers."""
    return GroundMotion(0.6 * 9.81 * np.sin(2 * np.pi * np.arange(131) / 65), 0.02)


@pytest.mark.parametrize("planar", [True, False])
def test_the_bearing_slides_at_its_friction_force(planar):
    bridge = Bridge(MATERIALS, 1, planar)
    ops.wipe()
    ops.model("basic", "-ndm", 2 if planar else 3, "-ndf", bridge.dofs)
    MATERIALS.define()
    end = bridge.node(0.0, 0.0)
    ops.fix(end, 0, *[1] * (bridge.dofs - 1))
    bridge.add_bearing(end)
    ops.uniaxialMaterial("Elastic", 9, 1e9)  # a jack, which keeps load control stable on the plateau
    ops.element("zeroLength", 1, bridge.node(0.0, 0.0, fixed=True), end, "-mat", 9, "-dir", 1)
    friction, stiffness = 192.52e3, 192.52e3 / 0.004
    plateau = friction + 1e-4 * stiffness * (0.1 - 0.004)
    loop = [(0.002, friction / 2), (0.1, plateau), (0.096, plateau - friction), (-0.1, -plateau), (0.1, plateau)]
    ops.timeSeries("Path", 1, "-dt", 1.0, "-values", 0.0, *[1e9 * slip + force for slip, force in loop], 0.0)
    ops.pattern("Plain", 1, 1)
    ops.load(end, 1.0, *[0.0] * (bridge.dofs - 1))
    for slip, _ in loop:
        static_analysis(4)
        assert ops.nodeDisp(end, 1) == pytest.approx(slip, abs=1e-10)  # 0.1 N in the jack


@pytest.mark.parametrize(
    ("box", "load", "curvature", "moment"),
    [(TOP, 118e6, 2.22e-4, 1.79e9), (PIERS[0].base, 271e6, 1.90e-4, 4.31e9), (PIERS[1].base, 381e6, 1.82e-4, 6.03e9)],
)
def test_sections(box, load, curvature, moment):
    curve = bend(box, MATERIALS, load, stop_at_yield=False)
    assert (curve.first_yield_curvature, max(curve.moments)) == pytest.approx((curvature, moment), rel=0.005)


def test_weights_and_periods():
    assert Bridge(MATERIALS, 1, planar=False).pier_loads() == pytest.approx([271e6, 381e6], rel=0.005)
    assert periods(2) == pytest.approx([1.38, 1.28], rel=0.015)


def test_yield_drift():
    assert yield_drifts(PIERS[0], MATERIALS, 271e6, planar=True) == pytest.approx({1: 1.9e-4 * 75**2 / 6}, rel=0.005)


def test_the_moduli_act():
    sliding = replace(MATERIALS, friction=1e-6)  # or a bearing that sticks would add its own stiffness
    Bridge(sliding, 1, planar=True)
    (period,) = periods(1)
    stiffer = {name: 1.21 * MEANS[name] for name in ("Ec1", "Es", "Ec2")}
    Bridge(replace(sliding, **stiffer), 1, planar=True)
    assert periods(1) == pytest.approx([period / 1.1], rel=1e-3)


@pytest.mark.parametrize(
    ("pga", "bearing", "drift"), [(0.15, (0.074, 0.085), (0.067, 0.078)), (0.45, (0.249, 0.303), (0.222, 0.278))]
)
def test_peaks(motions, pga, bearing, drift):
    """The ranges are over other motions of the same spectrum, so the mean here need only come within their scatter."""
    peaks = [shake(motion.scaled(pga / 0.15)) for motion in motions]
    for name, (low, high) in {"bearing": bearing, "drift": drift}.items():
        assert np.mean([peak[name] for peak in peaks]) == pytest.approx((low + high) / 2, abs=high - low)


def test_the_plane_model_equals_the_3d_one(pulse):
    plane = shake(pulse)
    assert plane["ductility"] > 1
    assert plane == pytest.approx(shake(pulse, force_3d=True), abs=1e-5)


def test_shaking_across_bends_the_piers_and_hardly_moves_the_bearings(pulse):
    peaks = shake(pulse.scaled(0.1), direction=90)
    assert peaks["bearing"] < 0.01 * peaks["drift"]


def test_peaks_leave_out_gravity():
    assert max(shake(GroundMotion(np.zeros(20), 0.02)).values()) < 1e-6


@pytest.mark.parametrize(
    "changes",
    [
        {"Ec1": 22e9, "Fc1": 13e6, "Fy": 280e6, "damping": 0.03},
        {"Ec1": 43e9, "Fc1": 13e6, "friction": 0.03},
        {"Ec1": 22e9, "Fc1": 44e6, "Ec2": 24e9, "tension_softening": 1.64e9},
    ],
)
def test_it_converges_four_deviations_out(pulse, changes):
    assert 0.1 < shake(pulse, **changes)["bearing"] < 1.5


def test_a_negative_strength_is_refused(pulse):
    with pytest.raises(ValueError, match="Fc1 must be positive"):
        shake(pulse, Fc1=-1e6)
