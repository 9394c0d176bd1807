"""Runs the trials of a correction, a stage at a time."""

import math

import numpy as np

from fera.methods.auto.correction.estimate import LARGEST_BATCH, LONG_SEARCH, Correction
from fera.methods.auto.losses import Losses
from fera.methods.auto.regions.forecaster import Forecaster
from fera.methods.auto.regions.pool import Pool
from fera.methods.auto.trials import Purpose
from fera.methods.common.problem import Stopped

# Candidates: at the most, and at the most in points times variables.
_LARGEST_POOL, _LARGEST_POOL_NUMBERS = 80_000, 3_200_000
# The pool's own noise is kept to this share of the target, or of a stage's error if that must be larger.
_POOL_NOISE = 0.25
# A stage ends, so that the surrogate can learn from it, while the correction lacks more trials than this.
_WORTH_A_FIT = 60
FIRST_TRIALS = 20  # in a stage of the first estimate
# A correction that has overrun is given up if what remains would take this share of all that the search has spent.
_COSTLY = 0.7
# A stage has overlooked failures to which it gave less than this chance. They may hold this share of the target CoV.
_OVERLOOKED, _NEGLIGIBLE = 0.02, 0.4
# A correction that finds this many times what the causes hold has met one that is not mapped. Few of its trials go
# there, so its error is no guide, and it goes on until the causes have caught up.
_OUTGROWN = 1.3


class Stages:
    """`latest` is the last correction that was begun. It is `ongoing` if the next stage is to add to it."""

    def __init__(self, forecaster: Forecaster, losses: Losses, target_cov: float, rng: np.random.Generator) -> None:
        self._forecaster, self._losses, self._target, self._rng = forecaster, losses, target_cov, rng
        self.latest: Correction | None = None
        self.ongoing = False
        self._deciding = self._is_first = False
        self.history: list[tuple[int, float]] = []

    @property
    def evidence(self) -> float:
        """A pf that real trials have shown."""
        return max(self.latest.high[0] - self.latest.high[1], 0.0) if self.latest else 0.0

    def sharpen(self, target_cov: float) -> None:
        """Go on with the latest correction, to a smaller error. It is not given up, as it has proved good."""
        assert self.latest
        self._target = self.latest.target = target_cov
        self.ongoing, self._deciding, self._is_first = True, True, False

    def began_before(self, row: int) -> bool:
        """Whether the latest correction knows nothing of what was found at this row."""
        return bool(self.latest and self.latest.rows.min(initial=row) < row)

    def run_first(self, pool: Pool, spent: int) -> float:
        """A stage of the first estimate, which comes before any search. Returns the CoV so far."""
        self._run_batch(correction := self.latest or Correction(self._target, spent), pool, FIRST_TRIALS)
        self.ongoing = self._is_first = True
        pf, std = correction.high
        return std / pf if pf else math.inf

    def review(self, pool: Pool, spent: int) -> bool:
        """Given a new fit's pool, whether the correction is given up, so that the surrogate can learn more first.

        The first estimate is judged more strictly, and loses any stage that was blind to a failure that is seen now.
        """
        if not (self.ongoing and (correction := self.latest)):
            return False
        needed = min(correction.shortfall, pool.trials_needed(self._target))
        if self._is_first:
            rest = correction.only(lambda old: self._saw_as_much(old, pool))
            self.ongoing = bool(len(rest.rows)) and needed <= _WORTH_A_FIT
            self.latest = rest if self.ongoing else correction
            return False
        is_kept = self._deciding or self._forecaster.surrogate.atlas.alone or spent > LONG_SEARCH
        self.ongoing = is_kept or needed <= max(_WORTH_A_FIT, _COSTLY * spent) or not correction.has_overrun
        return not self.ongoing

    def run(self, rough: Pool, spent: int) -> bool:
        """True if the correction has ended. If not, the surrogate is to learn from its trials so far."""
        correction = self.latest if self.latest and self.ongoing else Correction(self._target, spent)
        self.ongoing, self._is_first = True, self._is_first and correction is self.latest
        pool = None
        if correction.is_done and self._outgrows_its_map(correction, rough):
            self._run_batch(correction, self._fine_enough(rough), min(len(correction.rows) // 2, LARGEST_BATCH))
            return False
        while not correction.is_done:
            if not self._forecaster.view.trials.allowance or (pool and correction.shortfall > _WORTH_A_FIT):
                self._is_first = False
                return False
            self._run_batch(correction, pool := pool or self._fine_enough(rough), correction.next_batch(pool))
        if self._outgrows_its_map(correction, rough):
            return False
        self.ongoing = self._is_first
        return True

    def _outgrows_its_map(self, correction: Correction, pool: Pool) -> bool:
        pf, std = correction.low
        return self._forecaster.surrogate.atlas.alone and pf > max(_OUTGROWN * pool.pf, pool.pf + 2 * std)

    def _saw_as_much(self, old: Pool, new: Pool) -> bool:
        failing = self._forecaster.surrogate.mean(old.u) < 0
        overlooked = old.weights @ (failing & (old.p < _OVERLOOKED))
        noise = math.sqrt(old.own_variance + new.own_variance)
        return bool(max(overlooked, new.pf - old.weights @ failing - 2 * noise) <= _NEGLIGIBLE * self._target * new.pf)

    def _run_batch(self, correction: Correction, pool: Pool, size: int) -> None:
        """In a random order, so that a batch which is cut short is still a fair one."""
        forecaster, limit, trials = self._forecaster, self._forecaster.limit, self._forecaster.view.trials
        picks = self._rng.permutation(pool.draw(size, self._rng))
        if not len(rows := forecaster.test(pool.u[picks], pool.prediction[picks], Purpose.CHECK)):
            return
        picks = picks[: len(rows)]
        self._losses.review()
        if self._losses.chance(limit)[0]:  # trials that die at random everywhere are the sample's to count
            picks, rows = picks[~trials.erratic[rows]], rows[~trials.erratic[rows]]
        margins = limit.margin(trials.batch)[rows]
        try:
            agreement = forecaster.agreement(pool, picks, ~(margins >= 0))
        except Stopped:
            return
        correction.add(pool, picks, rows, margins, forecaster.calibration.factor, agreement)
        self.latest = correction
        self.history.append((len(trials), correction.high[0]))

    def _fine_enough(self, pool: Pool) -> Pool:
        aim = max(self._target * pool.expected, math.sqrt(pool.forecast() / LARGEST_BATCH))
        largest = min(_LARGEST_POOL, _LARGEST_POOL_NUMBERS // self._forecaster.view.dimensions)
        if pool.own_variance <= (_POOL_NOISE * aim) ** 2 or largest <= len(pool.u):
            return pool
        needed = len(pool.u) * pool.own_variance / (_POOL_NOISE * aim) ** 2
        return self._forecaster.pool(int(min(1.2 * needed, largest)), self.evidence)
