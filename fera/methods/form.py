"""FORM, SORM and the central-point method: approximations built on the design point."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr

from fera.methods.design_point import (
    FOR_FORMULAS,
    FOR_MODELS,
    NoAnswer,
    Tangent,
    curvatures,
    find_design_point,
    tangent_at,
)
from fera.methods.findings import NO_SYSTEMS, Findings, LimitStateResult, ResponseResult, unresolved
from fera.methods.importance import shares_by_name
from fera.methods.members import union
from fera.methods.problem import Batch, Limit, Problem, Settings, System
from fera.probability.arrays import Floats

_SHARPEST_CURVATURE = 10.0
_SMALLEST_FACTOR = 0.1  # SORM's formula grows without bound as a factor nears zero
# A member is left out beyond this many times the nearest one's beta, and this slack: far more than curvature undoes.
_FAR_MEMBER, _FAR_MEMBER_SLACK = 1.5, 2.0


def form(problem: Problem, settings: Settings) -> Findings:
    """pf = Phi(-beta), with beta the distance to the design point (Hasofer and Lind 1974)."""
    return _solve(problem, settings, _Method("form", "FORM", "a plane at one design point", _first_order))


def sorm(problem: Problem, settings: Settings) -> Findings:
    """pf = Phi(-beta) prod (1 + k_i phi(beta)/Phi(-beta))^(-1/2) (Hohenbichler and Rackwitz 1988)."""
    return _solve(problem, settings, _Method("sorm", "SORM", "a paraboloid at one design point", _second_order))


def central_point(problem: Problem, settings: Settings) -> Findings:
    """beta = g/std(g), linearised at the means of the design point's equivalent normals (Xia and Ge 2023)."""
    shape = "a plane fitted at the centre, far from failure"
    return _solve(problem, settings, _Method("central-point", "the central-point method", shape, _at_centre))


class _Trials:
    """Keeps the limit states within one budget, and lets them share the batches that they have in common."""

    def __init__(self, problem: Problem, budget: int) -> None:
        self.space = problem.space
        self.precision = FOR_FORMULAS if problem.cheap else FOR_MODELS
        self._evaluate, self._budget, self._spent = problem.evaluate, budget, 1
        self.at_mean = problem.evaluate(self.space.means[None])
        self._seen: dict[bytes, Batch] = {self.space.means.tobytes(): self.at_mean}

    def physical_margin(self, limit: Limit, x: Floats) -> Floats:
        if (key := x.tobytes()) not in self._seen:
            if (needed := self._spent + len(x)) > self._budget:
                raise NoAnswer(f"it needs at least {needed} trials, and max_trials is {self._budget}")
            self._spent, self._seen[key] = needed, self._evaluate(x)
        values = limit.margin(self._seen[key])
        if np.isnan(values).any():
            raise NoAnswer("a trial that it needed failed, as trials.csv shows")
        return values

    def margin(self, limit: Limit, u: Floats) -> Floats:
        return self.physical_margin(limit, self.space.to_physical(u))


@dataclass(frozen=True)
class _Method:
    key: str
    title: str
    shape: str
    probability: Callable[[_Trials, Limit, Tangent], float]


def _solve(problem: Problem, settings: Settings, method: _Method) -> Findings:
    trials = _Trials(problem, settings.max_trials)
    nominals = {name: float(values[0]) for name, values in trials.at_mean.responses.items()}
    return Findings(
        {name: ResponseResult(nominal=y if math.isfinite(y) else None) for name, y in nominals.items()},
        {name: _answer(trials, limit, method) for name, limit in problem.limits.items()},
    )


def _answer(trials: _Trials, limit: Limit | System, method: _Method) -> LimitStateResult:
    if isinstance(limit, Limit):
        return _one_answer(trials, limit, method)[0]
    if not limit.of_one_list:
        return unresolved(NO_SYSTEMS.format(method.title))
    answers, directions = {}, np.zeros((len(limit.parts), trials.space.size))
    for index in _members_that_matter(trials, limit):
        answers[index], directions[index] = _one_answer(trials, limit.parts[index], method)
        if answers[index].pf is None:
            return unresolved(f"for {limit.names[index]}, {answers[index].message}")

    def joined(key: str) -> tuple[float, dict[str, float]]:
        pfs = [answers[i].estimates[key] or 0.0 if i in answers else 0.0 for i in range(len(directions))]
        return union(limit, pfs, directions)

    likeliest, (pf, members) = max(answers.values(), key=lambda answer: answer.pf or 0), joined(method.key)
    return replace(
        likeliest,
        pf=pf,
        estimates={key: joined(key)[0] for key in likeliest.estimates},
        members=members,
        importance=shares_by_name(trials.space, np.array(list(members.values())) @ directions**2) if members else {},
        message=f"the {len(answers)} nearest of {len(directions)} members were taken in series, and for each "
        + likeliest.message,
    )


def _members_that_matter(trials: _Trials, system: System) -> list[int]:
    """By their distance from failure as linearised at the origin, which takes one batch for them all."""
    origin, betas = np.zeros(trials.space.size), []
    for part in system.parts:
        margin, value = partial(trials.margin, part), math.nan
        try:
            value = float(margin(origin[None])[0])
            betas.append(tangent_at(margin, origin, value, trials.precision).beta)
        except NoAnswer:
            betas.append(math.inf if value > 0 else -math.inf)
    nearest = min(betas)
    return [index for index, beta in enumerate(betas) if beta <= _FAR_MEMBER * max(nearest, 0) + _FAR_MEMBER_SLACK]


def _one_answer(trials: _Trials, limit: Limit, method: _Method) -> tuple[LimitStateResult, Floats]:
    """With the unit vector towards failure."""
    space = trials.space
    known: dict[str, Any] = {}
    try:
        tangent = find_design_point(partial(trials.margin, limit), space.size, trials.precision)
        known = {
            "design_point": dict(zip(space.names, space.to_physical(tangent.u[None])[0], strict=True)),
            "importance": shares_by_name(space, tangent.alpha**2),
            "estimates": {"form": _first_order(trials, limit, tangent)},
        }
        known["estimates"][method.key] = pf = method.probability(trials, limit, tangent)
    except NoAnswer as cause:
        return unresolved(f"{method.title} has no answer: {cause}; use auto or subset", **known), np.zeros(space.size)
    caution = f"{method.title} takes the limit surface for {method.shape}; auto checks with real trials"
    return LimitStateResult(pf=pf, status="approximate", message=caution, **known), tangent.alpha


def _first_order(trials: _Trials, limit: Limit, tangent: Tangent) -> float:
    return float(ndtr(-tangent.beta))


def _second_order(trials: _Trials, limit: Limit, tangent: Tangent) -> float:
    # The formula is for the side away from the origin, which is the safe one when the origin fails.
    beta, side = abs(tangent.beta), math.copysign(1, tangent.beta)
    bends = side * curvatures(partial(trials.margin, limit), tangent, trials.precision)
    if (np.abs(bends) > _SHARPEST_CURVATURE).any():
        raise NoAnswer("the limit surface has a corner or a sharp bend at the design point")
    log_tail = float(log_ndtr(-beta))
    factors = 1 + bends * math.exp(-beta * beta / 2 - log_tail) / math.sqrt(2 * math.pi)
    if (factors < _SMALLEST_FACTOR).any() or (log_beyond := log_tail - np.log(factors).sum() / 2) >= 0:
        raise NoAnswer("the limit surface curves round the origin too much for its formula")
    return math.exp(log_beyond) if side > 0 else -math.expm1(log_beyond)


def _at_centre(trials: _Trials, limit: Limit, tangent: Tangent) -> float:
    space, step = trials.space, 1e-4
    normals = space.correlated(tangent.u[None])[0]
    below, at, above = np.transpose(
        [m.from_normal([z - step, z, z + step]) for m, z in zip(space.marginals, normals, strict=True)]
    )
    stds = (above - below) / (2 * step)
    means = at - stds * normals

    def margin(u: Floats) -> Floats:
        return trials.physical_margin(limit, means + stds * space.correlated(u))

    centre = np.zeros(space.size)
    return float(ndtr(-tangent_at(margin, centre, float(margin(centre[None])[0]), trials.precision).beta))
