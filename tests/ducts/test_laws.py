import math

import numpy as np
import pytest
from fluid_cases import FLUIDS

import ductfem as df
from ductfem.ducts.laws.law import Laws
from ductfem.ducts.laws.passage import Accuracy, Passage

ACCURACY = Accuracy(1e-4, 1e-2)


@pytest.mark.parametrize("wall", [df.Wall(), df.Wall(slip_coefficient=0.05, slip_exponent=1.5)])
@pytest.mark.parametrize("fluid", FLUIDS.values(), ids=FLUIDS)
def test_the_table_of_a_pipe_is_within_its_errors_of_the_exact_flow(fluid, wall):
    gradients = 2 * fluid.stress(np.array([0.013, 0.9, 47.0]))
    flows = np.array(
        [df.exact.pipe(1, fluid, pressure_gradient=g, wall=wall).flow_rate for g in gradients]
    )
    pipe = Passage(df.shapes.circle(1).with_boundaries(wall=wall), fluid, ACCURACY)
    pipe.fit(math.log(flows[0]), math.log(flows[-1]), 0.1, ACCURACY)
    laws, first = Laws([pipe.law]), np.zeros(3, int)
    excess, errors = laws.excess(first, flows)[0], laws.errors(first, flows).sum(axis=0)
    assert (np.abs((pipe.law.arrest + excess) / gradients - 1) <= errors + 1e-9).all()
    assert errors.max() < 3 * ACCURACY.tolerance
    assert laws.flows(first, excess)[0] == pytest.approx(flows, rel=1e-9)
