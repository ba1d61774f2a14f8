"""One flow at a time: from the fields that are kept, or else from a solve that adds to them.

What is kept is only ever replaced, never changed. So threads need no lock: at worst one of them
repeats another's solve, or replaces what that taught.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ductfem.basics import progress
from ductfem.basics.arrays import Array
from ductfem.errors import ConvergenceError
from ductfem.fem.adaptation import adaptive
from ductfem.fem.adaptation.rounds import Goal
from ductfem.fem.discretization.threads import one_thread
from ductfem.fem.errors.solution import Solution
from ductfem.fem.reduced.answer import NO_ANSWER, Answer, answer, enclosure
from ductfem.fem.reduced.basis import Basis, trait
from ductfem.fem.reduced.combination import Question
from ductfem.fem.reduced.seeds import rounds_from, seeded_bases
from ductfem.flow import arrest, statement
from ductfem.flow.extrapolation import caution_of_arrest, caution_of_stresses, typical_wall_stresses
from ductfem.flow.folding import first_mesh
from ductfem.flow.result import Flow
from ductfem.flow.solver import MAX_UNKNOWNS, checked_outcome, solve_quietly
from ductfem.flow.surrogates.memory import Memory
from ductfem.fluids import Bingham, Fluid, Newtonian, Papanastasiou
from ductfem.fluids.quick import QuickLaw
from ductfem.geometry.section import Section

# A solve to this share of the tolerance leaves room for the flows near it. With plugs that is dear.
_MARGIN, _MARGIN_WITH_PLUGS = 0.25, 0.5
# With plugs, a basis that misses by more tolerances than this has the wrong mesh for the flow.
_NEAR_MISS = 5
# A mesh that has grown this many times costs more to solve on than it saves.
_MOST_GROWTH = 3
_ROUGH_LAW_FROM = 3e-4  # the tolerance at which a rough table's error hardly counts
_ROUGH = 1e-2  # the tolerance of a flow that only places a warning

Drive = tuple[str, float]


class Point(NamedTuple):
    """The `value` solved for, in SI units, and its relative `error`. `growth` is d ln Q/d ln G.

    Only a full solve comes with `bounds`.
    """

    value: float
    growth: float
    error: float
    bounds: tuple[float, float] | None = None


class Learner:
    """For a section whose walls are at rest. If one slips, no field is kept.

    `solves` counts the full solves after the seeds.
    """

    def __init__(self, section: Section, rtol: float, max_unknowns: int = MAX_UNKNOWNS) -> None:
        self.section, self.rtol, self._max_unknowns = section, rtol, max_unknowns
        task = statement.state(section, Newtonian(1.0), ("pressure_gradient", 1.0))
        task = replace(task, problem=replace(task.problem, rtol=rtol))
        self._task, self._coarse = first_mesh(task)
        self.memory, self.solves = Memory(), 0
        self._limits = 0.0, arrest.highest_limit(section, rtol)

    @one_thread()
    def seed(self) -> None:
        """Solve for a few fluids, whose fields then serve most others."""
        with suppress(ConvergenceError):  # each flow is then solved when it is asked for
            self.memory = Memory(seeded_bases(self._task.problem, self._coarse, self.rtol))

    def point(self, fluid: Fluid, drive: Drive, rtol: float) -> Point:
        """The flow of a positive drive that is not `held`, to this tolerance."""
        point, closest = self._recall(fluid, drive, rtol)
        return point if point.error <= rtol else self._solved(fluid, drive, rtol, closest)

    def recalled(self, fluid: Fluid, drive: Drive) -> Point:
        """The best that the fields at hand give, whatever its error. It changes nothing."""
        return self._recall(fluid, drive, self.rtol)[0]

    @one_thread()
    def bounds(self, memory: Memory, fluid: Fluid, drive: Drive) -> tuple[float, float]:
        """Those that the best basis of a memory proves."""
        question = self._question(fluid, drive, self.rtol)
        if (basis := _best(memory, question)[1]) is None:
            return 0.0, math.inf
        low, high = enclosure(basis, question, statement.restated(self._task, fluid, drive).problem)
        return low * self._units(drive)[1], high * self._units(drive)[1]

    def held(self, fluid: Fluid, gradients: Array) -> Array:
        """Whether the yield stress holds the fluid at each gradient, as `solve` would find."""
        if not fluid.yield_stress:
            return np.zeros(len(gradients), bool)
        loads = gradients * (self._task.frame.length / fluid.yield_stress)
        lower, upper = self._limits
        if len(open_loads := arrest.undecided(loads, lower, upper, self.rtol)):
            found = arrest.deciding(self._task, self._goal(self.rtol), self._coarse, open_loads)
            self._limits = lower, upper = max(lower, found.lower), min(upper, found.upper)
        return np.asarray(loads <= upper)

    def held_up_to(self, fluid: Fluid) -> float:
        """A gradient that is known to move nothing."""
        return self._limits[0] * fluid.yield_stress / self._task.frame.length

    def arrest_limit(self, fluid: Fluid) -> float:
        """`critical_pressure_gradient`, found once for all fluids."""
        return fluid.yield_stress and fluid.yield_stress * self._cheeger_constant

    @cached_property
    def _cheeger_constant(self) -> float:
        return arrest.critical_pressure_gradient(self.section, Bingham(1.0, 1.0))

    def law_of(self, fluid: Fluid) -> QuickLaw:
        law = self._task.problem.quick(fluid)
        return law.rough if self.rtol >= _ROUGH_LAW_FROM else law

    def caution(self, fluid: Fluid, gradients: Array, is_held: bool) -> str | None:
        """A warning if flows under these rising gradients, or one at rest, go beyond the data."""
        if fluid.measured_range is None:
            return None
        caution = caution_of_arrest(fluid) if is_held else None
        if caution or not len(gradients):
            return caution
        return caution_of_stresses(fluid, self._wall_stresses * gradients[[0, -1]])

    @cached_property
    def _wall_stresses(self) -> Array:
        """The `typical_wall_stresses` of a Newtonian fluid under a unit gradient."""
        return typical_wall_stresses(
            solve_quietly(self.section, self._task.fluid, self._task.drive, _ROUGH)
        )

    def _units(self, drive: Drive) -> tuple[float, float]:
        """The problem's units of what is given and of what is sought."""
        gradient, flow = 1 / self._task.frame.length, self._task.flow_scale
        return (gradient, flow) if drive[0] == "pressure_gradient" else (flow, gradient)

    @np.errstate(all="ignore")
    def _question(self, fluid: Fluid, drive: Drive, rtol: float) -> Question:
        task, by_gradient = self._task, drive[0] == "pressure_gradient"
        law, value = self.law_of(fluid), drive[1] / self._units(drive)[0]
        area = task.section.area * task.frame.length / task.flow_scale
        return Question(
            law, value, by_gradient, trait(law, value, by_gradient, area), rtol, _has_plugs(fluid)
        )

    @one_thread()
    def _recall(self, fluid: Fluid, drive: Drive, rtol: float) -> tuple[Point, Basis | None]:
        """The best answer; and the basis that gave it, if that is worth extending."""
        question = self._question(fluid, drive, rtol)
        (value, growth, error), basis = _best(self.memory, question)
        if basis is not None and (
            len(basis.mesh) > _MOST_GROWTH * basis.first_size
            or (question.has_plugs and error > _NEAR_MISS * rtol)
        ):
            basis = None
        return Point(value * self._units(drive)[1], growth, error), basis

    def _goal(self, rtol: float) -> Goal:
        return Goal(rtol, rtol, self._max_unknowns)

    @one_thread()
    @progress.watched()
    def _solved(self, fluid: Fluid, drive: Drive, rtol: float, basis: Basis | None) -> Point:
        task = statement.restated(self._task, fluid, drive)
        margin = _MARGIN_WITH_PLUGS if _has_plugs(fluid) else _MARGIN
        try:
            flow, solution = self._refined(task, basis, margin * rtol)
        except ConvergenceError:  # as a plain solve, whose failure is then the user's
            flow, solution = self._refined(task, basis := None, rtol)
        self.solves += 1
        if not self.section._has_slip:
            self.memory = self.memory.taught(solution, basis)
        slope = sum(response.slope for response in solution.responses)
        growth = slope * solution.velocity.gradient * task.flow_scale / flow.flow_rate
        return Point(getattr(flow, flow.solved_for), growth, flow.error, flow.bounds)

    def _refined(
        self, task: statement.Statement, basis: Basis | None, rtol: float
    ) -> tuple[Flow, Solution]:
        """A solve that starts from the basis's mesh, if there is one."""
        goal = self._goal(rtol)
        rounds = rounds_from(basis, task.problem, self._coarse, goal)
        outcome = adaptive.refine(rounds, rounds.solve())
        return checked_outcome(task, goal, outcome), outcome.solution


def _best(memory: Memory, question: Question) -> tuple[Answer, Basis | None]:
    """The first answer that meets the tolerance, or else the closest; and its basis."""
    best, source = NO_ANSWER, None
    for basis in memory.candidates(question):
        if (found := answer(basis, question)).error < best.error:
            best, source = found, basis
        if best.error <= question.rtol:
            break
    return best, source


def _has_plugs(fluid: Fluid) -> bool:
    return bool((fluid.fluid if isinstance(fluid, Papanastasiou) else fluid).yield_stress)
