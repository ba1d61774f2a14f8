"""What `compare` adds to a sweep's rows."""

from __future__ import annotations

import math
from typing import Any

from ductfem.errors import DuctfemError
from ductfem.flow.result import Flow
from ductfem.flow.surrogates.results import Flows
from ductfem.fluids.base import Fluid
from ductfem.geometry.section import Section
from ductfem.kozicki.approximation import approximate
from ductfem.kozicki.parameters import GeometricParameters, geometric_parameters

CHEEGER_COLUMNS = ("cheeger_ratio", "cheeger_xi", "cheeger_mean_velocity", "cheeger_error")
COLUMNS = ("a", "b", "kozicki_mean_velocity", "kozicki_error", *CHEEGER_COLUMNS)


def formula_cells(
    section: Section, fluid: Fluid, flow: Flow | Flows, options: dict[str, Any]
) -> tuple[dict[str, float], str]:
    """Both formulas at the flow's gradient, and a warning if only Kozicki's applies."""
    shape = geometric_parameters(section, **options)
    cells = {"a": float(shape.a), "b": float(shape.b), **_estimate(shape, fluid, flow, "kozicki")}
    try:
        cells["cheeger_ratio"] = shape.cheeger.ratio
        cells["cheeger_xi"] = float(shape.cheeger._fitted_xi())
        return cells | _estimate(shape, fluid, flow, "cheeger"), ""
    except DuctfemError as error:
        return cells, f"the Cheeger formula is left out: {error}"


def _estimate(
    shape: GeometricParameters, fluid: Fluid, flow: Flow | Flows, method: str
) -> dict[str, float]:
    found = approximate(shape, fluid, pressure_gradient=flow.pressure_gradient, method=method)
    mean = float(found.mean_velocity)
    at_rest = math.inf if mean else 0.0
    error = mean / flow.mean_velocity - 1 if flow.mean_velocity else at_rest
    return {f"{method}_mean_velocity": mean, f"{method}_error": float(error)}
