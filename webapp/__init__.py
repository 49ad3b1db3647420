"""The web app and the ``afscreen`` command."""

import os

# Analyses run side by side as processes, so BLAS threads would only compete with each other.
# Set here because the command and the workers both import this before NumPy, which reads it once.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
