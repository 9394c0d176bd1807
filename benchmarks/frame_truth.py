"""The frame's pf at a given limit by plain importance sampling, as a reference that owes nothing to `auto`.

Three cross-entropy rounds move a unit normal towards failure; a fourth, larger round estimates pf.
"""

import sys

import numpy as np

import fera
from benchmarks.measure import ROOT
from models.steel_frame.frame import pushover


def reference(limit: float, samples: int) -> tuple[float, float]:
    space, rng = fera.Study.load(ROOT / "models/steel_frame/pushover.toml").space, np.random.default_rng(1)
    centre = np.repeat([0.0, -0.5, 0.0], 21)
    for size in (600, 600, 1200, samples):
        u = centre + rng.standard_normal((size, 63))
        sways = np.array([pushover(*x.reshape(3, 21).tolist())["u13"] for x in space.to_physical(u)])
        weights = np.exp(centre @ centre / 2 - u @ centre)
        elite = np.sqrt(weights) * (sways > min(limit, np.quantile(sways, 0.85)))
        centre = elite @ u / elite.sum()
    terms = weights * (sways > limit)
    return terms.mean(), terms.std() / terms.mean() / np.sqrt(samples)


if __name__ == "__main__":
    print("pf {:.3g}, CoV {:.3f}".format(*reference(float(sys.argv[1]), int(sys.argv[2]))))
