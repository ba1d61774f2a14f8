"""The section argument, with the options that say how to read it and what its boundaries are."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from ductfem.cli.options import is_file

if TYPE_CHECKING:
    from ductfem.geometry.section import Section


def add_section(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "section",
        metavar="SECTION",
        help="name:key=value,... (see 'ductfem shapes'), or a drawing, mesh or point list",
    )


def get_section(args: argparse.Namespace) -> Section:
    if is_file(args.section):
        from ductfem.io.sections import read_section

        return read_section(args.section)
    from ductfem.shapes import parse

    return parse(args.section)
