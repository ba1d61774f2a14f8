"""How far a field's two stresses differ: that in equilibrium, and the law's for the velocity."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.space import dot
from ductfem.flow.fields.field import Field
from ductfem.fluids.quick import LEAST_RATE, QuickLaw


class Mismatch(NamedTuple):
    """`at_points` is a size in Pa, at the boundary's Gauss points. `gap` is relative, in energy.

    `forces` has a term for each boundary edge. Their sum along a wall is the force that the
    velocity's equations put on it, less that of the stress: a difference of second order.
    """

    at_points: Array
    forces: Array
    gap: float


def mismatch_of(field: Field, wall_stress: Array) -> Mismatch:
    edges = field.space.boundary
    velocity, rate, stress = field.vectors(edges.elements, edges.table.points[edges.sides])
    apart = _difference(field.law.of_rows(edges.elements), rate, stress)
    at_vertices, gap = _in_bulk(field)
    forces = -at_vertices[edges.dofs[:, [0, -1]]].mean(axis=1)
    for label, boundary in enumerate(field.boundaries):
        if boundary.slip is not None:
            here = edges.labels == label
            sliding = velocity[here] - boundary.velocity
            apart[here] = _difference(boundary.slip._quick, sliding, wall_stress[here])
            forces[here] = (apart.real * edges.weights)[here].sum(axis=1)
    return Mismatch(np.abs(apart), forces, gap)


def _difference(law: QuickLaw, rate: Array, stress: Array) -> Array:
    """The law's stress at this rate, less the one given."""
    size = np.abs(rate) + LEAST_RATE
    own = law.stress(size)
    plain = own * (rate / size) - stress
    if not law.has_yield_stress:
        return np.asarray(plain)
    limit = law.yield_stress
    # Where the fluid all but rests, the direction of its shear says nothing.
    through_rest = own - limit + np.maximum(np.abs(stress) - limit, 0)
    return np.asarray(plain * np.minimum(through_rest / (np.abs(plain) + 1e-16 * np.max(limit)), 1))


def _in_bulk(field: Field) -> tuple[Array, float]:
    """The difference tested with each vertex's hat function, and the gap."""
    mesh, space, law = field.mesh, field.space, field.law
    if not field.values.any():
        return np.zeros(len(mesh.points)), 0.0
    rule = space.gradient(2 * field.order + 2)
    rate = rule.apply(field.values)
    stress = rule.curl.apply(field.stream) - 0.5 * field.gradient * rule.points
    tested = rule.load(_difference(law, rate, stress)) @ space.reference.nodes
    both = law.potential(np.abs(rate) + LEAST_RATE) + law.complementary(np.abs(stress))
    gap = np.vdot(rule.weights, np.abs(both - dot(rate, stress)))
    return (
        np.bincount(mesh.triangles.ravel(), tested.ravel()),
        float(gap / max(np.vdot(rule.weights, both), LEAST_RATE)),
    )
