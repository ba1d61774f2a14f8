"""What spoils capillary data: turbulence, the tube's ends, and slip at its wall."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.rheometry.points import warn
from ductfem.rheometry.smoothing import levels, values_at

CRITICAL_REYNOLDS = 2100.0
# Turbulent friction factors are below 0.013, so 16/f from the measured stress is above this.
_LEAST_APPARENT_REYNOLDS = 1200.0
# Stress grows like U^1.75 in turbulent flow, and faster in transition.
_TURBULENT_SLOPE = 1.5
_MOST_LEVELS = 200


@dataclass(frozen=True, eq=False)
class Lines:
    """At each `x`, the least-squares line of y against a property of the tubes."""

    x: Array
    slope: Array
    intercept: Array
    leverage: Array  # the sum of squares of that property about its mean


def turbulent_points(velocity: Array, stress: Array, density: float, tube: Array) -> Array:
    """Which points were not laminar, by Metzner and Reed's Re* = 8ρU²/τ_w.

    Turbulence raises the stress and so hides itself from this number. It is therefore formed with
    the stress that the slower points predict, and a turbulent slope counts as well.
    """
    turbulent = np.zeros(len(velocity), dtype=bool)
    for label in np.unique(tube):
        points = np.flatnonzero(tube == label)
        speed = levels(velocity[points], 0.02)
        counts = np.bincount(speed)
        log_u, log_t = (np.bincount(speed, np.log(v[points])) / counts for v in (velocity, stress))
        apparent = 8 * density * np.exp(2 * log_u - log_t)
        for k in np.flatnonzero(apparent > _LEAST_APPARENT_REYNOLDS):
            reynolds = apparent[k]
            if k > 1:
                slower = slice(max(k - 3, 0), k)
                laminar = np.polyval(np.polyfit(log_u[slower], log_t[slower], 1), log_u[k])
                reynolds *= max(np.exp(log_t[k] - laminar), 1.0)
            other = k - 1 if k else min(1, len(counts) - 1)
            slope = (log_t[k] - log_t[other]) / (log_u[k] - log_u[other]) if other != k else 0.0
            thickens = k > 1 and np.polyfit(log_u[:k], log_t[:k], 1)[0] > 0.85 * slope
            if reynolds > CRITICAL_REYNOLDS or (slope > _TURBULENT_SLOPE and not thickens):
                turbulent[points[speed >= k]] = True
                break
    return turbulent


def bagley_lines(velocity: Array, drop: Array, length: Array) -> Lines:
    """Pressure drop against length at each velocity, for tubes of one size."""
    if not levels(length).any():
        raise InputError(
            "Bagley's correction needs two or more lengths of each diameter; "
            "add a length, or leave out the diameter that has only one"
        )
    lines = _lines(velocity, drop, length, "flow rates")
    if (lines.slope <= 0).any():
        raise InputError(
            "the pressure drop does not rise with the length of the tube at every flow rate; "
            "check the lengths, or leave out the correction"
        )
    return lines


def mooney_lines(stress: Array, nominal_rate: Array, reach: Array) -> Lines:
    """2U/r_H against `reach`, which is 2/r_H, at each stress. The slope is the wall velocity."""
    if not levels(reach).any():
        raise InputError(
            "Mooney's analysis needs two or more diameters; add a tube of another size"
        )
    lines = _lines(stress, nominal_rate, reach, "wall stresses")
    sheared = lines.intercept > 0
    if np.count_nonzero(sheared) < 2:
        raise InputError(
            "Mooney's lines leave no flow for shear: the fluid slid as a plug, or its slip depends "
            "on the diameter; measure at higher stresses or in wider tubes"
        )
    if not sheared.all():
        warn(
            f"dropped {np.count_nonzero(~sheared)} of {len(sheared)} stresses, at which Mooney's "
            "lines leave no flow for shear"
        )
    return Lines(*(values[sheared] for values in vars(lines).values()))


def layer_thickness(
    velocity: Array, stress: Array, shear_rate: Array, solvent_viscosity: float | None
) -> Array:
    """Oldroyd's layer: at rest if the wall velocity is negative, else pure solvent.

    These are equations 41 and 42 of Tiu's thesis.
    """
    gain = stress / (solvent_viscosity or np.nan) - shear_rate
    solvent = velocity / np.where(gain > 0, gain, np.nan)
    return np.where(velocity <= 0, -velocity / shear_rate, solvent)


def _lines(x: Array, y: Array, size: Array, what: str) -> Lines:
    """The lines at each measured x that lies within the ranges of two or more tubes."""
    tube = levels(size)
    sizes = np.bincount(tube, size) / np.bincount(tube)
    level = levels(x)
    wanted = np.bincount(level, x) / np.bincount(level)
    wanted = wanted[:: len(wanted) // _MOST_LEVELS + 1]
    table = np.array([values_at(x[tube == k], y[tube == k], wanted) for k in range(len(sizes))])
    found = []
    for at, column in zip(wanted, table.T, strict=True):
        if np.count_nonzero(has := np.isfinite(column)) > 1:
            spread = sizes[has] - sizes[has].mean()
            slope = spread @ column[has] / (spread @ spread)
            intercept = column[has].mean() - slope * sizes[has].mean()
            found.append((at, slope, intercept, spread @ spread))
    if len(found) < 2:
        raise InputError(f"the tubes share no range of {what}; measure them over the same range")
    if alone := len(wanted) - len(found):
        warn(f"dropped {alone} of {len(wanted)} {what}, which only one tube reached")
    return Lines(*np.transpose(found))
