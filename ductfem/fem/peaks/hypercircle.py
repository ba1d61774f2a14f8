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
from ductfem.fem.peaks.hill import axes_of
from ductfem.fem.peaks.layers import Layers
from ductfem.fem.peaks.rays import fans_round
from ductfem.fem.peaks.sources import Sources, freeing, sources_at
from ductfem.fem.peaks.summits import Summit

# The mismatch of slopes counts by this multiple.
_SLOPE_MARGIN = 2.0
# A rise below this share of the tolerance is not worth measuring.
_NEGLIGIBLE = 0.1
_OF_UNSIGNED = 0.5  # quadrature errs by less than this share of the integral of the size
_STEP = 1e-4  # in hydraulic radii, for a slope by differences


def applies(solution: Solution) -> bool:
    problem = solution.setup.problem
    return problem.linear and not (problem.moving or problem.slipping or problem.zones)


def bounded_height(solution: Solution, summit: Summit, tolerance: float) -> Height:
    """The top of the hill on which the summit lies is within the `error` of the value."""
    setup, proof = solution.setup, solution.proof
    edges, rule, mismatch = setup.space.boundary, proof.rule, proof.fluid.mismatch
    sources, layers = sources_at(setup, summit.point), Layers(solution, summit.point)
    value, allowance = layers.velocity(sources)
    if allowance > _NEGLIGIBLE * tolerance * value:
        # Round a long thin passage the boundary's terms cancel, and lose their digits.
        value, allowance = min(
            (value, allowance), _through_fluid(solution, summit, sources), key=lambda each: each[1]
        )
    rise, unknown = _further_rise(solution, summit, layers, value, tolerance)

    wall = _Wall(setup, sources)
    stream, misfit = _conjugate(solution, wall)
    field, rest = _harmonic(solution, sources, wall)
    from_field, from_stream = rule.apply(field), rule.curl.apply(stream)
    middle = proof.fluid.flow.integral(dot(mismatch, from_field + from_stream)) / 2
    own, other = (rule.by_element(dot(v, v)) + 1e-300 for v in (mismatch, from_field - from_stream))
    missed = np.bincount(edges.elements, rest + misfit, len(own))
    radius = math.sqrt(other.sum()) / 2 + math.sqrt(missed.sum())
    other += 4 * missed
    far = math.sqrt(own.sum()) * radius * (own / own.sum() + other / other.sum()) / 2
    if not setup.space.straight:
        # A misplaced wall counts by the adjoint's stress on it, as it does by the flow's in Φ.
        adjoint = np.abs(wall.slope.apply(stream) - wall.flux).max(axis=1)
        stress = proof.fluid.stress_size.max(axis=1)
        far += 2 * proof.doubts / stress * np.bincount(edges.elements, adjoint, len(own))
    local = np.zeros(len(own))
    local[summit.element] = unknown + allowance
    return Height(value + middle + rise, far, local)


def _through_fluid(solution: Solution, summit: Summit, sources: Sources) -> tuple[float, float]:
    """The velocity with ∫mismatch·∇S added directly, and an allowance for that quadrature."""
    space, velocity, rule = solution.setup.space, solution.velocity, solution.proof.rule
    fans = fans_round(space.mesh, summit)
    basis = space.reference.basis(fans.places)
    x, area, rate, curl = space.vectors(fans.owners, basis, velocity.field, solution.stress.stream)
    implied = (curl - 0.5 * velocity.gradient * x) / float(solution.setup.law.stress(1.0))
    near = dot(implied - rate, sources.stress(x)) * fans.weights * area
    far = dot(solution.proof.fluid.mismatch, sources.stress(rule.points)) * rule.weights
    far[fans.elements] = 0
    unsigned = float(np.abs(near).sum() + np.abs(far).sum())
    return summit.height + float(near.sum() + far.sum()), _OF_UNSIGNED * unsigned


def _further_rise(
    solution: Solution, summit: Summit, layers: Layers, value: float, tolerance: float
) -> tuple[float, float]:
    """By how much the hill's top lies above the summit, which is misplaced; and the error of that.

    The true slope is within the mismatch of the velocity's, and is measured by Green's formula
    where that is too rough.
    """
    slope = _SLOPE_MARGIN * float(np.abs(solution.proof.fluid.mismatch[summit.element]).max())
    rise = unknown = 0.0
    for axis in axes_of(solution, summit):
        most = axis.climb(slope)
        if most > _NEGLIGIBLE * tolerance * value:
            ahead, behind = (
                layers.velocity(sources_at(solution.setup, summit.point + step * axis.direction))[0]
                for step in (_STEP, -_STEP)
            )
            # A difference that is steeper than the mismatch allows is round-off.
            if (measured := abs(ahead - behind) / (2 * _STEP)) < slope:
                most = axis.climb(measured)
                rise += most / 2
        unknown += most
    return rise, unknown


def _potential(sources: Sources, x: Array) -> Array:
    distance = np.abs(x[..., None] - sources.points) + 1e-300
    return np.asarray(np.log(distance) @ sources.strengths / -math.tau)


class _Wall:
    """S and its gradient at the boundary's Gauss points, and the operators there."""

    def __init__(self, setup: Discretization, sources: Sources) -> None:
        edges = setup.space.boundary
        self.value, self.slope = Trace(edges), Trace(edges, flux=True)
        self.potential = _potential(sources, edges.points)
        gradient = sources.stress(edges.points) * edges.normal.conj()
        self.flux, self.along = gradient.real, gradient.imag


def _conjugate(solution: Solution, wall: _Wall) -> tuple[Array, Array]:
    """H's stream function, and on each edge the energy of the flux that it fails to cancel."""
    setup, projector = solution.setup, solution.stress.projector
    edges, trace, potential, flux = setup.space.boundary, wall.slope, wall.potential, wall.flux
    (stream,) = projector.solve(trace.load(potential * ~setup.free[:, None]))
    if not setup.problem.has_surface or (lifting := freeing(setup, flux)) is None:
        return stream, np.zeros(len(flux))
    stream += lifting + projector.cancel([setup.bulk.curl.apply(lifting)])
    left = (flux - trace.apply(stream)) * setup.free[:, None]
    return stream, (edges.weights * left**2).sum(axis=1) * edges.weights.sum(axis=1) / math.pi


def _harmonic(solution: Solution, sources: Sources, wall: _Wall) -> tuple[Array, Array]:
    """H's velocity, and on each edge the energy of the wall values that it fails to match."""
    setup, space, edges = solution.setup, solution.setup.space, solution.setup.space.boundary
    nodes = space.origins[edges.elements] + space.shape[edges.nodes]
    values = np.zeros(space.unknowns)
    values[edges.dofs[setup.sticking]] = -_potential(sources, nodes[setup.sticking])
    field, viscosity = values[space.dofs], float(setup.law.stress(1.0))
    load = setup.bulk.load(setup.bulk.apply(field))
    if setup.free.any():
        load += wall.value.load(wall.flux * setup.free[:, None])
    field -= solution.velocity.solve(viscosity * load)[0]
    # Spread over a depth d, a miss e costs e²/d + e'²d/3.
    miss = (wall.value.apply(field) + wall.potential) * setup.sticking[:, None]
    slope = (wall.along - wall.slope.apply(field)) * setup.sticking[:, None]
    size, steepness = (np.sqrt((edges.weights * v * v).sum(axis=1)) for v in (miss, slope))
    heights = 2 * setup.bulk.weights[edges.elements].sum(axis=1) / edges.weights.sum(axis=1)
    depth = np.minimum(math.sqrt(3) * size / (steepness + 1e-300), heights / 2) + 1e-300
    return field, size**2 / depth + steepness**2 * depth / 3
