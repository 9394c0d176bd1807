"""The trials of a run: numbered in the order asked for, and each run only once."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from fera.progress import Progress
from fera.trials.executor import LocalExecutor
from fera.trials.outcome import Outcome


@dataclass(frozen=True, slots=True)
class Trial:
    number: int
    outcome: Outcome


class Ledger:
    def __init__(self, executor: LocalExecutor, progress: Progress) -> None:
        self.executor = executor
        self.run_count = 0
        self._progress = progress
        self._trials: dict[bytes, Trial] = {}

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
            self._run(new)
        return [self._trials[key] for key in keys]

    def _run(self, new: dict[bytes, str]) -> None:
        keys, first = list(new), len(self._trials) + 1

        def record(index: int, outcome: Outcome) -> None:
            kept = replace(outcome, log="") if outcome.status == "ok" else outcome
            self._trials[keys[index]] = Trial(first + index, kept)
            self.run_count += 1
            self._progress.advance(failed=outcome.status != "ok")

        self._progress.expect(len(new))
        self.executor.run(list(new.values()), record)
