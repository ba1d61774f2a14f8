"""Cutting shapes to their clips, masks and viewports, exactly."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from ductfem.errors import InputError
from ductfem.geometry.assembly import overlay
from ductfem.geometry.curves import Box
from ductfem.geometry.loops import Edge, Loop, holds, perimeter, signed_area
from ductfem.geometry.topology.arrangement import Winding
from ductfem.geometry.topology.nesting import encloses
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.svg.fills import filled_area, is_straight
from ductfem.readers.sections.svg.shapes import (
    Effect,
    Shape,
    are_apart,
    arranged,
    curves_of,
    extent_of,
    is_closed,
    is_rectangle,
    loops_of,
)

# Each takes milliseconds, and clones can multiply them.
_MOST_OPERATIONS = 2000


class Clipper:
    """A cut no deeper than `gap` is the exporter's rounding, and is not made."""

    def __init__(self, gap: float, ledger: Ledger) -> None:
        self._gap, self._ledger = gap, ledger
        self._openings: dict[Effect, list[Loop]] = {}
        self._operations = 0

    def shows(self, effects: Iterable[Effect], box: Box) -> bool:
        """Whether these plainly leave the whole of a box open."""
        return all(
            self._plainly_shows(effect, box) for effect in effects if effect.kind != "filter"
        )

    def _plainly_shows(self, effect: Effect, box: Box) -> bool:
        if effect.obstacle or len(effect.layers) != 1:
            return False
        shape, opens = effect.layers[0]
        plain = opens and not shape.effects and is_rectangle(shape.paths)
        return plain and holds(shape.box, box, self._gap)

    def cut(self, shapes: Sequence[Shape]) -> list[Shape]:
        """What is seen of the shapes, in their order."""
        seen = dict(enumerate(shapes))
        users: dict[Effect, list[int]] = defaultdict(list)
        for k, shape in seen.items():
            for effect in reversed(shape.effects):
                users[effect].append(k)
        for effect, indices in users.items():
            struck = {
                k: seen[k]
                for k in indices
                if k in seen and not self._plainly_shows(effect, seen[k].box)
            }
            if struck and self._applies(effect):
                for k, shape in self._cut_by(effect, struck).items():
                    seen[k] = shape
                    if not shape.paths:
                        del seen[k]
            elif struck:
                outlines = [path for shape, _ in effect.layers for path in shape.paths]
                effect.entry.doubt(str(effect.obstacle), curves_of(outlines))
        return list(seen.values())

    def _applies(self, effect: Effect) -> bool:
        """Work out the opening of an effect, if it has no obstacle."""
        for inner in (inner for shape, _ in effect.layers for inner in shape.effects):
            if not self._applies_once(inner):
                effect.obstacle = effect.obstacle or inner.obstacle
        if effect.obstacle:
            return False
        opening: list[Loop] = []
        for shape, opens in effect.layers:
            self._count()
            area = loops_of(filled_area(shape))
            for inner in shape.effects:
                area = self._combine(area, self._openings[inner], all)
            opening = self._combine(opening, area, any if opens else _first_only)
        self._openings[effect] = opening
        return True

    def _applies_once(self, effect: Effect) -> bool:
        return effect in self._openings or (not effect.obstacle and self._applies(effect))

    def _cut_by(self, effect: Effect, shapes: dict[int, Shape]) -> dict[int, Shape]:
        """The shapes that it changes. An outline and its holes are cut as one area."""
        opening, changed = self._openings[effect], {}
        areas: dict[int, list[Loop]] = {}
        for k, shape in shapes.items():
            kept, lost = self._parted(shape.paths, opening)
            if not lost and not self._opens_a_hole(shape, opening):
                continue
            loops = [path for path in shape.paths if _is_area(path)]
            if lost and loops == shape.paths and self._only_grazes(loops, opening, lost):
                continue
            effect.entry.use()
            if loops and (kept or shape.fill.alpha):
                areas[k] = loops
                kept = self._parted([p for p in shape.paths if not _is_area(p)], opening)[0]
            changed[k] = replace(shape, paths=kept)
            self._enter_loss(effect, lost, was_meant=bool(shape.fill.alpha) or k not in areas)
        for k, loops in self._cut_areas(areas, opening).items():
            changed[k] = replace(changed[k], paths=loops + changed[k].paths)
        return changed

    def _cut_areas(
        self, areas: dict[int, list[Loop]], opening: list[Loop]
    ) -> dict[int, list[Loop]]:
        """Together, under the first shape, unless they cross one another."""
        if len(areas) > 1:
            with suppress(InputError):
                together = [loop for loops in areas.values() for loop in loops]
                return {min(areas): self._cut_area(together, opening, may_cross=False)}
        return {k: self._cut_area(loops, opening, may_cross=True) for k, loops in areas.items()}

    def _cut_area(self, loops: list[Loop], opening: list[Loop], *, may_cross: bool) -> list[Loop]:
        named = [tuple(Edge(e.curve, loops[0][0].name) for e in loop) for loop in opening]
        return self._combine(self._area(loops, may_cross=may_cross), named, all)

    def _area(self, loops: list[Loop], *, may_cross: bool) -> list[Loop]:
        """The loops with the fluid on their left, where nested ones alternate fluid and solid."""
        self._count()
        drawing = arranged(loops, may_cross=may_cross)
        return loops_of(drawing.regions([odd == 1 for odd, _ in drawing.windings(oriented=False)]))

    def _parted(self, paths: list[Loop], opening: list[Loop]) -> tuple[list[Loop], list[Loop]]:
        """The pieces of the paths within the opening, and those beyond it."""
        if not paths or not opening or are_apart(extent_of(paths), extent_of(opening)):
            return [], paths
        self._count()
        drawing = arranged(opening, paths)
        pieces = [
            e for e, of_paths in zip(drawing.halves[::2], drawing.operand, strict=True) if of_paths
        ]
        rim = [edge for loop in opening for edge in loop]
        within = encloses(rim, [edge.curve.at(0.5) for edge in pieces])
        lost: list[Loop] = [(e,) for e, inside in zip(pieces, within, strict=True) if not inside]
        return [(e,) for e, inside in zip(pieces, within, strict=True) if inside], lost

    def _opens_a_hole(self, shape: Shape, opening: list[Loop]) -> bool:
        """Whether the rim of an opening runs through a fill whose own edges are all shown."""
        loops = [path for path in shape.paths if is_closed(path)]
        return bool(shape.fill.alpha and self._parted(opening, loops)[0])

    def _only_grazes(self, loops: list[Loop], opening: list[Loop], lost: list[Loop]) -> bool:
        area = self._area(loops, may_cross=True)
        shaved = sum(map(signed_area, self._combine(area, opening, _first_only)))
        return shaved <= self._gap * perimeter(lost) and shaved < sum(map(signed_area, area)) / 2

    def _enter_loss(self, effect: Effect, lost: list[Loop], *, was_meant: bool) -> None:
        if not lost:
            return
        entry = self._ledger.enter(f"part beyond a {effect.kind}")
        if effect.kind == "viewport":
            entry.doubt(
                'a nested <svg> or <symbol> cuts it off; give that overflow="visible" to keep it',
                curves_of(lost),
            )
        elif was_meant:
            entry.pass_over("not seen", curves_of(lost))
        else:
            entry.doubt(
                f"the {effect.kind}'s edge is taken as the wall there; remove the {effect.kind} "
                "to keep the whole outline",
                curves_of(lost),
            )

    def _combine(
        self, first: list[Loop], second: list[Loop], rule: Callable[[Winding], bool]
    ) -> list[Loop]:
        if not first or not second:
            return first + second if rule((bool(first), bool(second))) else []
        self._count()
        return loops_of(overlay(first, second, rule)[0])

    def _count(self) -> None:
        self._operations += 1
        if self._operations > _MOST_OPERATIONS:
            raise InputError("the drawing has too many clipped shapes; export the section alone")


def _is_area(path: Loop) -> bool:
    return is_closed(path) and not is_straight(path)


def _first_only(winding: Winding) -> bool:
    return bool(winding[0] and not winding[1])
