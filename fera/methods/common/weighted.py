"""Monte Carlo with evidence: each sample counts by its likelihood (Straub 2011)."""

import math
from dataclasses import replace

import numpy as np

from fera.methods.common.draws import independent
from fera.methods.common.problem import Batch, Settings, Stopped
from fera.methods.common.sampling import sample_plainly
from fera.methods.common.scores import Scores
from fera.methods.common.updating.particles import Particles
from fera.methods.common.updating.posterior import turns
from fera.methods.common.updating.problem import Updating, is_answered
from fera.methods.common.updating.summary import Summary
from fera.methods.common.updating.tally import Tally, findings_from
from fera.probability.arrays import Floats
from fera.result.findings import Findings


def by_weights(updating: Updating, settings: Settings) -> Findings:
    """The same samples give the pf without the evidence."""
    updating = updating.within(math.inf if settings.samples else settings.max_trials)
    problem, rng = updating.problem, np.random.default_rng([settings.seed, 1])
    summary, tallies = Summary(updating), {name: Tally(updating, name, rng, is_plain=True) for name in problem.limits}

    def weigh(u: Floats, batch: Batch) -> None:
        z = np.hstack([u, rng.standard_normal((len(u), updating.dimensions - u.shape[1]))])
        factors = np.exp(updating.log_factors(readings := updating.read(z)))
        weights, agreeing = factors.prod(axis=1), np.where(np.isnan(readings[:, : factors.shape[1]]), 0.0, factors)
        so_far = np.cumprod([agreeing[:, columns].prod(axis=1) for columns in turns(updating)], axis=0)
        summary.add(z, weights, readings, so_far.sum(axis=1))
        for name, limit in problem.limits.items():
            scores = Scores(limit, batch)
            points = Particles(z, weights, np.arange(len(z)), np.column_stack([scores(batch), readings]))
            failures, tally = points[(points.notes[:, 0] < 0) & (weights > 0)], tallies[name]
            tally.add(failures, so_far[-1], updating.spent())
            tally.members.add_batch(batch, weights * is_answered(readings))
            tally.add_lives(failures, so_far[-1], scores.at(problem))

    def is_done(u: Floats, batch: Batch) -> bool:
        try:
            weigh(u, batch)
        except Stopped:
            return True
        return (
            not settings.samples and summary.is_full and all(t.is_done(settings.target_cov) for t in tallies.values())
        )

    affordable = replace(settings, max_trials=settings.max_trials // (1 + updating.further_trials))
    prior = sample_plainly(problem, affordable, "mc", independent, is_done)
    return findings_from(prior, summary, tallies, "mc", settings.target_cov)
