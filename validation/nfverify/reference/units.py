"""The unit in which each state is measured: a power of two, so that scaling does not round."""

from __future__ import annotations

import numpy as np

from nfverify.reference.failure import ReferenceFailure
from nfverify.reference.flow import Array, Flow

#: Places on the cycle where the coupling is measured; its order of magnitude is enough.
PROBES = 8
#: A unit is too small if the other states move this one by so many units in a period.
DRIVEN = 500.0
#: A unit is enlarged only by more than this factor: less is not worth another scaling.
WORTHWHILE = 16
#: Passes over the states, so that a change of one unit reaches the neighbours' neighbours.
SWEEPS = 3
#: A state rests if its range is below these parts of its size or of the largest range: noise.
RESTING, RESTING_AMONG = 1e-7, 1e-9
#: A state is more than noise if its range moves the others by this many units in a period.
FELT = 1e-3
#: A unit is at least this part of the state's size, so that an offset costs three digits at most.
OF_SIZE = 1e-3


def by_range(states: Array) -> Array:
    """A component that rests on the cycle has no range to go by and gets that of the others."""
    extent, size = np.ptp(states, axis=0), np.abs(states).max(axis=0)
    moving = (extent > RESTING * size) & (extent > RESTING_AMONG * extent.max())
    if not moving.any():
        raise ReferenceFailure("the cycle is an equilibrium")
    typical = np.exp(np.log(extent[moving]).mean())
    scales = np.where(moving, np.maximum(extent, OF_SIZE * size), np.maximum(size, typical))
    return 2.0 ** np.round(np.log2(scales / 2))


def by_coupling(flow: Flow, times: Array, states: Array, parameters: Array) -> Array:
    """The flow's units, enlarged for states that move far less on the cycle than beside it.

    Near a symmetry a component hardly moves, yet any perturbation drives it. In the unit of its
    range that would look like fast growth, and take thousands of shooting segments. And a component
    that seemed to rest beside much larger ones gets its range back if it drives them.
    """
    rows, n = np.linspace(0, len(times) - 2, PROBES).astype(int), len(flow.scale)
    spans = np.diff(times)[rows]
    maps = flow.derivatives(states[rows] / flow.scale, spans, parameters)[:, :, 2 : 2 + n]
    coupling = np.abs(maps).sum(axis=0) * (1 - np.eye(n)) * (times[-1] / spans.sum())
    factors, least = np.ones(n), np.ptp(states, axis=0) / 2 / flow.scale
    for k in np.flatnonzero((least > 0) & (least < 1 / WORTHWHILE)).tolist():
        drives = coupling[:, k].sum() * least[k]
        if flow.scale[k] * OF_SIZE > np.abs(states[:, k]).max() and drives > FELT:
            factors[k] = 2.0 ** np.round(np.log2(least[k]))
    for k in list(range(n)) * SWEEPS:
        driven = coupling[k] @ factors / factors[k]
        if driven < DRIVEN:
            continue
        drives = coupling[:, k] @ (1 / factors) * factors[k]
        excess = driven / max(np.sqrt(driven * drives), DRIVEN / WORTHWHILE)
        if np.isfinite(excess) and excess > WORTHWHILE:
            factors[k] *= 2.0 ** np.round(np.log2(excess))
    return flow.scale * factors
