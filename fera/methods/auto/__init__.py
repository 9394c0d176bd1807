"""`auto`: M-DRM for a first figure, and then real trials, placed by surrogates, until every figure is checked."""

from fera.lazy import lazy_function
from fera.methods.auto.cost import cost
from fera.methods.common.draws import latin_hypercube
from fera.methods.common.method import Method

# `fera check` wants only the cost, and the solvers take longer to import than all else.
METHOD = Method(
    name="auto",
    title="auto",
    settings=("points", "moments", "seed", "target_cov", "max_trials"),
    solve=lazy_function(f"{__name__}.method", "auto"),
    solve_suite=lazy_function(f"{__name__}.suite", "auto_over_suite"),
    solve_intensities=lazy_function(f"{__name__}.fragility.method", "auto_over_intensities"),
    solve_updating=lazy_function(f"{__name__}.updating.method", "auto_updating"),
    draw_for_stripes=latin_hypercube,
    cost=cost,
    tests_interactions=True,
    of_fields="modes and noise",
)
