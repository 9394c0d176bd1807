"""A model made ready to hand to workers, and what is asked of whatever runs it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from fera.trials.outcome import Outcome, Recipe, Signature
from fera.trials.snapshot import Snapshot


@dataclass(frozen=True)
class Job:
    """The recipe's `file` is a name in the snapshot. `elsewhere`, the original files are not at hand.

    `motions` are pickled, under the digests by which a trial's inputs name them.
    """

    recipe: Recipe
    snapshot: Snapshot
    timeout: float | None
    motions: Mapping[str, bytes]
    elsewhere: bool = False


class Executor(Protocol):
    @property
    def jobs(self) -> int:
        """How many trials run at once."""

    def signature(self) -> Signature:
        """Load the model. Raises ModelError."""

    def run(self, inputs: Sequence[str], record: Callable[[int, Outcome], None]) -> None:
        """Run a trial for each JSON text, calling `record(index, outcome)` as each ends, one at a time."""

    def close(self) -> None: ...
