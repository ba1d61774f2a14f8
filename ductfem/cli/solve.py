"""Steady laminar flow of a fluid along a duct, to a tolerance and with error bounds.

A fitted fluid adds a 95% interval, from the scatter of its data.
With --density it also tells whether the flow would really be laminar.
With the thermal properties and two temperatures it gives h, the outlet temperature and the duty.
With --zone the section holds several fluids, and --flow-rates finds the interface of two.
"""

from __future__ import annotations

import argparse
from functools import partial
from typing import TYPE_CHECKING

from ductfem.basics.checks import positive
from ductfem.cli import extras, files, options, output, zones
from ductfem.cli.section_options import add_section, boundaries_named, get_section
from ductfem.errors import InputError
from ductfem.files.suffixes import FIGURES
from ductfem.presentation.documents import flow_document, interface_document
from ductfem.presentation.summaries import flow_rows, fluid_rows, section_rows
from ductfem.presentation.zones import interface_rows, zone_name, zone_rows
from ductfem.units import parse_temperature

if TYPE_CHECKING:
    from ductfem.flow.result import Flow

EXAMPLES = """
ductfem solve annulus:inner_radius=2.5in,outer_radius=4.25in,eccentricity=0.6 \\
    --fluid herschel-bulkley:yield_stress=5,consistency=0.4,n=0.6 \\
    --flow-rate 300gpm --length 3000ft --density 10ppg --units oilfield
ductfem solve circle:radius=50mm --fill-depth 30mm --fluid newtonian:viscosity=500cP \\
    --slope 2% --density 1200 --plot gutter.png
ductfem solve rectangle:width=4mm,height=1mm --fluid power-law:consistency=900,n=0.4 \\
    --pressure-drop 20bar --length 50mm --boundary '*=wall:slip_coefficient=1e-6' --save die.vtu
ductfem solve rectangle:width=20mm,height=5mm --fluid power-law:consistency=2,n=0.5 \\
    --flow-rate 1L/min --length 2m --density 1050 --conductivity 0.55W/m/K \\
    --heat-capacity 3.8kJ/kg/K --inlet-temperature 20degC --wall-temperature 90degC
ductfem solve circle:radius=62.5mm --fluid bingham:yield_stress=50,viscosity=40 \\
    --zone layer:thickness=2mm bingham:yield_stress=5,viscosity=2 --flow-rate 30m3/h
ductfem solve circle:radius=10mm --fluid newtonian:viscosity=50cP \\
    --zone below newtonian:viscosity=1cP --flow-rates 1L/min 0.5L/min --rtol 1e-3
"""
# Options that mean nothing without another.
_NEEDS = {"line": "profile", "brinkman": "nusselt", "plot_temperature": "nusselt"}
# Any of these asks for the duty, which needs them all, and the length and the density.
_THERMAL = ("conductivity", "heat_capacity", "inlet_temperature", "wall_temperature")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_section(parser)
    options.add_fluid(parser)
    options.add_driving(parser)
    zones.add_zones(parser)
    group = options.add_accuracy(parser)
    options.add_method(group)
    group.add_argument(
        "--tight-bounds",
        action="store_true",
        default=None,
        help="refine until the proven bounds, and not only the estimate, meet --rtol",
    )
    group.add_argument(
        "--regularization-error",
        action="store_true",
        help="for a fluid with papanastasiou=M, measure the error against the exact law",
    )
    _add_heat(parser)
    group = output.add_output(parser)
    files.add_files(
        group,
        plot="the velocity and wall stress",
        save="the result (.json), fields (.vtu), mesh (.msh) or wall stress (.csv)",
    )
    group.add_argument("--profile", metavar="FILE", help="write the fields along --line to a .csv")
    group.add_argument(
        "--line",
        nargs=4,
        type=options.quantity("length", "--line"),
        metavar=("X0", "Y0", "X1", "Y1"),
        help="the ends of the profile (default: along x, through the peak)",
    )


def _add_heat(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "heat transfer",
        "The last four, with --length and --density, add h, the outlet temperature and the duty.",
    )
    group.add_argument("--nusselt", action="store_true", help="add the Nusselt numbers")
    group.add_argument(
        "--insulated", nargs="+", action="extend", metavar="NAME", help="walls that pass no heat"
    )
    group.add_argument(
        "--brinkman",
        type=options.quantity("dimensionless", "--brinkman"),
        metavar="NUMBER",
        help="the Brinkman number, for viscous heating",
    )
    group.add_argument("--plot-temperature", metavar="FILE", help="draw the H1 temperature field")
    for name, text in [
        ("conductivity", "the fluid's thermal conductivity: 0.6W/m/K"),
        ("heat_capacity", "its specific heat: 4.18kJ/kg/K"),
    ]:
        read = options.quantity(name, options.flag(name))
        group.add_argument(options.flag(name), type=read, metavar="VALUE", help=text)
    for flag, text in [
        ("--inlet-temperature", "of the fluid as it enters: 20degC, 68degF, 293K"),
        ("--wall-temperature", "of the walls, all along the duct"),
    ]:
        group.add_argument(
            flag, type=partial(parse_temperature, name=flag), metavar="VALUE", help=text
        )


def _get_thermal(args: argparse.Namespace) -> dict[str, float]:
    """The keyword arguments of `exchange`, or none if the duty is not asked for."""
    if not options.given(args, *_THERMAL):
        if args.insulated and not args.nusselt:
            raise InputError("--insulated does nothing alone; add --nusselt")
        return {}
    needed = (*_THERMAL, "length", "density")
    if missing := [options.flag(name) for name in needed if getattr(args, name) is None]:
        raise InputError(f"the outlet temperature and the duty need more; add {', '.join(missing)}")
    if args.brinkman:
        raise InputError("the outlet temperature leaves out viscous heating; omit --brinkman")
    return {name: positive(options.flag(name), getattr(args, name)) for name in needed}


def run(args: argparse.Namespace) -> int:
    from ductfem.flow.solver import solve
    from ductfem.fluids import Papanastasiou

    for option, needed in _NEEDS.items():
        if getattr(args, option) is not None and not getattr(args, needed):
            raise InputError(f"{options.flag(option)} does nothing alone; add --{needed}")
    files.check_files(
        args, save=(".json", ".vtu", ".msh", ".csv"), profile=(".csv",), plot_temperature=FIGURES
    )
    zones.check_zones(args, "nusselt", *_THERMAL, "regularization_error", "as_given")
    thermal = _get_thermal(args)
    if args.flow_rates:
        return _find_interface(args)
    settings = options.get_driving(args) | options.get_accuracy(args)
    settings |= options.given(args, "tight_bounds")
    section, fluid = get_section(args), options.get_fluid(args)
    insulated = [name for text in args.insulated or () for name in boundaries_named(text, section)]
    if args.regularization_error and not isinstance(fluid, Papanastasiou):
        raise InputError("the fluid is not regularized; add papanastasiou=M to its values")

    flow = solve(section, fluid, zones=zones.get_zones(args, section), **settings)
    added = {}
    if args.regularization_error:
        added["regularization_error"] = extras.regularization(flow)
    if args.density is not None and not flow.zones:
        added["regime"] = extras.regime(flow, args)
    if args.nusselt or thermal:
        heat = extras.heat(flow, args, insulated)
        if args.nusselt:
            added["nusselt"] = extras.developed(heat)
        if thermal:
            added["exchange"] = extras.exchange(heat, thermal, args.units)

    inputs = settings | thermal | options.given(args, "length", "density", "insulated", "brinkman")
    document = {"inputs": inputs, **flow_document(flow)}
    if args.length is not None:
        document["pressure_drop"] = flow.pressure_gradient * args.length
    document |= {name: extra.document for name, extra in added.items()}
    document["warnings"] = args.warnings
    if args.json:
        output.print_json("flow", document)
    else:
        rows = [*section_rows(section, args.units), *fluid_rows(fluid), *zone_rows(flow), ()]
        rows += flow_rows(flow, args.units, args.length)
        output.print_table([*rows, *(row for extra in added.values() for row in [(), *extra.rows])])

    files.write_files(args, flow, "flow", document)
    if args.profile:
        _write_profile(flow, args)
    if args.plot_temperature:
        from ductfem.writers.results import save

        save(added["nusselt"].result, args.plot_temperature, units=args.units)
    return 0


def _find_interface(args: argparse.Namespace) -> int:
    inputs = zones.search_inputs(args)
    section, fluid = get_section(args), options.get_fluid(args)
    found = zones.search(args, section, fluid)
    document = {"inputs": inputs, **interface_document(found)}
    if args.length is not None:
        for answer in (document, *document["others"]):
            answer["pressure_drop"] = answer["pressure_gradient"] * args.length
    document["warnings"] = args.warnings
    if args.json:
        output.print_json("interface", document)
    else:
        rows = [*section_rows(section, args.units), *fluid_rows(fluid)]
        rows.append((zone_name(1), str(found.flow.zones[0][1])))
        output.print_table([*rows, *interface_rows(found, args.units, args.length)])
    files.write_files(args, found, "interface", document)
    if args.profile:
        _write_profile(found.flow, args)
    return 0


def _write_profile(flow: Flow, args: argparse.Namespace) -> None:
    from ductfem.writers.csv_files import write_profile

    left, _, right, _ = flow.section.bounding_box
    height = flow.max_velocity_location[1]
    x0, y0, x1, y1 = args.line or (left, height, right, height)
    write_profile(flow, args.profile, ((x0, y0), (x1, y1)))
