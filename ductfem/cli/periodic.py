"""The settled cycle of a pulsating flow, under a sinusoid or one cycle of a measured waveform.

The mesh and the time steps are chosen to meet --rtol. For the way to that cycle, see
'ductfem transient'.
"""

from __future__ import annotations

import argparse
from typing import Any

from ductfem.basics.checks import positive
from ductfem.cli import drives, in_time, options
from ductfem.cli.section_options import get_section
from ductfem.errors import InputError

EXAMPLES = """
ductfem periodic circle:radius=4mm --fluid newtonian:viscosity=3.5cP --density 1060 \\
    --pressure-gradient sine:mean=200,amplitude=900,frequency=1.2Hz --plot pulse.png
ductfem periodic ellipse:semi_major=4mm,semi_minor=3mm --fluid newtonian:viscosity=3.5cP \\
    --density 1060 --flow-rate sine:mean=5mL/s,amplitude=4mL/s,period=0.8s --save pulse.pvd
"""
_STEPS, _ROWS = 256, 17


def add_arguments(parser: argparse.ArgumentParser) -> None:
    in_time.add_arguments(parser).add_argument(
        "--period",
        type=options.quantity("time", "--period"),
        metavar="TIME",
        help="the time after which a table's waveform repeats: 0.8s",
    )


def run(args: argparse.Namespace) -> int:
    from ductfem.unsteady.solver import periodic

    drive = drives.get_drive(args)
    if drive.period and args.period is not None:
        raise InputError("the sine has its own period; omit --period")
    if not drive.period and args.period is None:
        raise InputError("the drive does not say when it repeats; add --period")
    period = drive.period or positive("--period", args.period)
    times = in_time.get_times(args, period, _STEPS)
    settings: dict[str, Any] = in_time.get_settings(args, period) | {"period": period}
    section, fluid = get_section(args), options.get_fluid(args)
    flow = periodic(section, fluid, times=times, **settings | {drive.name: drive.value})
    in_time.report(args, flow, drive, settings, [("period", f"{period:.6g} s")], _ROWS)
    return 0
