"""Tests run side by side, so each keeps to one BLAS thread and starts no workers unasked."""

import os

import pytest

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")


@pytest.fixture(autouse=True, scope="session")
def one_core():
    """Not on import, since pytest-xdist counts its own workers by the same variable."""
    os.environ["PYTHON_CPU_COUNT"] = "1"
