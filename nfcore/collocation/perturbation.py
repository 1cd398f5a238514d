"""The multipliers of nearby orbits from the factorisation at one, to first order.

The solutions of y' = (A + δA) y are those of L y = δA y, in which y may be taken from A alone.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nfcore.arrays import Array
from nfcore.collocation.linearisation import Linearisation, pencil_multipliers
from nfcore.collocation.orbit import Orbit


def multipliers_beside(at: Linearisation, orbits: Sequence[Orbit]) -> list[Array]:
    """For orbits on the same mesh. It takes 2n² numbers a point, so it suits small systems."""
    here, n = at.orbit, len(at.tangent)
    flows, changes = [], []
    for orbit in orbits:
        points = np.concatenate([orbit.starts[:1], orbit.states])
        velocity, jacobian = at.field.linearise(points, orbit.parameters)
        flows.append(velocity[0] / here.scale)
        changes.append(jacobian.values[1:] * (orbit.period / here.period) - at.jacobian.values)
    ends = np.eye(2 * n)
    solutions = at.operator.expand(ends[:n], ends[n:])[1]
    matrices = at.jacobian.dense(np.array(changes)).transpose(1, 2, 0, 3)
    forcing = matrices.reshape(len(solutions), -1, n) @ solutions
    defects = at.operator.condense(forcing.reshape(len(solutions), n, -1)).defect
    pencils = at.operator.pencil - defects.reshape(n, -1, 2 * n).swapaxes(0, 1)
    return [pencil_multipliers(pencil, flow) for pencil, flow in zip(pencils, flows, strict=True)]
