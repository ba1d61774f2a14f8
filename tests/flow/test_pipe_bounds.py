import numpy as np
import pytest

import ductfem as df


@pytest.mark.parametrize("rtol", [1e-3, 1e-5])
@pytest.mark.parametrize("n", [0.15, 0.4, 0.58, 0.9, 1.02, 1.09, 1.14, 1.27, 1.6, 3])
def test_the_bounds_allow_for_quadrature_where_the_stress_is_exact(n, rtol):
    """Ostwald and de Waele's pipe flow. The upper bound then errs by quadrature alone."""
    fluid = df.fluids.PowerLaw(1, n)
    low, high = df.solve(df.shapes.circle(1), fluid, pressure_gradient=2, rtol=rtol).bounds
    assert low < np.pi * n / (3 * n + 1) < high
