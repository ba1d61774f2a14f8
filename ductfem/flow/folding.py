"""The part of a section that is solved on, and its first mesh."""

from __future__ import annotations

from contextlib import suppress

from ductfem.errors import InputError
from ductfem.flow.statement import Statement, folded
from ductfem.meshing import coarse
from ductfem.meshing.mesh import Mesh


def first_mesh(task: Statement) -> tuple[Statement, Mesh]:
    """The task on one wedge if the section has mirror lines, else on the whole."""
    if (part := folded(task)).wedge:
        # A mirror's corners may defeat the mesher in a very thin gap that it otherwise manages.
        with suppress(InputError):
            return part, coarse.generate(part.section, part.frame, wedge=part.wedge)
    return task, coarse.generate(task.section, task.frame)
