"""A section's outline as points and as SVG."""

from __future__ import annotations

import html
import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.basics.constants import COLOURS
from ductfem.geometry.conditions import Condition, Free
from ductfem.geometry.curves import Arc, Box, Curve, Line
from ductfem.geometry.loops import Region

_SIZE, _MARGIN, _LINE, _MOST_NAMES = 240, 10, 18, 12


def polyline(curve: Curve) -> Array:
    """Enough points along the curve to draw it."""
    if isinstance(curve, Line):
        return np.array([curve.start, curve.end])
    steps = math.ceil(curve.sweep / 0.04) if isinstance(curve, Arc) else 16
    return curve.point(np.linspace(0, 1, steps + 1))


def _text(x: float, row: int, text: str, colour: str) -> str:
    shown = html.escape(re.sub("[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text[:40]))
    return f'<text x="{x:.0f}" y="{_MARGIN + 12 + row * _LINE}" fill="{colour}">{shown}</text>'


def svg(regions: Sequence[Region], boundaries: Mapping[str, Condition], box: Box, unit: str) -> str:
    """The outline to scale, with its size and a key of its boundaries. Free ones are dashed."""
    width, height = box[2] - box[0], box[3] - box[1]
    scale = _SIZE / max(width, height)
    fill, strokes = [], dict.fromkeys(boundaries, "")
    for loop in (loop for region in regions for loop in region.loops):
        runs = []
        for curve, name in loop:
            points = (polyline(curve) - (box[0], box[3])) * (scale, -scale) + _MARGIN
            runs.append(" ".join(f"{x:.2f},{y:.2f}" for x, y in points))
            strokes[name] += f"M{runs[-1]}"
        fill.append(f"M{' '.join(runs)}Z")
    key = width * scale + 3 * _MARGIN
    parts = [
        f'<path d="{"".join(fill)}" fill="#e3eef7" fill-rule="evenodd"/>',
        _text(key, 0, f"{width:.4g} × {height:.4g} {unit}", "#333"),
    ]
    for k, (name, path) in enumerate(strokes.items()):
        colour, free = COLOURS[k % len(COLOURS)], isinstance(boundaries[name], Free)
        dashes = ' stroke-dasharray="5 4"' if free else ""
        parts.append(f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="2"{dashes}/>')
        if k < _MOST_NAMES:
            parts.append(_text(key, k + 1, name + " (free)" * free, colour))
    if len(strokes) > _MOST_NAMES:
        parts.append(_text(key, _MOST_NAMES + 1, f"and {len(strokes) - _MOST_NAMES} more", "#333"))
    rows = min(len(strokes), _MOST_NAMES + 1) + 1
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{key + 260:.0f}" '
        f'height="{max(height * scale, rows * _LINE) + 2 * _MARGIN:.0f}" font-family="sans-serif" '
        f'font-size="13"><rect width="100%" height="100%" fill="white"/>{"".join(parts)}</svg>'
    )
