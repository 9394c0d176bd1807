"""Names that a package offers without importing them first: every worker imports fera, and needs few of them."""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any


def lazy_names(package: str, names: Sequence[str], modules: Sequence[str]) -> Callable[[str], Any]:
    """A module's `__getattr__`, which looks for one of `names` in each of the package's `modules` in turn."""

    def find(name: str) -> Any:
        for module in modules if name in names else ():
            if hasattr(loaded := import_module(f"{package}.{module}"), name):
                return getattr(loaded, name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
