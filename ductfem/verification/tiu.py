"""The geometric parameters of Tiu's Appendix D."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from ductfem import shapes
from ductfem.geometry.section import Section
from ductfem.kozicki.parameters import geometric_parameters
from ductfem.verification.checks import Check, Computed, Group, Reference, table

RTOL = 1e-6
FAMILIES: dict[str, Callable[[float], Section]] = {
    "circle": lambda _: shapes.circle(1),
    "slit": lambda _: shapes.slit(1),
    "rectangle": lambda ratio: shapes.rectangle(1, ratio),
    "annulus": lambda ratio: shapes.annulus(ratio, 1),
    "ellipse": lambda ratio: shapes.ellipse(1, ratio),
    "isosceles_triangle": shapes.isosceles_triangle,
    "regular_polygon": lambda sides: shapes.regular_polygon(int(sides)),
    "star": lambda points: shapes.cusped_star(int(points)),
    "square_rod_array": lambda pitch: shapes.rod_array(pitch, "square"),
    "triangular_rod_array": lambda pitch: shapes.rod_array(pitch, "triangular"),
}
# Table D-8, square arrays: pitch ratio, a + b as printed, and NGSolve 6.2 on the geometry below.
_FINITE_ARRAYS = (
    (1.07, "1.2006", 1.094002),
    (1.23, "1.8919", 1.876654),
    (1.47, "2.5519", 2.538645),
    (2.0, "3.6650", 3.633814),
)

Pairs = Callable[[str, float], Any]


def parameter_cache() -> Pairs:
    """a and b by family and parameter, each solved once in a run."""
    return cache(lambda family, value: geometric_parameters(FAMILIES[family](value), RTOL))


def appendix_d(pairs: Pairs, quick: bool) -> Group:
    def compute(family: str, value: float, name: str) -> Computed:
        pair = pairs(family, value)
        return Computed(getattr(pair, name), pair.error, RTOL)

    rows = table("tiu_parameters.csv")
    if quick:
        last = {row["family"]: row for row in rows}
        rows = [r for r in rows if r is last[r["family"]] or r["family"] == "square_rod_array"]
    checks = [
        Check(
            f"{row['table']} {row['family'].replace('_', ' ')} {row['parameter']}".rstrip(),
            name,
            row[name],
            partial(compute, row["family"], float(row["parameter"] or 0), name),
            Reference(float(row[f"{name}_reference"]), 1e-8, row["method"]),
        )
        for row in rows
        for name in "ab"
    ]
    return Group("Tiu, Appendix D: a and b", checks)


def finite_arrays(quick: bool) -> Group:
    checks = [
        Check(
            f"D-8 square bundle {pitch:g}",
            "a + b",
            printed,
            partial(_sixteen_rods, pitch),
            Reference(reference, 1e-5, "NGSolve"),
            informal=True,
        )
        for pitch, printed, reference in _FINITE_ARRAYS[-1 if quick else 0 :]
    ]
    return Group(
        "Tiu, Table D-8: finite arrays",
        checks,
        "The thesis does not describe these bundles. The geometry here is inferred: 4 x 4 rods in "
        "a square shell four pitches wide, with only the rods counted in the perimeter. None was "
        "found for the triangular bundles.",
    )


def _sixteen_rods(pitch_ratio: float) -> Computed:
    rtol = 1e-4
    section = shapes.rod_bundle(
        16, pitch_ratio, "square", shell="square", shell_radius=4 * pitch_ratio
    )
    pair = geometric_parameters(section, rtol)
    rods_only = (section.wetted_perimeter / (16 * math.tau)) ** 2
    return Computed((pair.a + pair.b) * rods_only, pair.error, rtol)
