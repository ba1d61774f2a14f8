"""The two further constants that put Kozicki's integral on the Cheeger radius."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache

from ductfem.errors import ConvergenceError, InputError
from ductfem.fem.adaptation.rounds import Goal
from ductfem.flow import solver, statement
from ductfem.flow.arrest import cheeger_bounds
from ductfem.flow.result import Flow
from ductfem.fluids import PowerLaw
from ductfem.geometry.section import Section

# The index that serves other fluids best: see "Choosing the exponent" in docs/atlas.md.
MATCHED_INDEX = 0.4
# The exponent magnifies a flow's error about five times, and the radius's more still.
_FLOW_RTOL = 1e-4
# Beyond this size, or twice that of the Newtonian solve, a wider error is better than the wait.
_MODEST_UNKNOWNS = 30_000
# A sweep meets each of its sections again for every fluid and drive.
_SECTIONS_KEPT = 256


@dataclass(frozen=True)
class CheegerConstants:
    """`ratio` is r_C/r_H and `xi` is ξ_C: 1 and 3 for a circle, 1 and 2 for a slit.

    Each error is relative, and follows from bounds. `xi` and its error are None if no positive
    exponent gives the section's power-law flow.
    """

    ratio: float
    xi: float | None
    ratio_error: float
    xi_error: float | None
    # The larger error of the two results that they come from, which limits the formula's digits.
    _error: float = field(repr=False)

    def _fitted_xi(self) -> float:
        if self.xi is None:
            raise InputError(
                "no exponent fits the Cheeger formula to this section, whose stress is too uneven, "
                "as round thin rods or wires; use solve"
            )
        return self.xi


def cheeger_constants(newtonian: Flow, max_unknowns: int) -> CheegerConstants:
    """From a flow at unit viscosity and gradient, between walls that neither slip nor move."""
    section = newtonian.section
    bare = replace(section, _given_mesh=None, _omissions=())
    limit = min(max_unknowns, max(_MODEST_UNKNOWNS, 2 * newtonian.unknowns))
    (lowest, highest), (least, flow_rate, most) = _solved(bare, limit)
    # With the upper bound on h, the formula moves no fluid that is at rest.
    ratio, largest = 1 / highest, 1 / min(lowest, highest)
    ratio_error = largest / ratio - 1
    error = max(ratio_error, (most - least) / flow_rate)
    stress = section.hydraulic_radius  # the Newtonian flow's, at the wall
    xi = matching_exponent(stress * flow_rate / newtonian.flow_rate, ratio)
    if not 0 < xi < math.inf:
        return CheegerConstants(ratio, None, ratio_error, None, error)
    slowest, fastest = newtonian.bounds
    low = matching_exponent(stress * least / fastest, largest)
    high = matching_exponent(stress * most / slowest, ratio) if slowest > 0 else math.inf
    return CheegerConstants(ratio, xi, ratio_error, max(xi - low, high - xi) / xi, error)


def matching_exponent(gain: float, ratio: float, n: float = MATCHED_INDEX) -> float:
    """The ξ_C for which a power law carries `gain` times the Newtonian flow; infinite if none.

    Both fluids have unit consistency, and are at unit mean wall stress. The formula then has
    gain = ratio^(1/n - 1) (ξ + 1)/(ξ + 1/n).

    >>> round(matching_exponent(4 / 5.5, 1.0), 9)  # a pipe
    3.0
    """
    share = gain / ratio ** (1 / n - 1)
    return (share / n - 1) / (1 - share) if (1 - share) * (1 - n) > 0 else math.inf


@lru_cache(maxsize=_SECTIONS_KEPT)
def _solved(section: Section, max_unknowns: int) -> tuple[tuple[float, float], tuple[float, ...]]:
    """Bounds on h·r_H; and the power-law flow rate at unit mean wall stress, between its own."""
    drive = "pressure_gradient", 1 / section.hydraulic_radius
    task = statement.state(section, PowerLaw(1.0, MATCHED_INDEX), drive)
    try:
        flow = solver.run(task, Goal(_FLOW_RTOL, _FLOW_RTOL, max_unknowns), None, None, False)
    except ConvergenceError as error:
        if error.best is None:
            raise
        flow = error.best  # its bounds still hold
    least, most = flow.bounds
    return cheeger_bounds(section, max_unknowns), (least, flow.flow_rate, most)
