"""What a draft reads from the script: what its last analysis is for."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from fera.running.drafts.built import Built, Command, Purpose
from fera.trials.orders import Scope, Survey

_RESULTS = r"node(Disp|Reaction)|ele(Force|Response)|basic(Force|Deformation)|section(Force|Deformation)|getLoadFactor"
_RESULT_NAME = re.compile(rf"(?m)(?:^|;)\s*(?:set\s+)?(\w+)\b[^;\n]*\b(?:{_RESULTS}|loadtxt|genfromtxt)\b")
_REACTION = re.compile(r"nodeReaction[ (]+(\d+)[ ,]+(\d)\b")
_MOST_RESULTS = 8
_UNMOVED, _NEARLY = 1e-6, 0.9  # of the largest displacement


@dataclass(frozen=True)
class Reading:
    """`key` is outputs or peaks. It `is_strength` if less of it is worse."""

    key: str
    expressions: Mapping[str, str]
    meaning: str
    is_strength: bool = False


def readings(run: Survey, built: Built, source: str, tcl: bool, derived: Collection[str]) -> Iterator[Reading]:
    """The best first. `derived` are the names that follow from the variables."""

    def call(command: str, *arguments: object) -> str:
        return " ".join(map(str, [command, *arguments])) if tcl else f"ops.{command}({', '.join(map(repr, arguments))})"

    if not built.log:
        for name in [name for name in run.own if name in derived and run.scopes[name] == Scope.SCRIPT][-1:]:
            yield Reading("outputs", {name: name}, "The script's last result")
        return
    if built.purpose is Purpose.PERIOD:
        eigen = call("eigen", *built.last("eigen"))
        if not (tcl or built.last("analysis")):  # the one that OpenSeesPy makes for itself serves only once
            eigen = f"(ops.wipeAnalysis() or {eigen})"
        period = f"6.283185307 / sqrt([lindex [{eigen}] 0])" if tcl else f"6.283185307 / {eigen}[0] ** 0.5"
        yield Reading("outputs", {"first_period": period}, "The first period")
    if not built.last("analyze"):
        return
    if built.purpose is Purpose.PUSH and (pushed := _pushed(built)):
        direction = pushed[1]
        python = f"sum(ops.nodeReaction(node, {direction}) for node in ops.getNodeTags())"
        script = f"tcl::mathop::+ {{*}}[lmap _node [getNodeTags] {{nodeReaction $_node {direction}}}]"
        yield Reading("peaks", {"strength": script if tcl else python}, "The largest total reaction to the push", True)
    imposed = [(own[1], own[2]) for own in built.commands if own[0] == "imposedMotion" or (own[0] == "sp" and own[3])]
    if built.purpose is Purpose.STATIC and imposed:
        asked = [(int(node), int(direction)) for node, direction in _REACTION.findall(source)]
        reaction = call("nodeReaction", *(asked or imposed)[-1])
        yield Reading("peaks", {"reaction": reaction}, "The largest reaction to the imposed displacement")
    if built.purpose is Purpose.STATIC and (results := _results(run, source)):
        yield Reading("outputs", {name: name for name in results}, "Results that the script leaves")
    if place := _most_moved(run, built, imposed) if run.displacements else _likely_to_move(built):
        if built.purpose is Purpose.STATIC and built.models > 1:  # a peak would be of those too
            yield Reading(
                "outputs", {"displacement": call("nodeDisp", *place)}, "In the last model, where it moves most"
            )
        else:
            meaning = "The largest over the analysis, where it moves most"
            yield Reading("peaks", {"peak_displacement": call("nodeDisp", *place)}, meaning)


def _results(run: Survey, source: str) -> list[str]:
    numbers = {n for n, own in run.own.items() if isinstance(own, float) and own and not run.scopes[n]} - {*run.faults}
    return [name for name in dict.fromkeys(own[1] for own in _RESULT_NAME.finditer(source)) if name in numbers][
        :_MOST_RESULTS
    ]


def _pushed(built: Built) -> tuple[int, int] | None:
    kind, *gauge = built.last("integrator") or [""]
    return (gauge[0], gauge[1]) if kind == "DisplacementControl" else _likely_to_move(built)


def _most_moved(run: Survey, built: Built, imposed: Collection[tuple[int, int]]) -> tuple[int, int] | None:
    """Along the shaking, and among the nodes whose displacement the script records, where there are such."""
    free = [own for own in run.displacements if tuple(own[:2]) not in imposed]
    largest, shaken, recorded = max((own[2] for own in free), default=0), _shaken(built), _recorded(built)
    moves = [own for own in free if own[2] > largest * _UNMOVED]
    if not (best := max(moves, key=lambda own: (own[1] in shaken, own[0] in recorded, own[2]), default=None)):
        return None
    if built.purpose is Purpose.MOTION:  # where all drift together, as soil does on a dashpot, the top is meant
        heights = {own[1]: _coordinates(own)[-1] for own in built.commands if own[0] == "node"}
        alike = [own for own in moves if own[1] == best[1] and own[2] > _NEARLY * best[2]]
        best = max(alike, key=lambda own: (heights.get(own[0], 0), own[0] in recorded, own[2]))
    return best[0], best[1]


def _likely_to_move(built: Built) -> tuple[int, int] | None:
    """Of a model that has not been analysed: the highest node along the shaking, or else under the largest load."""
    nodes, recorded = [own for own in built.commands if own[0] == "node"], _recorded(built)
    if nodes and (shaken := _shaken(built)):
        top = max(reversed(nodes), key=lambda own: (own[1] in recorded, _coordinates(own)[::-1]))
        return top[1], min(shaken)
    dimensions, last = len(_coordinates(nodes[0])) if nodes else 0, ["pattern", *built.last("pattern")]
    since = built.commands[built.commands.index(last) :] if last[1:] else ()
    loads = [
        (abs(size), own[1], at) for own in since if own[0] == "load" for at, size in enumerate(own[2:][:dimensions], 1)
    ]
    return max(loads)[1:] if loads else None


def _coordinates(node: Command) -> list[float]:
    return list(node[2 : next((at for at in range(2, len(node)) if isinstance(node[at], str)), None)])


def _shaken(built: Built) -> set[int]:
    shaken = {own[3] for own in built.commands if own[:2] == ["pattern", "UniformExcitation"]}
    return shaken | {own[2] for own in built.commands if own[0] == "imposedMotion"}


def _recorded(built: Built) -> set[int]:
    recorded: set[int] = set()
    for command in built.log:
        if command[0] == "recorder" and "disp" in command and "-node" in command:
            after = command[command.index("-node") + 1 :]
            recorded.update(after[: next(at for at, word in enumerate([*after, ""]) if isinstance(word, str))])
    return recorded
