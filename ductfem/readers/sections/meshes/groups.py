"""What the groups of a mesh or a model mean: which is the fluid, and which names a boundary."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.basics.checks import unknown_name
from ductfem.errors import InputError
from ductfem.geometry.conditions import NameGroups
from ductfem.geometry.curves import Curve
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.request import Request


def words(name: str) -> set[str]:
    """The words of "innerWall_2" are inner and wall."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return set(re.findall(r"[^\W\d_]+", spaced.casefold()))


_FLUID = words(
    "fluid fluids fluide fluido liquid liquide liquido flow water oil air gas steam melt mud "
    "slurry blood coolant wasser eau agua"
)
# Beside the name of a fluid, these only say which part of it is meant.
_PLACES = words(
    "domain region zone block part area surface volume left right top bottom upper lower inner "
    "outer core centre center middle main bulk annulus gap channel inlet outlet a b c d"
)
_SOLID = words(
    "solid solids solide solido steel stahl acier metal iron copper brass aluminium aluminum "
    "titanium glass concrete insulation insert mandrel housing non"
)
# Finer cells, which belong to the fluid beside them.
_REFINEMENT = re.compile(r"boundary.?layer|refine|inflation|near.?wall", re.IGNORECASE)
# Names that programs make up, such as gmsh's Line4, Abaqus's _PickedSet2 and Tecplot's ZONE 001.
_AUTOMATIC = re.compile(r"(Line|Surface|Volume)\d+|_.*|(?i:zone|piece|partition|proc)[ _]?\d+")
_NO_GROUP = "what is in no group"
_MOST_LISTED = 8


class LeftOut(NamedTuple):
    """Cells, faces or solids that are not taken as fluid."""

    what: str
    members: Array
    reason: str
    doubtful: bool

    def enter(self, ledger: Ledger, curves: Iterable[Curve] = ()) -> None:
        entry = ledger.enter(self.what)
        (entry.doubt if self.doubtful else entry.pass_over)(self.reason, curves)


def is_automatic(name: str) -> bool:
    return bool(_AUTOMATIC.fullmatch(name))


def is_fluid(name: str) -> bool:
    return bool(words(name) & _FLUID) and not words(name) & _SOLID


def _is_solid(name: str) -> bool:
    return bool(words(name) & _SOLID) and not words(name) & _FLUID


def listed(names: Iterable[str]) -> str:
    shown = [repr(name) for name in names]
    if len(shown) > _MOST_LISTED:
        shown[_MOST_LISTED:] = [f"{len(shown) - _MOST_LISTED} more"]
    return ", ".join(shown)


def chosen_groups(wanted: Sequence[str], present: Collection[str]) -> list[str]:
    """The wanted groups as the file spells them. A number stands for the group of that number."""
    if not present:
        raise InputError("the file has no groups of cells or faces; leave out --layers")
    chosen = []
    for name in wanted:
        spellings = (name.casefold(), f"group{name}")
        matches = [group for group in present if group.casefold() in spellings]
        if not matches:
            raise unknown_name("group", name, list(present)[:30])
        chosen += [name] if name in present else matches
    return chosen


def fluid_of(
    groups: Mapping[str, Array],
    count: int,
    request: Request,
    selections: Collection[str] = (),
    physical: bool = False,
) -> tuple[Array, list[LeftOut]]:
    """A mask of the fluid among `count` cells, faces or solids, and why the others are left out.

    `selections` are groups that count only if asked for, plainly named, or sharing out the cells.
    By gmsh's rule, what is in none of a model's `physical` groups is no part of it.
    """
    if request.layers is not None:
        fluid = _union(groups, chosen_groups(request.layers, groups), count)
        return fluid, _rest(groups, fluid, "not among the layers", harmless=[*groups, _NO_GROUP])
    # No program makes up the name of a physical group.
    groups = groups if physical else _materials(groups, selections)
    named = [name for name in groups if is_fluid(name)]
    solids = [name for name in groups if _is_solid(name)]
    solid = _union(groups, solids, count)
    if named:
        whole = _union(groups, named, count)
        is_mixed = any((whole & ~groups[name]).any() for name in named) and not _are_alike(named)
        named += [name for name in groups if _REFINEMENT.search(name)]
        fluid = _union(groups, named, count)
        if is_mixed or (fluid & solid).any():
            _doubt_borders(groups, request.ledger)
        reason = f"{listed(named)} is named as the fluid; --layers takes other groups"
        return fluid, _rest(groups, fluid, reason, [*solids, _NO_GROUP] if physical else solids)
    fluid = ~solid if solid.any() and not solid.all() else np.ones(count, bool)
    others = [name for name, members in groups.items() if (members & fluid).any()]
    reason = "it is named as a solid; --layers says what is fluid"
    if physical and others:
        fluid &= _union(groups, others, count)
        reason = f"only {listed(others)} is taken as fluid; --layers takes other groups"
    if any((fluid & ~groups[name]).any() for name in others):
        _doubt_borders(others, request.ledger)
    return fluid, _rest(groups, fluid, reason, harmless=[_NO_GROUP])


def _are_alike(names: Collection[str]) -> bool:
    """True of fluid_1 and fluid_2, but not of liquid and gas, or of water and water_pipe."""
    found = [words(name) for name in names if not _REFINEMENT.search(name)]
    kinds = {frozenset(each & _FLUID) for each in found}
    return len(kinds) < 2 and all(each <= _FLUID | _PLACES for each in found)


def _materials(groups: Mapping[str, Array], selections: Collection[str]) -> dict[str, Array]:
    """The groups that may stand for materials."""
    chosen = {name: members for name, members in groups.items() if not is_automatic(name)}
    parts = [chosen[name] for name in selections if name in chosen and not chosen[name].all()]
    if parts and (np.sum(parts, axis=0) == 1).all():
        return chosen
    return {name: chosen[name] for name in chosen if name not in selections or is_plain(name)}


def is_plain(name: str) -> bool:
    """Whether the name is that of a material beyond doubt, unlike "water jacket"."""
    found = words(name)
    return (len(found) == 1 or bool(found & {"fluid", "solid"})) and bool(found & (_FLUID | _SOLID))


def _union(groups: Mapping[str, Array], names: Iterable[str], count: int) -> Array:
    return np.logical_or.reduce([np.zeros(count, bool), *(groups[name] for name in names)])


def _doubt_borders(groups: Collection[str], ledger: Ledger) -> None:
    which = f"between the groups {listed(groups)}" if len(groups) > 1 else f"of {listed(groups)}"
    ledger.enter(f"the borders {which}").doubt(
        "both sides are taken as fluid; if one is another material, name the fluid with --layers"
    )


def _rest(
    groups: Mapping[str, Array], fluid: Array, reason: str, harmless: Collection[str]
) -> list[LeftOut]:
    """What is not fluid, each member under the smallest group that holds it, harmless first."""
    rest, found = ~fluid, []
    for name in sorted(groups, key=lambda name: (name not in harmless, groups[name].sum())):
        if (members := groups[name] & rest).any():
            found.append(LeftOut(f"group {name!r}", members, reason, name not in harmless))
            rest = rest & ~members
    if rest.any():
        found.append(LeftOut(_NO_GROUP, rest, reason, _NO_GROUP not in harmless))
    return found


def boundary_names(
    memberships: Sequence[Sequence[str]], ledger: Ledger
) -> tuple[list[str], NameGroups]:
    """One name for each line that is in these groups: that of the smallest, or "" for none.

    Where two groups only overlap, what they share is a boundary of its own, such as "a+b".
    Also the boundaries that make up each group that is not just the boundary of its name.
    """
    kinds = [
        tuple(name for name in groups if not is_automatic(name)) or tuple(groups[:1])
        for groups in memberships
    ]
    sizes = Counter(name for groups in kinds for name in groups)
    names: dict[frozenset[str], str] = {frozenset(): ""}
    for groups in sorted(dict.fromkeys(kinds), key=len):
        if frozenset(groups) not in names:
            smallest = min(groups, key=sizes.__getitem__)
            names[frozenset(groups)] = "+".join(groups) if smallest in names.values() else smallest
    parts = {group: tuple(n for groups, n in names.items() if group in groups) for group in sizes}
    composite = tuple((group, members) for group, members in parts.items() if members != (group,))
    for group, members in composite:
        ledger.enter(f"the name {group!r} on lines that are in another group too").pass_over(
            f"as a name for --boundary it stands for {listed(members)}"
        )
    return [names[frozenset(groups)] for groups in kinds], composite
