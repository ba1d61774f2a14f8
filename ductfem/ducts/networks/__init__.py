"""Segments that meet at nodes."""
