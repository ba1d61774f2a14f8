"""Edges that only continue each other, made one: where a drawing cuts a wall is no symmetry."""

from __future__ import annotations

import math
from collections import Counter

from ductfem.geometry.curves import Arc, Curve, Line
from ductfem.geometry.loops import Edge, Region


def joined(region: Region, tolerance: float) -> Region:
    """The same passage, with no vertex inside a straight or elliptic stretch of one name."""
    # Where walls touch, and along fins, the mesher needs the vertex on both sides.
    visits = Counter(curve.start for curve, _ in region.edges)

    def as_one(first: Edge, second: Edge) -> Edge | None:
        if first.name != second.name or visits[second.curve.start] > 1:
            return None
        curve = _continued(first.curve, second.curve, tolerance)
        return None if curve is None else Edge(curve, first.name)

    loops = []
    for loop in region.loops:
        edges = [loop[0]]
        for edge in loop[1:]:
            if longer := as_one(edges[-1], edge):
                edges[-1] = longer
            else:
                edges.append(edge)
        if len(edges) > 1 and (longer := as_one(edges[-1], edges[0])):
            edges = [longer, *edges[1:-1]]
        loops.append(tuple(edges))
    return Region(tuple(loops))


def _continued(first: Curve, second: Curve, tolerance: float) -> Curve | None:
    if isinstance(first, Line) and isinstance(second, Line):
        start, joint, end = complex(*first.start), complex(*first.end), complex(*second.end)
        turn = (end - joint) * (joint - start).conjugate()
        if turn.real > 0 and abs(turn.imag) <= tolerance * abs(end - start):
            return Line(first.start, second.end)
    elif isinstance(first, Arc) and isinstance(second, Arc):
        radial, tangential = complex(*first.radial), complex(*first.tangential)
        cos, sin = math.cos(first.sweep), math.sin(first.sweep)
        misses = (
            radial * cos + tangential * sin - complex(*second.radial),
            tangential * cos - radial * sin - complex(*second.tangential),
        )
        if max(map(abs, misses)) <= tolerance:
            sweep = math.tau if first.start == second.end else first.sweep + second.sweep
            return Arc(first.start, second.end, first.radial, first.tangential, sweep)
    return None
