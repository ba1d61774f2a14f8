"""What follows from a flow field, or from a and b."""

from ductfem.engineering.beds import packed_bed
from ductfem.engineering.filtration import Filter, fit_filter
from ductfem.engineering.jets import jet, normal_stress
from ductfem.engineering.regime import flow_regime
from ductfem.engineering.turbulence import drag_reduction, turbulent_flow
from ductfem.engineering.viscoplastic import couette_flow, radial_flow

__all__ = [
    "Filter",
    "couette_flow",
    "drag_reduction",
    "fit_filter",
    "flow_regime",
    "jet",
    "normal_stress",
    "packed_bed",
    "radial_flow",
    "turbulent_flow",
]
