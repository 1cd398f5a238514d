"""Against AUTO: the time to check a run, beside the time that it took to make it."""

from __future__ import annotations

import shutil
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.measure import ROOT, process, table

FULL = ROOT.parent / "shared/data/auto"
#: The median then leaves out a first check that had to compile.
REPEATS = 3


def run() -> None:
    if not shutil.which("auto-07p"):
        print("auto-07p is not installed.")
        return
    folders = [FULL / "lorenz84", FULL / "predator_prey"] if FULL.is_dir() else []
    rows = [_row(folder) for folder in folders or [ROOT / "examples/lorenz84"]]
    ways = ["`--jobs 1`", "`--jobs 1 --no-scan`", "default"]
    table(["script", "AUTO s", *(cell for way in ways for cell in (f"{way} s", "ratio"))], rows)


def _row(source: Path) -> list[object]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file in source.iterdir():
            if not file.name.startswith(("b.", "s.", "d.")):
                shutil.copyfile(file, folder / file.name)
        (script,) = folder.glob("*.auto")
        check = [sys.executable, "-m", "nfverify", "check", folder, "--format", "json"]
        ways = [[*check, "--jobs", "1"], [*check, "--jobs", "1", "--no-scan"], check]
        # In turns, so that a busy spell of the machine meets all alike.
        rounds = [
            [
                process(["auto-07p", script.name], folder=folder),
                *(process(command) for command in ways),
            ]
            for _ in range(REPEATS)
        ]
    if len({run.output for _, alone, _, joined in rounds for run in (alone, joined)}) > 1:
        print(f"The tables of {script.name} differ with the number of jobs.")
    made, *checked = (median(run.seconds for run in runs) for runs in zip(*rounds, strict=True))
    return [f"`{script.name}`", made, *(cell for time in checked for cell in (time, time / made))]
