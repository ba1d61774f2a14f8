"""The sections of the atlas, and the error of both formulas in each."""

from dataclasses import dataclass

import numpy as np

import ductfem as df
from ductfem import shapes

N = (0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.5, 2.0)
YIELD_RATIOS = (0.1, 0.2, 0.3, 0.5, 0.7, 0.9)
RTOL, RTOL_NEAR_ARREST, RTOL_OF_PAIR = 1e-3, 1e-2, 1e-8
LIMIT = 5.0
METHODS = {"kozicki": "Kozicki's formula", "cheeger": "Cheeger formula"}
FLUIDS = [df.fluids.PowerLaw(1, n) for n in N] + [df.fluids.Bingham(r, 1) for r in YIELD_RATIOS]
FLUID_NAMES = [f"n = {n:g}" for n in N] + [f"yield stress ratio {r:g}" for r in YIELD_RATIOS]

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
    """The true velocities are at unit mean wall stress, for each of `FLUIDS`."""

    family: str
    member: str
    duct: df.kozicki.Duct
    ratio_error: float
    xi_error: float
    mean_velocity: np.ndarray
    max_velocity: np.ndarray

    @property
    def name(self):
        return f"{self.family} {self.member}"

    def flow_error(self, method):
        """In percent, at the true gradient."""
        return percent([flow.mean_velocity for flow in self.forward(method)], self.mean_velocity)

    def peak_error(self, method):
        return percent([flow.max_velocity for flow in self.forward(method)], self.max_velocity)

    def gradient_error(self, method):
        """In percent, at the true flow rate."""
        flows = [
            df.kozicki.approximate(self.duct, fluid, mean_velocity=mean, method=method)
            for fluid, mean in zip(FLUIDS, self.mean_velocity, strict=True)
        ]
        return percent([flow.mean_wall_stress for flow in flows], 1)

    def forward(self, method):
        drive = {"pressure_gradient": 1 / self.duct.hydraulic_radius, "method": method}
        return [df.kozicki.approximate(self.duct, fluid, **drive) for fluid in FLUIDS]


def percent(estimates, truths):
    return 100 * (np.array(estimates) / truths - 1)


def measure():
    names = [(family, member) for family, members in FAMILIES.items() for member in members]
    sections = [FAMILIES[family][member] for family, member in names]
    flows = np.dstack(
        [
            velocities(sections, FLUIDS[:-1], RTOL),
            velocities(sections, FLUIDS[-1:], RTOL_NEAR_ARREST),
        ]
    )
    entries = []
    for name, section, truths in zip(names, sections, flows, strict=True):
        shape = df.geometric_parameters(section, RTOL_OF_PAIR)
        more = shape.cheeger
        duct = df.kozicki.Duct(
            shape.a, shape.b, section.hydraulic_radius, cheeger_ratio=more.ratio, cheeger_xi=more.xi
        )
        entries.append(Entry(*name, duct, more.ratio_error, more.xi_error, *truths))
    return entries


def velocities(sections, fluids, rtol):
    """For each section, the mean and then the peak velocities, at unit mean wall stress."""
    cases = [
        {"section": section, "fluid": fluid, "pressure_gradient": 1 / section.hydraulic_radius}
        for section in sections
        for fluid in fluids
    ]
    rows = df.sweep(None, cases=cases, rtol=rtol)
    if failed := [row for row in rows if row["status"] != "ok"]:
        raise SystemExit("\n".join(map(str, failed)))
    pairs = [(row["mean_velocity"], row["max_velocity"]) for row in rows]
    return np.reshape(pairs, (len(sections), -1, 2)).transpose(0, 2, 1)
