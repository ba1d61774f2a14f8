"""What a drawing's numbers measure: its unit, the units of its blocks, and its scale."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ezdxf.document import Drawing
from ezdxf.math import Vec3
from ezdxf.tools.text import plain_mtext

from ductfem.basics.arrays import Array
from ductfem.errors import DuctfemWarning
from ductfem.geometry.curves import Box
from ductfem.readers.sections.dxf.kinds import texts_of
from ductfem.readers.sections.dxf.placing import Placed
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.outline import Unit
from ductfem.readers.sections.request import Request

_SURVEY_FOOT = 1200 / 3937
_UNITS = {
    1: Unit("in", 0.0254),
    2: Unit("ft", 0.3048),
    3: Unit("mi", 1609.344),
    4: Unit("mm", 1e-3),
    5: Unit("cm", 1e-2),
    6: Unit("m", 1.0),
    7: Unit("km", 1e3),
    8: Unit("µin", 2.54e-8),
    9: Unit("mil", 2.54e-5),
    10: Unit("yd", 0.9144),
    11: Unit("Å", 1e-10),
    12: Unit("nm", 1e-9),
    13: Unit("µm", 1e-6),
    14: Unit("dm", 0.1),
    15: Unit("dam", 10.0),
    16: Unit("hm", 100.0),
    21: Unit("US survey ft", _SURVEY_FOOT),
    22: Unit("US survey in", _SURVEY_FOOT / 12),
    23: Unit("US survey yd", _SURVEY_FOOT * 3),
}
# The units in which dimensions are written, in metres: µm, mm, cm, m, in and ft.
_CUSTOMARY = (1e-6, 1e-3, 1e-2, 1.0, 0.0254, 0.3048)
_MM_IN_AN_INCH = 25.4
# Factors are typed with few digits, such as 0.0394 for 1/25.4.
_SAME_FACTOR = 1e-3
_LINEAR, _ALIGNED, _DIAMETER, _RADIUS = 0, 1, 3, 4
_LFAC_CODE = 144
# ezdxf's stock styles have a factor of 100, whatever the drawing's unit and scale.
_STOCK_STYLE = re.compile("EZDXF|EZ_.*", re.IGNORECASE)
_TYPED = re.compile(
    r"""\(?\s*(?:\d+\s*[x×]\s*(?=[%Ø⌀∅øRr]))?(?:%%c|[Ø⌀∅øR□])?\s*
    (?P<whole>\d*)(?:[.,](?P<decimals>\d+))?(?<=\d)
    \s*(?:mm|cm|m|in|")?\s*(?:(?:%%p|[±+-]|[a-z]{1,2}\d|typ|ref).*)?\)?""",
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)
# "Scale 2:1", the German "M 2:1", or a ratio that is all of a text, as in a title block's cell.
_CAPTION = re.compile(
    r"""(?:\b(?:scale|ma(?:ß|ss)stab|[ée]chelle|escala|scala)\W*
    |(?:\bM\ ?|^\W*)(?=(?:1\ ?:\ ?[\d.]+|[\d.]+\ ?:\ ?1)\W*$))([\d.]+)\ ?:\ ?([\d.]+)""",
    re.IGNORECASE | re.VERBOSE,
)


class _Length(NamedTuple):
    """A dimension: its length as drawn, and what it says per unit drawn unless it is typed over."""

    drawn: float
    factor: float
    text: str
    points: list[Vec3]


def stated_unit(document: Drawing) -> Unit | None:
    return _UNITS.get(document.header.get("$INSUNITS", 0))


def judge_block_unit(insert: Any, ledger: Ledger) -> None:
    """CAD programs put the conversion of a block's unit in the scale of each insert."""
    drawing = stated_unit(insert.doc)
    own = _UNITS.get(insert.block().block_record.dxf.units)
    if drawing and own and own != drawing and abs(insert.dxf.xscale) == 1:
        ledger.enter("block unit").doubt(
            f"block {insert.dxf.name!r} is in {own.name} but stands unscaled in a drawing in "
            f"{drawing.name}, and is read as it stands; if that is wrong, insert it at a scale "
            f"of {own.metres / drawing.metres:g}"
        )


def scaled_unit(
    document: Drawing,
    placed: Sequence[Placed],
    project: Callable[[Any], Array],
    box: Box,
    request: Request,
) -> Unit | None:
    """The length of one of the drawing's numbers, going by the dimensions at the section's box."""
    unit, ledger = stated_unit(document), request.ledger
    lengths = [length for each in placed if (length := _length_of(each))]
    lengths = [each for each in lengths if _meets(project(each.points), box)] or lengths
    for length in lengths:
        _judge_text(length, ledger)
    if not lengths:
        _judge_captions(placed, ledger)
    factors = sorted(length.factor for length in lengths) or [_header_factor(document)]
    if all(_same(factor, 1) for factor in factors):
        return unit
    entry, factor = ledger.enter("drawing scale"), max(factors, key=lambda f: abs(math.log(f)))
    taken = request.unit or unit
    says = f"its dimensions show {factor:g} times the length drawn"
    cure = "the section is read as drawn, so if that is not its size, export it at 1:1"
    if all(_same(f, 1) or _only_converts(f, taken) for f in factors):
        entry.pass_over("the dimensions are only in another unit")
    elif not _same(factors[0], factors[-1]):
        entry.doubt(f"some of {says}, and others do not; {cure}")
    elif not lengths:
        entry.doubt(f"the dimension factor (DIMLFAC) is {factor:g}; {cure}")
    elif unit is None or request.unit is not None:
        entry.doubt(f"{says}; {cure}")
    elif _is_customary(unit.metres / factor):
        entry.doubt(f"{says}, which may be a scale or another unit; {cure}")
    else:
        entry.use()
        message = (
            f"the drawing is not at full size: {says}, so the section is scaled by {factor:g}; "
            f"to read it as drawn, give --unit {unit.name}"
        )
        warnings.warn(message, DuctfemWarning, stacklevel=2)
        return Unit(f"{factor:g} {unit.name}", unit.metres * factor)
    return unit


def _same(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=_SAME_FACTOR)


def _is_customary(metres: float) -> bool:
    return any(_same(metres, customary) for customary in _CUSTOMARY)


def _only_converts(factor: float, unit: Unit | None) -> bool:
    """Powers of ten are also scales, though no one enlarges a drawing in metres."""
    if unit is None or not _is_customary(unit.metres / factor):
        return False
    return unit.metres == 1 or not _same(factor, 10 ** round(math.log10(factor)))


def _meets(points: Array, box: Box) -> bool:
    slack = _SAME_FACTOR * math.dist(box[:2], box[2:])
    low, high = points.min(axis=0) - slack, points.max(axis=0) + slack
    return bool((low <= box[2:]).all() and (high >= box[:2]).all())


def _usable(factor: float, style: str) -> float:
    """A negative factor is for dimensions that are taken through a viewport."""
    is_stock = factor == 100 and _STOCK_STYLE.fullmatch(style)
    return factor if 0 < factor < math.inf and not is_stock else 1.0


def _header_factor(document: Drawing) -> float:
    return _usable(document.header.get("$DIMLFAC", 1.0), document.header.get("$DIMSTYLE", ""))


def _factor_of(dimension: Any) -> float:
    document, style = dimension.doc, dimension.dxf.dimstyle
    # Overrides of the style are pairs of tags: the code of a variable, and its value.
    has_overrides = dimension.has_xdata_list("ACAD", "DSTYLE")
    overrides = dimension.get_xdata_list("ACAD", "DSTYLE") if has_overrides else []
    for variable, value in zip(overrides[::2], overrides[1::2], strict=False):
        if variable.value == _LFAC_CODE:
            return _usable(float(value.value), style)
    if style in document.dimstyles:
        return _usable(document.dimstyles.get(style).dxf.get("dimlfac", 1.0), style)
    return _header_factor(document)


def _length_of(placed: Placed) -> _Length | None:
    dimension, matrix = placed.entity, placed.matrix
    if dimension.dxftype() != "DIMENSION":
        return None
    dxf = dimension.dxf
    if dimension.dimtype in (_LINEAR, _ALIGNED):
        ends = Vec3(dxf.defpoint2), Vec3(dxf.defpoint3)
    elif dimension.dimtype in (_DIAMETER, _RADIUS):
        ends = Vec3(dxf.defpoint), Vec3(dxf.defpoint4)
    else:
        return None
    span = ends[1] - ends[0]
    if dimension.dimtype == _LINEAR:
        span = dimension.ocs().to_wcs(Vec3.from_deg_angle(dxf.get("angle", 0))).project(span)
    # In a scaled block, the text is still that of the block's own length.
    drawn = matrix.transform_direction(span).magnitude
    if not 0 < drawn < math.inf:
        return None
    factor = _factor_of(dimension) * span.magnitude / drawn
    return _Length(drawn, factor, dxf.text, list(matrix.transform_vertices(ends)))


def _judge_text(length: _Length, ledger: Ledger) -> None:
    """Doubt a number typed over a dimension, unless it is the measurement rounded."""
    text = str(plain_mtext(length.text.replace("%%C", "%%c"))).strip()
    typed = _TYPED.fullmatch(text)
    if typed is None or "<>" in text:
        return
    decimals = typed["decimals"] or ""
    value, last_digit = float(f"0{typed['whole']}.{decimals}"), 10.0 ** -len(decimals)
    measured = length.drawn * length.factor
    factors = (1, _MM_IN_AN_INCH, 1 / _MM_IN_AN_INCH) if re.search('mm|in|"', text) else (1,)
    if all(abs(value - measured * f) > max(last_digit / 2, _SAME_FACTOR * value) for f in factors):
        ledger.enter("dimension text").doubt(
            f"it reads {text!r} where the drawing measures {measured:.6g}, and the section is "
            "read as drawn; if the text is right, redraw the outline to scale"
        )


def _judge_captions(placed: Sequence[Placed], ledger: Ledger) -> None:
    """With no dimension to go by, "SCALE 2:1" may be of the print or of the drawing itself."""
    for entity in (text for each in placed for text in texts_of(each.entity)):
        caption = _CAPTION.search(entity.plain_text())
        if caption and caption[1] != caption[2]:
            ledger.enter("drawing scale").doubt(
                f"a note says {' '.join(caption[0].split())!r}, but the section is read as drawn; "
                "if that is not its size, export it at 1:1"
            )
