"""Figures. Each function draws on the matplotlib axes `ax`, or on new ones, and returns them."""

from ductfem.plotting._comparison import comparison
from ductfem.plotting._convergence import convergence
from ductfem.plotting._fields import field, temperature
from ductfem.plotting._fit import fit
from ductfem.plotting._outline import outline
from ductfem.plotting._walls import wall_stress

__all__ = ["comparison", "convergence", "field", "fit", "outline", "temperature", "wall_stress"]
