"""The example files say in their first lines which fluids they were made from."""

import json
from pathlib import Path

import numpy as np
import pytest

import ductfem as df
from ductfem.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
MELT, MUD, PASTE = (
    str(EXAMPLES / f"{name}.csv")
    for name in ("melt_rheometer", "mud_viscometer", "paste_capillary")
)


@pytest.fixture
def run(capsys):
    def printed(*words):
        assert main([str(word) for word in words]) == 0
        out = capsys.readouterr().out
        return json.loads(out) if "--json" in words else out

    return printed


def test_from_a_rheometer_file_to_a_pressure_gradient(run, tmp_path):
    saved, figure = tmp_path / "melt.json", tmp_path / "fit.png"
    out = run("fit", MELT, "--save", saved, "--plot", figure)
    assert "model     cross" in out and "ΔAICc" in out
    assert figure.read_bytes().startswith(b"\x89PNG")
    flow = run("solve", "circle:radius=2mm", "--fluid", saved, "--flow-rate", "1e-7", "--json")
    truth = df.exact.pipe(2e-3, df.fluids.Cross(4200, 20, 0.35, 0.75), flow_rate=1e-7)
    assert flow["pressure_gradient"] == pytest.approx(truth.pressure_gradient, rel=0.01)


def test_listing_selecting_and_pooling(run):
    assert [t["name"] for t in run("fit", MUD, "--list", "--json")["tests"]] == [
        "before rolling",
        "after rolling",
    ]
    assert "5.107 to 1021 1/s" in run("fit", MUD, "--list")
    found = run("fit", MUD, "--test", "before", "--model", "herschel-bulkley:n=0.65", "--json")
    assert found["parameters"] == pytest.approx(
        {"yield_stress": 5, "consistency": 0.4, "n": 0.65}, rel=0.02
    )
    words = ("--test", 1, "--test", 2, "--model", "casson", "--min-rate", 20, "--json")
    assert run("fit", MUD, *words)["points"] == 12


def test_oilfield_units(run):
    out = run("fit", MUD, "--test", 1, "--model", "bingham:yield_stress=5", "--units", "oilfield")
    assert out.splitlines()[-2].split() == ["yield_stress", "10.443", "held", "lbf/100ft2"]


def test_capillary_data(run):
    words = ("fit", PASTE, "--bagley", "--mooney", "--model", "power-law")
    found = run(*words, "--json")
    assert found["parameters"] == pytest.approx({"consistency": 80, "n": 0.45}, rel=2e-3)
    assert found["capillary"]["slip"]["coefficient"] == pytest.approx(2e-5, rel=2e-3)
    assert found["capillary"]["ends"]["length"][0] == pytest.approx(3e-3, rel=2e-3)
    assert "wall velocity (m/s)" in run(*words)


def test_a_mass_flow_through_a_tube_given_by_options(run, tmp_path):
    path = tmp_path / "tube.csv"
    lines = [f"{np.pi * drop / 128 * 900!r},{drop}" for drop in (1e-3, 2e-3, 3e-3)]  # Poiseuille
    path.write_text("\n".join(["mass flow (kg/s),pressure drop (Pa)", *lines]))
    sizes = ("--diameter", "100cm", "--length", 1, "--density", "0.9g/cm3")
    found = run("fit", path, *sizes, "--model", "newtonian", "--json")
    assert found["parameters"]["viscosity"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([MUD], "holds 2 tests"),
        ([MELT, "--model", "cros"], "did you mean 'cross'"),
        ([MELT, "--bagley"], "has a flow curve"),
        ([MELT, "--columns", "stress"], "kind="),
        ([MELT, "--columns", "stress=9"], "stress=9"),
        ([MELT, "--min-rate", "1e9"], "no point"),
        ([MELT, "--save", MELT], ".json"),
        ([PASTE, "--length", "1"], "has a column for the length"),
        (["missing.csv"], "cannot read"),
    ],
)
def test_bad_input_gets_one_line(capsys, words, cause):
    assert main(["fit", *words]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line


def test_the_figure_holds_the_points_and_their_residuals():
    from ductfem.plotting.figure import offscreen_axes
    from ductfem.plotting.fits import fit as draw

    found, ax = df.fit([1, 2, 4, 8], [2, 4.1, 7.9, 16], "newtonian"), offscreen_axes()
    assert draw(found, ax=ax, title=r"$\oops$") is ax
    ax.figure.draw_without_rendering()
    assert ax.lines[0].get_ydata() == pytest.approx([2, 4.1, 7.9, 16])
    assert ax.child_axes[0].lines[1].get_ydata() == pytest.approx(100 * found.residuals)
