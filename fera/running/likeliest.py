"""Each limit state's likeliest failure among the real trials."""

from dataclasses import dataclass

import numpy as np

from fera.probability.arrays import Floats
from fera.probability.space import Space
from fera.running.evaluator import Evaluation
from fera.running.session import Session
from fera.study.ground_motions import Shaking


@dataclass(frozen=True)
class FailingTrial:
    """The lower its `rank` the likelier: by its shaking first, and then by its distance in standard normal space."""

    rank: tuple[float, float]
    number: int
    x: Floats
    shaking: Shaking | None


class LikeliestFailures:
    """Only a drawing needs them."""

    def __init__(self, session: Session) -> None:
        self._limits = session.limits if session.draws else {}
        self.by_name: dict[str, FailingTrial] = {}

    def note(self, space: Space, points: Floats, evaluation: Evaluation) -> None:
        """The `points` are the evaluation's own, as the method's `space` has them."""
        for name, limit in self._limits.items():
            if not len(rows := np.flatnonzero(limit.margin(evaluation.batch) < 0)):
                continue
            intensities = [own.intensity if (own := evaluation.shakings[row]) else 0.0 for row in rows.tolist()]
            distances = np.nan_to_num(np.linalg.norm(space.to_normal(points[rows]), axis=1), nan=np.inf).tolist()
            rank, row = min(zip(zip(intensities, distances, strict=True), rows.tolist(), strict=True))
            if name not in self.by_name or rank < self.by_name[name].rank:
                number, x = evaluation.trials[row].number, evaluation.x[row].copy()
                self.by_name[name] = FailingTrial(rank, number, x, evaluation.shakings[row])
