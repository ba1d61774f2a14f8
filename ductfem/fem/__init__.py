"""Finite elements: the velocity, a stress in equilibrium, their gap and the adaptive loop.

Lengths are in hydraulic radii and every threshold is relative, so size and units do not matter.
A field is an array of (elements, nodes) values. Vectors of the plane are complex numbers.
"""
