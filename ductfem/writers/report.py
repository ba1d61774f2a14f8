"""A comparison as one self-contained HTML page. Every text in it is escaped."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from html import escape
from importlib.resources import files
from itertools import groupby
from string import Template
from typing import Any

import numpy as np

from ductfem import plotting
from ductfem.basics.plain_text import one_line
from ductfem.basics.version import VERSION
from ductfem.errors import ConvergenceError, DuctfemWarning
from ductfem.files.atomic import write_text
from ductfem.flow.result import precision_of
from ductfem.kozicki.comparison import Comparison, Shortcut, compare
from ductfem.plotting.comparisons import COMPARED
from ductfem.plotting.figure import offscreen_axes
from ductfem.presentation import comparison_tables, summaries
from ductfem.presentation.display import measure

_POINTS_FOR_A_CURVE = 3


def write_report(
    comparison: Comparison,
    path: str,
    units: str,
    command: str | None = None,
    cautions: Sequence[str] = (),
) -> None:
    """`command` is what made the comparison; `cautions` are the warnings that it gave."""
    section = comparison.section
    flow = max(comparison.flows, key=lambda flow: abs(flow.pressure_gradient))
    flow = next((f for f in comparison.flows if not f.arrested), flow)
    inputs = [*summaries.section_rows(section, units), *summaries.fluid_rows(comparison.fluid)]
    curves, curves_note = _error_curves(comparison)
    errors = [
        _image(f"error in {name.replace('_', ' ')}", plotting.comparison, curves, name, units=units)
        for name in COMPARED
    ]
    if len(comparison.flows) == 1:
        errors.append(_image("errors at the given point", plotting.comparison, comparison))
    fields = [_image("velocity and wall stress", plotting.field, flow, units=units)]
    if not flow.arrested:
        fields += [
            _image("shear rate", plotting.field, flow, "shear_rate", units=units),
            _image("shear stress", plotting.field, flow, "stress", units=units),
            _image("stress along the walls", plotting.wall_stress, flow, units=units),
        ]
    gradient = measure(
        flow.pressure_gradient, "pressure_gradient", units, precision_of(flow).pressure_gradient
    )
    page = Template(files("ductfem.writers").joinpath("report.html").read_text("utf-8")).substitute(
        title=_text(f"ductfem: {section.label}"),
        verdict=_text(_verdict(comparison)),
        warnings="".join(
            f'<p class="warning">{_text(caution)}</p>' for caution in dict.fromkeys(cautions)
        ),
        inputs=_table((), inputs),
        outline=_image("outline", plotting.outline, section, units=units),
        shortcuts=_table(*comparison_tables.shortcut_table(comparison, units)),
        results=_table(*comparison_tables.comparison_table(comparison, units)),
        note=_text(comparison_tables.note(comparison)),
        curves="\n".join(errors),
        curves_note=_text(curves_note),
        fields="\n".join(fields),
        fields_note=_text(f"At a pressure gradient of {gradient}."),
        command=_text(command or _call(comparison)),
        version=_text(VERSION),
    )
    write_text(path, page)


def _verdict(comparison: Comparison) -> str:
    by_gradient = comparison.driven_by == "pressure_gradient"
    quantity = "mean_velocity" if by_gradient else "pressure_gradient"

    def worst(shortcut: Shortcut) -> str:
        errors = np.ravel(getattr(shortcut, f"{quantity}_error_percent"))
        flow = comparison.flows[k := int(np.abs(errors).argmax())]
        error = max(flow.error, comparison_tables.own_error(comparison, shortcut))
        return comparison_tables.miss_text(errors[k], flow, error)

    error, where = ("error", "point") if len(comparison.flows) == 1 else ("largest error", "points")
    name = quantity.replace("_", " ")
    text = f"Kozicki's {error} in the {name} is {worst(comparison.kozicki)} at the given {where}."
    if comparison._why_no_cheeger:
        return text
    return f"{text} The Cheeger formula's is {worst(comparison.cheeger)}."


def _error_curves(comparison: Comparison) -> tuple[Comparison, str]:
    """The comparison itself or, if it has too few points for a curve, a range around it."""
    if len(comparison.flows) >= _POINTS_FOR_A_CURVE:
        return comparison, "At the points in the table."
    rates = [flow.flow_rate for flow in comparison.flows if flow.flow_rate > 0]
    drive: dict[str, Any]
    if rates:
        drive = {"flow_rate": np.geomspace(min(rates) / 10, max(rates) * 10, 7)}
        extent = "from a tenth of the flow rate to ten times it"
    else:
        least = comparison.critical_pressure_gradient or 1.0
        drive = {"pressure_gradient": least * np.geomspace(1.2, 5, 7)}
        extent = "where the fluid moves"
    try:
        with warnings.catch_warnings():
            # These points are not the user's, and neither are their warnings.
            warnings.simplefilter("ignore", DuctfemWarning)
            wider = compare(comparison.section, comparison.fluid, rtol=1e-3, **drive)
    except ConvergenceError as error:
        return comparison, f"At the points in the table. A wider range was not solved: {error}"
    return wider, f"The curves are from further laminar solves, to 0.1%, {extent}."


def _call(comparison: Comparison) -> str:
    drive = np.asarray(getattr(comparison, comparison.driven_by)).tolist()
    section, fluid = comparison.section.label, comparison.fluid
    return f"ductfem.compare(<{section}>, <{fluid}>, {comparison.driven_by}={drive})"


def _text(text: object) -> str:
    return escape(one_line(text))


def _table(header: Sequence[str], rows: summaries.Rows) -> str:
    """An empty row starts a new block."""
    head = "".join(f'<th scope="col">{_text(cell)}</th>' for cell in header)
    parts = [f"<thead><tr>{head}</tr></thead>"] if header else []
    for filled, block in groupby(rows, bool):
        if filled:
            parts += ["<tbody>", *map(_row, block), "</tbody>"]
    kind = "scroll" if header else "pairs"
    return f'<div class="{kind}"><table>{"".join(parts)}</table></div>'


def _row(row: Sequence[str]) -> str:
    # A long spec may wrap at its commas.
    cells = "".join(f"<td>{_text(cell).replace(',', ',<wbr>')}</td>" for cell in row[1:])
    return f'<tr><th scope="row">{_text(row[0])}</th>{cells}</tr>\n'


def _image(description: str, draw: Callable[..., Any], *arguments: Any, **options: str) -> str:
    figure = draw(*arguments, ax=offscreen_axes(), **options).figure
    figure.set_size_inches(6, 4.2)
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=130, bbox_inches="tight")
    data = base64.b64encode(png.getvalue()).decode()
    return f'<img alt="{_text(description)}" src="data:image/png;base64,{data}">'
