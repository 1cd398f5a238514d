"""Compiled integrators: one per model, order of the jets and number format.

They take Taylor steps, and implicit ones on the stretches where those would be too many.
"""

from __future__ import annotations

import threading
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import heyoka as hy
import numpy as np

from nfcore.model import Model
from nfverify.reference.cache import stored
from nfverify.reference.equations import Equations
from nfverify.reference.failure import Budget
from nfverify.reference.implicit import Array, Radau

#: Lanes that share vector instructions; heyoka has these for double precision only. Up to SMALL
#: states the wide batch fits the processor's cache, and is a third faster.
BATCH, WIDE_BATCH, SMALL = 8, 16, 12
#: Taylor steps between two looks at the budget and at the way that is left. The stiffest direction
#: decays within as many.
STRIDE = 24
#: Taylor steps after which one segment counts as lost.
MAX_STEPS = 100_000
#: Implicit steps pay where more Taylor steps are left than these, plus those times n²/lanes.
WORTHWHILE, MATRIX_STEPS = 400, 10
#: Beyond so many states their matrices are too large.
MOST_STATES = 100
#: After each stretch of implicit steps, Taylor steps are given so many times as long to get on.
PATIENCE = 4
#: The tolerance is norm-wise; going below the rounding unit protects small components.
TOLERANCE, EXTENDED_TOLERANCE = 1e-18, 1e-24

_COMPILING = threading.Lock()


class _Patience(NamedTuple):
    """After every ``stride`` Taylor steps, a lane stops if it has more than ``most`` left."""

    stride: int = STRIDE
    most: float = np.inf


class Integrator:
    """Integrates many jets ("lanes") of one system from t = 0 to 1. Safe to share by threads."""

    def __init__(self, model: Model, order: int, dtype: type) -> None:
        self.equations = Equations(model, order)
        self._lock = threading.Lock()
        batch = WIDE_BATCH if model.dimension <= SMALL else BATCH
        self._width = batch if dtype is np.float64 else 1
        self._taylor = _compile(self.equations, dtype, self._width)
        self._dtype = dtype
        self._cost = len(self._taylor.decomposition)

    def run(self, states: Array, pars: Array, budget: Budget) -> Array:
        """``states[segment, lane]`` at t = 1; NaN in each batch where a solution is lost."""
        times, patience = np.zeros(len(states), states.dtype), self._patience(states.shape[1])
        ends, reached = self._explicit(states, pars, times, np.ones_like(times), budget, patience)
        k = np.arange(len(states))
        while (stiff := reached < 1).any():
            # The lanes have stopped at different times, so they are brought to the earliest.
            k, states, pars, times, reached = (a[stiff] for a in (k, states, pars, times, reached))
            states, times = self._explicit(states, pars, times, reached, budget, _Patience())
            with self._lock:
                self._implicit.advance(states, pars, times, budget)
            patience = _Patience(patience.stride * PATIENCE, patience.most)
            ends[k], reached = self._explicit(
                states, pars, times, np.ones_like(times), budget, patience
            )
        return ends

    def _patience(self, lanes: int) -> _Patience:
        if (n := self.equations.dimension) > MOST_STATES:
            return _Patience()
        most = WORTHWHILE + MATRIX_STEPS * n**2 / lanes
        # Without vector lanes, implicit steps pay sooner.
        return _Patience(STRIDE, most if self._width > 1 else most / BATCH)

    @cached_property
    def _implicit(self) -> Radau:
        with _COMPILING:
            return Radau(self.equations, self._dtype)

    def _explicit(
        self,
        states: Array,
        pars: Array,
        begin: Array,
        end: Array,
        budget: Budget,
        patience: _Patience,
    ) -> tuple[Array, Array]:
        """The states after Taylor steps, and per segment the time that all its lanes reached."""
        width, shape, count = self._width, states.shape, states.shape[0] * states.shape[1]
        lanes = np.minimum(np.arange(-(-count // width) * width), count - 1).reshape(-1, width)
        with self._lock:
            state = self._taylor.state.reshape(-1, width).T
            par = self._taylor.pars.reshape(-1, width).T
            states = states.reshape(count, -1)[lanes]
            pars = pars.reshape(count, -1)[lanes, : par.shape[1]]
            begin, end = begin[lanes // shape[1]], end[lanes // shape[1]]
            for batch, values, first, last in zip(states, pars, begin, end, strict=True):
                state[:], par[:] = batch, values
                batch[:] = state if self._propagate(first, last, budget, patience) else np.nan
        reached = end.ravel()[:count].reshape(shape[:2]).min(axis=1)
        return states.reshape(lanes.size, -1)[:count].reshape(shape), reached

    def _propagate(self, begin: Array, end: Array, budget: Budget, patience: _Patience) -> bool:
        """False if a solution is lost. For a lane that stops early, ``end`` becomes that time."""
        taylor, batched, (stride, most) = self._taylor, self._width > 1, patience
        if batched:
            taylor.set_time(begin)
        else:
            taylor.time = begin[0]
        for _ in range(MAX_STEPS // stride):
            report = taylor.propagate_until(end if batched else end[0], max_steps=stride)
            reports = taylor.propagate_res if batched else [report]
            outcomes, _, _, steps, *_ = zip(*reports, strict=True)
            budget.spend(self._cost * max(steps))
            now = taylor.time
            if outcomes[0] != hy.taylor_outcome.step_limit:  # which stops all lanes, or none
                return bool(np.all(now == end) and np.isfinite(taylor.state).all())
            np.copyto(end, now, where=np.abs(end - now) / most > np.abs(taylor.last_h))
        return False


def _compile(equations: Equations, dtype: type, width: int) -> Any:
    system = equations.system
    hy.set_nthreads(1)
    tolerance = dtype(TOLERANCE if dtype is np.float64 else EXTENDED_TOLERANCE)
    options = dict(tol=tolerance, fp_type=dtype, compact_mode=True, parjit=False, opt_level=2)

    def build() -> Any:
        if width == 1:
            return hy.taylor_adaptive(system, np.zeros(len(system), dtype), **options)
        return hy.taylor_adaptive_batch(system, np.zeros((len(system), width)), **options)

    return stored(equations.description + repr((options, width)).encode(), build)


@lru_cache(maxsize=32)
def _compiled(key: Any, order: int, dtype: type) -> Integrator:
    return Integrator(Model(*key), order, dtype)


def integrator(model: Model, order: int, dtype: type) -> Integrator:
    """The integrator for jets of this order, compiled once for equal equations."""
    with _COMPILING:
        return _compiled(model.key, order, dtype)
