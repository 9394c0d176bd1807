"""Where to try next: where a mistake of the surrogate would matter most, and around what it has missed."""

from collections.abc import Sequence

import numpy as np

from fera.methods.auto.calibration import Calibration
from fera.methods.auto.explorer import REACH
from fera.methods.auto.pool import Pool
from fera.methods.auto.probes import FEW_VARIABLES
from fera.methods.auto.surprises import Discovery
from fera.methods.auto.surrogate import Surrogate
from fera.methods.auto.trials import Purpose
from fera.methods.auto.view import View
from fera.probability.arrays import Floats

_LEAST_AROUND = 4
# A discovery has been learnt when the surrogate misses no more than this share of the failures around it.
_MISSED = 0.3


def doubtful_points(pool: Pool, size: int, rng: np.random.Generator) -> Floats:
    """Drawn in proportion to their probability and the doubt about them, each draw making its neighbours rarer."""
    u, near = pool.u, pool.weights * pool.p * (1 - pool.p)
    anywhere = pool.weights * pool.doubt * (1 - pool.doubt) if u.shape[1] <= FEW_VARIABLES else pool.odds
    merits = [merit / max(merit.max(), 1e-300) + 1e-30 for merit in (near, near, anywhere)]
    room, squares, picks = np.ones(len(u)), (u**2).sum(axis=1), []
    for turn in range(size):
        odds = merits[turn % len(merits)] * room
        picks.append(rng.choice(len(u), p=odds / odds.sum()))
        gaps = np.maximum(squares - 2 * u @ u[picks[-1]] + squares[picks[-1]], 0)
        room = np.maximum(room * np.expm1(-gaps) ** 2, 1e-100)
    return np.asarray(u[picks])


def frontier_points(levels: Sequence[Floats], size: int, rng: np.random.Generator) -> Floats:
    """With no failure in sight: the surrogate's worst places, at ever smaller probabilities."""
    depths = np.linspace(len(levels) / 3, len(levels) - 1, size).astype(int)
    return np.array([rng.choice(levels[depth]) for depth in depths])


def learn(
    points: Floats,
    unlearnt: Sequence[Discovery],
    surrogate: Surrogate,
    calibration: Calibration,
    view: View,
    rng: np.random.Generator,
) -> None:
    """Run the points, and half as many again around the discoveries. They test the surrogate before they teach it."""
    n, size = view.dimensions, len(points)
    each = max(_LEAST_AROUND, size // (2 * len(unlearnt))) if unlearnt else 0
    around = [discovery.point + min(1, n / 4) * rng.standard_normal((each, n)) for discovery in unlearnt]
    points = np.clip(np.vstack([*around, points]), -REACH, REACH)
    prediction = surrogate.predict(points)
    if len(rows := view.run(points, Purpose.LEARNING)) < len(points):
        return
    actual = surrogate.actual(rows)
    calibration.add(prediction[-size:], actual[-size:], surrogate.on_plateau(rows[-size:]))
    for index, discovery in enumerate(unlearnt):
        own = slice(index * each, (index + 1) * each)
        failed = ~(actual[own] >= 0)
        missed = (failed & (prediction.mean[own] >= 0)).sum() > _MISSED * failed.sum()
        discovery.rounds = discovery.rounds - 1 if missed or surrogate.mean(discovery.point[None])[0] >= 0 else 0
