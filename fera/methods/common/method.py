"""What a method declares of itself."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from fera.methods.common.counted import count_suite
from fera.methods.common.draws import Draw, independent
from fera.methods.common.magnitudes import Units
from fera.methods.common.problem import IntensityProblem, Problem, Settings, Stopped, SuiteProblem
from fera.methods.common.stripe_runs import FIRST_DRAWS, sampled_stripes, solved_stripes
from fera.methods.common.stripes import each_intensity_alone
from fera.methods.common.suite import (
    FragilityFindings,
    SuiteFindings,
    each_motion_alone,
    unfinished,
    unfinished_fragility,
    unfinished_suite,
)
from fera.methods.common.updating.answers import without_lives
from fera.methods.common.updating.problem import Updating
from fera.probability.space import Space
from fera.result.findings import Findings

_OverIntensities = Callable[[IntensityProblem, Settings], FragilityFindings]


@dataclass(frozen=True)
class Workload:
    """The size of a study. Without ground motions it has one of them at one intensity.

    A table of stripes counts as a motion for each of its rows, at one intensity.
    """

    space: Space
    limit_states: int
    cheap: bool
    motions: int = 1
    intensities: int = 1
    hazard: bool = False
    stripes: bool = False


@dataclass(frozen=True)
class Cost:
    """`qualifier` is "about", "at most", or empty if the count is exact."""

    trials: int
    qualifier: str = ""


def whole_budget(workload: Workload, settings: Settings) -> Cost:
    return Cost(settings.max_trials, "at most")


def without_motions(problem: Problem, settings: Settings) -> Findings:
    return unfinished(problem, "this method needs ground motions")


@dataclass(frozen=True, kw_only=True)
class Method:
    """`name` is what a study asks for, which is the module's name, and `title` what the summary calls it.

    It is given only the `settings` that it lists. `solve_suite` replaces solving each ground motion alone,
    and `solve_intensities` each intensity; a method that `needs_intensities` is always asked through that.
    A method that `samples_plainly` stays right for a model with randomness of its own. One that `tests_interactions`
    spends a few trials before it calls a variable idle. `of_fields` is what it is shown of a random field.
    It sees the outputs in `Units`, and so must evaluate something before it takes a limit from its problem.
    With no random variable, a suite is counted for it. If it lets Stopped escape, its answers are unresolved.
    With `draw_for_stripes` a table of stripes is sampled for it. Unless it `scales`, records run as they are.
    Only one with `solve_updating` can take evidence, or follow yearly variables through a life.
    """

    name: str
    title: str
    settings: tuple[str, ...]
    solve: Callable[[Problem, Settings], Findings]
    solve_suite: Callable[[SuiteProblem, Settings], SuiteFindings] | None = None
    solve_intensities: _OverIntensities | None = None
    solve_updating: Callable[[Updating, Settings], Findings] | None = None
    needs_intensities: bool = False
    scales: bool = True
    draw_for_stripes: Draw | None = None
    cost: Callable[[Workload, Settings], Cost] = whole_budget
    samples_plainly: bool = False
    tests_interactions: bool = False
    of_fields: Literal["members", "modes", "modes and noise"] = "members"

    def __call__(self, problem: Problem, settings: Settings) -> Findings:
        return _solved(lambda scaled: self.solve(scaled, self._own(settings)), problem)

    def updated(self, updating: Updating, settings: Settings) -> Findings:
        if not (solve := self.solve_updating):
            return without_lives(self(updating.prior, settings), updating.lives, self.title)
        return _solved(lambda scaled: solve(replace(updating, problem=scaled), self._own(settings)), updating.problem)

    def over_suite(self, suite: SuiteProblem, settings: Settings) -> SuiteFindings:
        if not suite.problem.space.size:
            return _in_units(lambda scaled: count_suite(scaled, settings.max_trials), suite)
        if suite.count == 1:
            only = self(suite.motion(0), settings)
            return SuiteFindings(only, [only])
        if not (solve := self.solve_suite):
            return each_motion_alone(self, suite, settings)
        return _in_units(lambda scaled: solve(scaled, self._own(settings)), suite)

    def over_intensities(self, problem: IntensityProblem, settings: Settings) -> FragilityFindings:
        if problem.stripes:
            if problem.problem.space.size and not self.draw_for_stripes:
                return solved_stripes(self.over_suite, problem, settings)
            solve: _OverIntensities = partial(sampled_stripes, draw=self.draw_for_stripes or independent)
        elif self.solve_intensities:
            solve, settings = self.solve_intensities, self._own(settings)
        else:
            return each_intensity_alone(self.over_suite, problem, settings, self.samples_plainly)
        units = Units(problem.problem.limits)
        scaled = replace(problem, problem=units.problem(problem.problem), evaluate=units.applied_to(problem.evaluate))
        try:
            found = solve(scaled, settings)
        except Stopped:
            return unfinished_fragility(problem)
        return replace(
            found,
            levels=[_restored(level, units) for level in found.levels],
            ida={name: units.restored_ida(name, ida) for name, ida in found.ida.items()},
            cloud={name: units.restored_cloud(name, cloud) for name, cloud in found.cloud.items()},
            unscaled=list(map(units.restored, found.unscaled)),
        )

    def forecast(self, workload: Workload, settings: Settings) -> Cost:
        if workload.stripes and workload.space.size and self.draw_for_stripes:
            return Cost(workload.motions * (settings.samples or FIRST_DRAWS) + 1, "" if settings.samples else "about")
        seeks_capacities = self.needs_intensities or (self.solve_intensities and workload.intensities > 1)
        if workload.space.size or seeks_capacities:
            return self.cost(workload, settings)
        return Cost(workload.motions * workload.intensities)

    def _own(self, settings: Settings) -> Settings:
        return Settings(**{key: getattr(settings, key) for key in self.settings})


def _solved(solve: Callable[[Problem], Findings], problem: Problem) -> Findings:
    units = Units(problem.limits)
    try:
        found = units.restored(solve(units.problem(problem)))
    except Stopped:
        return unfinished(problem)
    return replace(found, warnings=(*found.warnings, *units.warnings))


def _in_units(solve: Callable[[SuiteProblem], SuiteFindings], suite: SuiteProblem) -> SuiteFindings:
    units = Units(suite.problem.limits)
    scaled = replace(suite, problem=units.problem(suite.problem), evaluate=units.applied_to(suite.evaluate))
    try:
        return _restored(solve(scaled), units)
    except Stopped:
        return unfinished_suite(suite.problem, suite.count)


def _restored(found: SuiteFindings, units: Units) -> SuiteFindings:
    whole = replace(units.restored(found.whole), warnings=(*found.whole.warnings, *units.warnings))
    return SuiteFindings(whole, [units.restored(own) for own in found.each])
