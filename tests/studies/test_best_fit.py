import pytest

import ductfem as df

POWER_LAWS = [df.fluids.PowerLaw(1, n) for n in (0.3, 0.5, 1)]


def test_the_pipe_keeps_its_exact_pair():
    fit = df.best_fit_parameters(
        df.shapes.circle(1), df.fluids.Ellis(1, 1, 3), pressure_gradient=[1, 6]
    )
    assert (fit.a, fit.b) == pytest.approx((0.25, 0.75), rel=1e-3)
    assert fit.newtonian.error < 1e-4


def test_the_square_against_ngsolve():
    # Q at G = 2 in [-1, 1]², which is 2U/r_H at unit wall stress: NGSolve 6.2, and the series.
    truth = {0.3: 0.856026561, 0.5: 0.977564113, 1: 1.124616120}
    fit = df.best_fit_parameters(df.shapes.rectangle(2, 2), POWER_LAWS)
    for pair in (fit, fit.newtonian):
        errors = [n / (pair.a + pair.b * n) / flow - 1 for n, flow in truth.items()]
        assert pair.errors == pytest.approx(errors, abs=2e-4)
    assert fit.newtonian.a == pytest.approx(0.2120905794, rel=1e-6)
    assert fit.error < fit.newtonian.error / 10
    # Chebyshev: a best fit of two parameters has three equal errors of alternating sign.
    low, middle, high = fit.errors
    assert [low, high] == pytest.approx([-middle, -middle], rel=1e-3)


@pytest.mark.parametrize(
    ("fluids", "gradient", "message"),
    [
        (POWER_LAWS[:1], None, "one flow"),
        (POWER_LAWS[2], [1, 2], "too alike"),
        ([df.fluids.Bingham(1, 1)], None, "give pressure_gradient"),
        ([df.fluids.Bingham(1, 1)], [1, 5], "above 2"),
    ],
)
def test_bad_input(fluids, gradient, message):
    with pytest.raises(df.InputError, match=message):
        df.best_fit_parameters(df.shapes.circle(1), fluids, pressure_gradient=gradient)
