"""How to correct: the estimate of pf from fresh trials, which is unbiased whatever the surrogate says."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from fera.methods.auto.regions.pool import Pool
from fera.methods.common.statistics import LEAST_SAMPLE
from fera.probability.arrays import Flags, Floats, Indices

Estimate = tuple[float, float]  # a probability and its standard deviation

LEAST_TRIALS = LEAST_SAMPLE
# After this many trials of its own, a search learns no more but from its correction, and never gives that up.
LONG_SEARCH = 1300
_SMALLEST_BATCH, LARGEST_BATCH = 10, 400
# The surrogate's own forecast of the variance counts as this many trials.
_FORECAST_WEIGHT = 30
# Mistakes that were not seen are always possible: one in all the trials, and this relative variance in each.
_UNSEEN_TRIALS, _UNSEEN_VARIANCE = 0.75, 0.06
# The surrogate has proved poor if what remains would take this many times its forecast of the whole.
_OVERRUN = 1.3


@dataclass
class _Stage:
    """pf = sum(w guess) + mean((failed - guess) w / odds), over trials drawn from one pool with those odds.

    `forecast` is the variance of one such trial, given the size of the surrogate's errors on them. Under evidence a
    failure counts by its `agreement`, which is NaN where the evidence gave no answer.
    """

    pool: Pool
    forecast: float = 0.0
    picks: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    margins: Floats = field(default_factory=lambda: np.zeros(0))
    agreement: Floats = field(default_factory=lambda: np.zeros(0))

    def precision(self, pf: float) -> float:
        """As forecast. Weighing stages by what they found would favour those that missed a rare mistake.

        It is relative to the stage's own pf, which does not flatter one that sees too little, unless that is larger.
        """
        relative = (self.forecast / len(self.picks) + self.pool.own_variance) / min(self.pool.expected, pf) ** 2
        return 1 / (relative + _UNSEEN_VARIANCE / len(self.picks))

    def estimate(self, unknown_fails: bool) -> tuple[float, float, float]:
        """pf, its variance from the trials, and that from the pool."""
        pool, count = self.pool, len(self.picks)
        failed = ~(self.margins >= 0) if unknown_fails else self.margins < 0
        counted = failed * np.nan_to_num(self.agreement, nan=unknown_fails)
        terms = (counted - pool.guess[self.picks]) * pool.weights[self.picks] / pool.odds[self.picks]
        seen = float(np.mean(terms**2))
        variance = max(seen, (count * seen + _FORECAST_WEIGHT * self.forecast) / (count + _FORECAST_WEIGHT))
        return float(pool.weights @ pool.guess + terms.mean()), variance / count, pool.own_variance


class Correction:
    """A weighted mean of stages, between which the surrogate may learn from their trials.

    Trials without an answer count as safe in `low` and as failed in `high`. `spent` is the search's so far.
    """

    def __init__(self, target_cov: float, spent: int) -> None:
        self.target = target_cov
        # The more a search has had to learn, the more it takes to check it.
        self._least = max(LEAST_TRIALS, spent // 5)
        self._stages: list[_Stage] = []
        self.rows: Indices = np.zeros(0, dtype=np.intp)

    def add(
        self,
        pool: Pool,
        picks: Indices,
        rows: Indices,
        margins: Floats,
        caution: float,
        agreement: Floats | float = 1.0,
    ) -> None:
        if not self._stages or self.pool is not pool:
            self._stages.append(_Stage(pool))
        stage, self.rows = self._stages[-1], np.append(self.rows, rows)
        stage.picks, stage.margins = np.append(stage.picks, picks), np.append(stage.margins, margins)
        stage.agreement = np.append(stage.agreement, np.broadcast_to(agreement, len(picks)))
        stage.forecast = pool.forecast(caution)

    def only(self, is_sound: Callable[[Pool], bool]) -> "Correction":
        kept, rest = [is_sound(stage.pool) for stage in self._stages], copy.copy(self)
        rest._stages = list(compress(self._stages, kept))
        rest.rows = self.rows[np.repeat(kept, [len(stage.picks) for stage in self._stages])]
        return rest

    @property
    def pool(self) -> Pool:
        return self._stages[-1].pool

    @property
    def weights(self) -> Floats:
        """The probability that each of the `rows` stands for."""
        stages, shares = self._shared()
        own = [stage.pool.weights[stage.picks] / stage.pool.odds[stage.picks] / len(stage.picks) for stage in stages]
        return np.concatenate([np.zeros(0), *map(np.multiply, shares, own)])

    @property
    def failed(self) -> Flags:
        return ~(np.concatenate([stage.margins for stage in self._stages]) >= 0)

    @property
    def low(self) -> Estimate:
        pf, *variances = self._estimate(unknown_fails=False)
        return pf, math.sqrt(sum(variances))

    @property
    def high(self) -> Estimate:
        pf, *variances = self._estimate(unknown_fails=True)
        return pf, math.sqrt(sum(variances))

    @property
    def is_done(self) -> bool:
        pf, std = self.high
        return len(self.rows) >= self._least and std <= self.target * pf

    @property
    def shortfall(self) -> float:
        """The trials still needed. They do nothing for the pools' own noise."""
        pf, of_trials, of_pools = self._estimate(unknown_fails=True)
        room = max((self.target * pf) ** 2 - of_pools, 1e-4 * of_trials)
        return max(len(self.rows) * (of_trials / room - 1), self._least - len(self.rows))

    def next_batch(self, pool: Pool) -> int:
        """Short of what is forecast, as the forecast is rough. A better `pool` may need far fewer than the last."""
        if not (done := len(self.rows)):
            return min(self._least, LARGEST_BATCH)
        wanted = min(0.7 * self.shortfall, done, done if pool is self.pool else pool.trials_needed(self.target))
        return int(min(max(wanted, _SMALLEST_BATCH, done // 8), LARGEST_BATCH))

    @property
    def has_overrun(self) -> bool:
        return self.shortfall > _OVERRUN * self._stages[0].pool.trials_needed(self.target)

    def _shared(self) -> tuple[list[_Stage], Floats]:
        stages = [stage for stage in self._stages if len(stage.picks)]
        shares = np.array([stage.precision(stages[0].pool.expected) for stage in stages])
        return stages, shares / shares.sum()

    def _estimate(self, unknown_fails: bool) -> tuple[float, float, float]:
        stages, shares = self._shared()
        if not stages:
            return 0.0, 1.0, 0.0
        pfs, of_trials, of_pools = np.transpose([stage.estimate(unknown_fails) for stage in stages])
        pf, count = float(np.clip(shares @ pfs, 0, 1)), 1 / (shares**2 @ [1 / len(stage.picks) for stage in stages])
        unseen = max(self.pool.pf, pf) ** 2 * ((_UNSEEN_TRIALS * count) ** -2 + _UNSEEN_VARIANCE / count)
        return pf, float(shares**2 @ of_trials + unseen) + 1e-300, float(shares**2 @ of_pools)
