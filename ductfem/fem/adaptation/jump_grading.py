"""The first mesh's grading towards corners at which walls of different velocities meet."""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.jumps import Jumps
from ductfem.fem.discretization.problem import Problem
from ductfem.meshing import refinement
from ductfem.meshing.mesh import Mesh

# The share of the tolerance that a tip is expected to take. A ring costs less than a round.
_TIP_SHARE = 0.3
# Smaller tips, relative to the section, would lose their shape to round-off.
_SMALLEST = 1e-10
# Slip rounds a jump off within some radius. Tips of this share of it keep the bounds narrow.
_OF_SLIP_RADIUS = 0.3
_RADII = np.geomspace(1, _SMALLEST, 41)[:, None]


def graded_at_jumps(
    mesh: Mesh, exponents: Array, problem: Problem, rtol: float
) -> tuple[Mesh, Array]:
    """The mesh, and the corners' `exponents` with those of the jumps among them."""
    if (jumps := problem.jumps_on(mesh)) is None:
        return mesh, exponents
    wanted = (_TIP_SHARE * rtol / jumps.openings) ** (1 / jumps.force_powers)
    if not jumps.sharp.any():
        wanted = _sizes_with_slip(jumps, problem, rtol)
    wanted = np.maximum(wanted, _SMALLEST * np.abs(mesh.points).max())
    rings = np.log(wanted / jumps.tip_sizes(mesh)) / np.log(refinement.LAYER_RATIO)
    layers, exponents = np.zeros(len(mesh.points), int), exponents.copy()
    layers[jumps.vertices] = rings.round().clip(0)
    # An exponent is half the power of its size by which a tip's error falls.
    exponents[jumps.vertices] = np.minimum(exponents[jumps.vertices], jumps.force_powers / 2)
    return refinement.grade(mesh, layers)[0], exponents


def _sizes_with_slip(jumps: Jumps, problem: Problem, rtol: float) -> Array:
    """Tips within which the slip takes up the jump, or the energy no longer counts."""
    stress = problem.law.stress(jumps.heights / _RADII)
    slips = [b.slip.shear_rate(stress) for b in problem.boundaries if b.slip is not None]
    resolved = np.max(slips, axis=0) > jumps.heights
    small = resolved | (stress * _RADII < rtol * stress[0])
    small[-1] = True
    return np.asarray(_OF_SLIP_RADIUS * _RADII[small.argmax(axis=0), 0])
