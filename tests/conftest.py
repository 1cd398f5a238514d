"""Tests run side by side, so each keeps to one BLAS thread and starts no workers unasked."""

import os

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "PYTHON_CPU_COUNT"):
    os.environ.setdefault(variable, "1")
