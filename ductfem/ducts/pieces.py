"""Any number of segments, as flat arrays."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from itertools import chain
from operator import attrgetter

import numpy as np

from ductfem.basics import checks
from ductfem.basics.arrays import Array
from ductfem.basics.constants import STANDARD_GRAVITY
from ductfem.ducts.segment import Segment
from ductfem.ducts.similarity import Catalogue, scales_freely
from ductfem.ducts.tapers import Blend, are_alike, blend_of
from ductfem.errors import InputError
from ductfem.geometry.section import Section

# Ends whose sizes differ by less than this share are those of a straight piece.
_STRAIGHT = 1e-12
_FIELDS = tuple(each.name for each in fields(Segment))


@dataclass(frozen=True)
class Pieces:
    """`shapes` and `scales` have a row for the starts and one for the ends.

    A piece is one section of the `catalogue` at a scale that changes linearly, unless it has an
    entry in `blends`. `place` names a piece in a message.
    """

    catalogue: Catalogue
    shapes: Array
    scales: Array
    blends: dict[int, Blend]
    lengths: Array
    rises: Array
    loss_coefficients: Array
    density: float | None
    names: tuple[str, ...]
    place: Callable[[int], str]

    def __len__(self) -> int:
        return len(self.lengths)

    def at_ends(self, measure: Callable[[Section], float], power: int) -> Array:
        """A measure of the sections, which goes as this power of their size."""
        of_shapes = np.array([measure(section) for section in self.catalogue.sections])
        return np.asarray(of_shapes[self.shapes] * self.scales**power)

    @property
    def areas(self) -> Array:
        return self.at_ends(attrgetter("area"), 2)

    @property
    def tapered(self) -> Array:
        resized = np.abs(self.scales[1] / self.scales[0] - 1) > _STRAIGHT
        return np.asarray(resized | (self.shapes[0] != self.shapes[1]))

    @property
    def lifts(self) -> Array:
        """The pressure that raises the fluid through each piece."""
        return (self.density or 0.0) * STANDARD_GRAVITY * self.rises


def pieces_of(
    segments: Sequence[Segment],
    counts: Array,
    density: float | None,
    unnamed: Callable[[int], str],
) -> Pieces:
    """Each segment stands for its count of pieces. `unnamed` places a piece with no name."""
    owners = np.repeat(np.arange(len(segments)), counts)

    def place(piece: int) -> str:
        segment = segments[owners[piece]]
        return segment.name if segment.name and counts[owners[piece]] == 1 else unnamed(piece)

    # One pass over the segments, since in a long list each is a wait for memory.
    values = list(chain.from_iterable(map(attrgetter(*_FIELDS), segments)))
    given = {name: values[k :: len(_FIELDS)] for k, name in enumerate(_FIELDS)}
    has_arrays = given["_count"].count(None) < len(segments)

    def column(name: str) -> Array:
        if has_arrays:
            return np.concatenate(list(map(np.broadcast_to, given[name], counts)))
        return np.array(given[name], float)[owners]

    catalogue = Catalogue()
    tapers = [k for k, end in enumerate(given["end"]) if end is not None]
    entered = catalogue.enter(given["section"] + [given["end"][k] for k in tapers])
    ends = np.arange(len(segments))
    ends[tapers] = len(segments) + np.arange(len(tapers))
    shapes, scales = (each[np.array([owners, ends[owners]])] for each in entered)
    scales *= [column("scale"), column("end_scale")]
    pieces = Pieces(
        catalogue,
        shapes,
        scales,
        {},
        column("length"),
        column("rise"),
        column("loss_coefficient"),
        None if density is None else checks.positive("density", density),
        tuple(np.array(given["name"], object)[owners]),
        place,
    )
    if density is None:
        for name, amounts in (
            ("rise", pieces.rises),
            ("loss coefficient", pieces.loss_coefficients),
        ):
            for piece in np.flatnonzero(amounts)[:1]:
                raise InputError(f"{place(piece)} has a {name}, which needs a density; give one")
    _join_alike_ends(pieces)
    _blend_the_rest(pieces, lambda piece: segments[owners[piece]])
    return pieces


def _join_alike_ends(pieces: Pieces) -> None:
    """An end that is its start but for rounding becomes a copy of it, with the same area."""
    sections, (starts, ends) = pieces.catalogue.sections, pieces.shapes
    for start, end in np.unique(pieces.shapes[:, starts != ends], axis=1).T:
        if scales_freely(sections[start]) and are_alike(sections[start], sections[end]):
            chosen = (starts == start) & (ends == end)
            pieces.scales[1, chosen] *= math.sqrt(sections[end].area / sections[start].area)
            ends[chosen] = start


def _blend_the_rest(pieces: Pieces, segment_of: Callable[[int], Segment]) -> None:
    """Those that scaling cannot describe get sections of their own."""
    catalogue, (starts, ends) = pieces.catalogue, pieces.shapes
    is_bound = np.array([not scales_freely(section) for section in catalogue.sections])
    for piece in np.flatnonzero((starts != ends) | is_bound[starts]).tolist():
        segment, made = segment_of(piece), []
        for given, shape, scale in zip(
            (segment.section, segment.end or segment.section),
            pieces.shapes[:, piece],
            pieces.scales[:, piece],
            strict=True,
        ):
            factor = scale * math.sqrt(catalogue.sections[shape].area / given.area)
            made.append(given if abs(factor - 1) <= _STRAIGHT else given.scale(factor))
        pieces.shapes[:, piece], pieces.scales[:, piece] = catalogue.enter(made)
        if starts[piece] != ends[piece]:
            try:
                pieces.blends[piece] = blend_of(*made)
            except InputError as error:
                raise InputError(f"{pieces.place(piece)}: {error}") from None
