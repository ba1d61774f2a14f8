"""Each entity where it is drawn: the space to read, its blocks expanded, and its layers."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import ezdxf
from ezdxf.document import Drawing
from ezdxf.math import Matrix44

from ductfem.errors import DuctfemWarning, InputError
from ductfem.geometry.polygons import MAX_POINTS
from ductfem.readers.sections.dxf.clips import Clip, clip_of
from ductfem.readers.sections.dxf.kinds import Role, role_of
from ductfem.readers.sections.ledger import Entry, Ledger
from ductfem.readers.sections.outline import MAX_NESTING, chosen_layers
from ductfem.readers.sections.request import Request

_MAX_ENTITIES = 2 * MAX_POINTS
_GROUP_CODES = {"linetype": 6, "layer": 8, "invisible": 60}


class Placed(NamedTuple):
    entity: Any
    entry: Entry
    matrix: Matrix44
    layers: tuple[str, ...]  # of the blocks that hold it, outermost first, and then its own
    linetype: str
    invisible: bool
    clips: tuple[Clip, ...]

    @property
    def layer(self) -> str:
        return self.layers[-1]


def chosen_space(document: Drawing, request: Request) -> Any:
    """Model space, unless only a sheet in paper space has anything to read."""
    model = document.modelspace()
    sheets = [layout for layout in document.layouts if not layout.is_modelspace]
    sheets.sort(key=lambda sheet: not sheet.is_active_paperspace)
    wanted = {layer.casefold() for layer in request.layers or ()}
    drawn_on = [space for space in (model, *sheets) if _has_shapes(space, set())]
    with_layers = [space for space in drawn_on if wanted and _has_shapes(space, set(), wanted)]
    chosen = [*with_layers, *drawn_on, model][0]
    for space in (model, *sheets):
        where = "model space" if space is model else f"sheet {space.name!r}"
        for entity in space if space is not chosen else ():
            entry = request.ledger.enter(f"{entity.dxftype()} entity")
            if chosen is not model and not with_layers and space in drawn_on:
                entry.doubt(f"it is on {where}; if that has the section, move it to model space")
            elif space is model and role_of(entity) is Role.UNKNOWN and not with_layers:
                continue  # and so it is reported as unknown
            else:
                entry.pass_over(f"it is on {where}, which is not read")
    if chosen is not model and not with_layers:
        message = (
            f"model space has no curves, so sheet {chosen.name!r} of paper space is read; check "
            "that it is drawn at full size"
        )
        warnings.warn(message, DuctfemWarning, stacklevel=2)
    return chosen


def _has_shapes(
    layout: Any, seen: set[str], layers: set[str] | None = None, depth: int = 0
) -> bool:
    """Whether it holds something that may be an outline, on one of these layers if any."""
    for entity in layout:
        role = role_of(entity)
        on_layer = layers is None or _name(_property(entity, "layer", "0")).casefold() in layers
        if role is Role.BLOCK and entity.dxf.name not in seen:
            seen.add(entity.dxf.name)
            block = _block_of(entity)
            if block is None or depth > MAX_NESTING:
                found = on_layer
            else:
                found = _has_shapes(block, seen, None if on_layer else layers, depth + 1)
            if found:
                return True
        elif on_layer and role in (Role.CURVE, Role.FILL, Role.BODY):
            return True
    return False


def place(document: Drawing, space: Any, ledger: Ledger) -> list[Placed]:
    """Enter every entity in the ledger, and return them with the blocks expanded."""
    _count(space, {}, 0)
    linetypes = {name: layer.dxf.linetype for name, layer in _layer_table(document).items()}

    def walk(layout: Iterable[Any], block: Placed) -> Iterator[Placed]:
        for entity in layout:
            # Layer 0 and the line type BYBLOCK take those of the block.
            layer = _name(_property(entity, "layer", "0"))
            linetype = _property(entity, "linetype", "BYLAYER") or "BYLAYER"
            if layer == "0" and block.layers:
                layer = block.layer
            if linetype.upper() == "BYBLOCK":
                linetype = block.linetype
            elif linetype.upper() == "BYLAYER":
                linetype = linetypes.get(layer.casefold(), "CONTINUOUS")
            placed = block._replace(
                entity=entity,
                entry=ledger.enter(f"{entity.dxftype()} entity"),
                layers=(*block.layers, layer),
                linetype=linetype,
                invisible=block.invisible or bool(_property(entity, "invisible", 0)),
            )
            yield placed
            if role_of(entity) is Role.BLOCK and (contents := _block_of(entity)) is not None:
                for insert in entity.multi_insert() if entity.mcount > 1 else [entity]:
                    matrix = insert.matrix44() * block.matrix
                    clips = (*block.clips, *filter(None, [clip_of(entity, matrix)]))
                    yield from walk(contents, placed._replace(matrix=matrix, clips=clips))

    return list(walk(space, Placed(None, Entry("", 0), Matrix44(), (), "CONTINUOUS", False, ())))


def is_missing_block(insert: Any) -> bool:
    return _block_of(insert) is None


class Visibility:
    """Which entities are shown, and which the user has selected."""

    def __init__(
        self, document: Drawing, placed: Sequence[Placed], layers: Sequence[str] | None
    ) -> None:
        # Layers of curves first, since an error message lists only so many.
        ordered = sorted(placed, key=lambda p: role_of(p.entity) is not Role.CURVE)
        present = dict.fromkeys(name for p in ordered for name in p.layers)
        self._chosen = None if layers is None else chosen_layers(layers, present)
        table = _layer_table(document)
        states = {n: table.get(n.casefold()) for n in present if n not in (self._chosen or ())}
        self._frozen = {name for name, layer in states.items() if layer and layer.is_frozen()}
        self._off = {name for name, layer in states.items() if layer and layer.is_off()}
        self._off |= {name for name in states if name.casefold() == "defpoints"}

    def why_hidden(self, placed: Placed) -> str | None:
        """A frozen layer hides the whole of a block on it; one that is off, only its own curves."""
        if placed.invisible:
            return "it is invisible"
        if frozen := [name for name in placed.layers if name in self._frozen]:
            return f"layer {frozen[0]!r} is frozen"
        if placed.layer in self._off:
            return f"layer {placed.layer!r} is not shown"
        if self._chosen is None or placed.layer in self._chosen:
            return None
        # Blocks stand on layer 0 by default, so choosing it does not choose their other layers.
        if (self._chosen - {"0"}).intersection(placed.layers):
            return None
        return f"layer {placed.layer!r} was not selected"


def _layer_table(document: Drawing) -> dict[str, Any]:
    return {_name(layer.dxf.name).casefold(): layer for layer in document.layers}


def _name(text: str) -> str:
    """Files before R2007 spell characters outside their code page as \\U+0414."""
    return str(ezdxf.decode_dxf_unicode(text))


def _property(entity: Any, name: str, default: Any) -> Any:
    """ezdxf keeps an entity of a kind that it does not know as bare tags."""
    if entity.dxf.is_supported(name):
        return entity.dxf.get(name, default)
    tags = getattr(entity, "xtags", ())
    return next((tag.value for tag in tags if tag.code == _GROUP_CODES[name]), default)


def _block_of(insert: Any) -> Any:
    block = insert.block()
    return None if block is None or block.block.is_xref or block.block.is_xref_overlay else block


def _count(layout: Any, known: dict[str, tuple[int, int]], depth: int) -> tuple[int, int]:
    """The entities and depth of a layout once its blocks are expanded, without expanding them."""
    total, deepest = 0, 0
    for entity in layout:
        total += 1
        if role_of(entity) is Role.BLOCK and (block := _block_of(entity)) is not None:
            name = entity.dxf.name
            if name not in known and depth < MAX_NESTING:
                known[name] = _count(block, known, depth + 1)
            inside, below = known.get(name, (0, 0))
            deepest = max(deepest, below + 1)
            if depth + deepest > MAX_NESTING:
                raise InputError(
                    f"blocks are nested more than {MAX_NESTING} deep, or hold themselves; "
                    "explode them"
                )
            # Copies with no spacing coincide, but ezdxf still steps through them.
            copies = entity.dxf.row_count * entity.dxf.column_count if entity.mcount > 1 else 1
            total += abs(copies) * (inside + 1)
        if total > _MAX_ENTITIES:
            raise InputError(
                f"with its blocks the drawing is over the limit of {_MAX_ENTITIES:,} entities; "
                "export the section alone"
            )
    return total, deepest
