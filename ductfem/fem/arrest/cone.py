"""The largest gradient that a stress of at most 1 can balance: a second-order cone programme.

Solved by Mehrotra's interior-point method with Nesterov and Todd's scaling. A member (t, v) of
the cone |v| <= t is a pair of arrays, real and complex, with one entry for each checked point.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.space import Gradient, dot
from ductfem.fem.discretization.system import System

Pair = tuple[Array, Array]


def _determinant(x: Pair) -> Array:
    size = np.abs(x[1])
    return np.asarray((x[0] - size) * (x[0] + size))


def _rotated(w: Pair, x: Pair) -> Pair:
    """The hyperbolic rotation that takes (1, 0) to the unit pair `w`, applied to `x`."""
    along = dot(w[1], x[1])
    return w[0] * x[0] + along, x[1] + (x[0] + along / (1 + w[0])) * w[1]


def _room(x: Pair, step: Pair) -> float:
    """How far `x` can move along `step` and stay in the cone."""
    root = np.sqrt(_determinant(x))
    seen = _rotated((x[0] / root, -x[1] / root), step)
    return 1 / max(float(((np.abs(seen[1]) - seen[0]) / root).max()), 1e-9)


class _Newton:
    """The Newton system at the stress `x` = (cap, s) and its multiplier `z`."""

    def __init__(self, points: Gradient, system: System, carrier: Array, x: Pair, z: Pair) -> None:
        self.points, self.carrier, self.z = points, carrier, z
        root_x, root_z = np.sqrt(_determinant(x)), np.sqrt(_determinant(z))
        norm = np.sqrt(2 + 2 * (x[0] * z[0] + dot(x[1], z[1])) / (root_x * root_z))
        self.w = (x[0] / root_x + z[0] / root_z) / norm, (z[1] / root_z - x[1] / root_x) / norm
        self.size = np.sqrt(root_z / root_x)
        self.middle = self.scaled(x)
        alpha, beta = self.size**2 * (1 + np.abs(self.w[1]) ** 2), (self.size * self.w[1]) ** 2
        self.solve = system.factorize(points.matrix(alpha, beta))
        (self.follow,) = self.solve(-points.load(alpha * carrier + beta * carrier.conj()))
        self.unit = carrier + points.apply(self.follow)
        self.stiffness = np.vdot(
            points.weights, dot(self.unit, alpha * self.unit + beta * self.unit.conj())
        )

    def scaled(self, x: Pair) -> Pair:
        turned = _rotated(self.w, x)
        return self.size * turned[0], self.size * turned[1]

    def step(self, aim: Pair) -> tuple[float, Array, Pair, Pair]:
        """Changes of G, ψ, x and z at which the scaled changes of x and z add up to `aim`."""
        force = self.z[1] + self.scaled(aim)[1]
        (stream,) = self.solve(self.points.load(force))
        gain = float((1 + np.vdot(self.points.weights, dot(force, self.unit))) / self.stiffness)
        dx = np.zeros_like(aim[0]), self.points.apply(stream) + gain * self.unit
        seen = self.scaled(dx)
        return (
            gain,
            stream + gain * self.follow,
            dx,
            self.scaled((aim[0] - seen[0], aim[1] - seen[1])),
        )

    def corrected_aim(self, dx: Pair, centre: float) -> Pair:
        m, a = self.middle, self.scaled(dx)
        b = -m[0] - a[0], -m[1] - a[1]
        wanted = centre - a[0] * b[0] - dot(a[1], b[1]), -a[0] * b[1] - b[0] * a[1]
        first = (m[0] * wanted[0] - dot(m[1], wanted[1])) / _determinant(m)
        return first - m[0], (wanted[1] - first * m[1]) / m[0] - m[1]


def stronger_stresses(
    points: Gradient, system: System, carrier: Array, cap: Array
) -> Iterator[tuple[float, Array, float]]:
    """Rising G, each with a ψ for which |G carrier + ∇ψ| <= cap, and how much higher G can get."""
    weights, ones = points.weights, np.ones(carrier.shape)
    gradient, stream = 0.0, np.zeros((len(carrier), points.table.reference.size))
    x, z = (cap * ones, 0j * ones), (ones / weights.sum(), 0j * ones)
    for _ in range(60):
        gap = float(np.vdot(weights, x[0] * z[0] + dot(x[1], z[1])))
        if gradient > 0:
            yield gradient, stream, gap / gradient
        try:
            newton = _Newton(points, system, carrier, x, z)
        except np.linalg.LinAlgError:
            break  # every iterate is admissible, so the last one will do
        _, _, dx, dz = newton.step((-newton.middle[0], -newton.middle[1]))
        centring = max(1 - min(_room(x, dx), _room(z, dz), 1.0), 0.1) ** 2
        gain, change, dx, dz = newton.step(newton.corrected_aim(dx, centring * gap / weights.sum()))
        length = min(0.95 * min(_room(x, dx), _room(z, dz)), 1.0)
        if not length > 1e-6:
            break
        gradient, stream = gradient + length * gain, stream + length * change
        x, z = (x[0], x[1] + length * dx[1]), (z[0] + length * dz[0], z[1] + length * dz[1])
