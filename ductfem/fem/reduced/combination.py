"""The stress and the velocity of a basis that obey a fluid's law best.

Both are in balance whatever their coefficients, so only the law is left to meet. Gauss-Newton
steps lower its mismatch, measured as an energy. That is a sum of squares, so a sample will do.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from ductfem.basics.arrays import Array
from ductfem.fem.reduced.basis import Basis
from ductfem.fluids.quick import LEAST_RATE, QuickLaw

_MOST_STEPS = 8
# The last step expects to save less than so many tolerances, in energy, and leaves far less.
_SETTLED = 2.0
# A plug gives way by this share of the mean fluidity.
_CREEP = 0.05


class Question(NamedTuple):
    """A fluid under a gradient or at a flow rate. `trait` finds the snapshot most like it."""

    law: QuickLaw
    drive: float
    by_gradient: bool
    trait: float
    rtol: float
    has_plugs: bool


class Combination(NamedTuple):
    """Coefficients, of which the first are G and Q; and their derivatives by G."""

    stress: Array
    velocity: Array
    stress_change: Array
    velocity_change: Array


def best_combination(basis: Basis, question: Question) -> Combination | None:
    """None if nothing yields at the sample's points, or the steps fail."""
    law, by_gradient = question.law, question.by_gradient
    weights, stresses, rates = basis.sample
    both, count = np.concatenate([stresses, rates]), len(stresses)
    coefficients = _first_guess(basis, question)
    compliances = np.empty((len(weights), 2))
    for _ in range(_MOST_STEPS):
        stress = (coefficients[:count] @ stresses.view(float)).view(complex)
        size = np.abs(stress) + LEAST_RATE
        rate, compliance, potential = law.at_stress(size)
        if not 0 < (energy := weights @ potential) < np.inf:
            return None
        # Each field along the stress and across it, where the law's tangent is diagonal.
        compliances[:, 0], compliances[:, 1] = compliance, rate / size
        compliances += _CREEP * (weights @ rate) / (weights @ size)
        rows = (both * (stress.conj() / size)).view(float)
        scale = np.sqrt(weights[:, None] / compliances).ravel()
        rows[:count] *= -scale * compliances.ravel()
        rows[count:] *= scale
        mismatch = coefficients[count:] @ rows[count:]
        mismatch[::2] -= scale[::2] * rate
        step, change = _least_squares(rows, mismatch, 0 if by_gradient else count)
        coefficients += step
        moved = step[:count] @ rows[:count]
        if moved @ moved < _SETTLED * question.rtol * energy:
            break
    change /= change[0]
    return Combination(coefficients[:count], coefficients[count:], change[:count], change[count:])


def _first_guess(basis: Basis, question: Question) -> Array:
    """The coefficients of the snapshot whose fluid is most like this one."""
    weights, stresses, rates = basis.sample
    law, drive, by_gradient = question.law, question.drive, question.by_gradient
    nearest = basis.nearest(question.trait, by_gradient)[1]
    stress, velocity = basis.stress.members[nearest], basis.velocity.members[nearest]
    if by_gradient:
        return np.concatenate([drive * stress, 0 * velocity])
    shear = np.abs(velocity @ rates) + LEAST_RATE
    work = weights * shear
    gradient = (work @ law.stress(drive * shear)) / (work @ np.abs(stress @ stresses))
    return np.concatenate([gradient * stress, drive * velocity])


def _least_squares(rows: Array, mismatch: Array, given: int) -> tuple[Array, Array]:
    """The step that keeps the `given` coefficient, and how the others follow a change of it."""
    matrix = rows @ rows.T
    loads = -np.array([rows @ mismatch, matrix[given]])
    matrix[given] = matrix[:, given] = 0
    matrix[given, given], loads[:, given] = 1, (0, 1)
    _, found, failed = dposv(matrix, loads.T)
    step, change = found.T * (np.nan if failed else 1)
    return step, change
