"""What `solve_network` returns."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.basics.rounding import digits, error_text
from ductfem.ducts.cautions import LUBRICATION, SUDDEN_CHANGES
from ductfem.fluids import Fluid

_MOST_NAMED = 5


@dataclass(frozen=True, eq=False, repr=False)
class NetworkFlow:
    """The flow in a network, in SI units. Made by `solve_network`.

    Attributes:
        flow_rates, flowing, pressure_drops: of each link, from its first node to its second.
        names: those of the links' segments.
        pressures, inflows: mappings from each node to its pressure, and to what enters there.
        undetermined: the nodes that links at rest cut off from every given pressure. Their
            pressure is one of many that are possible.
        nodes, node_pressures, node_inflows, determined: the same as arrays. Nodes that are all
            whole numbers are in rising order. `starts` and `ends` index them for each link.
        error: the estimated error of any flow rate over the largest, and of any determined
            pressure over the range that friction takes. It is numerical only; see `notes`.
        weakest_path: the nodes along which a yield-stress fluid first moves, as the drive rises.
        restart_pressure, restart_error: the pressure of that path's first node over its last at
            which it does, and the error of that in Pa. Both are NaN if nothing drives the flow.
    """

    fluid: Fluid
    nodes: Array
    starts: Array
    ends: Array
    names: tuple[str, ...]
    node_pressures: Array
    node_inflows: Array
    determined: Array
    flow_rates: Array
    error: float
    restart_pressure: float
    restart_error: float
    weakest_path: tuple[Hashable, ...]
    iterations: int

    @cached_property
    def pressures(self) -> dict[Any, float]:
        return dict(zip(self.nodes.tolist(), self.node_pressures.tolist(), strict=True))

    @cached_property
    def inflows(self) -> dict[Any, float]:
        return dict(zip(self.nodes.tolist(), self.node_inflows.tolist(), strict=True))

    @property
    def undetermined(self) -> tuple[Hashable, ...]:
        return tuple(self.nodes[~self.determined].tolist())

    @property
    def flowing(self) -> Array:
        return np.asarray(self.flow_rates != 0)

    @property
    def pressure_drops(self) -> Array:
        return np.asarray(self.node_pressures[self.starts] - self.node_pressures[self.ends])

    @property
    def flow_rate(self) -> float:
        """All that enters the network."""
        return float(np.maximum(self.node_inflows, 0).sum())

    @property
    def notes(self) -> tuple[str, ...]:
        """What the result leaves out or cannot tell."""
        if not (loose := self.undetermined):
            return LUBRICATION, SUDDEN_CHANGES
        named = ", ".join(map(repr, loose[:_MOST_NAMED]))
        more = f" and {len(loose) - _MOST_NAMED:,} more" if len(loose) > _MOST_NAMED else ""
        held = f"the pressure at {named}{more} is not determined, since links at rest cut it off"
        return LUBRICATION, SUDDEN_CHANGES, held

    def __repr__(self) -> str:
        loose = np.count_nonzero(~self.determined)
        return (
            f"NetworkFlow(flow_rate={digits(self.flow_rate, self.error or None)} m³/s, "
            f"flowing={np.count_nonzero(self.flow_rates):,} of {len(self.flow_rates):,} links, "
            + (f"undetermined={loose:,} of {len(self.nodes):,} pressures, " if loose else "")
            + f"error={error_text(self.error)} (numerical; no losses at junctions))"
        )
