"""Static analysis under load control."""

from fera.errors import NotConverged
from fera.opensees.loading import load
from fera.opensees.stepping import Stepper


def static_analysis(steps: int = 10, *, tolerance: float = 1e-8, system: str = "ProfileSPD") -> None:
    """Raise the load factor by one, in `steps` equal steps. Raises NotConverged.

    `tolerance` is on the norm of the displacement increment, in the model's units.
    """
    if steps < 1 or steps != int(steps):
        raise ValueError(f"steps must be a whole number of at least 1, not {steps!r}")
    ops = load()

    def attempt(size: float) -> int:
        ops.integrator("LoadControl", size)
        return int(ops.analyze(1))

    stepper = Stepper(attempt, tolerance, system)
    ops.integrator("LoadControl", 1 / int(steps))
    ops.analysis("Static")
    for _ in range(int(steps)):
        stepper.advance(1 / int(steps))
    # Rounding can hide a singular stiffness, and Newton then settles on an astronomical displacement.
    size = max(1.0, *map(abs, ops.nodeBounds()))
    if any(abs(value) > 1e6 * size for node in ops.getNodeTags() for value in ops.nodeDisp(node)):
        raise NotConverged("the displacements dwarf the structure, so it is a mechanism; check its supports")


def hold_loads() -> None:
    """Keep the loads applied so far as they are, and start the next analysis from time zero."""
    load().loadConst("-time", 0.0)
