"""A true flow curve from flow through capillaries or slits."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ductfem.basics import checks
from ductfem.basics.arrays import Array
from ductfem.basics.constants import STANDARD_GRAVITY
from ductfem.basics.numerics import checked_array
from ductfem.errors import InputError
from ductfem.kozicki.duct import Duct
from ductfem.rheometry import corrections
from ductfem.rheometry.fitting import DEFAULT_MODEL, Fit, Fitter, reviewed
from ductfem.rheometry.inverse import flow_fitter
from ductfem.rheometry.points import is_one_rate, paired, usable, warn
from ductfem.rheometry.smoothing import levels, log_slopes

_FLAT = 0.15  # a slope below which the correction, a/n*, is mostly scatter


@dataclass(frozen=True, eq=False)
class EndCorrection:
    """Bagley's pressure `loss` (Pa) at the ends, and the extra `length` (m) of tube it equals."""

    size: Array  # the diameter, or a slit's gap
    flow_rate: Array
    loss: Array
    length: Array


@dataclass(frozen=True, eq=False)
class Slip:
    """Mooney's wall `velocity` (m/s) and the `layer_thickness` (m) at each stress of the curve.

    `coefficient` (m/(Pa·s)) is the best constant ratio of velocity to stress. A positive velocity
    has a thickness only if the solvent's viscosity is known; otherwise it is NaN.
    """

    coefficient: float
    velocity: Array = field(repr=False)
    layer_thickness: Array = field(repr=False)


@dataclass(frozen=True, eq=False)
class CapillaryCurve:
    """The true `shear_rate` at each wall `stress`, in rising order.

    `nominal_rate` is 2(U - u_w)/r_H, which is 8U/D in a tube without slip, and `n_star` is the
    slope of ln(stress) against its logarithm. `turbulent` flags the points as they were given.
    """

    shear_rate: Array
    stress: Array
    nominal_rate: Array
    n_star: Array
    turbulent: Array
    ends: EndCorrection | None
    slip: Slip | None
    _shape: tuple[float, float] = field(repr=False)
    _dropped: int = field(repr=False)

    def fit(self, model: str = DEFAULT_MODEL, *, fixed: Mapping[str, float] | None = None) -> Fit:
        """Fit a model to the nominal rates by its own flow equation, which needs no slopes.

        Corrected points share their measurements, so their standard errors are lower limits.
        """
        return reviewed(self._fitter()(model, fixed))

    def _fitter(self) -> Fitter:
        # With r_H = 2 the mean velocity is the nominal rate.
        return flow_fitter(Duct(*self._shape, 2.0), self.nominal_rate, self.stress, self._dropped)


def capillary(
    *,
    flow_rate: ArrayLike,
    length: ArrayLike,
    pressure_drop: ArrayLike | None = None,
    head: ArrayLike | None = None,
    diameter: ArrayLike | None = None,
    gap: ArrayLike | None = None,
    width: ArrayLike | None = None,
    density: float | None = None,
    loss_coefficient: float = 0.0,
    bagley: bool = False,
    mooney: bool = False,
    solvent_viscosity: float | None = None,
) -> CapillaryCurve:
    """The flow curve by Rabinowitsch and Mooney: γ̇_w = (2(U - u_w)/r_H)·(a + b·n*)/n*.

    Give a tube's `diameter`, or a slit's `gap` and `width`; each size is one number or one for
    each point. `head` is the level of the liquid above the inlet of a vertical tube that drains
    freely, so that ΔP = ρg(head + length). With a `density`, turbulent points are left out, and
    `loss_coefficient`·ρU²/2 is taken off ΔP. `bagley` removes end losses, from several lengths;
    `mooney` removes slip, from several diameters.

    >>> curve = capillary(flow_rate=[1e-7, 4e-7], pressure_drop=[1e5, 2e5], diameter=2e-3, length=1)
    >>> curve.n_star.round(3).tolist(), curve.shear_rate.round(1).tolist()
    ([0.5, 0.5], [159.2, 636.6])
    """
    density = None if density is None else checks.positive("density", density)
    if solvent_viscosity is not None:
        solvent_viscosity = checks.positive("solvent_viscosity", solvent_viscosity)
    flow, lengths, drop = _drops(flow_rate, length, pressure_drop, head, density)
    size, area, radius, a, b = _cross_sections(len(flow), diameter, gap, width)
    keep = usable(flow_rate=flow, pressure_drop=drop)
    velocity = flow / area
    duct = levels(radius) * len(flow) + levels(area)
    turbulent = np.zeros(len(flow), dtype=bool)
    given_drop, drop = drop, drop - _kinetic_loss(velocity, density, loss_coefficient)
    if (drop[keep] <= 0).any():
        raise InputError("the kinetic loss exceeds a pressure drop; lower loss_coefficient")
    if density is not None:
        tube = duct * len(flow) + levels(lengths)
        stress = drop * radius / lengths
        turbulent[keep] = corrections.turbulent_points(
            velocity[keep], stress[keep], density, tube[keep]
        )
        _report_turbulence(turbulent, keep)
        keep &= ~turbulent
        if head is not None and not (loss_coefficient or bagley):
            _report_jet(density * velocity[keep] ** 2 / given_drop[keep])

    points, velocity, ends = np.flatnonzero(keep), velocity[keep], None
    gradient = drop[keep] / lengths[keep]
    if bagley:
        points, velocity, gradient, loss = _without_ends(points, velocity, drop, lengths, duct)
        ends = EndCorrection(size[points], velocity * area[points], loss, loss / gradient)
    elif any(levels(lengths[keep & (duct == k)]).any() for k in np.unique(duct[keep])):
        warn("tubes of several lengths are pooled; ask for Bagley's correction of the end losses")
    radius, a, b = radius[points], a[points], b[points]
    stress, nominal = gradient * radius, 2 * velocity / radius

    # Slits of different proportions are referred to the first, as for a power law.
    n = np.polyfit(np.log(nominal), np.log(stress), 1)[0] if levels(nominal).any() else 1.0
    scale = (a + b * abs(n)) / (a[0] + b[0] * abs(n))
    nominal = nominal * scale
    if mooney:
        lines = corrections.mooney_lines(stress, nominal, 2 * scale / radius)
        stress, nominal = lines.x, lines.intercept
    elif levels(radius).any():
        warn("tubes of several diameters are pooled; ask for Mooney's analysis of wall slip")

    order = np.argsort(stress, kind="stable")
    stress, nominal = stress[order], nominal[order]
    n_star = _rising_slopes(nominal, stress)
    rate = nominal * (a[0] / n_star + b[0])
    slip = None
    if mooney:
        coefficient = np.average(lines.slope / stress, weights=lines.leverage)
        thickness = corrections.layer_thickness(lines.slope, stress, rate, solvent_viscosity)
        slip = Slip(float(coefficient), lines.slope, thickness)
    shape, dropped = (float(a[0]), float(b[0])), int(np.count_nonzero(~keep))
    return CapillaryCurve(rate, stress, nominal, n_star, turbulent, ends, slip, shape, dropped)


def _each(name: str, values: ArrayLike, count: int) -> Array:
    array = checked_array(name, values, positive=True).ravel()
    if len(array) not in (1, count):
        raise InputError(f"{name} has {len(array)} values; give one, or one for each of {count}")
    return np.broadcast_to(array, count)


def _drops(
    flow_rate: ArrayLike,
    length: ArrayLike,
    pressure_drop: ArrayLike | None,
    head: ArrayLike | None,
    density: float | None,
) -> tuple[Array, Array, Array]:
    name, drive = checks.exactly_one(pressure_drop=pressure_drop, head=head)
    flow, drop = paired(flow_rate=flow_rate, **{name: drive})
    if len(flow) < 2:
        raise InputError("a flow curve needs a slope; give two or more flow rates")
    lengths = _each("length", length, len(flow))
    if name == "head":
        if density is None:
            raise InputError("a head drives the flow by the liquid's weight; give its density")
        drop = density * STANDARD_GRAVITY * (drop + lengths)
    return flow, lengths, drop


def _cross_sections(
    count: int, diameter: ArrayLike | None, gap: ArrayLike | None, width: ArrayLike | None
) -> tuple[Array, Array, Array, Array, Array]:
    """For each point: the diameter or gap, the area, the hydraulic radius, a and b."""
    if diameter is not None and gap is None and width is None:
        size = _each("diameter", diameter, count)
        return size, np.pi * size**2 / 4, size / 4, np.full(count, 0.25), np.full(count, 0.75)
    if diameter is not None or gap is None or width is None:
        raise InputError("the tube's size is unclear; give a diameter, or a slit's gap and width")
    from ductfem.kozicki.parameters import geometric_parameters
    from ductfem.shapes import rectangle

    size, breadth = _each("gap", gap, count), _each("width", width, count)
    aspects, which = np.unique(breadth / size, return_inverse=True)
    shapes = [geometric_parameters(rectangle(aspect, 1.0)) for aspect in aspects.tolist()]
    a, b = np.transpose([(shape.a, shape.b) for shape in shapes])
    return size, size * breadth, size * breadth / (2 * (size + breadth)), a[which], b[which]


def _kinetic_loss(velocity: Array, density: float | None, coefficient: float) -> Array:
    if checks.non_negative("loss_coefficient", coefficient) and density is None:
        raise InputError("loss_coefficient multiplies ρU²/2; give the density")
    return coefficient * (density or 0.0) * velocity**2 / 2


def _report_turbulence(turbulent: Array, keep: Array) -> None:
    if not (keep & ~turbulent).any():
        raise InputError("every point was turbulent; measure slower flows or in a narrower tube")
    if turbulent.any():
        numbers = ", ".join(map(str, np.flatnonzero(turbulent)[:20] + 1))
        warn(f"dropped {turbulent.sum()} of {len(turbulent)} points as turbulent: {numbers}")


def _report_jet(share: Array) -> None:
    if share.max() > 0.05:
        warn(
            f"the jet's kinetic energy is up to {share.max():.0%} of the driving pressure and is "
            "counted as friction; give a loss coefficient of about 2 to take it off"
        )


def _without_ends(
    points: Array, velocity: Array, drop: Array, lengths: Array, duct: Array
) -> tuple[Array, Array, Array, Array]:
    """For each of Bagley's lines: a point of its duct, its velocity, gradient and end loss."""
    parts = []
    for label in np.unique(duct[points]):
        within = duct[points] == label
        own = points[within]
        lines = corrections.bagley_lines(velocity[within], drop[own], lengths[own])
        parts.append((np.full(len(lines.x), own[0]), lines.x, lines.slope, lines.intercept))
    members, velocity, gradient, loss = map(np.concatenate, zip(*parts, strict=True))
    return members, velocity, gradient, loss


def _rising_slopes(nominal: Array, stress: Array) -> Array:
    if is_one_rate(nominal):
        raise InputError(
            "only one laminar flow rate is left, and one rate fixes no model; measure two or more"
        )
    slopes = log_slopes(nominal, stress)
    if (slopes < 1e-9).any():
        raise InputError("the wall stress does not rise with the flow rate; check the columns")
    if flat := np.count_nonzero(slopes < _FLAT):
        warn(
            f"the stress is nearly constant at {flat} of {len(slopes)} points, as near a yield "
            "stress, so their true rates are uncertain; a fitted model does not depend on them"
        )
    return slopes
