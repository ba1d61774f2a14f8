"""The options for several fluids in one section, and the search for their interface."""

from __future__ import annotations

import argparse
import warnings
from typing import TYPE_CHECKING, Any

from ductfem.basics import specs
from ductfem.basics.checks import positive
from ductfem.cli import options
from ductfem.cli.section_options import FOR_ALL_FILES, boundaries_named, section_from
from ductfem.errors import DuctfemWarning, InputError
from ductfem.units import parse_quantity

if TYPE_CHECKING:
    from ductfem.fluids import Fluid
    from ductfem.geometry.section import Section
    from ductfem.studies.interface import Interface

WHERE = (
    "below:level=Y, layer:thickness=T[,walls=NAME+NAME], or any shape or file, which is cut to "
    "the duct"
)
# The keys of each kind of zone. The first places its interface.
_KEYS = {"below": ("level",), "layer": ("thickness", "walls")}
_NOT_IN_A_SEARCH = ("max_unknowns", "order", "mesh_size", "method", "tight_bounds")


def add_zones(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("several fluids ('--fluid' fills what the zones leave)")
    group.add_argument(
        "--zone",
        nargs=2,
        action="append",
        default=[],
        metavar=("WHERE", "FLUID"),
        help=f"another fluid. WHERE is {WHERE}. May be repeated",
    )
    group.add_argument(
        "--flow-rates",
        nargs=2,
        type=options.quantity("flow_rate", "--flow-rates"),
        metavar=("MAIN", "ZONE"),
        help="find the level or thickness, which WHERE then omits, and the pressure gradient",
    )


def check_zones(args: argparse.Namespace, *for_one_fluid: str) -> None:
    """Refuse the options that hold for a single fluid, before anything is solved."""
    if not args.zone:
        return
    from ductfem.flow.zones import refuse_zones

    for name in options.given(args, *for_one_fluid):
        refuse_zones(args.zone, options.flag(name))
    if args.density is not None:
        if args.slope is None:
            refuse_zones(args.zone, "the check for turbulence, which --density asks for,")
        warnings.warn(
            "--slope takes this one density for the fluids of all zones, and with zones the flow "
            "is not checked for turbulence",
            DuctfemWarning,
            stacklevel=2,
        )


def get_zones(args: argparse.Namespace, section: Section) -> list[tuple[Section, Fluid]]:
    return [(zone_from(at, section, args), options.fluid_from(fluid)) for at, fluid in args.zone]


def zone_from(where: str, section: Section, args: argparse.Namespace) -> Section:
    if not section._unit_known:
        raise InputError("a zone is placed by lengths, but the drawing has no unit; add --unit")
    kind, values = _split(where)
    if not kind:
        zone = section_from(where, options.given(args, *FOR_ALL_FILES))
        if not zone._unit_known:
            raise InputError(f"the zone {where} has no unit; add --unit")
        return zone
    key = _KEYS[kind][0]
    specs.check_keys(kind, values, _KEYS[kind], [key])
    size = parse_quantity(values[key], "length", name=key)
    return section.below(size) if kind == "below" else section.layer(size, _walls(values, section))


def _split(where: str) -> tuple[str, dict[str, str]]:
    """No kind, for a shape or a file."""
    return specs.split(where) if where.partition(":")[0].strip().lower() in _KEYS else ("", {})


def _walls(values: dict[str, str], section: Section) -> list[str] | None:
    if (names := values.get("walls")) is None:
        return None
    return boundaries_named(names if section._named(names) else names.replace("+", ","), section)


def search_inputs(args: argparse.Namespace) -> dict[str, Any]:
    """What `--flow-rates` was given with, if it all fits."""
    kind, values = _split(args.zone[0][0]) if len(args.zone) == 1 else ("", {})
    if not kind:
        raise InputError(
            "--flow-rates needs one zone; add --zone below FLUID or --zone layer FLUID"
        )
    specs.check_keys(kind, values, _KEYS[kind], ())
    if _KEYS[kind][0] in values:
        raise InputError(f"--flow-rates finds the {_KEYS[kind][0]}; leave it out of --zone")
    for name in options.given(args, *options.DRIVING, "slope"):
        raise InputError(f"got --flow-rates and {options.flag(name)}; give only one of them")
    for name in options.given(args, *_NOT_IN_A_SEARCH):
        raise InputError(f"--flow-rates chooses its own meshes; omit {options.flag(name)}")
    if args.length is not None:
        positive("--length", args.length)
    return options.given(args, "flow_rates", "rtol", "length")


def search(args: argparse.Namespace, section: Section, fluid: Fluid) -> Interface:
    from ductfem.studies.interface import find_interface

    ((where, other),) = args.zone
    kind, values = _split(where)
    return find_interface(
        section,
        fluid,
        options.fluid_from(other),
        flow_rates=args.flow_rates,
        zone=kind,
        walls=_walls(values, section),
        rtol=args.rtol,
    )
