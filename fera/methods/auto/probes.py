"""Trials that look for failure where none is expected, and that follow it when it is found."""

from collections.abc import Callable, Generator

import numpy as np
from scipy.special import betaincinv, ndtri

from fera.methods.auto.explorer import REACH
from fera.probability.arrays import Flags, Floats, Indices

# The chance that one probe lands beyond a plane that is as near as the known failures.
_HIT_CHANCE = 0.10
_GENERATIONS = 6
# Up to this many variables trials can fill the space, and the surrogate can carry a far failure inwards.
FEW_VARIABLES = 5


def probe_count(n: int) -> int:
    return min(16 + 10 * n, 90)


def probe_radius(n: int, pf: float) -> float:
    """Far enough that a hidden plane with a third of pf would take its share of the probes, for any n."""
    beta = max(-float(ndtri(min(pf, 0.5) / 3)), 2.0)
    cosine = np.sqrt(betaincinv(0.5, (n - 1) / 2, 1 - 2 * _HIT_CHANCE)) if n > 1 else 1.0
    return float(max(beta / cosine, beta + 0.8))


def spread(
    count: int,
    radius: float,
    taken: Floats,
    rng: np.random.Generator,
    allowed: Callable[[Floats], Flags] | None = None,
) -> Floats:
    """Points in a ball, each as far as can be from the others and from those `taken`.

    In many dimensions those all lie on the rim, so every fourth is kept further in.
    """
    n = taken.shape[1]
    directions = rng.standard_normal((max(1500, 20 * count), n))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    inner = np.arange(len(directions)) % 3 == 0
    radii = np.where(inner, (radius + np.sqrt(n)) / 2, radius) * rng.random(len(directions)) ** (1 / n)
    if n > 3:
        radii[~inner] = radius
    bound = min(REACH, max(5.0, 2 * radius / np.sqrt(n), radius if n < 4 else 0))
    bounds = bound * rng.uniform(0.9, 1, directions.shape)  # uneven, or equal values would look like a plateau
    candidates = np.clip(directions * radii[:, None], -bounds, bounds)
    for shrink in (1.0, 0.85, 0.7, 0.55, 0.4):
        keep = allowed(shrink * candidates) if allowed else inner | True
        # In many dimensions, a far failure that is expected may still belong to a mode that is misjudged.
        keep |= n > FEW_VARIABLES and keep[~inner].mean() > 0.65
        if keep.sum() >= 3 * count:
            candidates, inner = shrink * candidates[keep], inner[keep]
            break
    squares = (candidates**2).sum(axis=1)
    gaps = (squares[:, None] - 2 * candidates @ taken[-500:].T + (taken[-500:] ** 2).sum(axis=1)).min(axis=1)
    picks = []
    for turn in range(count):
        picks.append(candidates[np.argmax(gaps * inner if turn % 4 == 3 and inner.any() else gaps)])
        gaps = np.minimum(gaps, squares - 2 * candidates @ picks[-1] + picks[-1] @ picks[-1])
    return np.array(picks)


class Follower:
    """Walks from a surprising trial towards the likeliest failure of its kind, by real trials alone.

    With a slope to follow it takes the steps of Hasofer and Lind. Where the response jumps or gives no value,
    it takes the limit's normal from which of a set of orthogonal moves fail.
    """

    def __init__(self, margins: Callable[[Indices], Floats], start: Floats, value: float, rng: np.random.Generator):
        self._margins, self._rng = margins, rng
        self.point, self.value = start, value
        self._plateaus: set[float] = set()

    @property
    def failing(self) -> bool:
        return not self.value >= 0

    @property
    def radius(self) -> float:
        return float(np.linalg.norm(self.point))

    def follow(self, near: float, enough: Callable[[Floats], bool]) -> Generator[Floats, Indices, None]:
        """`near` is the radius of the known failures. Stops when it gains little, or `enough` says so."""
        n = len(self.point)
        if self.failing:
            ranks = np.argsort(np.argsort(-np.abs(self.point)))
            sparse = [self.point * (ranks < 2**k) for k in range(n.bit_length() - 1)] if n > 3 else []
            yield from self._try(np.array([*sparse, *np.outer([1.05, 0.8, 0.6], self.point)]))
            if self._jumps():
                yield from self._shorten()
        heading = np.zeros(n)
        for _ in range(_GENERATIONS):
            if self.failing and enough(self.point):
                return
            before = (self.failing, self.radius, self.value)
            if self._jumps():
                moves = np.sqrt(n) * 0.7 * np.linalg.qr(self._rng.standard_normal((n, n)))[0]
                fails = ~((yield from self._values(self.point + moves)) >= 0)
                heading += (fails - (fails.mean() if n > 4 else 0.5)) @ moves
                target = _unit(heading) * min(0.85 * self.radius, near + 2)
            else:
                slope = ((yield from self._values(self.point + 0.25 * np.eye(n))) - self.value) / 0.25
                slope[~np.isfinite(slope)] = 0
                if not slope.any():
                    return
                target = slope * (slope @ self.point - self.value) / (slope @ slope) - 0.2 * _unit(slope)
                if not self.failing:  # first go downhill from here
                    step = -slope * self.value / (slope @ slope)
                    yield from self._try(self.point + np.outer([0.7, 1.2, 1.8], step))
            way = np.outer([1, 0.7, 0.4], target - self.point)
            yield from self._try(np.vstack([1.25 * target, self.point + way]))
            if self._jumps():
                yield from self._shorten()
            gained = self.radius < 0.92 * before[1] if before[0] else self.failing or self.value < 0.6 * before[2]
            if not gained or (self.failing and self.radius < near + 0.5):
                return

    def _jumps(self) -> bool:
        return self.failing and (not np.isfinite(self.value) or self.value in self._plateaus)

    def _shorten(self) -> Generator[Floats, Indices, None]:
        """Bisect towards the origin, since orthogonal moves tell most from right on the limit."""
        share = 0.16
        for _ in range(3):
            yield from self._try(self.point[None] * (1 - share))
            share /= 2

    def _values(self, points: Floats) -> Generator[Floats, Indices, Floats]:
        values = self._margins((yield np.clip(points, -REACH, REACH)))
        if ((values == self.value) & ((points != self.point) | (self.point == 0)).all(axis=1)).any():
            self._plateaus.add(self.value)
        return values

    def _try(self, points: Floats) -> Generator[Floats, Indices, None]:
        """Move to the nearest failure among these points; until there is one, to the lowest margin."""
        points = np.clip(points, -REACH, REACH)
        for point, value in zip(points, (yield from self._values(points)), strict=True):
            if not value >= 0:
                better = not self.failing or float(np.linalg.norm(point)) < self.radius
            else:
                better = not self.failing and value < self.value
            if better:
                self.point, self.value = point, float(value)


def _unit(vector: Floats) -> Floats:
    return vector / max(float(np.linalg.norm(vector)), 1e-300)
