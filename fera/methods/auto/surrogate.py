"""A guess at a limit state's margin between the trials. It only decides where to run more."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fera.methods.auto.gaussian_process import GaussianProcess, Inputs, Kernel, tune
from fera.methods.auto.record import TrialRecord
from fera.methods.problem import Limit, System
from fera.probability.arrays import Floats, Indices
from fera.probability.separable import CutSplines

# A larger grid would swamp the regression, so it enters through its cut functions instead.
_GRID_POINTS_FITTED = 45
_TUNING_POINTS = 350
_FITTED_POINTS = 1000


@dataclass(frozen=True)
class _View:
    """One scale on which to model a margin. Zero stays the limit, and the values are of about unit size."""

    transform: Callable[[Floats], Floats]
    splines: CutSplines | None
    kernel: Kernel

    def inputs(self, u: Floats) -> Inputs:
        return Inputs(u, self.splines(u) if self.splines else u[:, :0])


class MarginModel:
    """The surrogate of one quantity's margin. `values` and `left_out` cover every trial, on the model's scale.

    A trial without a value has none in `values`, but the model is made to call it a failure.
    """

    def __init__(self, limit: Limit, record: TrialRecord, rng: np.random.Generator) -> None:
        self._limit, self._record, self._rng = limit, record, rng
        self._chosen_at = 0
        self._view: _View | None = None
        self._imposed = np.zeros(0, dtype=np.intp)

    def fit(self, hints: list[Floats]) -> None:
        """`hints` are points towards which the margin is known to fall."""
        record = self._record
        margins = self._limit.margin(record.batch)
        grid_size = len(record.grid.u)
        usable = np.flatnonzero(np.isfinite(margins))
        if grid_size > _GRID_POINTS_FITTED:
            usable = usable[(usable == 0) | (usable >= grid_size)]
        rows = np.union1d(usable, self._imposed)
        tuned = self._some(rows, _TUNING_POINTS)
        views = [self._view] if self._view else []
        if len(rows) > 1.6 * self._chosen_at or not self._view:
            views, self._chosen_at = self._views(margins, usable), len(rows)
        if hints and self._view and len(self._view.kernel.directions):
            views += [replace(view, kernel=_pointed(view.kernel, hints)) for view in views]
        steps = 40 if len(tuned) < 150 else 20
        scored = [self._tune(view, margins, tuned, steps) for view in views]
        self._view = view = max(scored, key=lambda pair: pair[1])[0]
        self.values = np.where(np.isfinite(margins), view.transform(margins), np.nan)
        self._solve(view, self._some(rows, _FITTED_POINTS))
        lost = np.setdiff1d(np.flatnonzero(np.isnan(self.values)), self._imposed)
        if len(lost) and len(called_safe := lost[self.mean(record.u[lost]) > 0]):
            self._imposed = np.union1d(self._imposed, called_safe)
            self._solve(view, self._some(np.union1d(rows, called_safe), _FITTED_POINTS))

    def transform(self, margins: Floats) -> Floats:
        assert self._view
        return self._view.transform(margins)

    def mean(self, u: Floats) -> Floats:
        assert self._view
        return self._process.mean(self._view.inputs(u))

    def mean_and_std(self, u: Floats) -> tuple[Floats, Floats]:
        assert self._view
        return self._process.mean_and_std(self._view.inputs(u))

    def left_out(self, rows: Indices) -> tuple[Floats, Floats]:
        """The mean and standard deviation at these trials, had each been left out."""
        mean, std = self.mean_and_std(self._record.u[rows])
        _, asked, fitted = np.intersect1d(rows, self._rows, return_indices=True)
        mean[asked], std[asked] = self._process.left_out[fitted], self._process.left_out_std[fitted]
        return mean, std

    def _solve(self, view: _View, rows: Indices) -> None:
        self._rows = rows
        self._process = GaussianProcess(view.kernel, view.inputs(self._record.u[rows]), _filled(self.values[rows]))

    def _tune(self, view: _View, margins: Floats, rows: Indices, steps: int) -> tuple[_View, float]:
        """The tuned view, and its evidence in terms of the margins themselves."""
        known = np.isfinite(margins[rows])
        values = np.where(known, view.transform(margins[rows]), np.nan)
        kernel, evidence = tune(view.kernel, view.inputs(self._record.u[rows]), _filled(values), steps)
        at = margins[rows][known]
        step = 1e-7 * (np.abs(at) + _size(at))
        with np.errstate(all="ignore"):
            slopes = (view.transform(at + step) - view.transform(at - step)) / (2 * step)
            return replace(view, kernel=kernel), evidence + np.log(np.fmax(slopes, 1e-300)).sum()

    def _views(self, margins: Floats, rows: Indices) -> list[_View]:
        """The margin itself, the margin with its extremes tamed, and the logarithm of a one-signed quantity."""
        limit, known = self._limit, margins[np.isfinite(margins)]
        knee = _size(known) / 2
        shapes: list[Callable[[Floats], Floats]] = [lambda m: m, lambda m: np.arcsinh(m / knee)]
        reach = -limit.threshold if limit.above else limit.threshold  # 1 + m / reach is quantity / threshold
        if reach and (known / reach > -1).all():
            shapes.append(lambda m: np.sign(reach) * np.log(np.maximum(1 + m / reach, 1e-9)))
        kernel = self._view.kernel if self._view else Kernel.start(self._record.u.shape[1], self._rng)
        return [self._scaled(shape, margins, rows, kernel) for shape in shapes]

    def _scaled(self, shape: Callable[[Floats], Floats], margins: Floats, rows: Indices, kernel: Kernel) -> _View:
        shaped = shape(margins[rows]) if len(rows) else np.ones(1)
        unit = max(float(np.std(shaped)), _size(shaped) / 3)
        grid, splines = self._record.grid, None
        if len(grid.u) > _GRID_POINTS_FITTED:
            values = _filled(np.where(np.isfinite(margins), shape(margins) / unit, np.nan)[: len(grid.u)])
            splines = CutSplines(values[grid.rows] - values[0])
        return _View(lambda m: shape(m) / unit, splines, kernel)

    def _some(self, rows: Indices, most: int) -> Indices:
        """The latest trials, which lie near the limit, and a draw from the earlier ones."""
        if len(rows) <= most:
            return rows
        early = self._rng.choice(rows[: -most // 2], most - most // 2, replace=False)
        return np.union1d(early, rows[-most // 2 :])


def _size(values: Floats) -> float:
    magnitudes = np.abs(values[values != 0])
    return float(np.median(magnitudes)) if len(magnitudes) else 1.0


def _filled(values: Floats) -> Floats:
    return np.where(np.isnan(values), -0.5, values)


def _pointed(kernel: Kernel, hints: list[Floats]) -> Kernel:
    """The kernel with its weakest free directions turned towards the hints, and little else to lean on."""
    directions = kernel.directions.copy()
    for row, hint in zip(np.argsort(np.linalg.norm(directions, axis=1)), reversed(hints), strict=False):
        directions[row] = 0.6 * hint / max(float(np.linalg.norm(hint)), 1e-9)
    variances = kernel.log_variances.copy()
    variances[5] = max(variances[5], -1.0)
    return Kernel(variances, kernel.log_rates - 1, directions)


class Surrogate:
    """A limit state's models, one for each quantity, joined as the limit state joins the real margins."""

    def __init__(self, limit: Limit | System, record: TrialRecord, rng: np.random.Generator) -> None:
        self._limit, self._record = limit, record
        self._models = {part.key: MarginModel(part, record, rng) for part in limit.parts}

    def fit(self, hints: list[Floats]) -> None:
        for model in self._models.values():
            model.fit(hints)

    def actual(self, rows: Indices) -> Floats:
        """The real margins on the surrogate's scale: -inf for a collapse, NaN where there is no answer."""
        batch, values = self._record.batch, {}
        for part in self._limit.parts:
            margins = part.margin(batch)[rows]
            values[part.key] = np.where(np.isfinite(margins), self._models[part.key].transform(margins), margins)
        return self._limit.join(values)

    def mean(self, u: Floats) -> Floats:
        return self._limit.join({key: model.mean(u) for key, model in self._models.items()})

    def mean_and_std(self, u: Floats) -> tuple[Floats, Floats]:
        return self._joined({key: model.mean_and_std(u) for key, model in self._models.items()})

    def left_out(self, rows: Indices) -> tuple[Floats, Floats]:
        return self._joined({key: model.left_out(rows) for key, model in self._models.items()})

    def _joined(self, predictions: dict[str, tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
        """The prediction of the quantity that is likeliest to decide."""
        means, stds = (np.array(side) for side in zip(*predictions.values(), strict=True))
        scores = means / stds
        deciding = np.argmax(scores == self._limit.join(dict(zip(predictions, scores, strict=True))), axis=0)
        points = np.arange(means.shape[1])
        return means[deciding, points], stds[deciding, points]
