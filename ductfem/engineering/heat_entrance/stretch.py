"""The decay of T_w - T_b over one stretch of x, on a mesh refined for it.

Two orders, each with its own quadrature, give the mesh's error and the triangles that cause it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.engineering import heat_fields
from ductfem.engineering.heat_entrance import layers
from ductfem.engineering.heat_entrance.velocity import Profile
from ductfem.errors import ConvergenceError
from ductfem.fem.adaptation import marking
from ductfem.fem.discretization.space import Space, unknowns
from ductfem.fem.solvers.decay import Decay, Spectrum
from ductfem.fem.solvers.diffusion import Diffusion
from ductfem.meshing import refinement
from ductfem.meshing.mesh import Mesh

# The least tolerance for each order. The layers leave a floor of error that only the order lowers.
_ORDERS = {6: 1e-3, 8: 2e-5, 10: 0.0}
# A first mesh with more unknowns than this gets a lower order, to leave room for refinement.
_DETAILED_OUTLINE, _LOWEST_ORDER = 300_000, 5
# The quadrature's degree is this much above twice the order, for the velocity's sake.
_EXTRA_DEGREE = 4
_ITERATION_SHARE = 0.03  # of the tolerance
_MAX_ROUNDS, _MAX_UNKNOWNS = 25, 1_000_000
# Refinement ends after this many rounds that do not bring the error down to this share.
_PATIENCE, _GAIN = 3, 0.8
# The flux goes with the cube root of the wall's shear rate, which is singular at any corner. The
# rings that grade a corner would skew the layers, so only one like r^λ with λ up to this gets them.
_GRADED_UP_TO, _SMOOTH = 0.51, 1e-3
# The tips at other corners are halved, up to so often in a round, until they hold this share of the
# tolerance. Each halving is taken to divide their error by the third number.
_MOST_HALVINGS, _CORNER_SHARE, _GAIN_OF_HALVING = 4, 0.2, 3.0


@dataclass(frozen=True)
class Stretch:
    """Errors are judged at the rising `probes`, with this `shift` and to this `tolerance`."""

    probes: Array
    shift: float
    tolerance: float

    def decay(self, mesh: Mesh, heated: Array, profile: Profile, order: int) -> tuple[Decay, float]:
        """And the error that the iteration and the quadrature's flow rate show."""
        space = Space(mesh, order)
        bulk = space.gradient(2 * order + _EXTRA_DEGREE)
        velocity = profile.at(mesh, np.arange(len(mesh)), bulk.table.points)
        mean = float(np.average(velocity, weights=bulk.weights))
        diffusion = Diffusion(space, bulk, heated[space.boundary.labels])
        capacity = velocity / (mean * layers.DIAMETER_SQUARED)
        aim = self.probes, _ITERATION_SHARE * self.tolerance
        try:
            found = Decay(diffusion, capacity, self.shift, *aim)
        except np.linalg.LinAlgError:  # a crude mesh may have a slower mode than the duct
            found = Decay(diffusion, capacity, max(self.shift, 0.0), *aim)
        return found, found.error + abs(mean - 1)


@dataclass(frozen=True)
class Resolved:
    """One flow's `spectrum` on a layered `mesh`. `errors` are by its parent triangles."""

    spectrum: Spectrum
    errors: Array
    mesh: Mesh
    order: int

    @property
    def error(self) -> float:
        return float(self.errors.sum())


def resolve(stretch: Stretch, base: Mesh, heated: Array, profile: Profile) -> Resolved:
    """Refine `base`, and lay the layers anew, until the tolerance is met or no more can be done."""
    mesh, parent = layers.with_layers(base, heated, profile, stretch.probes[0])
    order = _order(mesh, stretch.tolerance)
    found = best = _solve(stretch, mesh, parent, heated, profile, order)
    idle = 0
    for _ in range(_MAX_ROUNDS):
        if found.error <= stretch.tolerance or idle == _PATIENCE:
            break
        base = _refined(base, heated, found.errors / stretch.tolerance)
        mesh, parent = layers.with_layers(base, heated, profile, stretch.probes[0])
        if unknowns(mesh, order) > _MAX_UNKNOWNS:
            break
        try:
            found = _solve(stretch, mesh, parent, heated, profile, order)
        except (ConvergenceError, np.linalg.LinAlgError):
            break  # round-off ends the refinement of a cusp; the best error stands
        idle = 0 if found.error < _GAIN * best.error else idle + 1
        best = min(best, found, key=lambda each: each.error)
    return best


def _order(first: Mesh, tolerance: float) -> int:
    order = next(order for order, least in _ORDERS.items() if tolerance >= least)
    while order > _LOWEST_ORDER and unknowns(first, order) > _DETAILED_OUTLINE:
        order -= 1
    if (count := unknowns(first, order)) > _MAX_UNKNOWNS:
        raise ConvergenceError(
            f"the thermal layer along this outline needs {count:,} unknowns or more; "
            "simplify the outline, or give a larger x"
        )
    return order


def _refined(base: Mesh, heated: Array, errors: Array) -> Mesh:
    """`errors` are in units of the tolerance."""
    exponents = heat_fields.corner_exponents(base, heated)
    exponents[exponents > _GRADED_UP_TO] = np.inf
    halved = (np.abs(base.cells.angles - np.pi) > _SMOOTH) & np.isinf(exponents)
    at_corner = np.bincount(base.triangles.ravel(), errors.repeat(3))[: len(halved)] * halved
    excess = at_corner * np.count_nonzero(at_corner > _CORNER_SHARE) / _CORNER_SHARE
    times = np.log(np.maximum(excess, 1)) / np.log(_GAIN_OF_HALVING)
    base = heat_fields.refined(base, [errors], exponents)[0]
    for done in range(1, min(int(times.max()), _MOST_HALVINGS)):
        tips = np.isin(base.triangles, np.flatnonzero(times >= done + 1)).any(axis=1)
        base = refinement.halve(base, tips & marking.divisible(base))[0]
    return base


def _solve(
    stretch: Stretch, mesh: Mesh, parent: Array, heated: Array, profile: Profile, order: int
) -> Resolved:
    high, unseen = stretch.decay(mesh, heated, profile, order)
    low, _ = stretch.decay(mesh, heated, profile, order - 2)
    sampled = stretch.probes[[0, len(stretch.probes) // 2, -1]]
    # The flux at x is the energy of the temperature at half of it.
    parts = np.array([_errors(high, low, high.field(x / 2), parent) for x in sampled])
    changed = heat_fields.MARGIN * high.spectrum.difference(low.spectrum, stretch.probes)
    error = max(parts.sum(axis=1).max(), changed) + unseen
    errors = parts.max(axis=0)
    return Resolved(high.spectrum, errors * (error / errors.sum()), mesh, order)


def _errors(high: Decay, low: Decay, field: Array, parent: Array) -> Array:
    """By parent: the energy that the lower order misses, and what its quadrature does."""
    fine, coarse = high.diffusion.bulk, low.diffusion.bulk
    there = high.diffusion.space.gradient(2 * low.diffusion.space.order + _EXTRA_DEGREE)
    values, gradients = there.values(field), there.apply(field)
    missed = coarse.by_element(
        np.abs(gradients - coarse.apply(low.nearest(values, gradients))) ** 2
    )
    energy = coarse.by_element(np.abs(gradients) ** 2).sum()
    errors = heat_fields.MARGIN * np.bincount(parent, missed / energy)
    # The flow rate counts, and so does the flow where the temperature is not the bulk's.
    for power in (0, 2):
        ours = fine.by_element(high.capacity * (fine.values(field) - 1) ** power)
        other = coarse.by_element(low.capacity * (values - 1) ** power)
        errors += np.abs(np.bincount(parent, ours - other)) / ours.sum()
    return errors
