"""A section cut into the faces that each of its fluids fills."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ductfem.errors import InputError
from ductfem.geometry.loops import Edge, Loop, Region, box_of, place
from ductfem.geometry.section import Section

# The name of an edge between two fluids. No boundary of a section has such a name.
INTERFACE = "\0interface"


class Face(NamedTuple):
    """`material` is 0 for the main fluid, and k for the k-th zone."""

    region: Region
    material: int


def partition(walls: Sequence[Loop], zones: Sequence[Section]) -> tuple[Face, ...]:
    """The faces on the two sides of an interface run along the very same curves."""
    from ductfem.geometry.topology.arrangement import Arrangement
    from ductfem.geometry.topology.welding import resolution

    loops = [[Edge(curve, INTERFACE) for curve, _ in loop] for z in zones for loop in z._loops]
    # Each zone winds by its own bit, so that a winding tells which zones cover a face.
    bits = [1 << k for k, zone in enumerate(zones) for _ in zone._loops]
    tolerance = resolution(box_of(walls, loops))
    drawing = Arrangement(walls, loops, tolerance, may_cross=True, weights=bits)
    covers = [mask if inside else None for inside, mask in drawing.windings()]

    for half, mask in enumerate(covers):
        if mask and mask.bit_count() > 1:
            first, second, *_ = (k + 1 for k in range(len(zones)) if mask >> k & 1)
            raise InputError(
                f"zones {first} and {second} overlap at "
                f"{place(drawing.halves[half].curve.at(0.5))}; cut one out of the other, "
                "as with zone.difference(other)"
            )

    def is_fin(half: int) -> bool:
        return 0 in drawing.walkers(half)

    faces: list[Face] = []
    for material, own in enumerate([0, *(1 << k for k in range(len(zones)))]):
        if own and own not in covers:
            raise InputError(
                f"zone {material} ({zones[material - 1].label}) lies outside the duct, or is "
                "too thin to tell from a wall; check its position and its unit of length"
            )
        if own in covers:
            regions = drawing.regions([mask == own for mask in covers], is_fin)
            faces += [Face(region, material) for region in regions]
    return tuple(faces)
