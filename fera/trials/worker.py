"""The worker process: loads the model once, then runs one trial for each request."""

import contextlib
import json
import os
import pickle
import sys
import time
import traceback
from collections.abc import Mapping
from dataclasses import replace
from typing import IO, Any

import fera
from fera.errors import FeraError, NotConverged
from fera.opensees.loading import load
from fera.trials.function import FunctionModel
from fera.trials.outcome import Outcome, Setup, receive, send
from fera.trials.outputs import InvalidOutput, read_outputs
from fera.trials.script import ScriptModel
from fera.trials.watch import FileWatch, SolverWatch


def serve(requests: IO[bytes], replies: IO[bytes]) -> None:
    ops = None
    with contextlib.suppress(FeraError):  # a model that needs OpenSees meets the error at its own import
        ops = load()
    setup: Setup | None = receive(requests)
    if setup is None:
        return
    os.chdir(setup.home)
    files = FileWatch()
    solver = SolverWatch(ops, files)
    try:
        model = ScriptModel(setup, solver) if setup.recipe.outputs else FunctionModel(setup)
    except BaseException as error:
        send(replies, _failure(error))
        return
    solver.reset()
    software = f"fera {fera.__version__}, OpenSees {ops.version() if ops else None}"
    send(replies, replace(model.signature, software=software))
    while (inputs := receive(requests)) is not None:
        start = time.perf_counter()
        outcome = _run_trial(model, setup, inputs, solver)
        solver.reset()
        send(replies, replace(outcome, seconds=time.perf_counter() - start, uses=files.take()))


def _run_trial(model: FunctionModel | ScriptModel, setup: Setup, inputs: str, solver: SolverWatch) -> Outcome:
    try:
        os.chdir(setup.home)
        arguments = json.loads(inputs) | pickle.loads(setup.recipe.options)
        if setup.motions:
            shaking = arguments["ground_motion"]
            if shaking["digest"] not in setup.motions:
                raise FeraError(f"the study no longer has the motion {shaking['name']} as it was")
            arguments["ground_motion"] = pickle.loads(setup.motions[shaking["digest"]]).scaled(shaking["factor"])
        outcome = _outcome_of(model(arguments))
    except BaseException as error:
        return _failure(error)
    if solver.failure and setup.recipe.check_convergence:
        advice = "if the model allows for that, set check_convergence = false in [model]"
        return Outcome("not_converged", message=f"{solver.failure}, and the model went on; {advice}")
    return outcome


def _outcome_of(returned: Mapping[Any, Any]) -> Outcome:
    try:
        return Outcome("ok", read_outputs(returned))
    except InvalidOutput as cause:
        return Outcome("invalid", message=str(cause))


def _failure(error: BaseException) -> Outcome:
    if type(error) is FeraError:
        return Outcome("error", message=str(error))
    report = traceback.TracebackException.from_exception(error)
    machinery = (os.path.dirname(__file__), "<frozen importlib")
    report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith(machinery)]
    with contextlib.suppress(OSError):
        os.write(2, "".join(report.format()).encode(errors="replace"))
    if isinstance(error, NotConverged):
        return Outcome("not_converged", message=str(error) or "the solver did not converge")
    if isinstance(error, SystemExit):
        return Outcome("crashed", message=f"the model called exit({error.code!r})", passing=True)
    passing = isinstance(error, OSError | MemoryError | ImportError)
    return Outcome("error", message=f"{type(error).__name__}: {error}"[:500], passing=passing)


def _main() -> None:
    if len(sys.argv) > 1:  # a replay: messages go through files, and the terminal is the model's
        os.dup2(2, 1)
        with open(sys.argv[1], "rb") as requests, open(sys.argv[2], "wb") as replies:
            serve(requests, replies)
        return
    # The pipes move off descriptors 0 and 1, so that nothing a model reads or prints can touch them.
    pipes = os.dup(0), os.dup(1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if sys.platform != "win32":  # a forked child that kept the pipe open would hide a crash
        os.register_at_fork(after_in_child=lambda: os.dup2(0, pipes[1]))
    serve(os.fdopen(pipes[0], "rb"), os.fdopen(pipes[1], "wb"))


if __name__ == "__main__":
    _main()
    os._exit(0)  # skips OpenSees' farewell message
