"""The grammar of formulas: text in, steps for a stack machine out. Nothing is handed to Python's parser."""

import math
import re
from collections.abc import Callable
from functools import partial, reduce
from typing import Any, NamedTuple, NoReturn

import numpy as np

from fera.errors import StudyError, suggestion

MAX_DEPTH = 100
MAX_TOKENS = 200_000
NAME = re.compile(r"[^\W\d]\w*")
_NUMBER = re.compile(r"(?:[0-9]+(?:_[0-9]+)*(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{NAME.pattern}|\*\*|//|[<>=!]=|\S")


class Load(NamedTuple):
    """Push a named value, or its 1-based `member`."""

    name: str
    member: int | None


class Apply(NamedTuple):
    """Replace the top `arity` values by `function` of them."""

    label: str
    function: Callable[..., Any]
    arity: int


Step = float | Load | Apply


def _compare(tests: list[np.ufunc], *sides: Any) -> Any:
    holds = reduce(np.logical_and, (test(a, b) for test, a, b in zip(tests, sides, sides[1:], strict=False)))
    return _undefined_where_nan(holds.astype(float), *sides)


def _where(condition: Any, if_true: Any, if_false: Any) -> Any:
    return _undefined_where_nan(np.where(condition != 0, if_true, if_false), condition)


def _undefined_where_nan(result: Any, *operands: Any) -> Any:
    # NumPy reads a comparison with NaN as false, which would pass an undefined trial off as safe.
    for operand in operands:
        if (undefined := np.isnan(operand)).any():
            result = np.where(undefined, np.nan, result)
    return result


def _aggregate(combine: np.ufunc, *arguments: Any) -> Any:
    return reduce(combine, (combine.reduce(a) if np.ndim(a) == 2 else a for a in arguments))


AGGREGATES: dict[str, np.ufunc] = {"min": np.minimum, "max": np.maximum, "sum": np.add}
# Each function with its number of arguments; None is any.
_FUNCTIONS: dict[str, tuple[Callable[..., Any], int | None]] = {
    **{name: (getattr(np, name), 1) for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "abs")},
    **{name: (partial(_aggregate, combine), None) for name, combine in AGGREGATES.items()},
    "minimum": (np.minimum, 2),
    "maximum": (np.maximum, 2),
    "where": (_where, 3),
}
_SUMS: dict[str, np.ufunc] = {"+": np.add, "-": np.subtract}
_PRODUCTS: dict[str, np.ufunc] = {"*": np.multiply, "/": np.divide, "//": np.floor_divide, "%": np.mod}
_COMPARISONS: dict[str, np.ufunc] = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
_ADVICE = {
    "^": "use ** for a power",
    "=": "write only the right-hand side, and == to compare",
    ",": "write decimals with a point, and commas only between arguments",
    ".": "write names and functions with no prefix, as in sqrt(x)",
    "if": "use where(condition, a, b)",
    **dict.fromkeys(("and", "&"), "multiply the comparisons, as in (a > 0) * (b > 0)"),
    **dict.fromkeys(("or", "|"), "use max, as in max(a > 0, b > 0)"),
    **dict.fromkeys("\u2212\u2013\u2014", "use the keyboard's -"),
    **dict.fromkeys("\u00d7\u00b7", "use *"),
}


def parse(text: str) -> tuple[Step, ...]:
    """The steps of a formula, in postfix order."""
    return _Parser(text).formula()


class _Parser:
    """Recursive descent with Python's precedence. Chains are loops, so only nesting costs depth."""

    def __init__(self, text: str) -> None:
        self._text, self._matches = text, _TOKEN.finditer(text)
        self._steps: list[Step] = []
        self._token, self._start, self._count, self._depth = "", 0, 0, 0
        self._take()

    def formula(self) -> tuple[Step, ...]:
        if not self._token:
            raise StudyError('the formula is empty; write one such as "R - S"')
        self._comparison()
        self._expect("")
        return tuple(self._steps)

    def _comparison(self) -> None:
        self._sum()
        tests = []
        while self._token in _COMPARISONS:
            tests.append(_COMPARISONS[self._take()])
            self._sum()
        if tests:
            self._steps.append(Apply("a comparison", partial(_compare, tests), len(tests) + 1))

    def _sum(self) -> None:
        self._product()
        while self._token in _SUMS:
            symbol = self._take()
            self._product()
            self._steps.append(Apply(symbol, _SUMS[symbol], 2))

    def _product(self) -> None:
        self._factor()
        while self._token in _PRODUCTS:
            symbol = self._take()
            self._factor()
            self._steps.append(Apply(symbol, _PRODUCTS[symbol], 2))

    def _factor(self) -> None:
        if self._depth > MAX_DEPTH:
            raise StudyError(f"nested deeper than the limit of {MAX_DEPTH}; split it into several responses")
        self._depth += 1
        if self._token in _SUMS:
            sign = self._take()
            self._factor()
            if sign == "-":
                self._steps.append(Apply(sign, np.negative, 1))
        else:
            self._atom()
            if self._accept("**"):
                self._factor()
                self._steps.append(Apply("**", np.power, 2))
        self._depth -= 1

    def _atom(self) -> None:
        if self._accept("("):
            self._comparison()
            self._expect(")")
        elif _NUMBER.fullmatch(self._token):
            if math.isinf(float(self._token)):
                self._fail("the number is too large")
            self._steps.append(float(self._take()))
        elif NAME.fullmatch(self._token):
            name = self._take()
            if self._accept("("):
                self._call(name)
            else:
                self._steps.append(math.pi if name == "pi" else Load(name, self._member(name)))
        else:
            self._fail("a number, a name or ( must come here; a formula holds only arithmetic")

    def _member(self, name: str) -> int | None:
        if not self._accept("["):
            return None
        if not re.fullmatch("[0-9]{1,9}", self._token) or int(self._token) == 0:
            self._fail(f"members are numbered from 1, as in {name}[1]")
        member = int(self._take())
        self._expect("]")
        return member

    def _call(self, name: str) -> None:
        if name not in _FUNCTIONS:
            hint = suggestion("log" if name == "ln" else name, _FUNCTIONS)
            raise StudyError(f"unknown function {name}{hint}")
        function, wanted = _FUNCTIONS[name]
        count = 0
        while count == 0 or self._accept(","):
            self._comparison()
            count += 1
        self._expect(")")
        if wanted not in (None, count):
            raise StudyError(f"{name} takes {wanted} argument{'' if wanted == 1 else 's'}, not {count}")
        self._steps.append(Apply(name, function, count))

    def _take(self) -> str:
        self._count += 1
        if self._count > MAX_TOKENS:
            raise StudyError(f"longer than the limit of {MAX_TOKENS:,} symbols; use count and sum")
        taken, match = self._token, next(self._matches, None)
        self._token, self._start = (match[0], match.start()) if match else ("", len(self._text))
        return taken

    def _accept(self, token: str) -> bool:
        if found := self._token == token:
            self._take()
        return found

    def _expect(self, token: str) -> None:
        if self._accept(token):
            return
        if self._token == "(" or self._token[:1].isalnum():
            self._fail("an operator is missing; write * to multiply")
        self._fail(f"a closing {token} is missing" if token else "a formula holds only arithmetic")

    def _fail(self, advice: str) -> NoReturn:
        found = repr(self._token[:30]) if self._token else "end"
        near = self._text[max(0, self._start - 30) : self._start + 30]
        raise StudyError(f"unexpected {found} in {near!r}; {_ADVICE.get(self._token, advice)}")
