"""What a study says of years: annual probabilities, design lives, and variables that are drawn afresh each year."""

from collections.abc import Collection, Mapping

from fera.errors import StudyError
from fera.probability.space import Space
from fera.study.limits import LimitState

# Every year of a life is drawn, so the work grows with it.
_LONGEST_LIFE = 1000


def check_years(states: Mapping[str, LimitState], has_hazard: bool, has_yearly: bool) -> None:
    for name, state in states.items():
        life, key = state.design_life, f"limit_states.{name}.design_life"
        if state.annual and has_hazard:
            cause = "the hazard curve gives the yearly rate, and this pf is for one earthquake; remove it"
            raise StudyError(cause, f"limit_states.{name}.annual")
        if life and not (state.annual or has_hazard or has_yearly):
            raise StudyError("this needs a yearly pf; add annual = true, a yearly variable, or a [hazard]", key)
        if life and has_yearly and (life % 1 or life > _LONGEST_LIFE):
            raise StudyError(f"with yearly variables it is a whole number up to {_LONGEST_LIFE:,}, not {life:g}", key)


def check_yearly(names: Collection[str], space: Space, has_motions: bool) -> None:
    for name in names if has_motions else ():
        cause = "a pf under ground motions is for one earthquake, and only a hazard curve gives it years; remove it"
        raise StudyError(cause, f"variables.{name}.yearly")
    for block in space.blocks:
        tied = [name for name, columns in space.groups.items() if set(columns) & set(block.columns)]
        if (yearly := [own for own in tied if own in names]) and (fixed := [own for own in tied if own not in names]):
            cause = f"{yearly[0]} is drawn afresh each year and {fixed[0]} is not, so they cannot be correlated"
            raise StudyError(f"{cause}; make {yearly[0]} a yearly factor on a variable that is fixed", "correlations")
