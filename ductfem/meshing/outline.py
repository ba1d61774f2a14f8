"""The boundary of one region as short segments, in the frame of the mesh."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.meshing import bulge

_SAMPLES, _SAMPLINGS = 64, 7  # which find a parameter nearly to round-off
_SMOOTH = 1e-6  # radians
_SIGNS = (-1.0) ** np.arange(bulge.TERMS)


class Unmeshable(Exception):
    """The walls near `point`, in the frame of the mesh, defeat the mesher."""

    def __init__(self, point: complex) -> None:
        self.point = point


@dataclass(frozen=True)
class Frame:
    """Mesh coordinates are (x + iy - origin) / length."""

    origin: complex
    length: float

    def inward(self, x: Any, y: Any) -> Any:
        return ((x - self.origin.real) + 1j * (y - self.origin.imag)) / self.length

    def outward(self, points: Any) -> Array:
        """Mesh points as metres, with x and y along a new last axis."""
        moved = np.asarray(points) * self.length + self.origin
        return np.stack([moved.real, moved.imag], axis=-1)


@dataclass(frozen=True)
class Outline:
    """Segments in order, loop after loop, with the fluid on their left.

    Segment i runs from vertex i to vertex `following[i]`; `label` numbers its boundary. On a
    fin, `twin` is the segment of the other side, which runs the other way; elsewhere it is -1.
    Labels from `first_mirror` on are those of mirror lines.
    """

    start: Array
    bulges: Array
    label: Array
    loop: Array
    twin: Array
    first_mirror: float = np.inf

    @cached_property
    def following(self) -> Array:
        following = np.arange(1, len(self.loop) + 1)
        last = np.flatnonzero(np.append(self.loop[1:] != self.loop[:-1], True))
        following[last] = np.append(0, last[:-1] + 1)
        return following

    @cached_property
    def preceding(self) -> Array:
        return np.argsort(self.following)

    @cached_property
    def chord(self) -> Array:
        return self.start[self.following] - self.start

    @cached_property
    def length(self) -> Array:
        return np.abs(self.chord)

    @cached_property
    def curved(self) -> Array:
        return np.asarray(self.bulges.any(axis=1))

    @cached_property
    def fin_tip(self) -> Array:
        """Whether each vertex is the free end of a fin."""
        return np.asarray(self.twin == self.preceding)

    @cached_property
    def on_fin(self) -> Array:
        """Whether a fin begins or ends at each vertex."""
        return np.asarray(np.maximum(self.twin, self.twin[self.preceding]) >= 0)

    @cached_property
    def angle(self) -> Array:
        """The angle that the fluid fills at each vertex: 0 at a cusp, π on a smooth wall."""
        leaving = self.chord + self.bulges @ _SIGNS
        arriving = (self.chord - self.bulges.sum(axis=1))[self.preceding]
        chords = np.angle(-self.chord[self.preceding] / self.chord) % (2 * np.pi)
        # Corrected from the chords' angle, which tells a cusp from a knife edge.
        bend = np.angle(arriving / self.chord[self.preceding]) - np.angle(leaving / self.chord)
        return np.where(self.fin_tip, 2 * np.pi, np.clip(chords + bend, 0, 2 * np.pi))

    @cached_property
    def seamless(self) -> Array:
        """Whether each vertex would lie on a smooth wall, or on none, if the mirrors were gone."""
        mirror = self.label >= self.first_mirror
        count = mirror.astype(int) + mirror[self.preceding]
        return np.asarray((count == 2) | (np.abs(self.angle * (1 + count) - np.pi) <= _SMOOTH))

    def point(self, segments: Array, t: Array) -> Array:
        """Points at parameters `t`, one row for each of `segments`."""
        straight = self.start[segments, None] + self.chord[segments, None] * t
        return straight + bulge.offset(self.bulges[segments], t)

    def reaching(self, segments: Array, distance: Array, from_end: Array) -> Array:
        """The parameter at which each segment is this far from its start, or from its end."""
        origin = self.start[np.where(from_end, self.following[segments], segments)]

        # Ever finer samples round the crossing: far fewer calls than halving would take.
        share, width = np.zeros(len(segments)), 1.0
        for _ in range(_SAMPLINGS):
            width /= _SAMPLES
            trials = share[:, None] + width * np.arange(1, _SAMPLES)
            points = self.point(segments, np.where(from_end[:, None], 1 - trials, trials))
            short = np.abs(points - origin[:, None]) < distance[:, None]
            share += width * np.logical_and.accumulate(short, axis=1).sum(axis=1)
        share += width / 2
        return np.where(from_end, 1 - share, share)

    def cut(self, segments: Array, t: Array) -> Outline:
        """A copy with each of `segments` cut at its `t`; a segment may be named repeatedly."""
        segments, t = self._on_both_sides(segments, t)
        parent = np.concatenate([np.arange(len(self.start)), segments])
        begin = np.concatenate([np.zeros(len(self.start)), t])
        order = np.lexsort((begin, parent))
        parent, begin = parent[order], begin[order]
        finish = np.append(begin[1:], 0.0)
        finish[finish == 0] = 1.0
        start = self.start[parent] + self.chord[parent] * begin
        bulges = self.bulges[parent]
        changed = np.flatnonzero(self.curved[parent] & (finish - begin < 1))
        if len(changed):
            samples = begin[changed, None] + (finish - begin)[changed, None] * bulge.SAMPLES
            offsets = bulge.offset(bulges[changed], samples)
            start[changed] += offsets[:, 0]
            bulges[changed] = bulge.fit(offsets)
        twin = self.twin[parent]
        rank = np.arange(len(parent)) - np.searchsorted(parent, parent)
        twin = np.where(twin < 0, -1, np.searchsorted(parent, twin, side="right") - 1 - rank)
        # Round-off would part the new vertices on a fin's two sides.
        second_side = np.flatnonzero((twin >= 0) & (twin < np.arange(len(twin))) & (rank > 0))
        start[second_side] = start[twin[second_side] + 1]
        return Outline(
            start, bulges, self.label[parent], self.loop[parent], twin, self.first_mirror
        )

    def _on_both_sides(self, segments: Array, t: Array) -> tuple[Array, Array]:
        """A fin's sides are cut alike. If both ask, the first has its way."""
        twin = self.twin[segments]
        heard = (twin > segments) | ~np.isin(twin, segments)
        mirrored = heard & (twin >= 0)
        return np.append(segments[heard], twin[mirrored]), np.append(t[heard], 1 - t[mirrored])
