"""From laboratory data to a fluid: flow curves, capillary viscometry and the inverse problems."""

from ductfem.rheometry.fitting import Fit, rank_models

__all__ = ["Fit", "rank_models"]
