"""The velocity at a point, corrected by an adjoint, and an estimate of what error is left.

A stress ρ that balances a unit force at x gives u(x) = ∫γ̇·ρ. If ρ is the one that the fluid would
answer that force with, errors in the stress that implies γ̇ cancel to first order. So the velocity
errs by ∫mismatch·ρ. ρ is the force's own 1/r field plus a curl, which the stress's last factor
gives. Near x the integral is taken along rays, so that a small plug or a sharp top is not missed.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization import element
from ductfem.fem.discretization.space import Gradient, Trace, dot
from ductfem.fem.errors.adjoints import at_fixed_flow_rate, influence, through_plugs
from ductfem.fem.errors.certificate import doubtful
from ductfem.fem.errors.estimate import towards_middle
from ductfem.fem.errors.solution import Solution
from ductfem.fem.peaks.hill import axes_of
from ductfem.fem.peaks.rays import fans_round
from ductfem.fem.peaks.sources import Sources, freeing, sources_at
from ductfem.fem.peaks.summits import Summit
from ductfem.fluids.quick import LEAST_RATE


class _Shares(NamedTuple):
    """What is left after the correction, as shares of its measures.

    The first two are the gap, weighted by how much the force changes the stress and the shear
    rate. The next are the mismatch's work against the adjoint's own mismatch, against what no
    polynomial holds of its 1/r, and where it is doubtful. The last are the correction that comes
    from afar, and the flow rate's error.
    """

    by_stress: float
    by_rate: float
    mismatch: float
    unresolved: float
    doubtful: float
    correction: float
    flow_rate: float


# They make it twice the true error, but for one mesh in a hundred.
_THINNING = _Shares(1.3, 0.1, 0.27, 0.05, 2.0, 0.9, 1.0)
_THICKENING = _Shares(0.5, 0.5, 0.4, 0.3, 2.0, 0.0, 0.0)
_WITH_PLUGS = _Shares(0.15, 0.75, 0.75, 0.7, 4.0, 0.0, 0.85)
_OF_CREEP = 3.0
# Rays may find a plug's stress overshooting between the points at which it was fitted.
_OF_OVERSHOOT = 2.0
# A ridge curves along itself by less than the first share of its curvature across. Its slope at
# the summit may be the second multiple of the mismatch.
_RIDGE, _OF_SLOPE = 0.3, 1.8
# Round a summit in a triangle more slender than this, the adjoint's mismatch counts for more.
_SLENDER = 8
# The weighted gap counts by this share in placing the value between the two fields' own.
_MIDDLE = 0.35
# With plugs, the true adjoint lies about this share of the way from the stress's to the velocity's.
# But the latter alone is right where it gives less, as along a long plug.
_TOWARDS_VELOCITY = 0.25


@dataclass(frozen=True)
class Height:
    """A velocity whose error is the sum of `far` and `local`, which are by element, and `creep`.

    The last is the smoothing's, so no refinement removes it.
    """

    value: float
    far: Array
    local: Array
    creep: float = 0.0

    @property
    def error(self) -> float:
        return float(self.far.sum() + self.local.sum()) + self.creep


@dataclass(frozen=True)
class _NearField:
    """`projected` is the nodal polynomial nearest to the force's field in each of `elements`."""

    elements: Array
    correction: float
    unresolved: Array
    doubts: Array
    projected: Array


def corrected_height(solution: Solution, summit: Summit) -> Height:
    setup, proof = solution.setup, solution.proof
    sources = sources_at(setup, summit.point)
    near = _near_field(solution, summit, sources)
    stream, (flow, driven) = _curl_part(solution, sources, near), _flow_of_force(solution, summit)
    corrections, doubts = np.zeros((2, len(stream)))
    adjoints = _forces(solution, sources, near, proof.rule)
    on_rays = proof.rule.by_element(dot(proof.fluid.mismatch, adjoints[0]))[near.elements].sum()
    for pair, adjoint, response in zip(proof.pairs, adjoints, solution.responses, strict=True):
        adjoint += pair.force.operator.apply(stream) - driven * response.change
        corrections += pair.flow.operator.by_element(dot(pair.mismatch, adjoint))
        along = np.abs(dot(pair.stress, adjoint)) / pair.stress_size
        doubts += pair.flow.operator.by_element(along * pair.doubtful)
    correction = float(corrections.sum() - on_rays) + near.correction
    from_afar = abs(corrections.sum() - corrections[near.elements].sum())

    rate, has_plugs = setup.bulk.apply(flow), bool(setup.problem.yield_stress)
    of_stress, of_rate, work = influence(setup, solution.velocity, proof, adjoints[0], rate)
    shares = _WITH_PLUGS if has_plugs else _THICKENING if solution.thickens else _THINNING
    gaps = solution.mesh_gaps * (proof.gaps.sum() / solution.mesh_gaps.sum())
    weighted = gaps * (shares.by_stress * of_stress + shares.by_rate * of_rate)
    lengths = setup.space.mesh.edge_lengths[summit.element]
    of_mismatch = min(shares.mismatch * max(lengths.max() / lengths.min() / _SLENDER, 1), 1)
    far = weighted + of_mismatch * proof.rule.by_element(np.abs(work)) + shares.doubtful * doubts
    far *= 1 + shares.correction * from_afar / far.sum()
    local = np.zeros(len(far))
    local[near.elements] = shares.unresolved * near.unresolved + _OF_OVERSHOOT * near.doubts
    if setup.problem.flow_rate is None and solution.shows_flow:
        speed = abs(driven) * setup.swept(solution.velocity.field) or abs(summit.height)
        far += shares.flow_rate * speed * solution.error / solution.cancellation * solution.shares
    if not has_plugs:
        local[summit.element] += _misplacement(solution, summit)
        correction = towards_middle(correction, _MIDDLE * weighted.sum())
        return Height(float(summit.height + correction), far, local)
    net = proof.fluid.flow.integral(work)
    correction -= max(net, _TOWARDS_VELOCITY * net)
    if setup.problem.flow_rate is None:
        correction += driven * solution.correction
    creep = _OF_CREEP * through_plugs(solution.velocity, rate)
    return Height(float(summit.height + correction), far, local, creep)


def _misplacement(solution: Solution, summit: Summit) -> float:
    """How far the top may rise above a summit that the stress has misplaced along a ridge.

    Along one that is level throughout the triangle, the place does not matter.
    """
    along, across = axes_of(solution, summit)
    slope = _OF_SLOPE * along.mismatch
    is_hill = slope < along.curvature * along.reach
    return along.climb(slope) if is_hill and along.curvature < _RIDGE * across.curvature else 0.0


def _flow_of_force(solution: Solution, summit: Summit) -> tuple[Array, float]:
    """The velocity that the force adds, and the gradient that it saves at the same flow rate.

    A plug's speed mostly follows the flow rate, whose error is known more closely, so it too is
    judged at a fixed flow rate.
    """
    velocity, problem = solution.velocity, solution.setup.problem
    load = np.zeros(velocity.field.shape)
    load[summit.element] = solution.setup.space.reference.basis(summit.place)
    (flow,) = velocity.solve(load)
    if problem.flow_rate is None and not (problem.yield_stress and solution.shows_flow):
        return flow, 0.0
    return at_fixed_flow_rate(solution.setup, velocity, flow)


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
    if solution.setup.problem.has_surface:
        lifting = freeing(solution.setup, dot(sources.stress(edges.points), edges.normal))
    if lifting is None:
        return projector.cancel(forces)
    lifted = [f + t.operator.apply(lifting) for f, t in zip(forces, projector.terms, strict=True)]
    return lifting + projector.cancel(lifted)


def _near_field(solution: Solution, summit: Summit, sources: Sources) -> _NearField:
    space, velocity = solution.setup.space, solution.velocity
    fans = fans_round(space.mesh, summit)
    law = solution.setup.law.of_rows(fans.owners)
    basis = space.reference.basis(fans.places)
    x, area, rate, curl = space.vectors(fans.owners, basis, velocity.field, solution.stress.stream)
    stress, force = curl - 0.5 * velocity.gradient * x, sources.stress(x)
    size = np.abs(stress) + LEAST_RATE
    implied = law.shear_rate(size)
    unsure, weights = doubtful(implied, np.abs(rate)) * (law.yield_stress > 0), fans.weights * area
    mismatch = ((implied - unsure) / size * stress - rate) * weights
    doubts = fans.summed((unsure / size * np.abs(dot(stress, force)) * weights).sum(axis=1))
    moments = basis.mT @ (force * fans.weights)[..., None].view(float)
    projected = _inverse_mass(space.order) @ fans.summed(moments)
    smooth = (basis @ projected[np.searchsorted(fans.elements, fans.owners)]).view(complex)[..., 0]
    unresolved = fans.summed(np.abs(dot(mismatch, force - smooth)).sum(axis=1))
    correction = float(np.vdot(mismatch, force).real)
    return _NearField(
        fans.elements, correction, unresolved, doubts, projected.view(complex)[..., 0]
    )


@cache
def _inverse_mass(order: int) -> Array:
    table = element.table(order, 2 * order)
    return np.linalg.inv(table.values.T * table.weights @ table.values)
