"""The velocity at a point, corrected by an adjoint, and an estimate of what error is left.

A stress ρ that balances a unit force at x gives u(x) = ∫γ̇·ρ. If ρ is the one that the fluid would
answer that force with, errors in the stress that implies γ̇ cancel to first order. So the velocity
errs by ∫mismatch·ρ. ρ is the force's own 1/r field plus a curl, which the stress's last factor
gives. Near x the integral is taken along rays, so that a small plug or a sharp top is not missed.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization import element
from ductfem.fem.discretization.space import Gradient, Trace, dot
from ductfem.fem.errors.certificate import doubtful
from ductfem.fem.errors.estimate import towards_middle
from ductfem.fem.errors.solution import Solution
from ductfem.fem.peaks.sources import Sources, freeing, sources_at
from ductfem.fem.peaks.summits import Summit
from ductfem.fluids.quick import LEAST_RATE
from ductfem.meshing.cells import EDGES, OPPOSITE
from ductfem.meshing.mesh import Mesh

# A triangle is near within this share of its longest edge.
_NEAR = 0.25
# Rays to each edge, and points along each; an edge counts as no closer than this share of itself.
_RAYS, _ALONG_RAYS, _CLOSEST_EDGE = 8, 7, 1e-3
# What is left, as shares of: the gap, weighted by the adjoint; the part of the correction that
# rests on what the mesh cannot resolve of ρ; and the correction itself.
_OF_GAP, _OF_UNRESOLVED, _OF_CORRECTION = 0.6, 0.3, 0.1
DEBUG = []
_ON_EDGES = np.array(
    [(1 - t) * np.eye(3)[EDGES[:, 0]] + t * np.eye(3)[EDGES[:, 1]] for t in (0, 0.5, 1)]
)


@dataclass(frozen=True)
class Height:
    """A velocity whose error is the sum of `far` and `local`, which are by element."""

    value: float
    far: Array
    local: Array

    @property
    def error(self) -> float:
        return float(self.far.sum() + self.local.sum())


@dataclass(frozen=True)
class _NearField:
    """`projected` is the nodal polynomial nearest to the force's field in each of `elements`."""

    elements: Array
    correction: float
    unresolved: Array
    projected: Array


def corrected_height(solution: Solution, summit: Summit, driven: float) -> Height:
    """`driven` is the height's derivative by the flow rate, if that is given, else zero."""
    setup, proof = solution.setup, solution.proof
    sources = sources_at(setup, summit.point)
    near, own = _near_field(solution, summit, sources), summit.height
    stream, correction = _curl_part(solution, sources, near), near.correction
    doubts = np.zeros(len(stream))
    adjoints = _forces(solution, sources, near, proof.rule)
    for pair, adjoint, response in zip(proof.pairs, adjoints, solution.responses, strict=True):
        singular = pair.flow.operator.by_element(dot(pair.mismatch, adjoint))
        smooth = pair.force.operator.apply(stream) - driven * response.change
        correction += singular.sum() + pair.flow.integral(dot(pair.mismatch, smooth))
        correction -= singular[near.elements].sum() if pair is proof.fluid else 0.0
        adjoint += smooth
        along = np.abs(dot(pair.stress, adjoint)) / pair.stress_size
        doubts = doubts + pair.flow.operator.by_element(along * 2 * pair.doubtful)
    weighted = solution.mesh_gaps * _weights(solution, adjoints[0])
    local = np.zeros(len(weighted))
    local[near.elements] = _OF_UNRESOLVED * near.unresolved
    far = _OF_GAP * weighted * (proof.gaps.sum() / solution.mesh_gaps.sum())
    DEBUG[:] = [own, correction, far.sum() / _OF_GAP, near.unresolved.sum(), doubts.sum()]
    value = own + towards_middle(correction, far.sum())
    far, local = far + doubts, local
    scale = 1 + _OF_CORRECTION * abs(correction) / (far.sum() + local.sum() + 1e-300)
    return Height(float(value), scale * far, scale * local)


def _forces(solution: Solution, sources: Sources, near: _NearField, rule: Gradient) -> list[Array]:
    """The force's own field, as the argument of each of the stress's terms."""
    setup, edges = solution.setup, solution.setup.space.boundary
    bulk = sources.stress(rule.points)
    bulk[near.elements] = near.projected @ rule.table.values.T
    operators = (term.operator for term in setup.velocity_terms(rule))
    walls = [operator.chosen for operator in operators if isinstance(operator, Trace)]
    return [bulk, *(-dot(sources.stress(edges.points[on]), edges.normal[on]) for on in walls)]


def _curl_part(solution: Solution, sources: Sources, near: _NearField) -> Array:
    projector = solution.stress.projector
    forces = _forces(solution, sources, near, solution.setup.bulk)
    edges, lifting = solution.setup.space.boundary, None
    if solution.setup.free.any():
        lifting = freeing(solution.setup, dot(sources.stress(edges.points), edges.normal))
    if lifting is None:
        return projector.cancel(forces)
    lifted = [f + t.operator.apply(lifting) for f, t in zip(forces, projector.terms, strict=True)]
    return lifting + projector.cancel(lifted)


def _weights(solution: Solution, adjoint: Array) -> Array:
    """By how much of itself the unit force changes each element's stress and shear rate."""
    fluid, rule = solution.proof.fluid, solution.proof.rule
    size = np.abs(adjoint)
    along = np.abs(dot(fluid.stress, adjoint)) / fluid.stress_size
    rate = np.minimum(fluid.implied, fluid.rate_size)
    stiffness = fluid.compliance * (rate / (fluid.implied + LEAST_RATE))
    change = stiffness * along + rate / fluid.stress_size * (size - along)
    of_stress = rule.by_element(size) / rule.by_element(fluid.stress_size)
    return np.asarray((of_stress + rule.by_element(change) / rule.by_element(fluid.rate_size)) / 2)


def _near_field(solution: Solution, summit: Summit, sources: Sources) -> _NearField:
    space, velocity = solution.setup.space, solution.velocity
    elements, apexes = _nearest_places(space.mesh, summit)
    places, weights = _rays(space.mesh.points[space.mesh.triangles[elements]], apexes)
    basis = space.reference.basis(places)
    x, area, rate, curl = space.vectors(elements, basis, velocity.field, solution.stress.stream)
    stress = curl - 0.5 * velocity.gradient * x
    size = np.abs(stress) + LEAST_RATE
    implied = solution.setup.law.shear_rate(size)
    if solution.setup.law.yield_stress:
        implied = implied - doubtful(implied, np.abs(rate))
    mismatch = implied / size * stress - rate
    force = sources.stress(x)
    projected = ((force * weights)[:, None] @ basis)[:, 0] @ _inverse_mass(space.order)
    rest = force - (basis @ projected[..., None])[..., 0]
    weights = weights * area
    correction = float(np.vdot(weights, dot(mismatch, force)))
    return _NearField(
        elements, correction, (weights * np.abs(dot(mismatch, rest))).sum(1), projected
    )


def _nearest_places(mesh: Mesh, summit: Summit) -> tuple[Array, Array]:
    """The triangles near the summit, and the barycentric place in each that is nearest to it."""
    reach = np.abs(mesh.points[mesh.triangles] - summit.point).min(axis=1)
    longest = mesh.edge_lengths.max(axis=1)
    elements = np.flatnonzero(
        (reach < (0.6 + _NEAR) * longest) | (np.arange(len(mesh)) == summit.element)
    )
    # Curved edges are followed by a parabola through their middles.
    start, middle, end = (mesh.position(at, elements) - summit.point for at in _ON_EDGES)
    chord, bend = end - start, 4 * middle - 2 * (start + end)
    t = (-start / chord).real.clip(0, 1)
    t = (t - ((start + t * (chord + (1 - t) * bend)) / (chord + (1 - 2 * t) * bend)).real).clip(
        0, 1
    )
    distance = np.abs(start + t * (chord + (1 - t) * bend))
    rows, side = np.arange(len(elements)), distance.argmin(axis=1)
    t = t[rows, side, None]
    apexes = (1 - t) * _ON_EDGES[0, side] + t * _ON_EDGES[2, side]
    own = elements == summit.element
    apexes[own] = summit.place
    near = own | (distance[rows, side] < _NEAR * longest[elements])
    return elements[near], apexes[near]


@cache
def _inverse_mass(order: int) -> Array:
    table = element.table(order, 2 * order)
    return np.linalg.inv(table.values.T * table.weights @ table.values)


def _rays(corners: Array, apexes: Array) -> tuple[Array, Array]:
    """A rule for each triangle, along rays from its apex that fan out evenly in angle."""
    start, chord = corners[:, EDGES[:, 0]], corners[:, EDGES[:, 1]] - corners[:, EDGES[:, 0]]
    seen = (((corners * apexes).sum(axis=1, keepdims=True) - start) / chord)[..., None]
    foot, height = seen.real, np.maximum(np.abs(seen.imag), _CLOSEST_EDGE)
    low, high = np.arcsinh(-foot / height), np.arcsinh((1 - foot) / height)
    (u, across), (t, along) = element.gauss(_RAYS), element.gauss(_ALONG_RAYS)
    u = low + (high - low) * u
    s = (foot + height * np.sinh(u))[..., None]
    ends = (1 - s) * np.eye(3)[EDGES[:, 0], None] + s * np.eye(3)[EDGES[:, 1], None]
    apex = apexes[:, None, None, None]
    places = apex + t[:, None] ** 1.5 * (ends[:, :, :, None] - apex)
    widths = apexes[:, OPPOSITE, None] * height * np.cosh(u) * (high - low) * across
    weights = widths[..., None] * (1.5 * t**2 * along)
    return places.reshape(len(apexes), -1, 3), weights.reshape(len(apexes), -1)
