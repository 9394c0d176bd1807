"""A study with its workers running, on which one or more methods can be tried."""

import platform
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import asdict, replace
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from types import TracebackType
from typing import Self

import fera
from fera.errors import StudyError
from fera.methods import method_named
from fera.methods.findings import LimitStateResult
from fera.methods.problem import Limit, Problem, Settings, System
from fera.methods.systems import in_order
from fera.progress import Progress
from fera.result import Result
from fera.running.evaluator import Evaluator
from fera.running.model import RunningModel
from fera.study import Analysis, Study
from fera.study.limits import implications
from fera.trials.outcome import STATUSES

FORMULA_TRIALS = 100_000_000


class Session:
    def __init__(
        self, study: Study, *, jobs: int | None, scheduler: str | None, folder: Path | None, progress: bool
    ) -> None:
        if jobs is not None and not (isinstance(jobs, int) and jobs >= 1):
            raise StudyError(f"must be a whole number of at least 1, not {jobs!r}", "jobs")
        self.study = study
        self.space = study.space
        self.limits = {name: _limit(study, name) for name in study.limit_states}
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
        problem = Problem(self.space, self.limits, evaluator, not self.model, self._progress.expect, self._progress.say)
        settings = Settings(**{key: value for key, value in asdict(analysis).items() if key != "method"})
        findings = method_named(analysis.method)(problem, settings)
        self._progress.close()
        run_count = self.model.ledger.run_count if self.model else 0
        counts = evaluator.counts(findings.grid, run_count - self._counted)
        self._counted = run_count
        states = in_order(findings.limit_states, implications(self.study.limit_states))
        return Result(
            method=analysis.method,
            seed=analysis.seed,
            trials=counts,
            responses=findings.responses,
            limit_states={name: self._with_groups(state) for name, state in states.items()},
            warnings=tuple(self.warnings(evaluator)),
            study=self.study.to_dict() | {"analysis": asdict(analysis)},
            versions=versions(),
            _rows=evaluator.table(),
        )

    def _with_groups(self, state: LimitStateResult) -> LimitStateResult:
        shares, groups = list(state.importance.values()), self.space.groups.items()
        summed = {name: sum(shares[column] for column in columns) for name, columns in groups if shares}
        return replace(state, group_importance=summed)

    def warnings(self, evaluator: Evaluator) -> Iterator[str]:
        counts = evaluator.counts(grid=0, run=0)
        if endings := [f"{getattr(counts, status)} {status}" for status in STATUSES[1:] if getattr(counts, status)]:
            replay = ", and --trial ID replays one" if self.model else ""
            yield f"of {counts.total} trials, {', '.join(endings)}; trials.csv says why{replay}"
        if idle := evaluator.idle_variables():
            yield f"no output of the model changes with {', '.join(idle)}"
        if self.model and (changed := self.model.ledger.dependencies.changed()):
            yield f"{', '.join(changed)} changed during the run; run it again for results that match"


def _limit(study: Study, name: str) -> Limit | System:
    state = study.limit_states[name]
    if state.members:
        return System(tuple(_limit(study, member) for member in state.members), series=bool(state.any_of))
    return Limit(name, state.threshold, above=state.fails_below is None)


def with_defaults(analysis: Analysis, study: Study) -> Analysis:
    max_trials = analysis.max_trials or (Settings.max_trials if study.model else FORMULA_TRIALS)
    return replace(analysis, target_cov=analysis.target_cov or Settings.target_cov, max_trials=max_trials)


@cache
def versions() -> dict[str, str]:
    found = {"fera": fera.__version__, "python": platform.python_version()}
    for package in ("openseespy", "numpy", "scipy"):
        try:
            found[package] = version(package)
        except PackageNotFoundError:
            found[package] = "unknown"
    return found
