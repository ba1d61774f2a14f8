"""The steps of mending, in order."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ductfem.geometry.loops import Path
from ductfem.geometry.mending.chains import chained
from ductfem.geometry.mending.copies import without_copies, without_repeats
from ductfem.geometry.mending.junctions import with_corners_trimmed, with_ends_landed
from ductfem.geometry.mending.strokes import Stroke
from ductfem.geometry.mending.touches import touching
from ductfem.geometry.topology.gaps import Repair, Tolerances, close_gaps, without_closing_step


class Drawing:
    """A drawing's curves as closed loops and open strokes, with a record of what was changed.

    Making one joins its ends, and `mend` does the rest. A loop is never mended against itself, so
    its sharp tips, short edges and thin parts stay as drawn.
    """

    def __init__(self, paths: Sequence[Path], gap: float | None) -> None:
        self.tolerances = Tolerances.of(paths, gap)
        self.gaps: list[Repair] = []
        self.touches: list[Repair] = []
        self.paths, self.copies = without_repeats(paths)
        self.strokes: list[Stroke] = []
        self._chain(
            without_closing_step(path, self.tolerances.gap) if _steps_back(path) else path
            for path in self.paths
        )
        # Or else the ends of a curve would be joined to those of its own copy.
        self.strokes, copies = without_copies(self.strokes, self.tolerances, whole_open_only=True)
        self.copies += copies
        self._close_gaps()

    @property
    def loops(self) -> list[Stroke]:
        return [stroke for stroke in self.strokes if stroke.closed]

    @property
    def open_strokes(self) -> list[Stroke]:
        return [stroke for stroke in self.strokes if not stroke.closed]

    @property
    def reshaped(self) -> bool:
        """Whether anything was moved, other than ends to close gaps."""
        distances = (copy.repair.distance for copy in self.copies)
        return bool(self.touches) or max(distances, default=0) > self.tolerances.point

    def mend(self) -> None:
        # In halves, a stroke that runs on over its own start is a copy of another.
        halves = [half for stroke in self.open_strokes for half in _halves(stroke)]
        strokes, copies = without_copies([*self.loops, *halves], self.tolerances)
        self.copies += copies
        self._chain(stroke.edges for stroke in strokes)
        self._close_gaps()
        self._land_ends()
        self._chain(stroke.edges for stroke in self.strokes)
        if not self.loops:
            self.strokes = with_corners_trimmed(self.strokes, self.tolerances.point)
        loops, self.touches = touching(self.loops, self.tolerances)
        self.strokes = loops + self.open_strokes
        if self.touches:
            self._land_ends()

    def _chain(self, paths: Iterable[Path]) -> None:
        self.strokes = chained(paths, self.tolerances.point)

    def _close_gaps(self) -> None:
        paths, repairs = close_gaps([s.edges for s in self.open_strokes], self.tolerances)
        if repairs:
            self.gaps += repairs
            self._chain([*(loop.edges for loop in self.loops), *paths])

    def _land_ends(self) -> None:
        self.strokes, repairs = with_ends_landed(self.strokes, self.tolerances)
        self.gaps += repairs


def _steps_back(path: Path) -> bool:
    """Whether its last edge runs against either of its neighbours."""
    before, step, after = (path[k % len(path)].curve for k in (-2, -1, 0))
    way = step.displacement(1.0)
    return bool(min(way @ before.derivative(0.99), way @ after.derivative(0.01)) < 0)


def _halves(stroke: Stroke) -> list[Stroke]:
    middle = len(stroke.edges) // 2
    return [Stroke(edges) for edges in (stroke.edges[:middle], stroke.edges[middle:]) if edges]
