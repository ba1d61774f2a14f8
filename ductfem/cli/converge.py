"""A convergence study in mesh size, element order, or Papanastasiou's m."""

from __future__ import annotations

import argparse
from dataclasses import asdict
from typing import TYPE_CHECKING

from ductfem.basics.rounding import digits, error_text
from ductfem.cli import options, output
from ductfem.cli.section_options import add_section, get_section
from ductfem.presentation.display import measure
from ductfem.units import display_unit, from_si, parse_quantity

if TYPE_CHECKING:
    from ductfem.studies.convergence import Convergence

EXAMPLES = """
ductfem converge circle:radius=1 --fluid power-law:consistency=1,n=0.5 \\
    --pressure-gradient 2 --order 2 --plot rates.png
ductfem converge l_shape --fluid newtonian:viscosity=1 --pressure-gradient 1 --vary order
ductfem converge rectangle:width=2,height=2 --fluid bingham:yield_stress=0.5,viscosity=1 \\
    --pressure-gradient 2 --vary m --values 10 100 1000
"""
_SETTINGS = {"mesh_size": "length", "order": "dimensionless", "m": "time"}
_DIGITS_SHOWN = 1e-10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_section(parser)
    options.add_fluid(parser)
    options.add_driving(parser)
    group = parser.add_argument_group("the study")
    group.add_argument(
        "--vary",
        type=lambda text: text.lower().replace("_", "-"),
        choices=("mesh-size", "order", "m"),
        default="mesh-size",
        help="what changes from level to level (default: mesh-size)",
    )
    group.add_argument("--values", nargs="+", metavar="VALUE", help="three or more levels")
    group.add_argument("--order", type=int, metavar="N", help="the element order to hold fixed")
    for name, kind, text in (
        ("--mesh-size", "length", "the mesh size to hold fixed"),
        ("--rtol", "dimensionless", "the relative error of each solve in a study of m"),
        ("--max-unknowns", "dimensionless", "give up beyond this many unknowns"),
    ):
        group.add_argument(name, type=options.quantity(kind, name), metavar="VALUE", help=text)
    output.add_output(parser).add_argument(
        "--plot", metavar="FILE", help="draw the log-log figure to a .png, .svg or .pdf file"
    )


def run(args: argparse.Namespace) -> int:
    from ductfem.plotting.convergence_studies import convergence
    from ductfem.plotting.figure import check_figure_path
    from ductfem.studies.convergence import converge

    if args.plot:
        check_figure_path(args.plot)
    vary = args.vary.replace("-", "_")
    values = args.values and [
        parse_quantity(v, _SETTINGS[vary], name="--values") for v in args.values
    ]
    section, fluid = get_section(args), options.get_fluid(args)
    settings = options.get_driving(args) | options.get_accuracy(args)
    study = converge(section, fluid, vary=vary, values=values, **settings)
    if args.json:
        inputs = {"section": section.label, "fluid": str(fluid), **settings}
        output.print_json("convergence", {"inputs": inputs, **asdict(study)})
    else:
        _print(study, args.units)
    if args.plot:
        output.save_plot(args.plot, lambda ax: convergence(study, ax=ax))
    return 0


def _print(study: Convergence, units: str) -> None:
    def number(value: float) -> str:
        # Every digit, supported or not: the study is about how they change.
        return digits(from_si(value, study.solved_for, units)[0], _DIGITS_SHOWN)

    quantity = f"{study.solved_for.replace('_', ' ')} ({display_unit(study.solved_for, units)})"
    header = [study.vary.replace("_", " "), "unknowns", quantity, "error"]
    rows = [
        [
            measure(level.setting, _SETTINGS[study.vary], units),
            level.unknowns,
            number(level.value),
            error_text(level.error),
            *map(number, level.bounds),
            "" if level.observed_order is None else f"{level.observed_order:.2f}",
        ]
        for level in study.levels
    ]
    output.print_table(rows, [*header, "lower bound", "upper bound", "observed order"])
    summary: list[tuple[str, ...]] = [()]
    if study.extrapolated is None or study.gci is None:
        why = "the three finest levels agree to within noise, or do not converge from one side"
        summary.append(("no extrapolation", why))
    else:
        summary += [
            ("observed order", f"{study.observed_order:.2f}"),
            ("Richardson extrapolation", number(study.extrapolated)),
            ("grid convergence index", error_text(study.gci)),
        ]
    if study.unregularized is not None:
        summary.append(("without regularization", number(study.unregularized)))
    output.print_table(summary)
