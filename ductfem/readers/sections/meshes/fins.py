"""Walls of no thickness in a flat mesh: lines in a group, and slits made of doubled nodes."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import DuctfemWarning
from ductfem.geometry.loops import place
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.meshes.cells import Cells
from ductfem.readers.sections.meshes.groups import is_automatic
from ductfem.readers.sections.meshes.inner_lines import InnerLine, dangling, walls_among
from ductfem.readers.sections.meshes.topology import connected, opposites, sides_of
from ductfem.readers.sections.meshes.triangles import Triangles, straight_lines


def fin_sides(
    mesh: Triangles,
    cells: Cells,
    lined: Array,
    groups_of: Callable[[int], Sequence[str]],
    ledger: Ledger,
) -> Array:
    """Both sides of every fin. `lined` marks the sides on which the file has a line."""
    sides = sides_of(mesh.vertices)
    opposite = opposites(sides)
    rim = np.flatnonzero(opposite < 0)
    on_wall = set(sides[rim].ravel().tolist())
    one_side = opposite > np.arange(len(sides))
    apart = opposites(sides_of(mesh.nodes)) < 0

    def groups(side: int) -> list[str]:
        return list(dict.fromkeys([*groups_of(side), *groups_of(opposite[side])]))

    seams = np.flatnonzero(one_side & apart)
    if len(seams) and (cells.facets or (apart.all() and not lined[seams].any())):
        ledger.enter("side with doubled nodes", len(seams)).pass_over("cells are joined by place")
        seams = seams[:0]
    slits = seams[sorted(dangling(sides[seams].tolist(), on_wall))]
    named = {k for k in seams[lined[seams]].tolist() if not all(map(is_automatic, groups(k)))}
    _warn_of_slits(mesh.points[sides[[k for k in slits.tolist() if k not in named]]])
    if joined := sorted({*seams.tolist()} - {*slits.tolist()} - named):
        _enter_seams(mesh.points[sides[joined]], cells, ledger)

    candidates = np.setdiff1d(np.flatnonzero(one_side & lined), slits)
    lines = [
        InnerLine(tuple(sides[k].tolist()), groups(int(k)), [edge.curve for edge in edges])
        for k, edges in zip(candidates, mesh.edges(candidates, [""] * len(candidates)), strict=True)
    ]
    wall_names = {name for k in rim[lined[rim]] for name in groups_of(k)}
    on_wall.update(sides[slits].ravel().tolist())
    fins = np.concatenate([slits, candidates[walls_among(lines, on_wall, wall_names, ledger)]])
    return np.concatenate([fins, opposite[fins]])


def _warn_of_slits(ends: Array) -> None:
    """A node that a mesher failed to merge makes the same slit as a short fin."""
    if len(ends):
        length = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).sum()
        message = (
            f"doubled nodes make a slit of length {length:.4g}, through {place(ends[0].mean(0))}, "
            "which is taken as a wall of no thickness; if it is none, merge the nodes"
        )
        warnings.warn(message, DuctfemWarning, stacklevel=2)


def _enter_seams(ends: Array, cells: Cells, ledger: Ledger) -> None:
    entry = ledger.enter("side with doubled nodes", len(ends))
    curves = straight_lines(ends)
    if cells.in_pieces:
        entry.pass_over("the file's pieces are joined there", curves)
    else:
        entry.doubt(
            f"the cells are joined across the seam through {place(ends[0].mean(0))}; if it is a "
            "wall, put its lines in a group named 'baffle', and if not, merge the nodes",
            curves,
        )


def opened(vertices: Array, fins: Array) -> tuple[Array, Array] | None:
    """Triangles whose neighbours across a fin have vertices of their own, and each one's original.

    None if a fin is one side long and free at both ends, which leaves no vertex to double.
    """
    corners = vertices.ravel()
    if len(fins):
        sides = sides_of(vertices)
        opposite = opposites(sides)
        joined = np.setdiff1d(np.flatnonzero(opposite >= 0), fins)
        # Side k starts at corner k, and the side opposite ends there.
        beyond = opposite[joined] - opposite[joined] % 3 + (opposite[joined] + 1) % 3
        fan = connected(len(corners), np.column_stack([joined, beyond]))
        corners = np.where(np.isin(corners, sides[fins]), corners.max() + 1 + fan, corners)
    _, first, numbers = np.unique(corners, return_index=True, return_inverse=True)
    triangles = numbers.reshape(-1, 3)
    if len(fins) and (opposites(sides_of(triangles))[fins] >= 0).any():
        return None
    return triangles, vertices.ravel()[first]
