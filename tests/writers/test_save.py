"""Expected values are from Poiseuille flow in a pipe of radius 1: u = 2(1 - r²), τ = 4r."""

import csv
import json
import math
from html.parser import HTMLParser
from pathlib import Path

import meshio
import numpy as np
import pytest
from command_line import run, run_json
from pytest import approx

import ductfem as df

WATER = df.fluids.Newtonian(1)
DATA = Path(__file__).parents[1] / "data"


@pytest.fixture(scope="module")
def pipe():
    return df.solve(df.shapes.circle(1), WATER, pressure_gradient=8, rtol=1e-7)


def read_csv(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def test_vtu_has_conforming_anticlockwise_curved_cells_and_the_fields(pipe, tmp_path):
    df.save(pipe, tmp_path / "pipe.vtu")
    mesh = meshio.vtu.read(tmp_path / "pipe.vtu")
    cells, radius = mesh.cells_dict["triangle6"], np.hypot(*mesh.points[:, :2].T)
    assert mesh.point_data["velocity"] == approx(2 * (1 - radius**2), abs=1e-4)
    assert mesh.point_data["stress"] == approx(4 * radius, abs=1e-2)
    corners = mesh.points[cells[:, :3]]
    assert (np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2] > 0).all()
    # A mid node lies by the middle of its edge. It belongs to two cells, or to the circle.
    middles = (corners + np.roll(corners, -1, axis=1)) / 2
    assert np.abs(mesh.points[cells[:, 3:]] - middles).max() < 5e-3
    nodes, uses = np.unique(cells[:, 3:], return_counts=True)
    assert set(uses) == {1, 2}
    assert radius[nodes[uses == 1]] == approx(1, abs=1e-7)


@pytest.mark.parametrize(
    "section",
    [df.shapes.annulus(0.5, 1, 0.5), df.shapes.trapezoid(2, 1, 1)],
    ids=["curved", "straight"],
)
def test_a_saved_mesh_reads_back_with_its_shape_and_names(section, tmp_path):
    def lengths(section):
        return {
            n: sum(e.curve.length for e in section._edges if e.name == n)
            for n in section.boundaries
        }

    df.save(df.geometric_parameters(section), tmp_path / "mesh.msh")
    again = df.read_section(tmp_path / "mesh.msh", unit="m")
    assert again.area == approx(section.area, rel=1e-5)
    assert lengths(again) == approx(lengths(section), rel=1e-5)


def test_wall_stress_csv_keeps_a_name_from_becoming_a_formula(tmp_path):
    section = df.shapes.circle(1).rename({"wall": "=1+1"})
    df.save(df.solve(section, WATER, pressure_gradient=8), tmp_path / "wall.csv")
    rows = read_csv(tmp_path / "wall.csv")
    assert {row["boundary"] for row in rows} == {"'=1+1"}
    assert [float(row["stress"]) for row in rows] == approx([4] * len(rows), rel=1e-2)
    assert float(rows[-1]["distance"]) == approx(2 * math.pi, rel=0.02)


def test_a_profile_is_empty_outside_the_fluid(pipe, tmp_path):
    df.save(pipe, tmp_path / "line.csv", line=((0, 0), (0, 1.7)))
    for row in read_csv(tmp_path / "line.csv"):
        y = float(row["y"])
        if y < 1:
            assert float(row["velocity"]) == approx(2 * (1 - y**2), abs=1e-4)
        else:
            assert row["velocity"] == ""


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.csv", {"line": ((5, 5), (6, 6))}, "misses the fluid"),
        ("a.csv", {"line": (0, 0, 1, 1)}, "two distinct points"),
        ("a.vtu", {"line": ((0, 0), (1, 1))}, "profile"),
        ("a.html", {}, r"\.vtu"),
        ("a.png", {"units": "imperial"}, "oilfield"),
        ("nowhere/a.json", {}, "folder"),
    ],
)
def test_a_refusal_writes_nothing(pipe, tmp_path, name, options, cause):
    with pytest.raises(df.InputError, match=cause):
        df.save(pipe, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_swapped_arguments_and_unknown_results_are_named(pipe):
    with pytest.raises(df.InputError, match=r"save\(result, path\)"):
        df.save("a.json", pipe)
    with pytest.raises(df.InputError, match="cannot save a float"):
        df.save(1.0, "a.json")


@pytest.mark.parametrize(
    ("name", "writer"), [("a.vtu", "meshio.vtu.write"), ("a.msh", "meshio.gmsh.write")]
)
def test_a_failed_write_leaves_the_old_file(pipe, tmp_path, monkeypatch, name, writer):
    def fill_the_disk(path, *args, **kwargs):
        Path(path).write_text("half")
        raise OSError(28, "No space left on device")

    (tmp_path / name).write_text("old")
    monkeypatch.setattr(writer, fill_the_disk)
    with pytest.raises(df.InputError, match="No space"):
        df.save(pipe, tmp_path / name)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "old"}


def test_a_comparison_as_csv(tmp_path):
    df.save(df.compare(df.shapes.slit(2), WATER, pressure_gradient=[3, 6]), tmp_path / "a.csv")
    rows = read_csv(tmp_path / "a.csv")
    assert [float(row["kozicki_mean_velocity"]) for row in rows] == approx([1, 2], rel=1e-4)
    assert float(rows[0]["hydraulic_diameter_mean_velocity_error_percent"]) == approx(50, abs=0.02)


def assert_holds(new, old, key=""):
    """Every key of `old` is in `new`, with its type and, if physical, its value."""
    if isinstance(old, dict):
        for name in old:
            assert_holds(new[name], old[name], name)
    elif key in {"ductfem", "unknowns", "order", "iterations", "error"} or key.endswith("_error"):
        assert type(new) is type(old)
    elif old is None or isinstance(old, str | bool):
        assert new == old, key
    else:
        assert new == approx(
            old, rel=1e-3, abs=1e-2 if "location" in key or "percent" in key else 0
        ), key


STORED = json.loads((DATA / "results_v1.json").read_text("utf-8"))


@pytest.mark.parametrize("command", STORED)
def test_json_version_1_still_holds(command):
    assert_holds(run_json(command), STORED[command])


def test_save_and_the_command_line_write_one_format(pipe, tmp_path):
    df.save(pipe, tmp_path / "pipe.json")
    printed = run_json("solve circle:radius=1 --fluid newtonian:viscosity=1 --pressure-gradient 8")
    assert_holds(printed, json.loads((tmp_path / "pipe.json").read_text()))


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.sources += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_is_self_contained_and_keeps_text_as_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = "<script>$title & $x^$.csv"
    Path(name).write_text("0,0\n2,0\n2,2\n0,2\n")
    command = (
        f"compare '{name}' --unit m --fluid power-law:consistency=1,n=0.5 "
        "--pressure-gradient 2 --density 1e6 --report page.html"
    )
    status, out, _ = run(command)
    page = Page(Path("page.html").read_text("utf-8"))
    assert status == 0
    assert "script" not in page.tags
    assert f"ductfem {command}" in page.text
    assert "not laminar" in page.text
    assert len(page.sources) == 9
    assert all(source.startswith("data:image/png;base64,iVBOR") for source in page.sources)
    kozicki = [line for line in out.splitlines() if line.startswith("Kozicki")][-1]
    assert "".join(kozicki.split()) in page.text


def test_a_saved_fit_is_a_fluid_for_the_command_line(tmp_path):
    rates = np.geomspace(1, 100, 8)
    df.save(df.fit(rates, 2 * rates**0.5, model="power-law"), tmp_path / "fluid.json")
    result = run_json(
        f"solve circle:radius=1 --fluid '{tmp_path}/fluid.json' --pressure-gradient 80"
    )
    # Q = πR³ γ̇_w n/(3n + 1), with γ̇_w = 400: four times the highest rate measured.
    assert result["flow_rate"] == approx(80 * math.pi, rel=1e-4)
    assert "extrapolat" in result["warnings"][0]
