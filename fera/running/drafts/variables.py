"""The variables of a draft: the names that reach the model's properties and loads, and then the numbers without one."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from fera.running.drafts.effects import Effect, changing_make_up, find_effects
from fera.running.drafts.patterns import by_patterns, covered_by, unnamed_inputs
from fera.running.drafts.proposal import Proposal
from fera.running.drafts.roles import Family, Role, role_of_name
from fera.running.drafts.symbols import is_artificial, may_vary
from fera.running.drafts.tracing import Tracer
from fera.trials.orders import Scope

# A name up to this size that only multiplies what another gives is a factor, such as that of confinement.
_LARGEST_FACTOR = 2.5
_MOST_OF_A_FACTOR = 3  # a 1 from which more names follow is a base unit, whatever it is called
_OF_PLACES = (Role.GEOMETRY, Role.DIMENSION)  # a name that is set again and again for these walks over a mesh


def propose(tracer: Tracer, reused: Collection[str]) -> tuple[list[Proposal], set[str]]:
    """With the names that follow from those that are chosen. `reused` names are known not to take a trial's value."""
    built, reused = tracer.built, {*reused, *tracer.run.faults}
    effects = _followed(tracer, reused)
    found = [proposal for name, effect in effects.items() if (proposal := _named(tracer, name, effect))]
    found.sort(key=lambda own: own.name in reused)
    counts = set(changing_make_up(tracer, [own.name for own in _roots(found, effects, reused) if own.chosen]))
    found = _without_factors(_roots([own for own in found if own.name not in counts], effects, reused), effects)
    derived = {name for own in found if own.chosen for name in effects[own.name].names}
    proposals = [own for own in found if own.name not in reused]
    for proposal in (own for own in found if own.name in reused and own.role not in _OF_PLACES):
        # It cannot take a value, so it scales those of its arguments that nothing else stands for.
        left = set(proposal.arguments) - covered_by(proposals, built)
        alike = [argument for argument in proposal.arguments if built.live[argument].family is proposal.role.family]
        if arguments := [argument for argument in alike or proposal.arguments if argument in left]:
            proposals.append(by_patterns(replace(proposal, arguments=arguments), built))
    for unnamed in unnamed_inputs(built, proposals):
        taken = {*tracer.run.own, *(other.name for other in proposals)}
        name = next(name for n in range(len(taken) + 1) if (name := unnamed.name + "_" * n) not in taken)
        proposals.append(replace(unnamed, name=name))
    return [own for own in proposals if own.patterns or not own.scales], derived


def _followed(tracer: Tracer, reused: Collection[str]) -> dict[str, Effect]:
    """In the script's order, for the names that may be inputs."""
    own, scopes, built = tracer.rehearsed.own, tracer.rehearsed.scopes, tracer.built
    names = [name for name in tracer.rehearsed.totals if name not in tracer.results and may_vary(name, own[name])]
    names = [name for name in names if not _is_of_a_helper(tracer, name)]
    tags = {built.value(argument) for argument, role in built.roles.items() if role.family is Family.FIXED}
    doubtful = [name for name in names if isinstance(own[name], int) and own[name] in tags]

    def settles(name: str, effect: Effect) -> bool:
        return bool(name not in reused and (proposal := _named(tracer, name, effect)) and proposal.chosen)

    tracer.runs.say("Following its named numbers")
    effects, untraced = find_effects(tracer, [name for name in names if name not in doubtful], doubtful, settles)
    if untraced:
        tracer.runs.say(f"There was no time to follow {', '.join(untraced)}")
    following = {name for effect in effects.values() for name in effect.names if scopes[name] >= Scope.FUNCTION}
    workings = {name for name in names if name in following and _is_computed(own[name])}
    return {name: effects[name] for name in names if name in effects and name not in workings}


def _named(tracer: Tracer, name: str, effect: Effect) -> Proposal | None:
    built, value = tracer.built, tracer.rehearsed.own[name]
    roles = {argument: built.live[argument] for argument in effect.arguments if argument in built.live}
    if not built.commands and effect.names:  # a script of formulas
        return Proposal(name, role_of_name(name, value, [Role.PROPERTY], []), value, True)
    if not roles or (value == 1 and len(effect.names) > _MOST_OF_A_FACTOR):
        return None
    direct = [role for argument, role in roles.items() if math.isclose(abs(built.value(argument)), abs(value))]
    role = role_of_name(name, value, list(roles.values()), direct)
    if isinstance(value, int) and {*direct} & {Role.PROPERTY, Role.SHAPE}:  # OpenSeesPy rounds a tag without a word
        return None
    return Proposal(name, role, value, role.family is not Family.FIXED and not is_artificial(name), roles)


def _roots(found: Sequence[Proposal], effects: Mapping[str, Effect], reused: Collection[str]) -> list[Proposal]:
    """Less those that follow from one that is chosen. A reused name displaces none that can take a value."""
    kept = {own.name: own for own in found}
    for own in found:
        if own.chosen and own.name in kept:
            followers = [name for name in effects[own.name].names if own.name not in reused or name in reused]
            kept = {name: other for name, other in kept.items() if name not in followers}
    return list(kept.values())


def _without_factors(found: Sequence[Proposal], effects: Mapping[str, Effect]) -> list[Proposal]:
    """Two variables for one uncertainty would overstate it."""

    def is_factor(own: Proposal) -> bool:
        if own.role.family in (Family.SECTION, Family.DUCTILITY, Family.DAMPING) or abs(own.mean) > _LARGEST_FACTOR:
            return False
        powers = [effects[own.name].arguments[argument] for argument in own.arguments]
        rivals = [other for other in found if other.chosen and other.role.family is own.role.family]
        covered = {
            argument
            for other in rivals
            if abs(other.mean) > _LARGEST_FACTOR
            or (len(other.arguments), abs(other.mean)) > (len(own.arguments), abs(own.mean))
            for argument in other.arguments
        }
        return any(abs(abs(power) - 1) < 1e-6 for power in powers) and covered >= set(own.arguments)

    remark = "a factor on another variable"
    return [replace(own, chosen=False, remark=remark) if own.chosen and is_factor(own) else own for own in found]


def _is_of_a_helper(tracer: Tracer, name: str) -> bool:
    """A function that runs for each member has workings by the hundred. Patterns reach what matters of them."""
    survey = tracer.rehearsed
    is_repeated = survey.totals[name] > (tracer.built.models + 0.5) * abs(survey.own[name])
    return survey.scopes[name] >= Scope.FUNCTION and (is_repeated or name in survey.faults)


def _is_computed(value: float) -> bool:
    """It has more digits than anyone types."""
    return not math.isclose(value, float(f"{value:.6g}"), rel_tol=1e-12)
