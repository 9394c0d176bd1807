"""Finite-element reliability analysis with OpenSees."""

from fera.errors import FeraError, ModelError, NotConverged, StudyError

__version__ = "0.1.0"
__all__ = ["FeraError", "ModelError", "NotConverged", "StudyError"]
