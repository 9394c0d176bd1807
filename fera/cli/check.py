"""`fera check`."""

import math
from argparse import Namespace

from fera.cli.common import load_study, warn
from fera.cli.run import ANALYSIS_FLAGS
from fera.methods.grid import build_grid
from fera.methods.problem import Limit
from fera.progress import Progress
from fera.report.text import Table, duration, number, printable
from fera.report.wording import METHOD_NAMES
from fera.running.session import Session, with_defaults
from fera.study import Analysis, Study


def execute(arguments: Namespace) -> int:
    study = load_study(arguments, *ANALYSIS_FLAGS)
    analysis = with_defaults(study.analysis, study)
    with Session(study, jobs=arguments.jobs, scheduler=None, folder=None, progress=Progress(False)) as session:
        evaluator = session.evaluator()
        batch = evaluator(session.space.means[None])
    parts = [f"{study.title or arguments.study}: valid, with {session.space.size} random variables"]
    if batch.responses:
        rows = [[name, number(values[0])] for name, values in batch.responses.items()]
        parts.append(str(Table(["response", "at mean point"], rows)))
    if limits := {name: limit for name, limit in session.limits.items() if isinstance(limit, Limit)}:
        rows = [
            [name, number(batch.quantities[name][0]), f"{'above' if limit.above else 'below'} {limit.threshold:g}"]
            for name, limit in limits.items()
        ]
        parts.append(str(Table(["limit state", "at mean point", "fails"], rows)))
    wording, trials = _planned_trials(analysis, study)
    cost = f"{METHOD_NAMES[analysis.method]} takes {wording}{trials:,} trials"
    if session.model:
        each, jobs = evaluator.seconds, session.model.executor.jobs
        total = each * math.ceil(trials / jobs)
        cost += f" of about {duration(each)} each: {wording or 'about '}{duration(total)} with --jobs {jobs}"
    print(printable("\n\n".join([*parts, cost])))
    warn(session.warnings(evaluator))
    return 0


def _planned_trials(analysis: Analysis, study: Study) -> tuple[str, int]:
    motions = study.ground_motions
    shakings, levels = (len(motions.shakings), len(motions.intensities)) if motions else (1, 1)
    grids = shakings * len(build_grid(study.space, analysis.points).x)
    assert analysis.max_trials
    if analysis.method == "mdrm":
        return "", grids
    if analysis.samples and analysis.method in ("mc", "lhs"):
        return "", shakings * (analysis.samples + 1)
    if analysis.method == "auto" and study.model:  # what the benchmark problems took beyond their grids
        further = levels * len(study.limit_states) * min(70 + 15 * study.space.size, 450)
        return "about ", min(grids + further, max(grids, analysis.max_trials))
    return "at most ", analysis.max_trials
