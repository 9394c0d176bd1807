"""The limit states and the analysis settings of a study."""

from dataclasses import KW_ONLY, dataclass, field

from fera.errors import StudyError
from fera.study import checks
from fera.study.formula import Formula

METHODS = ("mdrm", "mc", "lhs")


@dataclass(frozen=True)
class LimitState:
    """Failure is `response`, a name or a formula, above or below a threshold."""

    response: str
    _: KW_ONLY
    fails_above: float | None = None
    fails_below: float | None = None
    formula: Formula = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        with checks.within("response"):
            checks.settle(self, formula=Formula(self.response))
        given = [key for key in ("fails_above", "fails_below") if getattr(self, key) is not None]
        if not given:
            raise StudyError("the threshold is missing; give fails_above or fails_below")
        if len(given) > 1:
            raise StudyError("both fails_above and fails_below are given; keep one, or make two limit states")
        checks.settle(self, **{key: checks.number(getattr(self, key), key) for key in given})


@dataclass(frozen=True)
class Analysis:
    """How to analyse a study. `points` is L of the 1+nL grid, and `moments` is m of the MaxEnt fit.

    The defaults of `target_cov` and `max_trials` depend on whether the study has a model.
    """

    method: str = "mdrm"
    _: KW_ONLY
    points: int = 5
    moments: int = 3
    samples: int | None = None
    seed: int = 0
    target_cov: float | None = None
    max_trials: int | None = None

    def __post_init__(self) -> None:
        checks.settle(
            self,
            method=checks.choice(self.method, "method", METHODS),
            points=checks.integer(self.points, "points", 3, 11),
            moments=checks.integer(self.moments, "moments", 1, 4),
            samples=None if self.samples is None else checks.integer(self.samples, "samples", 2, 10**12),
            seed=checks.integer(self.seed, "seed", 0),
            target_cov=None if self.target_cov is None else checks.positive(self.target_cov, "target_cov"),
            max_trials=None if self.max_trials is None else checks.integer(self.max_trials, "max_trials", 1),
        )
        if self.target_cov and self.target_cov > 1:
            raise StudyError(f"must be at most 1, not {self.target_cov:g}; write 10% as 0.1", "target_cov")
