"""Figures. Each function draws on the matplotlib axes `ax`, or on new ones, and returns them."""

from ductfem.plotting.comparisons import comparison
from ductfem.plotting.convergence_studies import convergence
from ductfem.plotting.ducts import network, series
from ductfem.plotting.fields import field, temperature
from ductfem.plotting.fits import fit
from ductfem.plotting.histories import history
from ductfem.plotting.outlines import outline
from ductfem.plotting.walls import wall_stress

__all__ = [
    "comparison",
    "convergence",
    "field",
    "fit",
    "history",
    "network",
    "outline",
    "series",
    "temperature",
    "wall_stress",
]
