"""What holds on a named boundary."""

from __future__ import annotations

from dataclasses import dataclass

from ductfem.basics.checks import finite, non_negative, positive


@dataclass(frozen=True, kw_only=True)
class Wall:
    """A wall on which u - velocity = slip_coefficient·τ^slip_exponent.

    The default is at rest and without slip. `velocity` (m/s) is along the duct, positive in
    the direction of flow; `slip_coefficient` is in m/(s·Pa^slip_exponent).
    """

    velocity: float = 0.0
    slip_coefficient: float = 0.0
    slip_exponent: float = 1.0

    def __post_init__(self) -> None:
        checks = {"velocity": finite, "slip_coefficient": non_negative, "slip_exponent": positive}
        for name, check in checks.items():
            object.__setattr__(self, name, check(name, getattr(self, name)))


@dataclass(frozen=True)
class Free:
    """A boundary without shear stress: a free surface or a line of symmetry."""


Condition = Wall | Free
# Names that each stand for several boundaries, as a mesh's overlapping groups do.
NameGroups = tuple[tuple[str, tuple[str, ...]], ...]
