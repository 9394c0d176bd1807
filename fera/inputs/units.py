"""Units by their text alone: which responses share one, and which words are one."""

import re
import unicodedata

# A member, an extreme or a size has the unit of what it is taken from.
_SAME_UNIT = re.compile(r"(?:max|min|abs|)\((.+)\)|(.+)\[-?\d+\]")
_ONE_UNIT = (
    r"(?:[kmg]?pa|[km]?n(?:[.·*]?m)?|k?gf?|kp|tf?|tonnes?|tons?|[pk]s[if]|pcf|kips?|lbf?s?|bar|[mckμu]?m|in|inch(?:es)?"
    r"|ft|mph|kt|kts|knots?|m?s|h|k?hz|years?|yr|°[cf]|%|‰|με)[234]?"
)
_MEASURE = re.compile(rf"{_ONE_UNIT}(?:[/-]{_ONE_UNIT})*")
_SYNONYMS = {"n/mm2": "mpa", "mn/m2": "mpa", "kn/mm2": "gpa", "kn/m2": "kpa", "n/m2": "pa", "kips": "kip", "lbs": "lb"}

IN_A_METRE = {"m": 1.0, "cm": 100.0, "mm": 1000.0, "in": 1 / 0.0254, "ft": 1 / 0.3048}


def sharing_a_unit(text: str) -> list[str]:
    """The text without its spaces, and then what it is taken from: max(y[2]), y[2], y."""
    forms = ["".join(text.split())]
    while match := _SAME_UNIT.fullmatch(forms[-1]):
        forms.append(match[1] or match[2])
    return forms


def known_unit(text: str) -> str:
    """One spelling for all those of a usual unit, as for MPa and N/mm²; empty for any other text."""
    word = "".join(unicodedata.normalize("NFKC", text).lower().split()).strip("()[].").replace("^", "")
    return _SYNONYMS.get(word, word) if _MEASURE.fullmatch(word) else ""
