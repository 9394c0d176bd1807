"""Which probe is worth following."""

import numpy as np

from fera.methods.auto.probes import FEW_VARIABLES
from fera.methods.auto.surrogate import Surrogate
from fera.probability.arrays import Floats, Indices

# From this many variables on, a step of following costs so many trials that only clear leads are taken.
MANY_VARIABLES = 40


def rank_leads(surrogate: Surrogate, rows: Indices, u: Floats, centres: Floats, wasted: int) -> Indices:
    """The probes among `rows` that hint at an unknown way to fail, the most telling first.

    One is *stark* if it lies far below what the other trials predict, and *mild* if it merely fails against
    their prediction, or lies beyond none of the `centres` of the known ways. The more trials were `wasted`
    on leads that came to nothing, the more it takes.
    """
    n = u.shape[1]
    prediction, actual, plateau = surrogate.left_out(rows), surrogate.actual(rows), surrogate.on_plateau(rows)
    mean, failed = prediction.mean, ~(actual >= 0)
    drop = mean - np.where(np.isfinite(actual), actual, -0.5)
    usual = np.median(np.abs(drop))
    stark = (drop > np.maximum(2.5 * prediction.std, 6 * usual)) & (actual < 0.6 * mean)
    stark = (mean > 0) & np.where(plateau, prediction.score > 1.5, stark)
    mild = failed & (mean > 0) & (plateau | (drop > max(3 * usual, np.median(np.abs(mean)) / 3)))
    if n >= MANY_VARIABLES:
        stark &= failed
    known = np.zeros(len(rows), dtype=bool)
    if n > FEW_VARIABLES:
        known = (u @ centres.T > 0.8 * (centres**2).sum(axis=1)).any(axis=1)
        mild |= failed
    leads = ~known & ((stark & (wasted < 3 * n + 50)) | (mild & (wasted < 0.7 * n + 20)))
    order = np.argsort(-(drop + 10 * failed + 5 * stark))
    return np.asarray(rows[order[leads[order]]])
