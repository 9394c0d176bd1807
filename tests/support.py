"""Running fera as its users do."""

import csv
import json
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MODELS = ROOT / "models"
SHARED = ROOT.parent / "shared"
FERA = [sys.executable, "-m", "fera"]
STANDARD = {"distribution": "normal", "mean": 0, "std": 1}


def command(*arguments, status=0, **options):
    done = subprocess.run([*FERA, *map(str, arguments)], capture_output=True, encoding="utf-8", **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def run_json(*arguments, **options):
    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    return json.loads(command("run", *arguments, "--json", **options).stdout, parse_constant=refuse)


def read_csv(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
