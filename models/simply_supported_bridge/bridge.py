"""A simply supported concrete bridge of 24 m (Zhang and others). Units: N, m, s."""

import math
from typing import TYPE_CHECKING

from fera.opensees import hold_loads, ops, periods, rayleigh_damping, static_analysis, time_history, uniform_excitation

if TYPE_CHECKING:
    from fera.seismic.motion import GroundMotion

SPAN, GIRDER_AREA, GIRDER_INERTIA = 24.0, 4.4, 0.828
HEIGHT, RADIUS, DENSITY = 6.0, 0.95, 2500.0
BARS, BAR_AREA, BAR_RADIUS = 44, math.pi * 0.011**2, 0.88
GRAVITY = 9.80665
# Girder nodes count from 1. A pier's nodes and elements count from its base, and its top ends in 99.
PINNED_PIER, SLIDING_PIER, TOP = 100, 200, 99


def static(E: float, Iz: float, W1: float, W2: float, Q1: float, Q2: float, D: float, P: float) -> dict[str, float]:
    """The girder's deflection at midspan."""
    start_model()
    girder(E, Iz, D + Q1 + Q2, pieces=2)
    ops.fix(1, 1, 1, 0)
    ops.fix(3, 0, 1, 0)
    ops.load(1, W1, 0.0, 0.0)
    ops.load(3, W2, 0.0, 0.0)
    ops.load(2, 0.0, -P, 0.0)
    static_analysis(1)
    return {"deflection": -ops.nodeDisp(2, 2)}


def seismic(
    Ec1: float,
    Fc1: float,
    Es: float,
    Fy: float,
    Ec2: float,
    Fc2: float,
    W1: float,
    W2: float,
    D: float,
    ground_motion: "GroundMotion",
    tension_softening: float = 100.0,
    fine: bool = False,
) -> dict[str, float]:
    """Peaks of the pinned pier under shaking along the bridge. Fc2 cannot affect an elastic girder."""
    girder_pieces, pier_pieces, strips, dt = (16, 8, 60, 0.001) if fine else (4, 2, 20, 0.004)
    start_model()
    girder(Ec2, GIRDER_INERTIA, D, girder_pieces)
    for node in range(1, girder_pieces + 2):
        mass = D / GRAVITY * SPAN / girder_pieces / (1 if 1 < node <= girder_pieces else 2)
        ops.mass(node, mass, 0.0, 0.0)
    ops.uniaxialMaterial("Concrete02IS", 1, Ec1, -Fc1, -0.002, -4.68e6, -0.004, 0.1, 3.28e6, tension_softening)
    ops.uniaxialMaterial("Steel01", 2, Fy, Es, 0.01)
    pier_section(strips)
    pier(PINNED_PIER, 0.0, W1, pier_pieces)
    pier(SLIDING_PIER, SPAN, W2, pier_pieces)
    ops.equalDOF(PINNED_PIER + TOP, 1, 1, 2)
    ops.equalDOF(SLIDING_PIER + TOP, girder_pieces + 1, 2)
    static_analysis(1)
    hold_loads()
    (period,) = periods(1)
    rayleigh_damping(0.05, period, period / 5)
    uniform_excitation(ground_motion, 1)
    track = {
        "displacement": lambda: ops.nodeDisp(PINNED_PIER + TOP, 1),
        "curvature": lambda: ops.sectionDeformation(PINNED_PIER, 1, 2),
        "bar_strain": bar_tension,
    }
    return time_history(ground_motion.duration, dt, track, tolerance=1e-7)


def bar_tension() -> float:
    """The outermost bar's tensile strain at the base. Being zero under gravity, its peak is the whole strain."""
    strain, curvature = ops.sectionDeformation(PINNED_PIER, 1)
    return float(max(0.0, strain + abs(curvature) * BAR_RADIUS))


def start_model() -> None:
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.geomTransf("Linear", 1)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)


def girder(modulus: float, inertia: float, line_load: float, pieces: int) -> None:
    for k in range(pieces + 1):
        ops.node(k + 1, SPAN * k / pieces, HEIGHT)
    for k in range(1, pieces + 1):
        ops.element("elasticBeamColumn", k, k, k + 1, GIRDER_AREA, modulus, inertia, 1)
        ops.eleLoad("-ele", k, "-type", "-beamUniform", -line_load)


def pier_section(strips: int) -> None:
    """Concrete strips at Gauss-Chebyshev points, which give a circle's exact area and inertia, and a ring of bars."""
    ops.section("Fiber", 1)
    for k in range(1, strips + 1):
        angle = math.pi * k / (strips + 1)
        ops.fiber(RADIUS * math.cos(angle), 0.0, 2 * math.pi * (RADIUS * math.sin(angle)) ** 2 / (strips + 1), 1)
    for k in range(BARS // 2 + 1):  # bars at the same depth share a fibre
        ops.fiber(BAR_RADIUS * math.cos(2 * math.pi * k / BARS), 0.0, BAR_AREA * (2 if 0 < k < BARS // 2 else 1), 2)
    ops.beamIntegration("Lobatto", 1, 1, 4)


def pier(base: int, x: float, wind: float, pieces: int) -> None:
    nodes = [*range(base, base + pieces), base + TOP]
    for k, node in enumerate(nodes):
        mass = DENSITY * math.pi * RADIUS**2 * HEIGHT / pieces / (1 if 0 < k < pieces else 2)
        ops.node(node, x, HEIGHT * k / pieces)
        ops.mass(node, mass, 0.0, 0.0)
        ops.load(node, wind if k == pieces else 0.0, -mass * GRAVITY, 0.0)
    ops.fix(base, 1, 1, 1)
    for k in range(pieces):
        ops.element("forceBeamColumn", base + k, nodes[k], nodes[k + 1], 1, 1)
