"""One limit state's search: fit, follow surprises, learn, probe, correct."""

import math
from enum import Enum, auto

import numpy as np
from scipy.special import ndtri

from fera.methods.auto.calibration import Calibration
from fera.methods.auto.correction import LARGEST_BATCH, LEAST_TRIALS, Correction
from fera.methods.auto.design_points import DesignPoints
from fera.methods.auto.explorer import FLOOR, Explorer
from fera.methods.auto.learning import doubtful_points, frontier_points, learn
from fera.methods.auto.losses import Losses
from fera.methods.auto.mixture import Component
from fera.methods.auto.pool import Pool, candidates
from fera.methods.auto.probes import Probes
from fera.methods.auto.stopping import WORTH_A_FIT, Round, batch_size, has_learnt, is_last_chance
from fera.methods.auto.surprises import MANY_VARIABLES, Surprises
from fera.methods.auto.surrogate import Surrogate
from fera.methods.auto.trials import Purpose
from fera.methods.auto.view import View
from fera.methods.problem import Limit, System

_LEARNING_POOL, _CORRECTING_POOL = 4000, 12_000
_LARGEST_POOL, _LARGEST_POOL_NUMBERS = 80_000, 3_200_000
# The pool's own noise is kept to this share of the target, or of a stage's error if that must be larger.
# The correction is planned for this share of the target.
_POOL_NOISE, _PLANNED = 0.3, 0.85
# The floor is claimed only if the surrogate's doubts add up to less than this, and no real trial has failed
# this far inside it.
_FLOOR_DOUBT, _INSIDE_FLOOR = 1e-7, 1.0
# A later trial contradicts a search if it fails this many calibrated standard deviations from the prediction.
_CONTRADICTION = 4.0


class Ending(Enum):
    CUT_SHORT = auto()
    CHECKED = auto()
    BELOW_FLOOR = auto()
    FLAT = auto()  # every trial gave the same safe margin


class Search:
    """`run` spends trials until it is done or their allowance is, and may be called again.

    It leaves its `ending`, the `density` that covers the failures, and a `correction` if it got that far.
    `unexplained` is the probability that failures may hold which it found but could not map.
    """

    def __init__(
        self, limit: Limit | System, view: View, losses: Losses, target_cov: float, rng: np.random.Generator
    ) -> None:
        self.limit, self.view, self._losses, self._target, self._rng = limit, view, losses, target_cov, rng
        self.surrogate, self._explorer = Surrogate(limit, view, rng), Explorer(view.dimensions, rng)
        self._surprises, self._probes = Surprises(self.surrogate, view, rng), Probes(view, rng)
        self._calibration = Calibration()
        self._rounds: list[Round] = []
        self._ongoing: Correction | None = None
        self._foreign = self._ended_at = 0  # the trials that were not its own, and all of them when it last ended
        self.ending, self.unexplained = Ending.CUT_SHORT, 0.0
        self.density: list[Component] = []
        self.correction: Correction | None = None
        self.history: list[tuple[int, float]] = []

    def run(self, guess: float) -> None:
        """`guess` is a first idea of pf."""
        self._foreign += len(self.view.trials) - self._ended_at
        self._probes.open(guess)
        self.ending = self._search() if self._probes.find_a_change(self.limit) else Ending.FLAT
        self._ended_at, self.unexplained = len(self.view.trials), self._surprises.unexplained()

    def is_contradicted(self) -> bool:
        """By the trials that others have run since it ended."""
        trials = self.view.trials
        later = np.arange(self._ended_at, len(trials))
        if not (len(later) and self._rounds):
            return False
        failed = later[~(self.limit.margin(trials.batch)[later] >= 0) & ~trials.erratic[later]]
        failed = failed[~trials.made_for(Purpose.PROBE, Purpose.STEP)[failed]]
        scores = self.surrogate.predict(self.view.u[failed]).score if len(failed) else np.zeros(0)
        surprising = self._surprises.ranked(self._rounds[-1].pf, self.density) >= self._ended_at
        return bool((scores > _CONTRADICTION * max(self._calibration.factor, 1)).any() or surprising.any())

    def _search(self) -> Ending:
        trials, n, disturbed = self.view.trials, self.view.dimensions, False
        while trials.allowance:
            pool, last = self._assess(disturbed)
            hurried = is_last_chance(last, n, trials.allowance)
            if disturbed := self._follow_surprises(last):
                continue
            if not (hurried or self._ongoing or has_learnt(self._rounds, n)):
                self._learn(pool, last)
            elif not hurried and self._look_elsewhere(last):
                continue
            elif last.below_floor:
                return Ending.CUT_SHORT if self._surprises.neglected else Ending.BELOW_FLOOR
            elif self._correct(hurried):
                return Ending.CHECKED if self._is_complete(last) else Ending.CUT_SHORT
            else:
                disturbed = not self._ongoing
        return Ending.CUT_SHORT

    def _follow_surprises(self, last: Round) -> bool:
        """Among many variables that is dear, and a surprise is better judged after some trials near the limit."""
        if not (last.tested or last.rigid or self.view.dimensions < MANY_VARIABLES):
            return False
        followed = self._surprises.follow(last.pf, self.density)
        if followed and self._surprises.unlearnt:  # the stages so far knew nothing of it
            self._ongoing = None
        return followed

    @property
    def _spent(self) -> int:
        return len(self.view.trials) - self._foreign

    def _assess(self, disturbed: bool) -> tuple[Pool, Round]:
        self._losses.review()
        view, surrogate = self.view, self.surrogate
        surrogate.fit(self._surprises.take_hints())
        failed = view.u[~(self.limit.margin(view.trials.batch) >= 0) & ~view.trials.erratic]
        found = [discovery.point for discovery in self._surprises.discoveries]
        self._design_points = DesignPoints(surrogate.modes, view)
        self.density = self._explorer.explore(surrogate.mean, failed, found, self._design_points.density())
        pool = self._pool(_LEARNING_POOL)
        failed_nearby = (np.linalg.norm(failed, axis=1) < -ndtri(FLOOR) - _INSIDE_FLOOR).any()
        self._rounds.append(
            Round(
                spent=self._spent,
                pf=pool.pf,
                noise=2 * math.sqrt(pool.own_variance),
                needed=pool.trials_needed(_PLANNED * self._target),
                tested=bool(len(self._calibration)),
                rigid=surrogate.is_rigid,
                below_floor=pool.pf < FLOOR / 2 and pool.expected < _FLOOR_DOUBT and not failed_nearby,
                disturbed=disturbed or bool(self._surprises.unlearnt),
            )
        )
        self.history.append((len(view.trials), min(pool.pf, 1.0)))
        return pool, self._rounds[-1]

    def _pool(self, size: int) -> Pool:
        points = candidates(self.density, self.surrogate, size, self._rng)
        shown = max(self.correction.high[0] - self.correction.high[1], 0.0) if self.correction else 0.0
        return Pool(points, self.surrogate.predict(points.u), self._calibration.factor, shown)

    def _learn(self, pool: Pool, last: Round) -> None:
        size, levels = batch_size(last, self.view.dimensions), self._explorer.frontier
        nothing_in_sight = pool.pf < FLOOR / 2 and pool.expected < _FLOOR_DOUBT and levels
        points = (
            frontier_points(levels, size, self._rng) if nothing_in_sight else doubtful_points(pool, size, self._rng)
        )
        learn(points, self._surprises.unlearnt, self.surrogate, self._calibration, self.view, self._rng)

    def _look_elsewhere(self, last: Round) -> bool:
        """Run the probes that are missing, and test the modes that have drawn no trials. False if there are none."""
        untested = self._design_points.untested(self._rng)
        if missing := self._probes.missing(last.pf, self._surprises.latest):
            self._probes.add(missing, last.pf, self.surrogate.mean)
        self.view.run(untested, Purpose.LEARNING)
        return bool(missing or len(untested))

    def _correct(self, hurried: bool) -> bool:
        """Run a stage of the correction. False if it is to go on, or start anew, after another fit."""
        trials, pool = self.view.trials, self._correcting_pool()
        correction, self._ongoing = self._ongoing or Correction(self._target, self._spent), None
        while trials.allowance:
            picks = pool.draw(min(correction.next_batch(), trials.allowance), self._rng)
            rows = self.view.run(pool.u[picks], Purpose.CHECK)
            self._calibration.add(pool.prediction[picks], self.surrogate.actual(rows), self.surrogate.on_plateau(rows))
            self._losses.review()
            # Trials that die at random everywhere are counted by the sample, far more cheaply.
            counted = ~trials.erratic[rows] | (not self._losses.chance(self.limit)[0])
            picks, rows = picks[counted], rows[counted]
            correction.add(pool, picks, rows, self.limit.margin(trials.batch)[rows], self._calibration.factor)
            self.correction = correction
            self.history.append((len(trials), correction.high[0]))
            if correction.is_done:
                break
            if min(trials.allowance, correction.shortfall) > WORTH_A_FIT:
                self._ongoing = None if not hurried and correction.has_failed(trials.allowance) else correction
                return False
        return True

    def _correcting_pool(self) -> Pool:
        pool = self._pool(_CORRECTING_POOL)
        aim = max(self._target * pool.expected, math.sqrt(pool.forecast() / LARGEST_BATCH))
        if (excess := pool.own_variance / (_POOL_NOISE * aim) ** 2) <= 1:
            return pool
        largest = min(_LARGEST_POOL, _LARGEST_POOL_NUMBERS // self.view.dimensions)
        return self._pool(int(max(min(1.5 * excess * _CORRECTING_POOL, largest), _CORRECTING_POOL)))

    def _is_complete(self, last: Round) -> bool:
        open_ends = self._probes.missing(last.pf, self._surprises.latest) or self._surprises.unlearnt
        corrected = self.correction and len(self.correction.rows) >= LEAST_TRIALS
        return bool(corrected and not open_ends and not self._surprises.neglected and self._losses.counted)
