"""A selection, as its file defines it."""

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fera.errors import StudyError, suggestion
from fera.inputs import checks
from fera.inputs.text import read_text
from fera.inputs.toml import MAX_BYTES, Source, parse_toml
from fera.probability.arrays import Floats
from fera.seismic.design_spectra import MOST_G, DesignSpectrum, design_spectrum, numbers
from fera.seismic.formats.trace import UNITS, unit_or_multiple
from fera.seismic.measures import HORIZONTALS, Measure
from fera.study.scaling import Scaling, as_periods, distinct
from fera.study.selection.scenario import Scenario, scenarios
from fera.study.selection.targets import Target, conditional_target, design_target, own_intensity

_SPAN = (0.01, 20.0)  # s; records hold little that can be trusted outside
# In parts of the structure's period, as Eurocode 8 and ASCE 7 have it.
_USUALLY_MATCHED = (0.2, 2.0)
# Of neighbouring matched periods. The mean of a set strays only a few percent between them.
_PERIOD_RATIO = 1.15
_FEWEST_PERIODS = 12
_AVERAGED_COUNT = 10


@dataclass(frozen=True, kw_only=True)
class Selection:
    """`count` of the `files` for each of the `intensities`, to match a design `spectrum` or a `scenario`."""

    files: Sequence[Any]
    dt: float | None = None
    units: str | None = None
    channel: Sequence[Any] = ()
    components: int = 1
    horizontal: str | None = None
    count: int
    measure: str | None = None
    period: float | None = None
    periods: tuple[float, ...] | None = None
    intensities: Sequence[float] = None  # type: ignore[assignment]
    matched_periods: tuple[float, float] = None  # type: ignore[assignment]
    max_scale: float = 4.0
    seed: int = 0
    spectrum: DesignSpectrum | None = None
    scenario: Sequence[Scenario] = ()
    folder: Path = field(repr=False)
    scaled_by: Measure = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if (self.spectrum is None) == (self.scenario == ()):
            raise StudyError("give either a design [spectrum], or a [scenario] for a conditional one")
        checks.settle(
            self,
            files=_as_list(self.files),
            channel=_as_list(self.channel),
            components=checks.integer(self.components, "components", 1, 2),
            count=checks.integer(self.count, "count", 2),
            max_scale=checks.positive(self.max_scale, "max_scale"),
            seed=checks.integer(self.seed, "seed", 0),
            periods=as_periods(self.periods),
        )
        for key in ("dt", "period"):
            if (value := getattr(self, key)) is not None:
                checks.settle(self, **{key: checks.positive(value, key)})
        if self.units is not None and not unit_or_multiple(checks.text(self.units, "units")):
            raise StudyError(f"{self.units!r} is not a unit of acceleration{suggestion(self.units, UNITS)}", "units")
        if self.horizontal is not None:
            checks.settle(self, horizontal=checks.choice(self.horizontal, "horizontal", HORIZONTALS))
        self._settle_matched_periods()
        self._settle_measure()
        if self.intensities is not None:
            checks.settle(self, intensities=distinct(self.intensities, "intensities", "intensity"))
            if (largest := max(self.intensities)) > MOST_G:
                raise StudyError(f"must be in g, and {largest:g} g is beyond any earthquake", "intensities")
        if self.spectrum is None:
            self._settle_scenario()
        else:
            self._settle_spectrum()

    def grid(self, density: int = 1) -> Floats:
        """The periods at which sets are matched, with `density` - 1 more between each two."""
        shortest, longest = self.matched_periods
        steps = max(math.ceil(math.log(longest / shortest, _PERIOD_RATIO)), _FEWEST_PERIODS - 1)
        return np.geomspace(shortest, longest, density * steps + 1)

    def target(self, intensity: float, periods: Floats) -> Target:
        if self.spectrum:
            return design_target(self.spectrum, self.scaled_by, intensity, periods)
        return conditional_target(self.scenario[self.intensities.index(intensity)], self.scaled_by, intensity, periods)

    def _settle_matched_periods(self) -> None:
        key = "matched_periods"
        if self.matched_periods is not None:
            if self.period and self.measure is None:
                raise StudyError('with matched_periods this is for the measure alone; add measure = "sa"', "period")
            ends = numbers(self.matched_periods, key)
        elif self.period:
            ends = tuple(self.period * part for part in _USUALLY_MATCHED)
        else:
            raise StudyError("give the structure's period, or matched_periods = [shortest, longest]")
        if len(ends) != 2 or not 0 < 2 * ends[0] <= ends[1]:
            raise StudyError("must be [shortest, longest] in seconds, the second at least twice the first", key)
        checks.settle(self, matched_periods=ends)

    def _settle_measure(self) -> None:
        periods = self.periods
        if self.measure is not None:
            checks.settle(self, measure=checks.choice(self.measure, "measure", ("sa", "avgsa")))
        elif self.intensities is not None or periods or self.spectrum is None:
            raise StudyError('the key measure is missing; say what the intensities are of, "sa" or "avgsa"')
        else:  # which scales each record to the spectrum by least squares
            periods = tuple(float(f"{own:.3g}") for own in np.geomspace(*self.matched_periods, _AVERAGED_COUNT))
            periods = tuple(np.clip(periods, *self.matched_periods).tolist())
        scaling = Scaling(self.measure or "avgsa", self.period if self.measure else None, periods, self.horizontal)
        scaling.check()
        checks.settle(self, scaled_by=scaling.resolved(self.components == 2))

    def _settle_scenario(self) -> None:
        if self.intensities is None:
            raise StudyError("the key intensities is missing; a conditional spectrum needs them, in g")
        with checks.within("scenario"):
            checks.settle(self, scenario=scenarios(self.scenario, len(self.intensities)))
        for scenario in self.scenario:
            self._check_span(scenario.span, scenario.model)

    def _settle_spectrum(self) -> None:
        with checks.within("spectrum"):
            checks.settle(self, spectrum=(spectrum := design_spectrum(self.spectrum, self.folder)))
            if spectrum.damping != 0.05:
                raise StudyError("records are selected and measured at 5% damping; give that spectrum", "damping")
        self._check_span(spectrum.span, "the spectrum")
        self._check_span(_SPAN, "a record")
        if self.intensities is None:
            checks.settle(self, intensities=(float(f"{own_intensity(spectrum, self.scaled_by):.4g}"),))

    def _check_span(self, span: tuple[float, float], source: str) -> None:
        measured = ("periods" if self.periods else "period", self.scaled_by.averaged)
        for key, periods in (("matched_periods", self.matched_periods), measured):
            if not span[0] <= min(periods) <= max(periods) <= span[1]:
                needed = " to ".join(dict.fromkeys(f"{end(periods):g}" for end in (min, max)))
                raise StudyError(f"Sa is needed at {needed} s, and {source} covers {span[0]:g} to {span[1]:g} s", key)


def _as_list(value: object) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


@contextmanager
def selection_in(path: str | os.PathLike[str]) -> Iterator[Selection]:
    """Errors about its keys get their line, also those that only the records bring out."""
    source = Source(Path(path).absolute(), read_text(path, MAX_BYTES))
    try:
        yield checks.build(Selection, parse_toml(source.text), folder=source.path.parent)
    except StudyError as error:
        raise (error if error.file else source.locate(error)) from None
