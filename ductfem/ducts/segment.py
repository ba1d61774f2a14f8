"""A piece of duct, as the user describes it."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from ductfem.basics import checks
from ductfem.basics.numerics import checked_array
from ductfem.errors import InputError
from ductfem.flow.statement import checked_section
from ductfem.geometry.section import Section

# Each number, its check, and a value that all that pass exceed.
_NUMBERS = (
    ("length", checks.positive, 0.0),
    ("rise", checks.finite, -math.inf),
    ("loss_coefficient", checks.non_negative, -math.ulp(0.0)),
    ("scale", checks.positive, 0.0),
    ("end_scale", checks.positive, 0.0),
)
# A vertical segment's rise may exceed its length by this factor, from rounding.
_ROUNDING = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class Segment:
    """A straight piece of duct, or a taper from `section` to `end`. Lengths are in metres.

    The ends of a taper are two sizes of one section, or two members of one named shape. Every
    dimension changes linearly between them.

    `rise` is the height of the end above the start. `loss_coefficient` is K in a further loss of
    K ρ U²/2 at the start, where U is the mean velocity of the narrower end. Both need a density.
    `scale` enlarges `section`, and `end_scale` the other end; it defaults to `scale`. `name` is
    for messages and tables.

    If any of the numbers is an array, the segment stands for that many.

    >>> import ductfem as df
    >>> cone = df.Segment(df.shapes.circle(2e-3), 0.03, end=df.shapes.circle(2e-4))
    >>> throats = df.Segment(df.shapes.rectangle(1, 1), 1e-4, scale=[2e-5, 3e-5, 1e-5])
    """

    section: Section
    length: Any
    end: Section | None = None
    _: KW_ONLY
    rise: Any = 0.0
    loss_coefficient: Any = 0.0
    scale: Any = 1.0
    end_scale: Any = None
    name: str = ""
    # The length of the arrays, if there are any.
    _count: int | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        checked_section(self.section)
        if self.end is not None:
            checked_section(self.end)
        values = vars(self)
        values["name"] = str(self.name)
        if self.end_scale is None:
            values["end_scale"] = self.scale
        for name, check, floor in _NUMBERS:
            # The first test spares a network of many links the others.
            if not (type(value := values[name]) is float and floor < value < math.inf):
                values[name] = (
                    check(name, value) if np.isscalar(value) else self._array(name, value, check)
                )
        too_high = abs(self.rise) > _ROUNDING * self.length
        if too_high if self._count is None else np.any(too_high):
            raise InputError("rise exceeds length; give the length along the duct, not its plan")

    def _array(self, name: str, given: Any, check: Any) -> Any:
        array = checked_array(
            name, given, positive=check is checks.positive, signed=check is checks.finite
        )
        if not array.ndim:
            return float(array)
        if array.ndim > 1 or self._count not in (None, len(array)):
            raise InputError(
                f"{name} has shape {array.shape}; give a segment numbers, or flat arrays of one "
                "length"
            )
        vars(self)["_count"] = len(array)
        return array
