"""Reliability methods. Each takes a Problem and Settings, and returns Findings."""

from collections.abc import Callable, Mapping

from fera.methods.findings import Findings
from fera.methods.mdrm import mdrm
from fera.methods.problem import Problem, Settings
from fera.methods.sampling import latin_hypercube, monte_carlo

METHODS: Mapping[str, Callable[[Problem, Settings], Findings]] = {
    "mdrm": mdrm,
    "mc": monte_carlo,
    "lhs": latin_hypercube,
}
