"""A section's size, passages and boundary names, and what was left out. Nothing is solved."""

from __future__ import annotations

import argparse
from collections import defaultdict

from ductfem.cli import files, output
from ductfem.cli.section_options import add_section, get_section
from ductfem.presentation.documents import section_document
from ductfem.presentation.summaries import condition_text, section_rows, size

EXAMPLES = """
ductfem show annulus:inner_radius=2.5in,outer_radius=4.25in,eccentricity=0.6
ductfem show rectangle:width=2,height=1 --boundary top=free --plot channel.png
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_section(parser)
    output.add_output(parser).add_argument(
        "--plot", metavar="FILE", help="draw the outline to a .png, .svg or .pdf file"
    )


def run(args: argparse.Namespace) -> int:
    files.check_files(args)
    section = get_section(args)
    document = section_document(section)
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
        if section._omissions:
            print()
            output.print_table(
                [(each.what, each.count, each.reason) for each in section._omissions],
                ("left out", "count", "why"),
            )
    files.write_files(args, section, "section", document)
    return 0
