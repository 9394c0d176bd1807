"""Word of how far the reading of a large input has come."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

# Ordinary inputs are read before the first line is due, and later lines must not flood a log.
_FIRST_SECONDS, _LATER_SECONDS = 2.0, 5.0
_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


@contextmanager
def telling(listener: Callable[[str], None]) -> Iterator[None]:
    """Outside this, reading is silent."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def tell(text: str) -> None:
    if listener := _listener.get():
        listener(text)


def counted(items: Iterable[Item], what: str, total: int | None = None) -> Iterator[Item]:
    """The items, telling now and then which one is reached, as in "Checking case 120 of 30,000"."""
    due = time.monotonic() + _FIRST_SECONDS
    for number, item in enumerate(items, 1):
        if (now := time.monotonic()) >= due:
            tell(f"{what} {number:,}" + (f" of {total:,}" if total and total >= number else ""))
            due = now + _LATER_SECONDS
        yield item
