"""Start-up, cessation, or any other flow that changes in time, from rest or from a steady flow.

The mesh and the time steps are chosen to meet --rtol. A yield-stress fluid stops at a time that is
reported. For the settled cycle of a pulsating flow, see 'ductfem periodic'.
"""

from __future__ import annotations

import argparse
import math

from ductfem.basics.checks import positive
from ductfem.cli import drives, in_time, options
from ductfem.cli.section_options import get_section
from ductfem.errors import InputError

EXAMPLES = """
ductfem transient rectangle:width=20mm,height=10mm --fluid power-law:consistency=0.1,n=0.7 \\
    --density 1000 --pressure-gradient 2kPa/m --duration 1s --plot start.png --save start.pvd
ductfem transient circle:radius=25mm --fluid bingham:yield_stress=2,viscosity=50cP \\
    --density 1200 --start flow-rate=1L/s --pressure-gradient 0 --duration 3s
ductfem transient circle:radius=5mm --fluid newtonian:viscosity=4cP --density 1060 \\
    --pressure-gradient sine:mean=100,amplitude=300,frequency=1Hz --times 0.5 1 1.5 2
"""
# A run is reported at so many even steps, and at more for a sinusoid, up to a limit.
_STEPS, _STEPS_IN_CYCLE, _MOST_STEPS = 100, 32, 20_000
_ROWS = 11


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = in_time.add_arguments(parser)
    group.add_argument(
        "--duration",
        type=options.quantity("time", "--duration"),
        metavar="TIME",
        help="how long to follow the flow: 2s, 50ms (default: to the end of a table)",
    )
    group.add_argument(
        "--start",
        metavar="QUANTITY=VALUE",
        help="begin with this steady flow, not at rest: flow-rate=2L/min, pressure-gradient=800",
    )


def _end(args: argparse.Namespace, drive: drives.Drive) -> float:
    if args.times and args.duration is not None:
        raise InputError("got --duration and --times; give only one of them")
    for end in (max(args.times) if args.times else None, args.duration, drive.end):
        if end is not None:
            return positive("the duration", end)
    raise InputError("the run has no end; add --duration or --times")


def run(args: argparse.Namespace) -> int:
    from ductfem.flow.solver import solve
    from ductfem.unsteady.solver import transient

    drive, before = drives.get_drive(args), drives.get_start(args)
    end = _end(args, drive)
    wanted = _STEPS_IN_CYCLE * end / drive.period if drive.period else _STEPS
    times = in_time.get_times(args, end, _STEPS * math.ceil(min(wanted, _MOST_STEPS) / _STEPS))
    settings = in_time.get_settings(args, end)
    section, fluid = get_section(args), options.get_fluid(args)
    start = solve(section, fluid, **before, rtol=args.rtol) if before else None
    flow = transient(
        section, fluid, times=times, start=start, **settings | {drive.name: drive.value}
    )
    rows = [in_time.drive_row("steady start", name, f"{v:.6g}") for name, v in before.items()]
    inputs = settings | {"start": before or None}
    in_time.report(args, flow, drive, inputs, rows or [("start", "at rest")], _ROWS)
    return 0
