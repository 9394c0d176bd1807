"""Modes, damping, ground excitation and time histories."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from fera.errors import NotConverged
from fera.opensees.loading import load
from fera.opensees.stepping import Stepper

if TYPE_CHECKING:
    from fera.seismic.motion import GroundMotion

# Tags of the series and patterns made here start at this number, clear of a model's own.
_FIRST_TAG = 900_000


def periods(count: int) -> list[float]:
    """The longest natural periods of the model as it stands. Raises NotConverged."""
    ops = load()
    ops.wipeAnalysis()
    ops.constraints("Transformation")
    ops.numberer("RCM")
    try:
        values = ops.eigen(int(count))
    except ops.OpenSeesError:  # the default solver needs more masses than modes
        ops.wipeAnalysis()
        ops.constraints("Transformation")
        values = ops.eigen("-fullGenLapack", int(count))
    if len(values) < count or not all(0 < value < 1e30 for value in values):
        raise NotConverged(f"the model has no {count} stable modes (eigenvalues {values}); check supports and masses")
    return [2 * math.pi / math.sqrt(value) for value in values]


def rayleigh_damping(ratio: float, first_period: float, second_period: float) -> None:
    """Damping on the mass and the initial stiffness that equals `ratio` at the two periods."""
    first, second = 2 * math.pi / first_period, 2 * math.pi / second_period
    load().rayleigh(float(2 * ratio * first * second / (first + second)), 0.0, float(2 * ratio / (first + second)), 0.0)


def uniform_excitation(motion: "GroundMotion", direction: int, factor: float = 1.0) -> None:
    """Shake all supports alike. Displacements are then relative to the ground."""
    ops, tag = load(), _free_tag()
    if ops.getTime() != 0:
        raise ValueError(f"a motion starts at time zero, but the time is {ops.getTime():.6g}; call hold_loads() first")
    _series(tag, motion.dt, factor * motion.acceleration)
    ops.pattern("UniformExcitation", tag, int(direction), "-accel", tag)


def support_excitation(motions: Mapping[int, "GroundMotion"], direction: int, factor: float = 1.0) -> None:
    """Move each support node by its own motion. Displacements are then relative to the mean of the motions.

    The mean is a uniform excitation and only the rest is imposed, or damping on the mass would resist
    the travel of the ground itself. A support that is not listed follows the mean.
    """
    if len({(motion.dt, len(motion.acceleration)) for motion in motions.values()}) != 1:
        raise ValueError("the supports need motions of the same dt and length")
    first, *others = motions.values()
    mean = sum((motion.acceleration for motion in others), first.acceleration) / len(motions)
    uniform_excitation(replace(first, acceleration=mean), direction, factor)
    ops, pattern = load(), _free_tag()
    ops.pattern("MultipleSupport", pattern)
    for index, (node, motion) in enumerate(motions.items()):
        rest, tag = replace(motion, acceleration=factor * (motion.acceleration - mean)), pattern + 3 * index
        _series(tag, rest.dt, rest.displacement, "-useLast")
        _series(tag + 1, rest.dt, rest.velocity)
        _series(tag + 2, rest.dt, rest.acceleration)
        ops.remove("sp", int(node), int(direction))
        ops.groundMotion(tag, "Plain", "-disp", tag, "-vel", tag + 1, "-accel", tag + 2)
        ops.imposedMotion(int(node), int(direction), tag)


def time_history(
    duration: float,
    dt: float,
    track: Mapping[str, Callable[[], float]],
    *,
    tolerance: float = 1e-8,
    system: str = "ProfileSPD",
) -> dict[str, float]:
    """Step through `duration` by Newmark's average acceleration. Raises NotConverged.

    Returns the peak of each tracked quantity: its largest absolute change from its value at the start.
    """
    if not 0 < dt <= duration < math.inf:
        raise ValueError(f"dt ({dt}) must be positive and no longer than the duration ({duration})")
    ops = load()
    start = {name: read() for name, read in track.items()}
    peaks = dict.fromkeys(track, 0.0)

    def note_peaks() -> None:
        for name, read in track.items():
            if not (change := abs(read() - start[name])) <= peaks[name]:
                if not math.isfinite(change):
                    raise NotConverged(f"{name} is not finite at {ops.getTime():.6g} s")
                peaks[name] = change

    stepper = Stepper(lambda size: int(ops.analyze(1, size)), tolerance, system)
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    steps = math.ceil(duration / dt - 1e-6)
    for step in range(steps):
        stepper.advance(float(dt if step < steps - 1 else duration - step * dt), note_peaks)
    return peaks


def _free_tag() -> int:
    return int(max([_FIRST_TAG, *(tag + 10_000 for tag in load().getPatterns())]))


def _series(tag: int, dt: float, values: Iterable[float], *options: str) -> None:
    # A Path series is zero at its last sample, so that one is given twice.
    numbers = list(map(float, values))
    load().timeSeries("Path", tag, "-dt", dt, "-values", *numbers, numbers[-1], *options)
