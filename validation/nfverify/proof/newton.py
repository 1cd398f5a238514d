"""Newton's method for the shooting equations and |μ| = 1, and the test that it proves a zero."""

from __future__ import annotations

from operator import mul
from typing import NamedTuple

from flint import acb, acb_mat, arb, arb_mat

from nfverify.proof.failure import keep, require
from nfverify.proof.flow import Flow
from nfverify.proof.guess import Guess
from nfverify.proof.multipliers import Multipliers
from nfverify.proof.step import Step, about_zero, identity

#: The boxes round the nodes are this many times as wide as what they are expected to hold.
ROOM = 2


class Enclosure(NamedTuple):
    """The flow from boxes round the nodes, and its multipliers."""

    flow: Flow
    multipliers: Multipliers


class Correction(NamedTuple):
    #: Of z at the first node.
    change: arb_mat
    #: d log|μ| along the family of cycles; by the parameter, except at a fold.
    slope: arb


class Shooting:
    """The residuals at the nodes of a guess: the gaps between its steps, and log|μ|."""

    def __init__(self, guess: Guess, order: int, deadline: float) -> None:
        self._guess, self._order, self._deadline = guess, order, deadline
        self._polynomials = guess.polynomials(order, deadline)
        self.at_nodes = self._enclose(guess.nodes)
        advance = [2 * arb.pi() * turns for turns in guess.system.turns] + [0, 0]
        following = [*guess.nodes[1:], guess.nodes[0] + _column(advance)]
        n = guess.system.size
        #: T and p are the same numbers at all nodes.
        self.gaps = [
            _column([*(step.states[i](1) - node[i, 0] for i in range(n)), 0, 0])
            for step, node in zip(self.at_nodes.flow.steps, following, strict=True)
        ]

    def correction(self, over: Enclosure) -> Correction:
        """The Newton step, for every mean of the Jacobians on the boxes that ``over`` covers.

        The linearised shooting equations leave a line, particular + σ tangent. μ decides σ.
        """
        flow, multipliers = over
        n = flow.system.size
        states = identity(n, n + 2)
        unknowns = arb_mat([[*row, 0] for row in multipliers.embedding.tolist()])
        unknowns[n + 1, n] = 1
        matrix = states * (flow.monodromy - identity(n + 2, n + 2)) * unknowns
        border = identity(n + 1, n + 1).tolist()[multipliers.pivot if self._guess.is_fold else n]
        miss = states * flow.carry(arb_mat(n + 2, 1), self.gaps)[-1]
        sides = arb_mat([[-x, arb(0)] for x in miss.entries()] + [[arb(0), arb(1)]])
        line = unknowns * arb_mat([*matrix.tolist(), border]).solve(sides)
        changes = flow.variations(flow.carry(line, [gap * arb_mat([[1, 0]]) for gap in self.gaps]))

        right, mu = multipliers.right, multipliers.mu
        factors = [acb(1)] if multipliers.is_real else [acb(1), acb(0, 1)]
        parts = flow.variations(flow.carry((right * acb_mat([factors]).conjugate()).real))
        pairs = [(part, change) for change in changes for part in parts]
        seconds = acb_mat(flow.end(flow.response(flow.system.second, pairs)))
        rates = (multipliers.left * seconds / mu).entries()
        offset, slope = (
            sum(map(mul, half, factors), acb(0)).real
            for half in (rates[: len(factors)], rates[len(factors) :])
        )
        require(abs(slope) > 0, "the multiplier may touch the unit circle without crossing it")
        sigma = -(abs(self.at_nodes.multipliers.mu).log() + offset) / slope
        return Correction(line * _column([1, sigma]), slope)

    def certify(self, box: list[arb]) -> tuple[Enclosure, Correction]:
        """Shows that the solutions from ``box`` stay in boxes round the nodes, on which the
        equations have exactly one zero. Its first node is within the correction."""
        nodes = self._guess.nodes
        start = _column(box) - nodes[0]
        start[self._guess.section, 0] = 0
        radii = [
            [(ROOM * x.abs_upper()).abs_upper() for x in change.entries()]
            for change in self.at_nodes.flow.carry(start, self.gaps)[:-1]
        ]
        boxes = [
            node + _column([about_zero(r) for r in radius])
            for node, radius in zip(nodes, radii, strict=True)
        ]
        over = self._enclose(boxes)
        same = over.multipliers.mu.contains(self.at_nodes.multipliers.mu)
        require(same, "the critical multiplier cannot be told from another one")
        correction = self.correction(over)
        for first in (start, correction.change):
            for change, radius in zip(over.flow.carry(first, self.gaps), radii, strict=False):
                inside = (x.abs_upper() <= r for x, r in zip(change.entries(), radius, strict=True))
                require(all(inside), "the interval Newton test fails")
        return over, correction

    def _enclose(self, boxes: list[arb_mat]) -> Enclosure:
        guess, steps = self._guess, []
        for length, polynomials, box in zip(guess.lengths, self._polynomials, boxes, strict=True):
            keep(self._deadline)
            steps.append(Step(guess.system, length, polynomials, box.entries(), self._order))
        flow = Flow(steps, self._deadline)
        return Enclosure(flow, Multipliers(flow.monodromy, guess.section, guess.multiplier))


def _column(entries: list) -> arb_mat:
    return arb_mat(len(entries), 1, entries)
