"""Sees definitions that OpenSees takes without a word, and that then do less than they say."""

import contextlib
import io
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import Any

from fera.trials.observations import Observations
from fera.trials.worker.instruments.course import PROBE_TAG, Course, joined_nodes, option
from fera.trials.worker.references import BLOCKS
from fera.trials.worker.solver_watch import SolverWatch

_WITH_PROPERTIES = ("uniaxialMaterial", "nDMaterial", "section", "element", "mass")
# These take no Rayleigh damping on their stiffness unless they are told to.
_UNDAMPED = re.compile(r"(?i)zeroLength|(corot)?Truss(Section)?|twoNodeLink|\w+Bearing\w*")


class Definitions:
    def __init__(self, solver: SolverWatch, course: Course, seen: Observations) -> None:
        self._solver, self._ops, self._course, self._seen = solver, solver.ops, course, seen

    def model_ends(self) -> None:
        commands, seen = defaultdict[str, list[Sequence[Any]]](list), self._seen
        for name, given in self._solver.journal:
            commands[name].append(given)
        arguments = chain(*chain.from_iterable(commands[name] for name in _WITH_PROPERTIES))
        seen.negatives += sum(number < 0 for number in filter(float.__instancecheck__, arguments))
        seen.lost_load = seen.lost_load or self._load_on_a_bare_support(commands) or self._flattened_load(commands)
        seen.ignored_command = seen.ignored_command or self._unknown_parameter(commands["setParameter"])
        seen.ignored_command = seen.ignored_command or self._lost_friction(commands["nDMaterial"])
        if any(stage.control == "time" for stage in self._course.stages):
            seen.lost_damping = seen.lost_damping or self._lost_damping(commands)
            seen.replaced_mass = seen.replaced_mass or self._replaced_mass()

    def _load_on_a_bare_support(self, commands: dict[str, list[Sequence[Any]]]) -> str:
        """As the weight of a floor is, when it is put on the retained node of its diaphragm."""
        fixed = {given[0]: given[1:] for given in commands["fix"]}
        pairs = ((node, zip(fixed[node], forces, strict=False)) for node, *forces in commands["load"] if node in fixed)
        held = {node: dof for node, own in pairs for dof, both in enumerate(own, 1) if all(both)}
        if held and not commands["remove"]:
            for node in held.keys() - joined_nodes(self._ops):
                return f"node {node} is loaded in freedom {held[node]}, which is fixed; load the nodes of its members"
        return ""

    def _flattened_load(self, commands: dict[str, list[Sequence[Any]]]) -> str:
        for given in commands["eleLoad"]:
            sizes = option(given, "-beamUniform")
            if len(sizes) > 5 and self._ops.getNDM()[0] == 3 and sizes[:3] != [*sizes[5:], 0, 0][:3]:
                for tag in (tag for tag in option(given, "-ele") if self._ops.eleType(tag) == "ElasticBeam3d"):
                    return f"3D elasticBeamColumn {tag} reads only the start of a varying load; use forceBeamColumn"
        return ""

    def _unknown_parameter(self, commands: list[Sequence[Any]]) -> str:
        """setParameter says nothing when it finds none, but parameter does."""
        present = set(self._ops.getEleTags()) if commands else set()
        for given in {(*given[:1], *given[2:]): given for given in commands}.values():
            words, tags = given[2:], present
            if words[0] in ("-ele", "-eleRange"):
                chosen = option(words, words[0])
                wanted = chosen if words[0] == "-ele" else range(chosen[0], chosen[1] + 1)
                words, tags = words[1 + len(chosen) :], present.intersection(wanted)
            if tags and not any(self._has_parameter(tag, words) for tag in tags):
                return f"no element that setParameter names has the parameter {' '.join(map(str, words))}"
        return ""

    def _has_parameter(self, element: int, words: Sequence[Any]) -> bool:
        with contextlib.redirect_stderr(io.StringIO()) as said, contextlib.suppress(self._ops.OpenSeesError):
            self._solver.unwatched("parameter", PROBE_TAG, "element", element, *words)
            self._solver.unwatched("remove", "parameter", PROBE_TAG)
        return "no objects were able" not in said.getvalue()

    def _lost_friction(self, materials: list[Sequence[Any]]) -> str:
        """Before 3.8 the strain is followed by a count of yield surfaces, and by a backbone if that is negative."""
        for kind, tag, *numbers in () if self._solver.is_since_3_8 else materials:
            if kind == "PressureIndependMultiYield" and len(numbers) > 7 and numbers[6] >= 0:
                return (
                    f"{kind} {tag} takes its friction angle for a count of yield surfaces, and reads no further; "
                    "use Python 3.12, which installs OpenSeesPy 3.8"
                )
        return ""

    def _lost_damping(self, commands: dict[str, list[Sequence[Any]]]) -> str:
        if not (asked := [given for given in commands["rayleigh"] if any(given)]) or commands["region"]:
            return ""
        names = [name for name, _ in self._solver.journal]
        damped = names[: len(names) - names[::-1].index("rayleigh")]
        if commands["element"] and not {"node", "element", *BLOCKS} & set(damped):
            return "rayleigh comes before the nodes and the elements, and damps only what is there already"
        elements = commands["element"]
        if (
            not asked[-1][0]
            and elements
            and all(_UNDAMPED.fullmatch(own[0]) and not _asks_for_damping(own) for own in elements)
        ):
            return "rayleigh damps the stiffness alone, which none of the model's elements takes without -doRayleigh"
        return ""

    def _replaced_mass(self) -> str:
        """A larger one may well be the sum."""
        masses: dict[int, Sequence[float]] = {}
        for name, given in self._solver.journal[: self._course.first_analysis]:
            if own := given[1:] if name == "mass" else option(given, "-mass") if name == "node" else ():
                for old, new in zip(masses.get(given[0], ()), own, strict=False):
                    if new < old:
                        return f"the mass {old:.4g} of node {given[0]} is replaced by {new:.4g}"
                masses[given[0]] = own
        return ""


def _asks_for_damping(element: Sequence[Any]) -> bool:
    return "-doRayleigh" in element and option(element, "-doRayleigh")[:1] != [0]
