"""What any adjoint tells of the error in its functional.

An adjoint is the answer to a further load: a `stress` in equilibrium with it, and the `rate` of the
velocity that it adds.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Discretization
from ductfem.fem.discretization.space import dot
from ductfem.fem.errors.certificate import Certificate
from ductfem.fem.solvers.states import Velocity


class Influence(NamedTuple):
    """By how much of itself the load changes each element's stress and shear rate.

    `work` is that of the mismatch against the difference of the adjoint's two stresses.
    """

    of_stress: Array
    of_rate: Array
    work: Array


def influence(
    setup: Discretization, velocity: Velocity, proof: Certificate, stress: Array, rate: Array
) -> Influence:
    fluid, rule, bulk, states = proof.fluid, proof.rule, setup.bulk, velocity.terms
    own = states[0].response(rate) if states else setup.law.stress(1.0) * rate
    of_stress = rule.by_element(np.abs(stress)) / rule.by_element(fluid.stress_size)
    sheared = bulk.by_element(states[0].smoothed) if states else rule.by_element(fluid.rate_size)
    of_rate = bulk.by_element(np.abs(rate)) / sheared
    difference = stress - rule.values(bulk.table.fitted(own))
    return Influence(of_stress, of_rate, dot(fluid.mismatch, difference))


def through_plugs(velocity: Velocity, rate: Array) -> float:
    """The error that comes of a smoothed plug giving way to the load, as a long one does.

    It is the work of the plug's stress on what it gives, times its share of the adjoint's energy.
    """
    state = velocity.terms[0]
    viscosity, stress = state.of_smoothing_alone()
    square, integral = dot(rate, rate), state.term.integral
    share = integral(viscosity * square) / (integral(dot(rate, state.response(rate))) + 1e-300)
    return share * integral(stress * np.sqrt(square))


def at_fixed_flow_rate(
    setup: Discretization, velocity: Velocity, flow: Array
) -> tuple[Array, float]:
    """A load's `flow` less that of the gradient which undoes its flow rate; and that gradient.

    The gradient is also the functional's change with the flow rate.
    """
    unit = setup.bulk.unit_load
    response = velocity.solve(unit)[0] if velocity.response is None else velocity.response
    driven = float(np.vdot(unit, flow) / np.vdot(unit, response))
    return flow - driven * response, driven
