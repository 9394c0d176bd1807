"""Stands between a model and OpenSees: keeps a journal of its commands, and lets others watch its analyses."""

import functools
import os
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from fera.trials.worker.file_watch import FileWatch
from fera.trials.worker.listener import Listener
from fera.trials.worker.procedure import SETTINGS, Procedure
from fera.trials.worker.references import BLOCKS, FIBRES
from fera.trials.worker.steps import one_at_a_time

Command = tuple[str, Sequence[Any]]
# Takes an OpenSees command's name and arguments, and gives the arguments that it is to have.
Intercept = Callable[[str, Sequence[Any]], Sequence[Any]]

PARTS = ("element", "uniaxialMaterial", "nDMaterial", "section", "beamIntegration", "frictionModel", *FIBRES, *BLOCKS)
FILE_FLAGS = ("-file", "-filePath", "-fileTime", "-fileCSV", "-csv", "-fileAdd", "-xml", "-binary")
ELEMENT_REMOVERS = ("Collapse", "Remove", "ElementRemoval", "NodeRemoval")  # recorders that change the model
# OpenSees may drop what these ask for, and only say so.
_DROPPABLE = ("load", "eleLoad", "sp", "fix", "equalDOF", "rigidLink", "rigidDiaphragm", "imposedMotion", "parameter")
_OTHERS = ("node", "mass", "geomTransf", "region", "timeSeries", "pattern", "groundMotion")
MODAL_DAMPING = ("modalDamping", "modalDampingQ")
_DAMPING = ("rayleigh", "damping", *MODAL_DAMPING)
_PARAMETERS = ("setParameter", "updateParameter")
_CHANGES = ("loadConst", "setTime", "reset", "remove", "setNodeDisp", "InitialStateAnalysis")


class EndOfAnalysis(Exception):
    """Raised after a step, it ends the call of `analyze` as a success."""


class SolverWatch:
    """Wraps commands of the `ops` module, in place, so that star imports get the wrapped ones too.

    The `journal` has the commands that have made the present model what it is, and is a new list after `wipe`.
    `after_building` is told of each that makes one of the `PARTS` of a structure. Those `before_change` are told of
    a command that alters the state of the model, or its clock. `take_steps` is what stands behind `analyze`.
    A model `watches_stiffness` once it has asked for its tangent, or been given an eigenvalue that is not positive.
    An `interrupt` comes before a command that analyses or wipes the model, and says whether to skip an analysis.
    `recorders` are the kinds of those that the trial has made.
    """

    def __init__(self, ops: Any, files: FileWatch) -> None:
        self.ops, self.files = ops, files
        self.listener, self.procedure = Listener(), Procedure()
        self._logging = False
        self._forget_the_trial()
        if not ops:
            return
        self.is_since_3_8 = [int(part) for part in ops.version().split(".")[:2]] >= [3, 8]
        hooks: dict[str, Callable[..., Any]] = {
            "analyze": self._analyze,
            "eigen": self._eigen,
            "logFile": self._log_file,
            "nodeAccel": self._node_accel,
            "nodeReaction": self._node_reaction,
            "printA": self._print_a,
            "reactions": self._reactions,
            "wipe": self._wipe,
            "wipeAnalysis": self._wipe_analysis,
            "recorder": self._recorder,
            "responseSpectrumAnalysis": self._response_spectrum,
            **dict.fromkeys(("timeSeries", "pattern", "groundMotion"), functools.partial(self._with_files, "read")),
            **dict.fromkeys(("uniaxialMaterial", "nDMaterial", "section"), self._without_nan),
            **dict.fromkeys(_DROPPABLE, self.listener.overhear),
            **{name: functools.partial(self._setting, name) for name in SETTINGS},
            **{name: functools.partial(self._change, name) for name in _CHANGES},
        }
        self._plain = {name: getattr(ops, name) for name in hooks}
        for name, hook in hooks.items():
            self.wrap(name, hook)
        for name in (*PARTS, *_DROPPABLE, *_OTHERS, *_DAMPING, *_PARAMETERS):
            setattr(ops, name, self._journalled(name, getattr(ops, name)))

    def wrap(self, name: str, hook: Callable[..., Any]) -> None:
        """The hook is called with the command and its arguments."""
        command = getattr(self.ops, name)
        setattr(self.ops, name, functools.wraps(command)(lambda *arguments: hook(command, *arguments)))

    def unwatched(self, name: str, *arguments: Any) -> Any:
        """Issues a command of fera's own."""
        return self._plain[name](*arguments)

    def reset(self) -> None:
        self._forget_the_trial()
        if self.ops:
            self.ops.wipe()
            self.ops.wipeReliability()
            if self._logging:
                self.ops.logFile(os.devnull)
        self._logging = False

    def _forget_the_trial(self) -> None:
        self.listener.take_lines()
        self.journal: list[Command] = []
        self.before_wipe: list[Callable[[], None]] = []
        self.before_change: list[Callable[[str, Sequence[Any]], None]] = []
        self.before_analyze: list[Callable[[Sequence[Any]], None]] = []
        self.after_analyze: list[Callable[[Sequence[Any], Any], None]] = []
        self.after_step: list[Callable[[], None]] = []
        self.after_building: Callable[[str, Sequence[Any]], None] | None = None
        self.after_node_accel: Callable[[Sequence[Any], Any], None] | None = None
        self.interrupt: Callable[[str, Sequence[Any]], bool] | None = None
        self.recorders: set[str] = set()
        self.remove_recorders: Callable[[], None] = lambda: self.ops.remove("recorders")
        self.take_steps: Callable[..., Any] = self.in_steps
        self.skips_analysis = self.watches_stiffness = self._reactions_are_stale = False
        self._reaction_options: Sequence[Any] = ()

    def _journalled(self, name: str, command: Any) -> Any:
        """A model issues these by the thousand, so they have no more wrapping than this."""
        is_part = name in PARTS

        @functools.wraps(command)
        def journalled(*arguments: Any) -> Any:
            answer = command(*arguments)
            self.journal.append((name, arguments))
            if is_part and self.after_building:
                self.after_building(name, arguments)
            return answer

        return journalled

    def _change(self, name: str, command: Any, *arguments: Any) -> Any:
        if name == "remove" and str(arguments[:1]).startswith("('recorder"):
            return command(*arguments)
        for observe in self.before_change:
            observe(name, arguments)
        answer = command(*arguments)
        self.journal.append((name, arguments))
        return answer

    def _setting(self, name: str, command: Any, *arguments: Any) -> Any:
        answer = command(*arguments)
        self.procedure.note(name, arguments)
        return answer

    def _eigen(self, command: Any, *arguments: Any) -> Any:
        self.procedure.note_eigen()
        values = command(*arguments)
        self.watches_stiffness |= isinstance(values, list) and any(value <= 0 for value in values)
        return values

    def _print_a(self, command: Any, *arguments: Any) -> Any:
        self.watches_stiffness = True
        return command(*arguments)

    def _analyze(self, command: Any, *arguments: Any) -> Any:
        if self.skips_analysis or (self.interrupt and self.interrupt("analyze", arguments)):
            return 0
        for prepare in self.before_analyze:
            prepare(arguments)
        self._reactions_are_stale = True
        try:
            code = self.listener.hear_analysis(self.take_steps, *arguments)
        except EndOfAnalysis:
            code = 0
        self.procedure.has_run = True
        for observe in self.after_analyze:
            observe(arguments, code)
        return code

    def _response_spectrum(self, command: Any, *arguments: Any) -> Any:
        return None if self.interrupt and self.interrupt("responseSpectrumAnalysis", arguments) else command(*arguments)

    def _recorder(self, command: Any, *arguments: Any) -> Any:
        self.recorders.update(arguments[:1])
        return self._with_files("written", command, *arguments)

    def in_steps(self, *arguments: Any) -> Any:
        """The same analysis, with a pause after each converged step if anyone is waiting for one."""
        if not self.after_step:
            return self._plain["analyze"](*arguments)
        return one_at_a_time(self._step, self.ops.testIter, *arguments)

    def _step(self, *arguments: Any) -> Any:
        if not (code := self._plain["analyze"](*arguments)):
            self._reactions_are_stale = True
            for observe in self.after_step:
                observe()
        return code

    def _reactions(self, command: Any, *arguments: Any) -> Any:
        self._reactions_are_stale, self._reaction_options = False, arguments
        return command(*arguments)

    def _node_reaction(self, command: Any, *arguments: Any) -> Any:
        """OpenSees gives what `reactions` last computed, which would be zero or out of date."""
        if self._reactions_are_stale:
            self.ops.reactions(*self._reaction_options)
        return command(*arguments)

    def _node_accel(self, command: Any, *arguments: Any) -> Any:
        answer = command(*arguments)
        if self.after_node_accel:
            self.after_node_accel(arguments, answer)
        return answer

    def _log_file(self, command: Any, *arguments: Any) -> Any:
        self._logging = True
        self.files.note("written", arguments[0] if arguments else None)
        # Without the echo, the trial's own log would be empty.
        return command(*(argument for argument in arguments if argument != "-noEcho"))

    def _wipe(self, command: Any, *arguments: Any) -> Any:
        if self.interrupt:
            self.interrupt("wipe", arguments)
        for observe in reversed(self.before_wipe):  # the model's outputs are read before the audit may disturb it
            observe()
        self.journal, self._reaction_options, self.watches_stiffness = [], (), False
        self.procedure.latest.clear()
        return self._wipe_analysis(command, *arguments)

    def _wipe_analysis(self, command: Any, *arguments: Any) -> Any:
        self.procedure.wipe()
        return command(*arguments)

    def _with_files(self, how: str, command: Any, *arguments: Any) -> Any:
        for flag, path in pairwise(arguments):
            if isinstance(path, str) and isinstance(flag, str) and flag in FILE_FLAGS:
                self.files.note(how, path)
                if how == "read":  # OpenSees only warns of a missing file, and goes on with no load
                    os.stat(path)
            elif isinstance(path, str) and "." in path:  # some forms take a file without a flag
                self.files.note("sought", path)
        if how == "written" and "reactionIncInertia" in arguments[-1:]:  # as this recorder leaves them
            self._reaction_options = ("-dynamic",)
        return command(*arguments)

    def _without_nan(self, command: Any, *arguments: Any) -> Any:
        for argument in arguments:
            if isinstance(argument, float) and argument != argument:
                raise ValueError(f"{command.__name__}{arguments!r:.200} has a NaN, which OpenSees accepts")
        return command(*arguments)
