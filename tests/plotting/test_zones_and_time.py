"""Figures of several fluids, and of a flow in time."""

import math

import numpy as np
import pytest
from layered_pipe import PIPE, layered_flow
from pytest import approx

import ductfem as df
from ductfem.fluids import Bingham, Newtonian
from ductfem.plotting.figure import offscreen_axes


def key_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_field_traces_the_interface_and_names_the_fluids():
    ax = df.plotting.field(layered_flow(), ax=offscreen_axes())
    assert key_of(ax) == ["main fluid: newtonian:viscosity=10", "zone 1: newtonian:viscosity=1"]
    topmost = max(ax.collections, key=lambda each: each.get_zorder())
    assert np.hypot(*np.vstack(topmost.get_segments()).T) == approx(0.5)


def test_a_yield_stress_is_drawn_only_along_the_wall_that_its_fluid_wets():
    zones = [(PIPE.below(-0.5), Bingham(0.1, 1))]
    flow = df.solve(PIPE, Newtonian(1), zones=zones, pressure_gradient=4, rtol=3e-2)
    ax = df.plotting.wall_stress(flow, ax=offscreen_axes())
    dotted = [line for line in ax.lines if line.get_linestyle() == ":"]
    assert {y for line in dotted for y in line.get_ydata()} == {0.1}
    # A chord at half the radius cuts off a third of the circle.
    assert sum(np.ptp(line.get_xdata()) for line in dotted) == approx(math.tau / 3, rel=1e-4)
    assert "wetted by zone 1" in key_of(ax)


@pytest.fixture(scope="module")
def stopping():
    mud = Bingham(0.2, 1)
    start = df.solve(PIPE, mud, pressure_gradient=2, rtol=1e-2)
    times = [0, 0.1, 1]
    return df.transient(
        PIPE, mud, density=1, pressure_gradient=0, times=times, start=start, rtol=3e-2
    )


def test_the_history_has_three_panels_with_the_stop_marked(stopping):
    panels = df.plotting.history(stopping, ax=offscreen_axes(), units="oilfield").figure.axes
    assert [ax.get_ylabel().split("\n") for ax in panels] == [
        ["flow rate", "(gpm)"],
        ["pressure gradient", "(psi/ft)"],
        ["mean wall stress", "(lbf/100ft2)"],
    ]
    # Buckingham and Reiner's flow rate, in US gallons a minute.
    before = math.pi / 4 * (1 - 0.8 / 3 + 0.2**4 / 3) * 60 / 3.785411784e-3
    assert panels[0].lines[0].get_ydata()[[0, -1]] == approx([before, 0], rel=3e-2)
    assert {ax.lines[-1].get_xdata()[0] for ax in panels} == {stopping.stopping_time}
    alone = df.plotting.history(stopping, "mean_velocity", ax=offscreen_axes())
    assert alone.figure.axes == [alone]


def test_moments_are_drawn_in_motion_and_at_rest(stopping):
    moving, resting = stopping.snapshots([0.1, 1])
    assert "moving plug" in key_of(df.plotting.field(moving, ax=offscreen_axes()))
    assert "yield stress" in key_of(df.plotting.wall_stress(moving, ax=offscreen_axes()))
    key = df.plotting.field(resting, "stress", ax=offscreen_axes()).get_legend()
    assert key.get_title().get_text() == "t = 1 s, no flow"
    ax = df.plotting.wall_stress(resting, ax=offscreen_axes())
    assert not ax.lines and "undetermined" in ax.texts[0].get_text()
    with pytest.raises(df.InputError, match=r"run\.at\(time\)"):
        df.plotting.field(stopping)
