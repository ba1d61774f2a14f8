"""Expected values are from Szymanski's series for the start-up of a pipe, with all inputs 1."""

import csv
import json
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from pytest import approx
from scipy.special import j0, j1, jn_zeros

import ductfem as df
from ductfem.writers import series

PIPE, FLUID, ROOTS = df.shapes.circle(1), df.fluids.Newtonian(1), jn_zeros(0, 50)


def velocity(radius, time):
    weights = 2 * np.exp(-(ROOTS**2) * time) / (ROOTS**3 * j1(ROOTS))
    return (1 - radius**2) / 4 - j0(np.outer(radius, ROOTS)) @ weights


@pytest.fixture(scope="module")
def run():
    return df.transient(PIPE, FLUID, density=1, pressure_gradient=1, times=[0.1, 0.5])


def read_csv(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


@pytest.mark.parametrize(("times", "listed"), [(None, [0.1, 0.5]), ([0.25], [0.25])])
def test_a_series_lists_the_fields_of_each_time(run, tmp_path, times, listed):
    df.save(run, tmp_path / "a&b.pvd", times=times)
    frames = ElementTree.parse(tmp_path / "a&b.pvd").findall("Collection/DataSet")
    assert [float(frame.get("timestep")) for frame in frames] == listed
    assert len(list(tmp_path.iterdir())) == len(listed) + 1
    for frame, time in zip(frames, listed, strict=True):
        mesh = meshio.vtu.read(tmp_path / frame.get("file"))
        exact = velocity(np.hypot(*mesh.points[:, :2].T), time)
        assert np.abs(mesh.point_data["velocity"] - exact).max() < 1e-3


def test_a_failure_leaves_the_old_series(run, tmp_path, monkeypatch):
    old = {"a.pvd": "index", "a_0000.vtu": "frame"}
    for name, text in old.items():
        (tmp_path / name).write_text(text)

    def fill_the_disk(snapshot, path, write=series.write_vtu):
        if snapshot.time > 0.1:
            raise OSError("no space left")
        write(snapshot, path)

    monkeypatch.setattr(series, "write_vtu", fill_the_disk)
    with pytest.raises(df.InputError, match=r"a_0001\.vtu: no space left"):
        df.save(run, tmp_path / "a.pvd")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == old


def test_a_snapshot_gives_a_profile_and_the_wall_stress(run, tmp_path):
    snapshot = run.at(0.25)
    df.save(snapshot, path := tmp_path / "a.csv", line=((0, 0), (0.9, 0)))
    x, found = np.array([(row["x"], row["velocity"]) for row in read_csv(path)], float).T
    assert found == approx(velocity(x, 0.25), abs=1e-3)
    df.save(snapshot, path)
    exact = 0.5 - 2 * np.sum(np.exp(-(ROOTS**2) * 0.25) / ROOTS**2)
    assert all(float(row["stress"]) == approx(exact, rel=1e-2) for row in read_csv(path))
    df.save(snapshot, path := tmp_path / "a.json")
    assert json.loads(path.read_text())["max_velocity"] == approx(velocity(x, 0.25)[0], abs=1e-3)


def test_an_undetermined_gradient_is_null_or_empty(tmp_path):
    """A sudden flow rate has no finite gradient. It ends at Poiseuille's, 8μU/R²."""
    run = df.transient(PIPE, FLUID, density=1, mean_velocity=1, times=[0, 2], rtol=1e-2)
    df.save(run, tmp_path / "a.json")
    df.save(run, tmp_path / "a.csv")
    document = json.loads((tmp_path / "a.json").read_text())
    assert document["pressure_gradient"] == [None, approx(8, rel=1e-2)]
    first, last = read_csv(tmp_path / "a.csv")
    assert (first["pressure_gradient"], last["time"]) == ("", "2.0")
    assert float(last["mean_wall_stress"]) == approx(4, rel=1e-2)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.csv", {"times": [0.1]}, "times are for a series"),
        ("a.pvd", {"times": [0.7]}, "beyond the run"),
        ("a.vtu", {}, r"\.pvd"),
    ],
)
def test_bad_input_writes_nothing(run, tmp_path, name, options, message):
    with pytest.raises(df.InputError, match=message):
        df.save(run, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())
