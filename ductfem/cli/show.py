"""A section's size, passages and boundary names, and what was left out. Nothing is solved."""

from __future__ import annotations

import argparse
from collections import defaultdict
from typing import TYPE_CHECKING

from ductfem.cli import files, output, zones
from ductfem.cli.section_options import add_section, get_section
from ductfem.presentation.documents import Document, section_document
from ductfem.presentation.summaries import condition_text, section_rows, size
from ductfem.presentation.zones import area_share, zone_name

if TYPE_CHECKING:
    from ductfem.geometry.section import Section

EXAMPLES = """
ductfem show annulus:inner_radius=2.5in,outer_radius=4.25in,eccentricity=0.6
ductfem show rectangle:width=2,height=1 --boundary top=free --plot channel.png
ductfem show circle:radius=10mm --zone below:level=-4mm --plot zones.png
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_section(parser)
    parser.add_argument(
        "--zone",
        nargs=1,
        action="append",
        default=[],
        metavar="WHERE",
        help=f"measure and draw a zone for 'ductfem solve': {zones.WHERE}. May be repeated",
    )
    output.add_output(parser).add_argument(
        "--plot", metavar="FILE", help="draw the outline to a .png, .svg or .pdf file"
    )


def run(args: argparse.Namespace) -> int:
    files.check_files(args)
    section = get_section(args)
    shapes = [zones.zone_from(where, section, args) for (where,) in args.zone]
    document = section_document(section)
    if shapes:
        document["zones"] = _measured(section, shapes)
    if args.json:
        output.print_json("section", document)
    else:
        from ductfem.presentation.sketch import sketch

        drawing, marks = sketch(section)
        lengths: dict[str, float] = defaultdict(float)
        for curve, name in section._edges:
            lengths[name] += curve.length
        output.print_table(section_rows(section, args.units, conditions=False))
        print(f"\n{drawing}\n")
        output.print_table(
            [
                (
                    marks[name],
                    name,
                    size(section, lengths[name], "length", args.units),
                    condition_text(c),
                )
                for name, c in section.boundaries.items()
            ],
            ("mark", "boundary", "length", "condition"),
        )
        if len(section.regions) > 1:
            areas = sorted(document["region_areas"], reverse=True)
            print()
            output.print_table(
                [(k, size(section, area, "area", args.units)) for k, area in enumerate(areas)],
                ("region", "area"),
            )
        if shapes:
            print()
            output.print_table(
                (zone_name(number), f"{zone['label']}, {area_share(zone['area_fraction'])}")
                for number, zone in enumerate(document["zones"], 1)
            )
        if section._omissions:
            print()
            output.print_table(
                [(each.what, each.count, each.reason) for each in section._omissions],
                ("left out", "count", "why"),
            )
    if args.plot:
        from ductfem.plotting.outlines import outline

        output.save_plot(
            args.plot, lambda ax: outline(section, zones=shapes, ax=ax, units=args.units)
        )
    return 0


def _measured(section: Section, shapes: list[Section]) -> list[Document]:
    """Each zone, as far as it lies in the duct."""
    from ductfem.geometry.partition import partition

    areas = [0.0] * (len(shapes) + 1)
    for region, material in partition(section._loops, shapes):
        areas[material] += region.area
    return [
        {"label": shape.label, "area_fraction": area / section.area}
        for shape, area in zip(shapes, areas[1:], strict=True)
    ]
