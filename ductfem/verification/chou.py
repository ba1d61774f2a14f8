"""Chou's comparisons with earlier solutions, and his worked examples."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial
from itertools import groupby

from scipy.optimize import brentq

from ductfem import exact, fluids, shapes
from ductfem.flow.result import Flow
from ductfem.flow.solver import solve
from ductfem.geometry.section import Section
from ductfem.kozicki.approximation import approximate
from ductfem.verification.checks import Check, Computed, Group, Reference, table
from ductfem.verification.tiu import Pairs

_RTOL = 1e-4
# Above this share of the wall stress the tables print few digits, and solves are costly.
_NEAR_ARREST, _RTOL_NEAR_ARREST = 0.85, 1e-3
_LOOSEST_PEAK = 2e-3
_SYMBOLS = {"power-law": "n", "bingham": "T", "rabinowitsch": "C"}
_QUANTITIES = {"velocity": "2U/r_H", "peak": "u_max/U"}

Row = dict[str, str]


def comparisons(pairs: Pairs, quick: bool) -> list[Group]:
    rows = table("chou_comparisons.csv")
    if quick:
        tables = [list(group) for _, group in groupby(rows, lambda row: row["table"])]
        rows = [entries[len(entries) // 2] for entries in tables]
    flows: dict[tuple[str, ...], tuple[Computed, Computed]] = {}

    def solved(row: Row) -> Computed:
        key = tuple(row[name] for name in ("shape", "ratio", "fluid", "parameter"))
        if key not in flows:
            flows[key] = _velocity_and_peak(pairs(*_family(row)).section, _fluid(row))
        return flows[key][row["quantity"] == "peak"]

    quoted = [
        Check(
            f"{_case(row)} ({row['source']})",
            _QUANTITIES[row["quantity"]],
            row["published"],
            partial(solved, row),
            Reference(float(row["reference"]), float(row["uncertainty"]), _method(row)),
        )
        for row in rows
    ]
    predicted = [
        Check(
            _case(row),
            _QUANTITIES[row["quantity"]],
            row["predicted"],
            partial(_kozicki, pairs, row),
        )
        for row in rows
        if row["predicted"]
    ]
    return [
        Group("Chou, Appendix III: the solutions he quotes, against finite elements", quoted),
        Group("Chou, Appendix III: his predictions, against Kozicki's method", predicted),
    ]


def _case(row: Row) -> str:
    fluid = f"{row['fluid']} {_SYMBOLS[row['fluid']]}={row['parameter']}"
    return f"Table {row['table']} {row['shape']} {row['ratio']}, {fluid}"


def _method(row: Row) -> str:
    if row["shape"] == "annulus":
        return "quadrature"
    return "NGSolve" if float(row["ratio"]) else "closed form"


def _family(row: Row) -> tuple[str, float]:
    return (row["shape"], float(row["ratio"])) if float(row["ratio"]) else ("slit", 0.0)


def _fluid(row: Row) -> fluids.Fluid:
    """The fluid at unit wall stress. Chou's T and C take the outer radius as their length."""
    value, gap = float(Fraction(row["parameter"])), 1 - float(row["ratio"])
    if row["fluid"] == "power-law":
        return fluids.PowerLaw(1, value)
    if row["fluid"] == "bingham":
        return fluids.Bingham(value / gap, 1)
    return fluids.Rabinowitsch(1, value * gap**2)


def _velocity_and_peak(section: Section, fluid: fluids.Fluid) -> tuple[Computed, Computed]:
    rtol = _RTOL if fluid.yield_stress < _NEAR_ARREST else _RTOL_NEAR_ARREST
    flow = solve(section, fluid, pressure_gradient=1 / section.hydraulic_radius, rtol=rtol)
    velocity = 2 * flow.mean_velocity / section.hydraulic_radius
    peak = flow.max_velocity / flow.mean_velocity
    # rtol does not bind u_max, so it is held to its own estimate, within reason.
    error = flow.error + flow.max_velocity_error
    tolerance = min(max(error, 2 * rtol), _LOOSEST_PEAK)
    return Computed(velocity, flow.error, rtol), Computed(peak, error, tolerance)


def _kozicki(pairs: Pairs, row: Row) -> Computed:
    pair = pairs(*_family(row))
    flow = approximate(pair, _fluid(row), pressure_gradient=1 / pair.hydraulic_radius)
    velocity = 2 * flow.mean_velocity / pair.hydraulic_radius
    value = velocity if row["quantity"] == "velocity" else flow.max_velocity / flow.mean_velocity
    return Computed(value, 2 * pair.error, _RTOL)


# The worked examples share one annulus, in feet, pounds-force and seconds.
_RATIO, _OUTER = 0.406, 0.0865
_RADII = (_RATIO * _OUTER, _OUTER)


def examples() -> Group:
    section = shapes.annulus(*_RADII)
    # Example 1 gives only the group 2Uμ/(r_H (1 - k) τ_y) = 0.69 legibly.
    mud = fluids.Bingham(1, 0.69 * section.hydraulic_radius * (1 - _RATIO) / 10)

    def check(
        case: str,
        quantity: str,
        printed: str,
        fluid: fluids.Fluid,
        drive: dict[str, float],
        answer: Callable[[Flow | exact.ExactFlow], float],
    ) -> Check:
        def compute() -> Computed:
            flow = solve(section, fluid, **drive, rtol=_RTOL)  # type: ignore[arg-type]
            return Computed(answer(flow), flow.error, _RTOL)

        truth = answer(exact.annulus(*_RADII, fluid, **drive))  # type: ignore[arg-type]
        return Check(case, quantity, printed, compute, Reference(truth, 1e-8, "quadrature"))

    five = {"mean_velocity": 5.0}
    checks = [
        check(
            "1: Bingham pressure drop",
            "T",
            "0.298",
            mud,
            five,
            lambda flow: 2 / (flow.pressure_gradient * _OUTER),
        ),
        check(
            "2: Bingham viscosity from two flows",
            "lbf·s/ft²",
            "0.000497",
            fluids.Bingham(_yield_stress_of_example_2(), 1),
            {"pressure_gradient": 16.8},
            lambda flow: flow.mean_velocity / 5,
        ),
        check(
            "3: power-law pressure drop",
            "lbf/ft³",
            "25.6",
            fluids.PowerLaw(0.00635, 0.716),
            five,
            lambda flow: flow.pressure_gradient,
        ),
        check(
            "4: consistency from a flow",
            "lbf·s^½/ft²",
            "0.304",
            fluids.PowerLaw(1, 0.5),
            five,
            lambda flow: 326 / flow.pressure_gradient,
        ),
    ]
    note = (
        "The scan misreads the radius ratio 0.406, the radius 0.0865 ft and example 3's "
        "consistency 0.00635; they are restored from the examples' own arithmetic."
    )
    return Group("Chou, Appendix VII: worked examples, against finite elements", checks, note)


@cache
def _yield_stress_of_example_2() -> float:
    """The one for which the flow doubles from 16.8 to 28.3 lbf/ft³."""

    def excess(yield_stress: float) -> float:
        fluid = fluids.Bingham(yield_stress, 1)
        low, high = (exact.annulus(*_RADII, fluid, pressure_gradient=g) for g in (16.8, 28.3))
        return math.log(high.flow_rate / low.flow_rate / 2)

    return float(brentq(excess, 0.01, 0.3))
