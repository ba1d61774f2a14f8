"""Tiu's measured bed flows, predicted from his capillary data."""

from __future__ import annotations

from functools import partial

import numpy as np

from ductfem.engineering.beds import packed_bed
from ductfem.fluids import PowerLaw
from ductfem.verification.checks import Check, Computed, Group, Reference, table

_POROSITY = 0.38
_KOZENY_CONSTANT = 4.8
_STRESS_UNIT = 98.0665  # Pa in one gf/cm²
# The beds' effective slip coefficients in Tiu's Table 1, cm³/(gf·s).
_SLIP = {"2% CMC": -6.5, "2.85% CMC": -7.14, "0.3% Carbopol": -14.0}
_NOTES = {
    False: "A power law through the uncorrected tube data; nothing is taken from the beds.",
    True: "A power law through the slip-corrected tube data, with the beds' slip coefficient. "
    "Tiu took that coefficient from these bed flows, so this is not a pure prediction.",
}


def bed_flows() -> list[Group]:
    rows = table("tiu_measurements.csv")
    return [
        _group(fluid, [row for row in rows if row["fluid"] == fluid], wall_effect)
        for wall_effect in (False, True)
        for fluid in _SLIP
    ]


def _group(name: str, rows: list[dict[str, str]], wall_effect: bool) -> Group:
    tubes, beds = ([row for row in rows if row["duct"] == duct] for duct in ("tube", "bed"))
    rates = [float(row["corrected_rate" if wall_effect else "rate"]) for row in tubes]
    n, intercept = np.polyfit(np.log(rates), np.log([_stress(row) for row in tubes]), 1)
    fluid = PowerLaw(np.exp(intercept) * (4 * n / (3 * n + 1)) ** n, n)
    slip = _SLIP[name] / 100 / _STRESS_UNIT if wall_effect else 0.0

    def check(row: dict[str, str]) -> Check:
        diameter, stress = float(row["diameter"]) / 100, _stress(row)
        radius = _POROSITY * diameter / (6 * (1 - _POROSITY))
        # Tiu's equation 34: the bed's rate is 2/k₁ of the tube's at the same stress.
        tube_rate = float(np.exp((np.log(stress) - intercept) / n))
        by_hand = 2 / _KOZENY_CONSTANT * tube_rate + 2 * slip * stress / radius
        return Check(
            f"{row['diameter']} cm spheres, {row['wall_stress']} gf/cm²",
            "2U/r_H",
            row["rate"],
            partial(_predict, fluid, diameter, stress / radius, slip),
            Reference(by_hand, 0.0, "Tiu's equation 34"),
            informal=True,
        )

    effect = "with the wall effect" if wall_effect else "from the tubes alone"
    title = f"Tiu, Table {beds[0]['table']}: {name} in beds, {effect}"
    return Group(title, [check(row) for row in beds], _NOTES[wall_effect])


def _stress(row: dict[str, str]) -> float:
    return float(row["wall_stress"]) * _STRESS_UNIT


def _predict(fluid: PowerLaw, diameter: float, gradient: float, slip: float) -> Computed:
    bed = packed_bed(
        fluid,
        porosity=_POROSITY,
        particle_diameter=diameter,
        pressure_gradient=gradient,
        kozeny_constant=_KOZENY_CONSTANT,
        slip_coefficient=slip,
    )
    return Computed(2 * bed.pore_velocity / bed.hydraulic_radius, 0.0, 1e-9)
