"""Nu_T along the entrance. Each two decades of x are solved when first asked for, and then kept.

So a value does not depend on what else was asked, or in which order.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.engineering.heat_entrance.layers import coarse_mesh
from ductfem.engineering.heat_entrance.stretch import Stretch, resolve
from ductfem.engineering.heat_entrance.velocity import Profile
from ductfem.engineering.heat_fields import Heating, heated_perimeter
from ductfem.engineering.heat_flows import TIGHTEST_FLOW, solved_again
from ductfem.errors import ConvergenceError, InputError
from ductfem.fem.discretization.element import MAX_ORDER
from ductfem.fem.discretization.threads import one_thread
from ductfem.fem.solvers.decay import Spectrum
from ductfem.flow.result import Flow

# Where the stretches begin. Before the first, too few digits tell the bulk from the inlet.
_STARTS = np.array([1e-12, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2, 1.0])
# Errors are judged at these multiples of a start; the last stretch has no end.
_PROBES, _LAST_PROBES = np.logspace(0, 2, 9), np.array([1, 2, 4, 10, 30, 100, 1e3, 1e4, 1e9])
# The shift is this over the start, less nearly the slowest rate, to spread the slow modes apart.
_SHIFT, _OF_SLOWEST = 2.0, 0.99
_MESH_SHARE = 0.5  # of rtol; the rest is for the velocity
# The first flow's tolerance is this share of rtol, and each next one's the second share of the
# last one's error: the wall's shear rate gains only about the square root of that.
_FIRST_FLOW, _NEXT_FLOW, _MAX_FLOWS = 1.0, 0.1, 9
_HIGHEST_ORDER_WITH_PLUGS = 6  # a higher one is slow at a yield surface
_LARGEST_FLOW = 150_000  # unknowns; a flow that is better still would take many minutes
# The change between two flows may be small by chance, so it counts this many times; and the second
# many if they differ only in order, which gains little at a corner.
_FLOW_MARGIN, _ORDER_MARGIN = 3.0, 8.0
_CLEARLY_BETTER = 0.25  # a flow that has this share of the last one's error


@dataclass(frozen=True)
class _Piece:
    spectrum: Spectrum
    error: float


@dataclass(frozen=True, eq=False)
class Entrance:
    """It ends at the developed `t`. Nu errs by up to `leverage` times a flow's error."""

    flow: Flow
    heating: Heating
    t: float
    t_error: float
    leverage: float
    rtol: float
    _pieces: dict[int, _Piece] = field(default_factory=dict)
    _profiles: dict[int, Profile] = field(default_factory=dict)

    @cached_property
    def heated_perimeter(self) -> float:
        return heated_perimeter(self.flow.section, self.heating.heated)

    @property
    def _nusselt_per_rate(self) -> float:
        return self.flow.section.wetted_perimeter / (4 * self.heated_perimeter)

    @property
    def best_flow(self) -> Flow:
        """One whose flow rate is so good that every error here counts it."""
        self._refuse_undefined()
        return self._profile(1).flow

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_profiles": {}}

    def estimate(self, x: Any, *, mean: bool) -> tuple[Any, Any]:
        """The local or the mean number at a user's x, and its error."""
        self._refuse_undefined()
        x = _checked(x)
        values, errors = np.full(x.shape, self.t), np.full(x.shape, self.t_error)
        numbers = np.where(np.isinf(x), -1, np.searchsorted(_STARTS, x, side="right") - 1)
        for number in np.unique(numbers[numbers >= 0]).tolist():
            piece, here = self._piece(number), numbers == number
            rates = piece.spectrum.mean if mean else piece.spectrum.local
            values[here], errors[here] = self._nusselt_per_rate * rates(x[here]), piece.error
        return (values, errors) if x.ndim else (float(values), float(errors))

    def within_tolerance(self, x: Any, *, mean: bool) -> Any:
        values, errors = self.estimate(x, mean=mean)
        if (worst := float(np.max(errors, initial=0))) > self.rtol:
            where = np.ravel(x)[np.argmax(errors)]
            message = f"the error of Nu at x = {where:.3g} stays at {worst:.1e}; loosen rtol"
            raise ConvergenceError(message, values, worst)
        return values

    def _refuse_undefined(self) -> None:
        if self.heating.friction:
            raise InputError("the thermal entrance leaves out viscous heating; omit brinkman")
        if math.isnan(self.t):
            raise InputError(
                "part of the fluid flows backwards and brings heat from downstream, so there is "
                "no thermal entrance; drive it all one way, or use h1"
            )

    def _piece(self, number: int) -> _Piece:
        if number not in self._pieces:
            self._pieces[number] = self._solve(self._stretch(number))
        return self._pieces[number]

    def _stretch(self, number: int) -> Stretch:
        start, is_last = _STARTS[number], number == len(_STARTS) - 1
        slowest = self.t / self._nusselt_per_rate * max(_OF_SLOWEST - self.t_error, 0)
        probes, shift = (_LAST_PROBES, 0.0) if is_last else (_PROBES, _SHIFT / start)
        return Stretch(start * probes, shift - slowest, _MESH_SHARE * self.rtol)

    @one_thread()
    def _solve(self, stretch: Stretch) -> _Piece:
        """Refine the mesh for one flow; then take better flows until they no longer matter."""
        base, heated = coarse_mesh(self._profile(1), self.heating.heated)
        resolved = resolve(stretch, base, heated, self._profile(1))

        def spectrum(step: int) -> Spectrum:
            decay, _ = stretch.decay(resolved.mesh, heated, self._profile(step), resolved.order)
            return decay.spectrum

        settled = resolved.error + self.leverage * self.best_flow.error
        enough = max(self.rtol - settled, (1 - _MESH_SHARE) * self.rtol / 2)
        last, found = spectrum(0), resolved.spectrum
        pieces = []
        for step in range(1, _MAX_FLOWS):
            flows = self._profile(step - 1).flow, self._profile(step).flow
            of_velocity = _velocity_error(found.difference(last, stretch.probes), *flows)
            pieces.append(_Piece(found, settled + of_velocity))
            if of_velocity <= enough or not _can_improve(*flows):
                break
            last, found = found, spectrum(step + 1)
        return min(pieces, key=lambda piece: piece.error)

    def _profile(self, step: int) -> Profile:
        """Ever better flows, shared by all stretches."""
        if step not in self._profiles:
            self._profiles[step] = Profile(self._flow(step))
        return self._profiles[step]

    def _flow(self, step: int) -> Flow:
        if not step:
            rtol = max(_FIRST_FLOW * self.rtol / self.leverage, TIGHTEST_FLOW / _NEXT_FLOW)
            return solved_again(self.flow, rtol, None)
        last = self._profile(step - 1).flow
        # At one order, refinement may leave the walls' elements, and so their error, as they were.
        highest = _HIGHEST_ORDER_WITH_PLUGS if self.flow.fluid.yield_stress else MAX_ORDER
        order = last.order + 1 if last.order < highest else last.order - 1
        return solved_again(self.flow, max(_NEXT_FLOW * last.error, TIGHTEST_FLOW), order)


def _velocity_error(change: float, last: Flow, flow: Flow) -> float:
    """What the error of `flow` does to Nu, which has changed by this much from the `last` one."""
    if flow.error < _CLEARLY_BETTER * last.error:
        return _FLOW_MARGIN * change
    if flow.order > last.order:
        return _ORDER_MARGIN * change
    # The two may be the same flow. The shear rate errs by the square root of the flow rate's error.
    return _ORDER_MARGIN * change + math.sqrt(flow.error)


def _can_improve(last: Flow, flow: Flow) -> bool:
    gained = flow.error < _CLEARLY_BETTER * last.error or flow.order > last.order
    return gained and flow.unknowns < _LARGEST_FLOW


def _checked(x: Any) -> Array:
    try:
        values = np.asarray(x)
        if values.dtype.kind not in "iuf":
            raise TypeError
    except (TypeError, ValueError):
        raise InputError("x is not a number; give z/(D_h Pe) as a number or an array") from None
    if len(bad := values[~(values > 0)]):
        raise InputError(f"x is {bad[0]:g}; give a positive z/(D_h Pe), since heating starts at 0")
    if len(bad := values[values < _STARTS[0]]):
        raise InputError(
            f"x = z/(D_h Pe) is {bad[0]:.3g}, too near the start of heating; give {_STARTS[0]:g} "
            "or more, or use the leveque coefficient"
        )
    return values.astype(float)
