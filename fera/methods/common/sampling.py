"""Plain sampling, in blocks, so that memory does not grow with the sample."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from fera.methods.common.draws import Draw
from fera.methods.common.importance import FailureMoments
from fera.methods.common.members import MemberShares
from fera.methods.common.method import Cost, Method, Workload, whole_budget
from fera.methods.common.problem import Batch, Problem, Settings, Stopped
from fera.methods.common.running_moments import KEPT_FOR_CURVE, PlainSample
from fera.probability.arrays import Floats
from fera.probability.intervals import binomial_interval
from fera.probability.space import Space
from fera.result.findings import Findings, LimitStateResult

_BLOCK_NUMBERS = 1 << 18  # small enough to stay in the processor's cache
_FIRST_BLOCK = 500


def sampling_method(*, name: str, title: str, draw: Draw) -> Method:
    return Method(
        name=name,
        title=title,
        settings=("samples", "seed", "target_cov", "max_trials"),
        solve=lambda problem, settings: sample_plainly(problem, settings, name, draw),
        cost=_cost,
        samples_plainly=True,
        draw_for_stripes=draw,
    )


def _cost(workload: Workload, settings: Settings) -> Cost:
    if not settings.samples:
        return whole_budget(workload, settings)
    return Cost(workload.motions * workload.intensities * (settings.samples + 1))


def sample_plainly(
    problem: Problem,
    settings: Settings,
    method: str,
    draw: Draw,
    is_done: Callable[[Floats, Batch], bool] | None = None,
) -> Findings:
    """`is_done` is shown each block, and then alone says when to stop."""
    space, rng = problem.space, np.random.default_rng(settings.seed)
    sample = PlainSample(problem)
    tallies = {name: _Tally(FailureMoments(space.size), MemberShares(limit)) for name, limit in problem.limits.items()}
    largest_block = max(256, _BLOCK_NUMBERS // max(space.size, 8))
    budget = settings.samples or max(1, settings.max_trials - 1)
    if settings.samples:
        problem.expect(budget)
    while (drawn := sample.drawn) < budget:
        growing = not (problem.cheap or (settings.samples and not is_done))
        size = min(largest_block, budget - drawn, max(_FIRST_BLOCK, drawn // 4) if growing else budget)
        u = draw(rng, size, space.size)
        if not (batch := problem.until_stopped(u)):
            break
        u = u[: batch.size]
        sample.add(batch, len(u))
        for name, limit in problem.limits.items():
            tallies[name].add(u, limit.margin(batch))
            tallies[name].members.add_batch(batch, np.ones(len(u)))
            problem.estimate(name, tallies[name].failures / tallies[name].total)
        is_precise = not settings.samples and all(tally.error() <= settings.target_cov for tally in tallies.values())
        if is_done(u, batch) if is_done else is_precise:
            break
    if not sample.drawn:
        raise Stopped
    return Findings(
        sample.responses(settings.target_cov),
        {name: tally.result(method, settings.target_cov, space) for name, tally in tallies.items()},
        samples=sample.drawn,
        quantities=sample.quantities(),
    )


@dataclass
class _Tally:
    """Samples that failed the limit state, and samples whose trial gave no answer."""

    moments: FailureMoments
    members: MemberShares
    history: list[tuple[int, float]] = field(default_factory=list)
    total: int = 0
    failures: int = 0
    unknown: int = 0

    def add(self, u: Floats, margins: Floats) -> None:
        failed = np.flatnonzero(margins < 0)
        if self.failures < KEPT_FOR_CURVE:
            self.moments.add(u[failed], np.ones(len(failed)))
        while (mark := int(1.25 * self.history[-1][0]) if self.history else 10) <= self.total + len(margins):
            self.history.append((mark, (self.failures + int(np.searchsorted(failed, mark - self.total))) / mark))
        self.total += len(margins)
        self.failures += len(failed)
        self.unknown += int(np.count_nonzero(np.isnan(margins)))

    def cov(self) -> float:
        if not self.failures:
            return math.inf
        # One safe sample is assumed, or a handful of samples that all fail would look exact.
        return math.sqrt(max(self.total - self.failures, 1) / (self.total * self.failures))

    def error(self) -> float:
        """The relative error from sampling and from the unknown samples together."""
        return math.hypot(self.cov(), self.unknown / max(self.failures, 1))

    def result(self, method: str, target_cov: float, space: Space) -> LimitStateResult:
        lower, _ = binomial_interval(self.failures, self.total)
        _, upper = binomial_interval(self.failures + self.unknown, self.total)
        pf = (self.failures + self.unknown / 2) / self.total
        remarks = []
        if self.unknown:
            remarks.append(
                f"{self.unknown} of {self.total} samples gave no value, so the interval counts them as safe "
                "at one end and as failed at the other; trials.csv shows them"
            )
        if not self.failures:
            remarks.append(f"no sample failed, so pf is only known to be below {upper:.2g}; take more samples")
        elif self.cov() > target_cov:
            needed = self.total * (self.cov() / target_cov) ** 2
            remarks.append(
                f"{self.failures} of {self.total} samples failed, a CoV of {self.cov():.0%}; "
                f"the target of {100 * target_cov:g}% takes about {float(f'{needed:.2g}'):.0f} samples"
            )
        return LimitStateResult(
            pf=pf,
            interval=(lower, upper),
            unknown=self.unknown / self.total,
            cov=self.cov() if self.failures else None,
            status="converged" if self.error() <= target_cov else "unresolved",
            message="; ".join(remarks),
            estimates={method: pf},
            importance=self.moments.shares(space),
            members=self.members.shares(),
            history=self.history,
        )
