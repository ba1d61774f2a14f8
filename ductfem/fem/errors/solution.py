"""Everything that one mesh yields: velocity, stress, bounds and an error estimate."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import ConvergenceError
from ductfem.fem.discretization.problem import Discretization, Problem
from ductfem.fem.discretization.space import Gradient, Space
from ductfem.fem.errors.certificate import Certificate, certify
from ductfem.fem.errors.estimate import Estimate, estimate, mesh_gaps, size_of
from ductfem.fem.errors.response import Response, responses
from ductfem.fem.errors.zone_flows import MARGIN, ZoneFlow, ZoneJudge
from ductfem.fem.solvers.states import Start, Velocity
from ductfem.fem.solvers.stress import Stress, calm_stress, solve_stress
from ductfem.fem.solvers.velocity import solve_velocity
from ductfem.fluids.quick import LEAST_RATE

# The iteration may leave this share of the tolerance.
_ITERATION_SHARE = 0.1
# Where opposed flows cancel further than this, the error is relative to this part of them.
MOST_CANCELLATION = 100
# A result below this share of its own error is given as zero, since its digits would be noise.
_AS_GOOD_AS_ZERO = 0.5
# A fluid thickens if its local index, at this share of the top shear rate, exceeds this.
_SLOW_SHEAR, _THICKENING_INDEX = 1e-3, 1.2


@dataclass(frozen=True)
class Solution:
    """`error` is relative, of the quantity solved for; `shares` splits it among elements.

    It includes the factor `cancellation`, by which moving walls can shrink that quantity. With
    `zones` it is the worst error of all, theirs too, and the factor includes their excess.
    """

    setup: Discretization
    velocity: Velocity
    stress: Stress
    proof: Certificate
    error: float
    shares: Array
    cancellation: float
    correction: float
    _responses: Callable[[], list[Response]]
    probe: Estimate | None
    zones: tuple[ZoneFlow, ...] = ()

    @property
    def responses(self) -> list[Response]:
        return self._responses()

    @cached_property
    def mesh_gaps(self) -> Array:
        return mesh_gaps(self.setup, self.velocity, self.proof)

    @property
    def spread(self) -> float:
        """About the relative error of the velocity at large."""
        return self.proof.gap / max(self.proof.complementary, 1e-300)

    @cached_property
    def calm_stress(self) -> Array:
        """At the nodes. In a plug the stress in equilibrium is loose; the velocity's is not."""
        stress = self.proof.nodal_stress
        if not self.setup.problem.yield_stress:
            return stress
        limit = self.setup.sharp_law.yield_stress
        own = self.setup.bulk.table.fitted(self.velocity.stresses[0])
        return np.asarray(np.where(np.abs(own).max(axis=1, keepdims=True) < limit, own, stress))

    @cached_property
    def thickens(self) -> bool:
        """Whether the fluid thickens where it is slow, which gives the flow a sharp top."""
        if self.setup.problem.yield_stress:
            return False
        slow = _SLOW_SHEAR * self.proof.fluid.rate_size.max()
        stress, slope, _ = self.setup.law.at_rate(np.asarray(slow))
        return bool((slope * slow > _THICKENING_INDEX * stress).any())

    @property
    def shows_flow(self) -> bool:
        """False if a yield stress holds the fluid on this mesh; a finer one may let it move."""
        return bool(np.isfinite(self.error))

    def as_start(self) -> Start | None:
        restart = self.velocity.restart
        return restart and replace(restart, stress=self.proof.nodal_stress)

    @property
    def is_rough(self) -> bool:
        """Whether it was judged only at the points where it was fitted."""
        return self.proof.rule is not self.setup.fine


@contextmanager
def guarded() -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except np.linalg.LinAlgError as failure:
        raise ConvergenceError(
            "the equations became singular to working precision; try a looser rtol"
        ) from failure


def solve_on(
    problem: Problem, space: Space, rtol: float, method: str = "newton", start: Start | None = None
) -> Solution:
    """Solve on one mesh, with an iteration error well below `rtol`."""
    return certified(solve_roughly(problem, space, rtol, method, start))


@guarded()
def solve_roughly(
    problem: Problem, space: Space, rtol: float, method: str, start: Start | None
) -> Solution:
    """The same, but judged only well enough to choose the next mesh."""
    setup = Discretization(problem, space)
    if setup.jumps is not None:  # the iteration judges itself against all of the energy
        rtol /= setup.jumps.crowding(space.mesh, problem.law)
    velocity = solve_velocity(setup, _ITERATION_SHARE * rtol, method, start)
    velocity = _balanced(setup, velocity, setup.bulk)
    stress = solve_stress(setup, velocity, _ITERATION_SHARE * rtol * velocity.scale, start)
    return _judged(setup, velocity, stress, None, _probe(setup))


@guarded()
def certified(solution: Solution) -> Solution:
    if not solution.is_rough:
        return solution
    setup = solution.setup
    velocity = _balanced(setup, solution.velocity, setup.fine)
    found = _judged(setup, velocity, solution.stress, solution.proof, solution.probe)
    if not setup.problem.moving:
        return found
    # Both rules may miss a kink in the gap, and still disagree on the correction.
    change = abs(found.correction - solution.correction) / size_of(setup, velocity, found.proof)
    return replace(found, error=found.error + change * found.cancellation)


def uncorrected(solution: Solution) -> Solution:
    """With the velocity's own Q or G, which is what a study of the elements wants."""
    size = size_of(solution.setup, solution.velocity, solution.proof)
    more = abs(solution.correction) / size * solution.cancellation
    return replace(solution, correction=0.0, error=solution.error + more)


@guarded()
def calmed(solution: Solution) -> Solution:
    """With a stress that is smooth inside plugs, as figures and yield surfaces need it."""
    setup, velocity = solution.setup, solution.velocity
    if not setup.problem.yield_stress or not solution.shows_flow:
        return solution
    return replace(
        solution, stress=calm_stress(setup, velocity, solution.stress, solution.proof.gap)
    )


def _judged(
    setup: Discretization,
    velocity: Velocity,
    stress: Stress,
    rough: Certificate | None,
    probe: Estimate | None,
) -> Solution:
    proof = certify(setup, velocity.field, stress.stream, velocity.gradient, rough)
    if not np.isfinite(proof.gap):
        raise ConvergenceError("the solution overflowed; check the fluid and what drives it")
    answers = cache(partial(responses, setup, stress, proof))
    found = estimate(setup, velocity, proof, answers, probe)
    cancellation = _cancellation(setup, velocity, proof)
    error, shares, correction = found.error * cancellation, found.shares, found.correction
    if cancellation >= MOST_CANCELLATION and setup.problem.moving:
        own = proof.flow_rate if setup.problem.flow_rate is None else velocity.gradient
        doubt = found.error * size_of(setup, velocity, proof)
        if abs(own + correction) < _AS_GOOD_AS_ZERO * doubt:
            correction = -own
    solution = Solution(
        setup, velocity, stress, proof, error, shares, cancellation, correction, answers, probe
    )
    return _with_zones(solution, found) if setup.problem.zones and solution.shows_flow else solution


def _with_zones(solution: Solution, total: Estimate) -> Solution:
    parts = solution.setup, solution.velocity, solution.stress, solution.proof, solution.responses
    zones = ZoneJudge(*parts, total).flows(MOST_CANCELLATION)
    error = max(MARGIN * solution.error, *(zone.error / zone.size for zone in zones))
    own = MARGIN * solution.error * solution.shares
    shares = np.max([own, *(zone.errors / zone.size for zone in zones)], axis=0)
    return replace(
        solution,
        error=error,
        shares=shares / shares.sum(),
        cancellation=solution.cancellation * error / solution.error,
        zones=zones,
    )


def _probe(setup: Discretization) -> Estimate | None:
    """How well the mesh resolves a gradient's flow, if walls move: theirs may be much simpler."""
    if not setup.problem.moving:
        return None
    unit = solve_roughly(setup.problem.unit_newtonian(), setup.space, 1.0, "newton", None)
    return Estimate(0.0, unit.error, unit.shares)


def _balanced(setup: Discretization, velocity: Velocity, rule: Gradient) -> Velocity:
    """For a power law, scale away the iteration's error: Q or G then equals its own bound."""
    problem, n = setup.problem, setup.problem.power_index
    if n is None or problem.linear:
        return velocity
    terms = setup.velocity_terms(rule)
    rates = velocity.rates if rule is setup.bulk else [t.argument(velocity.field) for t in terms]
    pairs = zip(terms, rates, strict=True)
    stored = sum(t.integral(t.law.potential(np.abs(rate) + LEAST_RATE)) for t, rate in pairs)
    gradient = (n + 1) * stored / float(np.vdot(rule.unit_load, velocity.field))
    if problem.flow_rate is not None:
        return replace(velocity, gradient=gradient, error=0.0)
    factor = (velocity.gradient / gradient) ** (1 / n)
    rates = tuple(factor * rate for rate in velocity.rates)
    return replace(velocity, field=velocity.field * factor, rates=rates, error=0.0)


def _cancellation(setup: Discretization, velocity: Velocity, proof: Certificate) -> float:
    """How much smaller the quantity solved for is than its parts."""
    problem = setup.problem
    if not problem.moving and not problem.drift:
        return 1.0
    whole = velocity.gradient
    if problem.flow_rate is None:
        whole = proof.flow_rate + problem.drift * float(setup.bulk.weights.sum())
    share = abs(whole) / max(size_of(setup, velocity, proof), 1e-300)
    return 1 / min(max(share, 1 / MOST_CANCELLATION), 1.0)
