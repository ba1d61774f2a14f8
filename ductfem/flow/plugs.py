"""Plugs, dead zones and the yield surfaces round them, from a fine sample of the fields."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ductfem._types import Array
from ductfem.flow.field import DEAD, PLUG, Sample


@dataclass(frozen=True)
class Unyielded:
    plug_fraction: float
    dead_fraction: float
    surfaces: list[Array]


def find_unyielded(sample: Sample, yield_stress: float) -> Unyielded:
    import shapely

    corners = sample.points[sample.triangles] @ [1, 1j]
    # The stress jumps between elements; averaging it there gives unbroken surfaces.
    size = np.ptp(sample.points, axis=0).max()
    keys = np.round((sample.points - sample.points[0]) @ [1, 1j] / size + 0.1234567 + 0.1234567j, 8)
    _, first, node = np.unique(keys, return_index=True, return_inverse=True)
    excess = (np.bincount(node, sample.stress) / np.bincount(node) - yield_stress)[node]
    level = excess[sample.triangles]
    rigid = level <= 0
    areas = np.abs(((corners[:, 1] - corners[:, 0]).conj() * (corners[:, 2] - corners[:, 0])).imag)

    # Where a surface crosses a triangle, one corner is alone on its side.
    crossed = np.flatnonzero(rigid.any(axis=1) & ~rigid.all(axis=1))
    lone_is_rigid = rigid[crossed].sum(axis=1) == 1
    lone = (rigid[crossed] == lone_is_rigid[:, None]).argmax(axis=1)
    order = crossed[:, None], (lone[:, None] + np.arange(3)) % 3
    share = rigid.all(axis=1).astype(float)
    tip = (level[order][:, :1] / (level[order][:, :1] - level[order][:, 1:])).prod(axis=1)
    share[crossed] = np.where(lone_is_rigid, tip, 1 - tip)

    states = sample.state[sample.triangles]
    dead = (states == DEAD).any(axis=1) & ~(states == PLUG).any(axis=1)
    fractions = [float(areas @ (share * part) / areas.sum()) for part in (~dead, dead)]

    # Both triangles at an edge must compute the very same crossing, for the lines to join.
    nodes = first[node][sample.triangles][order]
    low, high = np.minimum(nodes[:, :1], nodes[:, 1:]), np.maximum(nodes[:, :1], nodes[:, 1:])
    t = (excess[low] / (excess[low] - excess[high]))[..., None]
    segments = (1 - t) * sample.points[low] + t * sample.points[high]
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(segments))) if len(t) else []
    return Unyielded(fractions[0], fractions[1], [shapely.get_coordinates(line) for line in lines])
