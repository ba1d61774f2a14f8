"""The boundary of one region as short segments, in the frame of the mesh."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.geometry.curves import Line
from ductfem.meshing import bulge

_MAX_TURN = np.radians(50)
_CHECKS = np.array([0.01, 0.3, 0.56, 0.99])
_SIGNS = (-1.0) ** np.arange(bulge.TERMS)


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

    Segment i runs from vertex i to vertex `following[i]`; `label` numbers its boundary.
    """

    start: Array
    bulges: Array
    label: Array
    loop: Array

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
    def angle(self) -> Array:
        """The angle that the fluid fills at each vertex: 0 at a cusp, π on a smooth wall."""
        leaving = self.chord + self.bulges @ _SIGNS
        arriving = (self.chord - self.bulges.sum(axis=1))[self.preceding]
        chords = np.angle(-self.chord[self.preceding] / self.chord) % (2 * np.pi)
        # Corrected from the chords' angle, which tells a cusp from a knife edge.
        bend = np.angle(arriving / self.chord[self.preceding]) - np.angle(leaving / self.chord)
        return np.clip(chords + bend, 0, 2 * np.pi)

    def point(self, segments: Array, t: Array) -> Array:
        """Points at parameters `t`, one row for each of `segments`."""
        straight = self.start[segments, None] + self.chord[segments, None] * t
        return straight + bulge.offset(self.bulges[segments], t)

    def cut(self, segments: Array, t: Array) -> Outline:
        """A copy with each of `segments` cut at its `t`; a segment may be named repeatedly."""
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
        return Outline(start, bulges, self.label[parent], self.loop[parent])


def trace(region: Any, frame: Frame, names: Sequence[str]) -> Outline:
    """One segment for each line of the region, and as many as each curve needs."""
    labels = {name: number for number, name in enumerate(names)}
    straight = np.zeros(bulge.TERMS, complex)
    rows: list[tuple[complex, Array, int, int]] = []
    for number, loop in enumerate(region.loops):
        for edge in loop:
            if isinstance(edge.curve, Line):
                rows.append((frame.inward(*edge.curve.start), straight, labels[edge.name], number))
            else:
                pieces = zip(*_pieces(edge.curve, frame, halve=len(loop) < 3), strict=True)
                rows.extend((start, row, labels[edge.name], number) for start, row in pieces)
    return Outline(*(np.array(column) for column in zip(*rows, strict=True)))


def _pieces(curve: Any, frame: Frame, halve: bool) -> tuple[Array, Array]:
    """Starts and bulges of pieces that turn little and that a bulge matches to round-off."""
    local = curve.transformed(np.eye(2), (-frame.origin.real, -frame.origin.imag))
    breaks = np.linspace(0, 1, 3 if halve else 2)
    t = np.append(bulge.SAMPLES, _CHECKS)
    for _ in range(24):
        width = np.diff(breaks)
        points = local.point(breaks[:-1, None] + width[:, None] * t) @ [1, 1j] / frame.length
        samples, checks = points[:, : len(bulge.SAMPLES)], points[:, len(bulge.SAMPLES) :]
        bulges, chord = bulge.fit(samples), samples[:, -1:] - samples[:, :1]
        misfit = checks - samples[:, :1] - chord * _CHECKS - bulge.offset(bulges, _CHECKS)
        steps = np.diff(samples)
        turn = np.abs(np.angle(steps[:, 1:] * steps[:, :-1].conj())).sum(axis=1)
        parts = np.maximum(np.ceil(turn / _MAX_TURN), 1).astype(int)
        parts[(parts == 1) & (np.abs(misfit).max(axis=1) > 1e-13 * np.abs(points).max())] = 2
        if parts.max() == 1:
            break
        cuts = [a + w * np.arange(n) / n for a, w, n in zip(breaks, width, parts, strict=False)]
        breaks = np.append(np.concatenate(cuts), 1.0)
    return samples[:, 0], bulges
