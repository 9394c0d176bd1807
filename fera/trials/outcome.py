"""What passes between a worker and its supervisor."""

import pickle
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import IO, Any, Literal, get_args

from fera.trials.outputs import Output

Status = Literal["ok", "not_converged", "error", "crashed", "timed_out", "invalid"]
STATUSES: tuple[Status, ...] = get_args(Status)
# How a model used a path.
Use = tuple[Literal["read", "listed", "written"], str]


@dataclass(frozen=True, slots=True)
class Outcome:
    """How one trial ended. `log` is the tail of all that it printed, tracebacks included.

    `passing` marks a failure that may not happen again. `uses` holds the files that the model has touched.
    """

    status: Status
    outputs: Mapping[str, Output] = field(default_factory=dict)
    message: str = ""
    seconds: float = 0.0
    log: str = ""
    passing: bool = False
    uses: frozenset[Use] = frozenset()

    def explain(self) -> str:
        return "\n\n".join(filter(None, [f"{self.status}: {self.message}", self.log.strip()]))


@dataclass(frozen=True)
class Signature:
    """The keyword arguments that a model takes, and the software that the worker runs it with."""

    accepted: tuple[str, ...]
    required: tuple[str, ...] = ()
    takes_any: bool = False
    software: str = ""


@dataclass(frozen=True)
class Recipe:
    """A model: the function `name` in `file`, a pickled callable, or the script `file` with its `outputs`."""

    file: str
    name: str
    pickled: bytes
    outputs: Mapping[str, str]
    options: bytes
    check_convergence: bool


@dataclass(frozen=True)
class Setup:
    """What a worker needs. `home` is the trials' working folder, inside the `copy` of the model's files.

    `modules` are the names that an import might find in the copy. `sources` holds Python files outside the
    copy, as they were when the run began.
    """

    recipe: Recipe
    copy: str
    home: str
    modules: frozenset[str]
    sources: Mapping[str, bytes]
    motions: Mapping[str, bytes]


def send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def receive(pipe: IO[bytes]) -> Any:
    """The next message, or None when the other side has gone."""
    try:
        return pickle.load(pipe)
    except (EOFError, OSError, pickle.UnpicklingError):
        return None
