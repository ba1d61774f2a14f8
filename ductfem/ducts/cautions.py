"""Where the lubrication approximation, or the data behind the fluid, may not hold."""

from __future__ import annotations

from collections.abc import Iterator
from operator import attrgetter

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.ducts.pieces import Pieces
from ductfem.ducts.resistance import Resistance
from ductfem.flow.extrapolation import caution_of_arrest, caution_of_stresses
from ductfem.geometry.section import Section

LUBRICATION = "the error is numerical only: each cross section is taken as part of a long duct"
SUDDEN_CHANGES = (
    "losses at entries, exits, junctions and sudden changes of section are left out, "
    "unless a segment has a loss coefficient"
)
# What is neglected goes as the square of the wall's slope, which here is 4%.
_STEEP = 0.2
# The share of the pressure that may go into speeding the fluid up, unremarked.
_INERTIAL = 0.1
# Re* = 8ρU²/τ_w at which a pipe turns turbulent.
_TURBULENT = 2100


def cautions(
    resistance: Resistance, flows: Array, is_driven: bool, in_series: bool
) -> Iterator[str]:
    """The warnings for these flows. `is_driven` tells a fluid that is held from one left alone."""
    yield from _of_steep_walls(resistance.pieces)
    if flows.any():
        stations = resistance.stations
        stresses = np.abs(resistance.gradients(flows)) * stations.hydraulic_radii
        sizes = np.abs(flows)[stations.owners]
        if resistance.pieces.density:
            yield from _of_inertia(resistance, flows, in_series)
            yield from _of_turbulence(resistance, sizes / stations.areas, stresses)
        if resistance.fluid.measured_range:
            power = sizes * stresses / stations.hydraulic_radii * stations.weights
            typical = np.quantile(stresses, [0.5, 0.95], weights=power, method="inverted_cdf")
            yield from filter(None, [caution_of_stresses(resistance.fluid, typical)])
    elif is_driven:
        yield from filter(None, [caution_of_arrest(resistance.fluid)])


def _of_steep_walls(pieces: Pieces) -> Iterator[str]:
    if not (tapered := pieces.tapered).any():
        return
    measures = _half_width, _half_height, attrgetter("hydraulic_radius")
    changes = [np.abs(np.subtract(*pieces.at_ends(measure, 1))) for measure in measures]
    # A wall that narrows a gap moves by twice the change of the hydraulic radius.
    slopes = tapered * np.max([*changes[:2], 2 * changes[2]], axis=0) / pieces.lengths
    if (slope := slopes.max()) > _STEEP:
        yield (
            f"{_worst(pieces, slopes, _STEEP)} has a wall at {np.degrees(np.arctan(slope)):.0f}° "
            "to the axis; the lubrication approximation neglects terms of the order of its slope "
            f"squared, {slope**2:.2g}, and the stretching of the fluid"
        )


def _of_inertia(resistance: Resistance, flows: Array, in_series: bool) -> Iterator[str]:
    pieces, sizes = resistance.pieces, np.abs(flows)
    # The kinetic energy of a parabolic profile, for each volume.
    heads = (pieces.density or 0.0) * (sizes / pieces.areas) ** 2
    changes = np.ptp(heads) * sizes[0] if in_series else np.ptp(heads, axis=0) @ sizes
    power = np.abs(resistance.drops(flows)) @ sizes
    if changes > _INERTIAL * power > 0:
        worst = int((heads.max(axis=0) if in_series else np.ptp(heads, axis=0) * sizes).argmax())
        yield (
            f"inertia is left out, but the change of speed at {pieces.place(worst)} takes about "
            f"{changes / power:.2g} times the pressure that friction does"
        )


def _of_turbulence(resistance: Resistance, speeds: Array, stresses: Array) -> Iterator[str]:
    inertia = 8 * (resistance.pieces.density or 0.0) * speeds**2
    numbers = np.divide(inertia, stresses, out=np.zeros(len(speeds)), where=stresses > 0)
    numbers = np.maximum.reduceat(numbers, resistance.stations.firsts)
    if numbers.max() > _TURBULENT and not resistance.has_moving_wall:
        yield (
            f"{_worst(resistance.pieces, numbers, _TURBULENT)} has Re* = {numbers.max():.0f}, so "
            "the flow may not be laminar: expect more pressure drop, or less flow"
        )


def _worst(pieces: Pieces, values: Array, limit: float) -> str:
    count = np.count_nonzero(values > limit)
    return pieces.place(int(values.argmax())) + (f", the worst of {count}," if count > 1 else "")


def _half_width(section: Section) -> float:
    return (section.bounding_box[2] - section.bounding_box[0]) / 2


def _half_height(section: Section) -> float:
    return (section.bounding_box[3] - section.bounding_box[1]) / 2
