"""Named cross sections. Lengths are in metres and angles in degrees."""

from ductfem.shapes.bundles import rod_bundle, rods_in_shell
from ductfem.shapes.polygons import polygon
from ductfem.shapes.rods import cusped_star, rod_array
from ductfem.shapes.rounded import annulus, circle, ellipse, sector
from ductfem.shapes.straight import (
    film,
    isosceles_triangle,
    l_shape,
    rectangle,
    regular_polygon,
    slit,
    stadium,
    trapezoid,
)

__all__ = [
    "annulus",
    "circle",
    "cusped_star",
    "ellipse",
    "film",
    "isosceles_triangle",
    "l_shape",
    "polygon",
    "rectangle",
    "regular_polygon",
    "rod_array",
    "rod_bundle",
    "rods_in_shell",
    "sector",
    "slit",
    "stadium",
    "trapezoid",
]
