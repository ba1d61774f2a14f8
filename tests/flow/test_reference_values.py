"""Every row of the tables in tests/data, which were computed without ductfem."""

import numpy as np
import pytest
from reference_cases import FAMILIES, flow_cases, rows

import ductfem as df

SHAPES = rows("geometric_parameters")
FLOWS = list(flow_cases())


def assert_parameters(row, rtol):
    found = df.geometric_parameters(FAMILIES[row["family"]](float(row["parameter"] or 0)), rtol)
    stated = row["relative_uncertainty"]
    assert found.error <= rtol
    for name in "ab":
        expected = float(row[name])
        doubt = 0.5e-10 / expected + (0 if stated == "closed form" else float(stated))
        assert abs(getattr(found, name) / expected - 1) <= found.error + doubt
        low, high = getattr(found, f"{name}_bounds")
        assert low <= expected * (1 + doubt)
        assert high >= expected * (1 - doubt)
        assert high - low <= 2.001 * rtol * expected


def shape_name(row):
    return f"{row['family']} {row['parameter']}"


@pytest.mark.parametrize("row", SHAPES, ids=shape_name)
def test_a_and_b_to_six_digits(row):
    assert_parameters(row, 1e-6)


@pytest.mark.parametrize(
    "row", [row for row in SHAPES if row["family"].startswith(("l_", "ecc"))], ids=shape_name
)
def test_a_and_b_to_nine_digits(row):
    assert_parameters(row, 1e-9)


def flows_and_tolerances():
    for case in FLOWS:
        yield pytest.param(case, 1e-3, id=f"{case.name} 1e-3")
        yield pytest.param(case, 1e-4, id=f"{case.name} 1e-4", marks=pytest.mark.slow)
        if case.uncertainty <= 1e-6:
            yield pytest.param(case, 1e-6, id=f"{case.name} 1e-6", marks=pytest.mark.slow)


@pytest.mark.parametrize(("case", "rtol"), list(flows_and_tolerances()))
def test_the_true_error_is_within_the_estimate_and_the_bounds(case, rtol):
    flow = df.solve(case.section, case.fluid, pressure_gradient=case.gradient, rtol=rtol)
    assert flow.error <= rtol
    assert abs(flow.flow_rate / case.flow_rate - 1) <= flow.error + case.uncertainty
    assert flow.bounds[0] <= case.flow_rate * (1 + case.uncertainty)
    assert flow.bounds[1] >= case.flow_rate * (1 - case.uncertainty)
    miss = abs(flow.max_velocity / case.max_velocity - 1)
    assert miss <= flow.max_velocity_error + case.peak_uncertainty


def test_the_estimate_for_a_power_law_is_typically_within_ten_times_the_true_error():
    ratios = []
    for case in FLOWS:
        if isinstance(case.fluid, df.fluids.PowerLaw | df.fluids.Newtonian):
            flow = df.solve(case.section, case.fluid, pressure_gradient=case.gradient, rtol=1e-3)
            miss = abs(flow.flow_rate / case.flow_rate - 1)
            if miss > 2 * case.uncertainty:
                ratios.append(flow.error / miss)
    assert len(ratios) >= 10
    assert 1 <= np.median(ratios) <= 10


@pytest.mark.parametrize("yield_stress", [0.88, 0.9])
def test_a_tight_tolerance_survives_rounds_that_gain_nothing(yield_stress):
    """Against the quadrature of the exact stress."""
    fluid = df.fluids.Bingham(yield_stress, 1)
    flow = df.solve(df.shapes.annulus(0.5, 1), fluid, pressure_gradient=4, rtol=1e-6)
    exact = df.exact.annulus(0.5, 1, fluid, pressure_gradient=4)
    assert flow.flow_rate == pytest.approx(exact.flow_rate, rel=flow.error)
