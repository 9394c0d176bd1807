"""Short commands against the last commit before the layers were drawn, taken from the repository's history."""

import compileall
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.measure import ROOT, Row

EARLIER = "a0bbc8f"
ROUNDS = 15
BEAM = "models/concrete_beam/capacity.toml"
COMMANDS = {
    "`--help`": ["--help"],
    "`check` of formulas": ["check", BEAM],
    "`check` of the frame": ["check", "models/steel_frame/pushover.toml"],
    "`run` of formulas by M-DRM": ["run", BEAM, "--method", "mdrm"],
    "`run` of formulas by `auto`": ["run", BEAM],
}


def seconds(folder: Path, arguments: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "fera", *arguments], cwd=folder, capture_output=True, check=True)
    return time.perf_counter() - start


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folders = Path(name, "now"), Path(name, "earlier")
        subprocess.run(["git", "archive", "-o", archive := Path(name, "earlier.zip"), EARLIER], cwd=ROOT, check=True)
        shutil.unpack_archive(archive, folders[1])
        for part in "fera", "models":
            shutil.copytree(ROOT / part, folders[0] / part, ignore=shutil.ignore_patterns("results"))
        for folder in folders:
            compileall.compile_dir(folder / "fera", quiet=1)
        for title, arguments in COMMANDS.items():
            rounds = [[seconds(folder, arguments) for folder in folders] for _ in range(ROUNDS)]
            now, earlier = map(median, zip(*rounds, strict=True))
            ratio = median(ours / theirs for ours, theirs in rounds)  # by pairs, as the machine's speed drifts
            measured = f"{ratio:.2f} times ({now:.2f} s, {earlier:.2f} s)"
            yield Row(f"{title}, whole command, against {EARLIER}", measured, "at most 1", ratio <= 1)
