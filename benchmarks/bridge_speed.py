"""The railway bridge as bundled, beside itself in 3D with twice the mesh and a quarter of the time step."""

import time
from collections.abc import Iterator
from typing import Any

from benchmarks.measure import ROOT, Row
from fera.seismic.motion import GroundMotion
from fera.seismic.suite import Suite
from models.rigid_frame_bridge.bridge import earthquake

MEANS = (32.5e9, 28.6e6, 200e9, 335e6, 35.5e9, 39.3e6, 0.02, 0.05)
SECONDS = 15


def timed(motion: GroundMotion, **options: Any) -> tuple[dict[str, float], float]:
    start = time.process_time()
    return earthquake(*MEANS, motion, **options), time.process_time() - start


def rows() -> Iterator[Row]:
    (whole,) = Suite.load(ROOT / "ground_motions/railway_site.toml").motions(1)
    opening = GroundMotion(whole.acceleration[: round(SECONDS / whole.dt) + 1], whole.dt)
    for pga in (0.15, 0.6):
        motion = opening.scaled(pga / whole.pga_g)
        peaks, seconds = timed(motion)
        fine, fine_seconds = timed(motion, mesh=2, dt=0.005, force_3d=True)
        what = f"railway bridge, {SECONDS} s at {pga} g, against a fine 3D model"
        error, ratio = max(abs(peaks[name] / fine[name] - 1) for name in fine), fine_seconds / seconds
        yield Row(f"{what}: peaks", f"within {error:.1%}", "within 2%", error <= 0.02)
        measured = f"{ratio:.0f} times faster ({seconds:.2f} s, {fine_seconds:.0f} s)"
        yield Row(f"{what}: CPU time", measured, "at least 15", ratio >= 15)
