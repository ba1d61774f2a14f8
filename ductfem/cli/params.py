"""Kozicki's geometric parameters of a section, from one Newtonian solve.

A circle has a = 1/4 and b = 3/4; some authors swap the two names. They need no unit of length,
and they ignore slip and wall motion.
"""

from __future__ import annotations

import argparse

from ductfem.cli import files, options, output
from ductfem.cli.section_options import add_section, get_section
from ductfem.presentation.documents import cheeger_document, parameters_document
from ductfem.presentation.summaries import cheeger_rows, parameters_rows, section_rows

EXAMPLES = """
ductfem params rectangle:width=2,height=1
ductfem params isosceles_triangle:apex_angle=30 --cheeger
ductfem params annulus:inner_radius=1,outer_radius=2,eccentricity=0.5 --rtol 1e-9 --json
ductfem params circle:radius=50mm --fill-depth 30mm --plot gutter.png
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_section(parser)
    options.add_accuracy(parser, rtol=1e-6)
    group = output.add_output(parser)
    group.add_argument(
        "--cheeger",
        action="store_true",
        help="add the two constants of the Cheeger formula, to an accuracy of their own",
    )
    files.add_files(
        group,
        plot="the Newtonian velocity over its mean",
        save="the result (.json) or the mesh (.msh)",
    )


def run(args: argparse.Namespace) -> int:
    from ductfem.kozicki.parameters import geometric_parameters

    files.check_files(args, save=(".json", ".msh"))
    section, inputs = get_section(args), options.get_accuracy(args)
    parameters = geometric_parameters(section, **inputs)
    document = {"inputs": inputs, **parameters_document(parameters)}
    rows = [*section_rows(section, args.units), (), *parameters_rows(parameters)]
    if args.cheeger:
        document["cheeger"] = cheeger_document(parameters)
        rows += [(), *cheeger_rows(parameters)]
    if args.json:
        output.print_json("parameters", document)
    else:
        output.print_table(rows)
    files.write_files(args, parameters, "parameters", document)
    return 0
