"""Expected values are from Hagen-Poiseuille flow and its textbook relatives."""

import math
from pathlib import Path

import pytest
from command_line import row, run, run_json
from pytest import approx

import ductfem as df

MESHES = Path(__file__).parents[2] / "meshes"
INCH, GPM, PSI = 0.0254, 231 * 0.0254**3 / 60, 6894.757293168
PIPE = "circle:radius=1 --fluid newtonian:viscosity=1"


def test_params_prints_only_digits_that_are_right():
    # From the Fourier series of the rectangle.
    exact = {"a": 0.2439389730, "b": 0.7278145362}
    lengths = []
    for rtol in (1e-2, 1e-8):
        out = run(f"params rectangle:width=2,height=1 --rtol {rtol}").out
        for name, value in exact.items():
            decimals = len(row(out, name)) - 2
            assert abs(float(row(out, name)) - value) <= 1.5 * 10**-decimals + 1e-10
        lengths.append(len(row(out, "a")))
    assert lengths[0] < lengths[1]


def test_oilfield_units_in_and_out_while_json_stays_si():
    command = (
        "solve circle:radius=2in --fluid newtonian:viscosity=300cP --flow-rate 100gpm "
        "--length 1000ft --units oilfield"
    )
    gradient = 8 * 0.3 * 100 * GPM / (math.pi * (2 * INCH) ** 4)
    result = run_json(command)
    assert result["pressure_gradient"] == approx(gradient, rel=1e-4)
    assert result["pressure_drop"] == approx(gradient * 304.8, rel=1e-4)
    assert result["bounds"][0] <= gradient * (1 + 1e-6)
    assert result["bounds"][1] >= gradient * (1 - 1e-6)
    out = run(command).out
    drop, rest = row(out, "pressure drop").split(" ", 1)
    assert (float(drop), rest) == (approx(gradient * 304.8 / PSI, rel=1e-3), "psi over 1000 ft")
    assert row(out, "flow rate") == "100 gpm"
    assert row(out, "size") == "4 in wide, 4 in high"


@pytest.mark.parametrize(
    "drive",
    [
        "--pressure-gradient 8",
        "--pressure-drop 0.8mbar --length 10",
        "--mean-velocity 100cm/s",
        f"--flow-rate {math.pi}",
        f"--slope 30deg --density {16 / 9.80665}",
        f"--slope 50% --density {16 / 9.80665}",
    ],
)
@pytest.mark.parametrize("command", ["solve", "compare"])
def test_every_way_to_drive_one_flow(command, drive):
    result = run_json(f"{command} {PIPE} {drive}")
    assert (result["pressure_gradient"], result["flow_rate"]) == approx((8, math.pi), rel=1e-4)


def test_a_half_full_pipe_carries_half_the_flow():
    result = run_json(f"solve {PIPE} --fill-depth 100cm --pressure-gradient 8")
    assert result["flow_rate"] == approx(math.pi / 2, rel=1e-4)
    assert result["section"]["boundaries"]["surface"] == {"condition": "free"}


def test_free_boundaries_by_a_list_of_names_make_a_slit():
    result = run_json("params rectangle:width=1,height=1 --boundary left,right=free")
    assert (result["a"], result["b"]) == approx((0.5, 1), rel=1e-6)


def test_a_pattern_sets_slip_on_the_walls_and_leaves_free_boundaries():
    result = run_json(
        "solve slit:gap=2 --fluid newtonian:viscosity=1 --pressure-gradient 3 "
        "--boundary '*=wall:slip_coefficient=0.5'"
    )
    assert result["mean_velocity"] == approx(1 + 0.5 * 3, rel=1e-4)


def test_a_moving_wall_drags_couette_flow():
    command = (
        "solve slit:gap=1 --fluid newtonian:viscosity=1 --pressure-gradient 0 "
        "--boundary top=wall:velocity=60ft/min --density 1"
    )
    assert run_json(command)["mean_velocity"] == approx(0.3048 / 2, rel=1e-4)
    assert row(run(command).out, "regime").startswith("unknown")


def test_the_unit_of_a_file_is_used_and_echoed(tmp_path):
    path = tmp_path / "two squares.csv"
    path.write_text("0,0\n2,0\n2,2\n0,2\n0,0\n\n5,0\n6,0\n6,1\n5,1\n5,0\n")
    assert "gives no unit" in row(run(f"params '{path}'").out, "size")
    out = run(f"show '{path}' --unit in --region 1").out
    assert row(out, "size") == "0.0254 m wide, 0.0254 m high (file read in in)"
    assert run_json(f"show '{path}' --unit mm")["region_areas"] == approx([4e-6, 1e-6])


def test_show_names_and_draws_the_boundaries():
    out = run("show rectangle:width=2,height=1 --boundary top=free").out
    assert row(out, "t").split() == ["top", "2", "m", "free"]
    drawing = [line.strip() for line in out.split("\n\n")[1].splitlines()]
    assert "t" * 50 in drawing[0]
    assert "b" * 50 in drawing[-1]
    assert drawing[3][0] + drawing[3][-1] == "lr"


def test_a_fixed_mesh_and_order_are_obeyed():
    import meshio

    path = MESHES / "eccentric_annulus.msh"
    given = run_json(f"params '{path}' --as-given --order 2")
    nodes = set(meshio.gmsh.read(path).cells_dict["triangle6"].ravel().tolist())
    assert 0.5 * len(nodes) < given["unknowns"] <= len(nodes)
    coarse = run_json(f"solve {PIPE} --pressure-gradient 8 --order 1 --mesh-size 40cm")
    assert coarse["order"] == 1
    assert coarse["error"] > 1e-3


def test_turbulence_is_a_plain_warning_with_a_labelled_estimate():
    command = "solve circle:radius=5cm --fluid newtonian:viscosity=1cP --density 1000"
    status, out, err = run(f"{command} --mean-velocity 1")
    assert status == 0
    assert err.startswith("ductfem: warning: the flow is not laminar")
    assert err.count("\n") == 1
    assert "correlation" in row(out, "if turbulent")
    result = run_json(f"{command} --mean-velocity 1")
    assert result["regime"]["reynolds"] == approx(1e5, rel=1e-3)
    # Prandtl's law at Re = 100,000.
    assert result["regime"]["turbulent_flow"]["friction_factor"] == approx(0.0045, rel=0.01)
    assert len(result["warnings"]) == 1
    slow = run(f"{command} --mean-velocity 1cm/s")
    assert (slow.err, row(slow.out, "regime").split()[0]) == ("", "laminar")


def test_compare_finds_kozicki_exact_in_a_slit_and_the_hydraulic_diameter_not():
    command = "compare slit:gap=2 --fluid newtonian:viscosity=1 --pressure-gradient 3 6"
    result = run_json(command)
    assert result["mean_velocity"] == approx([1, 2], rel=1e-4)
    assert result["kozicki"]["mean_velocity_error_percent"] == approx([0, 0], abs=0.01)
    # f·Re is 16 where it should be 24.
    assert result["hydraulic_diameter"]["mean_velocity_error_percent"] == approx([50, 50], abs=0.02)
    assert run(command).out.count("+50.00%") == 2


def test_the_listings_hold_every_shape_and_fluid():
    shapes = run_json("shapes")["shapes"]
    assert set(shapes) >= set(df.shapes.__all__) - {"polygon", "rods_in_shell"}
    assert "annulus: inner_radius, outer_radius, [eccentricity=0]" in run("shapes").out
    assert "inner, outer" in run("shapes annulus").out
    assert len(run_json("fluids")["fluids"]) >= 12
    assert run("fluids Bingham").out.startswith("bingham: yield_stress (Pa), viscosity (Pa·s)")


def test_files_out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = ["flow.json", "flow.VTU", "flow.msh", "wall.csv"]
    saves = " ".join(f"--save {name}" for name in names)
    out = run(
        f"solve {PIPE} --pressure-gradient 8 --json {saves} --plot flow.pdf "
        "--profile line.csv --line 0 0 0 -50cm"
    ).out
    assert {path.name for path in tmp_path.iterdir()} == {*names, "flow.pdf", "line.csv"}
    assert Path("flow.json").read_text() == out
    last = [float(cell) for cell in Path("line.csv").read_text().splitlines()[-1].split(",")]
    assert last == approx([0.5, 0, -0.5, 1.5, 2, 2, 1], rel=1e-2)


MUD = "circle:radius=1 --fluid bingham:yield_stress=1,viscosity=1"


def buckingham_reiner(gradient):
    share = 2 / gradient
    return math.pi * gradient / 8 * (1 - 4 * share / 3 + share**4 / 3)


def test_an_arrested_fluid_says_what_would_move_it():
    command = f"solve {MUD} --pressure-drop 15 --length 10"
    status, out, _ = run(command)
    assert (status, row(out, "flow rate")) == (0, "0 m3/s")
    assert row(out, "arrested").endswith("moves above 2.00 Pa/m, a drop of 20.0 Pa")
    result = run_json(command)
    assert (result["arrested"], result["momentum_factor"]) == (True, None)
    assert result["critical_pressure_gradient"] == approx(2, rel=1e-3)


def test_the_plug_of_a_bingham_pipe():
    out = run(f"solve {MUD} --pressure-gradient 4 --rtol 1e-3").out
    assert float(row(out, "flow rate").split()[0]) == approx(buckingham_reiner(4), rel=2e-3)
    assert (row(out, "moving plugs"), row(out, "dead zones")) == (
        "about 25% of the area",
        "none found",
    )


def test_the_error_of_regularization():
    result = run_json(
        f"solve {MUD},papanastasiou=3 --pressure-gradient 4 --rtol 1e-3 --regularization-error"
    )
    expected = result["flow_rate"] / buckingham_reiner(4) - 1
    assert expected > 0.01
    assert result["regularization_error"] == approx(expected, abs=2e-3)


def test_compare_shows_where_kozicki_puts_the_arrest_limit():
    # The square's Cheeger constant is (2 + √π)/2 = 1.886, where Kozicki has P/A = 2.
    out = run(
        "compare rectangle:width=2,height=2 --fluid bingham:yield_stress=1,viscosity=1 "
        "--pressure-gradient 1"
    ).out
    assert float(row(out, "finite elements")) == approx(1.886, abs=0.006)
    assert float(row(out, "Kozicki").split()[-1].rstrip("%")) == approx(6.03, abs=0.15)


def test_nusselt_numbers_of_a_slit_with_one_wall_insulated(tmp_path):
    # Shah and London, "Laminar Flow Forced Convection in Ducts": 4.861 and 70/13.
    command = "solve slit:gap=1 --fluid newtonian:viscosity=1 --mean-velocity 1 --nusselt"
    heat = run_json(f"{command} --insulated top")["nusselt"]
    assert (heat["t"], heat["h1"]) == approx((4.861, 70 / 13), rel=2e-4)
    out = run(f"{command} --plot-temperature '{tmp_path}/heat.png'").out
    assert float(row(out, "Nusselt H1").split()[0]) == approx(140 / 17, rel=2e-4)
    assert (tmp_path / "heat.png").read_bytes().startswith(b"\x89PNG")


def test_viscous_heating_in_a_pipe():
    heat = run_json(f"solve {PIPE} --mean-velocity 1 --nusselt --brinkman 0.1")["nusselt"]
    assert heat["h1"] == approx(48 / (11 + 48 * 0.1), rel=1e-4)
