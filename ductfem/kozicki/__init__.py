"""Kozicki's two-parameter approximation to the flow of any fluid in any duct."""

from ductfem.kozicki.approximation import Approximation, approximate
from ductfem.kozicki.duct import Duct

__all__ = ["Approximation", "Duct", "approximate"]
