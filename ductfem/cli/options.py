"""Options that commands share. Each `add_x(parser)` has a `get_x(args)` that gives SI values."""

from __future__ import annotations

import argparse
import math
import os
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ductfem.basics import specs
from ductfem.basics.checks import exactly_one, positive
from ductfem.errors import InputError
from ductfem.units import QUANTITIES, parse_quantity, quantities_of

if TYPE_CHECKING:
    from ductfem.fluids import Fluid

DRIVING = {
    "pressure_gradient": ("pressure_gradient", "pressure lost per length: 800, 0.05psi/ft"),
    "pressure_drop": ("pressure", "pressure lost over --length: 2bar"),
    "flow_rate": ("flow_rate", "volume per time: 0.02, 300gpm, 5mL/min"),
    "mean_velocity": ("velocity", "flow rate over area: 0.5, 120ft/min"),
}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of the named options that have a value."""
    values = {name: getattr(args, name, None) for name in names}
    return {name: v for name, v in values.items() if v is not None and v is not False}


def quantity(kind: str, name: str) -> Callable[[str], float]:
    """An argparse `type` that reads a number with a unit of `kind`; `name` is for messages."""
    return lambda text: parse_quantity(text, kind, name=name)


def is_file(text: str) -> bool:
    """Whether an argument names a file, rather than being a `name:key=value` spec."""
    return os.path.isfile(text) or not re.fullmatch(r"\s*[\w -]{2,}(?:[:,=].*)?", text, re.DOTALL)


def add_fluid(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    parser.add_argument(
        "--fluid",
        required=required,
        help="name:key=value,... (see 'ductfem fluids'), or a file that 'ductfem fit' saved",
    )


def get_fluid(args: argparse.Namespace) -> Fluid:
    return fluid_from(args.fluid)


def fluid_from(text: str) -> Fluid:
    if is_file(text):
        from ductfem.readers.fluid_file import read_fluid

        return read_fluid(text)
    from ductfem.fluids.parsing import parse_with

    return parse_with(text, _fluid_parameter)


def _fluid_parameter(text: str, kind: str, key: str) -> float:
    return parse_quantity(text, kind, name=key) if kind in QUANTITIES else specs.number(key, text)


def add_driving(parser: argparse.ArgumentParser, *, many: bool = False) -> None:
    """With `many`, a driving option takes several values, and `get_driving` gives a list."""
    group = parser.add_argument_group(
        "what drives the flow",
        f"Give one{', with one or more values' if many else ''}. A bare number is SI.",
    )
    count: dict[str, Any] = {"nargs": "+", "action": "extend"} if many else {}
    for name, (kind, text) in DRIVING.items():
        read = quantity(kind, flag(name))
        group.add_argument(flag(name), type=read, metavar="VALUE", help=text, **count)
    group.add_argument(
        "--slope",
        type=sine_of_slope,
        metavar="VALUE",
        help="fall per length of duct, or an angle, with --density: 0.01, 1%%, 5deg",
        **count,
    )
    add_duct(parser)


def add_duct(parser: argparse.ArgumentParser, *, needs_density: bool = False) -> None:
    group = parser.add_argument_group("the duct and its fluid")
    group.add_argument(
        "--length", type=quantity("length", "--length"), help="the length of the duct: 3000ft"
    )
    group.add_argument(
        "--density",
        type=quantity("density", "--density"),
        required=needs_density,
        help="the fluid's density: 10.5ppg",
    )


def get_driving(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `solve` that drive the flow."""
    option, value = exactly_one(**{flag(n): getattr(args, n) for n in (*DRIVING, "slope")})
    for name in ("length", "density"):
        if getattr(args, name) is not None:
            positive(flag(name), getattr(args, name))
    if option == "--pressure-drop":
        if args.length is None:
            raise InputError("--pressure-drop needs the length of the duct; add --length")
        many = isinstance(value, list)
        gradient = [drop / args.length for drop in value] if many else value / args.length
        return {"pressure_gradient": gradient}
    if option == "--slope":
        if args.density is None:
            raise InputError("--slope needs the density of the fluid; add --density")
        return {"slope": value, "density": args.density}
    return {option[2:].replace("-", "_"): value}


def sine_of_slope(text: str) -> float:
    if "angle" in quantities_of(text.lstrip("+-.0123456789eE ")):
        degrees = parse_quantity(text, "angle", name="--slope")
        if abs(degrees) > 90:
            raise InputError(f"--slope is {degrees:g} degrees; give at most 90")
        return math.sin(math.radians(degrees))
    return parse_quantity(text, "dimensionless", name="--slope")


def add_accuracy(
    parser: argparse.ArgumentParser, *, rtol: float = 1e-4, mesh: bool = True
) -> argparse._ArgumentGroup:
    """Add `--rtol` and, with `mesh`, the options that limit or fix the mesh."""
    group = parser.add_argument_group("accuracy")
    group.add_argument(
        "--rtol",
        type=quantity("dimensionless", "--rtol"),
        default=rtol,
        help=f"the relative error to reach (default: {rtol:g})",
    )
    if mesh:
        add_max_unknowns(group, "a million")
        group.add_argument("--order", type=int, metavar="N", help="fix the element order, 1 to 10")
        group.add_argument(
            "--mesh-size",
            type=quantity("length", "--mesh-size"),
            metavar="LENGTH",
            help="use one mesh of this size, and report its error instead of meeting --rtol",
        )
        group.add_argument(
            "--as-given", action="store_true", help="the same, on the mesh in the section's file"
        )
    return group


def add_max_unknowns(group: argparse._ArgumentGroup, default: str) -> None:
    group.add_argument(
        "--max-unknowns",
        type=quantity("dimensionless", "--max-unknowns"),
        metavar="N",
        help=f"give up beyond this many unknowns (default: {default})",
    )


def add_method(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--method",
        type=str.lower,
        choices=("newton", "picard"),
        help="the nonlinear iteration (default: newton)",
    )


def get_accuracy(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `solve` or `geometric_parameters` that the user set."""
    return given(args, "rtol", "max_unknowns", "order", "mesh_size", "as_given", "method")
