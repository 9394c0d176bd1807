"""The frame's M-DRM grid as one would script it without fera: serial, in ten load steps. Prints the mean."""

import numpy as np

from fera.opensees import ops
from models.steel_frame.frame import LATERAL, build


def sway(x: np.ndarray) -> float:
    build(*x.reshape(3, 21).tolist())
    ops.pattern("Plain", 2, 1)
    for joint, force in LATERAL.items():
        ops.load(joint, force, 0.0, 0.0)
    ops.wipeAnalysis()
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-8, 25)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 0.1)
    ops.analysis("Static")
    assert ops.analyze(10) == 0
    return ops.nodeDisp(13, 1)


def grid() -> tuple[float, np.ndarray]:
    """The sway at the mean point, and along each variable."""
    means, sigmas = (
        np.repeat([200e9, 300e6, 0.02], 21),
        np.sqrt(np.log1p(np.repeat([0.05, 0.1, 0.1], 21) ** 2)),
    )
    nodes, _ = np.polynomial.hermite_e.hermegauss(5)
    factors = np.exp(np.outer(sigmas, nodes) - sigmas[:, None] ** 2 / 2)
    cuts = [[sway(means * np.where(np.arange(63) == i, factor, 1)) for factor in factors[i]] for i in range(63)]
    return sway(means), np.array(cuts)


if __name__ == "__main__":
    nominal, values = grid()
    weights = np.polynomial.hermite_e.hermegauss(5)[1]
    print(nominal * np.prod(values @ weights / weights.sum() / nominal))
