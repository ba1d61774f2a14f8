"""A first basis: the fields of a few fluids that between them resemble most."""

from __future__ import annotations

from dataclasses import replace

from ductfem.errors import ConvergenceError
from ductfem.fem.adaptation import start
from ductfem.fem.adaptation.rounds import Goal, need_of
from ductfem.fem.discretization.problem import Problem
from ductfem.fem.errors.solution import solve_roughly
from ductfem.fem.reduced.basis import Basis, snapshot_of
from ductfem.fluids import HerschelBulkley
from ductfem.meshing.mesh import Mesh

# The yield stress over the mean wall stress, and n. The first is the hardest, and makes the mesh.
_SEEDS = (
    (0.68, 0.6),
    (0.56, 0.9),
    (0.38, 0.7),
    (0.2, 1.0),
    (0.0, 0.2),
    (0.0, 0.5),
    (0.0, 1.0),
    (0.0, 1.6),
)
# The mesh is made for this share of the tolerance, within what so few seeds can reach.
_MESH_SHARE, _TIGHTEST, _LOOSEST = 0.7, 3e-4, 3e-3
# A seed need only be like a flow, so its iteration stops at this many times the mesh's tolerance.
_ITERATION = 4
_MOST_UNKNOWNS = 60_000


def seeded_basis(problem: Problem, coarse: Mesh, rtol: float) -> Basis:
    """For the section whose boundaries are those of `problem`."""
    rtol = min(max(_MESH_SHARE * rtol, _TIGHTEST), _LOOSEST)
    hardest, *others = (
        replace(problem, law=HerschelBulkley(share, 1.0, n), gradient=1.0, near_arrest=False)
        for share, n in _SEEDS
    )
    goal = Goal(rtol, rtol, _MOST_UNKNOWNS)
    rounds = start.prepare(hardest, coarse, start.choose_order(hardest, coarse, goal), goal)
    solution = rounds.solve()
    while solution.error > rtol:
        need = need_of(solution, rounds, None, binding=False)
        if (finer := rounds.advance(need, goal.max_unknowns)) is None:
            break
        solution = finer
    if not solution.shows_flow:
        raise ConvergenceError("the section is too detailed for a surrogate's mesh")
    space, snapshots = solution.setup.space, [snapshot_of(solution)]
    for other in others:
        if (solution := solve_roughly(other, space, _ITERATION * rtol, "newton", None)).shows_flow:
            snapshots.append(snapshot_of(solution))
    return Basis(problem, space.mesh, space.order, len(space.mesh), tuple(snapshots)).prepared()
