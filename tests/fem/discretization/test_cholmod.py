import os
import subprocess
import sys

import numpy as np
import pytest

import ductfem as df
from ductfem.fem.discretization.cholesky import Pattern

# Shah and London's series for a square of side 2, at unit viscosity and gradient.
SQUARE_FLOW = 0.562308059
FINE = {"pressure_gradient": 1, "mesh_size": 0.08, "order": 4}  # large enough for CHOLMOD


def square():
    return df.solve(df.shapes.rectangle(2, 2), df.fluids.Newtonian(1), **FINE)


def printed_by(script, *arguments):
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("options", [{"dbound": 1e3}, {"supernodal": 0}, {"misspelt": 1}])
def test_a_callers_options_change_nothing_and_are_kept(monkeypatch, options):
    cholmod = pytest.importorskip("cvxopt.cholmod")
    plain, seen, numeric = square(), [], cholmod.numeric
    monkeypatch.setattr(cholmod, "options", options)
    monkeypatch.setattr(cholmod, "numeric", lambda *given: seen.append(numeric(*given)))
    flow = square()
    assert seen
    assert (flow.flow_rate, flow.bounds) == (plain.flow_rate, plain.bounds)
    assert cholmod.options is options


def test_a_large_problem_is_solved_without_cvxopt():
    script = f"""
import sys
sys.modules["cvxopt"] = None
import ductfem as df
print(df.solve(df.shapes.rectangle(2, 2), df.fluids.Newtonian(1), **{FINE}).flow_rate)
"""
    assert float(printed_by(script)) == pytest.approx(SQUARE_FLOW, rel=1e-7)


SHORT_OF_MEMORY = """
import os, resource, sys
import numpy as np, scipy.sparse as sparse
import ductfem as df
from ductfem.fem.discretization.cholesky import Pattern

def factorized(side):
    line = sparse.diags([-1.0, 2.1, -1.0], [-1, 0, 1], (side, side))
    upper = sparse.triu(sparse.kronsum(line, line)).tocoo()
    pattern = Pattern(upper.row, upper.col, side**2)
    return lambda: pattern.factorize(upper.data)

if sys.argv[1] == "loaded":
    factorized(60)()
factorize = factorized(200)
for megabytes in map(int, sys.argv[2:]):
    if not (child := os.fork()):
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + megabytes * 2**20,) * 2)
        try:
            factorize()
            print("done", flush=True)
        except df.DuctfemError as error:
            print(str(error)[:13] if isinstance(error, MemoryError) else error, flush=True)
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0, f"crashed with {megabytes} MB"
"""


@pytest.mark.skipif(not os.path.exists("/proc/self/statm"), reason="needs Linux's limits")
@pytest.mark.parametrize(
    ("library", "megabytes"),
    [
        ("loaded", [1, 2, 3, 4, 5, 6, 8, 12, 16, 24, 200]),
        ("unloaded", [2, 100, 140, 180, 220, 500]),
    ],
)
def test_running_out_of_memory_is_an_error_and_no_crash(library, megabytes):
    lines = printed_by(SHORT_OF_MEMORY, library, *map(str, megabytes)).splitlines()
    assert (lines[0], lines[-1]) == ("out of memory", "done")
    assert set(lines) == {"out of memory", "done"}


@pytest.mark.parametrize("once", [False, True])
def test_a_large_matrix_with_a_negative_pivot_is_still_solved(once):
    size = 4000
    diagonal, steps = np.where(np.arange(size) == 7, -4.0, 4.0), np.arange(size)
    pattern = Pattern(np.r_[steps, steps[:-1]], np.r_[steps, steps[1:]], size)
    found = pattern.factorize(np.r_[diagonal, np.ones(size - 1)], once)(np.ones(size))
    assert diagonal * found + np.convolve(found, [1, 0, 1], "same") == pytest.approx(1)
