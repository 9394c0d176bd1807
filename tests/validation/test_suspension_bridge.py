"""The suspension bridge against the paper's frequencies, cable theory and the flat plate."""

import math
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import fera
from fera.errors import StudyError
from fera.opensees import ops
from fera.wind.derivatives import flat_plate
from models.suspension_bridge import bridge as model
from models.suspension_bridge.bridge import Bridge, Girder, Mode, critical_wind, first, natural_frequencies
from tests.support import ROOT

STUDY = ROOT / "models/suspension_bridge/flutter.toml"
GIRDER = Girder(14215.0, 1372840.0, 210e9, 1.555, 2.045, 153.493, 6.05)
MEANS = vars(GIRDER) | {"damping": 0.005}
PULL = GIRDER.mass * 9.81 * 1160 * 11 / 8  # w L^2 / 8 sag, both cables


def write_plate(path, highest):
    """The flat plate's derivatives on 2B."""
    velocities = np.linspace(1, highest, 60)
    Q = flat_plate().at(velocities).reshape(-1, 4) / 2
    header = "U/fB,H4,H3,A4,A3,H1,H2,A1,A2"
    np.savetxt(path, np.column_stack([velocities, Q.real, Q.imag]), delimiter=",", header=header, comments="")
    return {"derivatives": str(path), "convention": "2B", "reduced_velocity": "U/fB"}


def test_the_frequencies_are_near_the_papers():
    assert natural_frequencies(GIRDER) == pytest.approx((0.1686, 0.3594), rel=0.15)


def test_the_mesh_is_fine_enough():
    assert natural_frequencies(GIRDER) == pytest.approx(natural_frequencies(GIRDER, 90), rel=2e-3)


def test_the_cables_carry_the_dead_load():
    bridge = Bridge(GIRDER)
    ops.reactions()
    assert max(abs(ops.nodeDisp(node, 2)) for node in bridge.deck) < 1e-3 * model.SAG
    assert abs(ops.nodeReaction(bridge.deck[0], 2)) < 1e-3 * GIRDER.mass * 9.81 * 1160
    anchorages = [node for node in ops.getNodeTags() if ops.nodeCoord(node, 1) < 0]
    assert -sum(ops.nodeReaction(node, 1) for node in anchorages) == pytest.approx(PULL, rel=5e-3)


@pytest.mark.parametrize("stiffness", [0.01, 1, 10])
@pytest.mark.parametrize("raised", [0, 60])
def test_the_antisymmetric_vertical_mode_follows_cable_theory(stiffness, raised, monkeypatch):
    """Rayleigh's quotient of v = sin kx, k = 2 pi / L, an upper bound. A shallow cable has m w^2 = H k^2 + E I k^4.

    A deep one stores H (1 + y'^2) v'^2 and slides by u = -int y' v' dx, against hangers of stiffness m g / length.
    """
    monkeypatch.setattr(model, "TOWER_TOP", model.TOWER_TOP + raised)
    girder = replace(GIRDER, I_vertical=stiffness * GIRDER.I_vertical)
    x, k = np.linspace(0, 1160, 4001), 2 * math.pi / 1160
    slope, turn = 4 * model.SAG * (2 * x - 1160) / 1160**2, k * np.cos(k * x)
    slide = np.cumsum(slope * turn) * x[1]
    hanger = model.SHORTEST_HANGER + raised + model.SAG * (2 * x / 1160 - 1) ** 2
    shallow = (PULL * k**2 + girder.E * girder.I_vertical * k**4) / girder.mass
    deep = shallow + 2 * np.mean(PULL * (slope * turn) ** 2 / girder.mass + 9.81 * slide**2 / hanger)
    found = 2 * math.pi * first(Bridge(girder).modes(8), "antisymmetric vertical").frequency
    assert math.sqrt(shallow) < found < math.sqrt(deep)
    assert found == pytest.approx(math.sqrt(deep), rel=0.02)


def test_modes_are_picked_by_shape_when_their_order_changes():
    """Lateral stiffness cannot alter vertical motion, and inertia scales the torsional frequency alone."""
    vertical, torsional = natural_frequencies(GIRDER)
    places = set()
    for lateral, inertia in [(1, 1), (0.05, 1), (20, 1), (1, 16), (1, 0.1)]:
        girder = replace(GIRDER, I_lateral=lateral * GIRDER.I_lateral, inertia=inertia * GIRDER.inertia)
        found = natural_frequencies(girder)
        assert found[0] == pytest.approx(vertical, rel=1e-5)
        assert found[1] == pytest.approx(torsional / math.sqrt(inertia), rel=0.03 if inertia >= 1 else 0.15)
        spectrum = np.array([mode.frequency for mode in Bridge(girder).modes(48)])
        places.add(tuple(int(np.argmin(abs(spectrum - frequency))) for frequency in found))
    assert all(len(set(numbers)) >= 3 for numbers in zip(*places, strict=True))


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.floats(0.4, 1.6), min_size=7, max_size=7))
def test_six_deviations_out_the_modes_are_not_overtones(factors):
    """By Rayleigh's quotient, a frequency moves no further than the roots of its stiffnesses and its mass do."""
    mass, inertia, E, _, bending, _, twisting = factors
    girder = Girder(*(mean * factor for mean, factor in zip(vars(GIRDER).values(), factors, strict=True)))
    parts = [((1, mass, E * bending), mass), ((1, mass, E * twisting), inertia)]
    for found, mean, (springs, weight) in zip(
        natural_frequencies(girder), natural_frequencies(GIRDER), parts, strict=True
    ):
        assert 0.97 * min(springs) <= weight * (found / mean) ** 2 <= 1.03 * max(springs)


def test_a_shape_split_among_modes_is_not_replaced_by_its_overtone():
    modes = [Mode(frequency, {"twist": share}) for frequency, share in [(0.39, 0.45), (0.41, 0.45), (0.8, 0.99)]]
    with pytest.raises(fera.NotConverged, match="mixed"):
        first(modes, "twist")


def test_a_torsional_mode_out_of_reach_is_not_converged():
    with pytest.raises(fera.NotConverged):
        natural_frequencies(replace(GIRDER, inertia=1.0))


def test_the_speed_is_near_selbergs_formula():
    found = critical_wind(**MEANS)
    vertical, torsional = found["vertical_frequency"], found["torsional_frequency"]
    weight = math.sqrt(GIRDER.mass * GIRDER.inertia) / (1.225 * 34.7**3)
    selberg = 3.71 * torsional * 34.7 * math.sqrt(weight * (1 - (vertical / torsional) ** 2))
    assert found["flutter_speed"] == pytest.approx(selberg, rel=0.05)
    assert found["flutter_speed"] < found["divergence_speed"]


@pytest.mark.parametrize("name", MEANS)
def test_each_variable_of_the_model_has_an_effect(name):
    low, mean, high = (critical_wind(**MEANS | {name: MEANS[name] * f})["flutter_speed"] for f in (0.8, 1, 1.2))
    noise = abs(critical_wind(**MEANS | {name: MEANS[name] * (1 + 1e-13)})["flutter_speed"] - mean)
    assert (high - mean) * (mean - low) > 0
    assert abs(high - low) > 100 * noise


def test_the_study_is_equation_30(tmp_path):
    variables = tomllib.loads(STUDY.read_text(encoding="utf-8"))["variables"]
    assert len(variables) == 11
    assert {name: variables[name]["mean"] for name in MEANS} == MEANS
    # With the structure fixed, the lognormal factor is integrated exactly and the wind and its gusts by quadrature.
    scale, sigma = 0.15 * 27.2 * math.sqrt(6) / math.pi, math.sqrt(math.log(1 + 0.2**2))
    u, weights = np.polynomial.hermite_e.hermegauss(20)
    wind = stats.gumbel_r(27.2 - np.euler_gamma * scale, scale).isf(stats.norm.sf(u))
    needed = np.outer(wind, 1.24 * (1 + 0.07 * u)) / critical_wind(**MEANS)["flutter_speed"]
    exact = weights @ stats.norm.cdf(np.log(needed) / sigma + sigma / 2) @ weights / (2 * math.pi)
    study = fera.Study.load(STUDY, {f"variables.{name}.cov": 0 for name in MEANS} | {"analysis.method": "sorm"})
    assert fera.run(study, jobs=1, out=tmp_path).limit_states["flutter"].pf == pytest.approx(exact, rel=0.05)


def test_a_table_of_the_flat_plate_gives_the_same_speed(tmp_path):
    found = critical_wind(**MEANS, **write_plate(tmp_path / "plate.csv", 20))
    assert found["flutter_speed"] == pytest.approx(critical_wind(**MEANS)["flutter_speed"], rel=1e-3)


def test_divergence_ends_the_deck_if_it_comes_first(tmp_path):
    found = critical_wind(**MEANS, **write_plate(tmp_path / "plate.csv", 20), moment_slope=4.0)
    stiffness = GIRDER.inertia * (2 * math.pi * found["torsional_frequency"]) ** 2
    assert found["flutter_speed"] == found["divergence_speed"]
    assert 1.225 * (found["flutter_speed"] * 34.7) ** 2 * 4.0 / 2 == pytest.approx(stiffness)


def test_a_table_is_neither_extended_nor_guessed_at(tmp_path):
    options = write_plate(tmp_path / "short.csv", 4)
    with pytest.raises(ValueError, match="No flutter up to"):
        critical_wind(**MEANS, **options)
    with pytest.raises(StudyError, match="convention"):
        critical_wind(**MEANS, derivatives=options["derivatives"])
    with pytest.raises(ValueError, match="name it in derivatives"):
        critical_wind(**MEANS, convention="2B")
