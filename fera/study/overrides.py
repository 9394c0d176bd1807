"""Changes to a study file's values by dotted key, as `--set` makes them."""

import re
from collections.abc import Mapping
from dataclasses import is_dataclass
from typing import Any

from fera.errors import StudyError, suggestion
from fera.inputs import checks
from fera.inputs.toml import MAX_NESTING, parse_toml

# Keys of which a table takes only one, so that setting one replaces the others: by section and depth.
_RIVALS: dict[tuple[str, int], list[tuple[str, ...]]] = {
    ("variables", 3): [("cov", "std"), ("sets", "scales")],
    ("limit_states", 3): [("fails_above", "fails_below"), ("target_beta", "target_pf")],
    ("evidence", 3): [("was_below", "was_above", "measured")],
    ("ground_motions", 2): [("suite", "files", "stripes"), ("scale", "pga", "sa", "avgsa"), ("period", "periods")],
}


def parse_override(setting: str) -> tuple[str, object]:
    """Split "dotted.key=value". The value is read as TOML, or failing that as bare text."""
    key, equals, value = (part.strip() for part in setting.partition("="))
    if not (key and equals):
        raise StudyError(f"{checks.shown(setting)} must be dotted.key=value, as in analysis.seed=1")
    try:
        document = parse_toml(f"value = {value}")
    except StudyError:
        return key, value
    return key, document["value"] if len(document) == 1 else value


def apply_overrides(document: dict[str, Any], overrides: Mapping[str, object]) -> None:
    for key, value in overrides.items():
        path = [quoted or bare.strip() for quoted, bare in re.findall(r'"([^"]+)"|([^.]+)', key)]
        if not 0 < len(path) <= MAX_NESTING:
            raise StudyError(f"{checks.shown(key)} is not a dotted key such as analysis.seed")
        table = document
        for depth, name in enumerate(path[:-1]):
            if depth == 1 and name not in table:
                _check_new_entry(path[0], name, table, overrides)
            inner = table.get(name)
            if inner is None or is_dataclass(inner):  # a part that was built already goes back to its table
                given = checks.as_table(inner) if inner else {}
                inner = {key: entry for key, entry in given.items() if entry is not None}
            if not isinstance(inner, Mapping):
                raise StudyError(f"{name} is not a table; set {'.'.join(path[: depth + 1])} as a whole", key)
            # A copy, as the table may be the caller's own, from an earlier override.
            table[name] = dict(inner)
            table = table[name]
        # With a fractile, the mean and the characteristic value each give the other.
        tied = [("mean", "characteristic")] * (path[0] == "variables" and "fractile" in table)
        for rivals in [*_RIVALS.get((path[0], len(path)), ()), *tied]:
            for rival in rivals if path[-1] in rivals else ():
                if ".".join([*path[:-1], rival]) not in overrides:
                    table.pop(rival, None)
        table[path[-1]] = value


def _check_new_entry(section: str, name: str, known: Mapping[str, Any], overrides: Mapping[str, object]) -> None:
    """Setting one key of an entry that does not exist is a slip, unless the overrides define the entry."""
    defining = {"variables": "distribution", "limit_states": "response", "evidence": "response"}.get(section)
    if defining and f"{section}.{name}.{defining}" not in overrides:
        raise StudyError(f"{name} is not in [{section}]{suggestion(name, known)}", f"{section}.{name}")
