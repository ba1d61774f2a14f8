"""Solved fields on one mesh, and their values at quadrature points.

Stresses that each balance a unit gradient combine to others that do, and so do velocities of
unit flow rate. Refinement only cuts triangles, so a field carries over to any finer mesh.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import block_diag

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.element import triangle
from ductfem.fem.discretization.problem import Discretization, Problem
from ductfem.fem.discretization.space import Gradient, Space
from ductfem.fem.errors.certificate import certify
from ductfem.fem.errors.solution import Solution
from ductfem.fluids.quick import QuickLaw
from ductfem.meshing.mesh import Mesh

# The rule's degree beyond twice the order. Fields with plugs cheat between the points where they
# were fitted, so they are judged at others.
_EXTRA_DEGREE, _EXTRA_WITH_PLUGS = 2, 4
# With fewer, a fit to the sample leaves a gap well above the least; more only cost time.
_POINTS_PER_FIELD, _FEWEST_POINTS = 16, 100
# A field that differs from the others' combinations by less than this share adds only noise.
_NEW = 1e-6
# Added to an index, which is zero if the fluid has not yielded at the mean wall stress.
_LEAST_INDEX = 1e-3
# About the wall shear rate over the mean velocity, in hydraulic radii.
WALL_RATE = 3.0


class Snapshot(NamedTuple):
    """The nodal values of a solution for a unit drive, then those of its change with the drive.

    `traits` are its `trait` by flow rate and by gradient.
    """

    streams: Array
    velocities: Array
    traits: tuple[float, float]
    has_plugs: bool


class Points(NamedTuple):
    """Stresses and shear rates, each of (fields, points) values.

    The first stress balances a unit gradient, and the first rate carries a unit flow. The others
    have none, are orthogonal, and are as large as the first.
    """

    weights: Array
    stresses: Array
    rates: Array


class Family(NamedTuple):
    """The `nodal` fields behind one side of `Points`; `members` combine them to each snapshot."""

    values: Array
    nodal: Array
    members: Array


def trait(law: QuickLaw, drive: float, by_gradient: bool, area: float) -> float:
    """The logarithm of about d ln τ/d ln γ̇ at the walls. Flows that share it are much alike."""
    if by_gradient:
        rate, compliance, _ = law.at_stress(np.array(drive))
        index = rate / (compliance * drive) if rate > 0 else 0.0
    else:
        rate = np.array(WALL_RATE * drive / area)
        stress, slope, _ = law.at_rate(rate)
        index = slope * rate / stress
    return math.log(index + _LEAST_INDEX)


def snapshot_of(solution: Solution) -> Snapshot:
    setup, velocity, stress = solution.setup, solution.velocity, solution.stress
    streams, velocities = [stress.stream / velocity.gradient], [velocity.field]
    if setup.problem.power_index is None:
        streams.append(stress.response)
        velocities += velocity.solve(setup.bulk.unit_load)
    velocities = [each / np.vdot(setup.bulk.unit_load, each) for each in velocities]
    area = float(setup.bulk.weights.sum())
    by_flow = trait(setup.law, solution.proof.flow_rate, False, area)
    by_gradient = trait(setup.law, velocity.gradient, True, area)
    has_plugs = bool(setup.problem.yield_stress)
    return Snapshot(np.array(streams), np.array(velocities), (by_flow, by_gradient), has_plugs)


@dataclass(frozen=True, eq=False)
class Basis:
    """The snapshots of one section, whose walls and free boundaries are those of `problem`.

    `first_size` counts the triangles of the mesh that it began with.
    """

    problem: Problem
    mesh: Mesh
    order: int
    first_size: int
    snapshots: tuple[Snapshot, ...] = ()

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def prepared(self) -> Basis:
        """Itself, with all that an answer needs made now."""
        _ = self.sample, self.wall_error
        return self

    def on(self, mesh: Mesh) -> Basis:
        """The same fields on a refinement of the mesh."""
        if mesh is self.mesh or not self.snapshots:
            return replace(self, mesh=mesh)
        reference, parent = triangle(self.order), _parents(self.mesh, mesh)
        nodes = reference.nodes @ mesh.corners @ np.linalg.inv(self.mesh.corners)[parent]
        weights = reference.basis(nodes)

        def carried(nodal: Array) -> Array:
            return np.asarray((weights @ nodal[:, parent, :, None])[..., 0])

        snapshots = (Snapshot(carried(s), carried(v), t, p) for s, v, t, p in self.snapshots)
        return replace(self, mesh=mesh, snapshots=tuple(snapshots))

    @cached_property
    def space(self) -> Space:
        return Space(self.mesh, self.order)

    @property
    def _rule(self) -> Gradient:
        has_plugs = any(each.has_plugs for each in self.snapshots)
        return self.space.gradient(
            2 * self.order + (_EXTRA_WITH_PLUGS if has_plugs else _EXTRA_DEGREE)
        )

    @property
    def size(self) -> int:
        """The count of nodal values, to which its memory is proportional."""
        return sum(each.streams.size + each.velocities.size for each in self.snapshots)

    @cached_property
    def stress(self) -> Family:
        streams = np.concatenate([each.streams for each in self.snapshots])
        values = np.array([self._rule.curl.apply(each) for each in streams])
        return self._family(values - 0.5 * self._rule.points, streams)

    @cached_property
    def velocity(self) -> Family:
        nodal = np.concatenate([each.velocities for each in self.snapshots])
        nodal /= np.tensordot(nodal, self._rule.unit_load)[:, None, None]
        return self._family(np.array([self._rule.apply(each) for each in nodal]), nodal)

    def _family(self, values: Array, nodal: Array) -> Family:
        """The first field, and the principal directions of the others' differences from it."""
        flat = values.reshape(len(values), -1).view(float)
        flat[1:] -= flat[0]
        products = (flat * np.repeat(self._rule.weights, 2)) @ flat.T
        squares, axes = np.linalg.eigh(products[1:, 1:] / products[0, 0])
        kept = squares > _NEW**2
        sizes, axes = np.sqrt(squares[kept]), axes[:, kept]
        mixing, members = block_diag(1.0, (axes / sizes).T), block_diag(1.0, axes * sizes)
        members[:, 0] = 1
        nodal[1:] -= nodal[0]
        firsts = np.cumsum([0] + [len(each.streams) for each in self.snapshots[:-1]])
        return Family(
            (mixing @ flat).view(complex), np.tensordot(mixing, nodal, 1), members[firsts]
        )

    @cached_property
    def points(self) -> Points:
        return Points(self._rule.weights.ravel(), self.stress.values, self.velocity.values)

    @cached_property
    def sample(self) -> Points:
        """A few of the points, evenly spaced in a measure that favours where the fields differ."""
        weights, stresses, rates = self.points
        share = weights / weights.sum()
        for values in (stresses, rates):
            squares = weights * (np.abs(values) ** 2).sum(axis=0)
            share = share + squares / squares.sum()
        # In the order of the stress, so that each level of it gets its part.
        order = np.argsort(np.abs(stresses[0]), kind="stable")
        count = max(_POINTS_PER_FIELD * len(rates), _FEWEST_POINTS)
        marks = (np.arange(count) + 0.5) * share.sum() / count
        chosen = order[np.searchsorted(share[order].cumsum(), marks)]
        weights = weights[chosen] / share[chosen] * share.sum() / count
        return Points(weights, stresses.take(chosen, axis=1), rates.take(chosen, axis=1))

    def nearest(self, trait: float, by_gradient: bool) -> tuple[float, int]:
        """How far the most similar snapshot is from a flow with this trait, and its number."""
        return min((abs(s.traits[by_gradient] - trait), k) for k, s in enumerate(self.snapshots))

    @cached_property
    def wall_error(self) -> float:
        """The allowance for curved walls in a Newtonian flow, relative to its dissipation."""
        if self.space.straight:
            return 0.0
        setup = Discretization(self.problem.unit_newtonian(), self.space)
        velocity, stream = self.velocity.nodal[0], self.stress.nodal[0]
        flow = 1 / float(self.points.weights @ np.abs(self.points.rates[0]) ** 2)
        proof = certify(setup, flow * velocity, stream, 1.0)
        return float(proof.doubts.sum() / proof.dissipation)


def _parents(coarse: Mesh, fine: Mesh) -> Array:
    """For each triangle of a refinement, the one that it lies in."""
    centres, inverses = fine.corners.mean(axis=1), np.linalg.inv(coarse.corners)
    parent = np.empty(len(fine), np.intp)
    for cell in np.unique(fine.cell):
        parts, wholes = np.flatnonzero(fine.cell == cell), np.flatnonzero(coarse.cell == cell)
        parent[parts] = wholes[(centres[parts] @ inverses[wholes]).min(axis=2).argmax(axis=0)]
    return parent
