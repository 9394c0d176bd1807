"""Reliability methods. Each takes a Problem and Settings, and returns Findings."""

from collections.abc import Callable
from pkgutil import resolve_name

from fera.methods.findings import Findings
from fera.methods.problem import Problem, Settings

Method = Callable[[Problem, Settings], Findings]

# By name, so that a run imports only what its own method needs.
_METHODS = {
    "auto": "auto.method:auto",
    "mdrm": "mdrm:mdrm",
    "mc": "sampling:monte_carlo",
    "lhs": "sampling:latin_hypercube",
    "form": "form:form",
    "sorm": "form:sorm",
    "central-point": "form:central_point",
    "subset": "subset:subset",
}


def method_named(name: str) -> Method:
    method: Method = resolve_name(f"{__name__}.{_METHODS[name]}")
    return method
