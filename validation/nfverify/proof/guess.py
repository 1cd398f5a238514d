"""Steps, nodes and Taylor polynomials near the cycle. Nothing here needs to be right.

The proof relies on this alone: the lengths are positive and sum to 1, each node stands for one
point, T and p are the same at all nodes, and the first one lies on the section.
"""

from __future__ import annotations

from decimal import Decimal

import numpy as np
from flint import arb, arb_mat, arb_poly, arb_series

from nfcore.cycle import Cycle
from nfverify.proof.decimals import ball
from nfverify.proof.failure import Failure, Singular, keep
from nfverify.proof.step import UNIT, on_disc
from nfverify.proof.system import System

#: The order from which the steps are chosen.
TRIAL_ORDER = 20
#: A step is this many times shorter than the time over which its series converges.
REACH = 8
#: A step spans at most so many of the fastest time scales; error bounds grow by e to that power.
STIFFNESS = 2.0
#: On its disc the field may exceed its size on the cycle by this factor, which costs 10 bits.
EXCESS = 1e3
#: Steps shorter than this part of the period are running into a pole or a switch.
SHORTEST = 1e-9
#: A step gives up this part of its length to end at a sample, so that no error builds up.
SLACK = 0.2
#: A state that moves by less than this part of its value, or of the largest range, rests.
RESTING = 1e-9
#: Newton's method may move a node by this part of the cycle's size, and the period likewise.
#: The methods agree a thousand times better, so anything farther is another point.
FARTHEST = 1e-3


class Guess:
    def __init__(
        self, system: System, cycle: Cycle, free: int, multiplier: complex, deadline: float
    ) -> None:
        self.system, self.multiplier = system, multiplier
        self.is_fold = multiplier == 1
        self._constants = [arb(cycle.period), arb(float(cycle.parameters[free]))]
        samples, ranges = system.samples, np.ptp(system.samples, axis=0)
        largest = max(ranges[: system.own].max(), np.abs(samples).max() * RESTING) or 1.0
        #: Of each state.
        self.scales = np.maximum(ranges, RESTING * np.maximum(np.abs(samples).max(axis=0), largest))
        speeds = system.field.on_balls([*map(arb, samples[0]), *self._constants])
        fastest = np.argmax([abs(float(x.real)) for x in speeds] / self.scales)
        #: The state that is constant on the section, and its value.
        self.section = system.own if system.frequency is not None else int(fastest)
        self.level = Decimal(repr(float(samples[0, self.section])))
        self.lengths: list[arb] = []
        self.nodes: list[arb_mat] = []
        self._divide(cycle.times, deadline)
        self._first = self.nodes

    def polynomials(self, order: int, deadline: float) -> list[list[arb_poly]]:
        """For each step. This also puts the first node on the section, in today's precision."""
        self.nodes[0][self.section, 0] = ball(self.level)
        found = []
        for node, length in zip(self.nodes, self.lengths, strict=True):
            keep(deadline)
            found.append(self._taylor(node.mid().entries(), length, order))
        return found

    def move(self, changes: list[arb_mat]) -> None:
        n = self.system.size
        self.nodes = [(x + change).mid() for x, change in zip(self.nodes, changes, strict=False)]
        limits = [FARTHEST * self.scales.max()] * n + [FARTHEST * self._constants[0]]
        for node, first in zip(self.nodes, self._first, strict=True):
            node[n, 0], node[n + 1, 0] = self.nodes[0].entries()[n:]
            moves = (node - first).entries()
            if not all(abs(x) < limit for x, limit in zip(moves, limits, strict=False)):
                raise Failure("Newton's method leaves the given cycle: no such point is near it")

    def _divide(self, times: np.ndarray, deadline: float) -> None:
        now, state = 0.0, [arb(x) for x in self.system.samples[0]]
        while now < 1:
            keep(deadline)
            node = [*state, *self._constants]
            self.system.require_smooth(node)
            polynomials = self._taylor(node, arb(1), TRIAL_ORDER)
            end = min(now + self._length(node, polynomials), 1.0)
            k = np.searchsorted(times, end, side="right") - 1
            if times[k] >= end - SLACK * (end - now):
                end, state = float(times[k]), [arb(x) for x in self.system.samples[k]]
            else:
                state = [p(arb(end - now)).mid() for p in polynomials]
            self.nodes.append(arb_mat(len(node), 1, node))
            self.lengths.append(arb(end) - arb(now))
            now = end

    def _length(self, node: list[arb], polynomials: list[arb_poly]) -> float:
        system, n = self.system, self.system.size
        slopes = np.reshape([abs(float(x.real)) for x in system.jacobian.on_balls(node)], (n, -1))
        rates = [1.0, np.abs(np.linalg.eigvals(slopes[:, :n])).max() / STIFFNESS]
        for k in (TRIAL_ORDER - 2, TRIAL_ORDER - 1):
            sizes = (abs(p[k]) / scale for p, scale in zip(polynomials, self.scales, strict=True))
            rates += [REACH * float(size.root(k)) for size in sizes if size > 0]
        length = 1 / max(rates)
        cause = Failure("the solution runs away, or the model is too stiff")
        while length > SHORTEST:
            try:
                system.require_smooth([*(p(UNIT * length) for p in polynomials), *node[n:]])
                discs = [*(on_disc(p, REACH * length) for p in polynomials), *node[n:]]
                system.jacobian.on_balls(discs)
                bounds = zip(system.field.on_balls(discs), self.scales, strict=True)
                if all(abs(bound) * length < EXCESS * scale for bound, scale in bounds):
                    return float(length)
            except Singular as error:
                cause = error
            length *= 0.75
        raise cause

    def _taylor(self, node: list[arb], length: arb, order: int) -> list[arb_poly]:
        """Each Picard iteration gains one order."""
        state, constants = node[: self.system.size], node[self.system.size :]
        constants[0] *= length  # G is linear in T
        series = [arb_series([x], prec=1) for x in state]
        for k in range(1, order):
            rates = self.system.field.on_series([*series, *constants])
            series = [
                arb_series(rate, prec=k).integral() + x
                for rate, x in zip(rates, state, strict=True)
            ]
        return [arb_poly([c.mid() for c in x.coeffs()]) for x in series]
