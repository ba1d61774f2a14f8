"""Bounds on a linear flow that walls drag along.

Let z be the flow of a unit gradient between walls at rest. By Galerkin's orthogonality Q errs by
the product of the errors of the velocity and of z, each of which its gap bounds. Q is also linear
in the walls' velocities, with z's wall stress as weight, which is nowhere negative. That bounds
what the ramps at jumps change, although the energy of a jump is infinite.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Discretization
from ductfem.fem.discretization.space import Trace, dot
from ductfem.fem.errors.certificate import certify
from ductfem.fem.errors.solution import Solution


def enclose_dragged(solution: Solution) -> tuple[float, float]:
    """Bounds on the quantity solved for."""
    setup, proof, velocity = solution.setup, solution.proof, solution.velocity
    problem, driven = setup.problem, velocity.response
    assert driven is not None
    walls = tuple(replace(boundary, velocity=0.0) for boundary in problem.boundaries)
    still = Discretization(replace(problem, boundaries=walls), setup.space)
    unit = certify(still, driven, solution.stress.response, 1.0, proof)
    radius = 2 * math.sqrt((proof.upper - proof.lower) * unit.gap)
    # What quadrature and round-off leave of the orthogonality.
    work = sum(
        own.flow.integral(own.flow.law.stress(1.0) * dot(own.rate, other.rate))
        for own, other in zip(proof.pairs, unit.pairs, strict=True)
    )
    radius += abs(velocity.gradient * unit.flow_rate - work)
    if setup.jumps is not None and setup.jumps.sharp.any():
        highest = float(setup.jumps.heights.max()) / 2
        radius += highest * _force_on_ramps(setup, solution.stress.response, unit.gap)
    if problem.flow_rate is None:
        return proof.flow_rate - radius, proof.flow_rate + radius
    radius += abs(proof.flow_rate - problem.flow_rate)
    radius = radius / (2 * unit.lower) if unit.lower > 0 else math.inf  # dQ/dG is twice z's Φ
    return velocity.gradient - radius, velocity.gradient + radius


def _force_on_ramps(setup: Discretization, stream: Array, gap: float) -> float:
    """An upper bound on z's: ∮χτ, for a χ that is 1 on the ramps and nowhere negative."""
    space, edges = setup.space, setup.space.boundary
    covered = np.zeros(len(space.mesh.points))
    covered[edges.dofs[setup.ramps.any(axis=1)][:, [0, -1]]] = 1
    cover = covered[space.mesh.triangles] @ space.reference.nodes.T
    stress = setup.equilibrium.wall_stress(stream, 1.0)
    slope = setup.fine.apply(cover)
    energy = float(np.vdot(setup.fine.weights, setup.law.stress(1.0) * dot(slope, slope)))
    force = float(np.vdot(edges.weights, Trace(edges).apply(cover) * stress))
    return force + math.sqrt(2 * gap * energy)
