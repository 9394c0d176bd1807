"""The frame's exceedance curve out to a limit by plain importance sampling, as a reference that owes nothing to `auto`.

Three cross-entropy rounds move a unit normal towards the limit. The estimate then draws from normals spaced along
the way there, so that it holds for every sway up to the limit.
"""

import sys

import numpy as np

import fera
from benchmarks.measure import ROOT
from models.steel_frame.frame import pushover

WAY = np.array([0, 1 / 3, 2 / 3, 1, 1])


def reference(sways: list[float], samples: int) -> list[tuple[float, float]]:
    """The probability of exceeding each sway, and its CoV."""
    space, rng = fera.Study.load(ROOT / "models/steel_frame/pushover.toml").space, np.random.default_rng(1)

    def run(centres, size):
        u = centres[np.arange(size) % len(centres)] + rng.standard_normal((size, 63))
        found = np.array([pushover(*x.reshape(3, 21).tolist())["u13"] for x in space.to_physical(u)])
        return u, found, 1 / np.exp(u @ centres.T - (centres**2).sum(axis=1) / 2).mean(axis=1)

    centre = np.repeat([0.0, -0.5, 0.0], 21)
    for size in (600, 600, 1200):
        u, found, weights = run(centre[None], size)
        elite = np.sqrt(weights) * (found > min(max(sways), np.quantile(found, 0.85)))
        centre = elite @ u / elite.sum()
    _, found, weights = run(np.outer(WAY, centre), samples)
    terms = [weights * (found > sway) for sway in sways]
    return [(own.mean(), own.std() / own.mean() / np.sqrt(samples)) for own in terms]


if __name__ == "__main__":
    samples, *sways = map(float, sys.argv[1:])
    for sway, (pf, cov) in zip(sways, reference(sways, int(samples)), strict=True):
        print(f"above {sway:g} m: {pf:.3g}, CoV {cov:.3f}")
