"""How to correct: the estimate of pf from fresh trials, which is unbiased whatever the surrogate says."""

import math

import numpy as np

from fera.methods.auto.pool import Pool
from fera.probability.arrays import Flags, Floats, Indices

Estimate = tuple[float, float]  # a probability and its standard deviation

# Fewer trials would say too little of their own variance.
LEAST_TRIALS = 30
_SMALLEST_BATCH, _LARGEST_BATCH = 10, 400
# The surrogate's own forecast of the variance counts as this many trials.
_FORECAST_WEIGHT = 30
# Mistakes that were not seen are always possible: one in all the trials, and a little more that fades slowly.
_UNSEEN_TRIALS, _UNSEEN_VARIANCE = 0.75, 0.06
# It is given up, so that the surrogate can learn from its trials, if the rest would take more than this share of
# all that the search has spent.
_TOO_COSTLY = 0.7


class Correction:
    """pf = sum(w guess) + mean((failed - guess) w / odds), over trials drawn from the pool with those odds.

    Trials without an answer count as safe in `low` and as failed in `high`. `spent` is the search's so far.
    """

    def __init__(self, pool: Pool, target_cov: float, spent: int) -> None:
        self.pool, self._target, self._spent = pool, target_cov, spent
        # The more a search has had to learn, the more it takes to check it.
        self._least = max(LEAST_TRIALS, spent // 5)
        self.picks: Indices = np.zeros(0, dtype=np.intp)
        self.rows: Indices = np.zeros(0, dtype=np.intp)
        self._margins: Floats = np.zeros(0)

    def add(self, picks: Indices, rows: Indices, margins: Floats) -> None:
        self.picks, self.rows = np.append(self.picks, picks), np.append(self.rows, rows)
        self._margins = np.append(self._margins, margins)

    @property
    def low(self) -> Estimate:
        return self._estimate(self._margins < 0)

    @property
    def high(self) -> Estimate:
        return self._estimate(~(self._margins >= 0))

    @property
    def cov(self) -> float:
        pf, std = self.high
        return std / pf if pf > 0 else math.inf

    @property
    def is_done(self) -> bool:
        return len(self.picks) >= self._least and self.cov <= self._target

    @property
    def next_batch(self) -> int:
        """Short of what is forecast, as the forecast is rough."""
        if not (done := len(self.picks)):
            return int(min(max(self._least, 0.3 * self.pool.trials_needed(self._target)), _LARGEST_BATCH))
        return int(min(np.clip(0.7 * self._shortfall, max(_SMALLEST_BATCH, done // 8), 2 * done + 1), _LARGEST_BATCH))

    def is_too_costly(self, allowance: int) -> bool:
        """Whether to learn more instead, which takes an `allowance` as large as all that was spent."""
        spent = self._spent + len(self.picks)
        return self._shortfall > max(2 * LEAST_TRIALS, _TOO_COSTLY * spent) and allowance > spent

    @property
    def _shortfall(self) -> float:
        return len(self.picks) * (min(self.cov / self._target, 100) ** 2 - 1)

    def _estimate(self, failed: Flags) -> Estimate:
        pool, count = self.pool, len(self.picks)
        if not count:
            return 0.0, 1.0
        terms = (failed - pool.guess[self.picks]) * pool.weights[self.picks] / pool.odds[self.picks]
        seen = float(np.mean(terms**2))
        variance = max(seen, (count * seen + _FORECAST_WEIGHT * pool.forecast) / (count + _FORECAST_WEIGHT))
        pf = min(max(float(pool.weights @ pool.guess + terms.mean()), 0.0), 1.0)
        unseen = max(pool.pf, pf) ** 2 * ((_UNSEEN_TRIALS * count) ** -2 + _UNSEEN_VARIANCE / count)
        return pf, math.sqrt(variance / count + unseen + pool.own_variance)
