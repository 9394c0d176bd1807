"""The table in docs/benchmarks.md, in which each part is headed by the code that it was measured on."""

import hashlib
import math
import re
from collections.abc import Iterable
from pathlib import Path

from benchmarks.measure import ROOT, Row

PAGE = ROOT / "docs/benchmarks.md"
PARTS = (
    "auto",
    "held_out",
    "members",
    "auto_frame",
    "cracking",
    "cracking_unseen",
    "literature",
    "fragility",
    "collapse",
    "railway",
    "fragility_fits",
    "selection",
    "exports",
    "design",
    "existing",
    "fields",
    "audit",
    "slips",
    "peers",
    "peers_learning",
    "peers_frame",
    "start_up",
    "frame_speed",
    "maxent",
    "formula_sampling",
    "trial_overhead",
    "tcl_speed",
    "survival",
    "dynamic_speed",
    "time_history_speed",
    "bridge_speed",
    "seismic_studies",
    "flutter_speed",
    "cases_speed",
    "spectra_speed",
)
# Only these use the command line and the report. The peers' figures do not depend on fera at all.
_WHOLE_COMMANDS = ("start_up", "frame_speed", "trial_overhead", "tcl_speed", "cases_speed", "selection", "exports")
_OF_PEERS = ("peers", "peers_learning", "peers_frame")
_HEADING = re.compile(r"^\| \*\*(\w+)\*\* \|(?: code (\w+))?", re.MULTILINE)


def code_digest(part: str) -> str:
    folders = () if part in _OF_PEERS else ("fera", "models", "ground_motions")
    ignored = {"__pycache__", "results", *(() if part in _WHOLE_COMMANDS else ("report", "cli"))}
    files = {path for folder in folders for path in (ROOT / folder).rglob("*") if path.is_file()}
    digest = hashlib.sha256()
    for path in sorted(files | _sources(part, set())):
        if ignored.isdisjoint(path.relative_to(ROOT).parts) and path.suffix != ".md":
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:7]


def _sources(module: str, found: set[Path]) -> set[Path]:
    if (path := ROOT / f"benchmarks/{module}.py") not in found:
        found.add(path)
        for used in re.findall(r"\bbenchmarks\.(\w+)", path.read_text("utf-8")):
            if (ROOT / f"benchmarks/{used}.py").exists():
                _sources(used, found)
    return found


def digests_in_table(page: Path = PAGE) -> dict[str, str]:
    return dict(_HEADING.findall(page.read_text("utf-8")))


def write_part(name: str, digest: str, seconds: float, rows: Iterable[Row], page: Path = PAGE) -> None:
    before, header, rest = page.read_text("utf-8").partition("| what | measured | target | |\n|---|---|---|---|\n")
    table, _, after = rest.partition("\n\n")
    parts = {
        match[1]: text.strip()
        for text in re.split(r"^(?=\| \*\*)", table, flags=re.M)
        if (match := _HEADING.match(text))
    }
    parts[name] = "\n".join(map(str, [Row(f"**{name}**", f"code {digest}, {math.ceil(seconds / 60)} min"), *rows]))
    table = "\n".join(parts[part] for part in PARTS if part in parts)
    page.write_text(f"{before}{header}{table}\n\n{after}", "utf-8")
