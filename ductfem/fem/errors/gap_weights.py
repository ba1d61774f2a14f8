"""How the gaps reach the flow rate: as far as a further gradient changes the flow where they lie.

That is most on the knee of a flow curve. It vanishes where moving walls meet, whose work may dwarf
the flow rate's, and whose gap does not fall with the size of the triangles.
"""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Discretization
from ductfem.fem.discretization.space import dot
from ductfem.fem.errors.certificate import Certificate
from ductfem.fem.errors.response import Response
from ductfem.fluids.quick import LEAST_RATE

# A unit gradient's stress near a jump is at most this multiple of its power of the distance. More,
# in the tiny tips of a thickening fluid, is a force that the mesh's error passes from wall to wall.
_STRONGEST = 10
# An element shears at no less than this share of the mean rate, or a plug's rim would outweigh all.
_SLOWEST = 0.1


def gap_weights(proof: Certificate, responses: list[Response]) -> Array:
    """The flow rate that each element's gap is worth.

    That is the sum of the shares by which a unit gradient changes its stress and its shear rate.
    """
    fluid, total = proof.fluid, proof.rule.by_element
    size, along = np.abs(responses[0].change), np.abs(responses[0].along)
    rate = np.minimum(fluid.implied, fluid.rate_size)
    compliance = fluid.compliance * (rate / (fluid.implied + LEAST_RATE))
    change = compliance * along + rate / fluid.stress_size * (size - along)
    rates, areas = total(fluid.rate_size), proof.rule.weights.sum(axis=1)
    rates = np.maximum(rates, _SLOWEST * areas * rates.sum() / areas.sum())
    return np.asarray(total(size) / total(fluid.stress_size) + total(change) / rates)


def ramp_errors(setup: Discretization, proof: Certificate, fluid_response: Response) -> Array:
    """By element, the flow rate that the ramps on its walls add or take away."""
    if setup.jumps is None:
        return np.zeros(len(proof.gaps))
    edges, change = setup.space.boundary, fluid_response.change
    ramps = np.abs((edges.weights * setup.ramps).sum(axis=1))
    # The tip's typical stress, since that on the wall itself may vanish by chance.
    typical = np.sqrt(proof.rule.by_element(dot(change, change)) / proof.rule.weights.sum(axis=1))
    most = _STRONGEST * edges.weights.sum(axis=1) ** (setup.jumps.force_powers.min() - 1)
    errors = ramps * np.minimum(typical[edges.elements], most)
    return np.bincount(edges.elements, errors, len(typical))
