"""The rows of tests/data as sections, fluids and expected values; see the README there."""

import csv
from dataclasses import dataclass
from pathlib import Path

import ductfem as df

FAMILIES = {
    "rectangle": lambda ratio: df.shapes.rectangle(1, ratio),
    "annulus": lambda ratio: df.shapes.annulus(ratio, 1),
    "ellipse": lambda ratio: df.shapes.ellipse(1, ratio),
    "isosceles_triangle": df.shapes.isosceles_triangle,
    "regular_polygon": df.shapes.regular_polygon,
    "star": df.shapes.cusped_star,
    "square_rod_array": df.shapes.rod_array,
    "triangular_rod_array": lambda pitch: df.shapes.rod_array(pitch, "triangular"),
    "l_shape": lambda _: df.shapes.l_shape(),
    "eccentric_annulus_k0.5": lambda eccentricity: df.shapes.annulus(0.5, 1, eccentricity),
}
SECTIONS = {
    "circle": df.shapes.circle(1),
    "square": df.shapes.rectangle(2, 2),
    "l_shape": df.shapes.l_shape(),
    "ellipse_2x1": df.shapes.ellipse(2, 1),
    "equilateral_side_2": df.shapes.isosceles_triangle(60, 3**0.5),
    "eccentric_annulus_k0.5_e0.75": df.shapes.annulus(0.5, 1, 0.75),
}


@dataclass
class Case:
    name: str
    section: df.Section
    fluid: object
    gradient: float
    flow_rate: float
    max_velocity: float
    uncertainty: float
    peak_uncertainty: float


def rows(table):
    with (Path(__file__).parent / "data" / f"{table}.csv").open() as file:
        return list(csv.DictReader(file))


def _case(name, section, fluid, row, *uncertainties):
    numbers = (float(row[key]) for key in ("pressure_gradient", "flow_rate", "max_velocity"))
    return Case(f"{name} {fluid}", section, fluid, *numbers, *uncertainties)


def _last_digit(text):
    return 0.5 * 10.0 ** -len(text.split(".")[1]) / float(text)


def flow_cases():
    for row in rows("axisymmetric"):
        inner = float(row["inner_radius"])
        section = df.shapes.annulus(inner, 1) if inner else df.shapes.circle(1)
        yield _case(
            f"radius ratio {inner}", section, df.fluids.parse(row["fluid"]), row, 1e-8, 1e-8
        )
    for row in rows("power_law"):
        fluid = df.fluids.PowerLaw(1, float(row["n"]))
        stated = float(row["flow_rate_uncertainty"]), float(row["max_velocity_uncertainty"])
        uncertainties = (max(value, 1e-6) for value in stated)
        yield _case(row["section"], SECTIONS[row["section"]], fluid, row, *uncertainties)
    for row in rows("yield_stress"):
        fluid = df.fluids.HerschelBulkley(float(row["yield_stress"]), 1, float(row["n"]))
        stated = float(row["relative_uncertainty"])
        uncertainties = (stated + _last_digit(row[key]) for key in ("flow_rate", "max_velocity"))
        yield _case(row["section"], SECTIONS[row["section"]], fluid, row, *uncertainties)
