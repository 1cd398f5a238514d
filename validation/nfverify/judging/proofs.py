"""Which points a proof is tried on, and what a theorem means for a verdict."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from nfverify.judging.agreement import SAME_PLACE
from nfverify.results import LEADING, Bounds, Point, Proof, Quantity, Theorem


def refusal(point: Point) -> Proof | None:
    """None if a proof is worth trying."""
    if point.kind not in LEADING:
        return Proof("unsupported", f"only LPC, PD and NS are proved, not {point.kind}")
    if not point.located:
        return Proof("failed", f"the point is {point.verdict}, so there is nothing to start from")
    if point.verdict == "degenerate":
        return Proof("failed", f"{LEADING[point.kind]} cannot be told from zero")
    if point.guess is None:
        return Proof("unsupported", "a fold on a canard is located by its period, and not proved")
    if levels := point.guess.model.levels:
        cause = f"the conserved {levels[0].name} adds a multiplier 1, so the cycle is not isolated"
        return Proof("unsupported", cause)
    return None


def with_proof(point: Point, proof: Proof, tolerance: float) -> Point:
    """Only a theorem that contradicts the methods changes the verdict."""
    point = replace(point, proof=proof)
    if proof.theorem and (found := ", ".join(_contradictions(point, proof.theorem, tolerance))):
        reason = f"the proof excludes what the methods found: {found}; trust neither"
        return replace(point, verdict="inconclusive", reason=reason, scenario="")
    return point


def _contradictions(point: Point, theorem: Theorem, tolerance: float) -> Iterator[str]:
    def placed(value: float | None) -> Quantity:
        """A location has no error bar, but the methods agree on it to the tolerance."""
        return Quantity(value, tolerance * abs(value or 0.0) + SAME_PLACE)

    name = LEADING[point.kind]
    compared: list[tuple[str, Quantity | None, Bounds | None]] = [
        (theorem.free, placed(point.parameters[theorem.free]), theorem.parameter),
        ("period", placed(point.period), theorem.period),
        (name, point.quantities[name], theorem.coefficient),
        ("theta", point.quantities.get("theta"), theorem.theta),
        ("beta", point.unfolding.beta if point.unfolding else None, theorem.beta),
    ]
    for name, quantity, bounds in compared:
        if quantity and bounds and quantity.value is not None:
            error = quantity.error or 0.0
            if not float(bounds.lower) - error <= quantity.value <= float(bounds.upper) + error:
                yield f"{name} = {quantity.value:.12g} is not in [{bounds.lower}, {bounds.upper}]"
    if point.unstable not in (None, theorem.unstable):
        yield f"the number of unstable multipliers is {theorem.unstable}, not {point.unstable}"
