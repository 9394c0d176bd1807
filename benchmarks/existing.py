"""Evidence and lifetimes by `auto`, against quadrature, and the two-storey frame against its published posterior."""

from collections.abc import Iterator
from statistics import median

from joblib import Parallel, delayed

import fera
from benchmarks.existing_problems import CASES, FRAME, HELD_OUT, Case
from benchmarks.measure import Row

SEEDS = 10
# A converged pf is false if it is further from the truth than this factor, which is over three times the target CoV.
FALSE = 1.4
PUBLISHED = (1.12, 0.66)  # the mean and std of X1 (Straub and Papaioannou 2015)


def runs(study: fera.Study) -> list[fera.Result]:
    quietly = {"jobs": 1, "out": False, "progress": False}
    return Parallel(n_jobs=2)(delayed(fera.run)(study, seed=seed, **quietly) for seed in range(SEEDS))


def case_row(case: Case, results: list[fera.Result], lead: str) -> tuple[Row, int]:
    """With the count of intervals that hold."""
    truth, states = case.truth(), [result.limit_states["fails"] for result in results]
    figures = [(s.lifetime_pf, s.lifetime_interval) if case.study.lives else (s.pf, s.interval) for s in states]
    ratios = [pf / truth for (pf, _), own in zip(figures, states, strict=True) if own.status == "converged"]
    held = sum(low <= truth <= high for _, (low, high) in figures)
    ours, plain = (median(result.trials.total for result in own) for own in (results, runs(case.plain)))
    text = f"{len(ratios)} converged, at {min(ratios, default=0):.2f} to {max(ratios, default=0):.2f} of {truth:.2e}; "
    text += f"{held} intervals hold; {ours:.0f} trials, {ours / plain:.1f} times those without"
    met = all(1 / FALSE < own < FALSE for own in ratios) and len(ratios) == SEEDS and ours <= 2.5 * plain
    return Row(lead + case.name, text, "none false; 2.5 times", met), held


def rows() -> Iterator[Row]:
    counts = []
    for case in (*CASES, *HELD_OUT):
        row, held = case_row(case, results := runs(case.study), "held out: " * (case in HELD_OUT))
        counts.append(held)
        yield row
        if case is FRAME:
            means, stds = zip(*((r.posterior["X1"].mean, r.posterior["X1"].std) for r in results), strict=True)
            text = f"mean {min(means):.2f} to {max(means):.2f}, std {min(stds):.2f} to {max(stds):.2f}"
            is_near = all(abs(x / PUBLISHED[at] - 1) < 0.1 for at, own in enumerate((means, stds)) for x in own)
            yield Row("its first storey's stiffness, given them", text, "1.12 and 0.66, within 10%", is_near)
    share = sum(counts) / (SEEDS * len(counts))
    yield Row(f"intervals that hold, of all {SEEDS * len(counts)}", f"{share:.0%}", "at least 90%", share >= 0.9)
