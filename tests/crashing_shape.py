"""A shape that kills its process, in a module that sweep workers can import."""

import os

import ductfem as df


def pipe_or_crash(radius, log=None):
    if radius == 13:
        if log:
            with open(log, "a") as deaths:
                deaths.write("died\n")
        os._exit(9)
    return df.shapes.circle(radius)
