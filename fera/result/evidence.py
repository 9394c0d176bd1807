"""What evidence has shown."""

from dataclasses import dataclass

from fera.result.records import Record


@dataclass(frozen=True, kw_only=True)
class Posterior(Record):
    """A variable given the evidence, and before it. It has `moved` if the two differ by enough to matter."""

    mean: float
    std: float
    prior_mean: float
    prior_std: float | None
    moved: bool


@dataclass(frozen=True, kw_only=True)
class EvidenceResult(Record):
    """The `chance` that a bound would hold, given the measurements and the bounds that are listed before it.

    A measurement has none. `fitted` is the mean of what it measures, given all the evidence.
    """

    chance: float | None = None
    fitted: float | None = None
