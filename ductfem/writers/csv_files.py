"""Results as CSV, in SI units."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ductfem.errors import InputError
from ductfem.files.atomic import write_text
from ductfem.presentation import ducts
from ductfem.presentation.zones import wetting_zones
from ductfem.tables.csv_lines import csv_line

if TYPE_CHECKING:
    from ductfem.ducts.networks.result import NetworkFlow
    from ductfem.ducts.series_result import SeriesFlow
    from ductfem.flow.result import Flow
    from ductfem.kozicki.comparison import Comparison
    from ductfem.unsteady.results import Snapshot, UnsteadyFlow

_PROFILE_POINTS = 201


def _write(path: str, columns: Mapping[str, Any]) -> None:
    import numpy as np

    rows = zip(*(np.ravel(column).tolist() for column in columns.values()), strict=True)
    write_text(path, "".join(map(csv_line, [columns, *rows])))


def write_wall_stress(flow: Flow | Snapshot, path: str) -> None:
    wall = flow.wall_stress()
    names = ("boundary", "piece", "distance", "x", "y", "stress")
    zones = {"zone": wetting_zones(flow, wall)} if getattr(flow, "zones", ()) else {}
    _write(path, {name: getattr(wall, name) for name in names} | zones)


def write_history(flow: UnsteadyFlow, path: str) -> None:
    """A row for each time. A cell is empty where nothing determines its value."""
    from ductfem.presentation.histories import SERIES

    _write(path, {"time": flow.times} | {name: getattr(flow, name) for name in SERIES})


def write_profile(flow: Flow | Snapshot, path: str, line: Any) -> None:
    """The fields at equal steps along `line`. Cells are empty where it leaves the fluid."""
    import numpy as np

    from ductfem.flow.flow_fields import field_of

    try:
        ends = np.array(line, dtype=float)
    except (TypeError, ValueError):
        ends = np.empty(0)
    if ends.shape != (2, 2) or not np.isfinite(ends).all() or (ends[0] == ends[1]).all():
        raise InputError("the line is not two distinct points; give ((x0, y0), (x1, y1))")
    x, y = np.linspace(ends[0], ends[1], _PROFILE_POINTS).T
    names = ("velocity", "shear_rate", "stress", "viscosity")
    fields = {name: getattr(flow, name)(x, y) for name in names}
    if np.isnan(fields["velocity"]).all():
        box = "x from {0:g} to {2:g} m and y from {1:g} to {3:g} m".format(
            *flow.section.bounding_box
        )
        raise InputError(f"the line misses the fluid; draw it across the section, which has {box}")
    if getattr(flow, "zones", ()):
        zones = field_of(flow).values_at("zone", x, y)
        fields["zone"] = np.array([z if np.isnan(z) else int(z) for z in zones.tolist()], object)
    _write(path, {"distance": np.hypot(x - x[0], y - y[0]), "x": x, "y": y, **fields})


def write_comparison(comparison: Comparison, path: str) -> None:
    """A row for each point: finite elements first, then each shortcut under its own prefix."""
    estimated = ("pressure_gradient", "flow_rate", "mean_velocity", "max_velocity")
    errors = [f"{name}_error_percent" for name in estimated if name != "flow_rate"]
    columns = {name: getattr(comparison, name) for name in (*estimated, "error")}

    def of(prefix: str) -> dict[str, Any]:
        shortcut = getattr(comparison, prefix)
        return {f"{prefix}_{name}": getattr(shortcut, name) for name in (*estimated, *errors)}

    columns |= of("kozicki") | of("delplace_leuliet") | of("hydraulic_diameter")
    if comparison.interval is not None:
        lows, highs = zip(*(flow.interval or () for flow in comparison.flows), strict=True)
        columns |= {"interval_low": lows, "interval_high": highs}
    _write(path, columns if comparison._why_no_cheeger else columns | of("cheeger"))


def write_series(flow: SeriesFlow, path: str) -> None:
    names = [flow.names[k] for k in flow.segment]
    _write(path, ducts.profile_columns(flow) | {"segment": names})


def write_network(flow: NetworkFlow, path: str) -> None:
    """A pressure that is not determined is an empty cell."""
    import numpy as np

    names = np.array([str(node) for node in flow.nodes.tolist()], dtype=object)
    pressures = np.where(flow.determined, flow.node_pressures, np.nan)
    columns = {"from": names[flow.starts], "to": names[flow.ends], "flow_rate": flow.flow_rates}
    columns |= {"from_pressure": pressures[flow.starts], "to_pressure": pressures[flow.ends]}
    _write(path, columns | {"name": np.array(flow.names, dtype=object)})
