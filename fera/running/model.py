"""A study's model with its workers running, ready to answer for points."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np

from fera.errors import FeraError, ModelError, StudyError
from fera.methods import method_named
from fera.probability.arrays import Floats
from fera.running.execution import Execution
from fera.running.first_period import at_period, awaits_period
from fera.running.inputs import ModelInputs
from fera.running.job import prepare_job
from fera.running.takeover import doubts_of, inspected, planned
from fera.study import Model, Study
from fera.study.ground_motions import Shaking
from fera.trials.files.dependencies import Dependencies
from fera.trials.files.originals import Lookup, Originals
from fera.trials.inspection import Inspection
from fera.trials.job import Executor, Job
from fera.trials.orders import Orders
from fera.trials.outcome import Outcome
from fera.trials.storage.store import Store
from fera.trials.storage.versions import ModelVersion
from fera.trials.supervisor.cache import Trial, TrialCache
from fera.trials.supervisor.executor import LocalExecutor
from fera.trials.worker.models import Arguments, kind_named

# Constants that have other values in a trial than in the study, as when evidence was gathered.
Changes = Mapping[str, float]

_CODE = (".py", ".ipynb", ".tcl")


class RunningModel:
    """Creating one runs the mean point, which tells the model's outputs. `cleanup` ends its workers.

    Its `study` has the model's first period, if that was asked for. There is an `inspection` if fera has needed one.
    """

    def __init__(self, study: Study, model: Model, execution: Execution, cleanup: ExitStack) -> None:
        self.study = study
        job = prepare_job(study, model)
        self.originals, self._pickled = Originals(job.snapshot), job.recipe.pickled
        self.dependencies = Dependencies(self.originals)
        self.executor = _start(job, self.originals.lookup, execution)
        cleanup.callback(self.executor.close)
        try:
            signature = self.executor.signature()
        except ModelError as error:
            raise ModelError(str(study.error("model", f"could not be loaded: {error}"))) from None
        arguments = kind_named(model.kind).arguments(study, model, signature)
        store, progress, numbered = None, execution.progress, execution.numbered
        if execution.folder:
            version = ModelVersion(job, signature, self.dependencies)
            store = Store(execution.folder, version, progress.say, numbered, execution.stop.check)
            cleanup.callback(store.close)
        self.cache = TrialCache(self.executor, self.dependencies, store, progress, numbered, execution.stop)
        is_inspected = study.time_history or awaits_period(study)
        plan, self._doubts = self._plan(arguments) if is_inspected else (Orders(), [])
        self.inputs = ModelInputs(study, model, arguments, self._run_survey, plan if study.time_history else Orders())
        self.inspection = self._inspect(plan) if is_inspected else None
        if store and store.has_unaudited:
            probe = self._run_survey(self.inputs.passed, self.inputs.orders.as_input())
            store.settle_unaudited(uses_opensees := probe.seen.has_built or probe.status != "ok")
            if uses_opensees:
                progress.say("The stored trials are kept, but not reused: they were made before fera had its audit.")
        if store:
            store.renumber_after(numbered)
            store.begin_case(numbered + 1, execution.case)
        self._run_mean_point()
        study.check_outputs(self.cache.outputs, self.cache.outputs)

    @property
    def first_shaking(self) -> Shaking | None:
        if not (motions := self.study.ground_motions):
            return None
        if method_named(self.study.analysis.method).scales:
            return motions.shakings[0]
        return motions.shaking(motions.sizes.index(weakest := min(motions.sizes)), weakest)

    def _plan(self, arguments: Arguments) -> tuple[Orders, list[str]]:
        """By the untouched model, unless that has placeholders and builds nothing."""
        names = [*arguments.passed, *self.study.targets]
        for untouched in (names, []):
            orders = Orders(dict(arguments.scopes or {}), untouched=untouched, takeover="plan")
            if (survey := self._run_survey(names, orders.as_input()).survey) and survey.takeover:
                try:
                    return planned(survey.takeover)
                except StudyError as error:
                    raise self.study.error("model", error.cause) from None
        return Orders(), []

    def _inspect(self, plan: Orders) -> Inspection:
        orders = replace(plan, scopes=self.inputs.orders.scopes, exit=self.inputs.orders.exit, takeover="inspect")
        seen = inspected(self.study, self._run_survey(self.inputs.passed, orders.as_input()))
        self._doubts += doubts_of(self.study.time_history, seen) if self.study.time_history else ()
        if awaits_period(self.study):  # rounded, so that the last digits of a solver change no trial
            self.study = at_period(self.study, float(f"{seen.period:.3g}"))
        return seen

    def start_over(self) -> None:
        self.cache.start_over()
        self._run_mean_point()

    def _run_survey(self, names: Sequence[str], instead: Mapping[str, Any]) -> Outcome:
        (at_mean,) = self._arguments_at(self.study.space.means[None], [self.first_shaking], names)
        return self.cache.survey(at_mean | dict(instead))

    def _run_mean_point(self) -> None:
        (first,) = self.trials_at(self.study.space.means[None], [self.first_shaking])
        self.first_trial = first.number
        if first.outcome.status != "ok":
            raise ModelError(str(self.study.error("model", f"failed at the mean point, {first.outcome.explain()}")))

    @property
    def warnings(self) -> list[str]:
        repeats, changed = self.cache.repeats, self.dependencies.changed()
        edits = [f"{', '.join(changed)} changed during the run; run it again for results that match"] * bool(changed)
        return [
            *self._doubts,
            *self.inputs.warnings(repeats.verdict.noisy),
            *repeats.verdict.warnings,
            *repeats.warnings,
            *edits,
        ]

    def mentions(self, word: str) -> bool:
        """Whether the model's own code has this word."""
        sources = [content for name, content in self.originals.entries.items() if content and name.endswith(_CODE)]
        return any(word.encode() in source for source in [self._pickled, *sources])

    def trials_at(self, x: Floats, shakings: Sequence[Shaking | None], changes: Sequence[Changes] = ()) -> list[Trial]:
        """`shakings` gives each point's ground motion, if the study has any, and `changes` its other constants."""
        if not np.isfinite(x).all():  # OpenSees would answer with ordinary numbers
            name = list(self.study.marginals)[np.argwhere(~np.isfinite(x))[0, 1]]
            raise FeraError(f"the distribution of {name} gave a value that is not finite")
        orders = self.inputs.orders.as_input()
        return self.cache.get(given | orders for given in self._arguments_at(x, shakings, self.inputs.passed, changes))

    def finished_at(self, x: Floats, shakings: Sequence[Shaking | None]) -> list[Trial | None]:
        """Runs none."""
        orders = self.inputs.orders.as_input()
        return self.cache.finished(given | orders for given in self._arguments_at(x, shakings, self.inputs.passed))

    def repeats_at(
        self, x: Floats, shakings: Sequence[Shaking | None], changes: Sequence[Changes], how: str
    ) -> list[Outcome]:
        orders = replace(self.inputs.orders, repeat=how).as_input()
        arguments = self._arguments_at(x, shakings, self.inputs.passed, changes)
        return self.cache.audited_repeats([own | orders for own in arguments])

    def sketches(self, x: Floats, shakings: Sequence[Shaking | None], element_limit: int = 0) -> list[dict[str, Any]]:
        orders = replace(self.inputs.orders, sketch=True, element_limit=element_limit).as_input()
        arguments = [given | orders for given in self._arguments_at(x, shakings, self.inputs.passed)]
        return self.cache.sketches(arguments, rehearsals=bool(element_limit))

    def _arguments_at(
        self, x: Floats, shakings: Sequence[Shaking | None], names: Sequence[str], changes: Sequence[Changes] = ()
    ) -> Iterator[dict[str, Any]]:
        values = self.study.bind(x)
        random = self.study.space.groups
        columns = {name: np.transpose(values[name]) for name in names if name in random}
        constants = {name: _plain(values[name]) for name in names if name not in random}
        for row, shaking in enumerate(shakings):
            changed = {name: own for name, own in changes[row].items() if name in constants} if changes else {}
            yield constants | changed | {name: own[row].tolist() for name, own in columns.items()} | _named(shaking)


def _start(job: Job, lookup: Lookup, execution: Execution) -> Executor:
    if execution.scheduler is None:
        return LocalExecutor(job, lookup, execution.jobs, execution.stop)
    try:
        from fera.trials.supervisor.cluster import ClusterExecutor
    except ModuleNotFoundError as error:
        raise FeraError('--scheduler needs Dask: install fera\'s extra with pip install ".[cluster]"') from error
    return ClusterExecutor(job, lookup, execution.scheduler, execution.progress.say, execution.stop)


def _named(shaking: Shaking | None) -> dict[str, Any]:
    if not shaking:
        return {}
    return {"ground_motion": {"name": shaking.motion.name, "digest": shaking.motion.digest, "factor": shaking.factor}}


def _plain(constant: Any) -> Any:
    return constant.ravel().tolist() if isinstance(constant, np.ndarray) else constant
