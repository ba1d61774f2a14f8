"""A flow solved again, since the change in a Nusselt number shows the velocity's error."""

from __future__ import annotations

from ductfem.errors import ConvergenceError
from ductfem.fem.adaptation.rounds import Goal
from ductfem.fem.discretization.element import MAX_ORDER
from ductfem.flow import solver, statement
from ductfem.flow.result import Flow, drive_of

TIGHTEST_FLOW = 1e-11


def second_opinion(flow: Flow, last: Flow, rtol: float) -> Flow:
    """The flow to `rtol`, by other elements than `last`, so that their errors differ."""
    if flow.arrested:
        return flow
    if flow.fluid.yield_stress:
        # Higher orders do not pay at a yield surface, so the mesh has to differ.
        similar = 0.1 * rtol < last.error < 3 * rtol
        return solved_again(flow, last.error / 3 if similar else rtol, None)
    return solved_again(flow, rtol, max(last.order + 1, 5) if last.order < MAX_ORDER else 9)


def solved_again(flow: Flow, rtol: float, order: int | None) -> Flow:
    """To `rtol` if that can be reached, else the best there is."""
    task = statement.state(flow.section, flow.fluid, drive_of(flow))
    try:
        return solver.run(task, Goal(rtol, 0.1, solver.MAX_UNKNOWNS), order, None, False)
    except ConvergenceError as error:
        if not isinstance(error.best, Flow):
            raise
        return error.best
