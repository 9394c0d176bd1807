"""Sees loads that did not act as they were meant to, by their patterns' part in the stages of a model."""

from itertools import takewhile

from fera.trials.observations import Observations
from fera.trials.worker.instruments.course import Course, Pattern, Stage, option
from fera.trials.worker.solver_watch import SolverWatch

# A load may change by this share unnoticed.
_SLIGHT = 0.01


class Loads:
    def __init__(self, solver: SolverWatch, course: Course, seen: Observations) -> None:
        self._solver, self._course, self._seen = solver, course, seen
        course.at_stage.append(self._stage_begins)

    def model_ends(self) -> None:
        stages, seen = self._course.stages, self._seen
        history: dict[Pattern, list[Stage]] = {}
        for stage in stages:
            for pattern in stage.patterns:
                history.setdefault(pattern, []).append(stage)
        for pattern in self._course.patterns.values():
            own = history.get(pattern, [])
            is_a_record = pattern.kind != "Plain" and pattern.series[:1] == ("Path",)
            has_acted = any(stage.control == "time" for stage in own) if is_a_record else own
            if pattern.is_held and not has_acted and (pattern.has_loads or pattern.kind != "Plain"):
                seen.lost_load = f"loadConst froze pattern {pattern.tag} before it had acted; define it after that"
        for pattern, own in history.items():
            if pattern.series[:1] == ("Linear",) and pattern.has_loads:
                seen.late_load = seen.late_load or _starts_late(pattern, own[0])
                seen.growing_load = seen.growing_load or _goes_on_changing(pattern, own)
            elif pattern.series[:1] == ("Path",) and pattern.has_loads:
                seen.lost_load = seen.lost_load or _runs_out(pattern, own)
        # OpenSeesPy 3.7 reads a negative factor as none.
        for tag, series in () if self._solver.is_since_3_8 else self._course.series.items():
            if series[0] == "Path" and (option(series, "-factor") or [0])[0] < 0:
                seen.ignored_command = f"the negative -factor of Path series {tag} was taken for 1"

    def _stage_begins(self, stage: Stage) -> None:
        procedure = self._solver.procedure
        if procedure.refused:
            asked, used = (" ".join(map(str, own)) for own in (procedure.refused, procedure["integrator"]))
            text = f"integrator {asked} came during an analysis of the other kind, so {used} was used"
            if stage.control == "time":
                self._seen.other_integrator = text
            else:
                self._seen.ignored_command = text


def _starts_late(pattern: Pattern, first: Stage) -> str:
    if first.control != "load" or first.end == first.start or abs(first.start) <= _SLIGHT * abs(first.end):
        return ""
    if any(name in ("setTime", "loadConst") and first.start in given for name, given in first.changes):
        return ""  # the script has set the clock so
    return (
        f"pattern {pattern.tag} began with the clock at {first.start:.6g}, so its load factor went to {first.end:.6g}"
    )


def _goes_on_changing(pattern: Pattern, stages: list[Stage]) -> str:
    """Once a static analysis has applied it, and another load or an earthquake has joined."""
    first, last = stages[0], stages[-1]
    alone = list(takewhile(lambda own: own.control != "time" and set(own.patterns) <= set(first.patterns), stages))
    applied = alone[-1].end if alone else 0.0
    # To load again from zero, with more, up to the same factor is a combination of loads.
    if abs(last.end - applied) <= _SLIGHT * abs(applied) or not applied:
        return ""
    return f"pattern {pattern.tag} was applied to a factor of {applied:.6g}, which later went to {last.end:.6g}"


def _runs_out(pattern: Pattern, stages: list[Stage]) -> str:
    """A Path series is zero after its last value, and with -dt at that value too."""
    values, times, dt = (option(pattern.series, flag) for flag in ("-values", "-time", "-dt"))
    last = stages[-1]
    if last.control != "load" or not values or "-useLast" in pattern.series or not (times or dt):
        return ""
    steps = len(values) - 1 + ("-prependZero" in pattern.series)
    if times:
        has_run_out = last.end > times[-1]
    else:
        has_run_out = (last.end - sum(option(pattern.series, "-startTime"))) / dt[0] >= steps
    if has_run_out and abs(values[-1]) == max(map(abs, values)) > 0:
        return f"the Path series of pattern {pattern.tag} is zero at its end, at time {last.end:.6g}; give it -useLast"
    return ""
