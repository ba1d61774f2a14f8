"""The part of a section that is solved on, and its first mesh."""

from __future__ import annotations

from contextlib import suppress

from ductfem.errors import InputError
from ductfem.flow.statement import Statement, folded
from ductfem.meshing import coarse, faces
from ductfem.meshing.mesh import Mesh


def first_mesh(task: Statement) -> tuple[Statement, Mesh]:
    """The task on one wedge if the section has mirror lines, else on the whole."""
    # A mirror's corners may defeat the mesher in a very thin gap that it otherwise manages.
    with suppress(InputError):
        if (part := folded(task)).wedge:
            return part, mesh_of(part)
    return task, mesh_of(task)


def mesh_of(task: Statement, size: float | None = None) -> Mesh:
    """As coarse as the shape allows, or of edges no longer than about `size`, in the frame."""
    if task.zoning is None:
        return coarse.generate(task.section, task.frame, size, task.wedge)
    return faces.generate(task.zoning.faces, list(task.section.boundaries), task.frame, size)
