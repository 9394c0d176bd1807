"""A linear portal frame (Guo and others 2018, section 3.2). Units: N, m."""

from itertools import pairwise

from fera.opensees import ops, static_analysis

HEIGHT, SPAN = 4.0, 12.0
NODES = {1: (0.0, 0.0), 2: (0.0, HEIGHT / 2), 3: (0.0, HEIGHT), 4: (SPAN, HEIGHT), 5: (SPAN, 0.0)}


def sway(E: float, A: float, P1: float, P2: float) -> dict[str, float]:
    """The sway at the top of the loaded column. Every member is a solid square of area A."""
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    for node, (x, y) in NODES.items():
        ops.node(node, x, y)
    for base in (1, 5):
        ops.fix(base, 1, 1, 1)
    ops.geomTransf("Linear", 1)
    for start, end in pairwise(NODES):
        ops.element("elasticBeamColumn", start, start, end, A, E, A**2 / 12, 1)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    ops.load(3, P1, 0.0, 0.0)
    ops.load(2, P2, 0.0, 0.0)
    static_analysis(1)
    return {"u3": ops.nodeDisp(3, 1)}
