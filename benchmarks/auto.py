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
    table(["script", "AUTO s", "`--jobs 1` s", "ratio", "all cores s", "ratio"], rows)


def _row(source: Path) -> list[object]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file in source.iterdir():
            if not file.name.startswith(("b.", "s.", "d.")):
                shutil.copyfile(file, folder / file.name)
        (script,) = folder.glob("*.auto")
        check = [sys.executable, "-m", "nfverify", "check", folder, "--format", "json"]
        # In turns, so that a busy spell of the machine meets all alike.
        rounds = [
            (
                process(["auto-07p", script.name], folder=folder),
                process([*check, "--jobs", "1"]),
                process(check),
            )
            for _ in range(REPEATS)
        ]
    if len({run.output for _, *checks in rounds for run in checks}) > 1:
        print(f"The tables of {script.name} differ with the number of jobs.")
    made, alone, joined = (
        median(run.seconds for run in runs) for runs in zip(*rounds, strict=True)
    )
    return [f"`{script.name}`", made, alone, alone / made, joined, joined / made]
