"""A flow in time as a ParaView series: a .pvd file that lists a .vtu file for each time."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from ductfem.files.atomic import atomic_path
from ductfem.presentation.histories import spread
from ductfem.writers.mesh_files import write_vtu

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ductfem.unsteady.results import UnsteadyFlow

USUAL_FRAMES = 21


def frame_paths(path: str, count: int) -> list[Path]:
    """Beside the .pvd file, and named after it."""
    index = Path(path)
    return [index.with_name(f"{index.stem}_{number:04}.vtu") for number in range(count)]


def write_series(flow: UnsteadyFlow, path: str, times: ArrayLike | None = None) -> None:
    """No file is replaced until all have been written."""
    if times is None:
        times = flow.times[spread(len(flow.times), USUAL_FRAMES)]
    snapshots = flow.snapshots(times)
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    with ExitStack() as files:
        index = files.enter_context(atomic_path(path))
        for frame in frame_paths(path, len(snapshots)):
            # Each is dropped once written, with the fields that it has worked out.
            snapshot = snapshots.pop(0)
            write_vtu(snapshot, str(files.enter_context(atomic_path(frame))))
            time = repr(snapshot.time)
            ElementTree.SubElement(collection, "DataSet", timestep=time, part="0", file=frame.name)
        ElementTree.indent(root)
        ElementTree.ElementTree(root).write(index, encoding="utf-8", xml_declaration=True)
