"""Whether a method suits what a study says of its evidence and its ground motions."""

from fera.methods.common.method import Method
from fera.study import Study


def check_suited(method: Method, study: Study) -> None:
    motions, key = study.ground_motions, "analysis.method"
    if study.evidence and not method.solve_updating:
        raise study.error(key, f"{method.title} cannot take evidence into account; use auto, mc or subset")
    if not motions:
        if method.needs_intensities:
            raise study.error(key, f"{method.name} works on ground motions; add [ground_motions]")
    elif motions.stripes and method.needs_intensities:
        raise study.error(key, f"stripes fix each record's intensities, and {method.name} has its own; give it files")
    elif not (method.scales or motions.scaled_by):
        cause = f'{method.name} needs a measure of intensity: measure = "pga", or "sa" or "avgsa" with its period'
        raise study.error("ground_motions", cause)
    elif method.scales and not (motions.listed or study.hazard):
        cause = f"{method.name} scales the motions; list intensities, as {motions.measure} = [0.2, 0.4], or use cloud"
        raise study.error("ground_motions.measure", cause)
