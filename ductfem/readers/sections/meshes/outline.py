"""From any mesh to an outline: choose the fluid's cells, then trace them or cut them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.readers.sections.meshes.cells import KINDS, Block, Cells
from ductfem.readers.sections.meshes.groups import LeftOut, fluid_of
from ductfem.readers.sections.meshes.region import flat_outline
from ductfem.readers.sections.meshes.solids.facets import cut_facets, enter_facets
from ductfem.readers.sections.meshes.solids.planes import check_flat_cut, is_flat
from ductfem.readers.sections.meshes.solids.skin import skin_of
from ductfem.readers.sections.meshes.topology import first_alike, free_sides, sides_of
from ductfem.readers.sections.meshes.triangles import straight_lines
from ductfem.readers.sections.outline import Outline, plane_of
from ductfem.readers.sections.request import Request


def mesh_outline(cells: Cells, request: Request) -> Outline:
    solids, faces = cells.of_dimension(3), cells.of_dimension(2)
    if not solids and not faces:
        raise InputError(
            "the mesh has no triangles or quadrilaterals; mesh the surface, and if the walls are "
            "in physical groups put the surface in one too"
        )
    is_volume = bool(solids) and not _selects_faces(faces, solids, request)
    if is_volume or request.layers is not None or is_flat(cells.points[_nodes(faces)]):
        fluid, left_out = _fluid(solids if is_volume else faces, cells, request)
    else:
        # The groups of a solid's surface are its walls, not materials.
        fluid, left_out = faces, []
    points = cells.points[_nodes(fluid)]
    if is_volume or not is_flat(points):
        for each in left_out:
            each.enter(request.ledger)
        return cut_facets(skin_of(cells, fluid, request), request)

    check_flat_cut(points, request.plane)
    lines = cells.of_dimension(1)
    # Nodes that no cell uses, such as the centres of circles, are dropped.
    flat, used = np.zeros((len(cells.points), 2)), _nodes([*faces, *lines])
    flat[used] = plane_of(points, "mesh")(cells.points[used])
    for each in left_out:
        each.enter(request.ledger, straight_lines(flat[_border(_subsets(faces, each.members))]))
    outline = flat_outline(cells._replace(points=flat, blocks=[*fluid, *lines]), request.ledger)
    if cells.facets:
        enter_facets(outline.regions, request.ledger, warn=False)
    return outline


def _nodes(blocks: Sequence[Block]) -> Array:
    return np.unique(np.concatenate([block.nodes.ravel() for block in blocks]))


def _selects_faces(faces: Sequence[Block], solids: Sequence[Block], request: Request) -> bool:
    """Whether the layers are faces of a volume mesh, such as its inlet."""

    def names(blocks: Sequence[Block]) -> set[str]:
        return {name.casefold() for block in blocks for name in block.groups}

    wanted = {name.casefold() for name in request.layers or ()}
    return bool(wanted) and wanted <= names(faces) - names(solids)


def _fluid(
    blocks: Sequence[Block], cells: Cells, request: Request
) -> tuple[list[Block], list[LeftOut]]:
    """The fluid's cells. The masks of the rest run over all the blocks, one after another."""
    starts = np.cumsum([0, *(len(block.nodes) for block in blocks)])
    groups: dict[str, Array] = {}
    for start, block in zip(starts, blocks, strict=False):
        for name, members in block.groups.items():
            groups.setdefault(name, np.zeros(starts[-1], bool))[start:][: len(members)] = members
    if len(groups) > 1:
        # MSH 2.2 repeats a cell for each of its groups.
        width = max(KINDS[block.kind][1] for block in blocks)
        rows = [
            np.pad(b.corners, ((0, 0), (0, width - b.corners.shape[1])), constant_values=-1)
            for b in blocks
        ]
        first = first_alike(np.concatenate(rows))
        groups = {name: np.isin(first, first[members]) for name, members in groups.items()}
    fluid, left_out = fluid_of(groups, starts[-1], request, cells.selections, cells.physical)
    return _subsets(blocks, fluid), left_out


def _subsets(blocks: Sequence[Block], mask: Array) -> list[Block]:
    masks = np.split(mask, np.cumsum([len(block.nodes) for block in blocks[:-1]], dtype=int))
    return [block.subset(rows) for block, rows in zip(blocks, masks, strict=True) if rows.any()]


def _border(faces: Sequence[Block]) -> Array:
    """The sides that only one of these faces has."""
    once = [block.corners[np.unique(first_alike(block.corners))] for block in faces]
    return free_sides(np.concatenate([sides_of(corners) for corners in once]))
