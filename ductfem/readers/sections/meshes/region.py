"""The region that a flat mesh covers, and the mesh itself for solving on it as given."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import DuctfemWarning, InputError
from ductfem.geometry.assembly import name_the_rest, tidy
from ductfem.geometry.fins import FIN, with_fins
from ductfem.geometry.given_mesh import GivenMesh
from ductfem.geometry.loops import WALL, Edge, Region, box_of, place
from ductfem.geometry.topology.arrangement import Arrangement
from ductfem.geometry.topology.nesting import encloses
from ductfem.geometry.topology.welding import resolution
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.meshes.cells import Block, Cells
from ductfem.readers.sections.meshes.fins import fin_sides, opened
from ductfem.readers.sections.meshes.groups import boundary_names, listed
from ductfem.readers.sections.meshes.topology import first_in_place, keys_of, opposites, sides_of
from ductfem.readers.sections.meshes.triangles import Triangles, straight_lines, triangles_of
from ductfem.readers.sections.outline import Outline, check_count

# Shares of the mesh's size: nodes this close are one, and so are those of separate pieces, which
# may each have been rounded to single precision.
_SAME_PLACE = 1e-10
_ROUNDING = 1e-6


def flat_outline(cells: Cells, ledger: Ledger) -> Outline:
    """The outline of all the faces of `cells`, whose points are in the plane."""
    faces, lines = cells.of_dimension(2), cells.of_dimension(1)
    corners = np.unique(np.concatenate([block.corners.ravel() for block in faces]))
    size = np.ptp(cells.points[corners], axis=0).max() or 1.0
    # A zone of lines has nodes of its own.
    ends = np.setdiff1d(np.concatenate([corners, *(b.corners.ravel() for b in lines)]), corners)
    tolerance = size * (_ROUNDING if cells.in_pieces else _SAME_PLACE)
    vertex_of = first_in_place(cells.points, np.concatenate([corners, ends]), tolerance)
    mesh = triangles_of(cells.points, faces, vertex_of)
    rim = _rim(mesh)
    _warn_of_cracks(mesh, rim, size * _ROUNDING)

    groups = _SideGroups(mesh, lines, vertex_of, ledger)
    fins = fin_sides(mesh, cells, groups.lined, groups.of, ledger)
    walls = np.concatenate([rim, fins])
    check_count(len(walls))
    names, composite = boundary_names([groups.of(side) for side in walls.tolist()], ledger)
    rim_names, fin_names = names[: len(rim)], [name or FIN for name in names[len(rim) :]]
    regions, conforming = _regions([e for side in mesh.edges(rim, rim_names) for e in side], ledger)

    final = {(c.start, c.end): name for region in regions for c, name in region.edges}
    rim_ends = mesh.points[sides_of(mesh.vertices)[rim]].tolist()
    rim_names = [
        final.get((tuple(a), tuple(b)), name or WALL)
        for (a, b), name in zip(rim_ends, rim_names, strict=True)
    ]
    given = _given(mesh, walls, fins, rim_names + fin_names) if conforming else None
    fin_edges = [edge for side in mesh.edges(fins, fin_names) for edge in side]
    return Outline(with_fins(tidy(regions), fin_edges), None, given, groups=composite)


class _SideGroups:
    """The groups of the file's lines, by the sides on which they lie."""

    def __init__(
        self, mesh: Triangles, lines: Sequence[Block], vertex_of: Array, ledger: Ledger
    ) -> None:
        def keys(pairs: Array) -> Array:
            return keys_of(np.sort(pairs))

        # By node, each side of a slit has its own names; by place, both share them.
        self._keys = keys(sides_of(mesh.nodes)), keys(sides_of(mesh.vertices))
        self._groups: list[dict[int, dict[str, None]]] = [defaultdict(dict), defaultdict(dict)]
        self.lined = np.zeros(mesh.nodes.size, bool)
        for block in lines:
            by_node, by_place = keys(block.corners), keys(vertex_of[block.corners])
            self.lined |= np.isin(self._keys[1], by_place)
            for name, members in block.groups.items():
                for groups, found in zip(self._groups, (by_node, by_place), strict=True):
                    for key in found[members].tolist():
                        groups[key][name] = None
            astray = ~np.isin(by_place, self._keys[1])
            _enter_strays(block.subset(astray), mesh, ledger)

    def of(self, side: int) -> list[str]:
        by_node, by_place = (g.get(k[side]) for g, k in zip(self._groups, self._keys, strict=True))
        return list(by_node or by_place or ())


def _enter_strays(lines: Block, mesh: Triangles, ledger: Ledger) -> None:
    """Lines that are no side of a cell: harmless beside the fluid, but not across it."""
    if not len(lines.nodes):
        return
    ends = mesh.points[lines.corners]
    middles = ends.mean(axis=1)
    rim = mesh.points[sides_of(mesh.vertices)[_rim(mesh)]]
    wet = encloses([Edge(line, "") for line in straight_lines(rim)], middles)
    if not wet.all():
        entry = ledger.enter("line cell", int((~wet).sum()))
        entry.pass_over("it lies outside the fluid", straight_lines(ends[~wet]))
    if wet.any():
        names = listed(name for name, members in lines.groups.items() if members[wet].any())
        ledger.enter(f"line cell{f' of {names}' * bool(names)}", int(wet.sum())).doubt(
            "it runs across cells; if it is a wall, embed it in the surface and mesh again",
            straight_lines(ends[wet]),
        )


def _rim(mesh: Triangles) -> Array:
    """The sides that have no neighbour."""
    sides = sides_of(mesh.vertices)
    _, first, uses = np.unique(keys_of(sides), return_index=True, return_counts=True)
    if uses.max() > 1:
        where = place(mesh.points[sides[first[uses.argmax()]]].mean(axis=0))
        raise InputError(f"cells overlap at {where}; mesh the section again")
    return np.flatnonzero(opposites(sides) < 0)


def _warn_of_cracks(mesh: Triangles, rim: Array, width: float) -> None:
    sides = sides_of(mesh.vertices)[rim]
    closed = first_in_place(mesh.points, np.unique(sides), width)[sides]
    facing = (opposites(closed) >= 0) & (closed[:, 0] != closed[:, 1])
    if facing.any():
        message = (
            f"cells are less than {width:.2g} apart at "
            f"{place(mesh.points[sides[facing][0]].mean(axis=0))}, and the crack is taken as a "
            "wall; if it is none, merge the nodes"
        )
        warnings.warn(message, DuctfemWarning, stacklevel=2)


def _regions(rim: list[Edge], ledger: Ledger) -> tuple[tuple[Region, ...], bool]:
    """The regions on the left of these edges, and whether all cells meet node to node."""
    paths = [(edge,) for edge in rim]
    drawing = Arrangement(paths, (), resolution(box_of(paths)), may_cross=False)
    covers = [winding for winding, _ in drawing.windings()]
    if (point := drawing.find(lambda half: covers[half] not in (0, 1))) is not None:
        raise InputError(f"cells overlap at {place(point)}; mesh the section again")
    fluid = [cover == 1 for cover in covers]
    seams = [drawing.halves[k].curve for k in range(0, len(fluid), 2) if fluid[k] and fluid[k + 1]]
    if seams:
        ledger.enter("side with a hanging node", len(seams)).doubt(
            f"the cells are joined across it, as at {place(seams[0].at(0.5))}; if it is a wall, "
            "give both of its sides the same nodes, and put its lines in a group named 'baffle'",
            seams,
        )
    return name_the_rest(drawing.regions(fluid)), not seams


def _given(mesh: Triangles, walls: Array, fins: Array, names: list[str]) -> GivenMesh | None:
    order = mesh.inner.shape[2] + 1
    if order > 2 or (parted := opened(mesh.vertices, fins)) is None:
        return None
    triangles, originals = parted
    midpoints = mesh.inner[:, :, 0] if order == 2 else None
    boundary = sides_of(triangles)[walls]
    return GivenMesh(mesh.points[originals], triangles, midpoints, boundary, tuple(names))
