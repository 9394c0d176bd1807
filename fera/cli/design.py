"""`fera design`."""

from argparse import Namespace

from fera.cli.answer import show
from fera.cli.common import ANALYSIS_FLAGS, load_study
from fera.running.api import design


def execute(arguments: Namespace) -> int:
    study = load_study(arguments, "seed", *ANALYSIS_FLAGS)
    return show(design(study, jobs=arguments.jobs, out=arguments.out, scheduler=arguments.scheduler), study, arguments)
