"""Finite-element reliability analysis with OpenSees."""

import sys
from typing import TYPE_CHECKING

from fera.errors import FeraError, ModelError, NotConverged, StudyError
from fera.lazy import lazy_names
from fera.moved import OldPaths
from fera.version import __version__ as __version__

if TYPE_CHECKING:
    from fera.report.plots import plot
    from fera.report.reading import load_result
    from fera.result import Result
    from fera.running.api import compare, design, run
    from fera.seismic.motion import GroundMotion
    from fera.study import (
        Analysis,
        Correlation,
        Design,
        Evidence,
        GroundMotions,
        Hazard,
        LimitState,
        Model,
        Study,
        TimeHistory,
        Variable,
    )

__all__ = [
    "Analysis",
    "Correlation",
    "Design",
    "Evidence",
    "FeraError",
    "GroundMotion",
    "GroundMotions",
    "Hazard",
    "LimitState",
    "Model",
    "ModelError",
    "NotConverged",
    "Result",
    "Study",
    "StudyError",
    "TimeHistory",
    "Variable",
    "compare",
    "design",
    "load_result",
    "plot",
    "run",
]
sys.meta_path.append(OldPaths())
__getattr__ = lazy_names(
    __name__,
    {
        "report.plots": "plot",
        "report.reading": "load_result",
        "result": "Result",
        "running.api": "compare design run",
        "seismic.motion": "GroundMotion",
        "study": "Analysis Correlation Design Evidence GroundMotions Hazard LimitState Model Study TimeHistory "
        "Variable",
    },
)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
