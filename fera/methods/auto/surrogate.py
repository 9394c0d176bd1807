"""A guess at a limit state's margin between the trials. It only decides where to run more."""

from collections.abc import Callable

import numpy as np

from fera.methods.auto.calibration import Prediction
from fera.methods.auto.classifier import Classifier
from fera.methods.auto.record import TrialRecord
from fera.methods.auto.regression import Regression
from fera.methods.problem import Limit, System
from fera.probability.arrays import Flags, Floats, Indices

Model = Regression | Classifier


class Surrogate:
    """Each quantity has a regression if its margin varies, and a classifier if some trials fail on a plateau.

    They are joined as the limit state joins the real margins.
    """

    def __init__(self, limit: Limit | System, record: TrialRecord, rng: np.random.Generator) -> None:
        self._limit, self._record = limit, record
        self._regressions = {part.key: Regression(part, record, rng) for part in limit.parts}
        self._classifiers = {part.key: Classifier(record, rng) for part in limit.parts}
        self._models: dict[str, list[Model]] = {}

    def fit(self, hints: list[Floats]) -> None:
        for part in self._limit.parts:
            margins = part.margin(self._record.trials.batch)
            plateau = _plateau(margins, self._record.u)
            rest = margins[~plateau]
            models: list[Model] = []
            self._models[part.key] = models
            if not plateau.any() or (len(rest) and rest.min() < rest.max()):
                self._regressions[part.key].fit(np.where(plateau, np.nan, margins), hints)
                models.append(self._regressions[part.key])
            if plateau.any():
                self._classifiers[part.key].fit(plateau, margins >= 0)
                models.append(self._classifiers[part.key])

    def actual(self, rows: Indices) -> Floats:
        """The real margins on the surrogate's scale: -inf for a collapse, NaN where there is no answer."""
        values = {}
        for part in self._limit.parts:
            margins, model = part.margin(self._record.trials.batch)[rows], self._models[part.key][0]
            scaled = model.transform(margins) if isinstance(model, Regression) else np.sign(margins)
            values[part.key] = np.where(np.isfinite(margins), scaled, margins)
        return self._limit.join(values)

    def on_plateau(self, rows: Indices) -> Flags:
        return _plateau(self._limit.margin(self._record.trials.batch), self._record.u)[rows]

    def mean(self, u: Floats) -> Floats:
        return self._limit.join(
            {key: np.min([m.process.mean(m.inputs(u)) for m in models], axis=0) for key, models in self._models.items()}
        )

    def predict(self, u: Floats) -> Prediction:
        return self._deciding(lambda model: model.process.mean_and_std(model.inputs(u)))

    def left_out(self, rows: Indices) -> Prediction:
        """The prediction at each of these trials, had it been left out."""

        def predict(model: Model) -> tuple[Floats, Floats]:
            mean, std = model.process.mean_and_std(model.inputs(self._record.u[rows]))
            _, asked, fitted = np.intersect1d(rows, model.rows, return_indices=True)
            mean[asked], std[asked] = model.process.left_out[fitted], model.process.left_out_std[fitted]
            return mean, std

        return self._deciding(predict)

    def _deciding(self, predict: Callable[[Model], tuple[Floats, Floats]]) -> Prediction:
        """At each point, the prediction of the model that is likeliest to decide."""
        keyed = [(key, model) for key, models in self._models.items() for model in models]
        means, stds = (np.array(side) for side in zip(*(predict(model) for _, model in keyed), strict=True))
        scores, keys = means / stds, np.array([key for key, _ in keyed])
        joined = self._limit.join({key: scores[keys == key].min(axis=0) for key in self._models})
        deciding, points = np.argmax(scores == joined, axis=0), np.arange(len(joined))
        sign_only = np.array([isinstance(model, Classifier) for _, model in keyed])
        return Prediction(means[deciding, points], stds[deciding, points], sign_only[deciding])


def _plateau(margins: Floats, u: Floats) -> Flags:
    """Trials that give no value, or that fail with the very value of a trial that shares no coordinate."""
    values, counts = np.unique(margins[np.isfinite(margins)], return_counts=True)
    plateau = ~np.isfinite(margins) | ((len(values) == 2) & (margins < 0))
    for value in values[(values < 0) & (counts > 1)]:
        alike = margins == value
        plateau |= alike & (u[alike] != u[alike][-1]).all(axis=1).any()
    return plateau
