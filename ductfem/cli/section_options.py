"""The section argument, with the options that say how to read it and what its boundaries are."""

from __future__ import annotations

import argparse
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Any

from ductfem.basics import specs
from ductfem.basics.checks import unknown_name
from ductfem.cli.options import flag, given, is_file, quantity
from ductfem.errors import InputError
from ductfem.geometry.conditions import Condition, Free, Wall
from ductfem.units import parse_quantity

if TYPE_CHECKING:
    from ductfem.geometry.section import Section

_FILE_OPTIONS = (
    "unit",
    "layers",
    "region",
    "inside",
    "plane",
    "gap",
    "pixel_size",
    "smooth",
    "allow_geo",
)
# These hold for the file of a zone too.
FOR_ALL_FILES = ("unit", "allow_geo")
_WALL_KEYS = ("velocity", "slip_coefficient", "slip_exponent")


def add_section(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "section",
        metavar="SECTION",
        help="name:key=value,... (see 'ductfem shapes'), or a drawing, solid, mesh or other file",
    )
    group = parser.add_argument_group("boundaries ('ductfem show SECTION' lists their names)")
    group.add_argument(
        "--boundary",
        action="append",
        default=[],
        metavar="NAME=CONDITION",
        help="free, wall, or wall:velocity=V,slip_coefficient=C,slip_exponent=M. NAME may be "
        "a list, such as left,right, or a pattern for walls, such as 'rod*'. May be repeated",
    )
    group.add_argument(
        "--fill-depth",
        type=quantity("length", "--fill-depth"),
        metavar="LENGTH",
        help="fill the section to this depth, under a free boundary named 'surface'",
    )
    group = parser.add_argument_group("reading a section from a file")
    group.add_argument("--unit", help="the unit of the file's lengths: mm, in, ...")
    group.add_argument(
        "--layers",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="read only these DXF layers, SVG groups or groups of cells, or this workbook sheet",
    )
    group.add_argument(
        "--region", type=int, metavar="N", help="keep one passage; 0 is the largest, 1 the next"
    )
    group.add_argument(
        "--inside",
        nargs=2,
        type=quantity("dimensionless", "--inside"),
        metavar=("X", "Y"),
        help="keep the passage that holds this point, in the file's own coordinates",
    )
    group.add_argument(
        "--plane",
        type=_plane,
        metavar="AXIS=PLACE",
        help="cut a solid here, such as z=5 (default: across a prism's axis)",
    )
    group.add_argument(
        "--pixel-size",
        type=quantity("length", "--pixel-size"),
        metavar="LENGTH",
        help="the width of a picture's pixels: 2um",
    )
    group.add_argument(
        "--smooth",
        action="store_true",
        default=None,
        help="smooth an outline that was traced along the edges of pixels",
    )
    group.add_argument(
        "--gap",
        type=quantity("dimensionless", "--gap"),
        metavar="WIDTH",
        help="close gaps in the outline up to this wide, in the drawing's own units",
    )
    group.add_argument(
        "--allow-geo",
        action="store_true",
        help="run a gmsh .geo file. It is a program, so allow only one that you trust",
    )


def get_section(args: argparse.Namespace) -> Section:
    section = _read(args)
    for name in ("fill_depth", "mesh_size"):
        if getattr(args, name, None) is not None and not section._unit_known:
            raise InputError(f"{flag(name)} is a length, but the drawing has no unit; add --unit")
    if args.fill_depth is not None:
        section = section.fill(args.fill_depth)
    conditions = {}
    for text in args.boundary:
        names, condition = _boundary(text)
        conditions.update(dict.fromkeys(boundaries_named(names, section), condition))
    return section.with_boundaries(conditions) if conditions else section


def _read(args: argparse.Namespace) -> Section:
    reading = given(args, *_FILE_OPTIONS)
    section = section_from(args.section, reading)
    has_zone_file = any(is_file(where) for where, *_ in getattr(args, "zone", ()))
    for name in () if is_file(args.section) else reading:
        if has_zone_file and name in FOR_ALL_FILES:
            continue
        cure = "put the unit after each length, as in radius=5mm" if name == "unit" else "omit it"
        raise InputError(f"{flag(name)} applies to files, not to a named shape; {cure}")
    return section


def section_from(text: str, reading: dict[str, Any]) -> Section:
    """A named shape, or a file that is read with these options."""
    if is_file(text):
        from ductfem.readers.sections.reading import read_section

        return read_section(text, **reading)
    from ductfem.shapes.registry import parse

    return parse(text, lambda key, value, kind: parse_quantity(value, kind, name=key))


def _plane(text: str) -> tuple[str, float]:
    axis, equals, position = text.partition("=")
    if not equals or axis.strip().lower() not in ("x", "y", "z"):
        raise InputError(f"--plane {text!r} is not AXIS=PLACE; write it like z=5")
    return axis, parse_quantity(position, "dimensionless", name="--plane")


def _boundary(text: str) -> tuple[str, Condition]:
    names, equals, spec = text.partition("=")
    if not (names and equals) or (":" in names and not spec.strip()[:1].isalpha()):
        raise InputError(
            f"--boundary {text!r} is not NAME=CONDITION; write it like top=free or "
            "inner=wall:velocity=0.5"
        )
    kind, values = specs.split(spec)
    if kind == "free":
        if values:
            raise InputError(f"--boundary {text!r}: a free boundary takes no values; omit them")
        return names, Free()
    if kind != "wall":
        raise unknown_name("boundary condition", kind, ("wall", "free"))
    specs.check_keys("wall", values, _WALL_KEYS, ())
    numbers = {
        key: parse_quantity(value, key, name=key) if key == "velocity" else specs.number(key, value)
        for key, value in values.items()
    }
    return names, Wall(**numbers)


def boundaries_named(names: str, section: Section) -> list[str]:
    """The boundaries that a name, a list of names or a pattern stands for."""
    known = section.boundaries
    if section._named(names):
        return [names]
    walls = [name for name, condition in known.items() if isinstance(condition, Wall)]
    found = []
    for name in map(str.strip, names.split(",")):
        matches = (
            [name] if section._named(name) else [wall for wall in walls if fnmatchcase(wall, name)]
        )
        if not matches:
            raise unknown_name("boundary", name, known)
        found += matches
    return found
