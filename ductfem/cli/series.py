"""The flow through tapers and straight segments, one after another.

The table has a row for each, from the inlet on. A header may carry a unit, as in 'length (mm)'.

  length                    along the duct
  diameter, end diameter    of a pipe or cone; or else
  section, end              a shape or a file, whose parameters may have columns: width, end width
  name, rise, loss coefficient, scale, end scale    optional

Each cross section is taken as part of a long duct. Losses at sudden changes are left out.
"""

from __future__ import annotations

import argparse
from dataclasses import replace

from ductfem.basics.checks import exactly_one
from ductfem.cli import duct_options, options
from ductfem.presentation import ducts
from ductfem.presentation.summaries import fluid_rows

EXAMPLES = """
ductfem series examples/nozzle.csv --flow-rate 0.3mL/min --plot nozzle.png \\
    --fluid herschel-bulkley:yield_stress=60,consistency=100,n=0.4
ductfem series examples/nozzle.csv --pressure-drop 1.5bar --json \\
    --fluid power-law:consistency=200,n=0.3 --boundary '*=wall:slip_coefficient=1e-5'
"""
_DRIVES = {
    "flow_rate": ("flow_rate", "volume per time: 5mL/min, 300gpm"),
    "pressure_drop": ("pressure", "the inlet's pressure less the outlet's: 2bar"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    duct_options.add_table(parser, "segments")
    group = parser.add_argument_group("what drives the flow", "Give one. A bare number is SI.")
    for name, (kind, text) in _DRIVES.items():
        flag = options.flag(name)
        group.add_argument(flag, type=options.quantity(kind, flag), metavar="VALUE", help=text)
    duct_options.add_results(parser, plot="the profile along the duct", table="that profile")


def run(args: argparse.Namespace) -> int:
    from ductfem.ducts.series import solve_series

    exactly_one(**{options.flag(name): getattr(args, name) for name in _DRIVES})
    fluid, entries = options.get_fluid(args), duct_options.get_entries(args, with_nodes=False)
    inputs = options.given(args, *_DRIVES, "density", "rtol")
    flow = solve_series([entry.segment for entry in entries], fluid, **inputs)
    flow = replace(flow, names=tuple(entry.label for entry in entries))
    summary = [*fluid_rows(fluid), (), *ducts.series_rows(flow, args.units)]
    tables = [(summary, None), ducts.segment_table(flow, args.units)]
    duct_options.report(
        args, flow, "series", {"inputs": inputs, **ducts.series_document(flow)}, tables
    )
    return 0
