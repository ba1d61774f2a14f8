"""Meshes: flat ones, and those of solids."""
