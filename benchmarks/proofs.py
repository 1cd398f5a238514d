"""What a proof costs beyond the check, and how narrow it is."""

from __future__ import annotations

import time
from collections.abc import Iterator
from fractions import Fraction

import nfadapters
import nfverify
from benchmarks.measure import ROOT, table
from nfadapters.records import Record
from nfverify.results import LEADING, Bounds

RUNS = [
    "tests/data/auto/lorenz84/s.pd_1p",
    "tests/data/auto/lorenz84/s.tr_1p",
    "examples/rossler/folds.csv",
    "tests/data/auto/ext_lorenz84/s.pd_1p",
    "tests/data/auto/predator_prey/s.dbl_1p",
    "tests/data/auto/steinmetz_larter/s.cyc_1p",
]
#: The parameter at each of Rössler's folds, as proved with CAPD. See examples/rossler.
CAPD = {
    "1": "0.2445890212249042",
    "2": "0.311986650909318",
    "3": "0.3405236989996505",
    "4": "0.3546641965836549",
    "5": "0.3623180183723328",
}


def run() -> None:
    header = ["run", "label", "kind", "states", "CPU s", "width: parameter", "coefficient"]
    table([*header, "from CAPD"], (row for path in RUNS for row in _rows(path)))


def _rows(path: str) -> Iterator[list[object]]:
    for record in nfadapters.read([ROOT / path]):
        if not isinstance(record, Record) or record.kind not in LEADING:
            continue
        nfverify.check([record], scan=False)  # compiles
        times = []
        for prove in (False, True):
            start = time.process_time()
            (point,) = nfverify.check([record], scan=False, prove=prove).points
            times.append(time.process_time() - start)
        row = ["/".join(path.split("/")[-2:]), record.label, record.kind, record.model.dimension]
        if (theorem := point.proof.theorem) is None:
            yield [*row, times[1] - times[0], point.proof.status, point.proof.reason, ""]
            continue
        widths = _width(theorem.parameter), _width(theorem.coefficient)
        apart = ""
        if "rossler" in path:
            misses = (abs(Fraction(x) - Fraction(CAPD[record.label])) for x in theorem.parameter)
            apart = f"{float(max(misses)):.0e}"
        yield [*row, times[1] - times[0], *widths, apart]


def _width(bounds: Bounds) -> str:
    lower, upper = map(Fraction, bounds)
    return f"{float((upper - lower) / abs(lower)):.0e}"
