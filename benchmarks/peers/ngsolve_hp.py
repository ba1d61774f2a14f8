"""NGSolve on a mesh graded by hand: high order, one pass, no error estimate."""

import math
from itertools import islice

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry

from benchmarks import cases
from benchmarks.peers import timed

ng.SetNumThreads(1)
ng.ngsglobals.msg_level = 0

# The person who tunes by hand knows the line of symmetry on which the velocity peaks.
_PEAK_LINE = {
    "square": ((0, 0), (0, 0)),
    "l_shape": ((-0.5, -0.5), (-0.15, -0.15)),
    "annulus": ((-0.7, 0), (-0.4, 0)),
}
_AREA_AND_PERIMETER = {"square": (4, 8), "l_shape": (3, 8), "annulus": (0.75 * np.pi, 3 * np.pi)}


class NGSolvePeer:
    version = f"NGSolve {ng.__version__}"
    most_iterations = 12

    def space(self, case):
        space = {
            "order": (4, 5, 6, 7, 8, 10, 12),
            "size": (2, 1, 0.7, 0.5, 0.35, 0.25, 0.17),
            "quads": [False, True],
            # Without it every Newton step is slower, so it is in doubt only for one pass.
            "condense": [True, False] if case.wants_a_and_b else [True],
        }
        if case.section != "annulus":
            space |= {"levels": (0, 1, 2, 3, 4, 5, 6, 8), "ratio": [0.15, 0.25]}
        if case.section == "l_shape":
            space["graded"] = ["re-entrant", "all"]
        if not case.wants_a_and_b:
            space["extra_quadrature"] = [0, 3]
        return space

    def steps(self, case, iterations, **settings):
        return timed(islice(_answers(case, **settings), iterations))


def make_mesh(section, order, size, quads=False, levels=0, ratio=0.25, graded="all"):
    geometry = SplineGeometry()
    if section == "annulus":
        geometry.AddCircle((0, 0), cases.OUTER_RADIUS, bc="wall")
        geometry.AddCircle(
            (cases.OFFSET, 0), cases.INNER_RADIUS, bc="wall", leftdomain=0, rightdomain=1
        )
    else:
        corners = cases.SQUARE if section == "square" else cases.L_SHAPE
        points = [geometry.AppendPoint(*p, hpref=graded == "all" or p == (0, 0)) for p in corners]
        for start, end in zip(points, points[1:] + points[:1], strict=True):
            geometry.Append(["line", start, end], bc="wall")
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=size, quad_dominated=quads))
    if levels:
        mesh.RefineHP(levels, factor=ratio)
    if section == "annulus":
        mesh.Curve(order)
    return mesh


def solve(form, load):
    """Assemble `form` and solve it for `load`, undoing any static condensation."""
    form.Assemble()
    free = form.space.FreeDofs(form.condense)
    inverse = form.mat.Inverse(free, inverse="sparsecholesky")
    result = load.CreateVector()
    if not form.condense:
        result.data = inverse * load
        return result
    reduced = load.CreateVector()
    reduced.data = load + form.harmonic_extension_trans * load
    result.data = inverse * reduced
    result.data += form.harmonic_extension * result
    result.data += form.inner_solve * load
    return result


def _answers(case, order, condense, extra_quadrature=0, **meshing):
    mesh = make_mesh(case.section, order, **meshing)
    space = ng.H1(mesh, order=order, dirichlet="wall")
    u, v = space.TnT()
    load = ng.LinearForm(cases.GRADIENT * v * ng.dx).Assemble().vec
    laplacian = ng.BilinearForm(space, symmetric=True, condense=condense)
    laplacian += ng.grad(u) * ng.grad(v) * ng.dx
    velocity = ng.GridFunction(space)
    velocity.vec.data = solve(laplacian, load)
    if case.wants_a_and_b:
        area, perimeter = _AREA_AND_PERIMETER[case.section]
        scale = cases.GRADIENT * (area / perimeter) ** 2
        mean = load.InnerProduct(velocity.vec) / cases.GRADIENT / area
        a = scale / (4 * _peak(velocity, mesh, *_PEAK_LINE[case.section]))
        yield a, scale / (2 * mean) - a
    else:
        yield from _newton(velocity, load, case.n, condense, 2 * order + extra_quadrature)


def _peak(velocity, mesh, start, end):
    """The largest value on a line: the best of a few samples, then two parabolas."""
    if start == end:
        return velocity(mesh(*start))

    def along(t):
        x, y = (a + t * (b - a) for a, b in zip(start, end, strict=True))
        points = mesh(x, y)
        # NGSolve fails to locate some points that lie on an edge; such settings do not count.
        return velocity(points).ravel() if all(points["nr"] >= 0) else np.full(len(t), np.nan)

    t = np.linspace(0, 1, 9)
    best = t[along(t).argmax()]
    for step in (0.03, 0.001):
        left, middle, right = along(best + step * np.array([-1.0, 0, 1]))
        shift = (right - left) / (2 * (2 * middle - left - right))
        best = np.clip(np.nan_to_num(best + step * shift), 0, 1)
    return middle + shift * (right - left) / 4


def _newton(velocity, load, n, condense, degree):
    """Damped Newton for a power law. The flow rate comes from the energy, to second order."""
    space = velocity.space
    u, v = space.TnT()
    dx = ng.dx(intrules={shape: ng.IntegrationRule(shape, degree) for shape in (ng.TRIG, ng.QUAD)})
    slope = ng.grad(velocity)
    squared = slope * slope + 1e-14
    viscosity = squared ** ((n - 1) / 2)
    tangent = viscosity * (ng.Id(2) + (n - 1) / squared * ng.OuterProduct(slope, slope))
    jacobian = ng.BilinearForm(space, symmetric=True, condense=condense)
    jacobian += ((ng.CacheCF(tangent.Compile()) * ng.grad(u)) * ng.grad(v)).Compile() * dx
    forces = ng.LinearForm(((viscosity * slope).Compile() * ng.grad(v)) * dx)

    def flow_rate():
        """Q of the best multiple of the velocity, which is the greater the better the field."""
        forces.Assemble()
        work, dissipation = (vector.InnerProduct(velocity.vec) for vector in (load, forces.vec))
        factor = (max(work, 0) / dissipation) ** (1 / n)
        return factor * work / cases.GRADIENT, factor

    best, factor = flow_rate()
    start, residual = load.CreateVector(), load.CreateVector()
    while math.isfinite(best):
        velocity.vec.data *= factor
        start.data = velocity.vec
        residual.data = load - factor**n * forces.vec
        direction = solve(jacobian, residual)
        for length in (1, 0.5, 0.25, 0.1, 0):
            velocity.vec.data = start + length * direction
            trial, factor = flow_rate()
            if trial >= best:
                break
        best = trial
        yield (best,)
