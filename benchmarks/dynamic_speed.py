"""The dynamic frame and the simply supported bridge against finely meshed, finely stepped versions of themselves.

Each runs at its mean point, under the first motion of its study. Times are CPU seconds.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.measure import ROOT, Row
from fera.seismic.suite import Suite
from models.simply_supported_bridge.bridge import seismic
from models.steel_frame.frame import dynamic


def compare(name: str, model: Callable[..., dict[str, float]], least_speed_up: int | None = None) -> Iterator[Row]:
    start = time.process_time()
    fast = model()
    middle = time.process_time()
    fine = model(fine=True)
    fast_seconds, fine_seconds = middle - start, time.process_time() - middle
    for response, value in fast.items():
        error = abs(value / fine[response] - 1)
        yield Row(f"{name}: {response} against the fine model", f"{error:.2%}", "within 2%", error <= 0.02)
    ratio = fine_seconds / fast_seconds
    target = (f"at least {least_speed_up} times", ratio >= least_speed_up) if least_speed_up else ()
    yield Row(f"{name}: speed-up", f"{ratio:.1f} times ({fast_seconds:.2f} s, {fine_seconds:.1f} s)", *target)


def rows() -> Iterator[Row]:
    (motion,) = Suite.load(ROOT / "ground_motions/eurocode8_site.toml").motions(1)
    frame = partial(dynamic, [200e9] * 21, [300e6] * 21, [0.02] * 21, motion.scaled(1.5 / motion.pga_g))
    yield from compare("dynamic frame", frame, 15)
    (motion,) = Suite.load(ROOT / "ground_motions/railway_site.toml").motions(1)
    bridge = partial(seismic, 30e9, 20.1e6, 200e9, 335e6, 30e9, 20.1e6, 4660.0, 5460.0, 110e3, motion.scaled(2.133))
    yield from compare("simply supported bridge", bridge)
