"""A study's limit states as the methods see them, once the model's outputs are known."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from fera.methods.common.problem import Limit, System
from fera.result.findings import is_member
from fera.study import Study
from fera.study.formula import Formula, member_names


@dataclass(frozen=True)
class Quantity:
    """What a limit state compares with its threshold: one of the `keys` for each member of the formula.

    `response` names the one that fera adds for it, or for its worst member, if the study has none of its own.
    One that `is_collapse` uses no output, and fails only when the model gives none.
    """

    formula: Formula
    keys: tuple[str, ...]
    above: bool
    response: str = ""
    is_collapse: bool = False


def quantities_of(study: Study, outputs: Mapping[str, int | None]) -> dict[str, Quantity]:
    counts, quantities = study.member_counts(outputs), {}
    members = [member for name, count in outputs.items() for member in member_names(name, count)]
    known = {"".join(text.split()) for text in (*study.responses, *study.responses.values(), *outputs, *members)}
    for name, state in study.limit_states.items():
        if not (formula := state.formula):
            continue
        if state.collapse and not formula.names:
            quantities[name] = Quantity(formula, (name,), True, is_collapse=True)
            continue
        above = state.fails_below is None
        extreme = "max" if above else "min"
        # The largest of a model's members passes a limit when any does, and the members are the easier to learn.
        inner = study.formulas.get(formula.text.strip(), formula).argument_of(extreme)
        if inner and any(outputs.get(used) for used in inner.names):
            formula = inner
        keys = member_names(name, formula.count_members(counts))
        if len(keys) > 1 and (taken := sorted(study.limit_states.keys() & keys)):
            raise study.error(f"limit_states.{taken[0]}", f"a member of {name} has this name; rename it")
        text = formula.text.strip()
        text = f"{extreme}({text})" if len(keys) > 1 else " ".join(text.split())
        wanted = "".join(text.split()) not in known and not (state.mtls and len(keys) == 1)
        # Without the parentheses, a + y[2] would be taken for a member.
        quantities[name] = Quantity(formula, keys, above, (f"({text})" if is_member(text) else text) * wanted)
    return quantities


def dependents(study: Study, quantities: Mapping[str, Quantity], outputs: Iterable[str]) -> tuple[set[str], set[str]]:
    """The responses and the limit states that need any of these outputs."""
    responses = set(outputs)
    for name, formula in study.formulas.items():
        responses |= {name} if formula.names & responses else set()
    by_evidence = any(seen.formula.names & responses for seen in (study.evidence or {}).values())
    limits = {
        name
        for name, quantity in quantities.items()
        if quantity.formula.names & responses or (quantity.is_collapse and responses) or by_evidence
    }
    responses |= {quantities[name].response for name in limits} - {""}
    for _ in study.limit_states:  # systems may nest
        limits |= {name for name, state in study.limit_states.items() if limits & set(state.members)}
    return responses, limits


def limits_of(study: Study, quantities: Mapping[str, Quantity]) -> dict[str, Limit | System]:
    def limit(name: str) -> Limit | System:
        state = study.limit_states[name]
        if state.members:
            return System(tuple(map(limit, state.members)), bool(state.any_of), state.members)
        quantity = quantities[name]
        members = tuple(Limit(key, state.threshold, quantity.above) for key in quantity.keys)
        if len(members) == 1:
            return members[0]
        text = quantity.formula.text.strip()
        names = member_names(text, len(members)) if text.isidentifier() else quantity.keys
        return System(members, series=True, names=names, of_one_list=True)

    return {name: limit(name) for name in study.limit_states}
