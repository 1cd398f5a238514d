"""Compiled Taylor integrators: one per model, order of the jets and number format."""

from __future__ import annotations

import pickle
import threading
from functools import lru_cache
from typing import Any

import heyoka as hy
import numpy as np
from numpy.typing import NDArray

from nfcore.model import Model
from nfverify.reference.cache import stored
from nfverify.reference.equations import Equations
from nfverify.reference.failure import Budget

#: Lanes that share vector instructions; heyoka has these for double precision only. Up to SMALL
#: states the wide batch fits the processor's cache, and is a third faster.
BATCH, WIDE_BATCH, SMALL = 8, 16, 12
#: Taylor steps between two looks at the budget.
STRIDE = 500
#: Taylor steps after which one segment counts as lost.
MAX_STEPS = 100_000
#: The tolerance is norm-wise; going below the rounding unit protects small components.
TOLERANCE, EXTENDED_TOLERANCE = 1e-18, 1e-24

_COMPILING = threading.Lock()


class Integrator:
    """Integrates many jets ("lanes") of one system from t = 0 to 1. Safe to share by threads."""

    def __init__(self, model: Model, order: int, dtype: type) -> None:
        self.equations = Equations(model, order)
        self._lock = threading.Lock()
        batch = WIDE_BATCH if model.dimension <= SMALL else BATCH
        self._width = batch if dtype is np.float64 else 1
        self._taylor = _compile(self.equations.system, dtype, self._width)
        self._dtype = dtype
        self._cost = len(self._taylor.decomposition)

    def run(self, states: NDArray[Any], pars: NDArray[Any], budget: Budget) -> NDArray[Any]:
        """``states[segment, lane]`` at t = 1; NaN in each batch where a solution is lost."""
        width, shape, count = self._width, states.shape, states.shape[0] * states.shape[1]
        lanes = np.minimum(np.arange(-(-count // width) * width), count - 1).reshape(-1, width)
        with self._lock:
            state = self._taylor.state.reshape(-1, width).T
            par = self._taylor.pars.reshape(-1, width).T
            states = states.reshape(count, -1)[lanes]
            pars = pars.reshape(count, -1)[lanes, : par.shape[1]]
            for start, values in zip(states, pars, strict=True):
                state[:], par[:] = start, values
                start[:] = state if self._propagate(budget) else np.nan
        return states.reshape(lanes.size, -1)[:count].reshape(shape)

    def _propagate(self, budget: Budget) -> bool:
        taylor = self._taylor
        if self._width > 1:
            taylor.set_time(0.0)
        else:
            taylor.time = self._dtype(0)
        for _ in range(MAX_STEPS // STRIDE):
            report = taylor.propagate_until(self._dtype(1), max_steps=STRIDE)
            reports = taylor.propagate_res if self._width > 1 else [report]
            outcomes, _, _, steps, *_ = zip(*reports, strict=True)
            budget.spend(self._cost * max(steps))
            if outcomes[0] != hy.taylor_outcome.step_limit:  # which stops all lanes, or none
                return bool(np.all(taylor.time == 1) and np.isfinite(taylor.state).all())
        return False


def _compile(system: list[Any], dtype: type, width: int) -> Any:
    hy.set_nthreads(1)
    tolerance = dtype(TOLERANCE if dtype is np.float64 else EXTENDED_TOLERANCE)
    options = dict(tol=tolerance, fp_type=dtype, compact_mode=True, parjit=False, opt_level=2)

    def build() -> Any:
        if width == 1:
            return hy.taylor_adaptive(system, np.zeros(len(system), dtype), **options)
        return hy.taylor_adaptive_batch(system, np.zeros((len(system), width)), **options)

    # As one expression, the equations serialise with their shared parts stored once.
    equations = pickle.dumps(hy.sum([side for equation in system for side in equation]))
    return stored(equations + repr((options, width)).encode(), build)


@lru_cache(maxsize=32)
def _compiled(key: Any, order: int, dtype: type) -> Integrator:
    return Integrator(Model(*key), order, dtype)


def integrator(model: Model, order: int, dtype: type) -> Integrator:
    """The integrator for jets of this order, compiled once for equal equations."""
    with _COMPILING:
        return _compiled(model.key, order, dtype)
