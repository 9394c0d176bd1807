"""The 90 aerostatic cases by FORM in one command, beside one case."""

import tempfile
from collections.abc import Iterator

from benchmarks.measure import Row, python, side_by_side


def rows() -> Iterator[Row]:
    def run(*flags: str) -> None:
        with tempfile.TemporaryDirectory() as out:
            python("fera", "run", "models/wind_robustness/aerostatic.toml", "--method", "form", "--out", out, *flags)

    many, one = side_by_side(lambda: run("--cases", "models/wind_robustness/aerostatic_bridges.csv"), run, rounds=5)
    measured = f"{many / one:.1f} times ({many:.2f} s, {one:.2f} s)"
    yield Row("90 cases by FORM against one, whole command", measured, "at most 3", many <= 3 * one)
