"""Stress fields that balance the pressure gradient exactly.

    σ = -G x / 2 + curl ψ

ψ is constant along each run of free edges. It also jumps, by a constant, across some edges: that
lets force pass along a strip of triangles, from one loop of walls to another or off a free edge.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.space import Edges, Space, Trace, dot
from ductfem.fem.discretization.system import Extras, System

# A flux this small, relative to the section's size, is round-off on a line through the origin.
_NO_FLUX = 1e-13


def _graph(first: Array, second: Array, size: int) -> csr_array:
    order = np.argsort(first, kind="stable")
    starts = np.searchsorted(first[order], np.arange(size + 1)).astype(np.int32)
    return csr_array((np.ones(len(first)), second[order].astype(np.int32), starts), (size, size))


def components(first: Array, second: Array, size: int) -> Array:
    """A number for each node, shared by the nodes that these links connect."""
    from scipy.sparse import csgraph

    return np.asarray(csgraph.connected_components(_graph(first, second, size), directed=False)[1])


def _run_leaders(edges: list[list[int]]) -> Array:
    """For each edge, one vertex of its unbroken run. SciPy's search costs more for so few."""
    parents: dict[int, int] = {}

    def leader(vertex: int) -> int:
        while (parent := parents.get(vertex, vertex)) != vertex:
            parents[vertex] = vertex = parents.get(parent, parent)
        return vertex

    for start, end in edges:
        parents[leader(end)] = leader(start)
    return np.array([leader(start) for start, _ in edges])


class Equilibrium:
    """The unknowns of ψ, and the part of ψ that frees the free boundaries of stress."""

    def __init__(self, space: Space, free: Array, has_surface: bool) -> None:
        self._space, self._free, self._has_surface = space, free, has_surface
        self._any_free = bool(free.any())
        numbers = np.arange(space.unknowns)
        tied = self._tie(numbers) if self._any_free else np.empty(0, int)
        extras = None
        if space.mesh.cells.one_loop:
            numbers[numbers == (tied[0] if len(tied) else 0)] = -1
        else:
            self._hold_one_in_each_passage(numbers, tied)
            extras = self._strips()
        self.system = System(numbers[space.dofs[:, : space.kept]], extras, self._any_free)

    @cached_property
    def radial_flux(self) -> Array:
        edges = self._space.boundary
        return -0.5 * dot(edges.points, edges.normal)

    def _tie(self, numbers: Array) -> Array:
        """Give each run of free edges one unknown; returns those."""
        nodes = self._space.boundary.dofs[self._free]
        firsts = _run_leaders(nodes[:, [0, -1]].tolist())
        numbers[nodes] = firsts[:, None]
        return firsts

    def _hold_one_in_each_passage(self, numbers: Array, tied: Array) -> None:
        mesh = self._space.mesh
        starts, ends = mesh.topology.facets
        candidates = np.concatenate([tied, self._space.boundary.dofs[:, 0]])
        passage = components(starts, ends, len(mesh.points))[candidates]
        held = candidates[np.unique(passage, return_index=True)[1]]
        numbers[np.isin(numbers, numbers[held])] = -1

    @cached_property
    def _tree(self) -> tuple[Array, Array, Array, Array]:
        """A spanning tree of triangles and loops of walls, rooted at one loop of each passage.

        Gives the nodes from the root on, and each node's parent; and the local edge that the
        link to the parent crosses, in the node and in the parent. Loops follow the triangles.
        """
        from scipy.sparse import csgraph

        mesh, edges = self._space.mesh, self._space.boundary
        count, wall = len(mesh), ~self._free
        loop = components(edges.dofs[:, 0], edges.dofs[:, -1], len(mesh.points))
        chain = np.unique(loop[edges.dofs[wall, 0]], return_inverse=True)[1]
        t2f = mesh.topology.t2f.T
        owner = np.repeat(np.arange(count), 3)
        shared = np.bincount(t2f.ravel(), owner + 1.0).astype(int)
        across = shared[t2f] - np.arange(count)[:, None] - 2
        across[edges.elements[wall], edges.sides[wall]] = count + chain
        linked = across.ravel() >= 0
        first, second = owner[linked], across.ravel()[linked]
        root = count + int(chain.max()) + 1
        passage = components(first, second, root)[count:]
        roots = count + np.unique(passage, return_index=True)[1]
        graph = _graph(np.append(first, roots), np.append(second, [root] * len(roots)), root + 1)
        order, parent = csgraph.breadth_first_order(graph, root, directed=False)
        parent[root] = root
        own_side = (across == parent[:count, None]).argmax(axis=1)
        neighbours = across[np.minimum(parent, count - 1)]
        return order, parent, own_side, (neighbours == np.arange(root + 1)[:, None]).argmax(axis=1)

    def _carrying(self, elements: Array, outflow: Array) -> Array:
        """The linear ψ whose curl has these outflows through the local edges."""
        corners = np.zeros_like(outflow)
        corners[:, 1:] = np.cumsum(outflow[:, :2], axis=1) * self._space.sense[elements, None]
        return corners @ self._space.reference.nodes.T

    def _strips(self) -> Extras | None:
        """One unknown for each loop after a passage's first: the force that it takes."""
        count = len(self._space.mesh)
        _, parent, own_side, parent_side = self._tree
        rows = []
        for unknown, node in enumerate(count + np.flatnonzero(parent[count:] < count)):
            while parent[node] < count:
                rows.append((parent[node], unknown, parent_side[node], own_side[parent[node]]))
                node = parent[node]
        if not rows:
            return None
        elements, unknowns, entry, leave = np.array(rows).T
        shape = self._carrying(elements, np.eye(3)[leave] - np.eye(3)[entry])
        return Extras(elements, unknowns, shape)

    @cached_property
    def lifting(self) -> Array:
        """The lifting of the boundary data: a ψ that frees the free boundaries, for G = 1."""
        if self._has_surface and self._any_free:
            reach = np.abs(self._space.mesh.points).max()
            if np.abs(self.radial_flux[self._free]).max() > _NO_FLUX * reach:
                return self.cancelling(self.radial_flux)
        return np.zeros(self._space.shape.shape)

    def cancelling(self, flux: Array) -> Array:
        """A ψ whose curl cancels this outward flux on the free edges."""
        return self._cancelling(self._space.boundary, self._free, flux)

    def lifting_within(self, elements: Array) -> Array:
        """The ψ that, with -x/2 in these elements alone, balances a unit gradient on them alone.

        They are those of one fluid.
        """
        found = np.zeros(self._space.shape.shape)
        for edges, open_ in (self._space.boundary, self._free), (self._space.interfaces, True):
            if (chosen := open_ & elements[edges.elements]).any():
                found += self._cancelling(edges, chosen, -0.5 * dot(edges.points, edges.normal))
        return found

    def _cancelling(self, edges: Edges, chosen: Array, flux: Array) -> Array:
        """The flux is carried along the tree to a wall."""
        count = len(self._space.mesh)
        needed = -(flux * edges.speed)[chosen]
        outflow = np.zeros((count, 3))
        outflow[edges.elements[chosen], edges.sides[chosen]] = needed @ edges.table.weights
        order, parent, own_side, parent_side = self._tree
        carried, parents = outflow.sum(axis=1).tolist(), parent.tolist()
        for node in order[order < count][::-1].tolist():
            if parents[node] < count:
                carried[parents[node]] += carried[node]
        outflow[np.arange(count), own_side] -= carried
        inner = np.flatnonzero(parent[:count] < count)
        outflow[parent[inner], parent_side[inner]] += np.array(carried)[inner]
        field = self._carrying(np.arange(count), outflow)
        # That ψ has each edge's total; what is left is its variation along the edge.
        uneven = (needed - (needed @ edges.table.weights)[:, None]) * edges.sense[chosen]
        elements, nodes = edges.nodes[0][chosen], edges.nodes[1][chosen]
        field[elements, nodes[:, 1:-1]] += (uneven @ edges.table.integral)[:, 1:-1]
        return field

    def wall_stress(self, stream: Array, gradient: float) -> Array:
        """-σ·n at the Gauss points of every boundary edge."""
        return Trace(self._space.boundary, flux=True).apply(stream) - gradient * self.radial_flux
