"""One T-girder of a simply supported concrete bridge, under its own weight and a tandem of axles. Units: N and m."""

import math

import openseespy.opensees as ops

SPAN, ELEMENTS, AXLE_GAP = 12.0, 10, 1.2
FLANGE, SLAB, WEB, COVER = 1.8, 0.18, 0.35, 0.07
GRAVITY, CONCRETE_WEIGHT, STEEL_MODULUS = 9.81, 25e3, 200e9
CRUSHING_STRAIN, LARGEST_STEEL_STRAIN = 0.0035, 0.02


def girder(fc: float, fy: float, bars: float, depth: float, surfacing: float, axles: float) -> dict[str, float]:
    """`bars` is the steel's area, `surfacing` its weight a metre, and `axles` the tandem's load on this girder."""
    capacity = resistance(fc, fy, bars, depth)
    area, inertia = gross_section(depth)
    weight = CONCRETE_WEIGHT * area + surfacing
    build(22e9 * (fc / 10e6) ** 0.3, area, inertia, weight / GRAVITY)
    frequency = math.sqrt(ops.eigen("-fullGenLapack", 1)[0]) / (2 * math.pi)
    moment = moment_under(weight, axles)
    return {"frequency": frequency, "moment": moment, "resistance": capacity}


def gross_section(depth: float) -> tuple[float, float]:
    parts = [(FLANGE * SLAB, depth - SLAB / 2, SLAB), (WEB * (depth - SLAB), (depth - SLAB) / 2, depth - SLAB)]
    area = sum(own for own, _, _ in parts)
    centre = sum(own * height for own, height, _ in parts) / area
    return area, sum(own * (size**2 / 12 + (height - centre) ** 2) for own, height, size in parts)


def build(modulus: float, area: float, inertia: float, mass: float) -> None:
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.geomTransf("Linear", 1)
    for node in range(ELEMENTS + 1):
        ops.node(node, SPAN * node / ELEMENTS, 0.0)
    for node in range(1, ELEMENTS + 1):
        ops.element("elasticBeamColumn", node, node - 1, node, area, modulus, inertia, 1, "-mass", mass)
    ops.fix(0, 1, 1, 0)
    ops.fix(ELEMENTS, 0, 1, 0)


def moment_under(weight: float, axles: float) -> float:
    """At midspan, where one axle stands."""
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    ops.eleLoad("-range", 1, ELEMENTS, "-type", "-beamUniform", -weight)
    for node in (ELEMENTS // 2, ELEMENTS // 2 + round(AXLE_GAP / SPAN * ELEMENTS)):
        ops.load(node, 0.0, -axles / 2, 0.0)
    ops.wipeAnalysis()
    set_up_analysis("LoadControl", 1.0)
    ops.analyze(1)
    return float(ops.eleForce(ELEMENTS // 2, 6))


def resistance(fc: float, fy: float, bars: float, depth: float, steps: int = 20) -> float:
    """The moment at which the curvature has stretched the steel about as far as it may go."""
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.uniaxialMaterial("Concrete01", 1, -fc, -0.002, -fc, -CRUSHING_STRAIN)
    ops.uniaxialMaterial("Steel01", 2, fy, STEEL_MODULUS, 0.005)
    ops.section("Fiber", 1)
    ops.patch("rect", 1, 36, 1, -SLAB, -FLANGE / 2, 0.0, FLANGE / 2)
    ops.patch("rect", 1, 10, 1, -depth, -WEB / 2, -SLAB, WEB / 2)
    ops.fiber(COVER - depth, 0.0, bars, 2)
    for node in (1, 2):
        ops.node(node, 0.0, 0.0)
    ops.fix(1, 1, 1, 1)
    ops.fix(2, 0, 1, 0)
    ops.element("zeroLengthSection", 1, 1, 2, 1)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    ops.load(2, 0.0, 0.0, 1.0)
    set_up_analysis("DisplacementControl", 2, 3, LARGEST_STEEL_STRAIN / (depth - COVER) / steps)
    ops.analyze(steps)
    return float(ops.getLoadFactor(1))


def set_up_analysis(*integrator: str | float) -> None:
    ops.system("BandGeneral")
    ops.numberer("Plain")
    ops.constraints("Plain")
    ops.test("NormDispIncr", 1e-10, 50)
    ops.algorithm("Newton")
    ops.integrator(*integrator)
    ops.analysis("Static")
