"""Gathers a session's trials for the audit, and runs its repeats."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fera.audit import certain_findings_of, findings_of
from fera.audit.evidence import Evidence, Repeat
from fera.audit.repeats import more_carefully, under_another_motion
from fera.errors import ModelError
from fera.methods.common.problem import Batch, Limit, System
from fera.result import AuditFinding
from fera.running.evaluator import Evaluation, Evaluator
from fera.running.limits import Quantity, dependents
from fera.running.model import RunningModel
from fera.study import Study
from fera.trials.outcome import Outcome
from fera.trials.supervisor.cache import Trial


class Audit:
    """Creating one looks at the mean point, and raises ModelError for a finding that is certain there."""

    def __init__(
        self,
        study: Study,
        model: RunningModel,
        evaluator: Evaluator,
        quantities: Mapping[str, Quantity],
        limits: Mapping[str, Limit | System],
    ) -> None:
        self._study, self._model, self._evaluator = study, model, evaluator
        users = {output: dependents(study, quantities, [output])[1] for output in model.cache.outputs}
        needs = {name: frozenset(output for output in users if name in users[output]) for name in quantities}
        self._needs = {name: own for name, own in needs.items() if own}
        self._limits = {name: limits[name] for name in self._needs}
        self._early: list[Repeat] = []
        self.start_over()
        evidence = self._evidence(is_whole=False)
        self._early = under_another_motion(evidence, lambda rows, how: self._rerun(evidence, rows, how))
        if certain := certain_findings_of(replace(evidence, repeats=self._early)):
            kinds = ", ".join(f'"{kind}"' for kind in dict.fromkeys(own.kind for own in certain))
            lines = [f"  {own.kind}: {own.message}." for own in certain]
            advice = f"If the model is meant to be so, add accept = [{kinds}] to [model]"
            cause = "\n".join(["fails the audit at the mean point.", *lines, advice])
            raise ModelError(str(study.error("model", cause)))

    def start_over(self) -> None:
        self._evaluations = [self._evaluator(self._study.space.means[None])]

    def note(self, evaluation: Evaluation) -> None:
        self._evaluations.append(replace(evaluation, named={}))

    def findings(self, pf: Mapping[str, float] | None, repeats: bool = True) -> tuple[AuditFinding, ...]:
        """Of all trials so far, given each limit state's `pf`. Without those, of the mean point.

        Its `repeats` may raise Stopped.
        """
        evidence = replace(self._evidence(is_whole=pf is not None), pf=pf or {})
        if repeats and not self._model.cache.repeats.verdict.noisy:  # or every repeat would differ
            finer = more_carefully(evidence, lambda rows, how: self._rerun(evidence, rows, how))
            evidence = replace(evidence, repeats=[*self._early, *finer])
        return findings_of(evidence)

    def _evidence(self, is_whole: bool) -> Evidence:
        """Points that give the model the same arguments share a trial, and each is kept: its formulas may differ."""
        assert self._study.model
        parts = self._evaluations
        trials, x = [trial for part in parts for trial in part.trials], np.vstack([part.x for part in parts])
        shakings = [shaking for part in parts for shaking in part.shakings]
        keys = parts[0].batch.quantities
        batch = Batch({}, {key: np.concatenate([part.batch.quantities[key] for part in parts]) for key in keys})
        rest = (self._limits, self._needs, is_whole)
        return Evidence(self._study, self._study.model, trials, x, shakings, batch, *rest, repeats=self._early)

    def _rerun(self, evidence: Evidence, rows: Sequence[int], how: str) -> tuple[list[Outcome], Batch]:
        x, shakings = evidence.x[list(rows)], [evidence.shakings[row] for row in rows]
        every = [own for part in self._evaluations for own in part.changes or [{}] * len(part.x)]
        outcomes = self._model.repeats_at(x, shakings, changes := [every[row] for row in rows], how)
        return outcomes, self._evaluator.given(x, shakings, [Trial(0, own, False) for own in outcomes], changes).batch
