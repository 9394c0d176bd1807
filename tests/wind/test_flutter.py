import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import j0, j1, y0, y1

import fera
from fera.errors import StudyError
from fera.wind import Deck, empirical_flutter_speed, flutter, read_derivatives
from tests.support import MODELS

IABSE = Deck(
    width=31,
    mass=22740,
    inertia=2.47e6,
    vertical_frequency=0.1,
    torsional_frequency=0.278,
    vertical_damping=0.003,
    torsional_damping=0.003,
)
GUO = Deck(
    width=34.7,
    mass=14215,
    inertia=1372840,
    vertical_frequency=0.1686,
    torsional_frequency=0.3594,
    vertical_damping=0.005,
    torsional_damping=0.005,
)
HEADER = "Vr,H1*,H2*,H3*,H4*,A1*,A2*,A3*,A4*"
VELOCITIES = np.arange(1.0, 31.0)
decks = st.builds(
    Deck,
    width=st.floats(20, 40),
    mass=st.floats(1e4, 4e4),
    inertia=st.floats(8e5, 5e6),
    vertical_frequency=st.floats(0.08, 0.3),
    torsional_frequency=st.floats(0.15, 0.7),
    vertical_damping=st.floats(0, 0.02),
    torsional_damping=st.floats(0, 0.02),
)


def plate(velocity):
    """H1 to H4 and A1 to A4 on B, in the textbook's real form."""
    K = 2 * np.pi / velocity
    k = K / 2
    a, b = j1(k) + y0(k), y1(k) - j0(k)
    F, G = (j1(k) * a + y1(k) * b) / (a * a + b * b), -(j1(k) * j0(k) + y1(k) * y0(k)) / (a * a + b * b)
    lift = [-2 * F / K, -(1 + F + 4 * G / K) / (2 * K), -2 * (F - K * G / 4) / K**2, (1 + 4 * G / K) / 2]
    moment = [F / (2 * K), -(1 - F - 4 * G / K) / (8 * K), (F - K * G / 4) / (2 * K**2), -G / (2 * K)]
    return np.pi * np.array(lift + moment).T


def eigenvalues(deck, speed, frequency):
    """Of the equations of motion in SI units, with the forces at this frequency."""
    B, w = deck.width, 2 * np.pi * frequency
    H1, H2, H3, H4, A1, A2, A3, A4 = plate(speed / (frequency * B))
    mass = np.array([[deck.mass], [deck.inertia]])
    natural = 2 * np.pi * np.array([deck.vertical_frequency, deck.torsional_frequency])
    air = 1.225 * B**2 / 2 / mass
    stiffness = np.diag(natural**2) - air * w**2 * np.array([[H4, B * H3], [B * A4, B * B * A3]])
    damping = np.diag(2 * natural * [deck.vertical_damping, deck.torsional_damping])
    damping = damping - air * w * np.array([[H1, B * H2], [B * A1, B * B * A2]])
    return np.linalg.eigvals(np.block([[np.zeros((2, 2)), np.eye(2)], [-stiffness, -damping]]))


@pytest.fixture
def table(tmp_path):
    def read(first=VELOCITIES, values=None, header=HEADER, **stated):
        values = plate(first) if values is None else values
        np.savetxt(tmp_path / "d.csv", np.c_[first, values], delimiter=",", header=header, comments="")
        return read_derivatives(tmp_path / "d.csv", **{"convention": "B", "reduced_velocity": "U/fB", **stated})

    return read


def test_iabse_benchmark():
    assert flutter(IABSE, air_density=1.22).speed == pytest.approx(77.45, rel=0.005)


def test_the_papers_deck():
    assert flutter(GUO).speed == pytest.approx(71.15, abs=0.01)
    assert empirical_flutter_speed(GUO, shape_factor=0.7) == pytest.approx(59.8, abs=0.05)


def test_the_empirical_study_against_plain_sampling():
    random, n = np.random.default_rng(0), 1_000_000
    mass, inertia = random.normal(14215, 1421.5, n), random.normal(1372840, 137284, n)
    scale, sigma = 0.15 * 27.2 * 6**0.5 / np.pi, math.log(1.04) ** 0.5
    wind = random.gumbel(27.2 - np.euler_gamma * scale, scale, n) * random.normal(1.24, 0.07 * 1.24, n)
    still = 0.7 * 2 * np.pi * 0.1686 * 17.35
    speed = still + (59.8 - still) * (mass * inertia / (14215 * 1372840)) ** 0.25
    expected = np.mean(random.lognormal(-(sigma**2) / 2, sigma, n) * speed < wind)
    study = fera.Study.load(MODELS / "suspension_bridge/flutter_empirical.toml")
    result = fera.run(study, method="mc", samples=n, out=False, progress=False)
    assert result.responses["flutter_speed"].nominal == pytest.approx(empirical_flutter_speed(GUO, shape_factor=0.7))
    assert result.limit_states["flutter"].pf == pytest.approx(expected, rel=0.04)  # 3.5 standard errors


@pytest.mark.parametrize(("convention", "factor"), [("B", 1), ("2B", 0.5)])
@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("U/fB", VELOCITIES),
        ("U/fb", 2 * VELOCITIES),
        ("U/wB", VELOCITIES / (2 * np.pi)),
        ("U/wb", VELOCITIES / np.pi),
        ("wB/U", 2 * np.pi / VELOCITIES),
        ("wb/U", np.pi / VELOCITIES),
    ],
)
def test_a_flat_plate_table_in_any_convention(table, convention, factor, name, first):
    derivatives = table(first, factor * plate(VELOCITIES), convention=convention, reduced_velocity=name)
    assert flutter(GUO, derivatives).speed == pytest.approx(71.15, abs=0.02)


def test_columns_in_another_order_and_with_remarks(tmp_path):
    rows = [";".join(map(str, [*plate(velocity)[::-1], velocity, "smooth flow"])) for velocity in VELOCITIES]
    text = "\n".join(["A4;A3;A2;A1;H4;H3;H2;H1;U/fB;Remarks", *rows]).replace(".", ",")
    (tmp_path / "d.csv").write_text(text, encoding="utf-16")
    derivatives = read_derivatives(tmp_path / "d.csv", convention="B", reduced_velocity="U/fB")
    assert flutter(GUO, derivatives).speed == pytest.approx(71.15, abs=0.02)


def test_heave_may_be_positive_upwards(table):
    upwards = table(values=plate(VELOCITIES) * [1, -1, -1, 1, -1, 1, 1, -1])
    assert flutter(GUO, upwards).speed == pytest.approx(71.15, abs=0.02)


@pytest.mark.parametrize(("rows", "words"), [(slice(7), "No flutter up to"), (slice(9, None), "already unstable")])
def test_flutter_outside_the_table_has_no_speed(table, rows, words):
    result = flutter(GUO, table(VELOCITIES[rows], moment_slope=np.pi / 2))
    assert (result.outcome, result.speed, result.frequency) == ("beyond_range", None, None)
    assert words in result.message


def test_what_a_table_leaves_open_is_said(table):
    values = np.delete(plate(VELOCITIES[:10]), [3, 7], axis=1)
    result = flutter(GUO, table(VELOCITIES[:10], values, "Vr,h1,h2,h3,a1,a2,a3"))
    assert (result.outcome, result.divergence_speed) == ("flutter", None)
    for words in ("vertical branch is followed only", "Divergence is not checked", "zero: H4, A4"):
        assert words in result.message


def test_divergence_first(table):
    deck = replace(GUO, torsional_frequency=0.15)
    expected = math.sqrt(4 * deck.inertia * (2 * np.pi * 0.15) ** 2 / (np.pi * 1.225 * deck.width**2))
    for derivatives in (None, table(moment_slope=np.pi / 2)):
        result = flutter(deck, derivatives)
        assert (result.outcome, result.speed, result.frequency) == ("divergence", None, None)
        assert result.divergence_speed == pytest.approx(expected)
    assert flutter(deck, table()).outcome == "beyond_range"
    assert flutter(GUO, table(moment_slope=2.5)).outcome == "divergence"
    assert flutter(GUO, table(moment_slope=-1)).divergence_speed == math.inf


def test_modes_of_unlike_shape_couple_less():
    assert flutter(replace(GUO, similarity=0.9)).speed > flutter(GUO).speed
    assert flutter(replace(GUO, similarity=0)).outcome == "divergence"


def test_a_narrow_hump_of_torsional_flutter(table):
    velocities, values = np.linspace(0, 20, 401), np.zeros((401, 8))
    values[:, 5] = np.maximum(0, 0.05 - 0.5 * abs(velocities - 5.15))
    needed = 4 * GUO.inertia * GUO.torsional_damping / (1.225 * GUO.width**4)
    result = flutter(GUO, table(velocities, values))
    assert result.frequency == pytest.approx(GUO.torsional_frequency)
    assert result.speed == pytest.approx((5.05 + 2 * needed) * GUO.torsional_frequency * GUO.width, rel=0.003)


def test_branches_keep_their_names_where_frequencies_cross(table):
    values = np.zeros((30, 8))
    values[:, 0], values[:, 6] = -0.01 * VELOCITIES, 0.02 * VELOCITIES**2
    result = flutter(GUO, table(values=values))
    assert result.vertical.frequency == pytest.approx(GUO.vertical_frequency, rel=1e-3)
    assert result.torsional.frequency[0] > GUO.vertical_frequency > result.torsional.frequency[-1]


@settings(max_examples=30)
@given(decks)
def test_the_curves_and_the_onset_solve_the_equations_of_motion(deck):
    result = flutter(deck)
    critical = result.speed or result.divergence_speed
    points = [(result.speed, 0.0, result.frequency)] if result.speed else []
    for branch in (result.vertical, result.torsional):
        assert (branch.damping[branch.speed < 0.999 * critical] > 0).all()
        points += list(zip(branch.speed, branch.damping, branch.frequency, strict=True))[::8]
    for speed, damping, frequency in points:
        root = 2 * np.pi * frequency * (1j - damping / math.sqrt(1 - damping**2))
        assert min(abs(eigenvalues(deck, speed, frequency) - root)) < 1e-4 * abs(root)


@settings(max_examples=30)
@given(decks, st.floats(0.02, 2), st.floats(0.1, 10), st.floats(0.5, 2))
def test_a_scale_model_flutters_at_the_scaled_speed(deck, length, rate, density):
    model = replace(
        deck,
        width=deck.width * length,
        mass=deck.mass * density * length**2,
        inertia=deck.inertia * density * length**4,
        vertical_frequency=deck.vertical_frequency * rate,
        torsional_frequency=deck.torsional_frequency * rate,
    )
    full, scaled = flutter(deck), flutter(model, air_density=1.225 * density)
    assert scaled.outcome == full.outcome
    assert (scaled.speed or 0) == pytest.approx((full.speed or 0) * length * rate)
    assert scaled.divergence_speed == pytest.approx(full.divergence_speed * length * rate)


@pytest.mark.parametrize(
    ("name", "value"), [("mass", 0), ("width", math.nan), ("torsional_damping", 0.5), ("similarity", 2)]
)
def test_an_impossible_deck(name, value):
    with pytest.raises(StudyError, match=name):
        replace(GUO, **{name: value})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"convention": "b"}, "one of B, 2B"),
        ({"reduced_velocity": "Vr"}, "one of U/fB"),
        ({"header": HEADER.replace("A2*", "x")}, "no column named A2"),
        ({"header": HEADER.replace("H4*", "H44")}, "no column named H4"),
        ({"header": f"No,{HEADER}", "values": np.c_[VELOCITIES, plate(VELOCITIES)]}, "found 'No', 'Vr'"),
        ({"header": HEADER.replace("A4", "A3")}, "two columns"),
        ({"first": np.array([1.0, 2, 2])}, "line 4.*also on line 3"),
        ({"first": np.array([1.0, 2])}, "at least 3 rows"),
    ],
)
def test_a_bad_table(table, changes, words):
    with pytest.raises(StudyError, match=words):
        table(**changes)
