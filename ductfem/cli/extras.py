"""What a command can add to a solved flow: its regime, heat transfer, regularization error."""

from __future__ import annotations

import argparse
import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, NamedTuple

from ductfem.basics.rounding import digits, error_text
from ductfem.errors import DuctfemError
from ductfem.presentation.comparison_tables import miss_text
from ductfem.presentation.display import measure
from ductfem.presentation.documents import Document, attributes, nusselt_document
from ductfem.presentation.summaries import Rows
from ductfem.units import temperature_in

if TYPE_CHECKING:
    from ductfem.engineering.heat import Nusselt
    from ductfem.flow.result import Flow

# Neither a criterion nor a correlation deserves more than about three digits.
_ROUGH = 2e-3
_TIGHTEST_FOR_HEAT = 1e-8
_FINEST_DEGREES = 1e-6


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


def heat(flow: Flow, args: argparse.Namespace, insulated: list[str]) -> Nusselt:
    from ductfem.engineering.heat import nusselt

    rtol = max(args.rtol, _TIGHTEST_FOR_HEAT)
    return nusselt(flow, insulated=insulated, brinkman=args.brinkman or 0.0, rtol=rtol)


def _with_error(value: float, error: float, flow: Flow) -> str:
    from ductfem.flow.result import precision_of

    if math.isnan(value):
        return "undefined for this flow"
    kind = "relative" if flow.interval is None else "numerical"
    return (
        f"{digits(value, max(error, precision_of(flow).curve))} ({kind} error {error_text(error)})"
    )


def developed(found: Nusselt) -> Extra:
    rows: Rows = [
        ("Nusselt T", _with_error(found.t, found.error, found.flow)),
        ("Nusselt H1", _with_error(found.h1, found.error, found.flow)),
        ("Nusselt H2", _with_error(found.h2, found.error, found.flow)),
        ("Lévêque coefficient", _with_error(found.leveque, found.leveque_error, found.flow)),
    ]
    return Extra(nusselt_document(found), rows, found)


def exchange(heat: Nusselt, thermal: dict[str, float], units: str) -> Extra:
    from ductfem.flow.result import precision_of

    found, known = heat.exchange(**thermal), precision_of(heat.flow)
    error = max(found.error, known.curve, known.flow_rate or 0.0)
    outlet = _outlet_text(found.outlet_temperature, thermal["inlet_temperature"], error, units)
    coefficient = measure(found.coefficient, "heat_transfer_coefficient", units, error)
    direction = " into the fluid" if found.duty > 0 else " out of the fluid" if found.duty else ""
    rows: Rows = [
        ("Péclet number", digits(found.peclet, error)),
        ("x = L/(D_h Pe)", digits(found.distance, error)),
        ("mean Nusselt T", _with_error(found.nusselt, found.error, heat.flow)),
        ("mean h", f"{coefficient}, on the log-mean temperature difference"),
        ("outlet temperature", outlet),
        ("duty", measure(abs(found.duty), "power", units, error) + direction),
        ("left out", "viscous heating, buoyancy, and the change of viscosity with temperature"),
    ]
    return Extra(asdict(found), rows)


def _outlet_text(outlet: float, inlet: float, error: float, units: str) -> str:
    """The `error` is relative to the change in temperature, whatever the scale's zero."""
    texts = []
    for unit in ("degF",) if units == "oilfield" else ("degC", "K"):
        value, start = temperature_in(outlet, unit), temperature_in(inlet, unit)
        place = math.ceil(math.log10(max(error * abs(value - start), _FINEST_DEGREES)))
        texts.append(f"{round(value, -place) + 0.0:.{max(-place, 0)}f} {unit}")
    return " = ".join(texts)


def regularization(flow: Flow) -> Extra:
    error = flow.regularization_error()
    if math.isinf(error):
        text = "all of the flow: under the exact law the fluid is at rest"
    else:
        size = miss_text(100 * error, flow, 2 * flow.error)
        text = f"{size} in {flow.solved_for.replace('_', ' ')}, against the exact law"
    return Extra(error, [("regularization error", text)])
