"""Finite bundles of rods in a shell."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.basics.checks import positive, whole
from ductfem.errors import InputError
from ductfem.geometry.curves import Arc, Point
from ductfem.geometry.loops import Edge, Loop, reverse, straight_loop
from ductfem.geometry.section import Section
from ductfem.shapes.registry import choice, passage, shape
from ductfem.shapes.rods import checked_pitch_ratio

_MAX_RODS = 2000
_SHELL_SIDES = {"circle": 0, "square": 4, "hexagon": 6}
_ROW = math.sqrt(3) / 2
# Each lattice's second step, then where its centre may lie: on a rod, in a cell or in a gap.
_LATTICES = {
    "triangular": (complex(0.5, _ROW), (0, complex(0.5, _ROW / 3), 0.5)),
    "square": (1j, (0, 0.5 + 0.5j, 0.5)),
}


def _reach(sites: Array, sides: int) -> Array:
    """The inner radius of the smallest shell round each site. Polygons stand on a side."""
    if not sides:
        return np.abs(sites)
    normals = 1j * np.exp(1j * math.tau * np.arange(sides) / sides)
    return (sites[:, None] / normals).real.max(axis=1)


def _on_lattice(rods: int, lattice: str, sides: int) -> Array:
    """The most compact choice of sites, in pitches."""
    step, centers = _LATTICES[lattice]
    span = np.arange(-math.isqrt(rods) - 2, math.isqrt(rods) + 3)
    choices = []
    for center in centers:
        sites = (span[:, None] + step * span).ravel() - center
        # Opposite sites are taken together, which keeps a part-filled outer row balanced.
        keys = (np.angle(sites * np.exp(0.01j)) % math.pi, np.abs(sites), _reach(sites, sides))
        choices.append(sites[np.lexsort(np.round(keys, 9))[:rods]])
    return min(choices, key=lambda s: (round(_reach(s, sides).max(), 9), round(abs(s.mean()), 9)))


def _on_rings(rods: int) -> Array:
    """One ring of up to six; beyond that a centre rod and rings of 6, 12, 18, ..."""

    def ring(count: int, radius: float) -> list[complex]:
        return list(radius * np.exp(1j * math.tau * np.arange(count) / count))

    if 1 < rods < 7:
        return np.array(ring(rods, 0.5 / math.sin(math.pi / rods)))
    sites, number = [0j], 0
    while len(sites) < rods:
        number += 1
        sites += ring(min(6 * number, rods - len(sites)), number)
    return np.array(sites)


def _shell(sides: int, radius: float) -> Loop:
    if not sides:
        return (Edge(Arc.circle((0.0, 0.0), radius), "shell"),)
    half = math.pi / sides
    corner, angles = radius / math.cos(half), [(2 * k - 1) * half for k in range(sides)]
    return straight_loop([(corner * math.sin(a), -corner * math.cos(a)) for a in angles], "shell")


def _rods(centers: Sequence[Point], radii: Sequence[float]) -> list[Loop]:
    return [(Edge(Arc.circle(c, r), "rods"),) for c, r in zip(centers, radii, strict=True)]


@shape(rods="count", pitch_ratio="number", lattice="text", shell="text")
def rod_bundle(
    rods: int,
    pitch_ratio: float,
    lattice: str = "triangular",
    radius: float = 1,
    *,
    shell: str = "circle",
    shell_radius: float | None = None,
) -> Section:
    """Any number of equal rods in a round, square or hexagonal shell.

    `lattice` is "triangular", "square" or "rings", and `shell` is "circle", "square" or
    "hexagon". `pitch_ratio` is the distance between centres over the rod diameter.
    `shell_radius` runs from the centre to the nearest point of the shell; by default it leaves
    the same gap as there is between rods. Boundaries: `shell`, `rods`.
    """
    rods, radius = whole("rods", rods, 1, _MAX_RODS), positive("radius", radius)
    ratio, lattice = (
        checked_pitch_ratio(pitch_ratio),
        choice("lattice", lattice, [*_LATTICES, "rings"]),
    )
    sides = _SHELL_SIDES[choice("shell", shell, _SHELL_SIDES)]
    sites = _on_rings(rods) if lattice == "rings" else _on_lattice(rods, lattice, sides)
    sites = 2 * ratio * radius * sites
    least, gap = float(_reach(sites, sides).max()) + radius, 2 * (ratio - 1) * radius
    size = least + gap if shell_radius is None else positive("shell_radius", shell_radius)
    if size < least * (1 - 1e-10):
        raise InputError(f"shell_radius is {size:g}; give at least {least:.12g} to hold the rods")
    holes = _rods([(z.real, z.imag) for z in sites.tolist()], [radius] * rods)
    if min(gap, size - least) > 1e-8 * size:
        return passage(_shell(sides, size), *map(reverse, holes))
    from ductfem.geometry.assembly import from_loops, tidy

    return Section(tidy(from_loops([_shell(sides, size)], holes)))


def rods_in_shell(centers: Any, radius: float | Sequence[float], shell: Section) -> Section:
    """Rods at given (x, y) centres inside any section, with one radius or one each.

    Rods may touch each other and the shell. Boundaries: `rods`, and those of the shell.

    >>> from ductfem.shapes import rectangle
    >>> round(rods_in_shell([(-1, 0), (1, 0)], 0.5, rectangle(4, 2)).area, 4)
    6.4292
    """
    from ductfem.geometry.assembly import from_loops, tidy
    from ductfem.geometry.polygons import checked_points

    points = checked_points("centers", centers)
    whole("the number of rods", len(points), 1, _MAX_RODS)
    radii = [positive("radius", r) for r in np.ravel(np.array(radius, object))]
    if len(radii) not in (1, len(points)):
        raise InputError(f"{len(points)} rods have {len(radii)} radii; give one, or one for each")
    if not isinstance(shell, Section):
        raise InputError(f"shell is {shell!r}; give a Section, such as shapes.circle(radius)")
    holes = _rods(points, radii * (len(points) // len(radii)))
    return Section(
        tidy(from_loops(shell._loops, holes)),
        shell._conditions,
        f"{len(points)} rods in {shell.label}",
        _unit_known=shell._unit_known,
    )
