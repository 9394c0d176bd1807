"""What a method returns."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np
from scipy.special import ndtri

from fera.probability.maxent import MaxEnt
from fera.result.evidence import EvidenceResult, Posterior
from fera.result.records import FrozenMap as FrozenMap  # pickled results look for it here
from fera.result.records import Record

Status = Literal["converged", "approximate", "unresolved"]


@dataclass(frozen=True, kw_only=True)
class ResponseResult(Record):
    """The statistics of one response. What a method cannot tell is None or empty.

    `exceedance` is a curve of (value, probability of exceeding it), with an interval for each probability in
    `exceedance_interval`. `estimates` holds the mean and std of a method that the run went through on its way,
    and `cuts` the M-DRM grid's values.
    """

    nominal: float | None = None
    mean: float | None = None
    std: float | None = None
    status: Status | None = None
    mean_interval: tuple[float, float] | None = None
    std_interval: tuple[float, float] | None = None
    estimates: Mapping[str, Mapping[str, float | None]] = field(default_factory=dict)
    record_share: float | None = None
    form: str | None = None
    maxent: MaxEnt | None = None
    sensitivity: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    group_sensitivity: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    cuts: Mapping[str, Sequence[float]] = field(default_factory=dict, repr=False)
    exceedance: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    exceedance_interval: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    message: str = ""


@dataclass(frozen=True, kw_only=True)
class FailureCause(Record):
    """A way to fail, in `text`. It has so many like `ways` in all, which together have this `share` of pf.

    `values` are those of the variables that are named, at the likeliest such failure.
    """

    text: str
    values: Mapping[str, float]
    ways: int
    share: float


@dataclass(frozen=True, kw_only=True)
class LimitStateResult(Record):
    """A failure probability, and how far it can be trusted.

    `unknown` is the probability that trials without an answer stand for.
    `estimates` holds the figure of every method that the run went through, `importance` each variable's
    share in the failure, `members` each member's, `causes` those that no slope leads to, and `history`
    the estimate after so many trials. `lifetime_curve` is the pf within so many years, and `prior_pf` is without
    the evidence.
    Unless the search for failures was `_thorough`, the interval's upper end proves nothing.
    """

    pf: float | None
    beta: float | None = field(init=False)
    interval: tuple[float, float] | None = None
    cov: float | None = None
    unknown: float = 0.0
    status: Status
    message: str = ""
    estimates: Mapping[str, float | None] = field(default_factory=dict)
    importance: Mapping[str, float] = field(default_factory=dict, repr=False)
    group_importance: Mapping[str, float] = field(default_factory=dict)
    members: Mapping[str, float] = field(default_factory=dict, repr=False)
    causes: tuple[FailureCause, ...] = field(default=(), repr=False)
    design_point: Mapping[str, float] = field(default_factory=dict, repr=False)
    record_scatter: "LimitStateResult | None" = None
    safety_factor: float | None = None
    return_period: float | None = None
    lifetime_pf: float | None = None
    lifetime_interval: tuple[float, float] | None = None
    lifetime_curve: Sequence[tuple[int, float]] = field(default=(), repr=False)
    prior_pf: float | None = None
    prior_interval: tuple[float, float] | None = None
    passes: bool | None = None
    target_beta: float | None = None
    meets_target: bool | None = None
    history: Sequence[tuple[int, float]] = field(default=(), repr=False)
    _thorough: bool = field(default=True, repr=False, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "beta", 0.0 - float(ndtri(self.pf)) if self.pf and self.pf < 1 else None)


def least_trusted(statuses: Iterable[Status | None]) -> Status | None:
    given = set(statuses)
    return next((status for status in reversed(get_args(Status)) if status in given), None)


def is_member(response: str) -> bool:
    """Whether the name is that of one member of a list, as drift[3] is."""
    return re.fullmatch(r".+\[\d+\]", response) is not None


NO_SYSTEMS = "{} cannot take any_of or all_of, which must be judged trial by trial; use auto, subset or mc"


def unresolved(message: str, **known: Any) -> LimitStateResult:
    """The answer of a method that can give no figure."""
    return LimitStateResult(pf=None, interval=(0.0, 1.0), status="unresolved", message=message, **known)


@dataclass(frozen=True)
class QuantityMoments:
    """Of what a limit state compares with its threshold. What a method cannot tell is None."""

    nominal: float | None = None
    mean: float | None = None
    std: float | None = None


@dataclass(frozen=True)
class Findings:
    """`grid` is the size of the M-DRM grid, where one was used. `quantities` serve the scatter between motions.

    `samples` is the size of a plain sample, whose failures were counted.
    """

    responses: Mapping[str, ResponseResult]
    limit_states: Mapping[str, LimitStateResult]
    grid: int = 0
    warnings: tuple[str, ...] = ()
    samples: int = 0
    quantities: Mapping[str, QuantityMoments] = field(default_factory=dict)
    posterior: Mapping[str, Posterior] = field(default_factory=dict)
    evidence: Mapping[str, EvidenceResult] = field(default_factory=dict)


_TAIL = np.outer(10.0 ** -np.arange(2, 9), [5, 2, 1]).ravel()
EXCEEDANCE_LEVELS = np.concatenate([1 - _TAIL[::-1], np.arange(9, 0, -1) / 10, _TAIL])
