"""What a design has found, and the distributions that were fitted to measurements."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from fera.result.findings import Status
from fera.result.records import Record


@dataclass(frozen=True, kw_only=True)
class DesignCheck(Record):
    """A whole run at one `value`: each limit state's beta over its target's reference period, with its interval."""

    value: float
    betas: Mapping[str, float | None]
    intervals: Mapping[str, tuple[float, float] | None]


@dataclass(frozen=True, kw_only=True)
class DesignResult(Record):
    """The `value` at which every target is just met, and the limit state that `governs`.

    All are met on its `safe_side`. `curves` holds each limit state's (value, beta), which only the `checks` vouch for.
    `design_values` are the variables at the governing design point, and `partial_factors` compare them with their
    `characteristic_values`.
    """

    name: str
    value: float | None
    interval: tuple[float, float] | None = None
    governs: str | None = None
    safe_side: str | None = None
    status: Status
    message: str = ""
    design_values: Mapping[str, float] = field(default_factory=dict, repr=False)
    characteristic_values: Mapping[str, float] = field(default_factory=dict, repr=False)
    partial_factors: Mapping[str, float] = field(default_factory=dict, repr=False)
    checks: tuple[DesignCheck, ...] = field(default=(), repr=False)
    curves: Mapping[str, tuple[tuple[float, float], ...]] = field(default_factory=dict, repr=False)


@dataclass(frozen=True, kw_only=True)
class MeasuredFit(Record):
    """`quantiles` are what the distribution expects of the `measurements`, which are in rising order.

    If `predictive`, the study ran with a wider one, which includes the fit's own uncertainty.
    """

    distribution: str
    parameters: Mapping[str, float]
    mean: float
    std: float
    measurements: Sequence[float] = field(repr=False)
    quantiles: Sequence[float] = field(repr=False)
    predictive: bool = False
