"""`auto` on traps that it was not developed on."""

from collections.abc import Iterator

from benchmarks.auto import set_rows
from benchmarks.measure import Row, cost_rows
from benchmarks.traps import HELD_OUT


def rows() -> Iterator[Row]:
    costs: list[tuple[float, float]] = []
    yield from set_rows("held-out", HELD_OUT, costs)
    yield from cost_rows(costs)
