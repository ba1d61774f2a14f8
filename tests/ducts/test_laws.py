import math

import numpy as np
import pytest
from fluid_cases import FLUIDS

import ductfem as df
from ductfem.ducts.laws.convex import cheeger_radius
from ductfem.ducts.laws.law import Law, Laws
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


@pytest.mark.parametrize(
    ("section", "constant"),
    [
        # Kawohl and Lachand-Robert's closed forms, for a rectangle and for any triangle.
        (df.shapes.rectangle(3, 1), (4 - math.pi) / (4 - math.sqrt(4 + 3 * math.pi))),
        (df.shapes.polygon([(0, 0), (2, 0), (4, 0), (0, 3)]), 1 + math.sqrt(math.pi / 6)),
        # The first plug of a square does not reach so small a chamfer.
        (df.shapes.polygon([(0, 0), (1, 0), (1, 0.9), (0.9, 1), (0, 1)]), 2 + math.sqrt(math.pi)),
    ],
)
def test_the_arrest_limit_of_a_convex_polygon_is_exact(section, constant):
    passage = Passage(section, df.fluids.Bingham(7, 1), ACCURACY)
    assert (passage.law.arrest, passage.arrest_error) == (pytest.approx(7 * constant, 1e-13), 0)


@pytest.mark.parametrize(
    "section",
    [
        df.shapes.polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]),
        df.shapes.rectangle(2, 1).with_boundaries(top=df.Free()),
        df.shapes.rectangle(2, 1).with_boundaries(top=df.Wall(slip_coefficient=1)),
        df.shapes.rectangle(2, 1, 0.4),
        df.shapes.regular_polygon(4, 1, 0.2),
    ],
)
def test_other_sections_are_not_taken_for_convex_polygons(section):
    assert cheeger_radius(section) is None


def test_many_values_at_once_get_what_linear_interpolation_gives():
    random = np.random.default_rng(0)
    x, y = np.cumsum(10 ** random.uniform(-5, -1, (2, 3000)), axis=1)
    laws = Laws([Law(0.0, x + k, y, x, x) for k in (0, -9)])
    numbers, logs = random.integers(0, 2, 20_000), random.uniform(x[0], x[-1], 20_000)
    found = np.log(laws.excess(numbers, np.exp(logs - 9 * numbers))[0])
    assert found == pytest.approx(np.interp(logs, x, y), abs=1e-9)
