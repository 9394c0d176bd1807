"""What the user asks: variables, a model, responses and limit states, from a file or from Python."""

from fera.study.analysis import Analysis
from fera.study.correlations import Correlation
from fera.study.design import Design
from fera.study.evidence import Evidence
from fera.study.formula import Formula
from fera.study.ground_motions import GroundMotions
from fera.study.hazard import Hazard
from fera.study.limits import LimitState
from fera.study.model import Model
from fera.study.overrides import parse_override
from fera.study.study import Study
from fera.study.time_history import TimeHistory
from fera.study.variable import Variable

__all__ = [
    "Analysis",
    "Correlation",
    "Design",
    "Evidence",
    "Formula",
    "GroundMotions",
    "Hazard",
    "LimitState",
    "Model",
    "Study",
    "TimeHistory",
    "Variable",
    "parse_override",
]
