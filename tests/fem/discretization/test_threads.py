from concurrent.futures import ThreadPoolExecutor

import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits

import ductfem as df
from ductfem.fem.discretization.threads import one_thread


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_a_solve_uses_one_blas_thread_and_restores_the_callers_count():
    seen = set()

    def viscosity(rate):
        seen.update(blas_threads())
        return 1 / np.sqrt(1 + rate)

    fluid = df.fluids.FromViscosity(viscosity)
    # The first solve loads the libraries whose threads are counted.
    df.solve(df.shapes.circle(1), fluid, pressure_gradient=1, rtol=1e-2)
    with threadpool_limits(2, "blas"):
        before = blas_threads()
        seen.clear()
        # So tight a solve calls the function itself, and no table of it.
        df.solve(df.shapes.circle(1), fluid, pressure_gradient=1, rtol=1e-8)
        assert seen == {1}
        assert blas_threads() == before
    assert 2 in before


def test_the_count_is_restored_when_another_thread_finishes_last():
    with one_thread():
        pass  # loads the libraries
    with ThreadPoolExecutor(1) as setup:
        limits = setup.submit(threadpool_limits, 2, "blas").result()
    before, first, last = blas_threads(), one_thread(), one_thread()
    try:
        with ThreadPoolExecutor(1) as other:
            first.__enter__()
            other.submit(last.__enter__).result()
            first.__exit__(None, None, None)
            assert blas_threads() == {1}
            other.submit(last.__exit__, None, None, None).result()
            assert blas_threads() == before != {1}
    finally:
        limits.restore_original_limits()
