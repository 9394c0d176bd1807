"""Trials where the probability is: a scrambled Sobol' sequence of the variables' own distribution."""

import math
import warnings

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from fera.methods.auto.trials import Purpose, Trials
from fera.probability.arrays import Floats, Indices

# The least size, up to so many dimensions. 128 points land in a dip that holds 2.5% of the probability 24 times in 25.
# In a plane the probes do half of that work. Among very many variables, only a wide dip stands out from a
# surrogate's ordinary errors.
_LEAST = {2: 48, 20: 128, math.inf: 64}
LARGEST = 512


class SobolNormals:
    def __init__(self, dimensions: int, rng: np.random.Generator) -> None:
        self._sequence = qmc.Sobol(dimensions, seed=rng)

    def draw(self, size: int) -> Floats:
        """The next points of the sequence."""
        with warnings.catch_warnings(action="ignore"):  # that a size is no power of two, as when the budget ends
            points = self._sequence.random(size)
        return np.asarray(ndtri(points + 0.5 / 2**self._sequence.bits))


class Sample:
    def __init__(self, trials: Trials, rng: np.random.Generator) -> None:
        self._trials, self._normals = trials, SobolNormals(trials.u.shape[1], rng)
        self.least = next(size for most, size in _LEAST.items() if trials.u.shape[1] <= most)

    @property
    def rows(self) -> Indices:
        return np.flatnonzero(self._trials.made_for(Purpose.SAMPLE))

    def grow_to(self, size: int) -> bool:
        """False if it has not grown."""
        more = min(size - len(self.rows), self._trials.allowance)
        return more > 0 and bool(len(self._trials.run(self._normals.draw(more), Purpose.SAMPLE)))
