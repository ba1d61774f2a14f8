"""The script that a user would write: pygmsh, scikit-fem P2, Picard, Papanastasiou, spsolve."""

from itertools import islice

import numpy as np
import pygmsh
import skfem
from scipy.sparse.linalg import spsolve
from skfem.helpers import dot, grad

from benchmarks import cases
from benchmarks.peers import timed


class PicardScript:
    version = f"pygmsh {pygmsh.__version__}, scikit-fem {skfem.__version__}"
    most_iterations = 200

    def space(self, case):
        return {
            "size": (0.3, 0.2, 0.14, 0.1, 0.07, 0.05, 0.035, 0.025),
            "m": (1e2, 3e2, 1e3, 3e3, 1e4, 1e5),
            "curved": [True, False],
        }

    def steps(self, case, iterations, **settings):
        return timed(islice(_answers(case, **settings), iterations))


@skfem.BilinearForm
def _stiffness(u, v, w):
    return w.viscosity * dot(grad(u), grad(v))


@skfem.LinearForm
def _weights(v, w):
    return v


def _mesh(size, curved):
    with pygmsh.occ.Geometry() as geometry:
        geometry.characteristic_length_min = geometry.characteristic_length_max = size
        geometry.boolean_difference(
            geometry.add_disk((0, 0), cases.OUTER_RADIUS),
            geometry.add_disk((cases.OFFSET, 0), cases.INNER_RADIUS),
        )
        mesh = geometry.generate_mesh(dim=2, order=2 if curved else 1)
    kind, cells = (skfem.MeshTri2, "triangle6") if curved else (skfem.MeshTri, "triangle")
    return kind(mesh.points[:, :2].T.copy(), mesh.cells_dict[cells].T.copy())


def _answers(case, size, m, curved):
    basis = skfem.Basis(_mesh(size, curved), skfem.ElementTriP2())
    weights = _weights.assemble(basis)
    inside = basis.complement_dofs(basis.get_dofs())
    velocity, viscosity = basis.zeros(), 1.0
    while True:
        matrix = _stiffness.assemble(basis, viscosity=viscosity)
        velocity[inside] = spsolve(matrix[inside][:, inside], cases.GRADIENT * weights[inside])
        yield (weights @ velocity,)
        rate = np.hypot(*basis.interpolate(velocity).grad) + 1e-14
        viscosity = rate ** (case.n - 1) - case.yield_stress * np.expm1(-m * rate) / rate
