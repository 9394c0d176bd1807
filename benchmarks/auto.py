"""`auto` on problems with a known answer, each as a black box, and on the steel frame."""

import time
from collections.abc import Iterator
from statistics import median

from joblib import Parallel, delayed

import fera
from benchmarks.measure import ROOT, Row, peak_megabytes
from benchmarks.problem_sets import FURTHER, HARD, PUBLISHED
from benchmarks.problems import Case, Run, score
from fera.methods.auto.method import auto
from fera.methods.problem import Batch, Limit, Problem, Settings

SEEDS = 10
FRAME_SEEDS = 20
RARE_TRUTH = 1.13e-6  # python -m benchmarks.frame_truth 0.41 14000, which has a CoV of 6%


def black_box(case: Case, seed: int) -> Run:
    """The method sees only numbers, as it does with a model, but no process is started."""
    counts = []

    def evaluate(x):
        counts.append(len(x))
        return Batch({}, {"g": case.margin(x)})

    problem = Problem(case.study.space, {"g": Limit("g", 0.0, above=False)}, evaluate)
    state = auto(problem, Settings(seed=seed)).limit_states["g"]
    return Run(case, sum(counts), state.pf, state.interval, state.status == "converged")


def timed(case: Case, seed: int) -> tuple[Run, float, float]:
    start = time.process_time()
    return black_box(case, seed), time.process_time() - start, peak_megabytes()


def problem_rows() -> Iterator[Row]:
    sets = {
        "published": (PUBLISHED, {"trials": 120, "holding": 0.9, "unresolved": 0.02, "false": 0.0}),
        "hard": (HARD, {"trials": 500, "unresolved": 0.1, "false": 0.03}),
        "further": (FURTHER, {}),
    }
    costs = []
    for name, (cases, targets) in sets.items():
        done = Parallel(n_jobs=2)(delayed(timed)(case, seed) for case in cases for seed in range(SEEDS))
        costs += [cost for _, *cost in done]
        yield from score(f"auto, {name} problems", (run for run, *_ in done), **targets)
    seconds, memory = map(max, zip(*costs, strict=True))
    yield Row("auto's own computing, at most", f"{seconds:.0f} s", "at most 30 s", seconds <= 30)
    yield Row("its memory, at most", f"{memory:.0f} MB", "at most 1 GB", memory <= 1024)


def frame_rows(limit: float, truth: float, seeds: int, most_trials: int) -> Iterator[Row]:
    study = fera.Study.load(ROOT / "models/steel_frame/pushover.toml", {"limit_states.roof.fails_above": limit})
    results = Parallel(n_jobs=2)(
        delayed(fera.run)(study, seed=seed, jobs=1, out=False, progress=False) for seed in range(seeds)
    )
    states = [result.limit_states["roof"] for result in results]
    trials = median(result.trials.total for result in results)
    held = sum(s.status == "converged" and s.interval[0] <= truth <= s.interval[1] for s in states)
    title, least = f"auto, frame at pf {truth:.1e}", round(0.85 * seeds)
    yield Row(f"{title}: median trials", f"{trials:.0f}", f"at most {most_trials}", trials <= most_trials)
    yield Row(f"{title}: converged on the truth", f"{held} of {seeds}", f"at least {least}", held >= least)


def rows() -> Iterator[Row]:
    yield from problem_rows()
    yield from frame_rows(0.36, 8.9e-5, FRAME_SEEDS, 900)
    yield from frame_rows(0.41, RARE_TRUTH, FRAME_SEEDS // 2, 1300)
