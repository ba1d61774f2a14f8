"""Benchmarks of ductfem beside its peers. Run `python -m benchmarks --help`."""

import os

# One thread each. Set before numpy or a peer loads, and inherited by child processes.
for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "NGS_NUM_THREADS"):
    os.environ[_name] = "1"
