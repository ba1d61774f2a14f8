"""The sections of the atlas, and Kozicki's error in each."""

from dataclasses import dataclass

import numpy as np

import ductfem as df
from ductfem import shapes

N = (0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.5, 2.0)
YIELD_RATIOS = (0.1, 0.2, 0.3, 0.5, 0.7, 0.9)
RTOL, RTOL_NEAR_ARREST, RTOL_OF_PAIR = 1e-3, 1e-2, 1e-8
LIMIT = 5.0

FAMILIES = {
    "concentric annulus, radius ratio": {
        f"{k}": shapes.annulus(k, 1) for k in (0.01, 0.1, 0.3, 0.5, 0.8)
    },
    "annulus 0.5, eccentricity": {
        f"{e}": shapes.annulus(0.5, 1, e) for e in (0.1, 0.25, 0.5, 0.75, 0.95)
    },
    "ellipse, axis ratio": {f"{r}": shapes.ellipse(1, r) for r in (0.1, 0.25, 0.5, 0.8)},
    "isosceles triangle, apex": {f"{a}°": shapes.isosceles_triangle(a) for a in (10, 30, 60, 90)},
    "regular polygon, sides": {f"{n}": shapes.regular_polygon(n) for n in (5, 6, 8)},
    "rectangle, side ratio": {f"{r}": shapes.rectangle(1, r) for r in (0.1, 0.25, 0.5, 1)},
    "cusped star, points": {f"{n}": shapes.cusped_star(n) for n in (3, 4, 8)},
    "square rod array, pitch ratio": {f"{p}": shapes.rod_array(p) for p in (1.05, 1.2, 1.5, 2)},
    "triangular rod array, pitch ratio": {
        f"{p}": shapes.rod_array(p, "triangular") for p in (1.05, 1.2, 1.5, 2)
    },
    "open channel": {
        "pipe 1/4 full": shapes.circle(1).fill(0.5),
        "pipe 3/4 full": shapes.circle(1).fill(1.5),
        "square": shapes.rectangle(1, 1).with_boundaries(top=df.Free()),
        "60° trapezoid": shapes.trapezoid(1, 2, 3**0.5 / 2).with_boundaries(top=df.Free()),
        "60° vee": shapes.trapezoid(0, 1, 3**0.5 / 2).with_boundaries(top=df.Free()),
    },
}


@dataclass(frozen=True)
class Entry:
    """Errors are in percent, for the power laws of `N` and then the Bingham `YIELD_RATIOS`."""

    family: str
    member: str
    a: float
    b: float
    flow_error: np.ndarray
    gradient_error: np.ndarray

    @property
    def name(self):
        return f"{self.family} {self.member}"


def measure():
    names = [(family, member) for family, members in FAMILIES.items() for member in members]
    sections = [FAMILIES[family][member] for family, member in names]
    pairs = solved([{"section": section} for section in sections], RTOL_OF_PAIR)
    fluids = [df.fluids.PowerLaw(1, n) for n in N]
    fluids += [df.fluids.Bingham(ratio, 1) for ratio in YIELD_RATIOS]
    velocities = np.hstack(
        [
            mean_velocities(sections, fluids[:-1], RTOL),
            mean_velocities(sections, fluids[-1:], RTOL_NEAR_ARREST),
        ]
    )
    entries = []
    for name, section, pair, truths in zip(names, sections, pairs, velocities, strict=True):
        duct = df.kozicki.Duct(pair["a"], pair["b"], section.hydraulic_radius)
        errors = np.array([errors_of(duct, f, u) for f, u in zip(fluids, truths, strict=True)])
        entries.append(Entry(*name, duct.a, duct.b, *errors.T))
    return entries


def solved(cases, rtol):
    rows = df.sweep(None, cases=cases, rtol=rtol)
    if failed := [row for row in rows if row["status"] != "ok"]:
        raise SystemExit("\n".join(map(str, failed)))
    return rows


def mean_velocities(sections, fluids, rtol):
    """At unit mean wall stress."""
    cases = [
        {"section": section, "fluid": fluid, "pressure_gradient": 1 / section.hydraulic_radius}
        for section in sections
        for fluid in fluids
    ]
    return np.reshape([row["mean_velocity"] for row in solved(cases, rtol)], (len(sections), -1))


def errors_of(duct, fluid, velocity):
    """In the flow at the true gradient, and in the gradient at the true flow."""
    gradient = 1 / duct.hydraulic_radius
    forward = df.kozicki.approximate(duct, fluid, pressure_gradient=gradient)
    backward = df.kozicki.approximate(duct, fluid, mean_velocity=velocity)
    return (
        100 * (forward.mean_velocity / velocity - 1),
        100 * (backward.pressure_gradient / gradient - 1),
    )
