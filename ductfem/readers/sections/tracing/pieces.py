"""A closed chain of points, cut into the fewest pieces that each follow a line or a circle."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ductfem.basics.arrays import Array

# Enough to tell whether some line or circle stays within the tolerance, in all but close calls.
_REWEIGHTINGS = 12
# Fewer points than this always lie near a circle, so that fitting one says nothing.
_FEWEST_ON_ARC = 5
# Moving the breaks and refitting has settled by then.
_ROUNDS = 4


class Track(NamedTuple):
    """The line or circle bend·|w|² + slope·w + level = 0, where w is measured from `origin`.

    The gradient has unit length on the track, and points to the right of the way along it.
    """

    origin: complex
    bend: float
    slope: complex
    level: float

    def gradient(self, points: Any) -> Any:
        return 2 * self.bend * (points - self.origin) + self.slope

    def offset(self, points: Any) -> Any:
        """The distance to the right of the track."""
        w = points - self.origin
        value = self.bend * abs(w) ** 2 + (w * self.slope.conjugate()).real + self.level
        return 2 * value / (1 + abs(self.gradient(points)))

    def tangent(self, points: Any) -> Any:
        return np.exp(1j * np.angle(1j * self.gradient(points)))

    def foot(self, points: Any) -> Any:
        """The nearest point of the track."""
        return points + 1j * self.tangent(points) * self.offset(points)

    def progress(self, points: Array) -> Array:
        """How far along the track each point lies from the first."""
        steps = np.diff(self.foot(points)) * self.tangent(points[1:]).conj()
        return np.append(0.0, np.cumsum(np.copysign(abs(steps), steps.real)))


class Piece(NamedTuple):
    """The points from `start` up to `stop`, counted on round the chain past its end."""

    start: int
    stop: int
    track: Track

    @property
    def size(self) -> int:
        return self.stop - self.start


@dataclass(frozen=True)
class Chain:
    """Points about a pixel apart, within `tolerance` of the wall that they trace.

    Pixels and blur take as much as `cut` off the tip of a right angle.
    """

    points: Array
    tolerance: float
    cut: float
    _tracks: dict[tuple[int, int], Track | None] = field(default_factory=dict)

    @property
    def blunted(self) -> int:
        """How many points on each side of a corner may be off the wall."""
        return round(2 * self.cut)

    @cached_property
    def pieces(self) -> list[Piece]:
        return _pieces_of(self)

    def between(self, start: int, stop: int) -> Array:
        return self.points.take(np.arange(start, stop), mode="wrap")

    def break_at(self, index: int) -> complex:
        """Halfway between a piece's first point and the point before."""
        return complex(self.between(index - 1, index + 1).mean())

    def piece(self, start: int, stop: int) -> Piece | None:
        """These points as one piece, if they follow a line or a circle."""
        key = start % len(self.points), stop - start
        if key not in self._tracks:
            margin = min(self.blunted, (stop - start) // 4)
            core = self.between(start + margin, stop - margin)
            if len(core) < 2:
                core = self.between(start - 1, stop + 1)
                self._tracks[key] = _fitted(core, np.ones(len(core)) / len(core), curved=False)
            else:
                self._tracks[key] = track_of(core, self.tolerance)
        track = self._tracks[key]
        return None if track is None else Piece(start, stop, track)


def track_of(points: Array, tolerance: float) -> Track | None:
    """The least-squares line, or else circle, if any such passes within `tolerance` of all."""
    for curved in (False, True)[: 1 + (len(points) >= _FEWEST_ON_ARC)]:
        weights = np.full(len(points), 1 / len(points))
        best = track = _fitted(points, weights, curved)
        # Lawson's reweighting closes in on the least greatest distance from both sides.
        for _ in range(_REWEIGHTINGS):
            distances = abs(track.offset(points))
            if distances.max() <= tolerance:
                along = best.progress(points)
                # Both sides of a thin fin lie near one line, too.
                if (np.maximum.accumulate(along) - along).max() <= 2 * tolerance:
                    return best
                break
            if weights @ distances**2 > tolerance**2 or not weights @ distances:
                break
            weights = weights * distances / (weights @ distances)
            track = _fitted(points, weights, curved)
    return None


def _fitted(points: Array, weights: Array, curved: bool) -> Track:
    """The best line, or Taubin's circle, which stays sound as it straightens."""
    origin = complex(weights @ points)
    w = points - origin
    squares = abs(w) ** 2
    spread = float(weights @ squares)
    if curved and spread > 0:
        scale = 2 * math.sqrt(spread)
        columns = np.array([(squares - spread) / scale, w.real, w.imag])
        a, b, c = np.linalg.eigh((columns * weights) @ columns.T)[1][:, 0].tolist()
        track = Track(origin, a / scale, complex(b, c), -a / scale * spread)
    else:
        track = Track(origin, 0.0, complex(1j * np.exp(0.5j * np.angle(weights @ w**2))), 0.0)
    if (np.diff(points) * track.gradient(points[1:]).conj()).imag.sum() < 0:
        return Track(origin, -track.bend, -track.slope, -track.level)
    return track


def _pieces_of(chain: Chain) -> list[Piece]:
    """Split at the most prominent points until all fits, then undo the needless splits."""
    count = len(chain.points)
    first = int(np.argmax(abs(chain.points - chain.points.mean())))
    second = first + int(np.argmax(abs(chain.between(first, first + count) - chain.points[first])))
    pieces, waiting = [], [(second, first + count), (first, second)]
    while waiting:
        start, stop = waiting.pop()
        if piece := chain.piece(start, stop):
            pieces.append(piece)
        else:
            middle = start + _most_prominent(chain.between(start, stop + 1))
            waiting += [(middle, stop), (start, middle)]
    for _ in range(_ROUNDS):
        pieces = _with_best_breaks(chain, _without_needless(chain, pieces))
    return pieces


def _most_prominent(points: Array) -> int:
    """The inner point farthest from the chord."""
    chord, inner = points[-1] - points[0], points[1:-1] - points[0]
    share = np.clip((inner / chord).real, 0, 1) if chord else 0
    return 1 + int(np.argmax(abs(inner - share * chord)))


def _rotated(chain: Chain, pieces: list[Piece]) -> list[Piece]:
    """The same pieces, with the first one last."""
    (start, stop, track), count = pieces[0], len(chain.points)
    return [*pieces[1:], Piece(start + count, stop + count, track)]


def _without_needless(chain: Chain, pieces: list[Piece]) -> list[Piece]:
    """Join neighbours that fit as one, and share a piece out if both its neighbours can take it."""
    unchanged = 0
    while unchanged < len(pieces) > 2:
        before, piece, after = pieces[:3]
        if (joined := chain.piece(before.start, piece.stop)) and _is_no_worse(joined, pieces[:2]):
            pieces, unchanged = [joined, *pieces[2:]], 0
        elif shared := _divided(chain, before, after, piece.start, piece.stop):
            pieces, unchanged = [*shared, *pieces[3:]], 0
        else:
            pieces, unchanged = _rotated(chain, pieces), unchanged + 1
    return pieces


def _is_no_worse(new: Piece, old: list[Piece]) -> bool:
    """A long straight wall is not bent to take in the start of a curve."""
    longest = max(old, key=lambda piece: piece.size)
    return not new.track.bend or bool(longest.track.bend) or longest.size < 0.8 * new.size


def _with_best_breaks(chain: Chain, pieces: list[Piece]) -> list[Piece]:
    for _ in pieces:
        before, after = pieces[:2]
        low, high = before.stop - before.size // 2, after.start + after.size // 2
        moved = _divided(chain, before, after, low, high) or (before, after)
        pieces = _rotated(chain, [*moved, *pieces[2:]])
    return pieces


def _divided(
    chain: Chain, before: Piece, after: Piece, low: int, high: int
) -> tuple[Piece, Piece] | None:
    """The two pieces, meeting where between `low` and `high` the points change tracks."""
    points = chain.between(low, high)
    gains = after.track.offset(points) ** 2 - before.track.offset(points) ** 2
    middle = low + int(np.argmax(np.append(0.0, np.cumsum(gains))))
    first = chain.piece(before.start, middle)
    second = first and chain.piece(middle, after.stop)
    if first and second and _is_no_worse(first, [before]) and _is_no_worse(second, [after]):
        return first, second
    return None
