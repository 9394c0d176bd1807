"""Monte Carlo: pf = failures / N, with the exact binomial interval."""

from dataclasses import replace

from fera.methods.common.draws import independent
from fera.methods.common.sampling import sampling_method
from fera.methods.common.weighted import by_weights

METHOD = replace(sampling_method(name="mc", title="Monte Carlo", draw=independent), solve_updating=by_weights)
