"""Where CPU time goes, by sampling the stack. It knows libraries' names, and none of ductfem's.

A sample is charged to a library listed here if one is on the stack, and otherwise to the innermost
module of ductfem, which so pays for the NumPy that it calls. Unlike cProfile, this sees calls of
LAPACK, and does not inflate the cost of small Python functions.
"""

import functools
import importlib
import signal
import time
from collections import Counter
from contextlib import contextmanager, suppress

GMSH, DENSE, SPARSE, ELSEWHERE = "gmsh", "LAPACK", "sparse factorization", "outside ductfem"
_INTERVAL = 0.002  # CPU seconds; the system may round it up to a tick
_LEAST_SAMPLED = 1.0  # CPU seconds behind a share, which is then good to about three points
_MODULES_APART = {"gmsh": GMSH, "scipy.linalg": DENSE, "scipy.sparse.linalg._dsolve": SPARSE}
# NumPy's `linalg` also holds `norm` and the like, which are no LAPACK.
_NUMPY_LAPACK = {"cholesky", "eigh", "eigvalsh", "inv", "lstsq", "pinv", "qr", "solve", "svd"}


def _dense(function, *arguments, **options):
    return function(*arguments, **options)


def _sparse(function, *arguments, **options):
    return function(*arguments, **options)


_MARKERS = {_dense.__code__: DENSE, _sparse.__code__: SPARSE}


def _mark(owner, names, marker):
    def marked(function):
        return lambda *arguments, **options: marker(function, *arguments, **options)

    for name in names:
        setattr(owner, name, marked(getattr(owner, name)))


@functools.cache
def mark_factorizations():
    """Give compiled routines a Python frame to be seen by. Call it before the first solve.

    It cannot be undone, so is for a process of its own.
    """
    from scipy.linalg import lapack

    compiled = type(lapack.dpotrf)
    _mark(lapack, [name for name, f in vars(lapack).items() if type(f) is compiled], _dense)
    with suppress(ImportError):
        _mark(importlib.import_module("qdldl").Solver, ["__init__", "update", "solve"], _sparse)
    with suppress(ImportError):
        cholmod = importlib.import_module("cvxopt.cholmod")
        _mark(cholmod, ["symbolic", "numeric", "solve", "linsolve"], _sparse)


def _library(module, code):
    if module.startswith("numpy.linalg") and code.co_name in _NUMPY_LAPACK:
        return DENSE
    apart = (name for start, name in _MODULES_APART.items() if module.startswith(start))
    return _MARKERS.get(code) or next(apart, None)


def _payer(frame):
    while frame:
        module = frame.f_globals.get("__name__", "")
        if module.startswith("ductfem"):
            return module
        if library := _library(module, frame.f_code):
            return library
        frame = frame.f_back
    return ELSEWHERE


@contextmanager
def sampled():
    """A counter of CPU seconds by module or library."""
    seconds, last = Counter(), time.process_time()

    def sample(_, frame):
        nonlocal last
        # A signal waits for compiled code to return, so each sample stands for all since the last.
        before, last = last, time.process_time()
        seconds[_payer(frame)] += last - before

    previous = signal.signal(signal.SIGPROF, sample)
    signal.setitimer(signal.ITIMER_PROF, _INTERVAL, _INTERVAL)
    try:
        yield seconds
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)


def factorization_share(work):
    """The share of `work()` in LAPACK and the sparse solvers, substitutions included."""
    mark_factorizations()
    work()  # Late imports happen here.
    with sampled() as seconds:
        while seconds.total() < _LEAST_SAMPLED:
            work()
    return (seconds[DENSE] + seconds[SPARSE]) / seconds.total()
