"""The units of length that CAD files state."""

from __future__ import annotations

from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.outline import Unit

UNITS = {
    name: Unit(name, metres)
    for name, metres in {
        "km": 1e3,
        "m": 1.0,
        "dm": 0.1,
        "cm": 1e-2,
        "mm": 1e-3,
        "µm": 1e-6,
        "nm": 1e-9,
        "mi": 1609.344,
        "ft": 0.3048,
        "in": 0.0254,
        "mil": 2.54e-5,
        "µin": 2.54e-8,
    }.items()
}
# OpenCASCADE converts to this.
MILLIMETRE = UNITS["mm"]


def enter_unknown_unit(ledger: Ledger) -> None:
    ledger.enter("the file's unit of length").doubt(
        "ductfem does not know it, and takes the numbers as they are; say what they are in (--unit)"
    )
