"""Corners at which walls of different velocities meet.

The fluid there turns from one velocity to the other across the angle, so its shear rate goes as
1/r. Where it sticks to both walls no continuous field can follow them, and the jump is spread over
the two edges at the corner. Grading the mesh makes those short.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.space import Space
from ductfem.fluids import Fluid
from ductfem.meshing.cells import EDGES
from ductfem.meshing.mesh import Mesh

# A fluid's local index is taken at this distance from a corner, in hydraulic radii.
_CLOSE = 0.01
# The gradient's own push on a tip goes as its area, so no force on it falls faster.
_STEEPEST = 2.0
_CUSP = 1e-2  # below this angle, the walls are taken to part as r²


@dataclass(frozen=True)
class Jumps:
    """At each of these `vertices`, the walls' velocities differ by `heights` about `means`.

    A jump is `sharp` if the fluid sticks to both walls. `openings` are the angles up to a radian,
    and 1 at `cusps`. A further gradient puts a force on the walls within r of a jump that goes as
    r^`force_powers`, and moves the fluid there as r^`powers`.
    """

    vertices: Array
    heights: Array
    means: Array
    sharp: Array
    cusps: Array
    openings: Array
    powers: Array
    force_powers: Array

    def tip_sizes(self, mesh: Mesh) -> Array:
        sizes = np.zeros(len(mesh.points))
        np.maximum.at(sizes, mesh.triangles[:, EDGES], mesh.edge_lengths[..., None])
        return np.asarray(sizes[self.vertices])

    def remoteness(self, mesh: Mesh) -> Array:
        """About how much each triangle's energy matters to the flow rate: 1 far from all jumps."""
        centres = mesh.points[mesh.triangles].mean(axis=1)
        distances = np.abs(centres[:, None] - mesh.points[self.vertices])
        return np.asarray((np.minimum(distances, 1) ** self.powers).min(axis=1))

    def crowding(self, mesh: Mesh, law: Fluid) -> float:
        """About how many times the energy that matters there is in all, on this mesh."""
        radii = np.geomspace(np.minimum(self.tip_sizes(mesh), 0.5), 1)
        stress = law.stress(self.heights / (self.openings * radii ** (1 + self.cusps)))
        return max(float((np.trapezoid(stress, radii, axis=0) / stress[-1]).max()), 1.0)

    def ramps(self, space: Space, velocities: Array) -> Array:
        """What to add to the boundary edges' `velocities`, at their nodes, for continuity."""
        edges, reference = space.boundary, space.reference
        middle = np.full(len(space.mesh.points), np.nan)
        middle[self.vertices[self.sharp]] = self.means[self.sharp]
        steps = np.nan_to_num(middle[edges.dofs[:, [0, -1]]] - velocities)
        # Squared, so that a ramp joins its wall without a kink.
        return np.asarray(steps @ reference.nodes[reference.edge_nodes[0]][:, EDGES[0]].T ** 2)


def find_jumps(mesh: Mesh, velocities: Array, sticks: Array, law: Fluid) -> Jumps | None:
    """The arrays are by boundary label; a free boundary's velocity is NaN."""
    cells = mesh.cells
    elements, sides = np.nonzero(cells.labels >= 0)
    ends = cells.triangles[elements[:, None], EDGES[sides]]
    labels = cells.labels[elements, sides, None]

    def extremes(values: Array) -> tuple[Array, Array]:
        low, high = np.full((2, len(cells.points)), np.nan)
        np.fmin.at(low, ends, values[labels])
        np.fmax.at(high, ends, values[labels])
        return low, high

    low, high = extremes(velocities)
    if not len(at := np.flatnonzero(high > low)):
        return None
    slowest, fastest = extremes(np.where(sticks, velocities, np.nan))
    heights, angles = (high - low)[at], np.fmax(cells.angles[at], _CUSP)
    cusps = angles == _CUSP
    rates = heights / _CLOSE
    n = np.log2(law.stress(2 * rates) / law.stress(rates))
    # About u = Vθ/α, the linearized flow r^λ sin(πθ/α) has λ(λ + 1 - n) = n(π/α)².
    force = (1 - n) / 2 + np.sqrt((1 - n) ** 2 / 4 + n * (np.pi / angles) ** 2)
    force = np.minimum(force, _STEEPEST)
    means, sharp = (high + low)[at] / 2, (fastest > slowest)[at]
    openings, powers = np.where(cusps, 1, np.minimum(angles, 1)), (force + n - 1) * (1 + cusps)
    return Jumps(at, heights, means, sharp, cusps, openings, powers, force + cusps)
