"""`fera check`."""

import math
import sys
import textwrap
from argparse import Namespace
from collections.abc import Iterator, Mapping

from fera.cli.common import ANALYSIS_FLAGS, load_study, warn
from fera.inputs.text import printable
from fera.methods.common.problem import Batch, Limit, System
from fera.report import audit
from fera.report.decisions import fit_table
from fera.report.text import Table, duration, number, probability
from fera.running.analysis import MethodRun
from fera.running.execution import Execution
from fera.running.fits import measured_fits
from fera.running.model import RunningModel
from fera.running.session import Session
from fera.running.takeover import in_words
from fera.study import GroundMotions, Hazard
from fera.study.hazard import hazard_in_words
from fera.trials.supervisor.progress import Progress

# Enough points of a hazard curve to hold against its source.
_POINTS_SHOWN = 5
# The audit's repeat with smaller steps takes as long as 5 to 50 trials, which nobody waits for beyond this.
_SLOW_TRIAL_SECONDS = 10


def execute(arguments: Namespace) -> int:
    study = load_study(arguments, *ANALYSIS_FLAGS)
    with Progress(sys.stderr.isatty()) as progress, Session(study, Execution(progress, arguments.jobs)) as session:
        run = MethodRun(session, study.analysis)
        batch = run.evaluate(run.space.means[None])
        is_slow = bool(session.audit) and run.table.seconds > _SLOW_TRIAL_SECONDS
        findings = session.audit.findings(None, repeats=not is_slow) if session.audit else ()
    parts = [f"{study.title or arguments.study}: valid, with {study.space.size} random variables"]
    if study.time_history and session.model and session.model.inspection:
        parts.append(textwrap.fill(in_words(study.time_history, session.model.inspection), 100))
    if study.model:
        said = audit.paragraph(findings, study.model.accept or (), with_trials=False)
        parts.append(said or "The audit finds nothing at the mean point.")
        parts += ["The model is slow, so only a run will repeat it with smaller steps."] * is_slow
    if batch.responses:
        rows = [[name, number(values[0])] for name, values in batch.responses.items()]
        parts.append(str(Table(["response", "at mean point"], rows)))
    if rows := list(_limit_rows(session.limits, batch)):
        parts.append(str(Table(["limit state", "at mean point", "fails"], rows)))
    if fits := measured_fits(study):
        parts.append(str(fit_table(fits)))
    if session.study.hazard and session.study.ground_motions:
        parts += _hazard(session.study.hazard, session.study.ground_motions)
    if session.model:
        parts.append(_travelling(session.model, arguments.files))
    print(printable("\n\n".join([*parts, _cost(run)])))
    warn(run.warnings())
    return 0


def _hazard(hazard: Hazard, motions: GroundMotions) -> list[str]:
    lines = [f"  {key:<11}{text}" for key, text in hazard_in_words(hazard, motions).items() if text]
    points = list(zip(hazard.loaded.intensities, hazard.loaded.rates, strict=True))
    shown = dict(points[round(n * (len(points) - 1) / (_POINTS_SHOWN - 1))] for n in range(_POINTS_SHOWN))
    rows = [[number(x, 4), probability(rate), number(1 / rate, 4)] for x, rate in shown.items()]
    table = Table(["intensity (g)", "annual rate", "return period (years)"], rows)
    return ["\n".join([f"The hazard curve in {hazard.curve} is read as", *lines]), str(table)]


def _travelling(model: RunningModel, is_listed: bool) -> str:
    sizes = {
        model.originals.shown(name): len(text) for name, text in model.originals.entries.items() if text is not None
    }
    # A function reads beside its real file here, and only on a cluster from the copy.
    sizes = model.dependencies.sizes() | sizes
    kilobytes = math.ceil(sum(sizes.values()) / 1024)
    lead = f"Files that go to the workers, or to a cluster: {len(sizes):,} ({kilobytes:,} kB)"
    return "\n  ".join([lead, *sorted(sizes)]) if is_listed or not sizes else f"{lead}; --files lists them"


def _limit_rows(limits: Mapping[str, Limit | System], batch: Batch) -> Iterator[list[str]]:
    """A limit state on a list shows its worst member."""
    for name, limit in limits.items():
        if isinstance(limit, Limit) or limit.of_one_list:
            index, part = min(enumerate(limit.parts), key=lambda member: member[1].margin(batch)[0])
            value = number(batch.quantities[part.key][0])
            value += f" ({limit.names[index]})" if isinstance(limit, System) else ""
            yield [name, value, f"{'above' if part.above else 'below'} {part.threshold:g}"]


def _cost(run: MethodRun) -> str:
    model, cost = run.session.model, run.cost
    text = " ".join(filter(None, [run.method.title, "takes", cost.qualifier, f"{cost.trials:,} trials"]))
    if not model:
        return text
    each, jobs = run.table.seconds, model.executor.jobs
    total = duration(each * math.ceil(cost.trials / jobs))
    text += f" of about {duration(each)} each: {cost.qualifier or 'about'} {total} with --jobs {jobs}"
    will_rise = cost.qualifier and not run.session.study.limit_states
    return text + ". There is no limit state yet, and adding one will raise this" * bool(will_rise)
