"""The problems of the race, with reference values that were computed without ductfem.

Sections: `square` is [-1, 1]², `l_shape` is that square less one quadrant, and `annulus` has
radii 0.5 and 1. Every fluid is τ = yield_stress + γ̇ⁿ, under a pressure gradient of 2.
"""

import math
from dataclasses import dataclass

GRADIENT = 2.0
INNER_RADIUS, OUTER_RADIUS, ECCENTRICITY = 0.5, 1.0, 0.75
OFFSET = ECCENTRICITY * (OUTER_RADIUS - INNER_RADIUS)
L_SHAPE = [(-1, -1), (1, -1), (1, 0), (0, 0), (0, 1), (-1, 1)]
SQUARE = [(-1, -1), (1, -1), (1, 1), (-1, 1)]


@dataclass(frozen=True)
class Case:
    name: str
    section: str
    reference: tuple[float, ...]  # (flow rate,) or (a, b)
    uncertainty: float  # relative, of the reference
    error: float  # the true relative error that everyone must reach
    other_errors: tuple[float, ...]  # more points for the figure
    peer: str
    target_ratio: float  # ductfem's CPU time over the peer's
    n: float = 1.0
    yield_stress: float = 0.0

    @property
    def wants_a_and_b(self):
        return len(self.reference) == 2

    def true_error(self, answer):
        errors = [abs(x / exact - 1) for x, exact in zip(answer, self.reference, strict=True)]
        return max(errors) if math.isfinite(sum(errors)) else math.inf


def _bingham(yield_stress, flow_rate, uncertainty, error, other_errors):
    # From adaptive P2 elements with 75,000 to 180,000 unknowns and a primal-dual gap.
    problem = f"bingham-{yield_stress}", "square", (flow_rate,), uncertainty
    return Case(*problem, error, other_errors, "rheolef", 1 / 5, yield_stress=yield_stress)


def _power_law(section, flow_rate):
    # From NGSolve 6.2 at orders 5 and 6, which differ by less than 1e-6.
    name = f"power-law-{section}"
    return Case(name, section, (flow_rate,), 1e-6, 1e-5, (1e-3, 1e-4), "ngsolve", 1, n=0.5)


def _a_and_b(section, a, b):
    # The square from its Fourier series; the others from NGSolve 6.2 with hp-refinement at
    # orders 8 and 10. Ten decimals.
    return Case(f"a-b-{section}", section, (a, b), 1e-9, 1e-6, (1e-4, 1e-7), "ngsolve", 2)


_CASES = [
    _bingham(0.5, 0.4440409, 3e-6, 1e-3, (1e-2,)),
    _bingham(1.0, 0.008148, 3e-4, 1e-2, (1e-1,)),
    _power_law("square", 0.977564113),
    _power_law("l_shape", 0.28321829),
    _power_law("annulus", 0.0890524932),
    _a_and_b("square", 0.2120905794, 0.6771017259),
    _a_and_b("l_shape", 0.2352967379, 0.7500434890),
    _a_and_b("annulus", 0.1777583753, 0.6650580049),
]
CASES = {case.name: case for case in _CASES}
