import json
import math

import pytest

import ductfem as df
from ductfem.cli import main
from ductfem.studies.richardson import extrapolate

WATER = df.fluids.Newtonian(1)
ELLIPSE = df.shapes.ellipse(2, 1)
ELLIPSE_FLOW = 2 * math.pi / 5  # π a³ b³ G / (4 μ (a² + b²))


def test_celiks_worked_example():
    # Celik et al., Table 1, first column: 4,500, 8,000 and 18,000 cells.
    found = extrapolate([2.0, 1.5, 1.0], [5.863, 5.972, 6.063], 1e-12)
    assert found.order == pytest.approx(1.53, abs=0.005)
    assert found.value == pytest.approx(6.1685, abs=2e-4)
    assert found.gci == pytest.approx(0.022, abs=5e-4)


@pytest.mark.parametrize("values", [(1, 3, 2), (1, 2, 4), (1, 1, 1), (1, 1 + 4e-14, 1 + 5e-14)])
def test_no_order_is_claimed_for_values_that_swing_diverge_or_stand(values):
    assert extrapolate([4, 2, 1], values, 1e-12) is None


@pytest.mark.parametrize("order", [1, 2])
def test_mesh_size_converges_at_twice_the_order(order):
    study = df.converge(ELLIPSE, WATER, pressure_gradient=1, order=order, values=[0.4, 0.2, 0.1])
    assert study.observed_order == pytest.approx(2 * order, rel=0.2)
    finest = abs(study.levels[-1].value / ELLIPSE_FLOW - 1)
    assert abs(study.extrapolated / ELLIPSE_FLOW - 1) < finest < study.gci
    assert all(level.bounds[0] <= ELLIPSE_FLOW <= level.bounds[1] for level in study.levels)


def test_order_closes_the_bounds_on_the_gradient():
    study = df.converge(ELLIPSE, WATER, flow_rate=ELLIPSE_FLOW, vary="order", values=[3, 1, 2])
    assert study.solved_for == "pressure_gradient"
    assert [level.setting for level in study.levels] == [1, 2, 3]
    widths = [level.bounds[1] - level.bounds[0] for level in study.levels]
    assert widths == sorted(widths, reverse=True)
    assert study.levels[-1].value == pytest.approx(1, rel=study.levels[-1].error)


def test_m_approaches_buckingham_and_reiner():
    pipe, fluid, exact = df.shapes.circle(1), df.fluids.Bingham(0.5, 1), math.pi / 4 * 17 / 48
    study = df.converge(pipe, fluid, pressure_gradient=2, vary="m", values=[30, 100, 300])
    for level in study.levels:
        regularized = df.fluids.Papanastasiou(fluid, level.setting)
        truth = df.exact.pipe(1, regularized, pressure_gradient=2).flow_rate
        assert level.value == pytest.approx(truth, rel=1e-5)
    assert study.unregularized == pytest.approx(exact, rel=1e-5)
    assert study.levels[-1].value == pytest.approx(exact, rel=study.gci)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": "mesh"}, "unknown study"),
        ({"values": [0.1, 0.1, 0.2]}, "three different"),
        ({"values": [100, 200, 300]}, "no more elements"),
        ({"mesh_size": 0.1}, "what the study varies"),
        ({"vary": "m"}, "has none"),
        ({"vary": "order", "values": [1, 2, 2.5]}, "whole number"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(df.InputError, match=message):
        df.converge(ELLIPSE, WATER, pressure_gradient=1, **options)


def test_the_command(capsys, tmp_path):
    command = ["converge", "circle:radius=1cm", "--fluid", "newtonian:viscosity=1"]
    command += ["--pressure-gradient", "8", "--values", "4mm", "2mm", "1mm", "--order", "1"]
    assert main([*command, "--plot", str(tmp_path / "rates.svg")]) == 0
    assert "Richardson extrapolation" in capsys.readouterr().out
    assert "observed order" in (tmp_path / "rates.svg").read_text()
    assert main([*command, "--json"]) == 0
    study = json.loads(capsys.readouterr().out)
    assert study["extrapolated"] == pytest.approx(math.pi * 1e-8, rel=study["gci"], abs=0)
