"""A bar in OpenSees that, for some loads, dies in each of the ways that real models do."""

import math

from fera.opensees import ops, static_analysis

STIFFNESS = 100.0


def bar(load, material=("Elastic", STIFFNESS)):
    ops.model("basic", "-ndm", 1, "-ndf", 1)  # no wipe: fera must have done it
    ops.node(1, 0.0)
    ops.node(2, 1.0)
    ops.fix(1, 1)
    ops.uniaxialMaterial(material[0], 1, *material[1:])
    ops.element("Truss", 1, 1, 2, 1.0, 1)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    ops.load(2, load)


def solved(load, material=("Elastic", STIFFNESS)):
    bar(load, material)
    static_analysis(1)
    return {"u": ops.nodeDisp(2, 1)}


def zero_length_beam(kind):
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.node(1, 0.0, 0.0)
    ops.node(2, 0.0, 0.0)
    ops.geomTransf("Linear", 1)
    ops.section("Elastic", 1, 1.0, 1.0, 1.0)
    ops.beamIntegration("Lobatto", 1, 1, 3)
    ops.element(kind, 1, 1, 2, *([1, 1] if kind == "forceBeamColumn" else [1.0, 1.0, 1.0, 1]))


def vecxz_along_the_member():
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.node(1, 0.0, 0.0, 0.0)
    ops.node(2, 0.0, 0.0, 1.0)
    ops.geomTransf("Linear", 1, 0.0, 0.0, 1.0)
    ops.element("elasticBeamColumn", 1, 1, 2, *[1.0] * 6, 1)


def link_to_a_missing_node():
    bar(1.0)
    ops.element("twoNodeLink", 2, 1, 99, "-mat", 1, "-dir", 1)


def eigenvector_before_eigen():
    bar(1.0)
    ops.nodeEigenvector(2, 1, 1)


def analyze(steps, load, material=("Elastic", STIFFNESS)):
    bar(load, material)
    ops.integrator("LoadControl", 1.0)
    ops.analysis("Static")
    ops.analyze(steps)
    return {"u": ops.nodeDisp(2, 1)}


def mistyped_response():
    solved(1.0)
    return {"u": ops.eleResponse(1, "axialFroce")}


MISHAPS = [
    ("crashed", "exit status 0", lambda: zero_length_beam("forceBeamColumn")),
    ("crashed", "exit status 0", eigenvector_before_eigen),
    ("crashed", "exit status 255", lambda: zero_length_beam("elasticBeamColumn")),
    ("crashed", "exit status 255", vecxz_along_the_member),
    ("crashed", "signal 11", link_to_a_missing_node),
    ("timed_out", "timeout", lambda: analyze(2_000_000_000, 1.0)),
    ("not_converged", "no convergence", lambda: solved(20.0, ("ElasticPP", STIFFNESS, 0.1))),
    ("not_converged", "analyze() returned", lambda: analyze(1, 20.0, ("ElasticPP", STIFFNESS, 0.1))),
    ("error", "NaN", lambda: solved(1.0, ("Steel01", math.nan, STIFFNESS, 0.1))),
    ("error", "OpenSeesError", lambda: solved(1.0, ("Steel99", 1.0))),
    ("error", "FileNotFoundError", lambda: ops.timeSeries("Path", 1, "-dt", 0.1, "-filePath", "none.txt")),
    ("error", "ZeroDivisionError", lambda: 1 / 0),
    ("invalid", "not a finite number", mistyped_response),
    ("invalid", "not a finite number", lambda: {"u": math.inf}),
    ("invalid", "u is missing", lambda: {"v": 1.0}),
]


def mishap_at(load):
    """Loads from 0.9 to 1 are shared out among the mishaps."""
    return MISHAPS[int((load - 0.9) * 10 * len(MISHAPS))] if load >= 0.9 else None


def model(load):
    return mishap[2]() if (mishap := mishap_at(load)) else solved(load)
