"""Finite-element reliability analysis with OpenSees."""

from typing import TYPE_CHECKING

from fera.errors import FeraError, ModelError, NotConverged, StudyError
from fera.lazy import lazy_names

if TYPE_CHECKING:
    from fera.report.plots import plot
    from fera.report.reading import load_result
    from fera.result import Result
    from fera.running.api import compare, run
    from fera.seismic.motion import GroundMotion
    from fera.study import Analysis, Correlation, GroundMotions, LimitState, Model, Study, Variable

__version__ = "0.1.0"
__all__ = [
    "Analysis",
    "Correlation",
    "FeraError",
    "GroundMotion",
    "GroundMotions",
    "LimitState",
    "Model",
    "ModelError",
    "NotConverged",
    "Result",
    "Study",
    "StudyError",
    "Variable",
    "compare",
    "load_result",
    "plot",
    "run",
]
__getattr__ = lazy_names(
    __name__, __all__, ("seismic.motion", "study", "result", "running.api", "report.plots", "report.reading")
)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
