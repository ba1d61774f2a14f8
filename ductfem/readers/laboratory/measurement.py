"""One laboratory test in SI units, from what its instrument measured."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.readers.laboratory.kinds import STEADY
from ductfem.readers.laboratory.ramps import count_rates
from ductfem.rheometry.smoothing import log_slopes

# An oilfield viscometer with rotor R1, bob B1 and spring F1.
RATE_PER_RPM = 1.7023
STRESS_PER_DEGREE = 0.511
_FULL_DIAL = 330
OILFIELD = f"R1-B1, F1: {RATE_PER_RPM} 1/s per rpm, {STRESS_PER_DEGREE} Pa per degree"


@dataclass(frozen=True, eq=False)
class Measurement:
    """One test: arrays in SI units, NaN for an empty cell, None for what was not measured.

    A rheometer's test has `shear_rate` and `stress`. A capillary's has a flow rate, a pressure
    drop or a head, and any sizes that its file lists; or it has an `apparent_rate`, 8U/D, and
    then `shear_rate` is the true rate. `source` says which columns were read, and `kind` is
    "steady", "Cox-Merz" or "one rate".
    """

    name: str
    source: str
    shear_rate: Array | None = field(default=None, repr=False)
    stress: Array | None = field(default=None, repr=False)
    flow_rate: Array | None = field(default=None, repr=False)
    mass_flow_rate: Array | None = field(default=None, repr=False)
    pressure_drop: Array | None = field(default=None, repr=False)
    head: Array | None = field(default=None, repr=False)
    diameter: Array | None = field(default=None, repr=False)
    length: Array | None = field(default=None, repr=False)
    gap: Array | None = field(default=None, repr=False)
    width: Array | None = field(default=None, repr=False)
    apparent_rate: Array | None = field(default=None, repr=False)
    kind: str = STEADY


@dataclass(frozen=True)
class Entry:
    """A test of any kind, as the list of a file's tests has it."""

    test: Measurement
    sheet: str
    line: int
    points: int
    details: tuple[str, ...] = ()  # what may tell it from another of the same name, best first
    notes: tuple[str, ...] = ()  # what had to be assumed


def is_oilfield(rpm: Array, dial: Array) -> bool:
    return bool(np.isin(rpm, (300, 600)).any() and not (dial > _FULL_DIAL).any())


@np.errstate(all="ignore")
def rate_and_stress(values: dict[str, Array], spindle_factor: float | None) -> tuple[Array, Array]:
    """From a test's columns by their roles. For a tube, its flow and what drives it."""
    if (frequency := values.get("angular_frequency", values.get("frequency"))) is not None:
        # The Cox-Merz rule: η(γ̇) = |η*(ω)| at γ̇ = ω, so that the stress is |G*|.
        rate = math.tau * frequency
        if "storage_modulus" in values:
            return rate, np.hypot(values["storage_modulus"], values["loss_modulus"])
        if "complex_modulus" in values:
            return rate, values["complex_modulus"]
        return rate, rate * values.get("complex_viscosity", values.get("viscosity", math.nan))
    if "dial" in values:
        return RATE_PER_RPM * values["rpm"], STRESS_PER_DEGREE * values["dial"]
    (driving, rate), (response, measured), *_ = values.items()
    if driving == "stress":
        return rate / measured, rate
    if driving == "rpm":
        rate = (spindle_factor or math.nan) * rate
    return rate, rate * measured if response == "viscosity" else measured


def true_rates(apparent: Array, stress: Array) -> Array:
    """Rabinowitsch's (3n + 1)/4n times 8U/D; NaN where the stress does not rise with the rate."""
    usable = np.isfinite(apparent + stress) & (apparent > 0) & (stress > 0)
    rates = np.where(apparent == 0, 0.0, np.nan)
    if count_rates(apparent[usable]) > 1:
        n = log_slopes(apparent[usable], stress[usable])
        rates[usable] = apparent[usable] * (3 + 1 / np.where(n > 0, n, np.nan)) / 4
    return rates
