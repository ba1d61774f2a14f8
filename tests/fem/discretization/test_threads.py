import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits

import ductfem as df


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
        df.solve(df.shapes.circle(1), fluid, pressure_gradient=1, rtol=1e-2)
        assert seen == {1}
        assert blas_threads() == before
    assert 2 in before
