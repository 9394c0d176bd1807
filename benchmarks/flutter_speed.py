"""The time of one flutter solution, with both branches' curves."""

import time
from collections.abc import Iterator

from benchmarks.measure import Row
from fera.wind import Deck, flutter

REPEATS = 100
IABSE = Deck(
    width=31,
    mass=22740,
    inertia=2.47e6,
    vertical_frequency=0.1,
    torsional_frequency=0.278,
    vertical_damping=0.003,
    torsional_damping=0.003,
)


def rows() -> Iterator[Row]:
    start = time.process_time()
    for _ in range(REPEATS):
        flutter(IABSE, air_density=1.22)
    milliseconds = 1000 * (time.process_time() - start) / REPEATS
    yield Row("a flutter solution, processor time", f"{milliseconds:.1f} ms", "at most 10 ms", milliseconds <= 10)
