"""The first bases: the fields of a few fluids that between them resemble most."""

from __future__ import annotations

from dataclasses import replace
from itertools import chain

from ductfem.errors import ConvergenceError
from ductfem.fem.adaptation import start
from ductfem.fem.adaptation.rounds import Goal, Rounds, need_of
from ductfem.fem.adaptation.transfer import Fitted
from ductfem.fem.discretization.problem import Problem
from ductfem.fem.errors.solution import Solution, solve_roughly
from ductfem.fem.reduced.basis import Basis, snapshot_of
from ductfem.fluids import Ellis, Fluid, HerschelBulkley, Newtonian, PowerLaw
from ductfem.meshing.mesh import Mesh

# Under a mean wall stress of 1. The first of each group is the hardest, and makes its mesh.
_SMOOTH = PowerLaw(1, 0.23), Newtonian(1), PowerLaw(1, 1.6), Ellis(1, 0.8, 3), Ellis(1, 0.3, 2.5)
_WITH_PLUGS = tuple(
    HerschelBulkley(yield_stress, 1, n)
    for yield_stress, n in ((0.68, 0.6), (0.56, 0.9), (0.38, 0.7), (0.2, 1))
)
_ORDER = 4
# The meshes are made for this share of the tolerance, within what so few seeds can reach.
_MESH_SHARE, _TIGHTEST, _LOOSEST = 0.7, 3e-4, 3e-3
# A seed need only be like a flow, so its iteration stops at this many times the mesh's tolerance.
_ITERATION = 12
_MOST_UNKNOWNS = 40_000


def seeded_bases(problem: Problem, coarse: Mesh, rtol: float) -> tuple[Basis, Basis]:
    """For the boundaries of `problem`: one for smooth flows, and one that adds plugs to that."""
    rtol = min(max(_MESH_SHARE * rtol, _TIGHTEST), _LOOSEST)
    smooth = _extended(Basis(problem, coarse, _ORDER, 0), _SMOOTH, coarse, rtol)
    return smooth.prepared(), _extended(smooth, _WITH_PLUGS, coarse, rtol).prepared()


def rounds_from(basis: Basis | None, problem: Problem, coarse: Mesh, goal: Goal) -> Rounds:
    """The state before the first round, on the basis's mesh if it has any fields."""
    order = basis.order if basis else start.choose_order(problem, coarse, goal)
    rounds = start.prepare(problem, coarse, order, goal)
    if basis and basis.snapshots:
        rounds.fitted = Fitted.plain(basis.mesh)
    return rounds


def _extended(basis: Basis, fluids: tuple[Fluid, ...], coarse: Mesh, rtol: float) -> Basis:
    hardest, *others = (
        replace(basis.problem, law=fluid, gradient=1.0, flow_rate=None, near_arrest=False)
        for fluid in fluids
    )
    first = _refined(hardest, basis, coarse, rtol)
    space = first.setup.space
    rest = (solve_roughly(other, space, _ITERATION * rtol, "newton", None) for other in others)
    added = [snapshot_of(each) for each in chain([first], rest) if each.shows_flow]
    if not added:
        raise ConvergenceError("the section is too detailed for a surrogate's mesh")
    basis = basis.on(space.mesh)
    return replace(basis, first_size=len(space.mesh), snapshots=(*basis.snapshots, *added))


def _refined(problem: Problem, basis: Basis, coarse: Mesh, rtol: float) -> Solution:
    """On a refinement of the basis's mesh, to the tolerance if the unknowns allow."""
    goal = Goal(rtol, rtol, _MOST_UNKNOWNS)
    rounds = rounds_from(basis, problem, coarse, goal)
    solution = rounds.solve()
    while solution.error > rtol:
        need = need_of(solution, rounds, None, binding=False)
        if (finer := rounds.advance(need, goal.max_unknowns)) is None:
            break
        solution = finer
    return solution
