"""OpenTURNS and Pystra on the problems that fera is scored on, as black boxes whose calls are counted.

Gradients are forward differences, the cheapest. FORM counts as converged whenever it reports a design
point; sampling, when its own CoV is within 10%. Importance sampling has fera's default budget, after FORM's
trials. Subset simulation has OpenTURNS's default of 10,000 samples a level.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import openturns as ot
import pystra

from benchmarks.measure import Row
from benchmarks.problem_sets import HARD, PUBLISHED
from benchmarks.problems import Case, Run, score
from fera.probability.arrays import Floats

SEEDS = range(10)
TARGET_COV = 0.1
BUDGET = 3000
BLOCK = 50
LEVEL = 10_000

Runs = Iterator[tuple[str, Run]]


@dataclass
class BlackBox:
    case: Case
    calls: int = 0

    def __call__(self, x: Any) -> Floats:
        self.calls += len(x)
        return self.case.margin(np.array(x))

    def run(self, pf: float | None = None) -> Run:
        """An answer without an interval, or none at all."""
        return Run(self.case, self.calls, pf, None, pf is not None)

    def sampled(self, pf: float, cov: float) -> Run:
        interval = (pf * (1 - 1.96 * cov), pf * (1 + 1.96 * cov)) if pf > 0 else None
        return Run(self.case, self.calls, pf, interval, pf > 0 and 0 <= cov <= TARGET_COV)


def openturns_runs(case: Case) -> Runs:
    box = BlackBox(case)
    kinds = {
        "normal": ot.Normal,
        "lognormal": lambda mean, std: ot.LogNormalMuSigma(mean, std).getDistribution(),
        "exponential": lambda mean, std: ot.Exponential(1 / std, mean - std),
    }
    joint = ot.JointDistribution([kinds[v["distribution"]](v["mean"], v["std"]) for v in case.variables.values()])
    g = ot.PythonFunction(joint.getDimension(), 1, func_sample=lambda x: box(x)[:, None])
    g.setGradient(ot.NonCenteredFiniteDifferenceGradient(joint.getStandardDeviation() * 1e-6, g.getEvaluation()))
    event = ot.ThresholdEvent(ot.CompositeRandomVector(g, ot.RandomVector(joint)), ot.Less(), 0)

    def simulate(algorithm: Any, samples: int, block: int) -> Run:
        algorithm.setBlockSize(block)
        algorithm.setMaximumOuterSampling(samples // block)
        try:
            algorithm.run()
        except (RuntimeError, TypeError):
            return box.run()
        result = algorithm.getResult()
        return box.sampled(result.getProbabilityEstimate(), result.getCoefficientOfVariation())

    design = _openturns_design_point(event, joint.getMean())
    searched = box.calls
    yield "FORM", box.run(design.getEventProbability() if design else None)
    for seed in SEEDS:
        ot.RandomGenerator.SetSeed(seed)
        box.calls = searched
        if design:
            sampling = ot.PostAnalyticalImportanceSampling(design)
            sampling.setMaximumCoefficientOfVariation(TARGET_COV)
        yield "FORM and importance sampling", simulate(sampling, BUDGET, BLOCK) if design else box.run()
        box.calls = 0
        yield "subset", simulate(ot.SubsetSampling(event), LEVEL, LEVEL)


def _openturns_design_point(event: Any, start: Any) -> Any:
    """The gradient search first; if that fails, the one that needs no gradient, as a user would try."""
    for solver in ot.AbdoRackwitz(), ot.Cobyla():
        solver.setStartingPoint(start)
        solver.setMaximumCallsNumber(BUDGET)
        for tolerance in "Absolute", "Relative", "Residual", "Constraint":
            getattr(solver, f"setMaximum{tolerance}Error")(1e-3)
        analysis = ot.FORM(solver, event)
        try:
            analysis.run()
        except (RuntimeError, TypeError):
            continue
        return analysis.getResult()
    return None


def pystra_runs(case: Case) -> Runs:
    box, model, options = BlackBox(case), pystra.StochasticModel(), pystra.AnalysisOptions()
    kinds = {"normal": pystra.Normal, "lognormal": pystra.Lognormal, "exponential": pystra.ShiftedExponential}
    for name, v in case.variables.items():
        model.addVariable(kinds[v["distribution"]](name, v["mean"], v["std"]))
    options.setSamples(BUDGET)
    options.target_cov = TARGET_COV
    g = pystra.LimitState(lambda **x: box(np.transpose([x[name] for name in case.variables])))
    setup = {"stochastic_model": model, "limit_state": g, "analysis_options": options}
    form = pystra.Form(**setup)
    try:
        form.run()
        found = form.i < options.getImax() and np.isfinite(form.getBeta())
    except (ValueError, np.linalg.LinAlgError):
        found = False
    searched = box.calls
    yield "FORM", box.run(float(np.squeeze(form.getFailure())) if found else None)
    options.setBlockSize(BLOCK)
    for seed in SEEDS:
        np.random.seed(seed)
        box.calls, run = searched, None
        if found:
            # What pystra.ImportanceSampling does, without repeating the search for every seed.
            sampling = pystra.CrudeMonteCarlo(**setup, point=np.transpose([form.getDesignPoint()]))
            sampling.run()
            run = box.sampled(float(sampling.getFailure()), float(sampling.cov_q_bar[sampling.k - 1]))
        yield "FORM and importance sampling", run or box.run()


def rows() -> Iterator[Row]:
    ot.Log.Show(ot.Log.NONE)
    ot.TBB.Disable()
    for title, cases in ("published", PUBLISHED), ("hard", HARD):
        for peer, runs_of in ("OpenTURNS", openturns_runs), ("Pystra", pystra_runs):
            by_method: dict[str, list[Run]] = {}
            with warnings.catch_warnings(action="ignore"):
                for case in cases:
                    for method, run in runs_of(case):
                        by_method.setdefault(method, []).append(run)
            for method, runs in by_method.items():
                yield from score(f"{peer} {method}, {title} problems", runs)
