"""The steel frame in earthquakes, against independently recomputed values."""

import numpy as np
import pytest

import fera
from fera.opensees import periods
from fera.seismic.motion import GroundMotion
from fera.seismic.records import read_channels
from models.steel_frame.frame import dynamic
from tests.support import MODELS

RECORD = MODELS.parent.parent / "shared/data/records/H-E12140.AT2"
MEANS = ([200e9] * 21, [300e6] * 21, [0.02] * 21)


def test_the_frame_has_its_period_and_stays_still_on_still_ground():
    assert dynamic(*MEANS, GroundMotion([0.0, 0.0], 0.1)) == {"u13": pytest.approx(0, abs=1e-9)}
    assert periods(1) == pytest.approx([0.760], abs=0.002)


@pytest.mark.skipif(not RECORD.exists(), reason="the record is not part of the project")
def test_the_peak_sway_under_imperial_valley():
    motion = read_channels(RECORD).channel(None)
    assert dynamic(*MEANS, motion.scaled(6.2))["u13"] == pytest.approx(0.191, rel=0.01)


def test_the_fast_mesh_follows_the_fine_one_far_into_yielding():
    resonant = GroundMotion(10 * np.sin(2 * np.pi * np.arange(151) / 76), 0.01)
    fine = dynamic(*MEANS, resonant, fine=True)["u13"]
    assert dynamic(*MEANS, resonant)["u13"] == pytest.approx(fine, rel=0.02)
    assert dynamic(MEANS[0], [1e12] * 21, MEANS[2], resonant)["u13"] > 1.5 * fine


def test_the_studys_motion_brings_the_roof_near_its_limit():
    (shaking,) = fera.Study.load(MODELS / "steel_frame/dynamic.toml").ground_motions.shakings
    assert 0.95 * 0.36 < dynamic(*MEANS, shaking.motion.scaled(shaking.factor))["u13"] < 0.36
