"""The flows of many drives, from those of a few among them.

ln Q is interpolated against ln(G - offset), or ln G against ln Q, by cubics that match values and
slopes. An interval is halved until its middle was foreseen, and the fluid's own curve shows no
bend that could hide between the nodes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.reduced.basis import WALL_RATE
from ductfem.flow.surrogates.learner import Learner, Point
from ductfem.fluids import Fluid

# The nodes may take this share of the tolerance.
_NODE_SHARE = 0.75
# No more drives than this are each solved for.
_FEW = 5
# Halving an interval leaves a sixteenth of a smooth curve's miss, but 0.4 of one that comes from
# a wrong slope at an end. This share is allowed for.
_LEFT_BY_HALVING = 0.5
# Wrong slopes may also cancel in the middle. A slope errs by about twice as much as its node, and
# moves a cubic by 4/27 of that times its rise.
_OF_SLOPES = 2 * 4 / 27
# A miss of the slope counts as one of the value at this share of the way to the next node.
_SLOPE_REACH = 0.5
# A node tests an interval only if it lies between these shares of it.
_MIDDLE = 0.25, 0.75
# A wider interval could hide a bend that is not the fluid's, such as the onset of slip.
_WIDEST = 7.0
# The fluid's potential is checked at this spacing. A ripple in it is at most so many times
# larger in the flow, which depends on a narrower range of stress.
_PROBE_SPACING, _RIPPLE_GAIN = 0.05, 3.0
# Until the arrest limit has been needed, all drives exceed a pipe's, and the offset is this share.
_OF_PIPE_LIMIT = 0.95


class Cubics(NamedTuple):
    """Hermite's cubics through these nodes, continued by straight lines."""

    x: Array
    y: Array
    slopes: Array

    def at(self, x: Array) -> tuple[Array, Array]:
        """Values and slopes."""
        inside = np.clip(x, self.x[0], self.x[-1])
        left = np.searchsorted(self.x[1:-1], inside)
        width = self.x[left + 1] - self.x[left]
        t, first, last = (inside - self.x[left]) / width, self.slopes[left], self.slopes[left + 1]
        secant = (self.y[left + 1] - self.y[left]) / width
        square, cube = 3 * secant - 2 * first - last, first + last - 2 * secant
        slope = first + t * (2 * square + 3 * t * cube)
        value = self.y[left] + width * t * (first + t * (square + t * cube))
        return value + slope * (x - inside), slope


class Interpolation:
    """The flows of rising, positive `drives`, none of which is held by a yield stress.

    `nodes` are the points that were found, by the number of their drive. `values` and `errors`
    are for every drive, and the latter are at most `rtol`. If that is an array, each
    interval meets the entry of a drive in it.
    """

    def __init__(
        self,
        learner: Learner,
        fluid: Fluid,
        name: str,
        drives: Array,
        rtol: float | Array,
        offset: float | None = None,
    ) -> None:
        self._learner, self._fluid, self._name, self._drives = learner, fluid, name, drives
        self._by_gradient = name == "pressure_gradient"
        self._rtols = np.broadcast_to(rtol, len(drives))
        self._offset = self._arrest() if offset is None else offset
        self.nodes: dict[int, Point] = {}
        self.values, self.errors = np.empty(len(drives)), np.empty(len(drives))
        self._x = np.log(drives - self._offset)
        if len(drives) <= _FEW or self._x[0] == self._x[-1]:
            for number in range(len(drives)):
                self._add(number, 1.0)
        else:
            self._bisect()
            self.values = np.exp(self.cubics().at(self._x)[0])
        for number, point in self.nodes.items():
            self.values[number], self.errors[number] = point.value, point.error

    def cubics(self, numbers: list[int] | None = None) -> Cubics:
        """Through all nodes, or those of these drives."""
        if numbers is None:  # neighbouring floats may share a logarithm
            numbers = list({self._x[number]: number for number in sorted(self.nodes)}.values())
        values, growths = np.array([self.nodes[number][:2] for number in numbers]).T
        slopes = 1 / growths
        if self._by_gradient:
            slopes = growths * (1 - self._offset / self._drives[numbers])
        return Cubics(self._x[numbers], np.log(values), slopes)

    def _arrest(self) -> float:
        if not self._by_gradient:
            return 0.0
        of_pipe = self._fluid.yield_stress / self._learner.section.hydraulic_radius
        return self._learner.held_up_to(self._fluid) or _OF_PIPE_LIMIT * of_pipe

    def _add(self, number: int, share: float) -> None:
        drive = self._name, float(self._drives[number])
        rtol = share * float(self._rtols[number])
        self.nodes[number] = self._learner.point(self._fluid, drive, rtol)

    def _bisect(self) -> None:
        pending = [(0, len(self._drives) - 1)]
        for end in reversed(pending[0]):
            self._add(end, _NODE_SHARE)
        while pending:
            left, right = pending.pop()
            if right - left < 2:
                continue
            centre = (self._x[left] + self._x[right]) / 2
            middle = left + 1 + int(np.abs(self._x[left + 1 : right] - centre).argmin())
            self._add(middle, _NODE_SHARE)
            if (error := self._error_between(left, middle, right)) <= self._rtols[middle]:
                self.errors[left:right] = error
            else:
                pending += [(left, middle), (middle, right)]

    def _error_between(self, left: int, middle: int, right: int) -> float:
        x, y, slopes = self.cubics([left, middle, right])
        width = x[2] - x[0]
        if width > _WIDEST or not _MIDDLE[0] * width < x[1] - x[0] < _MIDDLE[1] * width:
            return np.inf
        value, slope = Cubics(x[::2], y[::2], slopes[::2]).at(x[1])
        miss = abs(value - y[1]) + _SLOPE_REACH * width / 2 * abs(slope - slopes[1])
        of_nodes = max(self.nodes[number].error for number in (left, middle, right))
        of_nodes *= 1 + _OF_SLOPES * np.abs(np.diff(y)).max()
        if not (error := float(of_nodes + _LEFT_BY_HALVING * miss)) <= self._rtols[middle]:
            return np.inf
        return max(error, of_nodes + _RIPPLE_GAIN * self._ripple(x))

    @np.errstate(all="ignore")
    def _ripple(self, nodes: Array) -> float:
        """How far cubics through these nodes miss the fluid's potential at the walls."""
        x = np.concatenate([nodes, np.arange(nodes[0], nodes[-1], _PROBE_SPACING)])
        section, law = self._learner.section, self._learner.law_of(self._fluid)
        if self._by_gradient:
            argument = np.exp(x) * section.hydraulic_radius
            derivative, _, potential = law.at_stress(law.yield_stress + argument)
        else:
            argument = np.exp(x) * (WALL_RATE / (section.area * section.hydraulic_radius))
            derivative, _, potential = law.at_rate(argument)
        y, slopes = np.log(potential), argument * derivative / potential
        miss = np.abs(Cubics(nodes, y[:3], slopes[:3]).at(x)[0] - y).max()
        return float(np.nan_to_num(miss, nan=np.inf))
