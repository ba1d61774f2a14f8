"""Cubic curves with a continuous tangent, fitted by least squares along several pieces."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ductfem.basics.arrays import Array
from ductfem.geometry.splines import bernstein_matrix
from ductfem.readers.sections.tracing.pieces import Chain, Piece

# One cubic follows this much of a circle to 1e-4 of its radius.
_WIDEST_TURN = math.radians(70)
# In pixels. A shorter cubic would follow the steps of the pixels.
_SHORTEST_SPAN = 4.0
# Too weak to move a span that has points, but it settles one that has none.
_STIFFNESS = 0.02
# The greatest miss of a least-squares fit is this much more than the least possible.
_SLACK = 1.25
# Times that the points slide to their nearest places, and that poor spans are halved.
_SLIDES = 3
_REFINEMENTS = 3


def spline_along(chain: Chain, pieces: list[Piece], ends: tuple[complex, complex] | None) -> Array:
    """Four Bézier control points to a row, from corner to corner or, with no `ends`, all round."""
    points, places, knots = _laid_out(chain, pieces, ends)
    for _ in range(_REFINEMENTS):
        for _ in range(_SLIDES):
            span = np.clip(np.searchsorted(knots, places) - 1, 0, len(knots) - 2)
            widths = np.diff(knots)
            t = (places - knots[span]) / widths[span]
            controls = _least_squares(points, span, t, widths, ends)
            misses = points - (bernstein_matrix(3, t) * controls[span]).sum(axis=1)
            rates = (bernstein_matrix(2, t) * np.diff(controls)[span]).sum(axis=1)
            misses *= np.exp(-1j * np.angle(rates))
            places = np.clip(places + misses.real, knots[0], knots[-1])
        poor = np.unique(span[abs(misses.imag) > _SLACK * chain.tolerance])
        poor = poor[widths[poor] > 2 * _SHORTEST_SPAN]
        if not len(poor):
            break
        knots = np.sort(np.append(knots, knots[poor] + widths[poor] / 2))
    return controls


def _laid_out(
    chain: Chain, pieces: list[Piece], ends: tuple[complex, complex] | None
) -> tuple[Array, Array, Array]:
    """The points, how far along the wall each lies, and the places where cubics meet."""
    breaks = [chain.break_at(piece.start) for piece in pieces] + [chain.break_at(pieces[-1].stop)]
    if ends:
        breaks[0], breaks[-1] = ends
    points, places, knots = [], [], [0.0]
    for piece, (start, end) in zip(pieces, pairwise(breaks), strict=True):
        points.append(chain.between(piece.start, piece.stop))
        along = piece.track.progress(np.concatenate([[start], points[-1], [end]]))
        length = max(along[-1], 1.0)
        places.append(knots[-1] + along[1:-1])
        by_turn = math.ceil(2 * abs(piece.track.bend) * length / _WIDEST_TURN)
        spans = max(1, min(by_turn, int(length / _SHORTEST_SPAN)))
        knots += np.linspace(knots[-1], knots[-1] + length, spans + 1)[1:].tolist()
    margin = min(chain.blunted, knots[-1] / 4) if ends else 0
    along = np.concatenate(places)
    kept = (along >= margin) & (along <= knots[-1] - margin)
    return np.concatenate(points)[kept], along[kept], np.array(knots)


def _least_squares(
    points: Array, span: Array, t: Array, widths: Array, ends: tuple[complex, complex] | None
) -> Array:
    """The unknowns are the position and the derivative at each knot."""
    count = len(widths)
    size = 2 * (count + bool(ends))
    # Each span's control points, from the unknowns at its two knots.
    to_controls = np.zeros((count, 4, 4))
    to_controls[:, :2, 0] = to_controls[:, 2:, 2] = 1
    to_controls[:, 1, 1], to_controls[:, 2, 3] = widths / 3, -widths / 3
    unknowns = (2 * np.arange(count)[:, None] + np.arange(4)) % size

    fitting = np.einsum("pc,pcu->pu", bernstein_matrix(3, t), to_controls[span])
    third_difference = _STIFFNESS * np.array([-1, 3, -3, 1]) @ to_controls
    values = np.concatenate([fitting, third_difference])
    columns = np.concatenate([unknowns[span], unknowns])
    rows = np.repeat(np.arange(len(values)), 4)
    matrix = sparse.csc_matrix((values.ravel(), (rows, columns.ravel())), (len(values), size))

    solution, free = np.zeros(size, complex), np.arange(size)
    if ends:
        solution[[0, -2]] = ends
        free = np.delete(free, [0, size - 2])
    wanted = np.append(points, np.zeros(count)) - matrix @ solution
    matrix = matrix[:, free]
    solution[free] = spsolve((matrix.T @ matrix).astype(complex).tocsc(), matrix.T @ wanted)
    return np.einsum("scu,su->sc", to_controls, solution[unknowns])
