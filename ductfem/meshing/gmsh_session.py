"""Borrow gmsh, whose state is global, and leave it as it was found."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

from ductfem.basics.process import deep_stack, hold_during_forks, process_kept
from ductfem.errors import DuctfemError

SYSTEM_LIBRARIES = "libglu1-mesa libgl1 libxcursor1 libxft2 libxinerama1 libxrender1 libgomp1"
_ALWAYS = {"General.Terminal": 0.0, "General.NumThreads": 1.0, "General.AbortOnError": 2.0}

# gmsh's defaults for the options that would change our result if a caller had set them.
_DEFAULTS = {
    "Geometry.OCCScaling": 1.0,
    "Geometry.ScalingFactor": 1.0,
    "Geometry.Tolerance": 1e-8,
    "Mesh.Algorithm": 6.0,
    "Mesh.ElementOrder": 1.0,
    "Mesh.FlexibleTransfinite": 0.0,
    "Mesh.MaxNumThreads1D": 0.0,
    "Mesh.MaxNumThreads2D": 0.0,
    "Mesh.MeshOnlyEmpty": 0.0,
    "Mesh.MeshOnlyVisible": 0.0,
    "Mesh.MeshSizeExtendFromBoundary": 1.0,
    "Mesh.MeshSizeFactor": 1.0,
    "Mesh.MeshSizeFromCurvature": 0.0,
    "Mesh.MeshSizeFromPoints": 1.0,
    "Mesh.MeshSizeMax": 1e22,
    "Mesh.MeshSizeMin": 0.0,
    "Mesh.MinimumLineNodes": 2.0,
    "Mesh.OldInitialDelaunay2D": 0.0,
    "Mesh.RandomFactor": 1e-9,
    "Mesh.RandomSeed": 1.0,
    "Mesh.RecombineAll": 0.0,
    "Mesh.RefineSteps": 10.0,
    "Mesh.Smoothing": 1.0,
    "Mesh.SubdivisionAlgorithm": 0.0,
    "Mesh.ToleranceEdgeLength": 0.0,
}

_lock = threading.RLock()
hold_during_forks(_lock)


def _import_gmsh() -> Any:
    try:
        import gmsh
    except OSError as error:
        raise DuctfemError(
            f"gmsh cannot load a system library ({error}); on Debian or Ubuntu run: "
            f"apt-get install -y {SYSTEM_LIBRARIES}"
        ) from error
    except ImportError as error:
        raise DuctfemError(
            "gmsh is not installed; run 'pip install gmsh', or on Linux on Arm, where it has no "
            "wheel, 'conda install -c conda-forge python-gmsh'"
        ) from error
    return gmsh


@contextmanager
def gmsh_model(options: Mapping[str, float] | None = None) -> Iterator[Any]:
    """The gmsh module, silent, with a fresh model and these options, for one thread at a time."""
    gmsh = _import_gmsh()
    settings = {**_ALWAYS, **(options or {})}
    with _lock, ExitStack() as undo:
        undo.enter_context(deep_stack())
        if gmsh.isInitialized():
            settings = {**_ALWAYS, **_DEFAULTS, **settings}
            for name in settings:
                undo.callback(gmsh.option.setNumber, name, gmsh.option.getNumber(name))
            gmsh.option.setNumber("General.Terminal", 0)
            box = [
                [gmsh.option.getNumber(f"General.{end}{axis}") for axis in "XYZ"]
                for end in ("Min", "Max")
            ]
            undo.callback(_return_to, gmsh, gmsh.model.getCurrent(), box)
            gmsh.model.add("ductfem")
        else:
            with process_kept():
                gmsh.initialize([], readConfigFiles=False, interruptible=False)
            undo.callback(gmsh.finalize)
        for name, value in settings.items():
            gmsh.option.setNumber(name, value)
        yield gmsh


def _return_to(gmsh: Any, model: str, box: list[list[float]]) -> None:
    gmsh.model.remove()
    # The last model's bounding box sets every model's default mesh size, and is read-only.
    gmsh.model.add("ductfem")
    for corner in box:
        gmsh.model.geo.addPoint(*corner)
    gmsh.model.geo.synchronize()
    gmsh.model.remove()
    # gmsh falls back on its newest model; names need not be unique, so switch only if needed.
    if gmsh.model.getCurrent() != model:
        gmsh.model.setCurrent(model)
