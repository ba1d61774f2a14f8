"""Closed loops and open strokes from the imperfect curves of a drawing."""
