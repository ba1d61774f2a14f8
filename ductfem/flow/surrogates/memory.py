"""The bases that are kept for one section, and which of them to ask."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ductfem.fem.errors.solution import Solution
from ductfem.fem.reduced.basis import Basis, snapshot_of
from ductfem.fem.reduced.combination import Question

# A question goes to this many of the learned bases.
_MOST_ASKED = 2
# What is learned is held to these counts: of bases, of the snapshots in each, and of the nodal
# values in all, which take 100 to 200 bytes each with what is derived from them.
_MOST_BASES, _MOST_SNAPSHOTS, _MOST_VALUES = 32, 14, 500_000


@dataclass(frozen=True)
class Memory:
    """The `seeded` bases stay: one for smooth flows, and a finer one for plugs too.

    Of the `learned`, which are newest first, the oldest give way.
    """

    seeded: tuple[Basis, ...] = ()
    learned: tuple[Basis, ...] = ()

    def candidates(self, question: Question) -> list[Basis]:
        """The bases to ask, in turn."""
        nearest = sorted(
            self.learned, key=lambda basis: basis.nearest(question.trait, question.by_gradient)[0]
        )
        return [*self.seeded[question.has_plugs :], *nearest[:_MOST_ASKED]]

    def taught(self, solution: Solution, extended: Basis | None) -> Memory:
        """With a solution on the mesh of the `extended` basis, or on a refinement of that."""
        problem, space = solution.setup.problem.unit_newtonian(), solution.setup.space
        alone = Basis(problem, space.mesh, space.order, len(space.mesh), (snapshot_of(solution),))
        basis = extended.on(space.mesh) if extended else replace(alone, snapshots=())
        basis = replace(basis, snapshots=(*basis.snapshots, *alone.snapshots)[-_MOST_SNAPSHOTS:])
        others = (each for each in self.learned if each is not extended)
        kept, room = [], _MOST_VALUES
        for each in (basis if basis.size <= _MOST_VALUES else alone, *others):
            if each.size <= room:
                kept.append(each)
                room -= each.size
        return replace(self, learned=tuple(kept[:_MOST_BASES]))
