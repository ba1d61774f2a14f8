"""The band of a fitted fluid about its curve G(Q), and the flow rates at which it holds a gradient.

The gradient that a flow rate needs is a weighted mean of the flow curve's stresses. It is nearly
linear in them, so Student's interval serves, and those intervals make the band. The flow rate is
far from linear, above all near arrest, so its interval is found by inverting the band. It then
covers the truth as often as the band does.

Flow rates here are relative to any velocity that all walls share, and run forwards.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

# Up to this relative change the tangent gives the flow rate, to a few percent of that change.
_TANGENT_REACH = 0.1
# Where an edge of the band is flat or falls, a step assumes this much of the curve's rise.
_LEAST_RISE = 0.1
# An edge that is further off than this factor in G is taken to be nowhere.
_FARTHEST = 1e3
_MOST_SOLVES = 25


@dataclass(frozen=True)
class BandPoint:
    """A point of the curve, with dQ/dG there and the band's half-width in G."""

    gradient: float
    flow_rate: float
    slope: float
    half_width: float


class Curve(Protocol):
    @property
    def dragged(self) -> bool:
        """Whether walls move against each other, so that G and Q may have either sign."""

    @property
    def additive(self) -> bool:
        """Whether the band is even in G, and not in its logarithm."""

    def point_at(self, gradient: float, side: int) -> BandPoint:
        """Near arrest it may give a point further to `side`, which can only widen the interval."""


def moved(curve: Curve, gradient: float, point: BandPoint, side: int) -> float:
    """`gradient` moved up (`side` 1) or down (-1) by the band's width at `point`."""
    if curve.additive:
        return gradient + side * point.half_width
    spread = point.half_width / point.gradient if point.half_width else 0.0
    return gradient * (math.exp(spread) if spread < math.log(_FARTHEST) else math.inf) ** side


def no_limit(curve: Curve, side: int) -> float:
    return side * math.inf if side > 0 or curve.dragged else 0.0


def flow_rate_at_edge(curve: Curve, gradient: float, start: BandPoint, side: int) -> float:
    """The highest (`side` 1) or lowest (-1) flow rate, from `start` on, that may need `gradient`.

    Secants on the gradient of the point, in which the band's edge is nearly straight.
    """
    point, last = start, None
    bracket = [-math.inf, math.inf]
    farthest = _FARTHEST * max(abs(gradient), start.half_width if curve.dragged else 0.0)
    for _ in range(_MOST_SOLVES):
        miss = moved(curve, gradient, point, side) - point.gradient
        if not (curve.dragged or point.flow_rate) and miss <= 0:
            return 0.0
        if last is not None and point.gradient == last[0]:
            return point.flow_rate  # as near arrest as the curve goes
        rise = 1.0 if last is None else (last[1] - miss) / (point.gradient - last[0])
        step = miss / max(rise, _LEAST_RISE)
        if not abs(point.gradient + step) <= farthest:
            break
        if abs(point.slope * step) < _TANGENT_REACH * abs(point.flow_rate):
            return _along_tangent(curve, point, step)
        bracket[miss < 0] = point.gradient
        ahead = point.gradient + step
        if not bracket[0] < ahead < bracket[1] and step:
            ahead = sum(bracket) / 2
        point, last = curve.point_at(ahead, side), (point.gradient, miss)
    return no_limit(curve, side)


def _along_tangent(curve: Curve, point: BandPoint, step: float) -> float:
    """In log-log axes where there are any, which is exact for a power law."""
    if curve.dragged:
        return point.flow_rate + point.slope * step
    power = point.slope * point.gradient / point.flow_rate
    return point.flow_rate * max(1 + step / point.gradient, 0.0) ** power
