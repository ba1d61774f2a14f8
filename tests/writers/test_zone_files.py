"""Expected values are from Poiseuille's profile in each fluid; see `layered_pipe`."""

import csv
import json

import meshio
import numpy as np
import pytest
from layered_pipe import PIPE, RATES, layered_flow
from pytest import approx

import ductfem as df
from ductfem.fluids import Newtonian


def saved_rows(flow, path, **options):
    df.save(flow, path, **options)
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def test_vtu_keeps_the_jump_at_the_interface(tmp_path):
    df.save(layered_flow(), tmp_path / "a.vtu")
    mesh = meshio.vtu.read(tmp_path / "a.vtu")
    cells, (zones,) = mesh.cells_dict["triangle6"], mesh.cell_data["zone"]
    radius = np.hypot(*mesh.points[:, :2].T)[cells]
    assert (zones == (radius.mean(axis=1) > 0.5)).all()
    viscosity = np.where(zones, 1, 10)[:, None]
    assert np.abs(mesh.point_data["viscosity"][cells] - viscosity).max() < 1e-12
    assert np.abs(mesh.point_data["shear_rate"][cells] - radius / viscosity).max() < 5e-3


def test_msh_has_a_group_for_each_zone_and_reads_back_whole(tmp_path):
    df.save(layered_flow(), tmp_path / "a.msh")
    mesh = meshio.gmsh.read(tmp_path / "a.msh")
    radius = np.hypot(*mesh.points[:, :2].T)[mesh.cells_dict["triangle6"]].mean(axis=1)
    layer, core = (mesh.field_data[name][0] for name in ("fluid zone 1", "fluid"))
    tags = mesh.cell_data_dict["gmsh:physical"]["triangle6"]
    assert (tags == np.where(radius > 0.5, layer, core)).all()
    section = df.read_section(tmp_path / "a.msh", unit="m")
    assert (section.area, section.wetted_perimeter) == approx((np.pi, 2 * np.pi), rel=1e-3)


def test_a_profile_names_the_zone_of_each_point(tmp_path):
    rows = saved_rows(layered_flow(), tmp_path / "a.csv", line=((0.001, 0), (1.201, 0)))
    for row in rows:
        assert row["zone"] == ("0" if (x := float(row["x"])) < 0.5 else "1" if x < 1 else "")


def test_the_wall_file_names_the_fluid_that_wets_each_point(tmp_path):
    zones = [(PIPE.below(-0.4), Newtonian(1))]
    flow = df.solve(PIPE, Newtonian(2), zones=zones, pressure_gradient=1, rtol=1e-2)
    rows = saved_rows(flow, tmp_path / "a.csv")
    assert [row["zone"] for row in rows] == [str(int(float(row["y"]) < -0.4)) for row in rows]


def test_a_single_fluid_gets_no_new_key_or_column(tmp_path):
    flow = df.solve(PIPE, Newtonian(1), pressure_gradient=1)
    assert "zone" not in saved_rows(flow, tmp_path / "a.csv")[0]
    keys = []
    for each in (flow, layered_flow()):
        df.save(each, tmp_path / "a.json")
        keys.append(set(document := json.loads((tmp_path / "a.json").read_text())))
    assert keys[1] - keys[0] == {"zones", "flow_rates", "flow_rate_errors", "area_fractions"}
    assert document["flow_rates"] == approx(RATES, rel=1e-4)


@pytest.mark.parametrize(
    "call",
    [
        lambda **zones: df.converge(PIPE, Newtonian(1), flow_rate=1, **zones),
        lambda **zones: df.flow_curve(PIPE, Newtonian(1), **zones),
        lambda **zones: df.best_fit_parameters(PIPE, Newtonian(1), **zones),
        lambda **zones: df.surrogate(PIPE, **zones),
        lambda **zones: df.transition(PIPE, Newtonian(1), density=1, **zones),
        lambda **zones: df.geometric_parameters(PIPE, **zones),
        lambda **zones: df.kozicki.approximate(PIPE, Newtonian(1), flow_rate=1, **zones),
        lambda **zones: df.sweep(PIPE, Newtonian(1), **zones),
        lambda **zones: df.sweep(PIPE, Newtonian(1), parameters={"flow_rate": 1, **zones}),
        lambda **zones: df.sweep(PIPE, Newtonian(1), cases=[{"flow_rate": 1, **zones}]),
    ],
)
def test_what_holds_for_one_fluid_does_not_ignore_zones(call):
    with pytest.raises((TypeError, df.InputError), match="zones"):
        call(zones=[(PIPE.below(0), Newtonian(2))])
