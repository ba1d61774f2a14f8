"""What a command can add to a solved flow: its regime, heat transfer, regularization error."""

from __future__ import annotations

import argparse
import math
from typing import TYPE_CHECKING, Any, NamedTuple

from ductfem.basics.rounding import digits, error_text
from ductfem.errors import DuctfemError
from ductfem.presentation.comparison_tables import miss_text
from ductfem.presentation.display import measure
from ductfem.presentation.documents import Document, attributes, nusselt_document
from ductfem.presentation.summaries import Rows

if TYPE_CHECKING:
    from ductfem.flow.result import Flow

# Neither a criterion nor a correlation deserves more than about three digits.
_ROUGH = 2e-3
_TIGHTEST_FOR_HEAT = 1e-8


class Extra(NamedTuple):
    document: Any
    rows: Rows
    result: Any = None


def regime(flow: Flow, args: argparse.Namespace) -> Extra:
    from ductfem.engineering.hanks import CRITICAL
    from ductfem.engineering.regime import flow_regime
    from ductfem.flow.result import precision_of

    found = flow_regime(flow, density=args.density)
    document = attributes(
        found,
        """laminar stability reynolds friction_factor plastic_reynolds bingham_number
        hedstrom_number""",
    )
    document["turbulent_flow"] = None
    if found.laminar is None:
        return Extra(document, [("regime", "unknown, since a wall moves")])
    if flow.arrested:
        return Extra(document, [("regime", "at rest")])
    verdict = "laminar" if found.laminar else "NOT LAMINAR, so the values above do not apply"
    known = precision_of(flow)
    # These numbers go with U² over a stress.
    error = max(2 * known.solved, known.curve, 1e-4)
    stability = digits(found.stability, _ROUGH if flow.interval is None else max(error, _ROUGH))
    hanks = f"Hanks' parameter is {stability}; the limit is {CRITICAL:g}"
    rows: Rows = [
        ("regime", f"{verdict} ({hanks})"),
        ("Reynolds number Re*", digits(found.reynolds, error)),
        ("laminar Fanning f", digits(found.friction_factor, error)),
    ]
    if found.bingham_number:
        error += 2 * known.yield_stress
        rows.append(("Bingham number", digits(found.bingham_number, error)))
        rows.append(("Hedström number", digits(found.hedstrom_number, error)))
    if not found.laminar:
        document["turbulent_flow"], text = _turbulent(flow, args)
        rows.append(("if turbulent", text))
    return Extra(document, rows)


def _turbulent(flow: Flow, args: argparse.Namespace) -> tuple[Document | None, str]:
    from ductfem.engineering.turbulence import turbulent_flow
    from ductfem.flow.result import precision_of

    given = "pressure_gradient" if flow.solved_for == "flow_rate" else "flow_rate"
    drive = {given: getattr(flow, given)}
    try:
        found = turbulent_flow(flow.section, flow.fluid, density=args.density, **drive)
    except DuctfemError as error:
        return None, f"no estimate: {error}"
    known_to = max(_ROUGH, precision_of(flow).curve)
    value = measure(getattr(found, flow.solved_for), flow.solved_for, args.units, known_to)
    document = attributes(found, "method pressure_gradient flow_rate mean_velocity friction_factor")
    return document, f"{flow.solved_for.replace('_', ' ')} about {value}, by a {found.method}"


def heat(flow: Flow, args: argparse.Namespace, insulated: list[str]) -> Extra:
    from ductfem.engineering.heat import nusselt
    from ductfem.flow.result import precision_of

    rtol = max(args.rtol, _TIGHTEST_FOR_HEAT)
    found = nusselt(flow, insulated=insulated, brinkman=args.brinkman or 0.0, rtol=rtol)

    def text(value: float, error: float) -> str:
        if math.isnan(value):
            return "undefined for this flow"
        kind = "relative" if flow.interval is None else "numerical"
        shown = digits(value, max(error, precision_of(flow).curve))
        return f"{shown} ({kind} error {error_text(error)})"

    rows: Rows = [
        ("Nusselt T", text(found.t, found.error)),
        ("Nusselt H1", text(found.h1, found.error)),
        ("Nusselt H2", text(found.h2, found.error)),
        ("Lévêque coefficient", text(found.leveque, found.leveque_error)),
    ]
    return Extra(nusselt_document(found), rows, found)


def regularization(flow: Flow) -> Extra:
    error = flow.regularization_error()
    if math.isinf(error):
        text = "all of the flow: under the exact law the fluid is at rest"
    else:
        size = miss_text(100 * error, flow, 2 * flow.error)
        text = f"{size} in {flow.solved_for.replace('_', ' ')}, against the exact law"
    return Extra(error, [("regularization error", text)])
