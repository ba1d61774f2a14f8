"""Whether a flow stays within the data behind its fluid."""

from __future__ import annotations

import warnings

import numpy as np

from ductfem.errors import DuctfemWarning
from ductfem.flow.result import Flow, field_of
from ductfem.flow.walls import wall_stress


def warn_of_extrapolation(flow: Flow) -> None:
    measured = flow.fluid.measured_range
    if measured is None or flow.arrested:
        return
    # Wall stress vanishes in convex corners and is unbounded at others, so extremes say nothing.
    walls = wall_stress(field_of(flow, refined=False), flow.section)
    typical = np.quantile(
        abs(walls.stress), [0.5, 0.95], weights=walls.length, method="inverted_cdf"
    )
    median, high = (float(rate) for rate in flow.fluid.shear_rate(typical))
    if high > measured[1]:
        found = f"reaches {high:.3g} 1/s, {high / measured[1]:.3g} times the highest"
    elif median < measured[0]:
        found = f"is about {median:.3g} 1/s, {median / measured[0]:.3g} times the lowest"
    else:
        return
    warnings.warn(
        f"the wall shear rate {found} at which the fluid was measured "
        f"({measured[0]:.3g} to {measured[1]:.3g} 1/s); the result extrapolates the data",
        DuctfemWarning,
        stacklevel=3,
    )
