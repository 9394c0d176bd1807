"""Draws a chart as SVG. Loading matplotlib would cost a short run a third of its time, and it lacks the fonts
for many users' labels; a browser has them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from html import escape

from fera.report.chart import Chart, Series, shorten

_WIDTH, _HEIGHT = 460, 300
_LETTER = 6.4  # the usual width of one, in pixels
# Each mark's distance from the axes, and its path from its centre.
_BESIDE = {"crosses": (9, "m-3-3l6 6m0-6l-6 6"), "rings": (20, "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0")}


@dataclass(frozen=True)
class _Axis:
    """Maps values from `low` to `high` (their logarithms, if `log`) onto pixels from `start` to `end`."""

    low: float
    high: float
    log: bool
    start: float
    end: float
    ticks: Sequence[tuple[float, str]]

    def __call__(self, value: float) -> float:
        place = (math.log10(value) if value > 0 else self.low) if self.log else value
        share = min(max((place - self.low) / (self.high - self.low), 0), 1)
        return round(self.start + share * (self.end - self.start), 1)


def _numbers(values: Iterable[float], log: bool, start: float, end: float, least_step: float = 0) -> _Axis:
    places = [math.log10(v) if log else v for v in values if math.isfinite(v) and (v > 0 or not log)] or [0.0]
    low, high = min(places), max(places)
    if log:
        low, high = math.floor(low + 1e-9), max(math.ceil(high - 1e-9), math.floor(low + 1e-9) + 1)
        marks = [(1, power) for power in range(high, low - 1, -((high - low) // 7 + 1))]
        marks += [(digit, power) for power in range(low, high) for digit in (2, 5)] * (high - low <= 2)
        ticks = [(d * 10.0**p, f"{d * 10.0**p:g}" if abs(p) < 4 else f"{d}e{p}") for d, p in marks]
        return _Axis(low, high, True, start, end, ticks)
    span = high - low if high - low > 1e-12 * abs(high) else abs(high) or 1.0
    unit = 10.0 ** math.floor(math.log10(span / 5))
    step = max(next(unit * factor for factor in (1, 2, 5, 10) if span / (unit * factor) <= 6), least_step)
    first = math.floor(low / step + 1e-9)
    last = max(math.ceil(high / step - 1e-9), first + 1)
    digits = len(str(max(abs(first), abs(last)))) + 1
    ticks = [(k * step, f"{float(f'{k * step:.{digits}g}'):.{max(digits, 6)}g}") for k in range(first, last + 1)]
    return _Axis(first * step, last * step, False, start, end, ticks)


def _categories(names: Sequence[str], start: float, end: float, every: int = 1) -> _Axis:
    ticks = [(float(index), shorten(name, 16)) for index, name in enumerate(names) if index % every == 0]
    return _Axis(-0.7, len(names) - 0.3, False, start, end, ticks)


def _text(x: float, y: float, text: str, anchor: str = "middle", turn: int = 0) -> str:
    turned = f' transform="rotate({turn} {x} {y})"' if turn else ""
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}"{turned}>{escape(text)}</text>'


def _symbols(series: Series, x: float, heights: Iterable[float]) -> str:
    path = "".join(f"M{x} {y}{_BESIDE[series.kind][1]}" for y in dict.fromkeys(map(round, heights)))
    return f'<path d="{path}" fill="none" stroke="{series.colour}"/>'


def _marks(series: Series, x: _Axis, y: _Axis) -> Iterator[str]:
    colour = series.colour
    points = [(x(a), y(b)) for a, b in zip(series.x, series.y, strict=False)]
    if series.kind == "rule":
        points = [(x(series.x[0]), y.start), (x(series.x[0]), y.end)]
    if series.kind == "bars":
        height = min(0.7 * abs(y(1) - y(0)), 22)
        for right, middle in points:
            yield f'<path d="M{x(0)} {middle}H{right}" stroke="{colour}" stroke-width="{height:.1f}"/>'
    elif series.kind in _BESIDE:
        yield _symbols(series, x.end + _BESIDE[series.kind][0], map(y, series.y))
    elif series.kind == "band":
        path = " ".join(f"{a},{b}" for a, b in points)
        yield f'<polygon points="{path}" fill="{colour}" fill-opacity="0.1" stroke="{colour}" stroke-width="0.5"/>'
    elif series.kind in ("points", "dots"):
        for (across, _), ends in zip(points, series.ranges, strict=False):
            if ends:
                yield f'<path d="M{across} {y(ends[0])}V{y(ends[1])}" stroke="{colour}" stroke-width="1.5"/>'
        size = 'stroke-width="3" opacity="0.6"' if series.kind == "dots" else 'stroke-width="6"'
        yield f'<path d="{"".join(f"M{a} {b}h0" for a, b in points)}" stroke="{colour}" stroke-linecap="round" {size}/>'
    else:
        dashes = ' stroke-dasharray="6 4"' * (series.kind != "line")
        path = " ".join(f"{a},{b}" for a, b in points)
        yield f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="1.7"{dashes}/>'


def _legend(chart: Chart) -> tuple[list[str], float]:
    """Its elements, and the height that they take."""
    parts, left, top = [], 12.0, 10.0
    for label, series in {shorten(s.label, 24): s for s in chart.series if s.label}.items():
        width = 26 + _LETTER * len(label)
        if left + width > _WIDTH:
            left, top = 12.0, top + 15
        stroke = f'<path d="M{left} {top}h12" stroke="{series.colour}" stroke-width="4"/>'
        parts += [
            _symbols(series, left + 8, [top]) if series.kind in _BESIDE else stroke,
            _text(left + 16, top + 4, label, "start"),
        ]
        left += width
    return parts, top + 14 if parts else 10


def draw(chart: Chart) -> str:
    legend, top = _legend(chart)
    xs = [value for series in chart.series for value in series.x]
    ys = [value for series in chart.series for value in series.y] + [0.0] * chart.from_zero
    # On a log scale, an interval that reaches far lower would squash the points.
    least = min(ys, default=0) / 100 if chart.log_y else -math.inf
    ys += [end for series in chart.series for ends in series.ranges for end in ends or () if end > least]
    slanted = not chart.has_bars and any(len(name) > 3 for name in chart.names)
    bottom = _HEIGHT - (92 if slanted else 42)
    y = (
        _categories(chart.names, top, bottom)
        if chart.has_bars
        else _numbers(ys, chart.log_y, bottom, top, chart.whole_y)
    )
    left = round(_LETTER * max(len(label) for _, label in y.ticks)) + (30 if chart.y_label else 16)
    if chart.names and not chart.has_bars:
        x = _categories(chart.names, left, _WIDTH - 20, 1 if slanted else len(chart.names) // 16 + 1)
    else:
        x = _numbers([*xs, 0] if chart.has_bars else xs, chart.log_x, left, _WIDTH - 26)
    parts = []
    for value, label in x.ticks:
        parts.append(f'<path d="M{x(value)} {top}V{bottom}" stroke="#e8e8e8"/>')
        parts.append(_text(x(value), bottom + 14, label, "end" if slanted else "middle", -40 * slanted))
    for value, label in y.ticks:
        parts += [f'<path d="M{left} {y(value)}H{x.end}" stroke="#e8e8e8"/>'] * (not chart.has_bars)
        parts.append(_text(left - 6, y(value) + 4, label, "end"))
    for series in sorted(chart.series, key=lambda series: series.layer):
        parts += _marks(series, x, y)
    parts.append(f'<path d="M{left} {top}V{bottom}H{x.end}" fill="none" stroke="#555"/>')
    parts.append(_text((left + x.end) / 2, _HEIGHT - 8, shorten(chart.x_label, 60)))
    parts.append(_text(13, (top + bottom) / 2, shorten(chart.y_label, 36), turn=-90))
    opening = f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{escape(chart.title)}" font-size="11">'
    return "".join([opening, *parts, *legend, "</svg>"])
