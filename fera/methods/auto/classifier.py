"""The surrogate of a region that fails with no slope to follow: a pass/fail response, a collapse, a lost trial."""

import numpy as np
from scipy.special import expit

from fera.methods.auto.gaussian_process import GaussianProcess, Inputs, Kernel, tune
from fera.methods.auto.record import TrialRecord
from fera.methods.auto.regression import some_of
from fera.probability.arrays import Flags, Floats

# The odds of being outside are exp(f / _SOFTNESS), for a latent f of about unit size.
_SOFTNESS = 0.04
_FITTED_POINTS = 500
_NEWTON_STEPS = 25


class Classifier:
    """Gaussian-process classification by Laplace's approximation: each Newton step is a weighted regression."""

    def __init__(self, record: TrialRecord, rng: np.random.Generator) -> None:
        self._record, self._rng = record, rng
        self._kernel = Kernel.start(record.u.shape[1], False, rng).sharp()
        self._process: GaussianProcess | None = None

    def fit(self, inside: Flags, safe: Flags) -> None:
        """Trials that fail in another way are left out: it does not matter on which side they fall."""
        rows = np.flatnonzero(inside | safe)
        u, sides = self._record.u[rows], np.where(inside[rows], -1.0, 1.0)
        latent = self._process.mean(self.inputs(u)) if self._process else np.where(inside[rows], 0.0, 1e-9)
        # Only trials near the boundary, or on its wrong side, shape it; a draw of the rest keeps it in check.
        telling = np.argsort(sides * latent, kind="stable")[: 3 * _FITTED_POINTS // 4]
        others = some_of(np.setdiff1d(np.arange(len(u)), telling), _FITTED_POINTS // 4, self._rng)
        kept = np.union1d(telling, others)
        self.rows, inputs, sides, latent = rows[kept], self.inputs(u[kept]), sides[kept], latent[kept]
        latent = self._settle(inputs, sides, latent)
        targets, noise = _working_values(sides, latent)
        self._kernel = tune(self._kernel, inputs, targets, 10, noise)[0].sharp()
        self._settle(inputs, sides, latent)

    def inputs(self, u: Floats) -> Inputs:
        return Inputs(u, u[:, :0])

    def _settle(self, inputs: Inputs, sides: Floats, latent: Floats) -> Floats:
        for _ in range(_NEWTON_STEPS):
            self._process = self.process = GaussianProcess(self._kernel, inputs, *_working_values(sides, latent))
            change = np.abs(expit(self.process.fitted / _SOFTNESS) - expit(latent / _SOFTNESS)).max()
            moved = np.abs(self.process.fitted - latent).max() / np.abs(self.process.fitted).max()
            latent = self.process.fitted
            if change < 0.05 and moved < 0.05:
                break
        return latent


def _working_values(sides: Floats, latent: Floats) -> tuple[Floats, Floats]:
    """Targets and their variances. The curvature is kept up on the wrong side, or a step would overshoot."""
    margin = sides * latent / _SOFTNESS
    wrong = expit(-np.minimum(margin, 25))
    curvature = np.where(margin > 0, wrong * (1 - wrong), wrong / (2 - margin.clip(max=0)))
    return latent + sides * _SOFTNESS * wrong / curvature, _SOFTNESS**2 / curvature
