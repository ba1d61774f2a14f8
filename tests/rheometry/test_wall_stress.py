"""The quick wall stresses of a search, against the adaptive quadrature of `approximate`."""

import numpy as np
import pytest
from fluid_cases import FLUIDS

import ductfem as df
from ductfem.fluids.base import MODELS
from ductfem.rheometry.wall_stress import WallStresses

DUCT = df.kozicki.Duct(0.2121, 0.6772, 2.0)
NOMINAL = np.geomspace(1e-2, 1e3, 6)


@pytest.mark.parametrize("name", MODELS)
def test_every_model_from_a_poor_start(name):
    true = df.kozicki.approximate(DUCT, FLUIDS[name], mean_velocity=NOMINAL).mean_wall_stress
    quick = WallStresses(DUCT, NOMINAL, 10 * NOMINAL, true / 10)
    with np.errstate(all="ignore"):
        assert quick(FLUIDS[name]) == pytest.approx(true, rel=1e-9)


@pytest.mark.filterwarnings("ignore::ductfem.DuctfemWarning")
def test_a_descent_that_starts_at_the_origin_of_its_axes_still_descends():
    # A Newtonian fit in logarithms is the geometric mean of τ_w over 8U/D.
    flows = np.geomspace(1e-8, 1e-6, 5)
    drops = 3e9 * flows**0.35
    curve = df.rheometry.capillary(flow_rate=flows, pressure_drop=drops, diameter=2e-3, length=1)
    expected = np.exp(np.mean(np.log(curve.stress / curve.nominal_rate)))
    assert curve.fit("newtonian").fluid.viscosity == pytest.approx(expected, rel=1e-6)
