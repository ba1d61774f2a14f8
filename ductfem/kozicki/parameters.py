"""Kozicki's geometric constants, from one Newtonian solve."""

from __future__ import annotations

import html
import math
from dataclasses import dataclass, field, replace
from functools import cached_property

from ductfem.basics import checks
from ductfem.basics.rounding import digits, error_text
from ductfem.errors import ConvergenceError
from ductfem.fem.adaptation.rounds import Goal
from ductfem.flow import solver, statement
from ductfem.flow.result import Flow
from ductfem.fluids import Newtonian
from ductfem.geometry.conditions import Wall
from ductfem.geometry.section import Section
from ductfem.kozicki.cheeger import CheegerConstants, cheeger_constants

# b is a difference: its error is (1 + a/b) times that of Q, plus a/b times that of u_max.
# a/b is about 1/3 in most sections, for which these shares of the tolerance do.
_FLOW_SHARE, _PEAK_SHARE, _MOST_ATTEMPTS = 0.6, 0.6, 3


@dataclass(frozen=True)
class GeometricParameters:
    """a and b in Kozicki's convention: 1/4 and 3/4 for a circle, 1/2 and 1 for a slit.

    `xi` is b/a, `friction_reynolds` is Fanning's f·Re on the hydraulic diameter, and
    `velocity_ratio` is u_max/⟨u⟩. `error` is relative and covers both a and b, which lie
    within `a_bounds` and `b_bounds`. `flow` is the Newtonian flow behind them,
    at unit viscosity and gradient.
    """

    a: float
    b: float
    xi: float
    friction_reynolds: float
    velocity_ratio: float
    error: float
    unknowns: int
    hydraulic_radius: float
    section: Section = field(repr=False)
    flow: Flow = field(repr=False, compare=False)
    _max_unknowns: int = field(default=solver.MAX_UNKNOWNS, repr=False, compare=False)

    @cached_property
    def cheeger(self) -> CheegerConstants:
        """The `ratio` r_C/r_H and exponent `xi` of the Cheeger formula, each with its error.

        Computed on first use, from the arrest limit and one power-law solve. `rtol` does not
        apply: the ratio is sought to 1e-3.
        """
        return cheeger_constants(self.flow, self._max_unknowns)

    @property
    def a_bounds(self) -> tuple[float, float]:
        slowest, fastest = self.flow.max_velocity_bounds or (0.0, math.inf)
        scale = self.hydraulic_radius**2 / 4
        return scale / fastest, scale / slowest if slowest > 0 else math.inf

    @property
    def b_bounds(self) -> tuple[float, float]:
        (least, most), (low, high) = self.flow.bounds, self.a_bounds
        scale = self.hydraulic_radius**2 * self.section.area / 2
        return scale / most - high, scale / least - low if least > 0 else math.inf

    def _repr_html_(self) -> str:
        names = "a", "b", "xi", "friction_reynolds", "velocity_ratio"
        rows = [
            ("section", html.escape(self.section.label)),
            *((name, digits(getattr(self, name), self.error)) for name in names),
            ("error", error_text(self.error)),
        ]
        return f"<table>{''.join(f'<tr><th>{k}</th><td>{v}</td></tr>' for k, v in rows)}</table>"


def geometric_parameters(
    section: Section,
    rtol: float = 1e-6,
    *,
    max_unknowns: int = solver.MAX_UNKNOWNS,
    order: int | None = None,
    mesh_size: float | None = None,
    as_given: bool = False,
) -> GeometricParameters:
    """Kozicki's a = G r_H² / (4 μ u_max) and b = G r_H² / (2 μ ⟨u⟩) - a, to `rtol`.

    They depend on the shape and its free boundaries alone: size, slip and the motion of walls
    are ignored. The other options are those of `solve`.

    >>> import ductfem as df
    >>> shape = df.geometric_parameters(df.shapes.isosceles_triangle(60))
    >>> round(shape.a, 6), round(shape.b, 6)
    (0.1875, 0.645833)
    """
    section = statement.checked_section(section, dimensional=False)
    rtol = statement.checked_rtol(rtol, least=1e-10)
    unusual = {
        n: Wall() for n, c in section.boundaries.items() if isinstance(c, Wall) and c != Wall()
    }
    plain = section.with_boundaries({**section.boundaries, **unusual}) if unusual else section
    task = statement.state(plain, Newtonian(1.0), ("pressure_gradient", 1.0))
    limit = checks.whole("max_unknowns", max_unknowns, 1)
    goal = Goal(_FLOW_SHARE * rtol, _PEAK_SHARE * rtol, limit, strict_peak=True)
    try:
        for _ in range(_MOST_ATTEMPTS):
            found = _parameters(section, solver.run(task, goal, order, mesh_size, as_given), limit)
            if found.error <= rtol or mesh_size is not None or as_given:
                break
            goal = replace(goal, rtol=goal.rtol / 2, peak_rtol=goal.peak_rtol / 2)
    except ConvergenceError as error:
        if error.best is not None:
            error.best = _parameters(section, error.best, limit)
            error.error = error.best.error
        raise
    return found


def _parameters(section: Section, flow: Flow, limit: int) -> GeometricParameters:
    radius = section.hydraulic_radius
    a, total = radius**2 / (4 * flow.max_velocity), radius**2 / (2 * flow.mean_velocity)
    b = total - a
    error = max(flow.max_velocity_error, (total * flow.error + a * flow.max_velocity_error) / b)
    derived = b / a, 16 * total, total / (2 * a)
    return GeometricParameters(a, b, *derived, error, flow.unknowns, radius, section, flow, limit)
