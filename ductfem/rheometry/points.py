"""Measured points: checked, paired up, and dropped aloud where they cannot be used."""

from __future__ import annotations

import warnings

import numpy as np
from numpy.typing import ArrayLike

from ductfem.basics.arrays import Array
from ductfem.errors import DuctfemWarning, InputError

# Rates that scatter by less than this, and span less than this factor, only jitter about one.
_JITTER, _WIDEST_JITTER = 0.06, 1.5
# Rates closer than this factor are repeats, and count once.
_REPEAT = 1.05


def warn(message: str) -> None:
    warnings.warn(message, DuctfemWarning, stacklevel=3)


def paired(**columns: ArrayLike) -> list[Array]:
    """The columns as float arrays of one length."""
    arrays = []
    for name, values in columns.items():
        try:
            if np.iscomplexobj(values):
                raise TypeError
            array: Array = np.ma.filled(np.ma.array(values, dtype=float), np.nan).copy()
        except (TypeError, ValueError):
            raise InputError(f"{name} is not numeric; give a list of real numbers") from None
        if sum(size > 1 for size in array.shape) > 1:
            raise InputError(f"{name} has the shape {array.shape}; give a flat list of numbers")
        arrays.append(np.asarray(array).ravel())
    if len({len(array) for array in arrays}) > 1:
        sizes = ", ".join(f"{name} has {len(a)}" for name, a in zip(columns, arrays, strict=True))
        raise InputError(f"the lists differ in length ({sizes}); give one value for each point")
    return arrays


def usable(**columns: Array) -> Array:
    """Which points are finite and positive in every column. Warns of the others."""
    keep = np.ones(len(next(iter(columns.values()))), dtype=bool)
    causes = []
    for name, values in columns.items():
        for fault, bad in (("missing", ~np.isfinite(values)), ("zero or negative", values <= 0)):
            if count := np.count_nonzero(keep & bad):
                causes.append(f"{count} with a {fault} {name.replace('_', ' ')}")
            keep &= ~bad
    if not keep.any():
        cause = ", ".join(causes) or "the lists are empty"
        raise InputError(f"no point can be used ({cause}); give positive magnitudes")
    if causes:
        warn(f"dropped {np.count_nonzero(~keep)} of {len(keep)} points: {', '.join(causes)}")
    return keep


def is_one_rate(rates: Array) -> bool:
    return bool(np.log(rates).std() < _JITTER and rates.max() < _WIDEST_JITTER * rates.min())


def one_rate_message(rates: Array) -> str:
    return (
        f"the data are at one rate, about {np.median(rates):.3g} 1/s, and one rate fixes no "
        "model; measure over a range of shear rates"
    )


def distinct_rates(rates: Array) -> int:
    count, last = 0, 0.0
    for rate in np.sort(rates).tolist():
        if rate > _REPEAT * last:
            count, last = count + 1, rate
    return count
