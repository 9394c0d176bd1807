"""The worker process: loads the model once, then runs one trial for each request."""

import contextlib
import json
import math
import os
import pickle
import sys
import time
import traceback
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fera.errors import FeraError, NotConverged
from fera.opensees.loading import load
from fera.trials.function import FunctionModel
from fera.trials.outcome import Outcome, Setup, receive, send


def main() -> None:
    # The pipes move off descriptors 0 and 1, so that nothing a model reads or prints can touch them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    ops = None
    with contextlib.suppress(FeraError):  # a model that needs OpenSees meets the error at its own import
        ops = load()
    setup: Setup | None = receive(requests)
    if setup is None:
        return
    os.chdir(setup.home)
    try:
        model = FunctionModel(setup)
    except BaseException as error:
        send(replies, _failure(error))
        return
    send(replies, model.signature)
    while (inputs := receive(requests)) is not None:
        send(replies, _run_trial(model, setup, inputs, ops))


def _run_trial(model: FunctionModel, setup: Setup, inputs: str, ops: Any) -> Outcome:
    start = time.perf_counter()
    try:
        os.chdir(setup.home)
        outcome = _read_outputs(model(json.loads(inputs) | pickle.loads(setup.options)))
    except BaseException as error:
        outcome = _failure(error)
    if ops:
        ops.wipe()
    return replace(outcome, seconds=time.perf_counter() - start)


def _read_outputs(returned: Mapping[Any, Any]) -> Outcome:
    outputs = {}
    for name, value in returned.items():
        try:
            number = math.nan if isinstance(value, str | bytes) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            return Outcome("invalid", message=f"output {name} is {value!r:.80}, not a finite number")
        outputs[str(name)] = number
    return Outcome("ok", outputs) if outputs else Outcome("invalid", message="the model returned no output")


def _failure(error: BaseException) -> Outcome:
    if isinstance(error, FeraError):
        return Outcome("error", message=str(error))
    report = traceback.TracebackException.from_exception(error)
    machinery = (os.path.dirname(__file__), "<frozen importlib")
    report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith(machinery)]
    os.write(2, "".join(report.format()).encode(errors="replace"))
    if isinstance(error, NotConverged):
        return Outcome("not_converged", message=str(error) or "the solver did not converge")
    if isinstance(error, SystemExit):
        return Outcome("crashed", message=f"the model called exit({error.code!r})")
    return Outcome("error", message=f"{type(error).__name__}: {error}"[:500])


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    os._exit(0)  # skips OpenSees' farewell message
