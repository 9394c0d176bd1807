"""`python -m benchmarks` brings the table of docs/benchmarks.md up to date, and `... NAME` measures one part again.

Each part is written as it ends, with a digest of the code that it ran on. So a run that was stopped resumes.
"""

import subprocess
import sys
import time
from importlib import import_module

from benchmarks.table import PARTS, code_digest, digests_in_table, write_part


def measure(name: str) -> str | None:
    """Returns what it lacks, if anything."""
    digest, start, rows = code_digest(name), time.perf_counter(), []
    try:
        for row in import_module(f"benchmarks.{name}").rows():
            rows.append(row)
            print(f"{name}: {row}", flush=True)
    except ImportError as error:
        return f"{name}: {error}"
    write_part(name, digest, time.perf_counter() - start, rows)
    return None


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"there is no part {unknown.pop()}; the parts are {', '.join(PARTS)}")
    if len(sys.argv) == 2:
        sys.exit(measure(sys.argv[1]))
    names = sys.argv[1:] or [name for name in PARTS if digests_in_table().get(name) != code_digest(name)]
    # A process each, so that no part is charged with another's peak of memory.
    failed = [name for name in names if subprocess.call([sys.executable, "-m", "benchmarks", name])]
    sys.exit(f"not measured: {', '.join(failed)}" if failed else None)
