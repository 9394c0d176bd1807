"""What a model may return: numbers, and lists of numbers whose length never changes."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

Output = float | Sequence[float]

# Each member is a column of trials.csv and a response with a fit of its own.
MAX_MEMBERS = 1000


class InvalidOutput(Exception):
    """The message names the output, and the member at fault."""


def read_outputs(returned: Mapping[Any, Any]) -> dict[str, Output]:
    if not returned:
        raise InvalidOutput("the model returned no output")
    return {str(name): _read(str(name), value) for name, value in returned.items()}


def member_count(output: Output) -> int | None:
    """None for a number."""
    return None if isinstance(output, int | float) else len(output)


def check_like(outputs: Mapping[str, Output], counts: Mapping[str, int | None]) -> None:
    """`counts` are the mean point's. A number and a list of one can stand for each other."""
    for name, count in counts.items():
        if name not in outputs:
            raise InvalidOutput(f"output {name} is missing")
        had, has = count or 1, member_count(outputs[name]) or 1
        if has != had:
            member = f"{name}[{min(has, had) + 1}] is {'missing' if has < had else 'new'}"
            raise InvalidOutput(f"output {member}: the length of {name} is {has} here, and {had} at the mean point")


def _read(name: str, value: Any) -> Output:
    if getattr(value, "ndim", 0) > 1 and getattr(value, "size", 0) == 1:  # as a product of matrices leaves
        value = value.item()
    members = _members(value)
    if members is None:
        return _number(name, value)
    if not members:
        raise InvalidOutput(f"output {name} is empty: not a finite number, nor a list with {name}[1]")
    if len(members) > MAX_MEMBERS:
        raise InvalidOutput(f"output {name} has {len(members):,} members, more than the limit of {MAX_MEMBERS:,}")
    return [_number(f"{name}[{index}]", member) for index, member in enumerate(members, 1)]


def _members(value: Any) -> Sequence[Any] | None:
    plain = value.tolist() if hasattr(value, "tolist") else value
    return plain if isinstance(plain, list | tuple) else None


def _number(name: str, value: Any) -> float:
    if _members(value) is not None:
        raise InvalidOutput(f"output {name} is itself a list; return one flat list, or several outputs")
    try:
        number = math.nan if isinstance(value, str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InvalidOutput(f"output {name} is {value!r:.80}, not a finite number")
    return number
