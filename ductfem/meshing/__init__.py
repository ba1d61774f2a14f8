"""From a section to curved triangles, and their refinement onto the exact curves.

Points and vectors of the plane are complex numbers here and in `fem`.
"""
