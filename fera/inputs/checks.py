"""Checks of single values and tables, shared by the parts of a study."""

import dataclasses
import math
import numbers
import os
import re
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from fera.errors import StudyError, suggestion

Part = TypeVar("Part")
# Keys that are easily put in the wrong table.
_HOMES = (
    dict.fromkeys(("timeout", "on_not_converged", "check_convergence", "accept"), "model")
    | dict.fromkeys(("method", "seed", "samples", "target_cov", "max_trials", "max_time"), "analysis")
    | dict.fromkeys(("length_unit", "floors", "collapse_drift", "free_vibration"), "time_history")
    | dict.fromkeys(("annual", "design_life"), "limit_states.NAME")
)
_SECONDS = (
    dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1)
    | dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60)
    | dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600)
    | dict.fromkeys(("d", "day", "days"), 86400)
)
_TIME_PART = re.compile(r"((?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]*)\s*")


class Implied(str):
    """The value of a key that the user left out, where other keys settle it."""


@contextmanager
def within(key: str) -> Iterator[None]:
    """Put `key` before the key of any StudyError raised inside."""
    try:
        yield
    except StudyError as error:
        if error.file:  # about another file, which has its own keys
            raise
        raise StudyError(error.cause, f"{key}.{error.key}" if error.key else key) from None


def settle(part: object, **values: object) -> None:
    """Store checked values in a frozen dataclass that is being built."""
    for name, value in values.items():
        object.__setattr__(part, name, value)


def shown(value: object) -> str:
    return "a table" if isinstance(value, Mapping) else reprlib.repr(value)


def number(value: object, key: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        hint = "; write it without quotes or units, as in 0.05 or 200e9" if isinstance(value, str) else ""
        raise StudyError(f"must be a number, not {shown(value)}{hint}", key)
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if not math.isfinite(result):
        raise StudyError(f"must be a finite number, not {result}", key)
    return result


def positive(value: object, key: str) -> float:
    if (result := number(value, key)) <= 0:
        raise StudyError(f"must be positive, not {result:g}", key)
    return result


def seconds(value: object, key: str) -> float:
    """A positive time: a number of seconds, or text such as "90s", "45 min" or "1h30m"."""
    if not isinstance(value, str):
        return positive(value, key)

    def refusal(cause: str) -> StudyError:
        return StudyError(f'{cause}; give seconds as a number, or text such as "90s", "45 min", "1h30m" or "2d"', key)

    written = value.strip().lower()
    if written.startswith("-"):
        raise StudyError(f"must be positive, not {shown(value)}", key)
    if not (parts := _TIME_PART.findall(written)) or _TIME_PART.sub("", written):
        raise refusal(f"cannot read {shown(value)} as a time")
    for amount, unit in parts:
        if not unit and len(parts) > 1:
            raise refusal(f"the {amount} in {shown(value)} has no unit")
        if unit and unit not in _SECONDS:
            raise refusal(f"unknown unit {shown(unit)} in {shown(value)}")
    return positive(sum(float(amount) * _SECONDS[unit or "s"] for amount, unit in parts), key)


def integer(value: Any, key: str, least: int, most: float = math.inf) -> int:
    if not number(value, key).is_integer() or not least <= value <= most:
        span = f"of at least {least}" if most == math.inf else f"from {least} to {most:,.0f}"
        raise StudyError(f"must be a whole number {span}, not {shown(value)}", key)
    return int(value)


def text(value: object, key: str) -> str:
    if not isinstance(value, str):
        raise StudyError(f"must be text in quotes, not {shown(value)}", key)
    return value


def path(value: object, key: str) -> str:
    """A study written on Windows must run elsewhere too."""
    given = text(os.fspath(value) if isinstance(value, os.PathLike) else value, key)
    return os.path.expanduser(given.replace("\\", "/").replace("\0", ""))


def flag(value: object, key: str) -> bool:
    if not isinstance(value, bool):
        raise StudyError(f"must be true or false, not {shown(value)}", key)
    return value


def texts(value: object, key: str) -> tuple[str, ...]:
    """A list of texts; a single one will do."""
    return tuple(text(item, key) for item in (value if isinstance(value, list | tuple) else [value]))


def choice(value: object, key: str, choices: Iterable[str], noun: str = "") -> str:
    """The choice that `value` spells, whatever its case, spaces and hyphens. A `noun` stands in for the key."""
    by_letters = {_letters(name): name for name in choices}
    word = text(value, key)
    if _letters(word) not in by_letters:
        raise StudyError(f"unknown {noun or key} {shown(word)}{suggestion(word, by_letters.values())}", key)
    return by_letters[_letters(word)]


def _letters(word: str) -> str:
    return "".join(filter(str.isalnum, word.lower()))


def table(value: object, key: str) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise StudyError(f"must be a table of names and values, not {shown(value)}", key)
    for name in value:
        if not isinstance(name, str) or not name.strip():
            raise StudyError(f"{shown(name)} is not a name; use a word", key)
    return dict(value)


def file_fields(kind: Any) -> list[dataclasses.Field[Any]]:
    """The fields of a part that a study file may set."""
    return [field for field in dataclasses.fields(kind) if field.init and field.repr]


def as_table(part: Any) -> dict[str, Any]:
    """A part's values by their keys in a study file."""
    return {_key(field): getattr(part, field.name) for field in file_fields(part)}


def _key(field: dataclasses.Field[Any]) -> str:
    return field.name.removesuffix("_")  # as `with_` is named, since Python keeps the word for itself


def build(kind: type[Part], value: object, **context: object) -> Part:
    """`value` if it is a `kind` already, or else one made from a table of the file's shape."""
    if isinstance(value, kind):
        return value
    entries, fields = table(value, ""), file_fields(kind)
    known = {_key(field): field.name for field in fields}
    for key in entries:
        if key not in known:
            hint = f"; it belongs in [{_HOMES[key]}]" if key in _HOMES else suggestion(key, known)
            raise StudyError(f"unknown key{hint}", key)
    for field in fields:
        if field.name not in entries and field.default is field.default_factory is dataclasses.MISSING:
            raise StudyError(f"the key {field.name} is missing; add it")
    return kind(**{known[key]: entry for key, entry in entries.items()}, **context)
