"""The trials of a run: numbered in the order asked for, and each run only once."""

import hashlib
import json
from array import array
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from fera.progress import Progress
from fera.trials.dependencies import Dependencies
from fera.trials.job import Executor, Job
from fera.trials.outcome import Outcome
from fera.trials.outputs import InvalidOutput, check_like, member_count
from fera.trials.store import Store

_LOGS_KEPT = 5000  # in memory, for the report; the store has them all


@dataclass(frozen=True, slots=True)
class Trial:
    number: int
    outcome: Outcome


class Ledger:
    """The first trial is the mean point. Its `outputs`, with their member counts, are expected of every other."""

    def __init__(
        self, job: Job, executor: Executor, software: str, folder: Path | None, progress: Progress, numbered: int
    ) -> None:
        self._numbered = numbered
        self.run_count = self._failure_count = 0
        self.outputs: dict[str, int | None] = {}
        self.dependencies = Dependencies(job.snapshot)
        self._executor, self._progress = executor, progress
        self._trials: dict[bytes, Trial] = {}
        self._store = None
        if folder:
            self._store = Store(folder, _fingerprint(job, software), self.dependencies.digest, progress.say, numbered)

    def close(self) -> None:
        if self._store:
            self._store.close()

    def get(self, arguments: Iterable[Mapping[str, object]]) -> list[Trial]:
        """The trial for each set of arguments, running those that are not yet known."""
        keys = []
        new: dict[bytes, str] = {}
        for given in arguments:
            inputs = json.dumps(given, sort_keys=True, separators=(",", ":"))
            keys.append(key := hashlib.blake2b(inputs.encode(), digest_size=16).digest())
            if key not in self._trials:
                new[key] = inputs
        if new:
            self._obtain(new)
        return [self._trials[key] for key in keys]

    def _obtain(self, new: dict[bytes, str]) -> None:
        numbers = {key: number for number, key in enumerate(new, self._numbered + len(self._trials) + 1)}
        stored = self._store.reuse((number, key) for key, number in numbers.items()) if self._store else {}
        if not self.outputs:  # a mean point that failed is tried again, to show its traceback
            stored = {key: outcome for key, outcome in stored.items() if outcome.status == "ok"}
        for key, outcome in stored.items():
            self._keep(key, numbers[key], self._complete(outcome))
        self._progress.skip(len(stored))
        keys = [key for key in new if key not in stored]

        def record(index: int, outcome: Outcome) -> None:
            key, outcome = keys[index], self._complete(outcome)
            self.dependencies.check_copied(outcome.uses)
            files = self.dependencies.add(outcome.uses)
            if self._store:
                self._store.add(key, new[key], outcome, files)
            self._keep(key, numbers[key], outcome)
            self.run_count += 1
            self._progress.advance(failed=outcome.status != "ok")

        if keys:
            self._progress.expect(len(keys))
            self._executor.run([new[key] for key in keys], record)

    def _keep(self, key: bytes, number: int, outcome: Outcome) -> None:
        self._failure_count += outcome.status != "ok"
        log = outcome.log if outcome.status != "ok" and self._failure_count <= _LOGS_KEPT else ""
        # An array takes a quarter of a list's memory.
        outputs = {name: array("d", y) if isinstance(y, list) else y for name, y in outcome.outputs.items()}
        self._trials[key] = Trial(number, replace(outcome, outputs=outputs, log=log, uses=frozenset()))

    def _complete(self, outcome: Outcome) -> Outcome:
        if outcome.status == "ok":
            self.outputs = self.outputs or {name: member_count(y) for name, y in outcome.outputs.items()}
            try:
                check_like(outcome.outputs, self.outputs)
            except InvalidOutput as cause:
                return replace(outcome, status="invalid", outputs={}, message=str(cause))
        return outcome


def _fingerprint(job: Job, software: str) -> str:
    """All that can change an output, apart from the inputs and the files that the trials turn out to use."""
    recipe = job.recipe
    parts = (software, job.snapshot.entries.get(recipe.file), replace(recipe, file=Path(recipe.file).name))
    return hashlib.sha256(repr(parts).encode()).hexdigest()
