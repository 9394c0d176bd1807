"""Arithmetic on named arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fera.errors import StudyError
from fera.probability.arrays import Floats
from fera.study import checks
from fera.study.syntax import AGGREGATES, Apply, Load, Step, parse


@dataclass(frozen=True)
class Formula:
    """A formula of a study. `names` are the names it uses, without indices."""

    text: str
    names: frozenset[str] = field(init=False, repr=False, compare=False)
    _steps: tuple[Step, ...] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        steps = parse(checks.text(self.text, ""))
        checks.settle(self, _steps=steps, names=frozenset(s.name for s in steps if isinstance(s, Load)))

    def __call__(self, values: Mapping[str, ArrayLike]) -> Floats:
        """One float a trial, given numbers, arrays (N,) and, for variables with members, arrays (count, N).

        What is undefined comes out as NaN, with no warning. The result may be a view of an input.
        """
        stack: list[Any] = []
        # Whether each entry is an intermediate result, whose memory the next step may use again.
        spare: list[bool] = []
        with np.errstate(all="ignore"):
            for step in self._steps:
                if isinstance(step, Apply):
                    start = len(stack) - step.arity
                    stack[start:] = [_apply(step, stack[start:], spare[start:])]
                    spare[start:] = [step.label not in AGGREGATES]
                elif isinstance(step, Load):
                    value = np.asarray(values[step.name], dtype=float)
                    stack.append(value if step.member is None else value[step.member - 1])
                    spare.append(False)
                else:
                    stack.append(np.float64(step))
                    spare.append(False)
        result = np.asarray(stack[0])
        if result.size != 1:
            return result
        # A formula of constants still answers once for each trial.
        return np.full(np.broadcast_shapes(result.shape, *{np.shape(v)[-1:] for v in values.values()}), result)

    def check_members(self, counts: Mapping[str, int]) -> None:
        """Check the indices, and that one number a trial comes out, given the names that have members."""
        stack: list[str | None] = []  # for each value, the variable whose members it runs over
        for step in self._steps:
            if isinstance(step, Apply):
                lists = [name for name in stack[-step.arity :] if name]
                stack[-step.arity :] = [_members_after(step, lists, counts)]
            elif isinstance(step, Load) and step.member is not None:
                if step.name not in counts:
                    raise StudyError(f"{step.name} has no members; write it without [{step.member}]")
                if step.member > (last := counts[step.name]):
                    raise StudyError(
                        f"{step.name}[{step.member}] is out of range; its members are numbered 1 to {last}"
                    )
                stack.append(None)
            else:
                stack.append(step.name if isinstance(step, Load) and step.name in counts else None)
        if name := stack[0]:
            raise StudyError(f"{name} has {counts[name]} members; pick one, as in {name}[1], or use sum, min or max")


def _apply(step: Apply, arguments: list[Any], spare: list[bool]) -> Any:
    if isinstance(step.function, np.ufunc):
        for argument, free in zip(arguments, spare, strict=True):
            if free and argument.ndim and all(other.shape in ((), argument.shape) for other in arguments):
                return step.function(*arguments, out=argument)
    return step.function(*arguments)


def _members_after(step: Apply, lists: list[str], counts: Mapping[str, int]) -> str | None:
    if step.label in AGGREGATES:
        if step.arity == 1 and not lists:
            raise StudyError(f"{step.label} of one number; give it several, or a variable with a count")
        return None
    for name in lists:
        if counts[name] != counts[lists[0]]:
            raise StudyError(
                f"{lists[0]} has {counts[lists[0]]} members and {name} has {counts[name]}, "
                f"so {step.label} cannot pair them; pick members, as in {name}[1]"
            )
    return lists[0] if lists else None
