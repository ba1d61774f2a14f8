"""A shape that kills its process, in a module that sweep workers can import."""

import os

import ductfem as df


def pipe_or_crash(radius):
    if radius == 13:
        os._exit(9)
    return df.shapes.circle(radius)
