"""The fastest point of any wall, with its error."""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization import element
from ductfem.fem.discretization.space import Trace
from ductfem.fem.errors.estimate import size_of
from ductfem.fem.errors.solution import Solution
from ductfem.fem.peaks.adjoint import Height
from ductfem.fem.peaks.summits import doubts

# A velocity on a slipping wall errs, from afar, by the flow rate's relative error times the first
# of these multiples of the top speed plus the slip; but at most times the second of the slip alone.
_SPREAD, _SPREAD_OF_SLIP = 5, 30
# Near by, it errs by up to this many times what the mismatches of slip and shear rate suggest.
_OF_MISMATCH = 2
_SHORT_TIP = 0.1  # of its wall
_ALONG_WALLS = np.linspace(0, 1, 129)


def fastest_on_walls(solution: Solution) -> tuple[Height, complex]:
    """The velocity, which is exact unless the fluid slips there, and its place."""
    setup, space, field = solution.setup, solution.setup.space, solution.velocity.field
    edges, reference = space.boundary, space.reference
    basis = reference.basis(element.along_edge(0, _ALONG_WALLS))[:, reference.edge_nodes[0]]
    speeds = field[edges.nodes] @ basis.T
    speeds[setup.sticking] = setup.edge_velocity[setup.sticking]
    speeds[setup.free | _slipping_tips(solution)] = -np.inf
    row, place = np.unravel_index(speeds.argmax(), speeds.shape)
    if setup.sticking[row]:  # all of the wall is as fast, so name a place clear of its ends
        level = np.flatnonzero(setup.sticking & (speeds[:, 0] == speeds[row, 0]))
        row, place = level[edges.weights[level].sum(axis=1).argmax()], np.intp(len(basis) // 2)
    value = float(speeds[row, place])
    point = space.origins[edges.elements[row], 0] + space.shape[edges.nodes][row] @ basis[place]
    slip = abs(value - setup.edge_velocity[row, 0])
    reach = min(_SPREAD * (float(np.abs(field).max()) + slip), _SPREAD_OF_SLIP * slip)
    far = solution.shares * (reach and reach * _flow_error(solution))
    local = np.zeros(len(far))
    np.maximum.at(local, edges.elements, speeds.max(axis=1) + _slip_doubts(solution) - value)
    return Height(value, far, local), complex(point)


def _flow_error(solution: Solution) -> float:
    """The relative error of the velocity field's own flow rate, at the gradient that it has."""
    setup, velocity = solution.setup, solution.velocity
    size = size_of(setup, velocity, solution.proof)
    error = solution.error / solution.cancellation + abs(solution.correction) / size
    if setup.problem.flow_rate is not None and velocity.response is not None:
        slope = float(np.vdot(setup.bulk.unit_load, velocity.response))
        error *= max(size * slope / setup.swept(velocity.field), 1.0)
    return error


def _slipping_tips(solution: Solution) -> Array:
    """Edges at a jump. The faster wall holds the fluid least there, but polynomials overshoot."""
    setup, edges = solution.setup, solution.setup.space.boundary
    if setup.jumps is None:
        return np.zeros(len(edges.elements), bool)
    at_jump = np.isin(edges.dofs[:, [0, -1]], setup.jumps.vertices).any(axis=1)
    # On a coarse mesh, such an edge may be much of its wall.
    lengths = edges.weights.sum(axis=1)
    short = lengths < _SHORT_TIP * np.bincount(edges.labels, lengths)[edges.labels]
    return np.asarray(at_jump & short & ~setup.sticking)


def _slip_doubts(solution: Solution) -> Array:
    """How far each edge's velocity may be out: as its triangle's, unless the wall holds it."""
    edges, proof = solution.setup.space.boundary, solution.proof
    found, of_fluid = np.zeros(len(edges.elements)), doubts(solution)
    rates = proof.rule.by_element(proof.fluid.rate_size) / proof.rule.weights.sum(axis=1)
    for pair in proof.pairs[1:]:
        assert isinstance(pair.flow.operator, Trace)
        on = pair.flow.operator.chosen
        owners = edges.elements[on]
        spacing = edges.weights[on].sum(axis=1) / solution.setup.space.order**2
        slip = pair.rate_size.max(axis=1)
        looseness = slip / (slip + spacing * rates[owners])
        found[on] = _OF_MISMATCH * (
            looseness * of_fluid[owners] + np.abs(pair.mismatch).max(axis=1)
        )
    return found
