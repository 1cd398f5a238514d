"""The result as a pandas DataFrame."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import pandas as pd

from nfverify.output import proofs, unfolding
from nfverify.output.parquet_table import arrow_table
from nfverify.output.rows import NUMBERS
from nfverify.results import Result

_FIRST = ("source", "label", "kind", "verdict", "reason", "scenario", "found", "scaling", "period")
_OF_CYCLE = (
    *("source", "branch", "label", "kind", "verdict", "reason"),
    *("unstable", "claimed_stable", "period"),
)


def wide_frame(result: Result) -> pd.DataFrame:
    """Parameters carry the prefix ``par_``, as they often share their names with quantities."""
    parameters: list[dict[str, Any]] = []
    quantities: list[dict[str, Any]] = []
    for point in result.points:
        parameters.append({f"par_{name}": value for name, value in point.parameters.items()})
        quantities.append(
            {
                name if key == "value" else f"{name}_{key}": number
                for name, quantity in point.quantities.items()
                for key in NUMBERS
                if (number := getattr(quantity, key)) is not None or key == "value"
            }
        )
    first = pd.DataFrame({key: [getattr(point, key) for point in result.points] for key in _FIRST})
    numbers = [
        pd.DataFrame(part, index=first.index, dtype=float) for part in (parameters, quantities)
    ]
    cells = [unfolding.cells(point, exact=True) for point in result.points]
    unfolded = pd.DataFrame(cells, index=first.index, columns=list(unfolding.COLUMNS))
    numbers.append(unfolded.astype(dict.fromkeys(unfolding.NUMBERS, float)))
    proved = [proofs.cells(point) for point in result.points]
    numbers.append(pd.DataFrame(proved, index=first.index, columns=list(proofs.columns(result))))
    unstable = pd.Series([point.unstable for point in result.points], name="unstable", dtype=float)
    return pd.concat([first.astype({"period": float}), *numbers, unstable], axis=1)


def cycle_frame(result: Result) -> pd.DataFrame:
    """Where ``exponent1_error`` is missing, ``exponent1`` is an upper bound."""
    rows = []
    for cycle in result.cycles:
        row = {key: getattr(cycle, key) for key in _OF_CYCLE}
        row |= {f"par_{name}": value for name, value in cycle.parameters.items()}
        for k, exponent in enumerate(cycle.exponents, 1):
            row[f"exponent{k}"] = exponent.value
            row[f"exponent{k}_error"] = math.nan if exponent.error is None else exponent.error
            row[f"exponent{k}_reference"] = exponent.reference
        rows.append(row)
    frame = pd.DataFrame(rows, columns=None if rows else list(_OF_CYCLE))
    return frame.astype({"unstable": float, "claimed_stable": "boolean"})


def long_frame(result: Result, *, cycles: bool) -> pd.DataFrame:
    part = replace(result, points=()) if cycles else replace(result, cycles=(), branches=())
    return arrow_table(part).to_pandas().drop(columns=["schema", "provenance"])
