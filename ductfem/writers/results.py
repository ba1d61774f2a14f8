"""`save`: any result, to the kind of file that its name asks for."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

from ductfem import plotting
from ductfem.errors import InputError
from ductfem.files.atomic import write_text
from ductfem.files.json_format import dumps
from ductfem.files.suffixes import FIGURES, check_suffix
from ductfem.plotting.fields import newtonian_field
from ductfem.plotting.figure import offscreen_axes, save_figure
from ductfem.presentation import documents, ducts
from ductfem.units import display_unit

Writer = Callable[[Any, str], None]


def save(
    result: Any,
    path: str | os.PathLike[str],
    *,
    line: tuple[tuple[float, float], tuple[float, float]] | None = None,
    times: Sequence[float] | None = None,
    units: str = "si",
) -> None:
    """Write a result, whole or not at all. The suffix of `path` chooses what is written.

    Every result, and a section, goes to a figure (.png, .svg, .pdf) or to .json. Besides:

    - a flow goes to .vtu (fields), .msh (mesh) or .csv (wall stress; or, given a `line`
      ((x0, y0), (x1, y1)), the profile along it). So does an interface, by its first answer's
      flow, and a snapshot, but not to .msh;
    - a flow in time goes to .csv, or to a ParaView series: a .pvd file, and beside it a .vtu file
      for each of these `times`, by default up to 21 of its own;
    - geometric parameters go to .msh;
    - a comparison goes to .csv or to an .html report;
    - a series goes to .csv (the profile along it), and so does a network (a row for each link).

    `units`, "si" or "oilfield", applies to figures and reports. Data files are always SI.
    """
    display_unit("length", units)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"the path is a {type(path).__name__}; call save(result, path)")
    writers = _writers(result, units, line, times)
    suffix = check_suffix(path, list(writers))
    if line is not None and (suffix != ".csv" or ".vtu" not in writers):
        raise InputError("line is for a flow's profile; save a flow to a .csv file, or omit line")
    if times is not None and suffix != ".pvd":
        raise InputError("times are for a series; save a flow in time to a .pvd file, or omit them")
    writers[suffix](result, os.fspath(path))


def _writers(result: Any, units: str, line: Any, times: Any) -> dict[str, Writer]:
    from ductfem.ducts.networks.result import NetworkFlow
    from ductfem.ducts.series_result import SeriesFlow
    from ductfem.engineering.heat import Nusselt
    from ductfem.flow.result import Flow
    from ductfem.geometry.section import Section
    from ductfem.kozicki.comparison import Comparison
    from ductfem.kozicki.parameters import GeometricParameters
    from ductfem.rheometry.fitting import Fit
    from ductfem.studies.convergence import Convergence
    from ductfem.studies.interface import Interface
    from ductfem.unsteady.results import Snapshot, UnsteadyFlow
    from ductfem.writers import csv_files, fluid_file, mesh_files, report, series

    fields: dict[str, Writer] = {
        ".vtu": mesh_files.write_vtu,
        ".csv": csv_files.write_wall_stress
        if line is None
        else partial(csv_files.write_profile, line=line),
        **_figures(plotting.field, units=units),
    }
    match result:
        case Flow():
            return {
                **_json("flow", documents.flow_document),
                ".msh": mesh_files.write_msh,
                **fields,
            }
        case Interface():
            of_flow = _writers(result.flow, units, line, times)
            return {
                **{suffix: partial(_by_flow, write) for suffix, write in of_flow.items()},
                **_json("interface", documents.interface_document),
            }
        case Snapshot():
            return {**_json("snapshot", documents.snapshot_document), **fields}
        case UnsteadyFlow():
            return {
                **_json("unsteady", documents.unsteady_document),
                ".csv": csv_files.write_history,
                ".pvd": partial(series.write_series, times=times),
                **_figures(plotting.history, units=units),
            }
        case GeometricParameters():
            return {
                **_json("parameters", documents.parameters_document),
                ".msh": lambda parameters, path: mesh_files.write_msh(parameters.flow, path),
                **_figures(newtonian_field, units=units),
            }
        case Comparison():
            return {
                **_json("comparison", documents.comparison_document),
                ".csv": csv_files.write_comparison,
                ".html": lambda comparison, path: report.write_report(comparison, path, units),
                **_figures(plotting.comparison, units=units),
            }
        case Section():
            return {
                **_json("section", documents.section_document),
                **_figures(plotting.outline, units=units),
            }
        case Nusselt():
            return {
                **_json("nusselt", documents.nusselt_document),
                **_figures(plotting.temperature, units=units),
            }
        case SeriesFlow():
            return {
                **_json("series", ducts.series_document),
                ".csv": csv_files.write_series,
                **_figures(plotting.series, units=units),
            }
        case NetworkFlow():
            return {
                **_json("network", ducts.network_document),
                ".csv": csv_files.write_network,
                **_figures(plotting.network, units=units),
            }
        case Convergence():
            return {**_json("convergence", asdict), **_figures(plotting.convergence)}
        case Fit():
            return {".json": fluid_file.write_fit, **_figures(plotting.fit)}
    raise InputError(
        f"cannot save a {type(result).__name__}; give a section, or the result of solve, "
        "find_interface, transient, periodic, solve_series, solve_network, geometric_parameters, "
        "compare, nusselt, converge or fit"
    )


def _by_flow(write: Writer, result: Any, path: str) -> None:
    write(result.flow, path)


def _json(kind: str, document: Callable[[Any], documents.Document]) -> dict[str, Writer]:
    return {".json": lambda result, path: write_text(path, dumps(kind, document(result)) + "\n")}


def _figures(draw: Callable[..., Any], **options: str) -> dict[str, Writer]:
    def write(result: Any, path: str) -> None:
        save_figure(draw(result, ax=offscreen_axes(), **options), path)

    return dict.fromkeys(FIGURES, write)
