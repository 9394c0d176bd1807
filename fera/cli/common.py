"""What the commands share: reading the study that they are given, and warning."""

import sys
from argparse import Namespace
from collections.abc import Iterable

from fera.inputs.text import printable
from fera.inputs.waiting import telling
from fera.study import Study, parse_override

ANALYSIS_FLAGS = ("method", "samples", "target_cov", "max_trials")


def load_study(arguments: Namespace, *flags: str) -> Study:
    """The study, with --set applied, and then those of the named [analysis] flags that were given."""
    overrides = dict(map(parse_override, arguments.set))
    for flag in flags:
        if (value := getattr(arguments, flag)) is not None:
            overrides[f"analysis.{flag}"] = value
    with telling(lambda text: print(printable(text), file=sys.stderr, flush=True)):
        return Study.load(arguments.study, overrides)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(printable(f"fera: warning: {warning}"), file=sys.stderr)
