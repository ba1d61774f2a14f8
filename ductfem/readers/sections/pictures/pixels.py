"""A picture file or an array as grey levels, with the first row on top."""

from __future__ import annotations

import io
import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageOps, ImageSequence
from scipy import ndimage

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.files.text import read_bytes
from ductfem.readers.sections.ledger import Ledger

MAX_BYTES = 200_000_000
MAX_PIXELS = 50_000_000
# Pillow would also open PostScript, by running it.
_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "GIF", "PPM", "WEBP")
# The weights of red, green and blue in ITU-R BT.601, which JPEG keeps at full resolution.
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
# Paint that varies by less than this share of the full range is one tone.
_ONE_TONE = 0.1
# An array with fewer rows or columns is a list of points.
_FEWEST_ROWS = 4


def grey_of_file(path: Path, ledger: Ledger) -> Array:
    data = read_bytes(path, MAX_BYTES)
    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        try:
            with Image.open(io.BytesIO(data), formats=_FORMATS) as image:
                _check_size(*image.size)
                _account_for_resolution(image.info, ledger)
                grey = grey_of_image(image)
                _account_for_frames(image, grey, ledger)
        except InputError:
            raise
        except Image.DecompressionBombError:
            raise _too_large() from None
        except Exception as error:  # a damaged file fails in many ways inside Pillow
            raise InputError(
                "it is damaged, or not a PNG, TIFF, JPEG, BMP, GIF, WebP or Netpbm picture; save "
                "it again as PNG"
            ) from error
    for complaint in (each for each in complaints if each.category is UserWarning):
        cause = " ".join(str(complaint.message).split())
        ledger.enter("a damaged part of the file").doubt(f"{cause}; save it again as PNG")
    return grey


def grey_of_image(image: Image.Image) -> Array:
    """As a viewer shows it: turned as its EXIF tag says, and through its palette."""
    upright = ImageOps.exif_transpose(image) or image
    if upright.mode[0] in "IF":  # 16 or 32 bits, which converting would clip
        return grey_of_array(np.asarray(upright))
    plain = upright.mode in ("1", "L") and not upright.has_transparency_data
    return grey_of_array(np.asarray(upright.convert("L" if plain else "RGBA")))


def grey_of_array(source: Any) -> Array:
    """From rows of numbers, or of colours with three or four channels."""
    array = np.asarray(source)
    if array.ndim == 3 and 1 in array.shape:
        array = array.squeeze()
    is_colour = array.ndim == 3 and array.shape[2] in (3, 4)
    if array.dtype.kind not in "biuf":
        raise InputError(f"the picture holds values of type {array.dtype}; give real numbers")
    if not (array.ndim == 2 or is_colour) or min(array.shape[:2]) < _FEWEST_ROWS:
        raise InputError(
            f"cannot convert an array of shape {array.shape}; give one picture of at least "
            f"{_FEWEST_ROWS} rows and columns, such as stack[k] (shapes.polygon takes points)"
        )
    _check_size(*array.shape[:2])
    if np.ma.is_masked(source) or not np.isfinite(array).all():
        raise InputError("the picture has masked, infinite or NaN pixels; give them a tone")
    if not is_colour:
        return _stretched(array)
    paint = _stretched(array[..., :3])
    grey = _most_telling(paint)
    if array.shape[2] == 4 and array[..., 3].min() < array[..., 3].max():
        return _over_backdrop(grey, _stretched(array[..., 3]))
    return _stretched(grey)


def _stretched(values: Array) -> Array:
    """From 0 to 1, in single precision. Halved first, so that no difference overflows."""
    low, high = float(values.min()) / 2, float(values.max()) / 2
    halves = np.divide(values, 2, dtype=np.float32 if values.itemsize < 4 else float)
    return np.asarray((halves - low) / (high - low or 1), np.float32)


def _most_telling(paint: Array) -> Array:
    """The brightness, unless the colours are about equally bright."""
    brightness = paint @ _LUMA
    channel = max((paint[..., k] for k in range(3)), key=np.std)
    return np.asarray(channel if channel.std() > 4 * brightness.std() else brightness)


def _over_backdrop(grey: Array, opacity: Array) -> Array:
    """What is transparent is a shape of its own, or else more of what surrounds the passage."""
    opaque = opacity > 0.99
    clear_border = min(opacity[[0, -1]].min(), opacity[:, [0, -1]].min()) < 0.5
    if np.ptp(grey[opaque]) < _ONE_TONE or not clear_border:
        return opacity
    rim = opaque & ndimage.maximum_filter(~opaque, 3)
    return _stretched(grey * opacity + np.median(grey[rim]) * (1 - opacity))


def _account_for_resolution(info: dict[Any, Any], ledger: Ledger) -> None:
    stated = (info.get(key) for key in ("dpi", "resolution", "aspect", "jfif_density"))
    across, down = map(float, next(filter(None, stated), (1, 1)))
    if not (across > 0 and down > 0) or across == down == 1:
        return
    entry = ledger.enter("the stated resolution")
    if math.isclose(across, down, rel_tol=0.01):
        entry.pass_over(f"{across:.4g} dots to an inch or other unit is seldom the true scale")
    else:
        entry.doubt(
            f"{across:.4g} across and {down:.4g} down would make the pixels oblong, but they are "
            "taken as square; if they are oblong, resample the picture"
        )


def _account_for_frames(image: Image.Image, first: Array, ledger: Ledger) -> None:
    if (others := getattr(image, "n_frames", 1) - 1) < 1:
        return
    entry, size = ledger.enter("later frame", others), image.size
    for frame in ImageSequence.Iterator(image):
        is_thumbnail = frame.width < size[0] and frame.height < size[1]
        if not is_thumbnail and (frame.size != size or (grey_of_image(frame) != first).any()):
            entry.doubt("only the first is read; save the one that you mean as its own picture")
            return
    entry.pass_over("a copy or a thumbnail of the first")


def _check_size(width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        raise _too_large()


def _too_large() -> InputError:
    return InputError(f"the picture is over the limit of {MAX_PIXELS:,} pixels; crop or shrink it")
