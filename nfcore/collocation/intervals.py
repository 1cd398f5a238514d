"""Eliminate the stages of y' = A y + r within each interval of a collocation scheme.

With z the values of y − y(start) at the stages, collocation reads (I − h a⊗A) z =
h (a⊗I)(A y(start) + r). Arrays are ``[interval, stage·state, column]``.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from nfcore.arrays import Array, double
from nfcore.series.field import Jacobian

#: Up to this dimension dense inverses of all intervals at once beat sparse factors of each.
DENSE_LIMIT = 24
#: (I − E)⁻¹ = (I + E)(I + E²)(I + E⁴)…, and a product costs a twentieth of LAPACK's inverse. So
#: many squarings serve up to |λh| ≈ 2.5, as far as the terms stay small enough not to cancel.
SQUARINGS = 4
#: The series has converged if the sum of squares of its last power is below a rounding.
ROUNDING = 1e-16


class Stages(Protocol):
    def forced(self, r: Array) -> Array:
        """z for y(start) = 0."""

    def free(self, starts: Array) -> Array:
        """z for r = 0 and these ``starts[interval, state, column]``."""

    def propagators(self, closing: Array) -> Array:
        """The matrices from y(start) to y(start) + closing · z."""


def eliminate(ha: Array, jacobian: Jacobian) -> Stages:
    """Given h a for each interval, and A at all stages."""
    return (_Dense if jacobian.dimension <= DENSE_LIMIT else _Sparse)(ha, jacobian)


def _integrated(ha: Array, r: Array) -> Array:
    return (ha @ r.reshape(*ha.shape[:2], -1)).reshape(r.shape)


class _Dense:
    def __init__(self, ha: Array, jacobian: Jacobian) -> None:
        count, m, n = len(ha), ha.shape[1], jacobian.dimension
        a = jacobian.dense(jacobian.values).reshape(count, m, n, n)
        rows = a.transpose(0, 2, 1, 3).reshape(count, 1, n, m * n)
        coupling = (ha.repeat(n, axis=2)[:, :, None] * rows).reshape(count, m * n, m * n)
        self._ha, self._inverses = ha, _inverses(coupling)
        self._response = self.forced(a.reshape(count, m * n, n))

    def forced(self, r: Array) -> Array:
        return self._inverses @ _integrated(self._ha, r)

    def free(self, starts: Array) -> Array:
        return self._response @ starts

    def propagators(self, closing: Array) -> Array:
        count, _, n = self._response.shape
        return np.eye(n) + (closing @ self._response.reshape(count, -1, n * n)).reshape(-1, n, n)


def _inverses(e: Array) -> Array:
    """Of I − E, by the series where that converges."""
    identity = np.eye(e.shape[1])
    if e.dtype != float:  # one Newton step supplies the digits that a double lacks
        rough = _inverses(double(e))
        return (rough @ double(identity - rough + e @ rough)).astype(e.dtype) + rough
    power, total = e, identity + e
    with np.errstate(over="ignore", invalid="ignore"):
        for _ in range(SQUARINGS):
            power = power @ power
            total += total @ power
        flat = power.reshape(len(e), -1)
        slow = ~(np.vecdot(flat, flat) < ROUNDING)
    if slow.any():
        total[slow] = np.linalg.inv(identity - e[slow])
    return total


class _Sparse:
    """Keeps only the sparse factors: the response to y(start) would take stages · n² numbers."""

    def __init__(self, ha: Array, jacobian: Jacobian) -> None:
        from scipy.sparse import csc_array, eye_array
        from scipy.sparse.linalg import splu

        m, n = ha.shape[1], jacobian.dimension
        self._ha, self._jacobian = ha, jacobian
        self._values = jacobian.values.reshape(len(ha), m, -1)
        i, j = np.arange(m)[:, None, None], np.arange(m)[None, :, None]
        rows, columns = np.broadcast_arrays(i * n + jacobian.rows, j * n + jacobian.columns)
        places, identity = (rows.ravel(), columns.ravel()), eye_array(m * n, format="csc")
        try:
            self._factors = [
                splu(identity - csc_array(((h[..., None] * a).ravel(), places), identity.shape))
                for h, a in zip(ha, self._values, strict=True)
            ]
        except RuntimeError as error:
            raise np.linalg.LinAlgError(error) from error

    def forced(self, r: Array) -> Array:
        parts = zip(self._factors, _integrated(self._ha, r), strict=True)
        return np.stack([lu.solve(part) for lu, part in parts])

    def free(self, starts: Array) -> Array:
        return self.forced(np.stack([a @ y for a, y in zip(self._matrices(), starts, strict=True)]))

    def propagators(self, closing: Array) -> Array:
        n = self._jacobian.dimension
        maps = np.empty((len(self._ha), n, n))
        for k, a in enumerate(self._matrices()):
            z = self._factors[k].solve(_integrated(self._ha[k : k + 1], a)).reshape(-1, n, n)
            maps[k] = np.eye(n) + np.tensordot(closing, z, 1)
        return maps

    def _matrices(self) -> Iterator[Array]:
        """For each interval, A at its stages, one below the other."""
        n = self._jacobian.dimension
        return (self._jacobian.dense(values).reshape(-1, n) for values in self._values)
