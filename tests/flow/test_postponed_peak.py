"""The peak is sought only when asked for, and does not depend on when that is."""

import gc
import pickle

import pytest

import ductfem as df
from ductfem.fem.adaptation import adaptive
from ductfem.fem.errors.solution import Solution
from ductfem.fluids import HerschelBulkley, Newtonian, PowerLaw

DUCT = df.shapes.rectangle(2, 1)
FLUIDS = [Newtonian(1), PowerLaw(1, 0.5), HerschelBulkley(0.2, 1, 0.7)]


def solved(fluid):
    return df.solve(DUCT, fluid, pressure_gradient=2)


def peak_of(flow):
    return flow.max_velocity, flow.max_velocity_error, flow.max_velocity_bounds


@pytest.mark.parametrize("fluid", FLUIDS)
def test_a_peak_is_the_same_at_once_later_and_in_another_process(fluid):
    at_once = peak_of(solved(fluid))
    earlier, sent = solved(fluid), pickle.loads(pickle.dumps(solved(fluid)))
    assert peak_of(earlier) == peak_of(sent) == at_once


def test_a_flow_rate_alone_costs_no_peak(monkeypatch):
    monkeypatch.setattr(adaptive, "find_peak", lambda *_: pytest.fail("the peak was sought"))
    assert solved(FLUIDS[1]).error < 1e-4


def test_many_flows_keep_one_solution():
    def solutions():
        gc.collect()
        return sum(type(each) is Solution for each in gc.get_objects())

    before = solutions()
    flows = [solved(fluid) for fluid in FLUIDS]
    assert solutions() <= before + 1 < before + len(flows)
