"""The model, the limit states and the analysis settings of a study."""

import os
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any

from fera.errors import StudyError
from fera.study import checks
from fera.study.formula import Formula
from fera.text import nearest_file

METHODS = ("mdrm", "mc", "lhs")


@dataclass(frozen=True)
class Model:
    """A function of the variables: a callable, or "file.py:name", which only the workers import.

    `timeout` is in seconds a trial, and `options` are further keyword arguments. The file is looked for
    from `folder`, by default the current one; `file` is its absolute path, or None for a callable.
    """

    function: Callable[..., Any] | str
    _: KW_ONLY
    timeout: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    folder: Path = field(default_factory=Path, repr=False, compare=False)
    file: Path | None = field(init=False, repr=False)
    name: str = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if self.timeout is not None:
            checks.settle(self, timeout=checks.positive(self.timeout, "timeout"))
        checks.settle(
            self, options=checks.table(self.options, "options"), folder=Path(self.folder).absolute()
        )
        if callable(self.function):
            named = getattr(self.function, "func", self.function)  # looks through functools.partial
            name = getattr(named, "__name__", "")
            checks.settle(self, file=None, name=name if name.isidentifier() else "response")
            return
        path, _, name = (part.strip() for part in checks.text(self.function, "function").rpartition(":"))
        if not path or not name.isidentifier() or "\0" in path:
            cause = f'{self.function!r} must name a file and a function in it, as in "frame.py:pushover"'
            raise StudyError(cause, "function")
        # A study written on Windows must run elsewhere too.
        file = Path(os.path.realpath(self.folder / os.path.expanduser(path.replace("\\", "/"))))
        if not os.path.isfile(file):
            hint = nearest_file(file) or f"; paths start from {self.folder}"
            raise StudyError(f"the model file {file} does not exist{hint}", "function")
        checks.settle(self, file=file, name=name)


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
