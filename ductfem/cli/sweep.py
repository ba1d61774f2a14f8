"""Solve many cases, on all cores, to one CSV table in SI units.

A spec may leave out the parameters that --vary or --cases supply. Without a fluid, the table
holds a and b. Run the same command again to finish an interrupted --output file, and
to try its failed cases again. The exit status is 1 if any case failed; its row says why.
"""

from __future__ import annotations

import argparse
import sys
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any

from ductfem.cli import options
from ductfem.cli.section_options import add_section
from ductfem.errors import InputError

if TYPE_CHECKING:
    from ductfem.studies.sweeps.plan import Plan

EXAMPLES = """
ductfem sweep rectangle:width=1 --vary height=0.1:1:10
ductfem sweep annulus:inner_radius=2.5in,outer_radius=4.25in --fluid power-law:consistency=0.4 \\
    --vary eccentricity=0:0.9:10 --vary n=0.4,0.6,1 --flow-rate 300gpm --output wells.csv
ductfem sweep circle --fluid bingham --cases pipes.csv --output results.csv
"""
_DRIVING = ("pressure_gradient", "pressure_drop", "flow_rate", "mean_velocity", "slope")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_section(parser)
    options.add_fluid(parser, required=False)
    group = parser.add_argument_group("the cases", "Every combination is solved.")
    group.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="NAME=VALUES",
        help="a parameter of the section, fluid or drive, as A,B,C or FIRST:LAST:COUNT[:log]",
    )
    group.add_argument(
        "--cases",
        metavar="FILE",
        help="a table with a column for each parameter, and optionally label, section and fluid",
    )
    group.add_argument("--sheet", help="the sheet of --cases, by name or number")
    options.add_driving(parser, many=True)
    group = parser.add_argument_group("accuracy")
    group.add_argument(
        "--rtol",
        type=options.quantity("dimensionless", "--rtol"),
        help="the relative error to reach (default: 1e-4 for flows, 1e-6 for a and b)",
    )
    group.add_argument(
        "--max-unknowns",
        type=options.quantity("dimensionless", "--max-unknowns"),
        default=1_000_000,
        metavar="N",
        help="fail a case beyond this many unknowns (default: a million)",
    )
    group = parser.add_argument_group("where to run").add_mutually_exclusive_group()
    group.add_argument("--workers", type=int, metavar="N", help="processes (default: all cores)")
    group.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler, tcp://HOST:PORT")
    group = parser.add_argument_group("output")
    group.add_argument("--output", metavar="FILE", help="the CSV file (default: print the table)")
    group.add_argument(
        "--compare", action="store_true", help="add Kozicki's and the Cheeger formula, with errors"
    )
    group.add_argument(
        "--no-fields",
        action="store_true",
        help="leave out max_velocity and plug_fraction, which is much quicker",
    )


def run(args: argparse.Namespace) -> int:
    from ductfem.studies.sweeps.cluster import connected
    from ductfem.studies.sweeps.record import check_name

    if args.output is not None:
        check_name(args.output)
    plan = _plan(args)
    table = plan.table()
    with connected(args.scheduler) if args.scheduler else nullcontext() as executor:
        earlier = plan.complete(table, args.output, workers=args.workers, executor=executor)
    if not args.output:
        sys.stdout.write(table.text)
    failed = [row for row in table.rows if row["status"] != "ok"]
    summary = "1 case" if len(plan.cases) == 1 else f"{len(plan.cases)} cases"
    if args.output:
        summary += f" in {args.output}"
    if earlier:
        summary += f", {earlier} of them from an earlier run"
    if failed:
        summary += f"; {len(failed)} failed, first case {failed[0]['case']}: {failed[0]['reason']}"
    if warned := sum(bool(row["warning"]) for row in table.rows):
        summary += f"; {warned} with a warning"
    print(summary, file=sys.stderr)
    return 1 if failed else 0


def _plan(args: argparse.Namespace) -> Plan:
    from ductfem.cli.sweep_inputs import Inputs
    from ductfem.studies.sweeps.plan import Plan

    inputs = Inputs(args)
    section, fluid = inputs.recipe("section", args.section), inputs.recipe("fluid", args.fluid)
    if args.sheet is not None and not args.cases:
        raise InputError("--sheet does nothing alone; add --cases")
    cases = inputs.cases(args.cases, args.sheet) if args.cases else None
    parameters: dict[str, Any] = inputs.axes(args.vary)
    drive = options.given(args, *_DRIVING, "density", "length")
    if twice := sorted(drive.keys() & parameters.keys()):
        raise InputError(f"{twice[0]} is given as an option and in --vary; give it once")
    return Plan.of(
        section,
        fluid,
        parameters | drive,
        cases,
        args.compare,
        not args.no_fields,
        args.rtol,
        args.max_unknowns,
    )
