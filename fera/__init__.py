"""Finite-element reliability analysis with OpenSees."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fera.errors import FeraError, ModelError, NotConverged, StudyError

if TYPE_CHECKING:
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
    "run",
]

# Loaded on first use: every worker process imports fera, and needs none of this.
_LAZY_MODULES = ("fera.seismic.motion", "fera.study", "fera.result", "fera.running.api")


def __getattr__(name: str) -> Any:
    if name in __all__:
        for module in map(import_module, _LAZY_MODULES):
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module 'fera' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
