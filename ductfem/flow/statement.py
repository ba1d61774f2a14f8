"""A user's section, fluid and driving force, checked and restated for the finite elements."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from ductfem.basics import checks
from ductfem.basics.constants import STANDARD_GRAVITY
from ductfem.errors import InputError
from ductfem.fem.discretization.problem import Boundary, Problem
from ductfem.flow.zones import Zone, Zoning
from ductfem.fluids import Fluid, PowerLaw
from ductfem.fluids.base import checked_fluid
from ductfem.geometry.conditions import Free, Wall
from ductfem.geometry.partition import partition
from ductfem.geometry.section import Section
from ductfem.meshing.coarse import frame_of
from ductfem.meshing.outline import Frame
from ductfem.meshing.symmetry.wedge import SIDES, Wedge, wedge_of


@dataclass(frozen=True)
class Statement:
    """`drift` is a velocity that all walls share; the problem is posed relative to it.

    With a `wedge`, the problem is that of this part of the section alone.
    """

    section: Section
    fluid: Fluid
    frame: Frame
    problem: Problem
    drift: float
    drive: tuple[str, float]
    wedge: Wedge | None = None
    zoning: Zoning | None = None

    @property
    def copies(self) -> int:
        """How many of what is solved on make up the section."""
        return self.wedge.mirrors.copies if self.wedge else 1

    @property
    def flow_scale(self) -> float:
        """The section's flow rate, in m³/s, for each unit of the problem's."""
        return self.frame.length**3 * self.copies


def checked_section(section: Any, dimensional: bool = True) -> Section:
    if not isinstance(section, Section):
        raise InputError(
            f"section is a {type(section).__name__}; make one with ductfem.shapes, "
            "ductfem.read_section or ductfem.to_section"
        )
    if dimensional and not section._unit_known:
        raise InputError(
            f"{section.label} states no unit of length; give one, such as --unit mm or unit='mm', "
            "or a picture's --pixel-size"
        )
    return section


def with_zones(task: Statement, zones: Any) -> Statement:
    """The same task with other fluids in a user's zones, if there are any."""
    if not (pairs := _checked_zones(zones)):
        return task
    zoning = Zoning(pairs, partition(task.section._loops, [shape for shape, _ in pairs]))
    # A fluid that fills nothing must not decide whether the flow has plugs.
    law = task.fluid if zoning.leaves_room else zoning.fluids[0]
    return replace(task, problem=replace(task.problem, law=law, zones=zoning.fluids), zoning=zoning)


def _checked_zones(zones: Any) -> tuple[Zone, ...]:
    try:
        pairs = [(shape, fluid) for shape, fluid in (() if zones is None else zones)]
    except (TypeError, ValueError):
        raise InputError(
            "zones must be a list of pairs, as in zones=[(section.below(0), other_fluid)]"
        ) from None
    for number, (shape, _) in enumerate(pairs, 1):
        if not isinstance(shape, Section):
            raise InputError(f"zone {number} is a {type(shape).__name__}; give (Section, fluid)")
    return tuple((checked_section(shape), checked_fluid(fluid)) for shape, fluid in pairs)


def checked_rtol(rtol: Any, least: float = 1e-11) -> float:
    number = checks.positive("rtol", rtol)
    if not least <= number < 1:
        raise InputError(f"rtol is {number:g}; give a relative tolerance from {least:g} to below 1")
    return number


def driving_force(section: Section, density: Any, **given: Any) -> tuple[str, float]:
    """The one quantity that drives the flow, as a pressure gradient or a flow rate."""
    name, value = checks.exactly_one(**given)
    if (name == "slope") != (density is not None):
        raise InputError("slope and density drive a flow together; give both or neither")
    value = checks.finite(name, value)
    if not section._has_moving_wall:
        by_rate = name in ("flow_rate", "mean_velocity")
        (checks.positive if by_rate else checks.non_negative)(name, value)
    if name == "slope":
        if abs(value) > 1:
            raise InputError(f"slope is {value:g}; give the drop per length of duct, at most 1")
        return "pressure_gradient", value * STANDARD_GRAVITY * checks.positive("density", density)
    return ("flow_rate", value * section.area) if name == "mean_velocity" else (name, value)


def state(section: Section, fluid: Fluid, drive: tuple[str, float]) -> Statement:
    frame = frame_of(section)
    length = frame.length
    velocities = {wall.velocity for wall in section._walls.values()}
    drift = velocities.pop() if len(velocities) == 1 else 0.0
    boundaries = tuple(_boundary(wall, length, drift) for wall in section.boundaries.values())
    problem = Problem(fluid, boundaries, drift=drift / length)
    return restated(Statement(section, fluid, frame, problem, drift, drive), fluid, drive)


def restated(task: Statement, fluid: Fluid, drive: tuple[str, float]) -> Statement:
    """The same section with this fluid and drive."""
    (name, value), gradient, flow_rate = drive, None, None
    if name == "pressure_gradient":
        gradient = value * task.frame.length
    else:
        flow_rate = (value - task.drift * task.section.area) / task.flow_scale
    problem = replace(task.problem, law=fluid, gradient=gradient, flow_rate=flow_rate)
    return replace(task, fluid=fluid, problem=problem, drive=drive)


def folded(task: Statement) -> Statement:
    """The same task on one wedge of the section, if that has mirror lines."""
    zoning = task.zoning
    if (wedge := wedge_of(task.section, zoning.faces if zoning else ())) is None:
        return task
    if zoning:
        zoning = replace(zoning, faces=partition(wedge.region.loops, zoning.shapes))
    problem, mirrors = task.problem, wedge.mirrors
    problem = replace(
        problem,
        boundaries=problem.boundaries + (Boundary(free=True, mirror=True),) * len(SIDES),
        flow_rate=problem.flow_rate and problem.flow_rate / mirrors.copies,
    )
    frame = Frame(mirrors.centre, task.frame.length)
    return replace(task, frame=frame, problem=problem, wedge=wedge, zoning=zoning)


def _boundary(condition: Wall | Free, length: float, drift: float) -> Boundary:
    if isinstance(condition, Free):
        return Boundary(free=True)
    slip = None
    if condition.slip_coefficient:
        index = 1 / condition.slip_exponent
        slip = PowerLaw((length / condition.slip_coefficient) ** index, index)
    return Boundary(velocity=(condition.velocity - drift) / length, slip=slip)
