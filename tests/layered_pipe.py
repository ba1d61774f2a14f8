"""Core-annular Poiseuille flow: radius 1, G = 2, so that the stress is r in both fluids.

The core, of radius 1/2, has a viscosity of 10, and the layer one of 1.
"""

import math
from functools import cache

import ductfem as df

PIPE = df.shapes.circle(1)
RATES = math.pi / 4 * (3 / 8 + 1 / 160), math.pi * 9 / 64


@cache
def layered_flow():
    zones = [(PIPE.layer(0.5), df.fluids.Newtonian(1))]
    return df.solve(PIPE, df.fluids.Newtonian(10), zones=zones, pressure_gradient=2)
