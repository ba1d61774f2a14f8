"""Which lines with fluid on both sides are walls.

A line that ends in the fluid is as a rule a fin. One that parts the fluid, from wall to wall or
in a ring, is as a rule the border between two blocks of cells. A plain name overrules both.
"""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from typing import NamedTuple

from ductfem.errors import DuctfemWarning
from ductfem.geometry.curves import Curve
from ductfem.readers.sections.drawn.open_curves import is_fin_layer
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.meshes.groups import is_automatic, listed, words

_WALL = words("wall walls noslip plate plates septum")
_NO_WALL = words(
    "interface interfaces interior internal probe monitor sample sampling axis centerline "
    "centreline symmetry cut seam refine refinement guide construction"
)
_CURE = "if it is a wall, put it in a group of lines named 'baffle' or 'fin'"


class InnerLine(NamedTuple):
    ends: tuple[Hashable, Hashable]
    groups: Sequence[str]
    curves: Sequence[Curve]


def dangling(ends: Sequence[Sequence[Hashable]], on_wall: Collection[Hashable]) -> set[int]:
    """The lines that go when those with a free end are taken away, again and again."""
    at: dict[Hashable, set[int]] = defaultdict(set)
    for k, (start, end) in enumerate(ends):
        if start != end:
            at[start].add(k)
            at[end].add(k)
    found, tips = set(), list(at)
    while tips:
        tip = tips.pop()
        if len(at[tip]) == 1 and tip not in on_wall:
            found.add(k := at[tip].pop())
            for point in ends[k]:
                at[point].discard(k)
                tips.append(point)
    return found


def walls_among(
    lines: Sequence[InnerLine],
    on_wall: Collection[Hashable],
    wall_names: Collection[str],
    ledger: Ledger,
) -> list[int]:
    """The lines that are walls. `on_wall` and `wall_names` are the outline's points and groups."""
    names = [[name for name in line.groups if not is_automatic(name)] for line in lines]
    # A group that also holds the outline may have been filled with every curve of the model.
    own = [[name for name in groups if name not in wall_names] for groups in names]
    named = [k for k, groups in enumerate(names) if groups and not _denies_wall(own[k])]
    free = {named[k] for k in dangling([lines[k].ends for k in named], on_wall)}
    free_unnamed = dangling([line.ends for line in lines], on_wall)
    walls: list[int] = []
    guessed: dict[str, None] = {}
    for k, line in enumerate(lines):
        entry = ledger.enter(f"inner line of {listed(names[k])}" if names[k] else "inner line")
        if _denies_wall(own[k]):
            entry.pass_over("its name says that it is no wall", line.curves)
        elif _says_wall(own[k]) or k in free:
            entry.use()
            walls.append(k)
            if not _says_wall(names[k]):
                guessed.update(dict.fromkeys(names[k]))
        elif names[k]:
            entry.doubt(f"it is taken as a border between blocks of fluid; {_CURE}", line.curves)
        elif k in free_unnamed:
            entry.doubt(f"it ends in the fluid but has no name; {_CURE}", line.curves)
        else:
            entry.pass_over("it only parts blocks of fluid", line.curves)
    if guessed:
        message = (
            f"the lines of {listed(guessed)} end in the fluid, and are taken as a wall of no "
            "thickness; put 'fin' in the group's name to confirm that, or 'interior' to deny it"
        )
        warnings.warn(message, DuctfemWarning, stacklevel=2)
    return walls


def _says_wall(names: Sequence[str]) -> bool:
    return any(is_fin_layer(name) or words(name) & _WALL for name in names)


def _denies_wall(names: Sequence[str]) -> bool:
    return any(words(name) & _NO_WALL for name in names) and not _says_wall(names)
