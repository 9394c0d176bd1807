"""`fera run`."""

from argparse import Namespace

from fera.cli.common import load_study, show
from fera.running.api import run

ANALYSIS_FLAGS = ("method", "samples", "target_cov", "max_trials")


def execute(arguments: Namespace) -> int:
    study = load_study(arguments, "seed", *ANALYSIS_FLAGS)
    return show(run(study, jobs=arguments.jobs, out=arguments.out), study, arguments)
