"""Where to cut a solid."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import DuctfemWarning, InputError
from ductfem.readers.sections.outline import plane_of
from ductfem.readers.sections.request import Cut, Request

# Directions this many radians apart are one: single precision tells no finer.
PARALLEL = 1e-6
# A plane this share of the solid's length from a face is on it, as if typed to six digits.
_TYPED = 5e-6
# Axes that differ less in the mean slant of the faces (0 to 1/4) suit a cut equally well.
_EQUAL_SLANT = 1e-4
# A direction is the part's own if its slant is this share of that of x, y and z.
_CLEARLY_LESS = 0.5
# The cosine of a tilt that lengthens a section by a negligible 1e-4.
_UPRIGHT = 0.9999


class Prism(NamedTuple):
    """Along `axis`, the bodies keep their sections from the `low` level to the `high` one."""

    axis: Array
    low: float
    high: float
    # Whether no body reaches further.
    even: bool = True


class Shape(NamedTuple):
    """What decides where to cut: the least and greatest x, y and z, and samples of the surface."""

    box: Array
    prisms: list[Prism]
    normals: Array
    areas: Array
    # For each coordinate axis, the levels of the flat faces that are square to it.
    steps: Sequence[Array]
    # For each coordinate axis, how many of the two ends are flat faces with a hole.
    mouths: Array


class Plane(NamedTuple):
    """If it is `across_prisms`, the section is the low end of each body."""

    normal: Array
    level: float
    across_prisms: bool = False

    def projection(self) -> Callable[[Any], Array]:
        across = np.linalg.svd(self.normal[None])[2][1:]
        return plane_of(np.vstack([np.zeros(3), across]), "plane")


def is_flat(points: Array) -> bool:
    try:
        plane_of(points, "model")
    except InputError:
        return False
    return True


def check_flat_cut(points: Array, cut: Cut | None) -> None:
    """What is flat already can only be cut in its own plane."""
    if cut is not None:
        levels = points[:, cut.axis] if cut.axis < points.shape[1] else np.zeros(1)
        if np.abs(levels - cut.position).max() > _TYPED * np.ptp(points, axis=0).max():
            raise InputError(
                f"it is flat already, and does not lie in the plane {_text(cut)}; leave out --plane"
            )


def candidate_axes(normals: Array, areas: Array) -> list[Array]:
    """A prism's axis is one of two normals that differ, or else square to both."""
    first = normals[np.argmax(areas)]
    crossed = np.cross(normals, first)
    k = np.argmax(areas * (crossed**2).sum(axis=1))
    if (sine := np.linalg.norm(crossed[k])) <= PARALLEL:
        return [first]
    return [first, normals[k], crossed[k] / sine]


def prisms_along(axes: Iterable[Array], ends: Callable[[Array], Array | None]) -> list[Prism]:
    """`ends(axis)` has the low and high level of each body, or is None if one is no prism."""
    prisms: list[Prism] = []
    for axis in (*np.eye(3)[::-1], *axes):
        axis = axis * np.sign(axis[np.abs(axis).argmax()])
        # The axes of one solid are square to each other.
        if all(abs(axis @ known.axis) < 0.5 for known in prisms) and (
            (levels := ends(axis)) is not None
        ):
            low, high = levels[:, 0].max(), levels[:, 1].min()
            if high - low > (noise := _TYPED * np.ptp(levels)):
                prisms.append(Prism(axis, low, high, np.ptp(levels, axis=0).max() <= noise))
    return prisms


def cutting_plane(shape: Shape, request: Request) -> Plane:
    if request.plane is not None:
        return _given_plane(shape, request.plane, request)
    if not shape.prisms:
        raise InputError(
            f"the 3-D solid is no prism, so its section varies; it spans {_extents(shape)}; "
            f"say where to cut it, such as {_suggestion(shape, _likeliest_axis(shape))}"
            + (f", but {tilt}" if (tilt := _tilt(shape)) else "")
        )
    # Equal lengths leave z first.
    prism = max(shape.prisms, key=lambda prism: float(f"{prism.high - prism.low:.5g}"))
    along, middle = _direction(prism.axis), (prism.low + prism.high) / 2
    entry = request.ledger.enter("the solid's length")
    if prism.even:
        entry.pass_over(f"it is a prism, {prism.high - prism.low:.6g} long, cut across {along}")
    else:
        entry.doubt(
            f"the bodies differ in length, and are cut across {along} at {middle:.6g}, where all "
            "are present; --plane cuts elsewhere"
        )
    if len(shape.prisms) > 1:
        lengths = (f"{_direction(p.axis)} ({p.high - p.low:.6g} long)" for p in shape.prisms)
        message = (
            f"the solid is a prism along each of {', '.join(lengths)}, and is cut across {along}, "
            "since a duct runs along its longest side; --plane chooses the cut"
        )
        warnings.warn(message, DuctfemWarning, stacklevel=2)
    return Plane(prism.axis, middle, across_prisms=True)


def _given_plane(shape: Shape, cut: Cut, request: Request) -> Plane:
    normal, (low, high) = np.eye(3)[cut.axis], shape.box[:, cut.axis]
    near = _TYPED * (high - low + abs(cut.position))
    if not low - near <= cut.position <= high + near:
        raise missed(shape, cut)
    for prism in shape.prisms:
        reach = near if prism.even else -near
        if prism.axis[cut.axis] == 1 and prism.low - reach <= cut.position <= prism.high + reach:
            return Plane(normal, cut.position, across_prisms=True)
    if shape.prisms and not any(prism.axis[cut.axis] == 1 for prism in shape.prisms):
        message = (
            f"the plane {_text(cut)} is not square to the solid's axis, "
            f"{_direction(shape.prisms[0].axis)}; leave out --plane to get its cross section"
        )
        warnings.warn(message, DuctfemWarning, stacklevel=2)
    elif not shape.prisms and (tilt := _tilt(shape)):
        warnings.warn(f"the cut {_text(cut)} may be oblique: {tilt}", DuctfemWarning, stacklevel=2)
    for end in (low, high):
        if abs(cut.position - end) <= near:
            return Plane(normal, end)
    if (np.abs(shape.steps[cut.axis] - cut.position) <= near).any():
        raise InputError(
            f"the plane {_text(cut)} lies on a face where the section jumps; cut on either side "
            f"of it, such as {_suggestion(shape, cut.axis)}"
        )
    return Plane(normal, cut.position)


def missed(shape: Shape, cut: Cut | None) -> InputError:
    axis = cut.axis if cut else _likeliest_axis(shape)
    return InputError(
        f"the plane{f' {_text(cut)}' if cut else ''} cuts no area from the solid, which spans "
        f"{_extents(shape)}; try {_suggestion(shape, axis)}"
    )


def _likeliest_axis(shape: Shape) -> int:
    """That of a hole right through; else one with two flat ends; else the least slanting."""
    near = _TYPED * np.ptp(shape.box, axis=0).max()
    capped = [
        all((np.abs(levels - end) <= near).any() for end in ends)
        for levels, ends in zip(shape.steps, shape.box.T, strict=True)
    ]
    # Either outweighs any slant.
    slants = _slants(shape, np.eye(3)) - 2 * (shape.mouths == 2) - capped
    lengths = np.ptp(shape.box, axis=0) * (slants <= slants.min() + _EQUAL_SLANT)
    return 2 - int(lengths[::-1].argmax())


def _slants(shape: Shape, axes: Array) -> Array:
    """For each axis, the mean of (sin · cos)² of its angle with the faces: 0 for a prism."""
    squares = (shape.normals @ axes.T) ** 2
    return np.asarray(shape.areas @ (squares * (1 - squares)) / (shape.areas.sum() or 1))


def _tilt(shape: Shape) -> str | None:
    """Advice, if the faces suit some other direction far better than x, y or z."""
    axes = np.array(candidate_axes(shape.normals, shape.areas))
    slants = _slants(shape, axes)
    best = axes[slants.argmin()]
    upright = _slants(shape, np.eye(3)).min()
    if slants.min() >= _CLEARLY_LESS * upright or not 0 < np.abs(best).max() < _UPRIGHT:
        return None
    return f"the part seems tilted, along {_direction(best)}; align it with an axis in CAD"


def _suggestion(shape: Shape, axis: int) -> str:
    """A round number in the middle of the longest stretch without a step."""
    levels = np.unique([*shape.box[:, axis], *shape.steps[axis]])
    k = np.diff(levels).argmax()
    digits = 2 - math.floor(math.log10(levels[k + 1] - levels[k] or 1))
    return f"--plane {_text(Cut(axis, round(levels[k : k + 2].mean(), digits)))}"


def _text(cut: Cut) -> str:
    return f"{'xyz'[cut.axis]}={cut.position + 0.0:.10g}"


def _extents(shape: Shape) -> str:
    box = np.where(np.abs(shape.box) < PARALLEL * np.ptp(shape.box, axis=0).max(), 0, shape.box)
    return ", ".join(f"{x} {a:.6g} to {b:.6g}" for x, (a, b) in zip("xyz", box.T, strict=True))


def _direction(axis: Array) -> str:
    if axis.max() == 1:
        return "xyz"[axis.argmax()]
    return "({:g}, {:g}, {:g})".format(*axis.round(4) + 0.0)
