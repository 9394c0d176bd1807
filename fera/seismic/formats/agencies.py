"""The formats of the recording networks: ESM, K-NET and KiK-net, CSMIP V2, and USGS SMC."""

import re
from collections.abc import Sequence

from fera.errors import StudyError
from fera.seismic.formats import prose
from fera.seismic.formats.trace import Trace, not_acceleration, stated_unit
from fera.seismic.formats.values import NUMBER, Line, is_data, read_counted, read_rows, real

_UNCORRECTED = "the record is uncorrected: it has had no baseline correction or filtering"
_KIK_DIRECTIONS = dict(
    zip("123456", (f"{d} {at}" for at in ("borehole", "surface") for d in ("N-S", "E-W", "U-D")), strict=True)
)
_SMC_UNDEFINED = 1e38


def read_esm(lines: Sequence[Line]) -> tuple[str, list[Trace]] | None:
    if not _find(r"^(EVENT_NAME|EVENT_ID|SAMPLING_INTERVAL_S):", lines[:70]):
        return None
    header, data = _parts(lines)
    kind = _find(r"^DATA_TYPE:\s*(\S.*)", header)
    if kind and not re.fullmatch(r"(?i)(?!.*spectr).*\bacc.*", kind[0][1]):
        raise not_acceleration(kind[0][1].lower(), kind[1])
    unit = _find(r"^UNITS:\s*(\S.*)", header)
    units = stated_unit(unit[0][1], unit[1]) if unit else None
    values = read_counted(data, int(_needed(r"^NDATA:", "NDATA", header)))
    name = " ".join(_text(rf"^{key}:(.*)", header) for key in ("STATION_CODE", "STREAM")).strip()
    peak = _optional(r"^PGA_CM/S\^2:", header) if units == "cm/s2" else None
    warnings = (_UNCORRECTED,) if _find(r"^BASELINE_CORRECTION:.*NOT REMOVED|^PROCESSING:\s*none", header) else ()
    return "esm", [Trace(name, values, _optional(r"^SAMPLING_INTERVAL_S:", header), units, peak, warnings)]


def read_knet(lines: Sequence[Line]) -> tuple[str, list[Trace]] | None:
    if not (_find(r"^Origin Time", lines[:20]) and _find(r"^(Lat\.|Station Code|Scale Factor)", lines[:20])):
        return None
    header, data = _parts(lines)
    rate = _needed(r"^Sampling Freq\(Hz\)", "Sampling Freq", header)
    count = round(rate * _needed(r"^Duration Time\(s\)", "Duration Time", header))
    scale = _needed(r"^Scale Factor", "Scale Factor", header) / _needed(
        r"^Scale Factor.*\)\s*/", "Scale Factor", header
    )
    units = stated_unit(_text(r"^Scale Factor.*\((.*)\)", header), None)
    # The duration is in whole seconds, so there may be up to a second more.
    present = sum(len(line.text.split()) for line in data)
    counts = read_counted(data, present if count < present < count + rate else count)
    direction = _text(r"^Dir\.(.*)", header)
    name = " ".join([_text(r"^Station Code(.*)", header), _KIK_DIRECTIONS.get(direction, direction)]).strip()
    # The counts carry the recorder's offset, which the network's own peak leaves out.
    values = (counts - counts.mean()) * scale
    return "knet", [Trace(name, values, 1 / rate, units, _optional(r"^Max\. Acc\. \(gal\)", header))]


def read_csmip(lines: Sequence[Line]) -> tuple[str, list[Trace]] | None:
    if _find(r"^Uncorrected accelerogram data", lines[:1]):
        raise StudyError("this is an uncorrected CSMIP file (V1); use the record's corrected file (V2)")
    block = re.compile(rf"(?i)\s*(\d+) points of (accel|veloc|displ)\w* data equally spaced at\s*({NUMBER})")
    if not (_find(r"^Corrected accelerogram.*\bchan", lines[:3]) or _find(block.pattern, lines[:60])):
        return None
    marks = [n for n, line in enumerate(lines) if block.match(line.text) or line.text.lstrip().startswith("/&")]
    traces, top = [], 0
    for start, end in zip(marks, [*marks[1:], len(lines)], strict=False):
        line, match = lines[start], block.match(lines[start].text)
        if not match:
            top = start + 1
        elif match[2].lower() == "accel":
            header = lines[top:start]
            width = _text(r"\(\d+[fe](\d+)\.\d+\)", [line])
            values = read_counted(lines[start + 1 : end], int(match[1]), int(width or 10))
            unit = _text(r"(?:\bin|units:)\s+(?:units of\s+)?([^\s)]+?)\.?(?:[\s)]|$)", [line])
            units = stated_unit(unit, line.number) if unit else prose.units(header)
            name = " ".join(_text(r"^Chan\s*\d+:\s*(.*?)(?:\s{3}|\(|$)", header).split())
            peak = _optional(r"^Peak acceleration\s*=", header) if units == "cm/s2" else None
            traces.append(Trace(name, values, real(match[3], line.number), units, peak))
    if not marks or block.match(lines[marks[-1]].text) or _find("^Corrected accelerogram", lines[top:]):
        raise StudyError("the record is truncated: its last channel has no closing line, /&", line=lines[-1].number)
    if not traces:
        raise not_acceleration("velocity or displacement", lines[marks[0]].number)
    return "csmip-v2", traces


def read_smc(lines: Sequence[Line]) -> tuple[str, list[Trace]] | None:
    kinds = "(?:UN)?CORRECTED ACCELEROGRAM|VELOCITY|DISPLACEMENT|RESPONSE SPECTRA|FOURIER AMPLITUDE.*|UNKNOWN"
    if not (kind := _find(rf"^\d ({kinds})$", lines[:3])):
        return None
    if "ACCELEROGRAM" not in kind[0][1].upper():
        raise not_acceleration(kind[0][1].lower().replace("unknown", "data of unknown kind"), kind[1])
    # 48 integers on 6 lines and 50 reals on 10 follow the text.
    start = next((n for n, line in enumerate(lines) if re.fullmatch(r"(\s+-?\d+){8}", f" {line.text}")), len(lines))
    fields = [value for row in read_rows(lines[start : start + 16], 15) for value in row]
    if len(fields) != 98:
        raise StudyError("the SMC header is truncated or damaged", line=lines[min(start, len(lines) - 1)].number)
    comments, count, rate = max(int(fields[15]), 0), int(fields[16]), fields[49]
    if not 0 < rate < _SMC_UNDEFINED:
        cause = "the header gives no sampling rate, so the time steps are uneven; use the corrected record"
        raise StudyError(cause, line=lines[start + 6].number)
    data = lines[start + 16 :]
    data = data[
        next((n for n, line in enumerate(data[:comments]) if is_data(line) and "|" not in line.text), comments) :
    ]
    values = read_counted(data, max(count, 0), 10)
    if abs(values).max(initial=0) > _SMC_UNDEFINED:
        raise StudyError("the record has gaps, marked by the value 1.7E+38")
    name = " ".join(_text(pattern, lines[:start]) for pattern in (r"station\s*=(.*?)component", r"component\s*=(.*)"))
    warnings = (_UNCORRECTED,) if kind[0][1].upper().startswith("UN") else ()
    return "smc", [Trace(name.strip(), values, 1 / rate, "cm/s2", warnings=warnings)]


def _parts(lines: Sequence[Line]) -> tuple[Sequence[Line], Sequence[Line]]:
    start = next((n for n, line in enumerate(lines) if is_data(line)), None)
    if start is None:
        raise StudyError("the record is truncated: no values follow its header", line=lines[-1].number)
    return lines[:start], lines[start:]


def _find(pattern: str, lines: Sequence[Line]) -> tuple[re.Match[str], int] | None:
    found = ((re.search(pattern, line.text.strip(), re.IGNORECASE), line.number) for line in lines)
    return next(((match, number) for match, number in found if match), None)


def _text(pattern: str, lines: Sequence[Line]) -> str:
    found = _find(pattern, lines)
    return found[0][1].strip() if found else ""


def _optional(label: str, header: Sequence[Line]) -> float | None:
    found = _find(rf"{label}\s*({NUMBER})", header)
    return real(found[0][1], found[1]) if found else None


def _needed(label: str, name: str, header: Sequence[Line]) -> float:
    value = _optional(label, header)
    if value is None or value <= 0:
        raise StudyError(f"the header needs a positive {name}")
    return value
