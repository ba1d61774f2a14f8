"""What `series` and `network` share: the table of segments, the fluid and the files out."""

from __future__ import annotations

import argparse
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ductfem.cli import files, options, output
from ductfem.cli.section_options import add_section, get_section
from ductfem.errors import InputError

if TYPE_CHECKING:
    from ductfem.geometry.section import Section
    from ductfem.readers.segments import Entry


def add_table(parser: argparse.ArgumentParser, rows: str) -> None:
    parser.add_argument("table", metavar="TABLE", help=f"a text file or workbook of {rows}")
    options.add_fluid(parser)
    parser.add_argument(
        "--density",
        type=options.quantity("density", "--density"),
        help="for rises and loss coefficients, and for warnings of inertia: 1200, 10.5ppg",
    )
    group = parser.add_argument_group("reading the table")
    group.add_argument("--sheet", help="the sheet of a workbook")
    group.add_argument("--unit", help="the unit of the lengths in drawings that it names: mm")
    group.add_argument(
        "--boundary",
        action="append",
        default=[],
        metavar="NAME=CONDITION",
        help="for every section, as in 'ductfem solve': '*=wall:slip_coefficient=1e-6'",
    )


def add_results(parser: argparse.ArgumentParser, *, plot: str, table: str) -> None:
    options.add_accuracy(parser, rtol=1e-3, mesh=False)
    files.add_files(
        output.add_output(parser), plot=plot, save=f"the result (.json) or {table} (.csv)"
    )


def get_entries(args: argparse.Namespace, *, with_nodes: bool) -> list[Entry]:
    """It also checks the files to be written, before anything slow."""
    from ductfem.readers.segments import read_segments

    files.check_files(args, save=(".json", ".csv"))
    parser, drawings = argparse.ArgumentParser(), []
    add_section(parser)
    defaults = vars(parser.parse_args(["x"])) | {"boundary": args.boundary}

    def section_of(text: str) -> Section:
        beside = os.path.join(os.path.dirname(args.table), text)
        if not (os.path.isfile(beside) or options.is_file(text)):
            return get_section(argparse.Namespace(**defaults | {"section": text}))
        drawings.append(
            path := text if os.path.isfile(text) and not os.path.isfile(beside) else beside
        )
        files.check_files(argparse.Namespace(**vars(args), section=path), save=(".json", ".csv"))
        return get_section(argparse.Namespace(**defaults | {"section": path, "unit": args.unit}))

    entries = read_segments(args.table, section_of, with_nodes=with_nodes, sheet=args.sheet)
    if args.unit and not drawings:
        raise InputError(
            "--unit applies to drawings; put a column's unit in its header: length (mm)"
        )
    return entries


def report(
    args: argparse.Namespace,
    flow: Any,
    kind: str,
    document: Mapping[str, Any],
    tables: Sequence[tuple[Sequence[Sequence[object]], Sequence[str] | None]],
) -> None:
    """Print the tables, each with its header, or else the JSON; and write the files."""
    document = {**document, "warnings": args.warnings}
    if args.json:
        output.print_json(kind, document)
    else:
        for rows, header in tables:
            output.print_table(rows, header)
            print()
        output.print_table(("note", note) for note in flow.notes)
    files.write_files(args, flow, kind, document)
