"""SVG path data, read strictly and in full precision.

SVG libraries are built for drawing: they stop silently at a fault, and place a half circle's
centre only to about eight digits.
"""

from __future__ import annotations

import cmath
import math
import re

from ductfem.errors import InputError
from ductfem.geometry.curves import Arc, Curve, Point
from ductfem.geometry.splines import bezier_pieces
from ductfem.geometry.topology.welding import with_ends
from ductfem.readers.sections.outline import check_count
from ductfem.readers.sections.svg.values import NUMBER, number

_NEXT_NUMBER = re.compile(rf"[\s,]*({NUMBER})")
_NEXT_FLAG = re.compile(r"[\s,]*([01])")
_NEXT_COMMAND = re.compile(r"[\s,]*([MmZzLlHhVvCcSsQqTtAa])")
# An ellipse this thin that must grow to reach its ends would dwarf the rest of the drawing.
_NEEDLE = 1e-7
_ARGUMENTS = {"m": 2, "l": 2, "h": 1, "v": 1, "c": 6, "s": 4, "q": 4, "t": 2, "a": 7, "z": 0}


def _commands(data: str) -> list[tuple[str, list[float]]]:
    data, position, command = data.rstrip(" ,\t\r\n"), 0, ""
    commands: list[tuple[str, list[float]]] = []
    while position < len(data):
        start = position
        if match := _NEXT_COMMAND.match(data, position):
            command, position = match[1], match.end()
        else:  # The last command repeats; a move repeats as a line.
            command = {"M": "L", "m": "l", "Z": "", "z": ""}.get(command, command)
        values = []
        for k in range(count := _ARGUMENTS.get(command.lower(), 0)):
            pattern = _NEXT_FLAG if count == 7 and k in (3, 4) else _NEXT_NUMBER
            if match := pattern.match(data, position):
                values.append(number(match[1]))
                position = match.end()
        if not command or len(values) < count or not (commands or command in "Mm"):
            raise InputError(f"a path is damaged at {data[start : start + 30]!r}; export it again")
        commands.append((command, values))
        check_count(len(commands) // 2)
    return commands


def _point(z: complex) -> Point:
    return z.real, z.imag


def subpaths(data: str) -> list[list[Curve]]:
    """The curves of each subpath of a `d` attribute."""
    paths: list[list[Curve]] = []
    here = start = handle = 0j
    previous = ""
    for command, values in _commands(data):
        kind, origin = command.lower(), here if command.islower() else 0j
        if kind in "hv":
            level = complex(origin.real + values[0], here.imag)
            points = [level if kind == "h" else complex(here.real, origin.imag + values[0])]
        else:
            pairs = values[5:] if kind == "a" else values
            points = [origin + complex(x, y) for x, y in zip(pairs[::2], pairs[1::2], strict=True)]
        if kind in "st":
            smooth = previous in ("cs" if kind == "s" else "qt")
            points.insert(0, 2 * here - handle if smooth else here)
        if kind == "m" or previous == "z":
            paths.append([])
        if kind == "m":
            start = points[0]
        elif kind == "z":
            points = [start]
            # Relative steps miss their start by their rounding, which is no edge of the shape.
            if paths[-1] and abs(here - start) <= 1e-5 * paths[-1][-1].length:
                paths[-1][-1:] = with_ends(paths[-1][-1], paths[-1][-1].start, _point(start))
            else:
                paths[-1] += bezier_pieces([_point(here), _point(start)])
        elif kind == "a" and values[0] and values[1]:
            paths[-1] += _arc(here, points[0], *values[:5])
        else:
            paths[-1] += bezier_pieces([_point(z) for z in (here, *points)])
        handle, here, previous = [here, *points][-2], points[-1], kind
    return paths


def _arc(
    start: complex, end: complex, rx: float, ry: float, tilt: float, large: float, positive: float
) -> list[Curve]:
    """By the SVG specification's notes on arcs, in the frame where the ellipse is a circle."""
    turn, rx, ry = cmath.rect(1, math.radians(tilt)), abs(rx), abs(ry)
    chord = (end - start) / turn
    chord = complex(chord.real / rx, chord.imag / ry)
    if not chord:
        return []
    if not 1e-100 < abs(chord) < 1e100 or (abs(chord) > 2 and min(rx, ry) < _NEEDLE * max(rx, ry)):
        raise InputError("an arc's radii are out of all proportion to its ends; correct them")
    # Radii that are too small grow to fit, and those within round-off of it fit exactly.
    half = math.pi / 2 if abs(chord) > 2 - 1e-13 else math.asin(abs(chord) / 2)
    sweep = (math.tau - 2 * half if large else 2 * half) * (1 if positive else -1)
    if abs(sweep) == math.tau:
        raise InputError("an arc ends where it starts; draw a whole circle as two arcs")
    unit = Arc.between((0.0, 0.0), _point(chord), sweep)
    radial, tangential = (
        _point(complex(x * rx, y * ry) * turn) for x, y in (unit.radial, unit.tangential)
    )
    return [Arc(_point(start), _point(end), radial, tangential, unit.sweep)]
