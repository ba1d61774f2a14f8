import numpy as np
import pytest

import ductfem as df
from ductfem.fem.reduced.seeds import seeded_bases
from ductfem.flow.folding import first_mesh
from ductfem.flow.statement import state

SECTIONS = {
    "hole": df.shapes.polygon(
        [(0, 0), (3, 0), (3, 2), (0, 2.4)], [[(1, 1), (1.5, 1.3), (1.7, 0.7)]]
    ),
    "free surface": df.shapes.polygon([(0, 0), (1, 0), (2, 2), (-0.3, 2)]).fill(1),
    "curved": df.shapes.annulus(0.5, 1, 0.5),
}


@pytest.mark.parametrize("name", SECTIONS)
def test_fields_stay_in_balance_when_combined_and_carried_to_a_finer_mesh(name):
    """By virtual work ∫σ·∇v = G Q, which is 1 for the first two fields and 0 for all others."""
    task, mesh = first_mesh(state(SECTIONS[name], df.fluids.Newtonian(1), ("flow_rate", 1.0)))
    smooth, with_plugs = seeded_bases(task.problem, mesh, 2e-3)
    assert len(with_plugs.mesh) > len(smooth.mesh)
    weights, stresses, rates = with_plugs.points
    work = ((stresses * weights) @ rates.conj().T).real
    expected = np.zeros(work.shape)
    expected[0, 0] = 1
    assert work == pytest.approx(expected, abs=1e-7)
