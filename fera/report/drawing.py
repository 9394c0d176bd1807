"""Draws a structure as SVG."""

import math
from collections.abc import Iterator, Mapping, Sequence
from html import escape

import numpy as np

from fera.probability.arrays import Floats
from fera.report.chart import COLOURS, shorten
from fera.report.outline import Shape, viewpoint
from fera.result.structure import Structure

# Coordinates are whole numbers, to keep the page small, so there are about four to a pixel of a half-width figure.
_WIDTH, _TALLEST, _MARGIN = 1840, 1250, 90
_HEAT = ("#9aa5ad", "#e8c547", "#f0a030", "#ea7a24", "#dd4f22", "#b71c1c")
_UNDEFORMED = "#d9d9d9"
# Beyond so many shapes, members are drawn straight and without their undeformed places.
_DETAILED = 2000
_SUPPORTS = {"fixed": "m-{0} 0h{1}v{0}h-{1}z", "pinned": "l{0} {1}h-{1}z", "roller": "a{0} {0} 0 1 0 1 0z"}


class Drawing:
    """All its pictures have one scale, and hold the nodes at each of the `extremes`. A `wide` one fills the page."""

    def __init__(self, structure: Structure, shapes: Sequence[Shape], extremes: Sequence[Floats], wide: bool) -> None:
        self._structure, self._shapes, self._view = structure, shapes, viewpoint(structure)
        self._nodes, self._pixel = np.array(structure.nodes), 2 if wide else 4
        seen = np.vstack([self._nodes, *(self._nodes + moves[:, :3] for moves in extremes)]) @ self._view
        (width, height, _), self._centre = np.ptp(seen, axis=0), (seen.min(axis=0) + seen.max(axis=0)) / 2
        self._scale = 1 / (max(width / (_WIDTH - 2 * _MARGIN), height / (_TALLEST - 2 * _MARGIN)) or 1.0)
        self._height = round(height * self._scale) + 2 * _MARGIN
        faces = sum(len(shape.nodes) > 2 for shape in shapes)
        self._line, self._edge = self._thickness(len(shapes) - faces), self._thickness(faces) / 4

    def svg(self, title: str, moves: Floats | None, shares: Floats, top: float, labels: Mapping[str, int]) -> str:
        """`moves` are magnified already. `shares` are by element, and red at `top`. `labels` point at an element."""
        parts: list[str] = []
        # An element has the colour of the share that it is nearest to.
        heat = np.rint(shares / top * (len(_HEAT) - 1)).astype(int) if top else None
        if moves is not None and len(self._shapes) <= _DETAILED:
            parts += self._members(None, None, _UNDEFORMED)
        parts += self._members(moves, heat, COLOURS[0])
        points = self._seen(self._nodes if moves is None else self._nodes + moves[:, :3])
        parts += [*self._supports(points), *self._labels(labels, points), *self._axes(), *self._legend(top)]
        height = self._height + 26 * self._pixel * bool(top)
        style = f'font-size="{11 * self._pixel}" fill="none" stroke-linecap="round" stroke-linejoin="round"'
        opening = f'<svg viewBox="0 0 {_WIDTH} {height}" role="img" aria-label="{escape(title)}" {style}>'
        return "".join([opening, *parts, "</svg>"])

    def _thickness(self, count: int) -> float:
        """The more lines there are, the thinner."""
        return self._pixel * min(2.2, max(0.5, 22 / math.sqrt(count or 1)))

    def _seen(self, points: Floats) -> Floats:
        """Across, down, and nearness."""
        return np.asarray(
            (points @ self._view - self._centre) * self._scale * [1, -1, 1] + [_WIDTH / 2, self._height / 2, 0]
        )

    def _members(self, moves: Floats | None, heat: np.ndarray | None, plain: str) -> Iterator[str]:
        points = self._seen(self._nodes if moves is None else self._nodes + moves[:, :3])
        places, nearness = [f"{x} {y}" for x, y in np.rint(points[:, :2]).astype(int).tolist()], points[:, 2].tolist()
        curves = moves if len(self._shapes) <= _DETAILED else None
        lines: dict[tuple[int, bool], list[str]] = {}
        faces = []
        for shape in self._shapes:
            level, ends = -1 if heat is None else int(heat[shape.element]), [places[node] for node in shape.nodes]
            if len(ends) > 2:
                faces.append((sum(nearness[node] for node in shape.nodes) / len(ends), level, f"M{' '.join(ends)}z"))
            elif ends[0] == ends[-1]:  # a spring or a bearing without length
                lines.setdefault((level, True), []).append(f"M{ends[0]}h0")
            else:
                bent = f"C{self._bend(shape, curves)} " if shape.bends and curves is not None else " "
                lines.setdefault((level, False), []).append(f"M{ends[0]}{bent}{ends[1]}")
        if faces:
            ghost = plain == _UNDEFORMED
            yield f'<g stroke="{plain if ghost else "#444"}" stroke-width="{self._edge:.1f}">'
            for _, level, path in sorted(faces):
                yield f'<path d="{path}" fill="{"none" if ghost else COLOURS[4] if level < 0 else _HEAT[level]}"/>'
            yield "</g>"
        for (level, dots), paths in sorted(lines.items(), key=lambda item: item[0][::-1]):
            width = self._line * (1 + 0.25 * max(level, 0)) * (2.6 if dots else 1)
            colour = plain if level < 0 else _HEAT[level]
            yield f'<path d="{"".join(paths)}" stroke="{colour}" stroke-width="{width:.1f}"/>'

    def _bend(self, shape: Shape, moves: Floats) -> str:
        """The inner control points of the cubic that a beam's ends define."""
        nodes, own = self._nodes[list(shape.nodes)], moves[list(shape.nodes)]
        along = nodes[1] - nodes[0]
        stretch = 1 + (own[1, :3] - own[0, :3]) @ along / (along @ along or 1)
        tangents = stretch * along + np.cross(own[:, 3:], along)
        controls = self._seen(nodes + own[:, :3] + tangents * [[1 / 3], [-1 / 3]])
        return " ".join(f"{x:.0f} {y:.0f}" for x, y, _ in controls)

    def _supports(self, points: Floats) -> Iterator[str]:
        many = sum(map(len, self._structure.supports.values())) > 40
        size = self._pixel * (2 if many else 5)
        for kind, nodes in self._structure.supports.items():
            mark = _SUPPORTS[kind].format(size, 2 * size)
            path = "".join(dict.fromkeys(f"M{x:.0f} {y:.0f}{mark}" for x, y, _ in points[list(nodes)].tolist()))
            fill = "#fff" if kind == "roller" else "#333"
            yield f'<path class="{kind}" d="{path}" fill="{fill}" stroke="#333" stroke-width="{self._pixel}"/>'

    def _labels(self, labels: Mapping[str, int], points: Floats) -> Iterator[str]:
        placed: list[tuple[float, float]] = []
        for text, element in labels.items():
            x, y, _ = points[list(self._structure.element_nodes[element])].mean(axis=0)
            x, y = min(max(x, 40 * self._pixel), _WIDTH - 40 * self._pixel), y - 6 * self._pixel
            if all(abs(x - a) > 70 * self._pixel or abs(y - b) > 13 * self._pixel for a, b in placed):
                placed.append((x, y))
                yield self._text(
                    x,
                    y,
                    text,
                    f'text-anchor="middle" stroke="#fff" stroke-width="{3 * self._pixel}" paint-order="stroke"',
                )

    def _axes(self) -> Iterator[str]:
        if self._structure.dimensions == 3:
            x, y, length = 24 * self._pixel, 32 * self._pixel, 16 * self._pixel
            for name, (right, up, _) in zip("xyz", self._view * length, strict=True):
                yield f'<path d="M{x} {y}l{right:.0f} {-up:.0f}" stroke="#555" stroke-width="{self._pixel}"/>'
                yield self._text(x + 1.4 * right, y - 1.4 * up + 3 * self._pixel, name, 'text-anchor="middle"')

    def _legend(self, top: float) -> Iterator[str]:
        step, y = 46 * self._pixel, self._height + 2 * self._pixel
        for level, colour in enumerate(_HEAT if top else ()):
            x, share = _WIDTH // 2 + (level - len(_HEAT) // 2) * step, 100 * top * level / (len(_HEAT) - 1)
            yield f'<path d="M{x} {y}h{step}v{7 * self._pixel}h-{step}z" fill="{colour}"/>'
            yield self._text(
                x + step / 2, y + 19 * self._pixel, f"{share:.{int(top < 0.05)}f}%", 'text-anchor="middle"'
            )

    def _text(self, x: float, y: float, text: str, style: str) -> str:
        return f'<text x="{x:.0f}" y="{y:.0f}" fill="#1c1c1c" {style}>{escape(shorten(text, 30))}</text>'
