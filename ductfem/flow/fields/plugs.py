"""Plugs, dead zones and the yield surfaces round them.

The stress places a yield surface best. But within a plug it is one of many, and it may ripple
about the yield stress, so the velocity decides which of the zones that it outlines are real.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.equilibrium import components
from ductfem.flow.fields.lattice import Lattice
from ductfem.meshing.outline import Frame

SHEARED, PLUG, DEAD = 0, 1, 2
# Fluid has yielded, whatever the stress, above this share of the flow's typical shear rate.
_CLEAR_SHEAR = 0.3
# Speeds count as equal within this share of the range of all speeds.
_SAME_SPEED = 0.01
# Fluid is at rest below this share of the typical speed; its stress may ripple by this share.
_AT_REST, _RIPPLE = 1e-4, 0.03
# The longest spike, there and back, that is cut off a yield surface; in hydraulic radii.
_SPIKE = 0.4
# A speck is below this share of the unyielded area, and an unyielded one this close to yielding.
_SPECK_AREA, _SPECK_DEPTH = 0.01, 0.1
_NO_LIMIT = 2.0  # the stress over the yield stress that stands for a fluid which has none


@dataclass(frozen=True)
class Unyielded:
    plug_fraction: float
    dead_fraction: float
    surfaces: list[Array]


class Zones:
    """A level at each node of a lattice, which is positive where the fluid has yielded.

    `fields` are the velocity, shear rate and stress at the lattice's places. `yield_stresses` are
    by element. `sticking` lists the labels of the walls on which the fluid does not slip.
    """

    def __init__(
        self,
        lattice: Lattice,
        frame: Frame,
        fields: tuple[Array, Array, Array],
        yield_stresses: Array,
        sticking: Array,
    ) -> None:
        self._lattice, self._frame, self._sticking = lattice, frame, sticking
        self._triangles = lattice.nodes[:, lattice.triangles].reshape(-1, 3)
        self._points = np.empty(lattice.nodes.max() + 1, complex)
        self._points[lattice.nodes] = lattice.mesh.position(lattice.places)
        sides = self._points[self._triangles[:, 1:]] - self._points[self._triangles[:, :1]]
        self._areas = np.abs((sides[:, 0].conj() * sides[:, 1]).imag)
        self._weights = np.bincount(self._triangles.ravel(), np.repeat(self._areas, 3))
        links = self._triangles.ravel(), np.roll(self._triangles, 1, axis=1).ravel()
        self._links = np.hstack([links, lattice.twins])

        self._velocity, rate, stress = (
            self._averaged(values if np.isrealobj(values) else np.abs(values)) for values in fields
        )
        self._same_speed = _SAME_SPEED * np.ptp(self._velocity)
        # A plug that slides whole has no shear rate to compare with; the unit of length is r_H.
        typical = np.average(rate, weights=self._weights * rate + 1e-300)
        typical = max(typical, np.abs(self._velocity).max())
        # Ripples would break up a dead zone, so fluid at rest needs a little more to yield.
        motion = np.maximum(np.abs(self._velocity), 0.1 * rate) / (_AT_REST * typical)
        limit = np.empty(len(stress))
        limit[lattice.nodes] = yield_stresses[:, None]
        loading = np.divide(stress, limit, out=np.full(len(limit), _NO_LIMIT), where=limit > 0)
        excess = loading - 1 - _RIPPLE * np.maximum(1 - motion, 0)
        self._level = np.maximum(excess, rate / (_CLEAR_SHEAR * typical) - 1)
        self._level[self._specks()] *= -1
        self._level[self._ripples(self._held())] *= -1
        self._level[limit == 0] = _NO_LIMIT
        self._dead = self._held()

    def _averaged(self, values: Array) -> Array:
        """Gradients jump between elements; averaging them there gives unbroken surfaces."""
        nodes = self._lattice.nodes.ravel()
        return np.bincount(nodes, values.ravel()) / np.bincount(nodes)

    def _zones(self) -> tuple[Array, Array]:
        """Whether each node is unyielded, and the number of its connected zone."""
        rigid, (first, second) = self._level <= 0, self._links
        alike = rigid[first] == rigid[second]
        return rigid, components(first[alike], second[alike], len(rigid))

    def _specks(self) -> Array:
        """Nodes of small unyielded zones with no core; in a true one the stress falls to zero."""
        rigid, zone = self._zones()
        small = np.bincount(zone, self._weights) < _SPECK_AREA * self._weights[rigid].sum()
        return np.asarray(rigid & (small & (_greatest(zone, -self._level) < _SPECK_DEPTH))[zone])

    def _ripples(self, dead: Array) -> Array:
        """Nodes of small yielded zones that border one unyielded zone only, and move with it."""
        rigid, zone = self._zones()
        first, second = np.hstack([self._links, self._links[::-1]])
        across = ~rigid[first] & rigid[second]
        inner, outer = np.unique(np.array([zone[first[across]], zone[second[across]]]), axis=1)
        area = np.bincount(zone, self._weights)
        spread = _greatest(zone, self._velocity) + _greatest(zone, -self._velocity)
        lone = np.bincount(inner)[inner] == 1
        # A larger one may be the layer between a slow plug and its wall, but not in a dead zone.
        small = area[inner] < np.where(np.isin(outer, zone[dead]), 1, _SPECK_AREA) * area[outer]
        return np.isin(zone, inner[lone & small & (spread[inner] <= self._same_speed)])

    def _held(self) -> Array:
        """Nodes of unyielded zones that touch a wall on which the fluid sticks, and keep to it."""
        rigid, zone = self._zones()
        speed = np.bincount(zone, self._weights * self._velocity) / np.bincount(zone, self._weights)
        elements, sides = np.nonzero(np.isin(self._lattice.mesh.labels, self._sticking))
        walls = self._lattice.nodes[elements[:, None], self._lattice.on_side(sides)].ravel()
        holding = rigid[walls] & (
            abs(speed[zone[walls]] - self._velocity[walls]) <= self._same_speed
        )
        return np.isin(zone, zone[walls[holding]])

    def state(self, elements: Any, places: Array) -> Array:
        """SHEARED, PLUG or DEAD at (points, 3) or (elements, points, 3) barycentric places."""
        corners, weights = self._lattice.around(places)
        rows = np.arange(len(self._lattice.nodes))[elements]
        nodes = self._lattice.nodes[rows[:, None, None], corners]
        rigid = (self._level[nodes] * weights).sum(axis=2) <= 0
        return np.asarray(rigid * np.where(self._dead[nodes].any(axis=2), DEAD, PLUG))

    def outlined(self) -> Unyielded:
        rigid = self._level[self._triangles] <= 0
        # Where a surface crosses a triangle, one corner is alone on its side.
        crossed = np.flatnonzero(rigid.any(axis=1) & ~rigid.all(axis=1))
        lone_is_rigid = rigid[crossed].sum(axis=1) == 1
        lone = (rigid[crossed] == lone_is_rigid[:, None]).argmax(axis=1)
        nodes = self._triangles[crossed[:, None], (lone[:, None] + np.arange(3)) % 3]
        tip = self._crossing(nodes[:, :1], nodes[:, 1:]).prod(axis=1)
        share = rigid.all(axis=1).astype(float)
        share[crossed] = np.where(lone_is_rigid, tip, 1 - tip)
        dead = self._dead[self._triangles].any(axis=1)
        plug_share, dead_share = (np.average(share * k, weights=self._areas) for k in (~dead, dead))
        return Unyielded(float(plug_share), float(dead_share), self._lines(nodes))

    def _crossing(self, start: Array, end: Array) -> Array:
        return np.asarray(self._level[start] / (self._level[start] - self._level[end]))

    def _lines(self, nodes: Array) -> list[Array]:
        import shapely

        if not len(nodes):
            return []
        # Both triangles at an edge must compute the very same crossing, for the lines to join.
        low, high = np.minimum(nodes[:, :1], nodes[:, 1:]), np.maximum(nodes[:, :1], nodes[:, 1:])
        t = self._crossing(low, high)
        ends = (1 - t) * self._points[low] + t * self._points[high]
        merged = shapely.line_merge(shapely.multilinestrings(np.stack([ends.real, ends.imag], -1)))
        lines = (shapely.get_coordinates(line) @ [1, 1j] for line in shapely.get_parts(merged))
        return [self._frame.outward(_without_spikes(line)) for line in lines]


def _without_spikes(line: Array) -> Array:
    """The line less its short hairpins, which the stress in sliver triangles causes."""
    along = np.append(0, np.cumsum(np.abs(np.diff(line))))
    reach = np.searchsorted(along, along + min(_SPIKE, 0.1 * along[-1]))
    kept = [0]
    while (here := kept[-1]) < len(line) - 1:
        ahead = np.arange(here + 1, reach[here])
        detours = ahead[along[ahead] - along[here] > 3 * np.abs(line[ahead] - line[here])]
        kept.append(int(detours[-1]) if len(detours) else here + 1)
    return line[kept]


def _greatest(zone: Array, values: Array) -> Array:
    greatest = np.full(zone.max() + 1, -np.inf)
    np.maximum.at(greatest, zone, values)
    return greatest
