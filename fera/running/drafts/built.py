"""The last model that a script analyses: what is done with it, and which of its numbers can matter to that."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from functools import cached_property
from itertools import pairwise
from typing import Any

from fera.running.drafts.roles import Family, Role, role_of
from fera.trials.worker.logbook import BUILDING

Command = Sequence[Any]
# A command's index among those that build the model, and an argument's among its own.
Argument = tuple[int, int]

_ANALYSES = ("analyze", "eigen")
_LOADS = ("load", "eleLoad", "sp", "imposedMotion")
_MATERIALS = ("uniaxialMaterial", "nDMaterial")
_USERS = (*_MATERIALS, "section", "element", "patch", "layer", "fiber", "block2D", "block3D")
# A script that asks for the eigenvalues after so many of its load steps is looking for the buckling load.
_WATCHED_STEPS = 3
# A member is rigid if its modulus is a power of ten, and this many times another member's.
_RIGID = 1000


class Purpose(Enum):
    STATIC = auto()
    PUSH = auto()
    MOTION = auto()
    PERIOD = auto()


_IDLE = {
    Purpose.STATIC: (Role.MASS, Role.DAMPING),
    Purpose.PUSH: (Role.MASS, Role.DAMPING),
    Purpose.MOTION: (),
    Purpose.PERIOD: (Role.GRAVITY, Role.LOAD, Role.DAMPING, Role.STEEL, Role.HARDENING),
}


class Built:
    """`log` has the model's logged commands, and `commands` those that build it, which come after so many `earlier`.

    It is the last of so many `models`. One that fera `shakes` has no analysis of its own that counts.
    """

    def __init__(self, log: Sequence[Command], shakes: bool = False) -> None:
        wipes = [at for at, command in enumerate(log) if command[0] == "wipe"]
        models = [(start + 1, end) for start, end in zip([-1, *wipes], [*wipes, len(log)], strict=True)]
        analysed = [(start, end) for start, end in models if any(own[0] in _ANALYSES for own in log[start:end])]
        start, end = models[-1] if shakes or not analysed else analysed[-1]
        self.log, self.models = log[start:end], max(len(analysed), 1)
        self.commands = [command for command in self.log if command[0] in BUILDING]
        self.earlier = sum(command[0] in BUILDING for command in log[:start])
        self.purpose = Purpose.MOTION if shakes else self._purpose()

    def last(self, name: str) -> Command:
        """Its arguments."""
        return next((command[1:] for command in reversed(self.log) if command[0] == name), ())

    @property
    def is_shaken(self) -> bool:
        return any(command[:2] == ["pattern", "UniformExcitation"] for command in self.commands)

    @cached_property
    def roles(self) -> dict[Argument, Role]:
        """Of every number that is not zero."""
        return {
            (index, at): role_of(command[0], command[1:], at)
            for index, command in enumerate(self.commands)
            for at, argument in enumerate(command[1:])
            if argument and not isinstance(argument, str)
        }

    @cached_property
    def live(self) -> dict[Argument, Role]:
        """Less those that cannot move the output."""
        pushing, unused = set(self._of_the_push()), {*self._unused(), *self._rigid()}
        return {
            (index, at): role
            for (index, at), role in self.roles.items()
            if role not in _IDLE[self.purpose] and index not in unused
            if not (index in pushing and role.family in (Family.WEIGHT, Family.LOAD))
        }

    def value(self, argument: Argument) -> float:
        return float(self.commands[argument[0]][1 + argument[1]])

    def _purpose(self) -> Purpose:
        names = [command[0] for command in self.log]
        if any(own[0] == "analysis" and own[1] != "Static" for own in self.log) and any(
            own[0] == "analyze" and own[2:] for own in self.log
        ):
            return Purpose.MOTION
        if "analyze" in names and self.last("integrator")[:1] == ["DisplacementControl"]:
            return Purpose.PUSH
        # A step that brings no new load is only there to set the recorders of the modes going.
        loaded = max((at for at, name in enumerate(names) if name in _LOADS), default=len(names))
        applied = names.index("analyze", loaded) if "analyze" in names[loaded:] else 0
        if list(pairwise(names[applied:])).count(("analyze", "eigen")) >= _WATCHED_STEPS:
            return Purpose.PUSH
        return Purpose.PERIOD if "eigen" in names[applied:] else Purpose.STATIC

    def _of_the_push(self) -> Iterator[int]:
        """Its loads are only a shape, as the structure sets their size. Those that are held constant are not."""
        if self.purpose is not Purpose.PUSH:
            return
        end = max(at for at, command in enumerate(self.log) if command[0] == "analyze")
        start = max((at for at in range(end) if self.log[at][0] == "loadConst"), default=0)
        held = sum(command[0] in BUILDING for command in self.log[:start])
        constant = {"Constant", *(own[2] for own in self.commands if own[:2] == ["timeSeries", "Constant"])}
        is_constant = False
        for index, (name, *arguments) in enumerate(self.commands):
            is_constant = bool(constant.intersection(arguments[2:3])) if name == "pattern" else is_constant
            if index >= held and not is_constant and name in ("timeSeries", "pattern", "load", "eleLoad"):
                yield index

    def _rigid(self) -> Iterator[int]:
        moduli = {
            argument: abs(self.value(argument))
            for argument, role in self.roles.items()
            if role.family is Family.STIFFNESS and self.commands[argument[0]][0] == "element"
        }
        least = _RIGID * min(moduli.values(), default=0)
        return (index for (index, _), own in moduli.items() if own >= least and not math.log10(own) % 1)

    def _unused(self) -> Iterator[int]:
        """Materials whose tag stands in no other command, save as that one's own."""
        mentions = Counter(word for own in self.commands if own[0] in _USERS for word in _besides_its_tag(own))
        for index, command in enumerate(self.commands):
            if command[0] in _MATERIALS and mentions[command[2]] == _besides_its_tag(command).count(command[2]):
                yield index


def _besides_its_tag(command: Command) -> list[Any]:
    """In Tcl, a list of tags may be one word."""
    words = command[1:] if command[0] in ("patch", "layer", "fiber") else command[3:]
    return [int(p) if p.isdigit() else p for w in words if isinstance(w, str) for p in w.split()] + [
        word for word in words if isinstance(word, int | float)
    ]
