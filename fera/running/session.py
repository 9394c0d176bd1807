"""A study with its workers running, on which one or more methods can be tried."""

import platform
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import asdict, replace
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from types import TracebackType
from typing import Self

import fera
from fera.errors import StudyError
from fera.methods import METHODS
from fera.methods.problem import Limit, Problem, Settings
from fera.probability.space import Space
from fera.progress import Progress
from fera.result import Result
from fera.running.evaluator import Evaluator
from fera.running.model import RunningModel
from fera.study import Analysis, LimitState, Study
from fera.trials.outcome import STATUSES

MODEL_DEFAULTS = {"target_cov": 0.10, "max_trials": 3000}
FORMULA_DEFAULTS = {"target_cov": 0.10, "max_trials": 100_000_000}


class Session:
    def __init__(
        self, study: Study, *, jobs: int | None, scheduler: str | None, folder: Path | None, progress: bool
    ) -> None:
        if jobs is not None and not (isinstance(jobs, int) and jobs >= 1):
            raise StudyError(f"must be a whole number of at least 1, not {jobs!r}", "jobs")
        self.study = study
        self.space = Space(study.marginals)
        self.limits = {name: _limit(state) for name, state in study.limit_states.items()}
        self.model: RunningModel | None = None
        self._progress = Progress(progress)
        self._counted = 0
        with ExitStack() as stack:
            stack.callback(self._progress.close)
            if study.model:
                self.model = RunningModel(
                    study,
                    study.model,
                    jobs=jobs,
                    scheduler=scheduler,
                    folder=folder,
                    progress=self._progress,
                    cleanup=stack,
                )
            self._cleanup = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        self._cleanup.close()

    def evaluator(self) -> Evaluator:
        return Evaluator(self.study, self.model, self._progress)

    def analyse(self, analysis: Analysis, evaluator: Evaluator) -> Result:
        analysis = with_defaults(analysis, self.study)
        problem = Problem(
            self.space, self.limits, evaluator, not self.model, self._progress.expect, self._progress.say
        )
        settings = Settings(**{key: value for key, value in asdict(analysis).items() if key != "method"})
        findings = METHODS[analysis.method](problem, settings)
        self._progress.close()
        run_count = self.model.ledger.run_count if self.model else 0
        counts = evaluator.counts(findings.grid, run_count - self._counted)
        self._counted = run_count
        return Result(
            method=analysis.method,
            seed=analysis.seed,
            trials=counts,
            responses=findings.responses,
            limit_states=findings.limit_states,
            warnings=tuple(self.warnings(evaluator)),
            study=self.study.to_dict() | {"analysis": asdict(analysis)},
            versions=versions(),
            _rows=evaluator.table(),
        )

    def warnings(self, evaluator: Evaluator) -> Iterator[str]:
        counts = evaluator.counts(grid=0, run=0)
        if endings := [
            f"{getattr(counts, status)} {status}" for status in STATUSES[1:] if getattr(counts, status)
        ]:
            replay = ", and --trial ID replays one" if self.model else ""
            yield f"of {counts.total} trials, {', '.join(endings)}; trials.csv says why{replay}"
        if idle := evaluator.idle_variables():
            yield f"no output of the model changes with {', '.join(idle)}"
        if self.model and (changed := self.model.ledger.dependencies.changed()):
            yield f"{', '.join(changed)} changed during the run; run it again for results that match"


def _limit(state: LimitState) -> Limit:
    if state.fails_above is not None:
        return Limit(state.fails_above, above=True)
    assert state.fails_below is not None
    return Limit(state.fails_below, above=False)


def with_defaults(analysis: Analysis, study: Study) -> Analysis:
    defaults = MODEL_DEFAULTS if study.model else FORMULA_DEFAULTS
    unset = {key: value for key, value in defaults.items() if getattr(analysis, key) is None}
    return replace(analysis, **unset)  # type: ignore[arg-type]


def versions() -> dict[str, str]:
    found = {"fera": fera.__version__, "python": platform.python_version()}
    for package in ("openseespy", "numpy", "scipy"):
        try:
            found[package] = version(package)
        except PackageNotFoundError:
            found[package] = "unknown"
    return found
