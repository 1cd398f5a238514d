"""Orthogonal cyclic reduction of the chain  leftⱼ yⱼ + rightⱼ yⱼ₊₁ = gⱼ,  j = 0 … N−1.

Groups of neighbouring equations are merged by a QR factorisation that eliminates their inner
unknowns, until one equation  left y₀ + right y_N = defect  remains. The cost is linear in N,
one factorisation serves every boundary condition, and no product of propagators is formed, so
multipliers of very different sizes do not swamp one another.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import lapack

from nfcore.arrays import Array, double

#: Blocks up to this size are merged so many at once, since for them the calls cost the most.
SMALL_BLOCK, WIDEST_GROUP = 6, 8
#: Workspace for each row, with which LAPACK takes its blocked algorithms.
WORK = 64


class _Level:
    def __init__(self, left: Array, right: Array, group: int) -> None:
        self.count, n = left.shape[:2]
        self.groups, self.group = math.ceil(self.count / group), group
        chain = np.zeros((self.groups, group, n, group + 1, n), left.dtype)
        g, j = np.divmod(np.arange(self.count), group)
        chain[g, j, :, j], chain[g, j, :, j + 1] = left, right
        for k in range(j[-1] + 1, group):  # the last group is filled up with yₖ = yₖ₊₁
            chain[-1, k, :, k], chain[-1, k, :, k + 1] = -np.eye(n), np.eye(n)
        matrix = chain.reshape(self.groups, group * n, -1)
        #: From the group's right-hand sides to its inner unknowns, then its merged right-hand side.
        self.transform = np.empty((self.groups, group * n, group * n))
        identity = np.eye(group * n)
        for k, inner in enumerate(double(matrix[..., n:-n])):
            _, self.transform[k], singular = lapack.dgels(inner, identity, lwork=WORK * group * n)
            if singular:
                raise np.linalg.LinAlgError("the collocation equations are singular")
        if matrix.dtype != float:  # one Newton step makes the elimination exact to that precision
            left_over = self.transform @ matrix[..., n:-n] - identity[:, :-n]
            self.transform = self.transform - left_over @ self.transform[:, :-n]
        ends = self.transform @ np.concatenate([matrix[..., :n], matrix[..., -n:]], axis=2)
        self.coupling, self.left, self.right = ends[:, :-n], ends[:, -n:, :n], ends[:, -n:, n:]


class Reduction:
    """``right`` may be one matrix for all equations.

    >>> doubling = Reduction(np.full((10, 1, 1), -2.0), np.eye(1))
    >>> round(-doubling.left.item() / doubling.right.item())
    1024
    """

    def __init__(self, left: Array, right: Array) -> None:
        widest = WIDEST_GROUP if left.shape[1] <= SMALL_BLOCK else 2
        self._levels: list[_Level] = []
        while len(left) > 1:
            group = len(left) if len(left) <= widest else min(widest, int(len(left) ** 0.5) + 1)
            level = _Level(left, right, group)
            self._levels.append(level)
            left, right = level.left, level.right
        self.left, self.right = left[0], right.reshape(left[0].shape)

    def forward(self, g: Array) -> tuple[Array, list[Array]]:
        """The defect for ``g[j, state, column]``, and what ``backward`` needs."""
        _, n, columns = g.shape
        inner = []
        for level in self._levels:
            if padding := level.groups * level.group - level.count:
                g = np.concatenate([g, np.zeros((padding, n, columns))])
            merged = level.transform @ g.reshape(level.groups, -1, columns)
            inner.append(merged[:, :-n])
            g = merged[:, -n:]
        return g[0], inner

    def backward(self, first: Array, last: Array, inner: list[Array] | None) -> Array:
        """y₀ … y_{N−1} from y₀ and y_N; with ``inner`` None for g = 0."""
        y = first[None]
        for k, level in reversed(list(enumerate(self._levels))):
            ends = np.concatenate([y, np.concatenate([y[1:], last[None]])], axis=1)
            between = (inner[k] if inner else 0.0) - level.coupling @ ends
            y = np.concatenate([y, between], axis=1).reshape(-1, *first.shape)[: level.count]
        return y
