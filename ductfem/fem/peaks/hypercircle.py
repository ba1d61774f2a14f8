"""Bounds on a Newtonian velocity at a point.

With g = S + H the flow of a unit force at x, of which S = -ln r / 2π is that in an endless fluid,
the velocity errs by exactly ∫mismatch·∇g. The part of S is an integral round the boundary. H is
harmonic, and has a velocity and a stress of its own on the mesh. By Prager and Synge's hypercircle
∇H lies within half their distance of their mean. So the bound is a product of two small errors.
"""

from __future__ import annotations

import math

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Discretization
from ductfem.fem.discretization.space import Trace, dot
from ductfem.fem.errors.solution import Solution
from ductfem.fem.peaks.adjoint import Height
from ductfem.fem.peaks.sources import Sources, freeing, sources_at

# Of the terms that cancel in the integral round the boundary.
_ROUND_OFF = 2e-16


def applies(solution: Solution) -> bool:
    problem = solution.setup.problem
    return problem.linear and not problem.moving and not problem.slipping


def bounded_height(solution: Solution, point: complex) -> Height:
    """The true velocity is within the `error` of the value."""
    setup, proof = solution.setup, solution.proof
    edges, rule, mismatch = setup.space.boundary, proof.rule, proof.fluid.mismatch
    sources = sources_at(setup, point)
    potential, flux, area = _on_boundary(setup, sources)
    gradient, viscosity = solution.velocity.gradient, float(setup.law.stress(1.0))
    wall_stress = setup.equilibrium.wall_stress(solution.stress.stream, gradient)
    terms = (gradient * area - wall_stress * potential * ~setup.free[:, None]) / viscosity
    terms -= Trace(edges).apply(solution.velocity.field) * flux

    stream, misfit = _conjugate(solution, sources, potential, flux)
    field, rest = _harmonic(solution, sources, potential)
    from_field, from_stream = rule.apply(field), rule.curl.apply(stream)
    middle = proof.fluid.flow.integral(dot(mismatch, from_field + from_stream)) / 2
    own, other = (rule.by_element(dot(v, v)) + 1e-300 for v in (mismatch, from_field - from_stream))
    missed = np.bincount(edges.elements, rest + misfit, len(own))
    radius = math.sqrt(other.sum()) / 2 + math.sqrt(missed.sum())
    other += 4 * missed
    far = math.sqrt(own.sum()) * radius * (own / own.sum() + other / other.sum()) / 2
    if not setup.space.straight:
        # A misplaced wall counts by the adjoint's stress on it, as it does by the flow's in Φ.
        adjoint = np.abs(Trace(edges, flux=True).apply(stream) - flux).max(axis=1)
        stress = proof.fluid.stress_size.max(axis=1)
        far += 2 * proof.doubts / stress * np.bincount(edges.elements, adjoint, len(own))
    far += _ROUND_OFF * np.vdot(edges.weights, np.abs(terms)) / len(own)
    return Height(float(np.vdot(edges.weights, terms)) + middle, far, np.zeros(len(own)))


def _potential(sources: Sources, x: Array) -> Array:
    distance = np.abs(x[..., None] - sources.points) + 1e-300
    return np.asarray(np.log(distance) @ sources.strengths / -math.tau)


def _on_boundary(setup: Discretization, sources: Sources) -> tuple[Array, Array, Array]:
    """S, its outward slope, and that of the function whose Laplacian it is."""
    edges = setup.space.boundary
    away = edges.points[..., None] - sources.points
    square, outward = dot(away, away) + 1e-300, dot(edges.normal[..., None], away)
    logarithm, strengths = np.log(square), sources.strengths / (-2 * math.tau)
    parts = logarithm, 2 * outward / square, (logarithm - 1) * outward / 2
    potential, flux, area = (part @ strengths for part in parts)
    return potential, flux, area


def _conjugate(
    solution: Solution, sources: Sources, potential: Array, flux: Array
) -> tuple[Array, Array]:
    """H's stream function, and on each edge the energy of the flux that it fails to cancel."""
    setup, projector = solution.setup, solution.stress.projector
    edges = setup.space.boundary
    trace = Trace(edges, flux=True)
    (stream,) = projector.solve(trace.load(potential * ~setup.free[:, None]))
    if (lifting := freeing(setup, sources)) is None:
        return stream, np.zeros(len(flux))
    stream += lifting + projector.cancel([setup.bulk.curl.apply(lifting)])
    left = (flux - trace.apply(stream)) * setup.free[:, None]
    return stream, (edges.weights * left**2).sum(axis=1) * edges.weights.sum(axis=1) / math.pi


def _harmonic(solution: Solution, sources: Sources, potential: Array) -> tuple[Array, Array]:
    """H's velocity, and on each edge the energy of the wall values that it fails to match."""
    setup, space, edges = solution.setup, solution.setup.space, solution.setup.space.boundary
    nodes = space.origins[edges.elements] + space.shape[edges.nodes]
    values = np.zeros(space.unknowns)
    values[edges.dofs[setup.sticking]] = -_potential(sources, nodes[setup.sticking])
    field, viscosity = values[space.dofs], float(setup.law.stress(1.0))
    load = viscosity * setup.bulk.load(setup.bulk.apply(field))
    if setup.free.any():
        flux = dot(sources.stress(edges.points), edges.normal)
        load += viscosity * Trace(edges).load(flux * setup.free[:, None])
    field -= solution.velocity.solve(load)[0]
    # Spread over a depth d, a miss e costs e²/d + e'²d/3, at best 2|e||e'|/√3.
    miss = (Trace(edges).apply(field) + potential) * setup.sticking[:, None]
    slope = dot(sources.stress(edges.points), 1j * edges.normal) - Trace(edges, flux=True).apply(
        field
    )
    size, steepness = (np.sqrt((edges.weights * v * v).sum(axis=1)) for v in (miss, slope))
    heights = 2 * setup.bulk.weights[edges.elements].sum(axis=1) / edges.weights.sum(axis=1)
    depth = np.minimum(math.sqrt(3) * size / (steepness + 1e-300), heights / 2) + 1e-300
    return field, size**2 / depth + steepness**2 * depth / 3
