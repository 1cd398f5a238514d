"""The arrays of nfcore: real or complex, of the shape that each docstring states.

Functions along a cycle are in double or in extended precision. The small dense problems that
LAPACK solves are always in double.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

#: False on platforms whose long double is a double, such as Windows and Apple silicon.
HAS_EXTENDED = bool(np.finfo(np.longdouble).eps < 1e-18)
#: Keeps a divisor or the argument of a logarithm from zero, and changes nothing else.
TINY = 1e-300


def double(a: Array) -> Array:
    return a.astype(complex if a.dtype.kind == "c" else float, copy=False)


def combine(functions: Array, mixture: Array) -> Array:
    """``functions @ mixture`` as one matrix product."""
    flat = functions.reshape(-1, functions.shape[-1]) @ mixture
    return flat.reshape(*functions.shape[:-1], *mixture.shape[1:])
