"""A section's outline in characters, for a terminal."""

from __future__ import annotations

import string

import numpy as np

from ductfem.geometry.section import Section

_COLUMNS, _ROWS = 64, 20
_CHARACTER_ASPECT = 2  # height over width


def sketch(section: Section) -> tuple[str, dict[str, str]]:
    """The drawing, roughly to scale, and the character that marks each boundary."""
    marks: dict[str, str] = {}
    for name in section.boundaries:
        # A letter of the name if one is unused.
        candidates = (c for c in name + string.ascii_letters if c.isascii() and c.isalnum())
        marks[name] = next((c for c in candidates if c not in marks.values()), "#")
    left, bottom, right, top = section.bounding_box
    cell = max((right - left) / _COLUMNS, (top - bottom) / (_CHARACTER_ASPECT * _ROWS))
    columns = max(round((right - left) / cell), 4)
    rows = max(round((top - bottom) / (_CHARACTER_ASPECT * cell)), 2)
    scale = columns / (right - left), rows / (bottom - top)
    grid = np.full((rows + 1, columns + 1), " ")
    for curve, name in section._edges:
        points = curve.point(np.linspace(0, 1, int(3 * curve.length / cell) + 3))
        column, row = np.rint((points - (left, top)) * scale).astype(int).T
        grid[row.clip(0, rows), column.clip(0, columns)] = marks[name]
    return "\n".join("  " + "".join(line).rstrip() for line in grid), marks
