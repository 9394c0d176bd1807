import ast
import subprocess
import sys

import pytest

from tests.support import ROOT

MAY_IMPORT = {
    "probability": set(),
    "methods": {"probability"},
    "opensees": {"errors", "seismic"},
    "wind": {"errors", "tables", "text", "probability"},
    "study": {"errors", "text", "probability", "seismic", "tables"},
    "trials": {"errors", "progress", "opensees", "text", "__version__"},
    "report": {"errors", "result", "methods", "seismic", "probability", "trials", "text"},
}


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = (f"{prefix}{alias.name}".split(".") for alias in node.names)
            yield from (name[1] for name in names if name[0] == "fera" and len(name) > 1)


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_data_flows_one_way(part):
    used = {name for path in (ROOT / "fera" / part).rglob("*.py") for name in imported_parts(path)}
    assert used <= MAY_IMPORT[part] | {part}


def test_nothing_imports_the_command_line():
    importers = {path for path in (ROOT / "fera").rglob("*.py") if "cli" in imported_parts(path)}
    assert {path.name for path in importers if path.parent.name != "cli"} == {"__main__.py"}


@pytest.mark.parametrize(
    ("module", "heavy"),
    [
        ("fera.trials.worker", {"numpy", "scipy", "joblib"}),
        ("fera.cli.run", {"pandas", "matplotlib", "scipy.stats", "scipy.optimize", "openseespy"}),
    ],
)
def test_heavy_libraries_are_imported_lazily(module, heavy):
    code = f"import sys, {module}; print(*sys.modules)"
    assert not heavy & set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
