"""Series and networks as rows of text, and as mappings for JSON."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from ductfem.basics.rounding import digits, error_text
from ductfem.presentation.display import measure
from ductfem.presentation.documents import Document, attributes
from ductfem.presentation.summaries import Rows
from ductfem.units import from_si, unit_factor

if TYPE_CHECKING:
    from ductfem.ducts.networks.result import NetworkFlow
    from ductfem.ducts.series_result import SeriesFlow

# Four digits, at most, are worth reading of a result that leaves out more than that.
_FINEST = 1e-4
_MOST_ON_PATH = 12


def along(units: str) -> tuple[float, str]:
    """The factor and symbol for lengths along a duct."""
    return (1 / unit_factor("ft", "length"), "ft") if units == "oilfield" else (1.0, "m")


def profile_columns(flow: SeriesFlow) -> Document:
    names = "position pressure hydraulic_diameter mean_velocity wall_stress wall_shear_rate segment"
    return attributes(flow, names)


def series_document(flow: SeriesFlow) -> Document:
    return {
        "fluid": str(flow.fluid),
        **attributes(
            flow,
            """solved_for flow_rate pressure_drop error arrested restart_pressure restart_error
            volume residence_time names pressure_drops friction_drops notes""",
        ),
        **profile_columns(flow),
    }


def network_document(flow: NetworkFlow) -> Document:
    return {
        "fluid": str(flow.fluid),
        **attributes(flow, "flow_rate error restart_pressure restart_error notes"),
        "weakest_path": list(map(_plain_node, flow.weakest_path)),
        "nodes": list(map(_plain_node, flow.nodes.tolist())),
        **attributes(flow, "node_pressures node_inflows determined"),
        **attributes(flow, "starts ends names flow_rates flowing pressure_drops"),
    }


def _plain_node(node: Any) -> Any:
    return node if isinstance(node, str | int) else str(node)


def _beside(value: float, scale: float, error: float, quantity: str, units: str) -> str:
    """A bare number whose error is this share of `scale`."""
    if abs(value) < error * scale:
        return f"about {from_si(value, quantity, units)[0]:.1g}" if value else "0"
    spread = max(error * scale / abs(value), _FINEST) if value else None
    return digits(from_si(value, quantity, units)[0], spread)


def _restart_rows(flow: SeriesFlow | NetworkFlow, units: str) -> Rows:
    if not flow.fluid.yield_stress or math.isnan(pressure := flow.restart_pressure):
        return []
    error = max(flow.restart_error / abs(pressure), _FINEST) if pressure else None
    return [("restart pressure", measure(pressure, "pressure", units, error))]


def series_rows(flow: SeriesFlow, units: str) -> Rows:
    error = max(flow.error, _FINEST)
    of_flow, of_drop = (
        error if flow.solved_for == n else None for n in ("flow_rate", "pressure_drop")
    )
    held = " (the yield stress holds the fluid)" if flow.arrested else ""
    rows: Rows = [
        ("flow rate", measure(flow.flow_rate, "flow_rate", units, of_flow) + held),
        ("pressure drop", measure(flow.pressure_drop, "pressure", units, of_drop)),
        ("error", error_text(flow.error)),
        *_restart_rows(flow, units),
        ("volume", measure(flow.volume, "volume", units, _FINEST)),
    ]
    if flow.flow_rate:
        rows.append(("mean residence time", measure(flow.residence_time, "time", units, error)))
    return rows


def segment_table(flow: SeriesFlow, units: str) -> tuple[Rows, list[str]]:
    """Rows and their header. The stress and shear rate are the highest along each segment."""
    rows: Rows = []
    factor, symbol = along(units)
    whole = float(abs(flow.friction_drops).sum())
    for number, name in enumerate(flow.names):
        here, drop = flow.segment == number, flow.friction_drops[number]
        stress = from_si(abs(flow.wall_stress[here]).max(), "stress", units)[0]
        rows.append(
            (
                name,
                digits(factor * (flow.position[here][-1] - flow.position[here][0])),
                _beside(drop, abs(drop), min(flow.error, 0.1), "pressure", units),
                f"{abs(drop) / whole:.1%}" if whole else "",
                f"{stress:.3g}",
                f"{flow.wall_shear_rate[here].max():.3g}",
            )
        )
    header = ["segment", f"length ({symbol})", _titled("friction", "pressure", units), "share"]
    return rows, [*header, _titled("top wall stress", "stress", units), "top shear rate (1/s)"]


def network_rows(flow: NetworkFlow, units: str) -> Rows:
    rows: Rows = [
        ("links", f"{len(flow.flowing):,}, of which {flow.flowing.sum():,} flow"),
        ("flow rate in", measure(flow.flow_rate, "flow_rate", units, max(flow.error, _FINEST))),
        ("error", f"{error_text(flow.error)} of the largest flow, or of the range of pressure"),
        *_restart_rows(flow, units),
    ]
    if path := list(map(str, flow.weakest_path)):
        path[_MOST_ON_PATH - 1 : -1] = ["..."] * (len(path) > _MOST_ON_PATH)
        rows.append(("weakest path", " > ".join(path)))
    return rows


def link_table(flow: NetworkFlow, units: str) -> tuple[Rows, list[str]]:
    nodes, largest = flow.nodes.tolist(), float(abs(flow.flow_rates).max())
    links = zip(flow.names, flow.starts, flow.ends, flow.flow_rates, strict=True)
    rows: Rows = [
        (
            name,
            nodes[a],
            nodes[b],
            _beside(q, largest, flow.error, "flow_rate", units) if q else "at rest",
        )
        for name, a, b, q in links
    ]
    return rows, ["link", "from", "to", _titled("flow rate", "flow_rate", units)]


def node_table(flow: NetworkFlow, units: str) -> tuple[Rows, list[str]]:
    known, largest = flow.node_pressures[flow.determined], float(abs(flow.flow_rates).max())
    span = known.max() - known.min()
    nodes = zip(
        flow.nodes.tolist(), flow.node_pressures, flow.determined, flow.node_inflows, strict=True
    )
    rows: Rows = [
        (
            node,
            _beside(pressure, span, flow.error, "pressure", units)
            if is_known
            else "not determined",
            _beside(inflow, largest, flow.error, "flow_rate", units) if inflow else "",
        )
        for node, pressure, is_known, inflow in nodes
    ]
    return rows, [
        "node",
        _titled("pressure", "pressure", units),
        _titled("inflow", "flow_rate", units),
    ]


def _titled(title: str, quantity: str, units: str) -> str:
    return f"{title} ({from_si(1.0, quantity, units)[1]})"
