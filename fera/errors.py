"""The errors that fera raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class FeraError(Exception):
    """A problem that the user can mend. The command line prints it and exits with status 2."""


class StudyError(FeraError, ValueError):
    """Wrong input: `cause` says what, and `file`, `line` and `key` say where, when known."""

    def __init__(self, cause: str, key: str = "", file: str = "", line: int | None = None) -> None:
        super().__init__(cause, key, file, line)
        self.cause, self.key, self.file, self.line = cause, key, file, line

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else ""]))
        return ": ".join(filter(None, [place, self.key, self.cause]))


class ModelError(FeraError):
    """The model could not be loaded, or failed at the mean point."""


class NotConverged(Exception):
    """Raised by a model whose solver failed. The trial is then neither safe nor a collapse."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest choice, or else the list of choices."""
    known = list(choices)
    by_lower = {choice.lower(): choice for choice in known}
    if close := get_close_matches(word.lower(), by_lower, n=1):
        return f"; did you mean {by_lower[close[0]]}?"
    if not known:
        return ""
    return f"; choose from {', '.join(known[:15])}{', ...' if len(known) > 15 else ''}"
