"""A suspension bridge of 290 + 1160 + 402 m (Guo and others 2018, section 4). Units: N, m, s, kg.

x runs along the bridge from the left tower, y up from the deck's centroid, and z across.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, pairwise

import numpy as np

from fera import NotConverged
from fera.opensees import hold_loads, ops, periods, static_analysis
from fera.wind import Deck, flutter, read_derivatives

GRAVITY = 9.81
SPAN, SIDE_SPANS, WIDTH = 1160.0, (290.0, 402.0), 34.7
SAG, SHORTEST_HANGER, HANGER_PIN_LEVEL = SPAN / 11, 3.0, 1.0
CABLE_AREA, CABLE_MODULUS, CABLE_UNIT_WEIGHT = 0.195, 200e9, 77e3
HANGER_AREA_PER_METRE = 3e-4
TOWER_BASE, TOWER_TOP = -50.0, HANGER_PIN_LEVEL + SHORTEST_HANGER + SAG
CONCRETE_MODULUS, CONCRETE_DENSITY = 34.5e9, 2500.0
SIDES = (-WIDTH / 2, WIDTH / 2)
ALONG, ACROSS, OUTRIGGER, LEG = 1, 2, 3, 4  # geometric transformations
MODE_COUNTS = (16, 48)  # the second is tried when the first does not reach both modes


@dataclass(frozen=True)
class Girder:
    """The deck. `mass` and `inertia` are per metre and generalised: they include the cables'."""

    mass: float
    inertia: float
    E: float
    area: float
    I_vertical: float
    I_lateral: float
    J: float

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not value > 0:
                raise ValueError(f"{name} must be positive, not {value}")


@dataclass(frozen=True)
class Mode:
    """`shares` are the parts of its kinetic energy in each kind of motion of the deck."""

    frequency: float
    shares: dict[str, float]


def critical_wind(
    mass: float,
    inertia: float,
    E: float,
    area: float,
    I_vertical: float,
    I_lateral: float,
    J: float,
    damping: float,
    derivatives: str | None = None,
    convention: str = "",
    reduced_velocity: str = "",
    moment_slope: float | None = None,
    air_density: float = 1.225,
    panels: int = 30,
) -> dict[str, float]:
    """The flutter speed of the two modes, as a flat plate unless `derivatives` names a table.

    If the deck diverges before it flutters, `flutter_speed` is the `divergence_speed`, since it fails there.
    """
    table = None
    if derivatives is not None:
        table = read_derivatives(
            derivatives, convention=convention, reduced_velocity=reduced_velocity, moment_slope=moment_slope
        )
    elif convention or reduced_velocity or moment_slope is not None:
        raise ValueError("convention, reduced_velocity and moment_slope describe a table; name it in derivatives")
    vertical, torsional = natural_frequencies(Girder(mass, inertia, E, area, I_vertical, I_lateral, J), panels)
    deck = Deck(
        width=WIDTH,
        mass=mass,
        inertia=inertia,
        vertical_frequency=vertical,
        torsional_frequency=torsional,
        vertical_damping=damping,
        torsional_damping=damping,
    )
    found = flutter(deck, table, air_density=air_density)
    speed = found.divergence_speed if found.outcome == "divergence" else found.speed
    if speed is None:
        raise ValueError(found.message)
    responses = {"flutter_speed": speed, "vertical_frequency": vertical, "torsional_frequency": torsional}
    if found.divergence_speed is not None and math.isfinite(found.divergence_speed):
        responses["divergence_speed"] = found.divergence_speed
    return responses


def natural_frequencies(girder: Girder, panels: int = 30) -> tuple[float, float]:
    """Of the first symmetric vertical and the first symmetric torsional mode, in Hz. Raises NotConverged."""
    bridge = Bridge(girder, panels)
    for number in MODE_COUNTS:
        modes = bridge.modes(number)
        vertical, torsional = first(modes, "symmetric vertical"), first(modes, "symmetric torsional")
        if vertical and torsional:
            return vertical.frequency, torsional.frequency
    raise NotConverged(f"the lowest {number} modes do not hold both a symmetric vertical and a torsional one")


def first(modes: list[Mode], motion: str) -> Mode | None:
    """The lowest mode that is mostly this motion, or None if these modes do not reach it. Raises NotConverged.

    Shares of one shape add up to one over all modes. So when lower modes already hold half of one between them,
    the shape is split among them, and the next clean mode would be an overtone.
    """
    below = 0.0
    for mode in modes:
        if mode.shares[motion] > 0.5:
            return mode
        below += mode.shares[motion]
        if below > 0.5:
            raise NotConverged(f"the first {motion} mode is mixed with others near {mode.frequency:.4g} Hz")
    return None


class Bridge:
    """Builds the bridge, in equilibrium under its dead load. `deck` holds the girder's nodes, from left to right."""

    def __init__(self, girder: Girder, panels: int = 30) -> None:
        if panels < 8 or panels != int(panels):
            raise ValueError(f"panels must be a whole number of at least 8, not {panels}")
        self.girder, self.panel = girder, SPAN / panels
        self.stations: list[float] = np.linspace(0.0, SPAN, int(panels) + 1).tolist()
        self.pull = girder.mass * GRAVITY * SPAN**2 / (8 * SAG) / 2  # horizontal, in each cable
        self.tags: Iterator[int] = count(1)
        self.masses: dict[int, list[float]] = {}
        ops.wipe()
        ops.model("basic", "-ndm", 3, "-ndf", 6)
        ops.geomTransf("Linear", ALONG, 0.0, 0.0, 1.0)
        ops.geomTransf("Linear", ACROSS, 1.0, 0.0, 0.0)
        ops.geomTransf("Corotational", OUTRIGGER, 1.0, 0.0, 0.0)  # a deck hung above its centroid rights itself
        ops.geomTransf("PDelta", LEG, 0.0, 0.0, 1.0)
        ops.timeSeries("Linear", 1)
        ops.pattern("Plain", 1, 1)
        self.deck = self.add_deck()
        for z, left, right in zip(SIDES, self.add_tower(0.0), self.add_tower(SPAN), strict=True):
            self.add_main_cable(z, left, right)
            self.add_backstay(left, -SIDE_SPANS[0], z)
            self.add_backstay(right, SPAN + SIDE_SPANS[1], z)
        static_analysis(1, tolerance=1e-6)  # one step, since the prestress balances the whole load
        hold_loads()

    def modes(self, number: int) -> list[Mode]:
        """The lowest modes, about the loaded state."""
        frequencies = [1 / period for period in periods(number)]
        nodes = self.deck[1:-1] + [node for node in self.masses if node not in self.deck]
        weights = np.sqrt([self.masses[node] for node in nodes])
        modes = []
        for index, frequency in enumerate(frequencies, start=1):
            shape = weights * [ops.nodeEigenvector(node, index) for node in nodes]
            deck = shape[: len(self.deck) - 2] / np.linalg.norm(shape)
            shares = {
                f"{symmetry} {motion}": float(np.sum((deck[:, dof] + sign * deck[::-1, dof]) ** 2) / 4)
                for symmetry, sign in (("symmetric", 1), ("antisymmetric", -1))
                for motion, dof in (("vertical", 1), ("lateral", 2), ("torsional", 3))
            }
            modes.append(Mode(frequency, shares))
        return modes

    def node(self, x: float, y: float, z: float, fixed: tuple[int, ...] = ()) -> int:
        tag = next(self.tags)
        ops.node(tag, x, y, z)
        if fixed:
            ops.fix(tag, *fixed)
        return tag

    def add_mass(self, node: int, mass: float, inertia: float = 0.0) -> None:
        """With its weight. `inertia` is about the bridge's axis."""
        self.masses[node] = [mass, mass, mass, inertia, 0.0, 0.0]
        ops.mass(node, *self.masses[node])
        ops.load(node, 0.0, -mass * GRAVITY, 0.0, 0.0, 0.0, 0.0)

    def add_deck(self) -> list[int]:
        """A spine, held vertically, across and in torsion at the towers, and along the bridge at the left one."""
        girder = self.girder
        bearings = {0.0: (1, 1, 1, 1, 0, 0), SPAN: (0, 1, 1, 1, 0, 0)}
        nodes = [self.node(x, 0.0, 0.0, bearings.get(x, ())) for x in self.stations]
        section = (girder.area, girder.E, girder.E / 2.6, girder.J, girder.I_lateral, girder.I_vertical)
        for ends in pairwise(nodes):
            ops.element("elasticBeamColumn", next(self.tags), *ends, *section, ALONG)
        for node in nodes[1:-1]:
            self.add_mass(node, girder.mass * self.panel, girder.inertia * self.panel)
        return nodes

    def add_tower(self, x: float) -> list[int]:
        """A concrete portal, with cross-beams below the deck, halfway up and at the top. Returns the legs' tops."""
        levels = [TOWER_BASE, -6.0, *(TOWER_TOP * k / 4 for k in (1, 2, 3)), TOWER_TOP]
        legs = [[self.node(x, y, z, (1,) * 6 if y == TOWER_BASE else ()) for y in levels] for z in SIDES]
        leg_section, beam_section = concrete_box(8.0, 6.0, 1.0), concrete_box(8.0, 6.0, 0.8)
        heights = np.diff(levels)
        volumes = leg_section[0] * (heights + np.append(heights[1:], 0.0)) / 2
        for level in (1, 3, 5):
            ends = (leg[level] for leg in legs)
            ops.element("elasticBeamColumn", next(self.tags), *ends, *beam_section, ACROSS)
            volumes[level - 1] += beam_section[0] * WIDTH / 2
        for leg in legs:
            for (low, high), volume in zip(pairwise(leg), volumes.tolist(), strict=True):
                ops.element("elasticBeamColumn", next(self.tags), low, high, *leg_section, LEG)
                self.add_mass(high, CONCRETE_DENSITY * volume)
        return [leg[-1] for leg in legs]

    def add_main_cable(self, z: float, left: int, right: int) -> None:
        """Its nodes lie on a parabola, the funicular of equal hanger loads, and each hanger holds half a panel."""
        girder, nodes = self.girder, [left]
        for x, spine in zip(self.stations[1:-1], self.deck[1:-1], strict=True):
            top = self.node(x, TOWER_TOP - 4 * SAG * x * (SPAN - x) / SPAN**2, z, (0, 0, 0, 1, 1, 1))
            pin = self.node(x, HANGER_PIN_LEVEL, z)
            ops.element("elasticBeamColumn", next(self.tags), spine, pin, 10.0, 2e11, 8e10, 1e2, 1e2, 1e2, OUTRIGGER)
            self.add_tie(pin, top, HANGER_AREA_PER_METRE * self.panel, girder.mass * GRAVITY * self.panel / 2)
            nodes.append(top)
        for start, end in pairwise([*nodes, right]):
            self.add_tie(start, end, CABLE_AREA, self.tension(start, end))

    def add_backstay(self, top: int, x: float, z: float) -> None:
        """One chord to the anchorage. Ernst's modulus, E / (1 + (gamma l)^2 E / 12 sigma^3), allows for its sag."""
        anchorage = self.node(x, 0.0, z, (1,) * 6)
        tension, reach = self.tension(top, anchorage), x - ops.nodeCoord(top, 1)
        softening = (CABLE_UNIT_WEIGHT * reach) ** 2 * CABLE_MODULUS / (12 * (tension / CABLE_AREA) ** 3)
        self.add_tie(top, anchorage, CABLE_AREA, tension, CABLE_MODULUS / (1 + softening))

    def tension(self, start: int, end: int) -> float:
        """In a piece of cable: every piece pulls alike along the bridge, so the towers stand straight."""
        a, b = ops.nodeCoord(start), ops.nodeCoord(end)
        return float(self.pull * math.dist(a, b) / abs(b[0] - a[0]))

    def add_tie(self, start: int, end: int, area: float, tension: float, modulus: float = CABLE_MODULUS) -> None:
        elastic, prestressed = next(self.tags), next(self.tags)
        ops.uniaxialMaterial("Elastic", elastic, modulus)
        ops.uniaxialMaterial("InitStrainMaterial", prestressed, elastic, tension / area / modulus)
        ops.element("corotTruss", next(self.tags), start, end, area, prestressed)


def concrete_box(depth: float, width: float, wall: float) -> tuple[float, float, float, float, float, float]:
    """Area, E, G, Bredt's torsion constant, and the inertias for bending over the width and over the depth."""
    hole_depth, hole_width = depth - 2 * wall, width - 2 * wall
    return (
        depth * width - hole_depth * hole_width,
        CONCRETE_MODULUS,
        CONCRETE_MODULUS / 2.4,
        2 * wall * ((depth - wall) * (width - wall)) ** 2 / (depth + width - 2 * wall),
        (depth * width**3 - hole_depth * hole_width**3) / 12,
        (width * depth**3 - hole_width * hole_depth**3) / 12,
    )
