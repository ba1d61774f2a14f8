"""Where the velocity's iteration starts, and what it ends with."""

from __future__ import annotations

from dataclasses import dataclass

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.system import Solve
from ductfem.fem.solvers.linearized import Linearized


@dataclass(frozen=True)
class Velocity:
    """`error` estimates what smoothing and the iteration leave in the quantity solved for.

    `scale` is the energy that such relative errors refer to. `terms` are the last linearization, of
    which a linear problem has none, and `solve` is its factor.
    """

    field: Array
    gradient: float
    iterations: int
    solve: Solve
    response: Array | None
    scale: float = 0.0
    error: float = 0.0
    restart: Start | None = None
    terms: tuple[Linearized, ...] = ()
    stresses: tuple[Array, ...] = ()
    rates: tuple[Array, ...] = ()


@dataclass(frozen=True)
class Start:
    """`stress`, at the nodes, is the last solution's, and in equilibrium with `gradient`."""

    field: Array
    gradient: float
    smoothing: float
    stress: Array | None = None
