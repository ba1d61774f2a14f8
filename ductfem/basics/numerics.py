"""Quadrature and root finding for many one-dimensional problems at once."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Legendre

from ductfem.basics import checks
from ductfem.basics.arrays import Array
from ductfem.errors import InputError

# Both take the values of the variable and, for each, the number of its problem.
Family = Callable[[Array, Array], Array]

_BATCH = 2000
_MOST_PANELS = 200  # for each problem: past this, what is left is round-off in the integrand


def _lobatto(count: int) -> tuple[Array, Array]:
    """Lobatto's rule on [0, 1]. It samples the ends, so a kink cannot hide beside one."""
    legendre = Legendre.basis(count - 1)
    inner = legendre.deriv().roots().real  # NumPy 2.5 returns them in a complex array
    inner = inner - legendre.deriv()(inner) / legendre.deriv(2)(inner)
    points = np.r_[-1.0, inner, 1.0]
    return (points + 1) / 2, 1 / (count * (count - 1) * legendre(points) ** 2)


_POINTS, _WEIGHTS = _lobatto(12)


def integrate(integrand: Family, low: Array, high: Array) -> Array:
    """Integrals of bounded functions that each keep one sign, to about 1e-13."""
    width = high - low

    def rule(start: Array, step: float, which: Array) -> Array:
        # The substitution crowds points at both ends, where fractional powers sit.
        t = (start[:, None] + step * _POINTS).ravel()
        each = np.repeat(which, len(_POINTS))
        x = low[each] + width[each] * np.minimum(t**3 * (10 - 15 * t + 6 * t * t), 1.0)
        stretch = 30 * (t * (1 - t)) ** 2 + 1e-300
        return (integrand(x, each) * stretch).reshape(-1, len(_POINTS)) @ _WEIGHTS * step

    total = np.zeros(len(low))
    for first in range(0, len(low), _BATCH):
        done = total[first : first + _BATCH]
        which = np.repeat(np.arange(len(done)), 4)
        start, step = np.tile(np.arange(4) / 4, len(done)), 0.25
        whole = rule(start, step, first + which)
        while len(which):
            step /= 2
            start, which = np.r_[start, start + step], np.r_[which, which]
            halves = rule(start, step, first + which).reshape(2, -1)
            owner, finer = which[: len(whole)], halves.sum(axis=0)
            size = np.abs(done + np.bincount(owner, finer, len(done)))
            rough = np.abs(finer - whole) > 1e-14 * size[owner]
            rough &= (np.bincount(owner)[owner] < _MOST_PANELS) & (step > 1e-12)
            done += np.bincount(owner[~rough], finer[~rough], len(done))
            keep = np.r_[rough, rough]
            start, which, whole = start[keep], which[keep], halves.ravel()[keep]
    return total * width


def solve_ratio(ratio: Family, guess: Array) -> Array:
    """The positive x at which each rising `ratio` equals 1, or NaN where there is none.

    Secants in log-log axes, which are exact for a power law, kept inside a bracket.
    """
    result = np.full(len(guess), np.nan)
    which = np.arange(len(guess))
    x = np.array(guess, dtype=float)
    low, high = np.zeros_like(x), np.full_like(x, np.inf)
    last_x, last_miss = x * np.e, None
    for iteration in range(200):
        miss = np.log(ratio(x, which))
        low, high = np.where(miss <= 0, x, low), np.where(miss < 0, high, x)
        slope = 1.0 if last_miss is None else (last_miss - miss) / np.log(last_x / x)
        secant = x * np.exp(np.clip(-miss / slope, -30, 30))
        closed = (low > 0) & (high < np.inf)
        fallback = np.where(closed, np.sqrt(low) * np.sqrt(high), np.where(low > 0, x * 30, x / 30))
        trusted = (secant > low) & (secant < high) & (iteration < 12 or iteration % 2 == 1)
        found = (np.abs(miss) < 2e-14) | (np.isfinite(miss) & (high <= low * (1 + 1e-14)))
        result[which[found]] = x[found]
        last_x, last_miss, x = x, miss, np.where(trusted, secant, fallback)
        keep = ~found & (x > 1e-280) & (x < 1e280)
        if not keep.any():
            break
        which, x, low, high = which[keep], x[keep], low[keep], high[keep]
        last_x, last_miss = last_x[keep], last_miss[keep]
    return result


def signed_root(
    rising: Callable[[float], float], start: float, step: float, rtol: float = 1e-15
) -> float:
    """The zero of one rising function, searched for outwards from `start`."""
    from scipy.optimize import brentq

    first = rising(start)
    if first == 0:
        return start
    near, far = start, start - np.sign(first) * step
    while (value := rising(far)) * np.sign(first) > 0 and np.isfinite(far):
        near, far = far, far + (far - start)
    if np.isnan(value) or np.isinf(far):
        raise overflow()
    # Where the function overflows at one end, its sign still tells the way.
    bounded = lambda x: np.clip(rising(x), -1e300, 1e300)  # noqa: E731
    return float(brentq(bounded, near, far, xtol=rtol * step / 100, rtol=rtol, maxiter=500))


def overflow() -> InputError:
    return InputError("the flow is too fast to represent; check the units of the drive and fluid")


def checked_array(name: str, values: Any, *, positive: bool = False, signed: bool = False) -> Array:
    """A user's number or numbers as an array: finite, and not negative unless `signed`."""
    check = checks.positive if positive else checks.finite if signed else checks.non_negative
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of unequal length; give a regular array") from None
    if array.dtype.kind not in "iuf":
        return np.reshape([check(name, value) for value in array.ravel().tolist()], array.shape)
    for value in array[~(np.isfinite(array) & (array > 0 if positive else signed | (array >= 0)))][
        :1
    ]:
        check(name, value)
    return array.astype(float)


def checked_arrays(*, positive: bool = False, **named: Any) -> list[Array]:
    """Several of a user's arrays, checked and brought to one shape."""
    arrays = [checked_array(name, values, positive=positive) for name, values in named.items()]
    try:
        return list(np.broadcast_arrays(*arrays))
    except ValueError:
        raise InputError(f"{', '.join(named)} differ in length; give one of each") from None


def checked_radii(inner_radius: float, outer_radius: float) -> tuple[float, float]:
    inner = checks.positive("inner_radius", inner_radius)
    outer = checks.positive("outer_radius", outer_radius)
    if inner >= outer:
        raise InputError(f"inner_radius is {inner:g}; give less than outer_radius, {outer:g}")
    return inner, outer


def shaped(values: Any, like: Array) -> Any:
    """Results in the shape of the input: a float for a single number."""
    result = np.reshape(values, like.shape)
    return result if like.ndim else float(result)
