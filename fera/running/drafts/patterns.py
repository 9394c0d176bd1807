"""Patterns that reach some arguments of a model, for numbers that have no name of their own."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

from fera.inputs.patterns import ANY, TARGET, Pattern
from fera.running.drafts.built import Argument, Built
from fera.running.drafts.proposal import Proposal
from fera.running.drafts.roles import ACTIONS, Family, Role
from fera.trials.worker.logbook import GAP

_MOST_PATTERNS = 24  # more would be no line for a person to edit
_TAGGED = ("uniaxialMaterial", "nDMaterial", "section", "frictionModel")
_SERIES = ("timeSeries", "pattern", "groundMotion")
# What a named variable of each family stands for already, where it reaches it.
_COVERS = {Family.STRENGTH: (Family.STRENGTH, Family.STIFFNESS), Family.SECTION: (Family.SECTION, Family.STIFFNESS)}
_COVERS |= dict.fromkeys((Family.WEIGHT, Family.LOAD), (Family.WEIGHT, Family.LOAD))


def unnamed_inputs(built: Built, named: Sequence[Proposal]) -> Iterator[Proposal]:
    """One for each kind of number that no chosen name stands for.

    Loads and strengths are always chosen, and so is a stiffness unless names give as many. Sections are if no name
    gives any of the structure's properties. A series' factor is mostly g.
    """
    covered = covered_by(named, built)
    families = {built.live[argument].family for own in named if own.chosen for argument in own.arguments}
    stiffnesses = sum(built.live[argument].family is Family.STIFFNESS for argument in covered)
    groups: dict[tuple[Role, bool], list[Argument]] = defaultdict(list)
    for (index, at), role in built.live.items():
        name, *words = built.commands[index]
        is_a_point = name in _SERIES and words[at - 1] not in ("-factor", "-fact")
        if role.symbol and (index, at) not in covered and not is_a_point:
            groups[role, name in _SERIES].append((index, at))
    traced = {argument for own in named for argument in own.arguments}
    for (role, of_series), arguments in groups.items():
        is_wanted = {
            Family.STIFFNESS: len(arguments) > stiffnesses,
            Family.SECTION: families <= set(ACTIONS),
        }.get(role.family, not of_series)
        remark = "for the scatter between records, draft with --earthquake" * (of_series and built.is_shaken)
        name = "series" if of_series else role.symbol
        own = by_patterns(Proposal(name, role, 1, is_wanted, arguments, remark=remark), built)
        if len(arguments) == 1 and role.family not in ACTIONS and traced.isdisjoint(arguments):
            own = replace(own, mean=built.value(arguments[0]), scales=False)
        yield own


def covered_by(proposals: Sequence[Proposal], built: Built) -> set[Argument]:
    """The arguments that the chosen ones stand for. A section's size does not stand for the weight that it gives."""
    return {
        argument
        for own in proposals
        for argument in own.arguments
        if own.chosen
        if built.live[argument].family in _COVERS.get(own.role.family, (own.role.family,))
        or (own.role is Role.SOIL_MODULUS and built.commands[argument[0]][1] == "Viscous")  # a dashpot for the rock
    }


def by_patterns(proposal: Proposal, built: Built) -> Proposal:
    """As a factor on its arguments. It is not chosen if no few patterns can tell those from others that matter."""
    wanted, forms = set(proposal.arguments), defaultdict(list)
    for argument in (own for own in proposal.arguments if GAP not in built.commands[own[0]][: own[1] + 1]):
        forms[_pattern(built, argument, by_tag=False)].append(argument)
    texts: list[str] = []
    for form, arguments in forms.items():
        tagged = list(dict.fromkeys(_pattern(built, argument, by_tag=True) for argument in arguments))
        is_lone = len(wanted) == 1 and form.split()[0] in _TAGGED
        texts += tagged if is_lone or _strays(built, [form], wanted) else [form]
    if not 0 < len(texts) <= _MOST_PATTERNS or _strays(built, texts, wanted):
        remark = "these patterns reach other numbers too"
        return replace(
            proposal, mean=1, patterns=list(forms)[:_MOST_PATTERNS], scales=True, chosen=False, remark=remark
        )
    return replace(proposal, mean=1, patterns=texts, scales=True)


def _pattern(built: Built, argument: Argument, by_tag: bool) -> str:
    command, *arguments = built.commands[argument[0]]
    before = arguments[: argument[1]]
    tag = next((at for at, word in enumerate(before) if isinstance(word, int)), None) if by_tag else None
    words = [word if _is_keyword(word) or at == tag else ANY for at, word in enumerate(before)]
    return " ".join(map(str, [command, *words, TARGET]))


def _strays(built: Built, texts: Sequence[str], wanted: Collection[Argument]) -> bool:
    """Whether the patterns reach another number that can move the output."""
    return any(
        (argument := (index, pattern.position)) in built.live
        and argument not in wanted
        and pattern.matches(command[1:])
        for pattern in map(Pattern.parse, texts)
        for index, command in enumerate(built.commands)
        if command[0] == pattern.command
    )


def _is_keyword(word: Any) -> bool:
    return isinstance(word, str) and bool(re.fullmatch(r"-?\w*[A-Za-z]\w*", word))
