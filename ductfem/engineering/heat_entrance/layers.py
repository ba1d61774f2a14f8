"""The mesh of the entrance: one wedge where that will do, with layers as thin as the heat's."""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.engineering.heat_entrance.velocity import Profile
from ductfem.fem.discretization.element import along_edge
from ductfem.flow import statement
from ductfem.flow.folding import first_mesh
from ductfem.flow.result import drive_of
from ductfem.meshing import wall_layers
from ductfem.meshing.cells import EDGES, OPPOSITE
from ductfem.meshing.mesh import Mesh
from ductfem.meshing.symmetry.wedge import SIDES

# With lengths in hydraulic radii, (u/U) ∂θ/∂x = D_h²∇²θ has this D_h².
DIAMETER_SQUARED = 16.0
# Each layer is this much thinner than the last. Refinement does not change that, so it must leave
# the lowest order an error well below its tolerance.
_RATIO, _MOST_LAYERS = 0.47, 26
# The layer on the wall is so thin that heat crosses it within this share of the least x.
_CROSSING = 0.3
# It also lies inside any thin sheared layer, which quadrature might miss: across it u/U departs
# from a line by less than the first share of its rise, or by less than the second number.
_BENT, _SLIGHT = 0.35, 1e-3
# Each wall edge is sounded at these places, since dead fluid may cover a part of it.
_SOUNDINGS, _STEP = np.array([0.1, 0.5, 0.9]), 1e-3


def coarse_mesh(profile: Profile, heated: Array) -> tuple[Mesh, Array]:
    """The flow's cells, or those of its wedge, and a flag for each of their heated boundaries."""
    flow = profile.flow
    task, part = first_mesh(statement.state(flow.section, flow.fluid, drive_of(flow)))
    if task.wedge and all(
        (heated[list(r)] == heated).all() for r in task.wedge.mirrors.renumberings
    ):
        # The wedge's cells come first among those of the whole.
        return part, np.append(heated, [False] * len(SIDES))
    return Mesh.of(profile.cells), heated


def with_layers(mesh: Mesh, heated: Array, profile: Profile, x: float) -> tuple[Mesh, Array]:
    """A mesh that follows the thermal layer from x on, and each triangle's parent."""
    mesh, parent = wall_layers.without_chords(mesh, heated)
    elements, sides = np.nonzero((mesh.labels >= 0) & heated[mesh.labels])
    wanted = np.max([_layers(mesh, elements, sides, t, profile, x) for t in _SOUNDINGS], axis=0)
    layers = np.zeros(len(mesh.points), int)
    np.maximum.at(layers, mesh.triangles[elements[:, None], EDGES[sides]], wanted[:, None])
    mesh, step = wall_layers.layered(mesh, heated, layers, _RATIO)
    return mesh, parent[step]


def _layers(
    mesh: Mesh, elements: Array, sides: Array, t: float, profile: Profile, x: float
) -> Array:
    """How many each wall edge needs, on the line from its parameter t to the opposite corner."""
    on_wall = np.array([along_edge(side, np.array([t, t + _STEP])) for side in range(3)])[sides]
    share = np.append(_RATIO ** np.arange(_MOST_LAYERS + 1), 0)[:, None]
    places = (1 - share) * on_wall[:, :1] + share * np.eye(3)[OPPOSITE[sides], None]
    velocity, points = profile.at(mesh, elements, places), mesh.position(places, elements)
    tangent = np.diff(mesh.position(on_wall, elements))
    height = ((points - points[:, -1:]) * tangent.conj()).imag / np.abs(tangent)

    fastest = np.maximum(velocity, velocity[:, -1:])
    thick = (fastest * height**2 > _CROSSING * DIAMETER_SQUARED * x)[:, :-2]
    rise = velocity[:, :-1] - velocity[:, -1:]
    bend = np.abs(rise[:, 1:] - _RATIO * rise[:, :-1])
    bent = bend > np.maximum(_BENT * np.abs(rise[:, :-1]), _SLIGHT)
    return np.asarray(((thick | bent) * np.arange(1, _MOST_LAYERS + 1)).max(axis=1))
