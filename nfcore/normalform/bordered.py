"""Solve  L h + V s = r  with  h(T) = μ h(0),  V being all critical functions of the twist μ.

Bordering with the whole generalised eigenspace makes the problem regular for every Jordan
structure, and s = 0 is the Fredholm condition. No adjoint problem has to be solved.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nfcore.arrays import Array, combine, double
from nfcore.collocation.operator import Operator


class Bordered:
    def __init__(self, operator: Operator, functions: Array) -> None:
        orbit = operator.orbit
        self._operator = operator
        self._borders = operator.condense(functions)
        starts = double(functions[: orbit.degree]).T @ orbit.scheme.opening / orbit.scale
        self._conditions = starts.conj() / np.linalg.norm(starts, axis=1, keepdims=True)
        self._sizes = np.linalg.norm(self._borders.defect, axis=0)
        self._responses: Array | None = None

    def solve(
        self,
        r: Array,
        twists: Array,
        critical: Sequence[tuple[int, ...]],
        *,
        functions: bool = True,
    ) -> tuple[Array, Array]:
        """h and s for each column of r. If only s is wanted, h comes back empty."""
        operator, n = self._operator, r.shape[1]
        condensed = operator.condense(r)
        first, s = (
            np.empty_like(condensed.defect),
            np.zeros((len(self._sizes), len(twists)), condensed.defect.dtype),
        )
        for border in set(critical):
            columns = [k for k, c in enumerate(critical) if c == border]
            rows, size = list(border), n + len(border)
            matrix = np.zeros((len(columns), size, size), condensed.defect.dtype)
            matrix[:, :n, :n] = operator.left + twists[columns, None, None] * operator.right
            matrix[:, :n, n:] = self._borders.defect[:, rows] / self._sizes[rows]
            matrix[:, n:, :n] = self._conditions[rows]
            rhs = np.zeros((len(columns), size, 1), condensed.defect.dtype)
            rhs[:, :n, 0] = condensed.defect[:, columns].T
            solution = np.linalg.solve(matrix, rhs)[..., 0].T
            first[:, columns] = solution[:n]
            s[np.array(rows, int)[:, None], columns] = solution[n:] / self._sizes[rows, None]
        if not functions:
            return r[..., :0], s
        if self._responses is None:
            zero = np.zeros_like(self._borders.defect)
            self._responses = operator.expand(zero, zero, self._borders)[1]
        return operator.expand(first, first * twists, condensed)[1] - combine(self._responses, s), s

    def project(
        self, f: Array, twists: Array, critical: Sequence[tuple[int, ...]], jordan: Array
    ) -> Array:
        """The products ∫ v*·f with the adjoint functions that are dual to V.

        Applied to L h + V s = f they give  ∫v*·f = s − J ∫v*·h,  and J is nilpotent.
        """
        total: Array = np.zeros(())
        power = np.eye(len(jordan))
        while power.any():
            f, s = self.solve(f, twists, critical)
            total, power = total + power @ s, -jordan @ power
        return total
