"""The steps of one period, joined: derivatives of the map Φ from z(0) to u(1)."""

from __future__ import annotations

from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly

from nfverify.proof.failure import keep
from nfverify.proof.step import Step, Tube, identity
from nfverify.proof.terms import Program

#: A change of z along the period: for each step, a tube for each component.
Variation = list[list[Tube]]
#: The jets decide no digit of the location, so this part of the order is enough for them.
JET_ORDER = 0.75


class Response(NamedTuple):
    """Solutions of y′ = A y + g that start anew from 0 in each step. A column for each g."""

    tubes: list[list[list[arb_poly]]]
    ends: list[arb_mat]


class Flow:
    def __init__(self, steps: list[Step], deadline: float) -> None:
        self.steps, self.system, self._deadline = steps, steps[0].system, deadline
        n = self.system.size
        constants = identity(n + 2, n + 2).tolist()[n:]
        self._matrices = [arb_mat(_at_end(step.derivative) + constants) for step in steps]
        #: ∂z(1)/∂z(0).
        self.monodromy = self.carry(identity(n + 2, n + 2))[-1]

    def carry(self, start: arb_mat, jumps: list[arb_mat] | None = None) -> list[arb_mat]:
        """y₀ = start and yₖ₊₁ = Yₖ yₖ + jumpₖ, with Yₖ the derivative of step k."""
        return _carried(self._matrices, jumps or [start * 0] * len(self.steps), start)

    def variations(self, nodes: list[arb_mat], plus: Response | None = None) -> list[Variation]:
        """For each column, the solution that takes these values where the steps begin."""
        n, found = self.system.size, [Variation() for _ in range(nodes[0].ncols())]
        for k, (step, node) in enumerate(zip(self.steps, nodes, strict=False)):
            for j, values in enumerate(node.transpose().tolist()):
                tubes = [
                    sum(map(mul, row, values), plus.tubes[k][i][j] if plus else arb_poly())
                    for i, row in enumerate(step.derivative)
                ]
                found[j].append([*tubes, *values[n:]])
        return found

    def response(self, program: Program, pairs: Sequence[tuple[Variation, Variation]]) -> Response:
        """To g = program(z, a, b), for each pair (a, b)."""
        tubes, ends = [], []
        for k, step in enumerate(self.steps):
            keep(self._deadline)
            order = max(round(JET_ORDER * step.order), 1)
            columns = [step.compose(program, step.path + a[k] + b[k], order) for a, b in pairs]
            rows = [list(row) for row in zip(*columns, strict=True)]
            tubes.append(step.solve(arb_mat(len(rows), len(pairs)), rows, order))
            ends.append(arb_mat(_at_end(tubes[-1]) + [[0] * len(pairs)] * 2))
        return Response(tubes, ends)

    def end(self, response: Response) -> arb_mat:
        """u(1) of the solutions that start from 0 once, and go on."""
        last = self.carry(response.ends[0] * 0, response.ends)[-1]
        return arb_mat(last.tolist()[: self.system.size])

    def inner(self, a: Variation, b: Variation) -> arb:
        """∫₀¹ a·b ds in the user's states."""
        own, total = self.system.own, arb(0)
        for step, x, y in zip(self.steps, a, b, strict=True):
            total += sum(map(mul, x[:own], y[:own]), arb_poly()).integral()(1) * step.length
        return total


def _at_end(tubes: list[list[arb_poly]]) -> list[list[arb]]:
    return [[tube(1) for tube in row] for row in tubes]


def _carried(matrices: list[arb_mat], jumps: list[arb_mat], start: arb_mat) -> list[arb_mat]:
    """Neighbours are joined first, so a radius is wrapped log₂ N times, and not N times."""
    if not matrices:
        return [start]
    pairs = range(1, len(matrices), 2)
    even = _carried(
        [matrices[k] * matrices[k - 1] for k in pairs],
        [matrices[k] * jumps[k - 1] + jumps[k] for k in pairs],
        start,
    )
    return [
        matrices[k - 1] * even[k // 2] + jumps[k - 1] if k % 2 else even[k // 2]
        for k in range(len(matrices) + 1)
    ]
