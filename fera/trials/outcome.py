"""What passes between a worker and its supervisor."""

import pickle
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import IO, Any, Literal, get_args

Status = Literal["ok", "not_converged", "error", "crashed", "timed_out", "invalid"]
STATUSES: tuple[Status, ...] = get_args(Status)


@dataclass(frozen=True, slots=True)
class Outcome:
    """How one trial ended. `log` is the tail of all that it printed, tracebacks included."""

    status: Status
    outputs: Mapping[str, float] = field(default_factory=dict)
    message: str = ""
    seconds: float = 0.0
    log: str = ""

    def explain(self) -> str:
        return "\n\n".join(filter(None, [f"{self.status}: {self.message}", self.log.strip()]))


@dataclass(frozen=True)
class Signature:
    """The keyword arguments that a model takes."""

    name: str
    accepted: tuple[str, ...]
    required: tuple[str, ...]
    takes_any: bool


@dataclass(frozen=True)
class Setup:
    """What a worker needs to load the model. `sources` holds Python files as they were when the run began."""

    home: str
    file: str
    name: str
    pickled: bytes
    options: bytes
    sources: Mapping[str, bytes]


def send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def receive(pipe: IO[bytes]) -> Any:
    """The next message, or None when the other side has gone."""
    try:
        return pickle.load(pipe)
    except (EOFError, OSError, pickle.UnpicklingError):
        return None
