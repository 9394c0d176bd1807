"""A model made ready to hand to workers."""

from dataclasses import dataclass

from fera.trials.snapshot import Snapshot


@dataclass(frozen=True)
class Job:
    """A model, as a function `name` in `file` or as a pickled callable, with its options and files."""

    snapshot: Snapshot
    file: str
    name: str
    pickled: bytes
    options: bytes
    timeout: float | None
