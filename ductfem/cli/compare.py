"""The finite-element flow beside four shortcuts, with the percentage error of each.

The shortcuts are Kozicki's method, its one-parameter form by Delplace and Leuliet, the plain
hydraulic diameter, and the Cheeger formula: Kozicki's, corrected to stop at the true arrest limit.
"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from ductfem.cli import files, options, output
from ductfem.cli.section_options import add_section, get_section
from ductfem.presentation import comparison_tables, summaries
from ductfem.presentation.documents import comparison_document

if TYPE_CHECKING:
    from ductfem.geometry.section import Section

EXAMPLES = """
ductfem compare annulus:inner_radius=5cm,outer_radius=10cm,eccentricity=0.6 \\
    --fluid power-law:consistency=0.4,n=0.6 --flow-rate 300gpm
ductfem compare rectangle:width=2,height=2 --fluid bingham:yield_stress=0.5,viscosity=1 \\
    --pressure-gradient 1.2 2 4 --report square.html
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_section(parser)
    options.add_fluid(parser)
    options.add_driving(parser, many=True)
    options.add_method(options.add_accuracy(parser))
    group = output.add_output(parser)
    files.add_files(group, plot="the shortcuts' errors", save="the result (.json or .csv)")
    group.add_argument(
        "--report", metavar="FILE", help="write one self-contained .html page with figures"
    )


def run(args: argparse.Namespace) -> int:
    from ductfem.kozicki.comparison import compare

    files.check_files(args, save=(".json", ".csv"), report=(".html",))
    driving, settings = options.get_driving(args), options.get_accuracy(args)
    section, fluid = get_section(args), options.get_fluid(args)
    comparison = compare(section, fluid, **_for_compare(driving, section), **settings)
    inputs = driving | settings | options.given(args, "length", "density")
    document = {"inputs": inputs, **comparison_document(comparison)}
    if args.length is not None:
        document["pressure_drop"] = comparison.pressure_gradient * args.length
    if args.density is not None:
        from ductfem.cli.extras import regime

        regimes = [regime(flow, args).document for flow in comparison.flows]
        document["regime"] = regimes if len(regimes) > 1 else regimes[0]
    document["warnings"] = args.warnings
    if args.json:
        output.print_json("comparison", document)
    else:
        output.print_table(
            summaries.section_rows(section, args.units) + summaries.fluid_rows(fluid)
        )
        for header, rows in (
            comparison_tables.shortcut_table(comparison, args.units),
            comparison_tables.comparison_table(comparison, args.units, args.length),
        ):
            print()
            output.print_table(rows, header)
        print(f"\n{comparison_tables.note(comparison)}")
    files.write_files(args, comparison, "comparison", document)
    if args.report:
        from ductfem.writers.report import write_report

        write_report(comparison, args.report, args.units, args.command_line, args.warnings)
    return 0


def _for_compare(driving: dict[str, Any], section: Section) -> dict[str, Any]:
    """`compare` takes no slope, and gives plain numbers for a plain number."""
    if "slope" in driving:
        from ductfem.flow.statement import driving_force

        gradients = [
            driving_force(section, driving["density"], slope=s)[1] for s in driving["slope"]
        ]
        driving = {"pressure_gradient": gradients}
    return {name: values if len(values) > 1 else values[0] for name, values in driving.items()}
