"""A flow's mesh and fields, for gmsh and ParaView."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.basics.plain_text import one_line
from ductfem.fem.discretization.element import barycentric
from ductfem.files.atomic import atomic_path
from ductfem.flow.flow_fields import FlowFields, field_of
from ductfem.flow.result import Flow
from ductfem.geometry.curves import Line
from ductfem.geometry.loops import twins
from ductfem.meshing.slits import matched
from ductfem.presentation.zones import zone_name

_FIELDS = ("velocity", "shear_rate", "stress", "viscosity", "state")
# A coarse mesh of high order is split until it has about this many cells to show its fields.
_CELLS_WORTH_SHOWING = 10_000
# The same six-node triangle, the other way round.
_FLIP = [0, 2, 1, 5, 4, 3]


class _QuadraticCells:
    """Each element as `splits`² six-node triangles, anticlockwise, with shared nodes merged.

    With `apart`, each fluid has its own nodes on an interface, where fields jump.
    """

    def __init__(self, flow: FlowFields, splits: int, *, apart: bool = False) -> None:
        field, names = field_of(flow), list(flow.section.boundaries)
        mesh, parent = matched(field.mesh) if twins(flow.section._edges) else (field.mesh, None)
        corners, labels = mesh.triangles, mesh.labels
        self._boundary = [(k, side, names[labels[k, side]]) for k, side in np.argwhere(labels >= 0)]
        self._last = last = 2 * splits
        lattice = np.array([(i, j) for j in range(last + 1) for i in range(last + 1 - j)])
        self._local: Array = np.zeros((last + 1, last + 1), int)
        self._local[tuple(lattice.T)] = np.arange(len(lattice))
        if parent is None:
            self._fields = field.at_reference(lattice / last)
        else:
            in_parent = mesh.corners @ np.linalg.inv(field.mesh.corners[parent])
            self._fields = field.within(parent, barycentric(*lattice.T / last) @ in_parent)

        # A node is known by its weights on the vertices, which every element round it agrees on.
        weights = np.column_stack([last - lattice.sum(axis=1), lattice])
        keys = np.where(weights > 0, corners[:, None, :].astype(int) * (last + 1) + weights, -1)
        owners = np.repeat(mesh.material * apart, len(lattice))
        _, self._first, numbers = np.unique(
            np.column_stack([np.sort(keys).reshape(-1, 3), owners]),
            axis=0,
            return_index=True,
            return_inverse=True,
        )
        self._numbers: Array = numbers.reshape(len(corners), -1)

        plane = self._fields.points.reshape(-1, 2)[self._first]
        self.points = np.column_stack([plane, np.zeros(len(plane))])
        upright = np.array([(0, 0), (2, 0), (0, 2), (1, 0), (1, 1), (0, 1)])
        even = lattice[(lattice % 2 == 0).all(axis=1)]
        pattern = [origin + upright for origin in even if origin.sum() < last]
        pattern += [origin - upright for origin in even if origin.min() > 0]
        local = self._local[tuple(np.moveaxis(np.array(pattern), -1, 0))]
        cells = self._numbers[:, local]
        (ax, ay), (bx, by) = ((plane[cells[..., k]] - plane[cells[..., 0]]).T for k in (1, 2))
        clockwise = (ax * by - ay * bx).sum(axis=0) < 0
        cells[clockwise] = cells[clockwise][..., _FLIP]
        self.triangles = cells.reshape(-1, 6)
        self.zones: Array = np.repeat(mesh.material, len(pattern))

    def field(self, name: str) -> Array:
        return getattr(self._fields, name).ravel()[self._first]

    def boundary_lines(self) -> tuple[Array, list[str]]:
        """Three-node lines (two ends, then the middle) and their names."""
        steps = np.arange(self._last + 1)
        sides = self._local[steps, 0], self._local[steps[::-1], steps], self._local[0, steps]
        pieces: Array = steps[:-1:2, None] + [0, 2, 1]
        lines = [self._numbers[element, sides[side][pieces]] for element, side, _ in self._boundary]
        return np.vstack(lines), [name for *_, name in self._boundary for _ in pieces]


def write_vtu(flow: FlowFields, path: str) -> None:
    """The fields, in SI units, on curved cells. An infinite viscosity is written as NaN."""
    import meshio

    wanted = math.sqrt(_CELLS_WORTH_SHOWING / len(field_of(flow).mesh))
    splits = math.ceil(min(max(wanted, flow.order / 2), 2 * flow.order))
    cells = _QuadraticCells(flow, splits, apart=True)
    fields = {name: cells.field(name) for name in _FIELDS}
    fields["viscosity"] = np.where(np.isfinite(fields["viscosity"]), fields["viscosity"], np.nan)
    mesh = meshio.Mesh(cells.points, [("triangle6", cells.triangles)], point_data=fields)
    if field_of(flow).zone_fluids:
        mesh.cell_data["zone"] = [cells.zones]
    with atomic_path(path) as scratch:
        meshio.vtu.write(str(scratch), mesh)


def write_msh(flow: Flow, path: str) -> None:
    """MSH 2.2, with a physical group for each boundary and zone, and one named `fluid`.

    Curved elements above order 2 are split, so that six-node triangles keep the shape.
    """
    import meshio

    straight = all(isinstance(edge.curve, Line) for edge in flow.section._edges)
    cells = _QuadraticCells(flow, 1 if straight else math.ceil(flow.order / 2))
    points, triangles, (lines, names) = cells.points, cells.triangles, cells.boundary_lines()
    blocks: list[Any] = [("line3", lines), ("triangle6", triangles)]
    if straight:
        kept = np.unique(triangles[:, :3])
        points = points[kept]
        blocks = [
            ("line", kept.searchsorted(lines[:, :2])),
            ("triangle", kept.searchsorted(triangles[:, :3])),
        ]
    tags = {name: tag for tag, name in enumerate(dict.fromkeys(names), 1)}
    groups = {one_line(name).replace('"', "'"): [tag, 1] for name, tag in tags.items()}
    for zone in np.unique(cells.zones).tolist():
        # Readers, ours too, take a group with this word for fluid, and leave out the others.
        name = f"fluid {zone_name(zone)}" if zone else "fluid"
        groups[f"{name} region" if name in groups else name] = [len(tags) + 1 + zone, 2]
    cell_tags = [np.array([tags[name] for name in names]), len(tags) + 1 + cells.zones]
    cell_data = {"gmsh:physical": cell_tags, "gmsh:geometrical": cell_tags}
    mesh = meshio.Mesh(points, blocks, cell_data=cell_data, field_data=groups)
    with atomic_path(path) as scratch:
        meshio.gmsh.write(str(scratch), mesh, fmt_version="2.2", binary=False)
