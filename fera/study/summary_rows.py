"""Rows among measurements that are a statistic of the others: told by their labels, and by their values."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from fera.errors import StudyError
from fera.inputs.tables import Table, is_summary_label, plain
from fera.probability.arrays import Flags, Floats

_STATISTIC = re.compile(r"(?i)(mean|avg|median|min(imum)?|max(imum)?|sd|st(an)?d(ard)?\W*(dev\w*)?|co?v|count)\W*")
# These count only as a row's label, since some also mean "medium".
_STATISTIC_LABEL = re.compile(
    r"(?i)(mean value|variance|characteristic( value)?|mittelwert|durchschnitt|standardabw\w*|moyenne|[ée]cart\W*type"
    r"|m[eé]dia|promedio|gemiddelde?|średnia|průměr|medelvärde|ortalama|среднее|平均[值値]?|均值|标准差|標準偏差|평균)\W*"
)
# Fewer values than this have statistics that too many others match by chance.
_LEAST_SUMMARISED = 3
# A block of statistics below the measurements is no longer than this.
_MOST_BELOW = 10
# Labels are a series if this share of the earlier ones is alike.
_SERIES = 0.75
# A measurement equals the mean to within this share of the spread about once in 1,000 tables.
_NO_COINCIDENCE = 0.002
# Unlike the median, the extremes and the count, these seldom equal a true measurement.
_TELLING = ("mean", "total", "standard deviation")


def check_summary_rows(table: Table, column: int, rows: Sequence[int], values: Sequence[float]) -> list[str]:
    """Refuses a row that is surely a statistic, and returns a warning of each that may be one."""

    def refusal(place: int, what: str, advice: str = "") -> StudyError:
        cause = f"this row looks like {what} of the others, not a measurement; delete it{advice}"
        return StudyError(cause, file=table.file, line=table.lines[rows[place]])

    def doubt(place: int, why: str) -> str:
        where = f"line {table.lines[rows[place]]} of {os.path.basename(table.file)}"
        return f"{values[place]:g} on {where} {why}, and was read as a measurement; delete it if it is none"

    for place, row in enumerate(rows):
        cells = table.rows[row]
        if _STATISTIC_LABEL.fullmatch(cells[0]) or any(is_summary_label(c) or _STATISTIC.fullmatch(c) for c in cells):
            raise refusal(place, "a total or a statistic")
    x = np.array(values)
    errors = np.array([_rounding(table.rows[row][column]) for row in rows])
    labels = [table.rows[row][0 if column else 1] if table.width > 1 else "" for row in rows]
    odd = _odd_labels(labels)
    closing = range(max(np.flatnonzero(~odd), default=-1) + 1, len(x))
    for place, others in _groups(x, odd):
        kinds = _statistics(others)
        is_named_last = place in closing and not re.search(r"\d", labels[place])
        if what := _matched(x[place], errors[place], kinds, kinds if is_named_last else _TELLING):
            raise refusal(place, f"the {what}", ", or label it like them if it is one")
    doubts = {
        place: f"is labelled {labels[place]!r}, unlike the rows above" if labels[place] else "has no label"
        for place in closing[:_MOST_BELOW]
        if column and re.fullmatch(r"\D*|.*%.*", labels[place])
    }
    for place, what, is_sure in _by_values_alone(x, errors):
        if is_sure:
            raise refusal(place, f"the {what}", ", or give data as a list if it is one")
        # A label of the series vouches for its row.
        if not re.search(r"\d", labels[place]):
            doubts[place] = f"equals the {what} of the others"
    return [doubt(place, why) for place, why in doubts.items()]


def _rounding(cell: str) -> float:
    """Half a unit of the number's last digit."""
    digits = re.search(r"(?:[.,](\d*))?(?:[eEdD]([-+]?\d{1,2}))?\W*$", plain(cell))
    assert digits
    return 0.5 * 10.0 ** (int(digits[2] or 0) - len(digits[1] or ""))


def _odd_labels(labels: Sequence[str]) -> Flags:
    """Which break the series of the others: C1 and D12 are alike, and so are any words."""
    shapes = [
        re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", label)) if re.search(r"\d", label) else label and "words"
        for label in labels
    ]
    for forms in (shapes, [bool(label) for label in labels]):
        earlier = forms[: max(len(forms) // 2, _LEAST_SUMMARISED)]
        usual, count = Counter(earlier).most_common(1)[0]
        if count >= _SERIES * len(earlier):
            return np.array([form != usual for form in forms])
    return np.zeros(len(labels), dtype=bool)


def _groups(x: Floats, odd: Flags) -> Iterator[tuple[int, Floats]]:
    """Each row with an odd label, and what it may sum up: the rows since the last such one, or at an end all."""
    start, group = 0, x[:0]
    for place in np.flatnonzero(odd).tolist():
        group, start = x[start:place] if place > start else group, place + 1
        yield place, group
        if place < _MOST_BELOW or place >= len(x) - _MOST_BELOW:
            yield place, x[~odd]


def _by_values_alone(x: Floats, errors: Floats) -> Iterator[tuple[int, str, bool]]:
    """The first and the last rows that equal a statistic of the rest: their place, its name, and if that is sure."""
    splits = [(x[:end], range(end, len(x))) for end in range(max(len(x) - _MOST_BELOW, 0), len(x))]
    for others, block in [*splits, (x[1:], range(1))]:
        kinds = _statistics(others)
        found = {place: _matched(x[place], errors[place], kinds, kinds) for place in block}
        telling = {what: place for place, what in found.items() if what in _TELLING}
        # Measurements that follow one by chance are no statistics themselves.
        if not telling or not found[block[0]] or len(set(found.values()) - {""}) < min(len(block), 2):
            continue
        for what, place in telling.items():
            is_apart = not others.min() / 2 <= x[place] <= others.max() and len(others) > _LEAST_SUMMARISED
            is_finer = errors[place] < min(np.median(errors), _NO_COINCIDENCE * others.std())
            is_sure = (is_apart and (what == "total" or len(telling) > 1)) or is_finer
            if is_sure or (place and 2 * sum(map(bool, found.values())) > len(block)):
                yield place, what, bool(is_sure)


def _statistics(x: Floats) -> dict[str, list[float]]:
    if len(x) < _LEAST_SUMMARISED or not np.ptp(x):
        return {}
    stds = [x.std(ddof=1), x.std()]
    return {
        "mean": [x.mean()],
        "total": [x.sum()],
        "standard deviation": stds,
        "median": [float(np.median(x))],
        "least": [x.min()],
        "largest": [x.max()],
        "count": [len(x)],
        "variance": [std**2 for std in stds],
        "coefficient of variation": [factor * std / x.mean() for std in stds for factor in (1, 100) if x.mean()],
    }


def _matched(value: float, error: float, kinds: dict[str, list[float]], among: Iterable[str]) -> str:
    """The name of the statistic that rounds to the value, if any does."""
    reach = error + 1e-12 * abs(value)
    return next((what for what in among if any(abs(value - own) <= reach for own in kinds.get(what, ()))), "")
