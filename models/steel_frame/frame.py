"""A steel frame of three bays and three storeys (Balomenos and Pandey 2015). Units: N, m, s."""

from typing import TYPE_CHECKING

from fera.opensees import hold_loads, ops, periods, rayleigh_damping, static_analysis, time_history, uniform_excitation

if TYPE_CHECKING:
    from fera.seismic.motion import GroundMotion

BAY, STOREY = 5.0, 4.0
# Joints 1 to 16 run left to right, floor by floor. Columns come first, line by line, then beams, bay by bay.
COLUMNS = [(joint, joint + 4) for line in range(1, 5) for joint in range(line, 13, 4)]
BEAMS = [(joint, joint + 1) for bay in range(5, 8) for joint in range(bay, 17, 4)]
GRAVITY = {joint: 50e3 if joint % 4 < 2 else 100e3 for joint in range(5, 17)}
LATERAL = {13: 400e3, 9: 267e3, 5: 133e3}


def pushover(E: list[float], fy: list[float], b: list[float], load_steps: int = 1) -> dict[str, float]:
    """The roof's sway under the lateral loads. E, fy and b (hardening) have one value a member."""
    build(E, fy, b)
    ops.pattern("Plain", 2, 1)
    for joint, force in LATERAL.items():
        ops.load(joint, force, 0.0, 0.0)
    static_analysis(load_steps, tolerance=1e-6)
    return {"u13": ops.nodeDisp(13, 1)}


def dynamic(
    E: list[float], fy: list[float], b: list[float], ground_motion: "GroundMotion", fine: bool = False
) -> dict[str, float]:
    """The roof's peak sway in an earthquake. `fine` takes the pushover's mesh and half the time step."""
    build(E, fy, b, pieces=8 if fine else 1)
    for joint, weight in GRAVITY.items():
        ops.mass(joint, weight / 9.80665, weight / 9.80665, 0.0)
    rayleigh_damping(0.05, *periods(2))
    uniform_excitation(ground_motion, 1)
    dt = 0.005 if fine else 0.01
    return time_history(ground_motion.duration, dt, {"u13": lambda: ops.nodeDisp(13, 1)}, tolerance=1e-6)


def build(E: list[float], fy: list[float], b: list[float], pieces: int = 8) -> None:
    """The frame under its gravity loads. A member in one piece is force-based, and so can yield along its length."""
    element, rule, points = ("forceBeamColumn", "Lobatto", 8) if pieces == 1 else ("dispBeamColumn", "Legendre", 4)
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    joints = {4 * floor + line + 1: (line * BAY, floor * STOREY) for floor in range(4) for line in range(4)}
    for joint, (x, y) in joints.items():
        ops.node(joint, x, y)
    for joint in range(1, 5):
        ops.fix(joint, 1, 1, 1)
    ops.geomTransf("Linear", 1)
    for member, (start, end) in enumerate(COLUMNS + BEAMS, 1):
        ops.uniaxialMaterial("Steel01", member, fy[member - 1], E[member - 1], b[member - 1])
        ops.section("WFSection2d", member, member, 0.25, 0.02, 0.25, 0.02, 10, 2)
        ops.beamIntegration(rule, member, member, points)
        (x0, y0), (x1, y1) = joints[start], joints[end]
        nodes = [start, *(100 * member + k for k in range(1, pieces)), end]
        for k in range(1, pieces):
            ops.node(nodes[k], x0 + (x1 - x0) * k / pieces, y0 + (y1 - y0) * k / pieces)
        for k in range(pieces):
            ops.element(element, 100 * member + k, nodes[k], nodes[k + 1], 1, member)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for joint, weight in GRAVITY.items():
        ops.load(joint, 0.0, -weight, 0.0)
    static_analysis(1)
    hold_loads()
