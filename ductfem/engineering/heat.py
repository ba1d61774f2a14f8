"""Nusselt numbers of a solved flow, with the error of its velocity counted in."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ductfem.basics import checks
from ductfem.basics.arrays import Array
from ductfem.basics.rounding import digits, error_text
from ductfem.engineering.heat_duty import Exchange, exchange
from ductfem.engineering.heat_entrance.curve import Entrance
from ductfem.engineering.heat_entrance.leveque import leveque
from ductfem.engineering.heat_fields import (
    Heating,
    Temperature,
    heated_perimeter,
    temperatures,
    worst_error,
)
from ductfem.engineering.heat_flows import TIGHTEST_FLOW, second_opinion, solved_again
from ductfem.errors import ConvergenceError, InputError
from ductfem.fem.discretization.element import triangle
from ductfem.fem.discretization.threads import one_thread
from ductfem.flow import statement
from ductfem.flow.fields.lattice import Lattice
from ductfem.flow.result import Flow, checked_flow, field_of
from ductfem.geometry.conditions import Wall
from ductfem.geometry.loops import place
from ductfem.geometry.section import Section

_CONDITIONS = ("t", "h1", "h2")
_UNDEFINED = {
    "t": "part of the fluid flows backwards, or all heat is made on the heated walls",
    "h2": "separate passages warm at different rates under one flux",
}
# Shares of rtol for the temperature's mesh and for the flow; the rest is for their difference.
_MESH_SHARE, _FLOW_SHARE = 0.3, 0.25
# A flow rate is corrected, and its profile is not: that errs by up to this many times as much.
_OF_PROFILE = 2
_MAX_FLOWS = 5
# Backward velocities below this share of the mean are taken for noise.
_BACKFLOW = 1e-4


@dataclass(frozen=True, eq=False, repr=False)
class Nusselt:
    """The Nusselt numbers of `flow`. `nusselt` defines them; one that has no meaning is NaN.

    `error` is the largest estimated relative error of `t`, `h1` and `h2`. The entrance
    coefficient `leveque` has its own, `leveque_error`, and so have `local` and `mean`.
    """

    t: float
    h1: float
    h2: float
    leveque: float
    error: float
    leveque_error: float
    flow: Flow
    _temperatures: dict[str, Temperature]
    _entrance: Entrance

    def local(self, x: Any) -> Any:
        """Nu_T at x = z/(D_h Pe) after a step in wall temperature; a number or an array.

        The fluid enters with its developed velocity and one temperature; Pe = |U| D_h / α. The
        value falls to `t` at infinity, and meets the `rtol` that `nusselt` was given. The first
        x in each two decades costs a solve, which `mean` and `entrance_error` share.

        >>> import ductfem as df
        >>> flow = df.solve(df.shapes.circle(1), df.fluids.Newtonian(1), mean_velocity=1)
        >>> heat = df.nusselt(flow)
        >>> round(heat.local(0.01), 3), round(heat.mean(0.01), 3)
        (4.916, 7.155)
        """
        return self._entrance.within_tolerance(x, mean=False)

    def mean(self, x: Any) -> Any:
        """The mean of `local` from 0 to x, which goes with the log-mean temperature difference.

        If all walls are heated, T_w - T_b falls from its value at the inlet as exp(-4 x mean).
        """
        return self._entrance.within_tolerance(x, mean=True)

    def entrance_error(self, x: Any) -> Any:
        """The estimated relative error of `local` and `mean` at x."""
        return self._entrance.estimate(x, mean=True)[1]

    def exchange(
        self,
        *,
        length: float,
        density: float,
        conductivity: float,
        heat_capacity: float,
        inlet_temperature: float,
        wall_temperature: float,
    ) -> Exchange:
        """The coefficient h, the outlet temperature and the duty of a duct of this length.

        Units are m, kg/m³, W/(m·K), J/(kg·K) and K. Viscous heating, buoyancy and the change of
        viscosity with temperature are left out. It warns if the flow would not be laminar, if
        conduction along the duct matters, or if viscous heating does.
        """
        properties = length, density, conductivity, heat_capacity
        return exchange(self._entrance, *properties, inlet_temperature, wall_temperature)

    def __repr__(self) -> str:
        errors = dict.fromkeys(_CONDITIONS, self.error) | {"leveque": self.leveque_error}
        values = (f"{name}={digits(getattr(self, name), error)}" for name, error in errors.items())
        return f"Nusselt({', '.join(values)}, error={error_text(self.error)})"


def sample_temperature(heat: Nusselt, condition: str) -> tuple[Array, Array, Array]:
    """Points, triangles and (T - T_w)/(T_b - T_w) on a fine straight triangulation."""
    if condition not in _CONDITIONS:
        raise checks.unknown_name("wall condition", condition, _CONDITIONS)
    if condition not in heat._temperatures:
        raise InputError(f"{condition} is undefined, since {_UNDEFINED[condition]}; use h1")
    found, frame = heat._temperatures[condition], field_of(heat.flow).frame
    lattice = Lattice(found.mesh)
    points = frame.outward(found.mesh.position(lattice.places).ravel())
    first = len(lattice.places) * np.arange(len(found.mesh))[:, None, None]
    values = found.values @ triangle(found.order).basis(lattice.places).T
    return points, (first + lattice.triangles).reshape(-1, 3), values.ravel()


@one_thread()
def nusselt(
    flow: Flow, *, insulated: str | Iterable[str] = (), brinkman: float = 0.0, rtol: float = 1e-4
) -> Nusselt:
    """Fully developed Nu = q D_h / k(T_w - T_b), from k∇²T + τγ̇ = ρc u ∂T/∂z.

    q and T_w are means over the heated walls: all but the `insulated` ones and free boundaries.
    T_b is the bulk temperature, and D_h the hydraulic diameter of the whole section.

    - `t`: the walls have one temperature, everywhere along the duct.
    - `h1`: the heat per length is uniform, and the walls of a cross section have one temperature.
    - `h2`: the flux is uniform. NaN for a section of separate passages.
    - `leveque`: C in the local Nu = C (D_h Pe / z)^⅓ just after a step in wall temperature, with
      Pe = U D_h / α. NaN if fluid slides along a heated wall, moves with it, or flows backwards.

    The result's `local` and `mean` give Nu_T all through the entrance, and its `exchange` the
    outlet temperature and the duty.

    `brinkman` is Br = τ_w U / 8q, positive if the walls heat the fluid; in a Newtonian pipe it is
    μU²/qD. Where walls move, τ_w U stands for the dissipated power per wetted area. With any Br
    but zero, `t` is the limit far downstream, where the walls remove just the dissipated heat.
    `t` is NaN without dissipation if fluid flows backwards, and with it if all is a sliding plug.

    The flow is laminar, its properties do not depend on temperature, and axial conduction is
    neglected (Pe above about 100). The names follow Shah and London, "Laminar Flow Forced
    Convection in Ducts". The mesh is refined, and the flow solved again, until `rtol` is met.

    >>> import ductfem as df
    >>> flow = df.solve(df.shapes.circle(1), df.fluids.Newtonian(1), mean_velocity=1)
    >>> heat = df.nusselt(flow)
    >>> round(heat.t, 3), round(heat.h1, 3), round(heat.leveque, 3)
    (3.657, 4.364, 1.077)
    """
    checked_flow(flow, "heat transfer")
    rtol = statement.checked_rtol(rtol, 1e-8)
    heated = _heated(flow.section, insulated)
    brinkman = checks.finite("brinkman", brinkman)
    _refuse_still(flow, brinkman)
    if brinkman and (jumps := flow.section._velocity_jumps):
        raise InputError(
            f"walls {jumps[0][0]!r} and {jumps[0][1]!r} meet with different velocities, so the "
            "heat made in that corner has no bound here; let one of them slip, or omit brinkman"
        )

    latest = flow if flow.error <= 2 * rtol else solved_again(flow, rtol, None)
    heating = _heating(latest, heated, brinkman)
    pair = [(latest, temperatures(latest, heating, _MESH_SHARE * rtol))]
    leverage = _leverage(latest, brinkman)
    target = max(_FLOW_SHARE * rtol / leverage, TIGHTEST_FLOW)
    for _ in range(_MAX_FLOWS):
        latest = second_opinion(flow, latest, target)
        pair = sorted(
            [pair[0], (latest, temperatures(latest, heating, _MESH_SHARE * rtol))],
            key=lambda each: each[0].error,
        )
        result = _combine(flow, heating, leverage, rtol, *pair)
        if result.error <= rtol:
            return result
        if latest.error > target or worst_error(pair[0][1]) > rtol:
            break
        target = max(min(target, pair[0][0].error) / 4, TIGHTEST_FLOW)
    raise ConvergenceError(
        f"the error of the Nusselt numbers stays at {result.error:.1e}; loosen rtol",
        result,
        result.error,
    )


def _heated(section: Section, insulated: str | Iterable[str]) -> Array:
    """A flag for each boundary."""
    if not isinstance(insulated, Iterable):
        raise InputError(f"insulated is {insulated!r}; give the names of walls")
    names = [insulated] if isinstance(insulated, str) else list(insulated)
    for name in names:
        if not isinstance(name, str) or not section._named(name):
            raise checks.unknown_name("boundary", name, section.boundaries)
    names = [each for name in names for each in section._named(name)]
    heated = {n: isinstance(c, Wall) and n not in names for n, c in section.boundaries.items()}
    for region in section.regions:
        if not any(heated[edge.name] for loop in region.loops for edge in loop):
            where = f" of the passage at {place(region.loops[0][0].curve.start)}"
            raise InputError(
                f"every wall{where if len(section.regions) > 1 else ''} is insulated, so no heat "
                "passes; leave one out of insulated"
            )
    return np.array(list(heated.values()))


def _refuse_still(flow: Flow, brinkman: float) -> None:
    if flow.arrested and not flow.flow_rate:
        raise InputError("the fluid is at rest, so it has no Nusselt number; drive it harder")
    if (
        abs(flow.mean_velocity)
        <= max(1e-6, min(flow.error, 1e-2)) * np.abs(field_of(flow).velocities).mean()
    ):
        raise InputError(
            "the flows in both directions cancel, so there is no bulk temperature and no "
            "Nusselt number; give a net flow"
        )
    if flow.arrested and brinkman:
        raise InputError("the fluid moves with its walls and dissipates nothing; omit brinkman")


def _reverses(flow: Flow) -> bool:
    return flow.section._has_moving_wall and bool(
        (field_of(flow).velocities / flow.mean_velocity).min() < -_BACKFLOW
    )


def _slides_whole(flow: Flow, heated: dict[str, bool]) -> bool:
    """Whether the fluid is one plug, so that heat is made only where heated walls take it up."""
    slipping = [heated[name] for name, wall in flow.section._walls.items() if wall.slip_coefficient]
    return bool(slipping) and all(slipping) and flow.plug_fraction + flow.dead_fraction > 1 - 1e-6


def _leverage(flow: Flow, brinkman: float) -> float:
    """How many times `flow.error` the Nusselt numbers may be out, for the velocity's sake."""
    leverage = 1.0
    if flow.solved_for == "pressure_gradient":
        # The gradient of a fluid that thins or yields says little of its profile: use dlnQ/dlnG.
        bulk = field_of(flow).space.gradient(2 * flow.order)
        rate = np.abs(bulk.apply(field_of(flow).values))
        weights, rate = bulk.weights[rate > 0], rate[rate > 0]
        work, stiff = flow.fluid.stress(rate) * rate, flow.fluid.slope(rate) * rate**2
        if (stiffness := weights @ stiff) > 0:
            leverage = float(np.clip(weights @ work / stiffness, 1, 100))
    return _OF_PROFILE * (2 * leverage if brinkman else leverage)


def _heating(flow: Flow, heated: Array, brinkman: float) -> Heating:
    section = flow.section
    flags = dict(zip(section.boundaries, heated, strict=True))
    perimeter = heated_perimeter(section, heated)
    has_t = not _slides_whole(flow, flags) if brinkman else not _reverses(flow)
    defined = {"t": has_t, "h2": len(section.regions) == 1}
    conditions = tuple(name for name in _CONDITIONS if defined.get(name, True))
    return Heating(heated, 8 * brinkman * section.wetted_perimeter / perimeter, conditions)


def _combine(
    flow: Flow,
    heating: Heating,
    leverage: float,
    rtol: float,
    better: tuple[Flow, dict[str, Temperature]],
    worse: tuple[Flow, dict[str, Temperature]],
) -> Nusselt:
    """The better flow's numbers; their change from the worse one's shows the velocity's error."""
    (best, found), (other, check) = better, worse
    error = leverage * best.error + max(
        each.error + abs(check[name].nusselt / each.nusselt - 1) for name, each in found.items()
    )
    coefficient = its_error = math.nan
    sliding = [
        isinstance(wall, Wall) and bool(wall.velocity or wall.slip_coefficient)
        for wall in flow.section.boundaries.values()
    ]
    if not (heating.heated & sliding).any() and not _reverses(best):
        coefficient, its_error = leveque(best, heating.heated)
        its_error += leverage * best.error + abs(
            leveque(other, heating.heated)[0] / coefficient - 1
        )
    t, h1, h2 = (found[name].nusselt if name in found else math.nan for name in _CONDITIONS)
    curve = Entrance(flow, heating, t, error, leverage, rtol)
    return Nusselt(t, h1, h2, coefficient, error, its_error, flow, found, curve)
