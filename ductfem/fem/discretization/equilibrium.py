"""Stress fields that balance the pressure gradient exactly.

    σ = -G x / 2 + curl ψ

ψ is held constant along free boundaries. It also jumps, by a constant, across some edges: that
lets force pass along a strip of triangles, from one unbroken wall to another or off a free edge.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse import coo_matrix, csgraph

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.space import Space, Trace, dot
from ductfem.fem.discretization.system import Extras, System


def _graph(first: Array, second: Array, size: int) -> coo_matrix:
    return coo_matrix((np.ones(len(first)), (first, second)), shape=(size, size)).tocsr()


def components(first: Array, second: Array, size: int) -> Array:
    """A number for each node, shared by the nodes that these links connect."""
    return np.asarray(csgraph.connected_components(_graph(first, second, size), directed=False)[1])


class Equilibrium:
    """The unknowns of ψ, and the part of ψ that frees the free boundaries of stress."""

    def __init__(self, space: Space, free: Array) -> None:
        self._space, self._free = space, free
        edges, topology = space.boundary, space.mesh.topology
        self.radial_flux = -0.5 * dot(edges.points, edges.normal)
        self._ends = topology.facets[:, topology.t2f[edges.sides, edges.elements]]
        numbers = np.arange(space.unknowns)
        extras = None
        if space.mesh.cells.one_loop and not free.any():
            numbers[0] = -1
        else:
            self._tie(numbers)
            extras = self._strips()
        self.system = System(numbers[space.dofs[:, : space.reference.rim]], extras)

    def _tie(self, numbers: Array) -> None:
        """Give the free edges of each loop one unknown, and hold one in each passage."""
        space, mesh = self._space, self._space.mesh
        elements, nodes = space.boundary.nodes
        first = self._ends[0]
        if self._free.any():
            loop = components(first, self._ends[1], len(mesh.points))[first[self._free]]
            leader = np.zeros(loop.max() + 1, int)
            leader[loop] = first = first[self._free]
            numbers[space.dofs[elements[self._free], nodes[self._free]]] = leader[loop, None]
            first = np.concatenate([first, self._ends[0]])
        starts, ends = mesh.topology.facets
        passage = components(starts, ends, len(mesh.points))[first]
        held = first[np.unique(passage, return_index=True)[1]]
        numbers[np.isin(numbers, numbers[held])] = -1

    @cached_property
    def _tree(self) -> tuple[Array, Array, Array, Array]:
        """A spanning tree of triangles and walls, rooted at one wall of each passage.

        Gives the nodes from the root on, and each node's parent; and the local edge that the
        link to the parent crosses, in the node and in the parent. Walls follow the triangles.
        """
        mesh, edges = self._space.mesh, self._space.boundary
        count, wall = len(mesh), ~self._free
        touching = components(self._ends[0, wall], self._ends[1, wall], len(mesh.points))
        chain = np.unique(touching[self._ends[0, wall]], return_inverse=True)[1]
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
        """One unknown for each wall after a passage's first: the force that it takes."""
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
        return Extras(elements, unknowns, shape[:, : self._space.reference.rim])

    @cached_property
    def lifting(self) -> Array:
        """The lifting of the boundary data: a ψ that frees the free boundaries, for G = 1."""
        space, edges, free = self._space, self._space.boundary, self._free
        if not free.any():
            return np.zeros(space.shape.shape)
        count = len(space.mesh)
        needed = -(self.radial_flux * edges.speed)[free]
        outflow = np.zeros((count, 3))
        outflow[edges.elements[free], edges.sides[free]] = needed @ edges.table.weights
        order, parent, own_side, parent_side = self._tree
        carried, parents = outflow.sum(axis=1).tolist(), parent.tolist()
        for node in order[order < count][::-1].tolist():
            if parents[node] < count:
                carried[parents[node]] += carried[node]
        outflow[np.arange(count), own_side] -= carried
        inner = np.flatnonzero(parent[:count] < count)
        outflow[parent[inner], parent_side[inner]] += np.array(carried)[inner]
        field = self._carrying(np.arange(count), outflow)
        elements, nodes = edges.nodes[0][free], edges.nodes[1][free]
        along = (needed * edges.sense[free]) @ edges.table.integral
        field[elements, nodes[:, 1:-1]] = field[elements, nodes[:, :1]] + along[:, 1:-1]
        return field

    def normal_stress(self, stream: Array, gradient: float) -> Array:
        """σ·n at the Gauss points of every boundary edge."""
        return Trace(self._space.boundary, flux=True).apply(stream) + gradient * self.radial_flux
