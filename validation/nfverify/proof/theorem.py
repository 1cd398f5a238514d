"""The whole argument, at rising Taylor orders until the balls decide."""

from __future__ import annotations

import cmath
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import sympy as sp
from flint import arb, arb_mat, ctx

from nfcore.cycle import Cycle
from nfcore.model import Model
from nfverify.proof import coefficients, decimals
from nfverify.proof.failure import TooWide, require
from nfverify.proof.guess import REACH, Guess
from nfverify.proof.newton import Shooting
from nfverify.proof.period import require_least
from nfverify.proof.system import System
from nfverify.results import Bounds, Theorem

#: Each order gains about three bits. The first only improves the guess.
ORDERS = (24, 38, 60, 96)
#: Bits for each order, and beyond those: rounding is to stay below truncation.
BITS, SPARE_BITS = 3, 64
#: At each order. From a guess with eight digits, three reach the noise of any of them.
ITERATIONS = 4
#: Newton's method has settled when its step is within so many of its own radii.
SETTLED = 100
#: The box of the theorem holds so many times the last Newton step.
ROOM = 2
#: Of the coefficients: significant digits, and the greatest width of an enclosure, relative.
DIGITS, WIDEST = 14, 1e-11

#: flint's precision belongs to the whole process.
_CONTEXT = threading.Lock()


@dataclass(frozen=True)
class Claim:
    """What is to be proved. Its cycle and angle are a guess."""

    model: Model
    cycle: Cycle
    #: LPC, PD or NS.
    kind: str
    #: The index of the parameter that moves.
    free: int
    #: For NS: the argument of the multiplier.
    angle: float = 0.0
    #: For LPC: whether ξ is scaled by dτ/dt = 1 − ξ, or else by ∫|v|² = 1.
    shear: bool = True
    #: For a forced model: Ω, in the parameters. The cycle then starts at t = 0.
    frequency: sp.Expr | None = None


def establish(claim: Claim, deadline: float, orders: Sequence[int] = ORDERS) -> Theorem:
    """Raises Failure, with the reason, unless every step is certain."""
    multiplier = {"LPC": 1, "PD": -1, "NS": cmath.exp(1j * claim.angle)}[claim.kind]
    with _precision(ORDERS[0]):
        system = System(claim.model, claim.cycle, claim.free, claim.frequency)
        guess = Guess(system, claim.cycle, claim.free, multiplier, deadline)
    failure = TooWide("Newton's method does not settle")
    for level, order in enumerate(orders):
        try:
            with _precision(order):
                for _ in range(ITERATIONS if level else 1):
                    shooting = Shooting(guess, order, deadline)
                    change = shooting.correction(shooting.at_nodes).change
                    if level and all(abs(x.mid()) <= SETTLED * x.rad() for x in change.entries()):
                        return _theorem(claim, guess, shooting, change, deadline)
                    guess.move(shooting.at_nodes.flow.carry(change, shooting.gaps))
        except TooWide as error:
            failure = error
        except ZeroDivisionError:  # flint's word for a matrix that may be singular
            failure = TooWide("the defining system may be singular: the point may be degenerate")
    raise failure


def _theorem(
    claim: Claim, guess: Guess, shooting: Shooting, change: arb_mat, deadline: float
) -> Theorem:
    system, section = guess.system, guess.section
    n, first = system.size, guess.nodes[0]
    require(all(x.is_finite() for x in change.entries()), "the interval Newton test fails")
    floors = [arb(scale) * arb(REACH) ** -ctx.cap for scale in (*guess.scales, 0, 0)]
    box = [
        decimals.around(x, ROOM * abs(dx) + floor)
        for x, dx, floor in zip(first.entries(), change.entries(), floors, strict=True)
    ]
    box[section] = Bounds(str(guess.level), str(guess.level))
    over, correction = shooting.certify(list(map(decimals.hull, box)))
    for i, (x, bounds) in enumerate(zip((first + correction.change).entries(), box, strict=True)):
        inside = decimals.ball(bounds.lower) < x < decimals.ball(bounds.upper)
        require(inside or i == section, "the interval Newton test fails")
    period, parameter = map(decimals.hull, box[n:])
    require(period > 0 and _is_narrow(period), "the period's enclosure is too wide")
    require(_is_narrow(parameter) or 0 in parameter, "the parameter's enclosure is too wide")

    mu = over.multipliers.mu
    if over.multipliers.is_real:
        require(mu.real * guess.multiplier.real > 0, "the multiplier has the other sign")
    unstable = over.multipliers.outside()
    require_least(over.flow, section, deadline)
    if claim.kind == "LPC":
        leading, beta = coefficients.of_fold(over, claim.shear)
    else:
        leading, beta = coefficients.of_cubic(over, correction.slope)
    require(abs(leading) > 0, "the coefficient may be zero")
    require(abs(beta) > 0, "the crossing may not be transversal")
    require(_is_narrow(leading) and _is_narrow(beta), "the coefficient's enclosure is too wide")

    model, names = claim.model, claim.model.parameter_names
    values = claim.cycle.parameters.tolist()
    return Theorem(
        equations={
            name: str(model.in_names(e))
            for name, e in zip(model.state_names, system.equations, strict=True)
        },
        constants={name: repr(values[k]) for k, name in enumerate(names) if k != claim.free},
        free=names[claim.free],
        parameter=box[n + 1],
        period=box[n],
        state=dict(zip(model.state_names, box, strict=False)),
        turns={name: k for name, k in zip(model.state_names, system.turns, strict=False) if k},
        frequency="" if system.frequency is None else str(model.in_names(system.frequency)),
        forcing_periods=sum(map(abs, system.turns[system.own :])),
        unstable=unstable,
        coefficient=decimals.outwards(leading, DIGITS),
        beta=decimals.outwards(beta, DIGITS),
        theta=None if over.multipliers.is_real else decimals.outwards(mu.arg(), DIGITS),
    )


def _is_narrow(x: arb) -> bool:
    return x.is_finite() and bool(2 * x.rad() < WIDEST * x.abs_lower())


@contextmanager
def _precision(order: int) -> Iterator[None]:
    with _CONTEXT:
        before = ctx.prec, ctx.cap
        ctx.prec, ctx.cap = BITS * order + SPARE_BITS, order
        try:
            yield
        finally:
            ctx.prec, ctx.cap = before
