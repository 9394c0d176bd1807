"""A study as strict JSON data, in the shape of its file."""

import dataclasses
import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from fera.inputs.checks import Implied, as_table
from fera.inputs.toml import MAX_NESTING
from fera.seismic.motion import GroundMotion
from fera.study.analysis import Analysis
from fera.study.correlations import Correlation
from fera.study.design import Design
from fera.study.evidence import Evidence
from fera.study.ground_motions import GroundMotions
from fera.study.hazard import Hazard
from fera.study.limits import LimitState
from fera.study.model import Model
from fera.study.time_history import TimeHistory
from fera.study.variable import Variable

_PARTS = (Analysis, Correlation, Design, Evidence, GroundMotions, Hazard, LimitState, Model, TimeHistory, Variable)


def plain(value: Any, depth: int = 0) -> Any:
    """What JSON cannot hold is described in text, which holds no address and so is the same in every run."""
    if depth > 2 * MAX_NESTING:
        return "..."
    if isinstance(value, _PARTS):
        value = {key: entry for key, entry in as_table(value).items() if not isinstance(entry, Implied | None)}
    elif isinstance(value, GroundMotion):
        value = value.name
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = {field.name: getattr(value, field.name, None) for field in dataclasses.fields(value)}
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(entry, depth + 1) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry, depth + 1) for entry in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if value is None or isinstance(value, str | int):
        return value
    return _describe(value)


def _describe(value: Any) -> str:
    if hasattr(value, "dist") and hasattr(value, "kwds"):
        arguments = [*map(str, value.args), *(f"{key}={entry}" for key, entry in value.kwds.items())]
        return f"scipy.stats.{value.dist.name}({', '.join(arguments)})"
    if isinstance(value, os.PathLike) or hasattr(value, "isoformat"):
        return str(value)
    named = value if hasattr(value, "__qualname__") else type(value)
    return f"{getattr(named, '__module__', '')}.{named.__qualname__}"
