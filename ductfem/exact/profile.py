"""One-dimensional flow: the stress is known up to a constant, so the velocity is a quadrature."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.basics.numerics import integrate, signed_root
from ductfem.fluids import Fluid
from ductfem.geometry.conditions import Wall


@dataclass(frozen=True)
class Passage:
    """Fluid from `inner` to `inner + width`. With no inner wall, it starts at the centre."""

    inner: float
    width: float
    curved: bool
    inner_wall: Wall | None
    outer_wall: Wall

    def area_within(self, x: Array | float) -> Array | float:
        """The area between the inner edge and x beyond it; for a slit, of both halves."""
        return math.pi * x * (x + 2 * self.inner) if self.curved else 2 * x

    @property
    def area(self) -> float:
        return float(self.area_within(self.width))

    @property
    def hydraulic_radius(self) -> float:
        return self.width / 2 if self.curved else self.width


@dataclass(frozen=True)
class Profile:
    """The flow under a gradient, given the stress -η du/dr at the inner edge.

    Positions x are measured from the inner edge, which keeps the digits of a thin annulus.
    """

    passage: Passage
    fluid: Fluid
    gradient: float
    inner_stress: float

    @classmethod
    def under(cls, passage: Passage, fluid: Fluid, gradient: float) -> Profile:
        """The profile that meets the condition on every wall."""
        inner = passage.inner_wall
        if inner is None:
            return cls(passage, fluid, gradient, 0.0)

        def mismatch(stress: float) -> float:
            velocities = cls(passage, fluid, gradient, stress)._at_breaks
            return float(velocities[0]) - _wall_velocity(inner, -stress)

        even = gradient * passage.hydraulic_radius
        sliding = abs(inner.velocity - passage.outer_wall.velocity) / passage.width
        step = (abs(even) + fluid.stress(sliding)) / 2
        return cls(passage, fluid, gradient, signed_root(mismatch, -even, step))

    def stress(self, x: Array) -> Array:
        inner = self.passage.inner
        if not inner:
            return self.gradient * x / (2 if self.passage.curved else 1)
        return (self.gradient * x * (x / 2 + inner) + self.inner_stress * inner) / (x + inner)

    def velocity(self, x: Array) -> Array:
        breaks = self._breaks
        piece = np.minimum(np.searchsorted(breaks, x), len(breaks) - 1)
        return self._at_breaks[piece] + integrate(self._fall, x, breaks[piece])

    @property
    def max_velocity(self) -> float:
        return float(self._at_breaks.max())

    @property
    def flow_rate(self) -> float:
        def by_parts(x: Array, which: Array) -> Array:
            return self.passage.area_within(x) * self._fall(x, which)

        sheared = integrate(by_parts, self._breaks[:-1], self._breaks[1:]).sum()
        return float(self._at_breaks[-1] * self.passage.area + sheared)

    def _fall(self, x: Array, _which: Array) -> Array:
        """-du/dr."""
        stress = self.stress(x)
        return np.sign(stress) * self.fluid.shear_rate(np.abs(stress))

    @cached_property
    def _breaks(self) -> Array:
        """The edges, the yield surfaces and the surface of zero stress, in order."""
        levels = np.array([-1.0, 0.0, 1.0]) * self.fluid.yield_stress
        inner, width = self.passage.inner, self.passage.width
        # Roots of stress(x) = level: a quadratic, solved without cancellation.
        square = self.gradient / 2 if self.passage.curved else self.gradient
        linear, constant = self.gradient * inner - levels, (self.inner_stress - levels) * inner
        half = -(linear + np.copysign(np.sqrt(linear**2 - 4 * square * constant), linear)) / 2
        roots = np.r_[half / square, constant / half]
        return np.unique(np.r_[0.0, roots[(roots > 0) & (roots < width)], width])

    @cached_property
    def _at_breaks(self) -> Array:
        breaks = self._breaks
        falls = integrate(self._fall, breaks[:-1], breaks[1:])
        # At a yield surface, round-off in the stress must not set a rigid piece moving.
        middles = np.abs(self.stress((breaks[:-1] + breaks[1:]) / 2))
        falls[middles <= self.fluid.yield_stress] = 0.0
        outer = _wall_velocity(self.passage.outer_wall, float(self.stress(breaks[-1])))
        return outer + np.r_[np.cumsum(falls[::-1])[::-1], 0.0]


def _wall_velocity(wall: Wall, stress: float) -> float:
    """The fluid's velocity at a wall that it pulls forwards with this stress."""
    if not wall.slip_coefficient:
        return wall.velocity
    slip = wall.slip_coefficient * np.abs(stress) ** wall.slip_exponent
    return wall.velocity + math.copysign(slip, stress)
