"""gmsh's state is global; a caller's session and ours must not disturb each other."""

from concurrent.futures import ThreadPoolExecutor

import gmsh
import pytest

from ductfem import shapes
from ductfem.meshing import coarse
from ductfem.meshing.gmsh_session import gmsh_model

CALLERS_OPTIONS = {
    "Mesh.Algorithm": 8,
    "Mesh.ElementOrder": 2,
    "Mesh.MeshSizeFactor": 0.1,
    "Mesh.MeshSizeMax": 0.05,
    "Mesh.OldInitialDelaunay2D": 1,
    "Mesh.RandomFactor": 1e-4,
    "Mesh.RecombineAll": 1,
    "Mesh.RefineSteps": 1,
    "Mesh.ToleranceEdgeLength": 0.01,
}


def our_points():
    sections = shapes.l_shape(), shapes.annulus(0.005, 1)
    return [coarse.generate(s, coarse.frame_of(s)).points.round(10).tolist() for s in sections]


def open_session():
    gmsh.initialize([], readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.model.add("mine")
    gmsh.model.occ.addDisk(0, 0, 0, 500, 500)
    gmsh.model.occ.synchronize()


def callers_nodes():
    gmsh.model.mesh.clear()
    gmsh.model.mesh.generate(2)
    return gmsh.model.mesh.getNodes()[1].tolist()


@pytest.fixture(autouse=True)
def _close_session():
    yield
    if gmsh.isInitialized():
        gmsh.finalize()


def test_a_callers_options_and_size_field_neither_reach_our_mesh_nor_change():
    alone = our_points()
    open_session()
    for name, value in CALLERS_OPTIONS.items():
        gmsh.option.setNumber(name, value)
    field = gmsh.model.mesh.field.add("MathEval")
    gmsh.model.mesh.field.setString(field, "F", "0.05")
    gmsh.model.mesh.field.setAsBackgroundMesh(field)
    gmsh.model.mesh.setSizeCallback(lambda *_: 0.05)
    assert our_points() == alone
    assert {name: gmsh.option.getNumber(name) for name in CALLERS_OPTIONS} == CALLERS_OPTIONS
    assert list(gmsh.model.mesh.field.list()) == [field]
    assert gmsh.model.mesh.field.getString(field, "F") == "0.05"


def test_a_callers_mesh_is_the_same_after_ours():
    open_session()
    before = callers_nodes()
    our_points()
    assert gmsh.model.mesh.getNodes()[1].tolist() == before
    assert callers_nodes() == before


def test_a_session_opened_after_ours_has_gmshs_defaults():
    our_points()
    assert not gmsh.isInitialized()
    open_session()
    assert gmsh.option.getNumber("Mesh.RandomFactor") == 1e-9
    assert gmsh.option.getNumber("Mesh.MeshSizeExtendFromBoundary") == 1
    assert gmsh.option.getNumber("Mesh.Algorithm") == 6


def test_the_callers_model_is_current_again_after_an_error():
    open_session()
    gmsh.model.add("newer")
    gmsh.model.setCurrent("mine")
    models = gmsh.model.list()
    with pytest.raises(KeyError), gmsh_model():
        raise KeyError
    assert (gmsh.model.getCurrent(), gmsh.model.list()) == ("mine", models)


def test_threads_get_the_same_mesh():
    with ThreadPoolExecutor(3) as pool:
        found = [pool.submit(our_points) for _ in range(3)]
    assert [each.result() for each in found] == [our_points()] * 3
