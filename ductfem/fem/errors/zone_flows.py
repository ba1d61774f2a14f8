"""The flow rate of each fluid in a section, with an estimate of its own error.

Its adjoint is the answer to a gradient that acts on that fluid alone, at a fixed total flow rate.
So the parts add up to the total, whose error they share as they would a further flow.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Discretization
from ductfem.fem.discretization.space import Gradient, Trace, dot
from ductfem.fem.errors.adjoints import at_fixed_flow_rate, influence, through_plugs
from ductfem.fem.errors.certificate import Certificate, misplaced
from ductfem.fem.errors.estimate import Estimate, mesh_gaps
from ductfem.fem.errors.response import Response
from ductfem.fem.solvers.states import Velocity
from ductfem.fem.solvers.stress import Stress

# What is left after the correction, as shares of: the gap, weighted by how much the adjoint changes
# the stress and the shear rate; the mismatch's work against the adjoint's own; what is doubtful;
# the correction itself; and a plug's creep.
_BY_STRESS, _BY_RATE, _OF_WORK, _OF_DOUBTFUL, _OF_CORRECTION, _OF_CREEP = 0.5, 0.5, 0.7, 4, 0.5, 3
_OF_MISPLACED = 2
# Estimates that suit one fluid fall short by up to a quarter beside a thin layer of another.
MARGIN = 2
_ROUND_OFF = 1e-13
# Fluid with a yield stress may be at rest, so its error counts against at least the first share of
# the whole flow; or the second, while its flow is within the third multiple of its error.
_LEAST_SHARE, _LEAST_SHARE_AT_REST, _CLEARLY_MOVING = 1e-4, 1e-2, 3


@dataclass(frozen=True)
class ZoneFlow:
    """`value` rises by `follows` times any correction of the total flow rate.

    Its absolute `error` is the sum of `errors`, which are by element, and of `creep`. That counts
    against `size`.
    """

    value: float
    follows: float
    errors: Array
    creep: float
    size: float

    @property
    def error(self) -> float:
        return float(self.errors.sum()) + self.creep


@dataclass(frozen=True)
class ZoneJudge:
    """`total` is the estimate of the quantity solved for, without any cancellation."""

    setup: Discretization
    velocity: Velocity
    stress: Stress
    proof: Certificate
    responses: list[Response]
    total: Estimate

    def flows(self, most_cancellation: float) -> tuple[ZoneFlow, ...]:
        material = self.setup.space.mesh.material
        found = []
        for number, law in enumerate(self.setup.problem.sharp_laws):
            own = material == number
            flow = self._flow_of(own)
            found.append(
                replace(flow, size=self._size(flow, own, law.yield_stress, most_cancellation))
            )
        return tuple(found)

    def _flow_of(self, own: Array) -> ZoneFlow:
        setup, velocity, proof = self.setup, self.velocity, self.proof
        (flow,) = velocity.solve(setup.bulk.unit_load * own[:, None])
        flow, follows = at_fixed_flow_rate(setup, velocity, flow)
        adjoints = self._adjoints(own, follows)
        corrections, doubts = np.zeros((2, len(own)))
        for pair, adjoint in zip(proof.pairs, adjoints, strict=True):
            corrections += pair.flow.operator.by_element(dot(pair.mismatch, adjoint))
            along = np.abs(dot(pair.stress, adjoint)) / pair.stress_size
            doubts += pair.flow.operator.by_element(along * pair.doubtful)

        rate = setup.bulk.apply(flow)
        of_stress, of_rate, work = influence(setup, velocity, proof, adjoints[0], rate)
        gaps = mesh_gaps(setup, velocity, proof)
        errors = (
            gaps * (proof.gaps.sum() / gaps.sum()) * (_BY_STRESS * of_stress + _BY_RATE * of_rate)
        )
        errors += _OF_WORK * proof.rule.by_element(np.abs(work)) + _OF_DOUBTFUL * doubts
        correction = float(corrections.sum())
        errors *= 1 + _OF_CORRECTION * abs(correction) / (errors.sum() + 1e-300)
        errors += self._of_curves(own) + _ROUND_OFF * self._speeds * own
        if setup.problem.flow_rate is None:
            errors += abs(follows) * self._swept * self.total.error * self.total.shares
        creep = _OF_CREEP * through_plugs(velocity, rate) if setup.problem.yield_stress else 0.0
        value = float(np.vdot(proof.rule.unit_load[own], velocity.field[own])) + correction
        return ZoneFlow(value, follows, MARGIN * errors, creep, 0.0)

    def _adjoints(self, own: Array, follows: float) -> list[Array]:
        """The stress of the load, less that of the gradient `follows`, for each of the terms."""
        setup, projector = self.setup, self.stress.projector

        def stresses(rule: Gradient, stream: Array) -> list[Array]:
            found = []
            for term in setup.stress_terms(rule, 1.0):
                operator, inside = term.operator, own
                if isinstance(operator, Trace):
                    inside = own[setup.space.boundary.elements[operator.chosen]]
                found.append(term.offset * inside[:, None] + operator.apply(stream))
            return found

        stream = setup.equilibrium.lifting_within(own)
        stream += projector.cancel(stresses(setup.bulk, stream))
        pairs = zip(stresses(self.proof.rule, stream), self.responses, strict=True)
        return [stress - follows * response.change for stress, response in pairs]

    def _of_curves(self, own: Array) -> Array:
        """The flow between the fluid's polynomial interfaces and the exact ones."""
        space, edges = self.setup.space, self.setup.space.interfaces
        speeds = np.abs(self.velocity.field[edges.nodes] + self.setup.problem.drift).max(axis=1)
        return _OF_MISPLACED * misplaced(space, edges, speeds * own[edges.elements])

    @property
    def _speeds(self) -> Array:
        """∫|u| over each element."""
        return self.setup.bulk.by_element(np.abs(self.setup.bulk.values(self.velocity.field)))

    @property
    def _swept(self) -> float:
        return self.setup.swept(self.velocity.field)

    def _size(self, flow: ZoneFlow, own: Array, yield_stress: float, cancellation: float) -> float:
        swept = float(self._speeds[own].sum())
        carried = self.setup.problem.drift * float(self.setup.bulk.weights[own].sum())
        size = max(abs(flow.value + carried), swept / cancellation, 1e-300)
        if not yield_stress:
            return size
        moves = abs(flow.value) > _CLEARLY_MOVING * flow.error
        return max(size, (_LEAST_SHARE if moves else _LEAST_SHARE_AT_REST) * self._swept)
