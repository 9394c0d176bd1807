"""One limit state's search: learn, probe, correct."""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from fera.methods.auto.calibration import Calibration, Prediction
from fera.methods.auto.explorer import FLOOR, REACH, Explorer
from fera.methods.auto.leads import MANY_VARIABLES, rank_leads
from fera.methods.auto.mixture import Component, Sample, draw
from fera.methods.auto.pool import Correction, Pool
from fera.methods.auto.probes import FEW_VARIABLES, Follower, probe_count, probe_radius, spread
from fera.methods.auto.record import Asking, TrialRecord
from fera.methods.auto.surrogate import Surrogate
from fera.methods.problem import Limit, System
from fera.probability.arrays import Floats, Indices

_LEAST_CORRECTION = 30
_ORDINARY_TRIALS = 150
_POOL = 4000
_LARGEST_POOL = 80_000  # and fewer beyond 40 variables
# With nothing but one value to go by, this many times the usual probes are spent before giving up.
_FLAT_PATIENCE = 6


@dataclass
class _Anchor:
    """A failure found by following a probe. It gets trials of its own until the surrogate has learnt it."""

    point: Floats
    rounds: int = 5


class Search:
    """`run` asks for trials until it is done. `allowance()` tells how many more this search may have.

    It leaves a `correction` if it got that far, and `verdict`: "checked", "floor", "flat", or "" if cut short.
    """

    def __init__(
        self,
        limit: Limit | System,
        record: TrialRecord,
        target_cov: float,
        guess: float,
        allowance: Callable[[], int],
        rng: np.random.Generator,
    ) -> None:
        self._limit, self._record, self._target = limit, record, target_cov
        self._allowance, self._rng = allowance, rng
        self._n = record.u.shape[1]
        self._surrogate, self._explorer = Surrogate(limit, record, rng), Explorer(self._n, rng)
        self._pf, self._evidence = guess, 0.0
        self._anchors: list[_Anchor] = []
        self._hints: list[Floats] = []
        self._followed: set[int] = set()
        self._neglected = False
        self._wasted = self._discovery = 0
        self._errors = Calibration()
        self.spent = 0
        self.correction: Correction | None = None
        self.verdict = ""
        self.scattered = (0.0, 0.0)  # the chance that an ordinary trial is lost, and its standard deviation
        self.history: list[tuple[int, float]] = []

    def run(self) -> Asking:
        n, record = self._n, self._record
        first = min(10 + 2 * n, 40) - np.count_nonzero(record.trials.reach)
        if first > 0:
            yield from self._probe(first, probe_radius(n, min(max(self._pf, 1e-5), 1e-3)), informed=False)
        if not (yield from self._break_monotony()):
            return
        settled, needed = 0, math.inf
        while self._allowance() > 0:
            before, needed_before = self._pf, needed
            pool, density = self._look()
            needed = pool.trials_needed(0.85 * self._target)
            self._pf = pool.pf
            self.history.append((len(record.trials), pool.pf))
            # In many dimensions a lead is dear to follow, and is better judged after some trials near the limit.
            if (len(self._errors) or n < MANY_VARIABLES) and (yield from self._follow_a_lead(density)):
                settled = 0
                continue
            minute = pool.pf < FLOOR / 2
            noise = 2 * math.sqrt(pool.own_variance)
            steady = (minute and before < FLOOR) or abs(pool.pf - before) < 0.25 * pool.pf + noise
            settled = settled + 1 if steady and self._errors and not self._open_anchors() else 0
            size = self._batch_size()
            cheap = needed <= max(_LEAST_CORRECTION, 0.7 * self.spent)
            stalled = needed_before - 4 * size < needed < 7 * self.spent and len(self._errors) > 1.5 * size
            hurried = not minute and self._allowance() < min(needed, self.spent) + size + _LEAST_CORRECTION
            if not (
                hurried or (settled > 1 and not self._failed_nearby() if minute else settled and (cheap or stalled))
            ):
                yield from self._learn(pool, size)
            elif not hurried and (missing := self._missing_probes()):
                yield from self._probe(missing, self._radius(), informed=True)
            elif minute:
                self.verdict = "floor"
                yield from self._count_scattered_losses()
                return
            else:
                checked = not (self._missing_probes() or self._open_anchors() or self._neglected)
                if (yield from self._correct(density, hurried)):
                    enough = self.correction and len(self.correction.picks) >= _LEAST_CORRECTION
                    self.verdict = "checked" if checked and enough else ""
                    yield from self._count_scattered_losses()
                    return
                settled = 0

    def _ask(self, points: Floats) -> Generator[Floats, Indices, Indices]:
        points = points[: max(self._allowance(), 0)]
        self.spent += len(points)
        return (yield points) if len(points) else np.zeros(0, dtype=np.intp)

    def _look(self) -> tuple[Pool, list[Component]]:
        self._surrogate.fit(self._hints)
        self._hints = []
        failed = self._record.u[~(self._limit.margin(self._record.trials.batch) >= 0)]
        density = self._explorer.explore(self._surrogate.mean, failed, [a.point for a in self._anchors])
        return self._pool(draw(density, self._rng, _POOL)), density

    def _pool(self, sample: Sample) -> Pool:
        return Pool(sample, self._surrogate.predict(sample.u), self._errors.factor, self._evidence)

    def _note_errors(self, rows: Indices, prediction: Prediction) -> None:
        self._errors.add(prediction, self._surrogate.actual(rows), self._surrogate.on_plateau(rows))

    def _failed_nearby(self) -> bool:
        """Whether a real failure gives the lie to a surrogate that sees next to none."""
        failed = ~(self._limit.margin(self._record.trials.batch) >= 0)
        return bool((np.linalg.norm(self._record.u[failed], axis=1) < -ndtri(FLOOR) - 1).any())

    def _batch_size(self) -> int:
        return int(min(max(6, min(self._n, 25 + self._n / 2), 0.25 * self.spent), 400))

    def _open_anchors(self) -> list[_Anchor]:
        return [anchor for anchor in self._anchors if anchor.rounds]

    def _learn(self, pool: Pool, size: int) -> Asking:
        """Trials where a mistake would matter most, spread apart, and around anchors that are still missed."""
        rng, n = self._rng, self._n
        if pool.pf < FLOOR / 2 and (levels := self._explorer.frontier):
            depths = np.linspace(len(levels) / 3, len(levels) - 1, size).astype(int)
            points = np.array([rng.choice(levels[depth]) for depth in depths])
        else:
            near = pool.weights * pool.p * (1 - pool.p)
            anywhere = pool.weights * pool.doubt * (1 - pool.doubt) if n <= FEW_VARIABLES else pool.odds
            picks = _apart(pool.u, [near, near, anywhere], size, rng)
            points = pool.u[picks]
        anchors = self._open_anchors()
        each = max(4, size // (2 * len(anchors))) if anchors else 0
        around = [a.point + min(1, 0.25 * n) * rng.standard_normal((each, n)) for a in anchors]
        points = np.clip(np.vstack([*around, points]), -REACH, REACH)
        prediction = self._surrogate.predict(points)
        rows = yield from self._ask(points)
        if len(rows) < len(points):
            return
        self._note_errors(rows[-size:], prediction[-size:])
        failed = ~(self._surrogate.actual(rows) >= 0)
        for index, anchor in enumerate(anchors):
            own = slice(index * each, (index + 1) * each)
            missed = (failed[own] & (prediction.mean[own] >= 0)).sum()
            anchor.rounds = anchor.rounds - 1 if missed > 0.3 * failed[own].sum() else 0

    def _radius(self) -> float:
        return probe_radius(self._n, max(self._pf, FLOOR))

    def _missing_probes(self) -> int:
        """Probes count only if they reach about as far as the present pf asks for."""
        reach, count = self._record.trials.reach, probe_count(self._n)
        far = count * (1 if self._n <= 3 else 2 if self._n <= FEW_VARIABLES else 3) // 4
        # Where one hidden failure was found there may be more, so probing starts over in part.
        since = count // 2 - np.count_nonzero(reach[self._discovery :]) if self._discovery else 0
        missing = int(max(count - np.count_nonzero(reach), far - (reach > 0.85 * self._radius()).sum(), since))
        return missing if missing > 3 else 0

    def _probe(self, count: int, radius: float, informed: bool) -> Asking:
        allowed = (lambda u: self._surrogate.mean(u) > 0) if informed else None
        # In many dimensions, keeping away from all trials would shun the very directions that led near failure.
        taken = self._record.u[:1] if self._n > FEW_VARIABLES else self._record.u
        if self._allowance() > 0:
            self._record.trials.coming_reach = radius
            yield from self._ask(spread(count, radius, taken, self._rng, allowed))

    def _break_monotony(self) -> Generator[Floats, Indices, bool]:
        """Probe ever further while every trial has given the same safe margin. False if none ever differs."""
        count = probe_count(self._n)
        for pf in np.geomspace(1e-4, FLOOR, _FLAT_PATIENCE + 1):
            margins = self._limit.margin(self._record.trials.batch)
            if not (margins == margins[0]).all() or margins[0] < 0:
                return True
            if pf > 2 * FLOOR:
                yield from self._probe(count, probe_radius(self._n, pf), informed=False)
        self.verdict = "flat"
        return False

    def _follow_a_lead(self, density: list[Component]) -> Generator[Floats, Indices, bool]:
        """Follow the most telling probe that has not been followed. True if there was one."""
        record, surrogate = self._record, self._surrogate
        rows = np.setdiff1d(np.flatnonzero(record.trials.reach), list(self._followed))
        near, start = -float(ndtri(np.clip(self._pf, FLOOR, 0.1))), self.spent
        if len(rows):
            centres = np.vstack([record.u[:0], *(part.means for part in density if part.local)])
            distances = np.linalg.norm(centres, axis=1)
            centres = centres[(distances > 0.7 * near) & (distances < near + 1)]
            rows = rank_leads(surrogate, rows, record.u[rows], centres, self._wasted)
        self._neglected = bool(len(rows))
        if not len(rows) or self._allowance() < 2 * self._n + 60:
            return False
        self._followed.add(int(rows[0]))
        follower = Follower(surrogate.actual, record.u[rows[0]], float(surrogate.actual(rows[:1])[0]), self._rng)

        def expected(point: Floats) -> bool:
            return bool(np.linalg.norm(point) < near + 3 and surrogate.mean(1.1 * point[None])[0] < 0)

        steps = follower.follow(near if self._pf > FLOOR else 2.0, expected)
        try:
            points = next(steps)
            while len(points) <= self._allowance():
                ran = yield from self._ask(points)
                record.trials.stepped[ran] = True
                points = steps.send(ran)
        except StopIteration:
            pass
        matters = follower.failing and ndtr(-0.8 * follower.radius) > 0.01 * max(self._pf, FLOOR)
        if matters and not expected(follower.point):
            self._anchors.append(_Anchor(follower.point))
            self._hints.append(follower.point)
            self._wasted, self._discovery = 0, len(record.trials)
        else:
            self._wasted += self.spent - start
        return True

    def _correct(self, density: list[Component], last: bool) -> Generator[Floats, Indices, bool]:
        """Estimate pf from fresh trials. False if they show that the surrogate had better learn more first."""
        pool = self._pool(draw(density, self._rng, 3 * _POOL))
        excess = pool.own_variance / (0.25 * self._target * pool.expected) ** 2
        if excess > 1.5:
            pool = self._pool(
                draw(density, self._rng, int(min(3 * _POOL * excess, _LARGEST_POOL * min(1, 40 / self._n))))
            )
        correction = Correction(pool)
        least = max(_LEAST_CORRECTION, self.spent // 5)
        size = max(least, 0.3 * pool.trials_needed(self._target))
        while True:
            picks = pool.draw(int(min(size, 400, self._allowance())), self._rng)
            rows = yield from self._ask(pool.u[picks])
            correction.add(picks, self._limit.margin(self._record.trials.batch)[rows])
            self._note_errors(rows, pool.prediction[picks])
            self.correction, done = correction, len(correction.picks)
            self.history.append((len(self._record.trials), correction.high[0]))
            if (correction.cov <= self._target and done >= least) or self._allowance() <= 0:
                return True
            more = done * (min(correction.cov / self._target, 100) ** 2 - 1)
            if not last and more > max(2 * _LEAST_CORRECTION, 0.7 * self.spent) and self._allowance() > self.spent:
                self._evidence = max(correction.high[0] - correction.high[1], 0.0)
                return False
            size = np.clip(0.7 * more, max(10, done // 8), 2 * done)

    def _count_scattered_losses(self) -> Asking:
        """Trials may also die at random, which no surrogate can map. Ordinary points show how often."""
        trials = self._record.trials
        if (np.isnan(self._limit.margin(trials.batch)) & (trials.reach == 0) & ~trials.stepped).any():
            u = self._rng.standard_normal((_ORDINARY_TRIALS, self._n))
            rows = yield from self._ask(u)
            if len(rows) < len(u):
                self.verdict = ""
            lost = np.isnan(self._limit.margin(trials.batch)[rows]) & (self._surrogate.mean(u)[: len(rows)] >= 0)
            self.scattered = (lost.sum() / max(len(rows), 1), math.sqrt(lost.sum()) / max(len(rows), 1))


def _apart(u: Floats, merits: list[Floats], size: int, rng: np.random.Generator) -> Indices:
    """Draws in proportion to each merit in turn, each draw making its neighbours less likely."""
    room, squares, picks = np.ones(len(u)), (u**2).sum(axis=1), []
    for turn in range(size):
        odds = (merits[turn % len(merits)] / max(merits[turn % len(merits)].max(), 1e-300) + 1e-30) * room
        picks.append(rng.choice(len(u), p=odds / odds.sum()))
        gaps = np.maximum(squares - 2 * u @ u[picks[-1]] + squares[picks[-1]], 0)
        room = np.maximum(room * np.expm1(-gaps) ** 2, 1e-100)
    return np.array(picks)
