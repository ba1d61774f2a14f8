"""Finite elements against flows that are known exactly."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ductfem import exact, fluids, shapes
from ductfem.flow.arrest import critical_pressure_gradient
from ductfem.flow.solver import solve
from ductfem.geometry.section import Section
from ductfem.verification.checks import Check, Computed, Group, Reference

_RTOL = 1e-5
_ARREST_RTOL = 1e-3
_FLUIDS = (
    "newtonian:viscosity=1",
    "power-law:consistency=1,n=0.4",
    "herschel-bulkley:yield_stress=0.3,consistency=1,n=0.6",
    "bingham:yield_stress=0.5,viscosity=1",
    "casson:yield_stress=0.2,viscosity=1",
    "ellis:zero_shear_viscosity=1,half_stress=0.5,alpha=2.5",
    "meter:zero_shear_viscosity=1,infinite_shear_viscosity=0.1,half_stress=0.5,alpha=2.5",
    "reiner-philippoff:zero_shear_viscosity=1,infinite_shear_viscosity=0.2,half_stress=0.5",
    "rabinowitsch:zero_shear_viscosity=1,b1=2",
    "eyring:stress_scale=0.4,rate_scale=0.5",
    "carreau-yasuda:zero_shear_viscosity=1,infinite_shear_viscosity=0.01,time_constant=3,n=0.5",
    "cross:zero_shear_viscosity=1,infinite_shear_viscosity=0.01,time_constant=3,m=0.7",
)


def exact_solutions(quick: bool) -> Group:
    ducts: dict[str, tuple[Section, Callable[..., exact.ExactFlow]]] = {
        "pipe": (shapes.circle(1), partial(exact.pipe, 1)),
        "slit": (shapes.slit(1), partial(exact.slit, 1)),
        "annulus 0.5": (shapes.annulus(0.5, 1), partial(exact.annulus, 0.5, 1)),
    }
    checks = _closed_forms()
    for k, fluid in enumerate(map(fluids.parse, _FLUIDS)):
        for j, (name, (section, one_dimensional)) in enumerate(ducts.items()):
            if not quick or k == j:
                flow = one_dimensional(fluid, pressure_gradient=1 / section.hydraulic_radius)
                truth = Reference(flow.mean_velocity, 1e-8, "quadrature")
                checks.append(_mean_velocity(f"{name}, {fluid._name}", section, fluid, truth))
    checks += _arrest_limits()[: 1 if quick else None]
    return Group("Exact solutions, at unit mean wall stress", checks)


def _closed_forms() -> list[Check]:
    water, pipe = fluids.Newtonian(1), shapes.circle(1)
    ellipse, triangle = shapes.ellipse(2, 1), shapes.isosceles_triangle(60, height=1)
    return [
        _mean_velocity(case, section, fluid, Reference(value, 0.0, "closed form"))
        for case, section, fluid, value in (
            ("Hagen-Poiseuille", pipe, water, 1 / 4),
            ("Buckingham-Reiner", pipe, fluids.Bingham(0.5, 1), (1 - 4 / 3 * 0.5 + 0.5**4 / 3) / 4),
            ("ellipse 0.5, newtonian", ellipse, water, 1 / (5 * ellipse.hydraulic_radius)),
            ("equilateral triangle, newtonian", triangle, water, 1 / 10),
        )
    ]


def _mean_velocity(case: str, section: Section, fluid: fluids.Fluid, truth: Reference) -> Check:
    def compute() -> Computed:
        flow = solve(section, fluid, pressure_gradient=1 / section.hydraulic_radius, rtol=_RTOL)
        return Computed(flow.mean_velocity, flow.error, _RTOL)

    return Check(case, "U", _printed(truth.value), compute, truth)


def _arrest_limits() -> list[Check]:
    """The gradient that moves a unit yield stress is the section's Cheeger constant."""

    def compute(section: Section) -> Computed:
        limit = critical_pressure_gradient(section, fluids.Bingham(1, 1), rtol=_ARREST_RTOL)
        return Computed(limit, _ARREST_RTOL, _ARREST_RTOL)

    triangle = shapes.isosceles_triangle(90)
    rounding = math.sqrt(4 * math.pi * triangle.area)
    return [
        Check(
            f"arrest, {name}",
            "G/τ_y",
            _printed(value),
            partial(compute, section),
            Reference(value, 0.0, "closed form"),
        )
        for name, section, value in (
            ("square", shapes.rectangle(2, 2), (2 + math.sqrt(math.pi)) / 2),
            ("pipe", shapes.circle(1), 2.0),
            ("annulus 0.5", shapes.annulus(0.5, 1), 4.0),
            (
                "right triangle",
                triangle,
                (triangle.wetted_perimeter + rounding) / (2 * triangle.area),
            ),
        )
    ]


def _printed(value: float) -> str:
    return np.format_float_positional(value, precision=7, unique=False, fractional=False)
