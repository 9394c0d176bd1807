"""The surrogate of a margin where it varies."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fera.methods.auto.gaussian_process import Blend, GaussianProcess, Inputs, Kernel, tune
from fera.methods.auto.record import TrialRecord
from fera.methods.problem import Limit
from fera.probability.arrays import Floats, Indices

_TUNING_POINTS = 350
_FITTED_POINTS = 750
# From this many variables on, a flexible kernel can fit noise, so it is blended with a plain one.
_MANY_VARIABLES = 8

Shape = Callable[[Floats], Floats]


@dataclass(frozen=True)
class _Scale:
    """A scale on which to model a margin. Zero stays the limit, and the values are of about unit size."""

    transform: Shape
    cuts: Shape | None = None
    emphasis: Floats | float = 1.0

    def inputs(self, u: Floats) -> Inputs:
        return Inputs(u, self.cuts(u) if self.cuts else u[:, :0])

    def log_stretch(self, margins: Floats) -> float:
        """Turns the likelihood of the transformed values into that of the margins themselves."""
        step = 1e-7 * (np.abs(margins) + _size(margins))
        slopes = (self.transform(margins + step) - self.transform(margins - step)) / (2 * step)
        return float(np.log(np.fmax(slopes, 1e-300)).sum())


class Regression:
    def __init__(self, limit: Limit, record: TrialRecord, rng: np.random.Generator) -> None:
        self._limit, self._record, self._rng = limit, record, rng
        n = record.u.shape[1]
        self._kernels = [Kernel.start(n, flexible, rng) for flexible in (False, True)[n < _MANY_VARIABLES :]]
        self._processes: list[GaussianProcess] = []
        self._errors = np.array([1.0, 2.0])[: len(self._kernels)]
        self._scale = _Scale(lambda margins: margins)
        self._seen = self._chosen_at = 0

    def fit(self, margins: Floats, hints: list[Floats]) -> None:
        """`margins` are NaN for trials to leave out. `hints` are points towards which the margin falls."""
        u, grid_size = self._record.u, self._record.trials.grid_size
        rows = np.flatnonzero(~np.isnan(margins))
        if not self._record.fits_grid and (rows >= grid_size).any():
            rows = rows[(rows == 0) | (rows >= grid_size)]
        if self._processes and len(fresh := rows[(rows >= self._seen) & ~self._record.trials.stepped[rows]]):
            self._judge(fresh, margins)
        self._seen = len(margins)
        tuned = some_of(rows, _TUNING_POINTS, self._rng)

        def tuned_on(scale: _Scale, kernel: Kernel) -> tuple[float, Kernel, _Scale]:
            values, steps = scale.transform(margins[tuned]), 40 if len(tuned) < 150 else 18
            kernel = kernel if kernel.flexible else replace(kernel, emphasis=scale.emphasis)
            kernel, evidence = tune(kernel, scale.inputs(u[tuned]), values, steps if kernel.flexible else steps // 2)
            return evidence + scale.log_stretch(margins[tuned]), kernel, scale

        leader = int(np.argmin(self._errors))
        scales = [self._scale] if self._processes else []
        if len(rows) > 1.6 * self._chosen_at:
            scales, self._chosen_at = self._scales(margins, rows), len(rows)
        for index in sorted(range(len(self._kernels)), key=lambda index: index != leader):
            kernel = self._kernels[index]
            starts = [kernel, kernel.pointed(hints)] if hints and kernel.flexible else [kernel]
            if len(scales) > 1 and u.shape[1] <= 4:
                starts.append(kernel.rough())
            tries = [tuned_on(scale, start) for scale in scales for start in starts]
            _, self._kernels[index], self._scale = max(tries, key=lambda tried: tried[0])
            scales = [self._scale]
        self.rows = some_of(rows, _FITTED_POINTS, self._rng)
        inputs, values = self._scale.inputs(u[self.rows]), self.transform(margins[self.rows])
        self._processes = [GaussianProcess(kernel, inputs, values) for kernel in self._kernels]
        if hints:
            self._errors[:-1] = self._errors[-1] + 0.1
        self.process = Blend(self._processes, (self._errors + 1e-9) ** -4.0)

    def transform(self, margins: Floats) -> Floats:
        return self._scale.transform(margins)

    def inputs(self, u: Floats) -> Inputs:
        return self._scale.inputs(u)

    def _judge(self, fresh: Indices, margins: Floats) -> None:
        """Score the kernels on trials that they have not seen, the latest counting most."""
        inputs, values = self.inputs(self._record.u[fresh]), self.transform(margins[fresh])
        errors = np.array([np.abs(process.mean(inputs) - values).mean() for process in self._processes])
        self._errors = self._errors / 2 + np.sqrt(len(fresh)) * errors / (errors.sum() + 1e-300)

    def _scales(self, margins: Floats, rows: Indices) -> list[_Scale]:
        """The margin itself, the margin with its extremes tamed, and the logarithm of a one-signed quantity."""
        limit, known = self._limit, margins[~np.isnan(margins)]
        knee = _size(known) / 2
        shapes: list[Shape] = [lambda m: m, lambda m: np.arcsinh(m / knee)]
        reach = -limit.threshold if limit.above else limit.threshold  # 1 + m / reach is quantity / threshold
        if reach and (known / reach > -1).all():
            shapes.append(lambda m: np.sign(reach) * np.log(np.maximum(1 + m / reach, 1e-9)))
        return [self._scaled(shape, margins, rows) for shape in shapes]

    def _scaled(self, shape: Shape, margins: Floats, rows: Indices) -> _Scale:
        shaped = shape(margins[rows])
        unit = _size(shaped) * max(float(np.std(shaped / _size(shaped))), 1 / 3)
        if self._record.fits_grid:
            return _Scale(lambda m: shape(m) / unit)
        cuts, effects = self._record.cuts(shape(margins[: self._record.trials.grid_size]) / unit)
        # Variables that matter alone are the likeliest to matter together.
        squares = effects**2 + 1e-30
        return _Scale(lambda m: shape(m) / unit, cuts, np.sqrt(0.1 + 0.9 * squares / squares.mean()))


def some_of(rows: Indices, most: int, rng: np.random.Generator) -> Indices:
    """The latest trials, which lie near the limit, and a draw from the earlier ones."""
    if len(rows) <= most:
        return rows
    return np.union1d(rng.choice(rows[: -most // 2], most // 2, replace=False), rows[-most // 2 :])


def _size(values: Floats) -> float:
    magnitudes = np.abs(values[values != 0])
    return float(np.median(magnitudes)) if len(magnitudes) else 1.0
