"""The traps' failure probabilities by plain Monte Carlo, which owes nothing to `auto`."""

import numpy as np

from benchmarks.problems import Case
from benchmarks.traps import HELD_OUT, TRAPS
from fera.probability.arrays import Floats

BLOCK = 100_000


def sampled_margins(case: Case, blocks: int) -> Floats:
    space, rng = case.study.space, np.random.default_rng(1)
    return np.concatenate(
        [case.margin(space.to_physical(rng.standard_normal((BLOCK, space.size)))) for _ in range(blocks)]
    )


if __name__ == "__main__":
    for case in (*TRAPS, *HELD_OUT):
        print(f"{case.name}: {np.mean(sampled_margins(case, 100) < 0):.3g}, listed as {case.pf:.3g}")
