"""`auto` for formulas, which are their own surrogate: explore them, then sample by importance."""

import math

import numpy as np

from fera.methods.auto.explorer import FLOOR, Explorer
from fera.methods.auto.mixture import draw
from fera.methods.auto.verdicts import below_floor, checked
from fera.methods.findings import LimitStateResult
from fera.methods.importance import FailureMoments
from fera.methods.problem import Limit, Problem, System
from fera.probability.arrays import Floats

# A budget below this many evaluations a limit state calls for the search that is meant for models.
LEAST_BUDGET = 2_000_000
FORMULA_COV = 0.01
_LEAST_SAMPLES = 100_000
_MOST_NUMBERS = 500_000_000  # samples times variables


def direct(
    problem: Problem, limit: Limit | System, target_cov: float, budget: int, rng: np.random.Generator
) -> LimitStateResult:
    n, spent = problem.space.size, 0

    def margins(u: Floats) -> Floats:
        nonlocal spent
        spent += len(u)
        return limit.margin(problem.at(u))

    def score(u: Floats) -> Floats:
        return np.nan_to_num(margins(u), nan=-1.0, posinf=1e300, neginf=-1e300)

    explorer, origin = Explorer(n, rng, effort=4), np.zeros((0, n))
    explorer.explore(score, origin)
    density = explorer.explore(score, origin)
    block, goal = max(2000, 400_000 // max(n, 8)), min(target_cov, FORMULA_COV)
    sums, squares, blocks, refits = np.zeros(2), np.zeros(2), 0, 0
    moments, history = FailureMoments(n), []
    while True:
        sample = draw(density, rng, block)
        found = margins(sample.u)
        terms = sample.weights * np.array([found < 0, ~(found >= 0)])
        sums, squares, blocks = sums + terms.sum(axis=1), squares + block * terms.var(axis=1), blocks + 1
        moments.add(sample.u, terms[0])
        pfs, stds = np.minimum(sums / blocks, 1), np.sqrt(squares) / blocks
        history.append((spent, float(pfs[1])))
        exhausted = spent + block > min(budget, _MOST_NUMBERS // max(n, 20))
        if blocks * block >= _LEAST_SAMPLES or exhausted:
            if pfs[1] + 3 * stds[1] < FLOOR:
                return below_floor()
            if stds[1] <= goal * pfs[1] or exhausted:
                break
        # One heavy point is a failure region that the density hardly covers: explore from it, and start anew.
        if refits < 4 and spent < budget / 2 and terms[1].max() > max(0.05, 1 / math.sqrt(block)) * sums[1] > 0:
            density = explorer.explore(score, sample.u[np.argsort(terms[1])[-20:]])
            sums, squares, blocks, refits = np.zeros(2), np.zeros(2), 0, refits + 1
    low, high = zip(pfs.tolist(), stds.tolist(), strict=True)
    return checked(low, high, target_cov, importance=moments.shares(problem.space), history=history)
