"""The distributions that a study fits to measurements, as its result shows them."""

import numpy as np
from scipy.special import ndtri

from fera.probability.fitting import Fit
from fera.result.design import MeasuredFit
from fera.study import Study, Variable


def measured_fits(study: Study) -> dict[str, MeasuredFit]:
    def shown(fit: Fit, is_predictive: bool) -> MeasuredFit:
        count = len(fit.measurements)
        return MeasuredFit(
            distribution=fit.family,
            parameters=fit.parameters,
            mean=fit.marginal.mean,
            std=fit.marginal.std,
            measurements=fit.measurements,
            quantiles=fit.marginal.from_normal(ndtri((np.arange(count) + 0.5) / count)).tolist(),
            predictive=is_predictive,
        )

    variables = study.variables.items()
    return {name: shown(v.fit, bool(v.predictive)) for name, v in variables if isinstance(v, Variable) and v.fit}
