import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fera.opensees import moment_curvature, ops

E, FY, WIDTH, DEPTH, LAYERS = 200e9, 400e6, 0.1, 0.4, 400
YIELD_CURVATURE, YIELD_MOMENT = 2 * FY / E / DEPTH, FY * WIDTH * DEPTH**2 / 6


def rectangle(tag):
    ops.uniaxialMaterial("Steel01", 7, FY, E, 1e-9)
    ops.section("Fiber", tag)
    ops.patch("rect", 7, LAYERS, 1, -DEPTH / 2, -WIDTH / 2, DEPTH / 2, WIDTH / 2)


def bend_rectangle(compression=0.0, ductility=5.0, **changes):
    options = {"steel": 7, "yield_strain": FY / E} | changes
    return moment_curvature(rectangle, compression, ductility * YIELD_CURVATURE, **options)


def test_a_plastic_rectangle_follows_its_closed_form():
    curve = bend_rectangle()
    ratios = [curvature / YIELD_CURVATURE for curvature in curve.curvatures]
    expected = [YIELD_MOMENT * (ratio if ratio < 1 else 1.5 - 0.5 / ratio**2) for ratio in ratios]
    assert curve.moments == pytest.approx(expected, rel=1e-4, abs=1e-3)
    assert ratios[-1] == pytest.approx(5)


def test_the_bilinear_curve_has_the_same_area():
    area = 0.5 + 1.5 * (5 - 1) - 0.5 * (1 - 1 / 5)
    corner = 5 - math.sqrt(5**2 - 2 * area)
    assert bend_rectangle().bilinear() == pytest.approx((corner * YIELD_CURVATURE, corner * YIELD_MOMENT), rel=2e-4)


@given(st.floats(0, 0.9), st.integers(1, 30))
def test_tension_brings_first_yield_forward_whatever_the_steps(share, steps):
    curve = bend_rectangle(-share * FY * WIDTH * DEPTH, ductility=1.5, steps=steps)
    expected = (1 - share) / (1 - 1 / LAYERS)  # the outer fibre is half a layer inside the face
    assert curve.first_yield_curvature == pytest.approx(expected * YIELD_CURVATURE, rel=1e-4)
    assert curve.first_yield_moment == pytest.approx(expected * YIELD_MOMENT, rel=1e-4)


def test_the_curve_can_end_at_first_yield():
    assert bend_rectangle(stop_at_yield=True).curvatures[-1] == pytest.approx(YIELD_CURVATURE / (1 - 1 / LAYERS))


def test_a_cracked_beam_yields_as_its_transformed_section_says():
    concrete, width, depth, bars = 30e9, 0.3, 0.5, 1.5e-3

    def beam(tag):
        ops.uniaxialMaterial("Elastic", 1, 1.0, 0.0, concrete)
        ops.uniaxialMaterial("Steel01", 2, FY, E, 0.01)
        ops.section("Fiber", tag)
        ops.patch("rect", 1, 300, 1, -0.05, 0.0, depth, width)
        ops.fiber(0.0, 0.0, bars, 2)

    ratio = E / concrete * bars / (width * depth)
    neutral_axis = depth * (math.sqrt(ratio**2 + 2 * ratio) - ratio)
    curve = moment_curvature(beam, 0.0, 0.03, steel=2, yield_strain=FY / E, steps=10)
    assert curve.first_yield_curvature == pytest.approx(FY / E / (depth - neutral_axis), rel=1e-4)
    assert curve.first_yield_moment == pytest.approx(bars * FY * (depth - neutral_axis / 3), rel=1e-4)


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        ({"ductility": 0.5}, "raise max_curvature"),
        ({"ductility": -1}, "must be positive"),
        ({"steel": 3}, "no fibre of material 3"),
        ({"compression": -0.5 * FY * WIDTH * DEPTH, "yield_strain": 1e-4}, "axial force alone"),
    ],
)
def test_mistakes_are_named(mistake, cause):
    with pytest.raises(ValueError, match=cause):
        bend_rectangle(**mistake)
