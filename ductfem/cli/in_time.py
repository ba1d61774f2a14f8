"""What `transient` and `periodic` share: their options, their checks and their output."""

from __future__ import annotations

import argparse
import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ductfem.basics.checks import positive
from ductfem.cli import drives, files, options, output
from ductfem.cli.section_options import add_section
from ductfem.errors import ConvergenceError, DuctfemWarning, InputError
from ductfem.presentation.display import measure
from ductfem.presentation.documents import unsteady_document
from ductfem.presentation.summaries import fluid_rows, section_rows
from ductfem.units import display_unit

if TYPE_CHECKING:
    from ductfem.unsteady.results import UnsteadyFlow

# Hanks' criterion deserves no closer solve than this.
_RTOL_FOR_REGIME = 1e-2


def add_arguments(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """Returns the group for the command's own options of time."""
    add_section(parser)
    options.add_fluid(parser)
    drives.add_drive(parser)
    time = parser.add_argument_group("time")
    options.add_max_unknowns(options.add_accuracy(parser, rtol=1e-3, mesh=False), "200000")
    group = output.add_output(parser)
    files.add_files(
        group,
        plot="the flow rate, gradient and wall stress in time",
        save="the result (.json), a row for each time (.csv), or the fields for ParaView (.pvd)",
    )
    for owner, flag, text in [
        (time, "--times", "report at these rising times, instead of evenly spaced ones"),
        (group, "--snapshots", "the times of the fields in a .pvd series (default: up to 21)"),
    ]:
        read = options.quantity("time", flag)
        owner.add_argument(flag, nargs="+", action="extend", type=read, metavar="TIME", help=text)
    return time


def get_times(args: argparse.Namespace, end: float, steps: int) -> list[float]:
    """Even steps, with any `--times` among them.

    The largest values decide the digits and the regime, and a user's times may miss them.
    """
    from ductfem.unsteady.drives import checked_times

    own = checked_times(args.times, "--times").tolist() if args.times else []
    if own and own[-1] > end:
        raise InputError(f"--times reach {own[-1]:g} s; give them within the period of {end:g} s")
    even = [*(end * step / steps for step in range(steps)), end]
    apart = (t for t in even if not any(math.isclose(t, each) for each in own))
    return sorted([*own, *apart])


def get_settings(args: argparse.Namespace, end: float) -> dict[str, Any]:
    """The arguments that both solvers take, once the files of a run to `end` have been checked."""
    from ductfem.unsteady.drives import checked_times

    series = [path for path in args.save if path.lower().endswith(".pvd")]
    if args.snapshots:
        if not series:
            raise InputError("--snapshots does nothing alone; add --save FILE.pvd")
        if (last := checked_times(args.snapshots, "--snapshots")[-1]) > end:
            raise InputError(f"--snapshots reach {last:g} s, but the run ends at {end:g} s")
    files.check_files(args, save=(".json", ".csv", ".pvd"))
    for path in series:
        from ductfem.writers.series import USUAL_FRAMES, frame_paths

        for frame in frame_paths(path, len(args.snapshots or ()) or USUAL_FRAMES):
            files.check_target(args, str(frame))
    if args.length is not None:
        positive("--length", args.length)
    density = positive("--density", args.density)
    return {"density": density, **options.given(args, "rtol", "max_unknowns")}


def report(
    args: argparse.Namespace,
    flow: UnsteadyFlow,
    drive: drives.Drive,
    inputs: dict[str, Any],
    given: Sequence[tuple[str, ...]],
    most_rows: int,
) -> None:
    """Print and save. `given` are the command's own rows of what it was given."""
    from ductfem.presentation.histories import SERIES, history_table, outcome_rows, spread

    _warn_of_turbulence(flow)
    shown = (
        flow.times.searchsorted(args.times) if args.times else spread(len(flow.times), most_rows)
    )
    table = history_table(flow, args.units, shown, args.length)
    if args.times:
        arrays = [name for name in ("times", *SERIES) if name in vars(flow)]
        flow = replace(flow, **{name: getattr(flow, name)[shown] for name in arrays})
    inputs = {drive.name: drive.record, **inputs, **options.given(args, "length")}
    document = {"inputs": inputs, **unsteady_document(flow)}
    if args.length is not None:
        document["pressure_drop"] = flow.pressure_gradient * args.length
    document["warnings"] = args.warnings
    if args.json:
        output.print_json("unsteady", document)
    else:
        rows = [*section_rows(flow.section, args.units), *fluid_rows(flow.fluid)]
        rows.append(("density", measure(flow.density, "density", args.units)))
        rows += [drive_row("drive", drive.name, drive.text), *given]
        output.print_table(rows)
        print()
        output.print_table(*table)
        print()
        output.print_table(outcome_rows(flow))
    files.write_files(args, flow, "unsteady", document)


def drive_row(label: str, name: str, text: str) -> tuple[str, str]:
    """Echoed in SI, as the section and the fluid are."""
    return label, f"{name.replace('_', ' ')} ({display_unit(options.DRIVING[name][0])}) = {text}"


def _warn_of_turbulence(flow: UnsteadyFlow) -> None:
    """There is no criterion for unsteady flow, so the steady flow at the top rate stands in."""
    from ductfem.engineering.regime import flow_regime
    from ductfem.flow.solver import solve_quietly

    if not (top := float(abs(flow.flow_rate).max())):
        return
    message = "it could not be told whether this flow is laminar"
    if flow.section._has_moving_wall:
        message = f"a wall moves, so {message}"
    else:
        with warnings.catch_warnings(action="ignore", category=DuctfemWarning):
            try:
                steady = solve_quietly(
                    flow.section, flow.fluid, ("flow_rate", top), _RTOL_FOR_REGIME
                )
                found = flow_regime(steady, density=flow.density)
            except ConvergenceError:
                found = None
        if found and found.laminar:
            return
        if found:
            message = (
                f"a steady flow at the largest flow rate would not be laminar (Re* = "
                f"{found.reynolds:.2g}), so this laminar answer may not apply"
            )
    warnings.warn(message, DuctfemWarning, stacklevel=2)
