"""Fit a fluid to a rheometer's flow curve, or to flows through capillaries or slits.

Without --model, every model is fitted and ranked by AICc, and the first is taken.
The saved file is a --fluid for the other commands.
"""

from __future__ import annotations

import argparse
import math
import os
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

from ductfem.basics import specs
from ductfem.cli.options import flag, quantity
from ductfem.cli.output import add_output, save_plot
from ductfem.errors import InputError
from ductfem.units import parse_quantity

if TYPE_CHECKING:
    from ductfem.basics.arrays import Array
    from ductfem.readers.laboratory.measurement import Entry, Measurement
    from ductfem.rheometry.fitting import Fitter
    from ductfem.rheometry.viscometry import CapillaryCurve

EXAMPLES = """
ductfem fit examples/melt_rheometer.csv --plot fit.png --save melt.json
ductfem fit examples/mud_viscometer.csv --test "after rolling" --model herschel-bulkley
ductfem fit examples/paste_capillary.csv --bagley --mooney --model power-law
"""

_TUBE_OPTIONS = {
    "diameter": ("length", "of the tube, unless the file has a column for it"),
    "gap": ("length", "of a slit, likewise"),
    "width": ("length", "of a slit, likewise"),
    "length": ("length", "of the tube or slit, likewise"),
    "density": ("density", "leaves out turbulent points; needed for a head or a mass flow"),
    "loss_coefficient": ("dimensionless", "take this many times ρU²/2 off each pressure drop"),
    "solvent_viscosity": ("viscosity", "gives the thickness of a slip layer, with --mooney"),
}
_SIZES = ("diameter", "gap", "width", "length")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a CSV, text, xlsx or xls table of measurements"
    )
    parser.add_argument(
        "--model", help="a name from 'ductfem fluids', with any values to hold: carreau-yasuda:a=2"
    )
    group = parser.add_argument_group("reading the file")
    group.add_argument("--list", action="store_true", help="list the tests in the file, and stop")
    group.add_argument(
        "--test",
        action="append",
        help="a test's number in the list, or labels from its name: A,up; repeat it to pool tests",
    )
    group.add_argument("--sheet", help="read only this sheet of a workbook, by name or number")
    group.add_argument(
        "--columns", metavar="KIND=COLUMN,...", help="by header or number: shear_rate=1,stress=Tau"
    )
    group.add_argument("--column-units", metavar="KIND=UNIT,...", help="such as viscosity=cP")
    group.add_argument(
        "--decimal", choices=(".", ","), metavar="MARK", help="'.' or ',', if the file is ambiguous"
    )
    group.add_argument(
        "--spindle-factor",
        type=quantity("dimensionless", "--spindle-factor"),
        metavar="VALUE",
        help="a spindle's shear rate, in 1/s, for each rpm (Brookfield's SRC)",
    )
    group.add_argument(
        "--cox-merz", action="store_true", help="take a frequency sweep as a flow curve"
    )
    group.add_argument(
        "--assume-steady",
        action="store_true",
        help="take a test as a flow curve, though it looks like creep or the like",
    )
    for name, side in (("--min-rate", "below"), ("--max-rate", "above")):
        text = f"leave out a rheometer's points {side} this shear rate"
        group.add_argument(name, type=quantity("shear_rate", name), metavar="VALUE", help=text)
    group = parser.add_argument_group("capillaries and slits")
    for name, (kind, text) in _TUBE_OPTIONS.items():
        group.add_argument(flag(name), type=quantity(kind, flag(name)), metavar="VALUE", help=text)
    group.add_argument("--bagley", action="store_true", help="remove end losses (several lengths)")
    group.add_argument("--mooney", action="store_true", help="remove slip (several diameters)")
    group = add_output(parser)
    group.add_argument("--save", metavar="FILE", help="save the fluid, as JSON")
    group.add_argument("--plot", metavar="FILE", help="draw the fit and its residuals")


def run(args: argparse.Namespace) -> int:
    from ductfem.cli import fit_report
    from ductfem.plotting.fits import fit as draw
    from ductfem.readers.laboratory import reading
    from ductfem.rheometry.fitting import ranked, reviewed
    from ductfem.tables.table import read_table
    from ductfem.writers.fluid_file import write_fit

    model = None if args.model is None else _model(args.model)
    _check_outputs(args)
    table = read_table(args.file, decimal=args.decimal, sheet=args.sheet)
    columns, units = _pairs(args.columns, "--columns"), _pairs(args.column_units, "--column-units")
    choices = reading.checked_choices(
        columns, units, args.cox_merz, args.spindle_factor, args.assume_steady
    )
    entries = reading.list_entries(table, choices)
    if args.list:
        reading.warn_of(table.name, entries)
        fit_report.list_tests(entries, args.json)
        return 0
    chosen = _selected(entries, table.name, args)
    reading.warn_of(table.name, chosen)
    test = _pooled([entry.test for entry in chosen])
    fitter, curve = _fitter(test, args)
    ranking = [fitter(*model)] if model else ranked(fitter, None)
    best = reviewed(ranking[0])
    if args.save:
        write_fit(best, args.save)
    if args.plot:
        save_plot(args.plot, lambda ax: draw(best, ax=ax, units=args.units, title=test.name))
    others = [] if args.test else [entry for entry in entries if entry not in chosen]
    fit_report.report(test, others, curve, ranking, args)
    return 0


def _model(spec: str) -> tuple[str, dict[str, float]]:
    from ductfem.fluids.parsing import model_named

    name, texts = specs.split(spec)
    kinds = {p.name: p.quantity for p in model_named(name)._parameters()}
    specs.check_keys(name, texts, kinds, ())
    return name, {key: parse_quantity(text, kinds[key], name=key) for key, text in texts.items()}


def _pairs(text: str | None, option: str) -> dict[str, str]:
    try:
        return specs.split(f":{text or ''}")[1]
    except InputError:
        raise InputError(f"{option} is {text!r}; write kind=...,kind=..., each kind once") from None


def _check_outputs(args: argparse.Namespace) -> None:
    from ductfem.plotting.figure import check_figure_path

    if args.list and (args.save or args.plot):
        raise InputError("--list fits nothing, so there is nothing to save; give --test instead")
    if args.plot:
        check_figure_path(args.plot)
    if args.save and not args.save.lower().endswith(".json"):
        raise InputError(f"cannot save the fluid as {args.save}; end the name with .json")
    for path in filter(None, (args.save, args.plot)):
        if os.path.realpath(path) == os.path.realpath(args.file):
            raise InputError(f"{path} holds the measurements; save under another name")


def _selected(entries: list[Entry], file_name: str, args: argparse.Namespace) -> list[Entry]:
    """The tests asked for, or else the only flow curve. Any that is not steady is refused."""
    from ductfem.readers.laboratory.kinds import COX_MERZ, FLOW_CURVES, ONE_RATE, POOLABLE
    from ductfem.readers.laboratory.picking import listed, pick
    from ductfem.readers.laboratory.reading import no_flow_curve

    names = [entry.test.name for entry in entries]
    if args.test:
        places = pick(names, args.test)
    else:
        preferred = ((COX_MERZ,), FLOW_CURVES, (ONE_RATE,))
        found = ([k for k, e in enumerate(entries) if e.test.kind in kinds] for kinds in preferred)
        places = next(filter(None, found), [])
        if not places:
            raise no_flow_curve(file_name, entries)
        if len(places) > 1:
            at_one_rate = ", each at one rate" if entries[places[0]].test.kind == ONE_RATE else ""
            raise InputError(
                f"{args.file} holds {len(places)} tests{at_one_rate} ({listed(names, places)}); "
                "choose with --test, or see them with --list"
            )
    chosen = [entries[k] for k in places]
    # One rate is of use among others, or for a named model with a single free parameter.
    usable = POOLABLE if len(chosen) > 1 or args.model else FLOW_CURVES
    if refused := [entry for entry in chosen if entry.test.kind not in usable]:
        raise no_flow_curve(file_name, refused)
    return chosen


def _pooled(chosen: list[Measurement]) -> Measurement:
    import numpy as np

    pooled: dict[str, Any] = {"name": " + ".join(test.name for test in chosen)}
    for name in (f.name for f in fields(chosen[0]) if f.default is None):
        columns = [getattr(test, name) for test in chosen]
        if len({column is None for column in columns}) > 1:
            raise InputError(f"only some of the tests have a {name}; pool tests of one kind")
        pooled[name] = None if columns[0] is None else np.concatenate(columns)
    return replace(chosen[0], **pooled)


def _fitter(test: Measurement, args: argparse.Namespace) -> tuple[Fitter, CapillaryCurve | None]:
    from ductfem.rheometry.fitting import curve_fitter
    from ductfem.rheometry.viscometry import capillary

    if test.shear_rate is None:
        curve = _capillary_curve(test, args)
    elif test.apparent_rate is None:
        return curve_fitter(*_flow_curve(test, args)), None
    else:
        # Any tube will do. In this one 8U/D is 32Q/π, and the pressure drop is the wall stress.
        rate, stress = _flow_curve(test, args)
        flow = math.pi * rate / 32
        curve = capillary(flow_rate=flow, pressure_drop=stress, diameter=1.0, length=0.25)
    return curve._fitter(), curve


def _flow_curve(test: Measurement, args: argparse.Namespace) -> tuple[Array, Array]:
    """The points between --min-rate and --max-rate: their rates as measured, and stresses."""
    from ductfem.rheometry.points import warn

    for name in (*_TUBE_OPTIONS, "bagley", "mooney"):
        if getattr(args, name):
            raise InputError(
                f"{flag(name)} is for flow rates and pressure drops, but {args.file} has a flow "
                "curve; leave it out, or name those columns with --columns"
            )
    rate = test.shear_rate if test.apparent_rate is None else test.apparent_rate
    assert rate is not None and test.stress is not None
    low = -float("inf") if args.min_rate is None else args.min_rate
    high = float("inf") if args.max_rate is None else args.max_rate
    outside = (rate < low) | (rate > high)
    if outside.all():
        raise InputError("no point lies between --min-rate and --max-rate; widen them")
    if outside.any():
        warn(f"left out {outside.sum()} of {len(outside)} points by --min-rate and --max-rate")
    return rate[~outside], test.stress[~outside]


def _capillary_curve(test: Measurement, args: argparse.Namespace) -> CapillaryCurve:
    from ductfem.basics.checks import positive
    from ductfem.rheometry.viscometry import capillary

    if args.min_rate is not None or args.max_rate is not None:
        raise InputError("--min-rate and --max-rate are for a rheometer's file; leave them out")
    given = {name: getattr(args, name) for name in _TUBE_OPTIONS if getattr(args, name) is not None}
    for name in _SIZES:
        if (column := getattr(test, name)) is not None:
            if name in given:
                raise InputError(f"{args.file} has a column for the {name}; leave out --{name}")
            given[name] = column
    if "length" not in given or not ("diameter" in given or "gap" in given):
        raise InputError(
            f"{args.file} has flows through a tube; give its --length and --diameter, "
            "or a slit's --length, --gap and --width"
        )
    if args.density is None and (test.head is not None or test.flow_rate is None):
        raise InputError(f"{args.file} has a head or a mass flow; give the --density")
    flow = test.flow_rate
    if flow is None:
        assert test.mass_flow_rate is not None
        flow = test.mass_flow_rate / positive("--density", args.density)
    return capillary(
        flow_rate=flow,
        pressure_drop=test.pressure_drop,
        head=test.head,
        bagley=args.bagley,
        mooney=args.mooney,
        **given,
    )
