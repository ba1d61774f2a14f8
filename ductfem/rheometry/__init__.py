"""From laboratory data to a fluid: flow curves, capillary viscometry and the inverse problems."""

from ductfem.rheometry.fitting import Fit, rank_models
from ductfem.rheometry.inverse import fit_flow, fit_shape
from ductfem.rheometry.viscometry import capillary

__all__ = ["Fit", "capillary", "fit_flow", "fit_shape", "rank_models"]
