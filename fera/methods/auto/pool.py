"""Weighted candidates for trials, with the surrogate's opinion of each, and the estimate that corrects it."""

import math
from dataclasses import dataclass, field

import numpy as np

from fera.methods.auto.calibration import Prediction
from fera.methods.auto.mixture import Sample
from fera.probability.arrays import Flags, Floats, Indices

# Of the correcting trials: where the surrogate has doubts, just outside its failure region, and all around it.
_SHARES = np.array([0.75, 0.15, 0.1])
_LEAST_DOUBT = 0.02
# The surrogate's own forecast of the variance counts as this many trials.
_FORECAST_WEIGHT = 30


class Pool:
    """`p` is the chance that a candidate fails, `guess` the control variate, `odds` its chance to be drawn.

    `evidence` is a pf that real trials have shown, which may be more than the surrogate sees.
    """

    def __init__(self, sample: Sample, prediction: Prediction, caution: float, evidence: float) -> None:
        order = np.argsort(prediction.score)
        self.u, self.weights, self.local = sample.u[order], sample.weights[order], sample.local[order]
        self.prediction = prediction[order]
        self.failing = self.prediction.mean < 0
        self.pf = float(self.weights @ self.failing)
        # Multiples of pf out from the failure region. The body of the distribution is so much likelier than
        # the tail that the slightest doubt about it would swallow every trial; the probes attend to that.
        self._rank = np.maximum(np.cumsum(self.weights) / max(self.pf, evidence, 1e-300), 1.0).clip(max=1e30)
        self.doubt = np.maximum(self.prediction.failure_chance(caution), 1e-90)
        self.p = np.where(self.failing, self.doubt, np.minimum(self.doubt, 0.5 * self._rank**-3.0))
        self.guess = np.where(self.p > 0.1, self.p, 0.0)
        informed = self.weights * np.sqrt(self.p * (1 - self.p + _LEAST_DOUBT))
        shell = self.weights * ~self.failing * self._rank**-1.5 * (self._rank < 50)
        parts = np.array([informed, shell, ~self.failing & self.local])
        present = parts.sum(axis=1) > 0
        self.odds = (parts[present] * (_SHARES[present] / parts[present].sum(axis=1))[:, None]).max(axis=0)
        self.odds /= self.odds.sum()

    @property
    def expected(self) -> float:
        return float(self.weights @ self.p)

    @property
    def own_variance(self) -> float:
        """Of the pool as an estimate of the surrogate's pf."""
        return float(np.var(self.weights * self.guess)) * len(self.weights)

    @property
    def forecast(self) -> float:
        """The variance that one correcting trial would have, if the surrogate's doubts were right."""
        errors = self.p * (1 - self.p) + (self.p - self.guess) ** 2
        return float(self.weights**2 @ (errors / np.maximum(self.odds, 1e-300)))

    def trials_needed(self, cov: float) -> float:
        return self.forecast / (cov * self.expected) ** 2

    def draw(self, size: int, rng: np.random.Generator) -> Indices:
        """Systematic sampling along the surrogate's ranking, which is no worse than independent draws."""
        ticks = (np.arange(size) + rng.random()) / size
        return np.minimum(np.searchsorted(np.cumsum(self.odds), ticks), len(self.odds) - 1)


@dataclass
class Correction:
    """pf = sum(w guess) + mean((failed - guess) w / odds), which is unbiased whatever the surrogate says.

    Trials without an answer count as safe in `low` and as failed in `high`.
    """

    pool: Pool
    picks: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    margins: Floats = field(default_factory=lambda: np.zeros(0))

    def add(self, picks: Indices, margins: Floats) -> None:
        self.picks, self.margins = np.append(self.picks, picks), np.append(self.margins, margins)

    @property
    def low(self) -> tuple[float, float]:
        return self._estimate(self.margins < 0)

    @property
    def high(self) -> tuple[float, float]:
        return self._estimate(~(self.margins >= 0))

    @property
    def cov(self) -> float:
        pf, std = self.high
        return std / pf if pf > 0 else math.inf

    def _estimate(self, failed: Flags) -> tuple[float, float]:
        pool, count = self.pool, len(self.picks)
        terms = (failed - pool.guess[self.picks]) * pool.weights[self.picks] / pool.odds[self.picks]
        seen = float(np.mean(terms**2))
        variance = max(seen, (count * seen + _FORECAST_WEIGHT * pool.forecast) / (count + _FORECAST_WEIGHT))
        # Mistakes that were not seen are always possible, so seeing none never gives an interval of no width.
        unseen = pool.expected**2 * ((_SHARES[0] * count) ** -2 + 0.06 / count)
        pf = float(pool.weights @ pool.guess + terms.mean())
        return min(max(pf, 0.0), 1.0), math.sqrt(variance / count + unseen + pool.own_variance)
