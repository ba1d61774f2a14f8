"""Meshes, through meshio."""
