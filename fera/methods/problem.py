"""A reliability problem as the methods see it: points in, numbers out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from fera.probability.arrays import Floats
from fera.probability.space import Space


@dataclass(frozen=True)
class Batch:
    """Values at a batch of points; NaN where a trial failed.

    `quantities` holds, for each limit state, what is compared with its threshold.
    """

    responses: Mapping[str, Floats]
    quantities: Mapping[str, Floats]


@dataclass(frozen=True)
class Limit:
    """Failure is a quantity strictly above, or strictly below, a threshold."""

    threshold: float
    above: bool

    def margin(self, quantity: Floats) -> Floats:
        """Negative where the limit state fails."""
        return self.threshold - quantity if self.above else quantity - self.threshold


@dataclass(frozen=True)
class Problem:
    """`evaluate` takes physical points. `cheap` means that it costs no more than arithmetic.

    `expect` announces trials to come, and `say` passes a remark to the user.
    """

    space: Space
    limits: Mapping[str, Limit]
    evaluate: Callable[[Floats], Batch]
    cheap: bool = False
    expect: Callable[[int], None] = lambda count: None
    say: Callable[[str], None] = lambda text: None


@dataclass(frozen=True, kw_only=True)
class Settings:
    points: int
    moments: int
    samples: int | None
    seed: int
    target_cov: float
    max_trials: int
