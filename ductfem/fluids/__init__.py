"""Fluids: rising flow curves τ(γ̇), with their inverses, slopes and potentials."""

from ductfem.fluids.base import Fluid
from ductfem.fluids.functions import FromShearRate, FromViscosity
from ductfem.fluids.models import (
    Bingham,
    Casson,
    HerschelBulkley,
    Newtonian,
    PowerLaw,
    RobertsonStiff,
    Sisko,
)
from ductfem.fluids.papanastasiou import Papanastasiou
from ductfem.fluids.parsing import parse
from ductfem.fluids.plateaus import (
    CarreauYasuda,
    Cross,
    Ellis,
    Eyring,
    Meter,
    Rabinowitsch,
    ReinerPhilippoff,
)
from ductfem.fluids.table import Table

__all__ = [
    "Bingham",
    "CarreauYasuda",
    "Casson",
    "Cross",
    "Ellis",
    "Eyring",
    "Fluid",
    "FromShearRate",
    "FromViscosity",
    "HerschelBulkley",
    "Meter",
    "Newtonian",
    "Papanastasiou",
    "PowerLaw",
    "Rabinowitsch",
    "ReinerPhilippoff",
    "RobertsonStiff",
    "Sisko",
    "Table",
    "parse",
]
