"""Smooth outlines from walls that are known only to a pixel. Points are complex numbers."""
