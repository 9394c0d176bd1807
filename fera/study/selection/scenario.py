"""The [scenario] table of a selection file, and what pygmm's models predict for it."""

import logging
import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from fera.errors import StudyError, suggestion
from fera.inputs import checks
from fera.probability.arrays import Floats
from fera.seismic.correlations import baker_jayaram

# pygmm's class, and the horizontal measure that the model predicts, which pygmm does not tell. All are in g.
_MODELS = {
    "BSSA14": ("BooreStewartSeyhanAtkinson2014", "RotD50"),
    "ASK14": ("AbrahamsonSilvaKamai2014", "RotD50"),
    "CB14": ("CampbellBozorgnia2014", "RotD50"),
    "CY14": ("ChiouYoungs2014", "RotD50"),
    "ASB14": ("AkkarSandikkayaBommer2014", "the geometric mean"),
    "AGA16": ("AbrahamsonGregorAddo2016", "the geometric mean"),
}
# pygmm's name, and the values beyond which the unit must be another.
_NUMBERS = {
    "magnitude": ("mag", 3, 10, ""),
    "vs30": ("v_s30", 50, 3000, " m/s"),
    "rjb": ("dist_jb", 0, 1000, " km"),
    "rrup": ("dist_rup", 0, 1000, " km"),
    "rx": ("dist_x", -1000, 1000, " km"),
    "rhypo": ("dist_hyp", 0, 1000, " km"),
    "dip": ("dip", 5, 90, " degrees"),
    "width": ("width", 0.1, 300, " km"),
    "ztor": ("depth_tor", 0, 50, " km"),
    "zhypo": ("depth_hyp", 0, 300, " km"),
    "z1": ("depth_1_0", 0, 4, " km"),
    "z2p5": ("depth_2_5", 0, 15, " km"),
}
_WORDS = {"mechanism": "mechanism", "region": "region", "event": "event_type", "arc": "tectonic_region"}
_NAMES = {key: own[0] for key, own in _NUMBERS.items()} | _WORDS
_SPELLED = {"SS": "strike-slip", "NS": "normal", "RS": "reverse", "U": "unspecified"}
# What pygmm needs without saying so, and what it takes and then ignores: by model, or by the kind of subduction.
_NEEDED = {"ASK14": ("rx",), "ASB14": ("rjb",), "interface": ("rrup",), "intraslab": ("rhypo", "zhypo")}
_IGNORED = {"CB14": ("z1",), "ASB14": ("rhypo",), "interface": ("rhypo", "zhypo"), "intraslab": ("rrup",)}
# Of these it tells only the log.
_LARGEST_MAGNITUDES = {"BSSA14": {"NS": 7.0}, "CB14": {"RS": 8.0, "NS": 7.5}, "CY14": {"RS": 8.0, "NS": 8.0}}


@dataclass(frozen=True)
class Scenario:
    """One earthquake at one site. `values` has the keys of the file, and pygmm's words."""

    model: str
    values: dict[str, Any]

    @property
    def title(self) -> str:
        return f"{self.model}, which predicts {_MODELS[self.model][1]}"

    @property
    def span(self) -> tuple[float, float]:
        kind = _kind(self.model)
        return float(min(periods := kind.PERIODS[kind.INDICES_PSA])), float(max(periods))

    def ln_sa(self, periods: Floats) -> tuple[Floats, Floats]:
        """The mean and the covariance of ln Sa, by Baker and Jayaram's correlations."""
        given = {_NAMES[key]: value for key, value in self.values.items()}
        logging.disable(logging.WARNING)
        try:
            with warnings.catch_warnings(action="ignore"):  # `doubts` says the same in the file's words
                model = _kind(self.model)(_pygmm().Scenario(**given, on_hanging_wall=given.get("dist_x", -1) >= 0))
        finally:
            logging.disable(logging.NOTSET)
        mean, spread = model.interp_ln_spec_accels(periods), model.interp_ln_stds(periods)
        if not np.isfinite([mean, spread]).all():
            raise StudyError(f"{self.model} gives no spectrum for this earthquake; check its geometry", "scenario")
        return mean, baker_jayaram(periods) * np.outer(spread, spread)

    def doubts(self) -> Iterator[str]:
        for key, parameter in _parameters(self.model).items():
            if key in _NUMBERS and key in self.values:
                least, most = parameter.min or -math.inf, parameter.max or math.inf
                if key == "magnitude":
                    most = _LARGEST_MAGNITUDES.get(self.model, {}).get(self.values.get("mechanism", ""), most)
                if (end := np.clip(value := self.values[key], least, most)) != value:
                    yield f"{self.model} is extrapolated to {key} = {value:g}; its range ends at {end:g}"


def scenarios(table: object, count: int) -> tuple[Scenario, ...]:
    """One for each of `count` intensities. A key has one value for all, or a list of one for each."""
    entries = checks.table(table, "")
    for key, value in entries.items():
        if isinstance(value, list) and len(value) != count:
            raise StudyError(f"give one value, or one for each of the {count} intensities, not {len(value)}", key)
    return tuple(
        _scenario({key: value[index] if isinstance(value, list) else value for key, value in entries.items()})
        for index in range(count)
    )


def _scenario(entries: dict[str, Any]) -> Scenario:
    if "model" not in entries:
        raise StudyError(f"the key model is missing; choose from {', '.join(_MODELS)}")
    model = checks.choice(entries.pop("model"), "model", _MODELS)
    parameters = _parameters(model)
    for key in entries:
        if key not in parameters:
            hint = suggestion(key, parameters) if key not in _NAMES else f"; it takes {', '.join(parameters)}"
            raise StudyError(f"{model} has no such key{hint}", key)
    values: dict[str, Any] = {
        key: _word(value, key, parameters[key].options) if key in _WORDS else _number(value, key)
        for key, value in entries.items()
    }
    case = str(values.get("event", model))
    for key, parameter in parameters.items():
        if key not in values and (parameter.required or key in _NEEDED.get(case, ())):
            raise StudyError(f"the key {key} is missing, and {model} needs it")
    for key in values.keys() & _IGNORED.get(case, ()):
        raise StudyError(f"{model} would make no use of this here; remove it", key)
    if values.get("rrup", math.inf) < values.get("rjb", 0):
        raise StudyError("the rupture cannot be nearer than its outline on the ground, rjb", "rrup")
    _check_region(model, values)
    return Scenario(model, values)


def _check_region(model: str, values: dict[str, Any]) -> None:
    """pygmm 0.8 has slips in these regional terms, and differs from OpenQuake by 15 to 30%."""
    faults = {
        ("BSSA14", "japan"): "with z1" * ("z1" in values),
        ("CB14", "japan"): "with vs30 up to 200 m/s" * (values["vs30"] <= 200),
        ("CB14", "china"): "beyond 80 km" * (values.get("rrup", 0) > 80),
    }
    if fault := faults.get((model, values.get("region", ""))):
        raise StudyError(f"pygmm's {model} is wrong for this region {fault}; take another model", "region")


def _number(value: object, key: str) -> float:
    _, least, most, unit = _NUMBERS[key]
    if not least <= (result := checks.number(value, key)) <= most:
        raise StudyError(f"must be from {least:g} to {most:g}{unit}, not {result:g}", key)
    return result


def _word(value: object, key: str, options: list[str]) -> str:
    """pygmm would put its default in place of a word that it does not know."""
    by_spelling = {_SPELLED.get(option, option): option for option in options}
    return by_spelling[checks.choice(value, key, by_spelling)]


def _parameters(model: str) -> dict[str, Any]:
    by_name = {parameter.name: parameter for parameter in _kind(model).PARAMS}
    return {key: by_name[name] for key, name in _NAMES.items() if name in by_name}


def _kind(model: str) -> Any:
    return getattr(_pygmm(), _MODELS[model][0])


def _pygmm() -> ModuleType:
    try:
        import pygmm
    except ImportError:
        raise StudyError('needs pygmm: install it with pip install pygmm, or fera\'s extra ".[selection]"') from None
    except UnicodeDecodeError:  # as on Chinese, Japanese and Korean Windows
        cause = "pygmm cannot read its own files in this system's encoding"
        raise StudyError(f"{cause}; set the environment variable PYTHONUTF8=1, and run this again") from None
    return pygmm  # type: ignore[no-any-return]
