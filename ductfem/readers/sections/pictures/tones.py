"""A picture's two tones, how sharply they meet, and which of them is the fluid."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.readers.sections.ledger import Ledger

# Noise is smoothed down to this share of the contrast, at which it leaves no specks.
_QUIET = 0.07
# In pixels: the least smoothing that does anything, and the most that leaves a shape.
_LEAST_SMOOTHING, _MOST_SMOOTHING = 0.6, 4.0
# Tones that scatter by this share of their contrast are not two tones.
_MOST_SCATTER = 0.2
# A Gaussian edge rises by 1/(√2π s) in a pixel, and by 0.85 of that along a typical axis.
_BLUR_BY_RISE = 0.34
# A hard edge rises by the whole contrast in one pixel, and an anti-aliased one by about 0.7.
_HARD_RISE = 0.88
# Pixels away from the walls that miss their tone by this share of the contrast, and by this many
# times the noise, are a third tone. It matters from this many to each pixel of wall.
_OFF_TONE, _OFF_NOISE, _THIRD_TONE_SHARE = 0.25, 5.0, 0.05
# A tone fills the border if it has this share of it.
_FILLS_BORDER = 0.75
_BINS = 1024
# The median absolute deviation of a normal distribution.
_MAD = 0.6745

PICK_BY_POINT = "give a point in the fluid with --inside COLUMN ROW"


class Tones(NamedTuple):
    """`level` runs from -1/2 in one tone to 1/2 in the other, so that walls lie at zero.

    `blur` is the standard deviation of an edge, in pixels: zero if it has no grey pixels.
    `noise` is that of `level`.
    """

    level: Array
    blur: float
    noise: float

    def inverted(self) -> Tones:
        return self._replace(level=-self.level)


def tones_of(grey: Array, ledger: Ledger) -> Tones:
    """Bright is positive. `grey` runs from 0 to 1."""
    if grey.min() == grey.max():
        raise InputError("the picture is all one tone; give one that shows the wall all round")
    if ((grey == 0) | (grey == 1)).all():
        return Tones(grey - 0.5, 0.0, 0.0)
    grey = _quietened(grey)
    level = _between(grey, *_otsu_tones(grey))
    # Light is seldom even, so the tones that place a wall are those beside it.
    reach = 2 * math.ceil(1 + 2 * _blur(level)) + 1
    sides = [_clear_of_walls(side, reach) for side in (level <= 0, level > 0)]
    dark, bright = (
        float(np.median(level[beside])) if beside.any() else float(extreme)
        for (_, beside), extreme in zip(sides, (level.min(), level.max()), strict=True)
    )
    level = _between(level, dark, bright)
    if not level.min() < 0 < level.max():
        raise _no_two_tones()
    noise = max((_scatter(level[beside]) for _, beside in sides if beside.any()), default=0.0)
    if noise > _MOST_SCATTER:
        raise _no_two_tones()
    _account_for_third_tone(level, sides[0][0] | sides[1][0], noise, ledger)
    level[level == 0] = -1e-6  # a wall through a pixel's very centre would touch itself there
    return Tones(level.clip(-0.5, 0.5), _blur(level), noise)


def _quietened(grey: Array) -> Array:
    noise = _scatter(np.diff(grey[:: len(grey) // 500 + 1])) / math.sqrt(2)
    if not noise:
        return grey
    dark, bright = _otsu_tones(ndimage.uniform_filter(grey, 3))
    if noise < _QUIET * (bright - dark):
        return grey
    # A Gaussian filter of width s divides white noise by 2√π s.
    width = noise / (_QUIET * (bright - dark) * 2 * math.sqrt(math.pi))
    if width > _MOST_SMOOTHING:
        raise _no_two_tones()
    return np.asarray(ndimage.gaussian_filter(grey, max(width, _LEAST_SMOOTHING)))


def _otsu_tones(grey: Array) -> tuple[float, float]:
    """The medians of the two classes of pixels that differ most, by Otsu's criterion."""
    if grey.max() - grey.min() < 1e-3:
        raise _no_two_tones()
    counts, edges = np.histogram(grey, _BINS)
    below, moment = np.cumsum(counts, dtype=float), np.cumsum(counts * np.arange(float(_BINS)))
    imbalance = (moment[-1] * below - moment * below[-1])[:-1]
    threshold = edges[1 + np.argmax(imbalance**2 / (below * (below[-1] - below))[:-1])]
    return float(np.median(grey[grey < threshold])), float(np.median(grey[grey >= threshold]))


def _between(grey: Array, dark: float, bright: float) -> Array:
    return (grey - (dark + bright) / 2) / (bright - dark)


def _scatter(values: Array) -> float:
    """The standard deviation, unmoved by a few values that are far off."""
    return float(np.median(abs(values - np.median(values)))) / _MAD


def wall_length(mask: Array) -> float:
    """In pixels, roughly: the steps of a round wall are 4/π times as long as it is."""
    steps = np.count_nonzero(mask[1:] != mask[:-1]) + np.count_nonzero(mask[:, 1:] != mask[:, :-1])
    return float(steps * math.pi / 4)


def _blur(level: Array) -> float:
    """From the typical rise between two pixels with a wall between them."""
    pairs = (level[1:], level[:-1]), (level[:, 1:], level[:, :-1])
    rise = np.median(np.concatenate([abs(a - b)[(a > 0) != (b > 0)] for a, b in pairs]))
    return 0.0 if rise > _HARD_RISE else _BLUR_BY_RISE * math.sqrt(1 / rise**2 - 1)


def _clear_of_walls(side: Array, reach: int) -> tuple[Array, Array]:
    """The pixels of one tone that blur does not reach, and those of them nearest the walls."""
    clear = ndimage.minimum_filter(side, reach)
    return clear, clear & ~ndimage.minimum_filter(clear, reach)


def _account_for_third_tone(level: Array, clear: Array, noise: float, ledger: Ledger) -> None:
    off = clear & (abs(abs(level) - 0.5) > max(_OFF_TONE, _OFF_NOISE * noise))
    if (count := np.count_nonzero(off)) > _THIRD_TONE_SHARE * wall_length(level > 0):
        row, column = divmod(int(np.flatnonzero(off)[count // 2]), off.shape[1])
        ledger.enter("a third tone").doubt(
            f"{count:,} pixels, as at column {column}, row {row}, are neither of the two main "
            "tones, and go with the nearer; if that is wrong, threshold the picture yourself"
        )


def _no_two_tones() -> InputError:
    return InputError(
        "the picture does not fall into two tones; smooth or threshold it, so that the fluid is "
        "one tone and the solid another"
    )


def fluid_positive(tones: Tones, ledger: Ledger, is_mask: bool) -> Tones:
    """The fluid is the tone that does not fill the border. In doubt, it is true in a mask."""
    bright = tones.level > 0
    share = float(np.concatenate([bright[0], bright[-1], bright[:, 0], bright[:, -1]]).mean())
    fluid_is_dark = share > (_FILLS_BORDER if is_mask else 0.5)
    dark_name, bright_name = ("false", "true") if is_mask else ("dark", "bright")
    entry = ledger.enter(f"the {bright_name if fluid_is_dark else dark_name} part")
    if 1 - _FILLS_BORDER < share < _FILLS_BORDER:
        entry.doubt(f"it is taken as solid, but both tones line the border; {PICK_BY_POINT}")
    elif is_mask and fluid_is_dark:
        entry.doubt(f"it fills the border, so it is taken as solid; invert it, or {PICK_BY_POINT}")
    else:
        entry.pass_over("it fills the border, so it is the solid")
    return tones.inverted() if fluid_is_dark else tones
