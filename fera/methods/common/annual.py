"""What a yearly failure probability means over a structure's life (Xia and Ge 2023)."""

import math
from dataclasses import replace

from fera.result.findings import LimitStateResult


def with_return_period(state: LimitStateResult, design_life: float | None, is_independent: bool) -> LimitStateResult:
    """The return period is 1/pf. A structure passes if that exceeds its design life.

    Where the interval reaches both sides of that mark, `passes` is left undecided. The pf of a life follows
    from that of a year only if the years are taken to be independent.
    """
    if state.pf is None:
        return state
    state = replace(state, return_period=1 / state.pf if state.pf else None)
    if design_life is None or state.pf is None:
        return state
    verdicts = {pf * design_life < 1 for pf in state.interval or (state.pf,)}
    state = replace(state, passes=verdicts.pop() if len(verdicts) == 1 else None)
    if not is_independent or state.pf is None:
        return state
    return replace(state, lifetime_pf=-math.expm1(design_life * math.log1p(-state.pf)) if state.pf < 1 else 1.0)
