"""A high-pier rigid-frame railway bridge (Zhang and others). Units: N, m, s.

x runs along the bridge from its left end, y up from the top of the deck, and z across.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import count, pairwise, product

import numpy as np

from fera.opensees import (
    MomentCurvature,
    hold_loads,
    moment_curvature,
    ops,
    rayleigh_damping,
    static_analysis,
    time_history,
    uniform_excitation,
)
from fera.seismic.motion import GRAVITY, GroundMotion

CONCRETE, STEEL, SLIDING, LOCKED = 1, 2, 3, 4
PIER_DENSITY, GIRDER_DENSITY, TRACK_WEIGHT = 2500.0, 2600.0, 150e3
BAR_AREA, COVER = math.pi * 0.011**2, 0.1
BEARING_LOAD, BEARING_YIELD_SLIP, BEARING_HARDENING = 9626e3, 0.004, 1e-4
SHEAR_MODULUS_RATIO = 1 / 2.4
Fibre = tuple[float, float, float]  # y, z, area


@dataclass(frozen=True)
class Box:
    """A hollow section of a pier."""

    along: float
    across: float
    wall: float
    bars: float

    @property
    def area(self) -> float:
        return 2 * self.wall * (self.along + self.across - 2 * self.wall)


@dataclass(frozen=True)
class Pier:
    x: float
    height: float
    base: Box

    def box(self, share: float) -> Box:
        """The section at this share of the height."""
        return Box(*(low + share * (vars(TOP)[name] - low) for name, low in vars(self.base).items()))


TOP = Box(11.0, 9.0, 1.483, 584)
PIERS = (Pier(89.0, 75.0, Box(12.5, 17.0, 2.477, 768)), Pier(257.0, 103.0, Box(13.0, 22.0, 2.898, 801)))
LENGTH = 346.0


@dataclass(frozen=True)
class Materials:
    Ec1: float
    Fc1: float
    Es: float
    Fy: float
    Ec2: float
    friction: float
    tension_softening: float

    def define(self) -> None:
        peak_strain = 2 * self.Fc1 / self.Ec1  # Concrete02 has no modulus but this
        crushed = (-0.2 * self.Fc1, -max(0.004, 2 * peak_strain))
        ops.uniaxialMaterial(
            "Concrete02", CONCRETE, -self.Fc1, -peak_strain, *crushed, 0.1, 3.28e6, float(self.tension_softening)
        )
        ops.uniaxialMaterial("Steel01", STEEL, self.Fy, self.Es, 0.01)
        force = self.friction * BEARING_LOAD
        stiffness = force / BEARING_YIELD_SLIP
        kinematic = stiffness * BEARING_HARDENING / (1 - BEARING_HARDENING)
        ops.uniaxialMaterial("Hardening", SLIDING, stiffness, force, 0.0, kinematic)
        ops.uniaxialMaterial("Elastic", LOCKED, 1e13)


def earthquake(
    Ec1: float,
    Fc1: float,
    Es: float,
    Fy: float,
    Ec2: float,
    Fc2: float,
    friction: float,
    damping: float,
    ground_motion: GroundMotion,
    direction: float = 0.0,
    mesh: int = 1,
    dt: float = 0.02,
    tension_softening: float = 100.0,
    force_3d: bool = False,
) -> dict[str, float]:
    """Peaks of the bearings' slip and the piers' drift and ductility, from the state after gravity.

    `direction` is in degrees from the bridge's axis. Fc2, the strength of the elastic girder, has no effect.
    """
    materials = Materials(Ec1, Fc1, Es, Fy, Ec2, friction, tension_softening)
    for name, value in {**vars(materials), "damping": damping, "mesh": mesh}.items():
        if not value > 0:
            raise ValueError(f"{name} must be positive, not {value}")
    planar = direction % 180 == 0 and not force_3d
    loads = Bridge(materials, mesh, planar).pier_loads()
    yields = [yield_drifts(pier, materials, load, planar) for pier, load in zip(PIERS, loads, strict=True)]

    bridge = Bridge(materials, mesh, planar)
    rayleigh_damping(damping, 1.25, 0.20)
    uniform_excitation(ground_motion, 1, math.cos(math.radians(direction)))
    if not planar:
        uniform_excitation(ground_motion, 3, math.sin(math.radians(direction)))
    rest = {node: ops.nodeDisp(node) for node in bridge.ends + bridge.tops}

    def largest(nodes: list[int], units: list[dict[int, float]]) -> float:
        return max(
            math.hypot(*((ops.nodeDisp(node, dof) - rest[node][dof - 1]) / size for dof, size in unit.items()))
            for node, unit in zip(nodes, units, strict=True)
        )

    track = {
        "bearing": partial(largest, bridge.ends, [{1: 1.0}] * 2),
        "drift": partial(largest, bridge.tops, [dict.fromkeys(drifts, 1.0) for drifts in yields]),
        "ductility": partial(largest, bridge.tops, yields),
    }
    return time_history(ground_motion.duration, dt, track, tolerance=1e-4)


def yield_drifts(pier: Pier, materials: Materials, load: float, planar: bool) -> dict[int, float]:
    """By degree of freedom. Along the bridge a pier bends in double curvature; across it, as a cantilever."""
    base = pier.base
    drifts = {1: bend(base, materials, load).first_yield_curvature * pier.height**2 / 6}
    if not planar:
        turned = Box(base.across, base.along, base.wall, base.bars)
        drifts[3] = bend(turned, materials, load).first_yield_curvature * pier.height**2 / 3
    return drifts


def bend(box: Box, materials: Materials, load: float, stop_at_yield: bool = True) -> MomentCurvature:
    """Moment-curvature along the bridge, at most until the strain changes by 0.02 over the depth."""

    def section(tag: int) -> None:
        materials.define()
        pier_section(tag, box, materials, mesh=8, planar=True)

    strain = materials.Fy / materials.Es
    return moment_curvature(
        section, load, 0.02 / box.along, steel=STEEL, yield_strain=strain, stop_at_yield=stop_at_yield
    )


def pier_section(tag: int, box: Box, materials: Materials, mesh: int, planar: bool) -> None:
    """Fibres sit at Gauss points, so that a few give the exact area and inertias. Local y is along the bridge."""
    y, z, wall = box.along / 2, box.across / 2, box.wall
    bar_y, bar_z = y - COVER, z - COVER
    bar_density = box.bars * BAR_AREA / (4 * (bar_y + bar_z))

    def through(half: float) -> list[tuple[float, float]]:
        return [(side * place, width) for side in (-1, 1) for place, width in gauss(half - wall, half, 2 * mesh)]

    inner_y, inner_z = gauss(wall - y, y - wall, 3 * mesh), gauss(wall - z, z - wall, 3 * mesh)
    cells = [*product(through(y), through(z) + inner_z), *product(inner_y, through(z))]
    concrete = [(a, b, depth * width) for (a, depth), (b, width) in cells]
    steel: list[Fibre] = []
    for side in (-1, 1):
        steel += [(side * bar_y, b, length * bar_density) for b, length in gauss(-bar_z, bar_z, 2 * mesh)]
        steel += [(a, side * bar_z, length * bar_density) for a, length in gauss(-bar_y, bar_y, 2 * mesh)]

    torsion = torsion_constant(box.along - wall, box.across - wall, wall, wall, wall)
    ops.section("Fiber", tag, *([] if planar else ["-GJ", SHEAR_MODULUS_RATIO * materials.Ec1 * torsion]))
    for material, fibres in ((CONCRETE, concrete), (STEEL, steel)):
        merged: dict[tuple[float, float], float] = defaultdict(float)
        for a, b, area in fibres:
            merged[a, 0.0 if planar else b] += area
        for place, area in merged.items():
            ops.fiber(*place, area, material)


legendre = cache(np.polynomial.legendre.leggauss)


def gauss(start: float, end: float, points: int) -> list[tuple[float, float]]:
    places, weights = legendre(points)
    half = (end - start) / 2
    return list(zip((start + half * (places + 1)).tolist(), (half * weights).tolist(), strict=True))


def torsion_constant(width: float, depth: float, top: float, bottom: float, web: float) -> float:
    """Bredt's formula, from a box's size between the middles of its walls and their thicknesses."""
    return 4 * (width * depth) ** 2 / (width / top + width / bottom + 2 * depth / web)


@dataclass(frozen=True)
class Girder:
    """A section of the deck. `centroid` is measured down from the top."""

    depth: float
    area: float
    centroid: float
    vertical_inertia: float
    lateral_inertia: float
    torsion: float


def girder(x: float) -> Girder:
    haunch = min(1.0, max(0.0, (84 - min(abs(x - pier.x) for pier in PIERS)) / 79))
    depth, floor, web = 6 + 6 * haunch**2, 0.5 + 0.7 * haunch**2, 0.5 + 0.6 * haunch
    clear = depth - 0.55 - floor
    # Width, height, and the centre's depth and offset: top slab, bottom slab and two webs.
    plates = [(12.0, 0.55, 0.275, 0.0), (8.0, floor, depth - floor / 2, 0.0)]
    plates += [(web, clear, 0.55 + clear / 2, 4 - web / 2)] * 2
    area = sum(b * h for b, h, _, _ in plates)
    centroid = sum(b * h * y for b, h, y, _ in plates) / area
    return Girder(
        depth,
        area,
        centroid,
        sum(b * h * (h**2 / 12 + (y - centroid) ** 2) for b, h, y, _ in plates),
        sum(b * h * (b**2 / 12 + z**2) for b, h, _, z in plates),
        torsion_constant(8 - web, depth - 0.275 - floor / 2, 0.55, floor, web),
    )


class Bridge:
    """Builds the bridge under its own weight. `ends` are the nodes on the bearings; `tops` and `bases` the piers'."""

    def __init__(self, materials: Materials, mesh: int, planar: bool) -> None:
        self.materials, self.mesh, self.planar = materials, int(mesh), planar
        self.dofs = 3 if planar else 6
        self.tags: Iterator[int] = count(1)
        self.masses: dict[int, float] = defaultdict(float)
        ops.wipe()
        ops.model("basic", "-ndm", 2 if planar else 3, "-ndf", self.dofs)
        ops.geomTransf("Linear", 1, *([] if planar else [0.0, 0.0, 1.0]))
        materials.define()
        soffit = self.add_deck()
        self.ends, self.tops = [soffit[0.0], soffit[LENGTH]], [soffit[pier.x] for pier in PIERS]
        self.bases = [self.add_pier(pier, soffit[pier.x]) for pier in PIERS]
        for end in self.ends:
            self.add_bearing(end)
        self.apply_gravity()

    def pier_loads(self) -> list[float]:
        ops.reactions()
        return [ops.nodeReaction(base, 2) for base in self.bases]

    def node(self, x: float, y: float, fixed: bool = False) -> int:
        tag = next(self.tags)
        ops.node(tag, x, y, *([] if self.planar else [0.0]))
        if fixed:
            ops.fix(tag, *[1] * self.dofs)
        return tag

    def beam(self, start: int, end: int, area: float, inertia: float, lateral: float, torsion: float) -> None:
        E = self.materials.Ec2
        spatial = [] if self.planar else [SHEAR_MODULUS_RATIO * E, torsion, lateral]
        ops.element("elasticBeamColumn", next(self.tags), start, end, area, E, *spatial, inertia, 1)

    def add_deck(self) -> dict[float, int]:
        """The girder, on the line of its centroid. Returns, by x, the nodes on its soffit at the supports."""
        supports = [0.0, PIERS[0].x, PIERS[1].x, LENGTH]
        stations = [0.0]
        for (start, end), pieces in zip(pairwise(supports), (12, 24, 12), strict=True):
            stations += np.linspace(start, end, pieces * self.mesh + 1)[1:].tolist()
        nodes = {x: self.node(x, -girder(x).centroid) for x in stations}
        for start, end in pairwise(stations):
            box = girder((start + end) / 2)
            self.beam(nodes[start], nodes[end], box.area, box.vertical_inertia, box.lateral_inertia, box.torsion)
            for x in (start, end):
                self.masses[nodes[x]] += (GIRDER_DENSITY * box.area + TRACK_WEIGHT / GRAVITY) * (end - start) / 2
        soffit = {x: self.node(x, -girder(x).depth) for x in supports}
        for x, node in soffit.items():
            self.beam(node, nodes[x], 1e4, 1e6, 1e6, 1e6)  # the diaphragm, all but rigid
        return soffit

    def add_pier(self, pier: Pier, top: int) -> int:
        """Returns the node at the base."""
        pieces, level = 8 * self.mesh, ops.nodeCoord(top, 2) - pier.height
        nodes = [*(self.node(pier.x, level + pier.height * k / pieces, fixed=k == 0) for k in range(pieces)), top]
        boxes = {next(self.tags): pier.box(k / (2 * pieces)) for k in range(2 * pieces + 1)}
        for tag, box in boxes.items():
            pier_section(tag, box, self.materials, self.mesh, self.planar)
        for k in range(pieces):
            tag, sections = next(self.tags), list(boxes)[2 * k : 2 * k + 3]
            ops.beamIntegration("UserDefined", tag, 3, *sections, 0.0, 0.5, 1.0, 1 / 6, 2 / 3, 1 / 6)
            ops.element("forceBeamColumn", tag, nodes[k], nodes[k + 1], 1, tag, "-iter", 20, 1e-3)  # joules
            for node, section in ((nodes[k], sections[0]), (nodes[k + 1], sections[2])):
                area = (boxes[section].area + 2 * boxes[sections[1]].area) / 3  # by the lever rule
                self.masses[node] += PIER_DENSITY * area * pier.height / pieces / 2
        return nodes[0]

    def add_bearing(self, end: int) -> None:
        """It slides along the bridge, and holds the deck vertically, across and in torsion."""
        ground = self.node(ops.nodeCoord(end, 1), ops.nodeCoord(end, 2), fixed=True)
        materials = [SLIDING] + [LOCKED] * (1 if self.planar else 3)
        link = ("-mat", *materials, "-dir", *range(1, len(materials) + 1), "-orient", 1.0, 0.0, 0.0, 0.0, 1.0, 0.0)
        ops.element("twoNodeLink", next(self.tags), ground, end, *link)

    def apply_gravity(self) -> None:
        ops.timeSeries("Linear", 1)
        ops.pattern("Plain", 1, 1)
        for node, mass in self.masses.items():
            ops.mass(node, *([mass, mass, 0.0] if self.planar else [mass, mass, mass, 0.0, 0.0, 0.0]))
            ops.load(node, 0.0, -mass * GRAVITY, *[0.0] * (self.dofs - 2))
        static_analysis(2)
        hold_loads()
