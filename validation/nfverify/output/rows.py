"""The layout that CSV and Parquet share: one row for each quantity of each point, branch
and regular cycle."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from urllib.parse import unquote

from nfverify.output import proofs, unfolding
from nfverify.output.digits import finite, plain, reference_text, with_bar
from nfverify.output.entries import Entry, entries, is_point
from nfverify.output.provenance import SCHEMA, provenance_line, require_schema
from nfverify.output.wording import denoised, printable
from nfverify.results import VERDICTS, Point, Quantity, Result

NUMBERS = ("value", "error", "reference", "claimed", "raw")
COLUMNS = (
    *("source", "label", "kind", "verdict", "quantity", *NUMBERS, "period", "parameters", "free"),
    *("found", "scaling", "scenario", "reason", "schema", "provenance"),
    *("unstable", "claimed_stable"),
    *unfolding.COLUMNS,
)
REQUIRED = ("schema", "kind", "verdict", "quantity", "value", "error", "period", "parameters")
#: The columns that hold floats.
FLOATS = (*NUMBERS, *unfolding.NUMBERS, "period")
#: Digits of the period and the parameters in a rounded table.
LOCATION_DIGITS = 10
#: Numbers in labels are padded to this length, that of a 64-bit integer, to sort by value.
LABEL_DIGITS = 20
#: How a row of totals names itself.
TOTAL = re.compile(r"(grand |sub)?(totals?|sum|count)\b(?![./])", re.IGNORECASE)
_WORDS = {True: "yes", False: "no", None: ""}


def columns(result: Result) -> tuple[str, ...]:
    return COLUMNS + proofs.columns(result)


def rows(result: Result, *, exact: bool) -> Iterator[dict[str, Any]]:
    """Exact rows hold floats; the others hold text with the digits that stay from run to run."""
    origin, header = provenance_line(result), columns(result)
    for point in sorted([*result.points, *entries(result)], key=_order):
        values = (
            f"{_quoted(name)}={float(value)!r}"
            if exact
            else f"{_quoted(name)}={plain(value, LOCATION_DIGITS)}"
            for name, value in (point.parameters if exact else denoised(point)).items()
        )
        claim = point.claimed_stable if isinstance(point, Entry) else None
        texts = ("source", "label", "kind", "verdict", "scaling", "scenario", "reason")
        shared = {key: printable(getattr(point, key)) for key in texts} | {
            "period": finite(point.period) if exact else plain(point.period, LOCATION_DIGITS),
            "parameters": " ".join(values),
            "free": " ".join(map(_quoted, point.free)),
            "found": bool(point.found) if exact else _WORDS[bool(point.found)],
            "schema": SCHEMA,
            "unstable": point.unstable,
            "claimed_stable": claim if exact else _WORDS[claim],
        }
        shared |= unfolding.cells(point, exact=exact) | proofs.cells(point)
        shared["unfolding"] = printable(str(shared["unfolding"]))
        for name, quantity in (point.quantities or {"": Quantity(None)}).items():
            numbers = dict(zip(NUMBERS, _numbers(quantity, exact), strict=True))
            row = shared | numbers | {"quantity": printable(name), "provenance": origin}
            yield {column: row[column] for column in header}
            origin = ""


def _numbers(q: Quantity, exact: bool) -> tuple[Any, ...]:
    if exact:
        return tuple(finite(getattr(q, key)) for key in NUMBERS)
    return *with_bar(q), reference_text(q), plain(q.claimed), plain(q.raw, LOCATION_DIGITS)


def _order(point: Point) -> tuple[Any, ...]:
    label = re.sub(r"[0-9]+", lambda match: match[0].zfill(LABEL_DIGITS), point.label)
    return not is_point(point), point.source, label, point.kind, plain(point.period)


def _quoted(name: str) -> str:
    return re.sub(
        r"[%=\s]", lambda match: "".join(f"%{b:02X}" for b in match[0].encode()), printable(name)
    )


def points(numbered: Iterable[tuple[str, Mapping[str, Any]]]) -> list[Point]:
    """Points from (place, row) in any order. Raises ValueError with place and cause."""
    alike: dict[tuple[Any, ...], list[Point]] = {}
    for place, row in numbered:
        if _is_total(row):
            continue
        try:
            schema = number(row.get("schema"), "schema")
            if not alike:
                require_schema(first_schema := schema)
            elif schema != first_schema:
                raise ValueError("this is no row of the table: its schema is not that of the first")
            if missing := [column for column in REQUIRED if column not in row]:
                raise ValueError(f"the column {missing[0]!r} is missing")
            point, name = _point(row), _text(row, "quantity")
            quantity = Quantity(*(number(row.get(key), key) for key in NUMBERS))
        except ValueError as error:
            raise ValueError(f"{place}: {error}") from None
        key = (point.source, point.label, point.kind, point.verdict, point.period)
        twins = alike.setdefault((*key, *point.parameters.items()), [])
        # A quantity that comes again belongs to a further record of the same point.
        owner = next((twin for twin in twins if name and name not in twin.quantities), None)
        if owner is None:
            twins.append(owner := point)
        if name:
            owner.quantities[name] = quantity
    return [point for twins in alike.values() for point in twins]


def _is_total(row: Mapping[str, Any]) -> bool:
    """A spreadsheet's sums or counts have no word for kind and verdict, but for their own name."""
    cells = [_text(row, column) for column in ("kind", "verdict") if column in row]
    return bool(cells) and all(TOTAL.match(c) or not any(map(str.isalpha, c)) for c in cells)


def _point(row: Mapping[str, Any]) -> Point:
    parameters = {}
    for pair in _text(row, "parameters").split():
        name, equals, text = pair.partition("=")
        if not equals:
            raise ValueError(f"the parameter {pair!r} is not written as name=value")
        if (value := number(text, name)) is not None:
            parameters[unquote(name)] = value
    unstable = number(row.get("unstable"), "unstable")
    return Entry(
        source=_text(row, "source"),
        label=_text(row, "label"),
        kind=_text(row, "kind").upper(),
        verdict=verdict(_text(row, "verdict")),
        reason=_text(row, "reason"),
        scenario=_text(row, "scenario"),
        period=number(row["period"], "period"),
        parameters=parameters,
        free=tuple(map(unquote, _text(row, "free").split())),
        found=_text(row, "found").lower() in ("yes", "true"),
        scaling=_text(row, "scaling"),
        unstable=None if unstable is None else int(unstable),
        proof=proofs.from_cell(_text(row, "proof_details"), _text(row, "kind").upper()),
        before_audit="unstable" not in row,
    )


def _text(row: Mapping[str, Any], column: str) -> str:
    return "" if row.get(column) is None else str(row[column]).strip()


def verdict(text: str) -> str:
    if text.lower() not in VERDICTS:
        raise ValueError(f"{text!r} is not a verdict")
    return text.lower()


def number(cell: Any, what: str) -> float | None:
    """A cell as a float; None if it is empty. A lone comma is a decimal comma."""
    text = "" if cell is None else str(cell).strip().replace("\u2212", "-")
    try:
        value = float(text.replace(",", ".") or "nan")
    except ValueError:
        raise ValueError(f"{what} is {cell!r}, which is not a number") from None
    if math.isinf(value):
        raise ValueError(f"{what} is {cell!r}, which is not finite")
    return finite(value)
