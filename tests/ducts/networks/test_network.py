import math
import pickle

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

import ductfem as df
from ductfem import Segment, solve_network
from ductfem.fluids import Bingham, Casson, Ellis, HerschelBulkley, Newtonian, PowerLaw
from ductfem.shapes import circle, rectangle, slit

PASTE, PIPE = Bingham(10, 0.5), Segment(circle(0.01), 1.0)


def buckingham(drop, radius, length):
    """Buckingham and Reiner's flow rate of PASTE."""
    stress = drop * radius / (2 * length)
    share = min(10 / stress, 1)
    return math.pi * radius**3 * stress / (4 * 0.5) * (1 - 4 * share / 3 + share**4 / 3)


class Lattice:
    """Square, of pipes of random radii and unit length, between its first and last rows."""

    def __init__(self, side, seed=0, spread=0.5):
        nodes = np.arange(side * side).reshape(side, side)
        self.starts = np.r_[nodes[:-1].ravel(), nodes[:, :-1].ravel()]
        self.ends = np.r_[nodes[1:].ravel(), nodes[:, 1:].ravel()]
        self.radii = 0.01 * np.random.default_rng(seed).lognormal(0, spread, len(self.starts))
        self.inlets, self.outlets, self.size = nodes[0], nodes[-1], nodes.size
        self.inner = nodes[1:-1].ravel()

    def solve(self, fluid, pressure, **options):
        links = [(self.starts, self.ends, Segment(circle(1), 1.0, scale=self.radii))]
        given = np.r_[self.inlets, self.outlets], np.repeat([pressure, 0], len(self.inlets))
        return solve_network(links, fluid, pressures=given, **options)

    def assert_conserved(self, flow):
        signed, sizes = (
            np.bincount(self.starts, q, self.size) + sign * np.bincount(self.ends, q, self.size)
            for q, sign in ((flow.flow_rates, -1), (np.abs(flow.flow_rates), 1))
        )
        assert (np.abs(signed) <= 1e-14 * sizes)[self.inner].all()


def test_a_newtonian_network_equals_the_linear_solve():
    grid = Lattice(8)
    conductances = math.pi * grid.radii**4 / (8 * 0.3)
    incidence = np.eye(grid.size)[grid.starts] - np.eye(grid.size)[grid.ends]
    matrix, true, inflows = incidence.T * conductances @ incidence, *np.zeros((2, grid.size))
    true[grid.inlets], inflows[27] = 500, 1e-6
    inner = np.ix_(grid.inner, grid.inner)
    true[grid.inner] = np.linalg.solve(matrix[inner], (inflows - matrix @ true)[grid.inner])
    flow = grid.solve(Newtonian(0.3), 500, inflows={27: 1e-6})
    assert flow.node_pressures == pytest.approx(true, rel=1e-10)
    assert flow.flow_rates == pytest.approx(conductances * (incidence @ true), rel=1e-9, abs=1e-18)
    assert flow.node_inflows == pytest.approx(matrix @ true, abs=1e-16)
    assert (flow.restart_pressure, flow.weakest_path, flow.undetermined) == (0, (), ())


def test_a_bingham_network_with_an_arrested_branch_equals_the_value_by_hand():
    thin = Segment(circle(0.002), 1.0)
    links = [
        ("in", "tee", PIPE),
        ("out", "tee", PIPE),
        ("tee", "side", thin),
        ("side", "out", thin),
    ]
    flow = solve_network([*links, ("tee", "stub", PIPE)], PASTE, pressures={"in": 1e4, "out": 0})
    rate = buckingham(5000, 0.01, 1)
    assert np.abs(flow.flow_rates / rate - [1, -1, 0, 0, 0]).max() <= flow.error <= 1e-3
    assert flow.flowing.tolist() == [True, True, False, False, False]
    assert flow.pressures == pytest.approx(
        {"in": 1e4, "tee": 5e3, "out": 0, "side": 2500, "stub": 5e3}
    )
    assert flow.undetermined == ("side", "stub")
    assert "'side', 'stub' is not determined" in flow.notes[-1]
    assert flow.restart_pressure == pytest.approx(4000)
    assert flow.weakest_path == ("in", "tee", "out")
    assert pickle.loads(pickle.dumps(flow)).pressures == flow.pressures


def test_a_bingham_lattice_starts_at_the_pressure_of_its_weakest_path():
    grid = Lattice(15)
    weights = coo_array((20 / grid.radii, (np.int32(grid.starts), np.int32(grid.ends))), (225, 225))
    least = dijkstra(weights, False, grid.inlets, min_only=True)[grid.outlets].min()
    held, moving = grid.solve(PASTE, 0.9999 * least), grid.solve(PASTE, 1.0001 * least)
    assert (held.flowing.any(), held.error) == (False, 0)
    assert held.restart_pressure == pytest.approx(least, rel=1e-12)
    assert (np.abs(held.pressure_drops) <= 20 / grid.radii * (1 + 1e-12)).all()
    assert moving.flowing.sum() == len(moving.weakest_path) - 1
    assert set(moving.nodes[moving.starts[moving.flowing]]) < set(moving.weakest_path)

    def drop(rate):
        return sum(
            brentq(lambda p, r=r: buckingham(p, r, 1) - rate, 20 / r, 21 / r, xtol=1e-13)
            for r in grid.radii[moving.flowing]
        )

    true = brentq(lambda share: drop(share * moving.flow_rate) - 1.0001 * least, 0.9, 1.1)
    assert abs(true - 1) <= moving.error <= 1e-3


@pytest.mark.parametrize(
    "fluid",
    [
        PowerLaw(10, 0.1),
        PowerLaw(0.1, 3),
        Ellis(5, 2, 4),
        PASTE,
        HerschelBulkley(10, 1, 0.2),
        HerschelBulkley(10, 1, 2),
        Casson(10, 0.1),
        df.fluids.Papanastasiou(PASTE, 1e4),
    ],
    ids=str,
)
def test_from_a_cold_start_every_link_meets_its_law_and_every_node_balances(fluid):
    grid = Lattice(12, seed=1)
    flow = grid.solve(fluid, 1.1 * grid.solve(PASTE, 1).restart_pressure, rtol=1e-5)
    assert (flow.flowing.mean() < 0.3) == bool(fluid.yield_stress)
    grid.assert_conserved(flow)
    largest = np.abs(flow.flow_rates).max()
    assert largest > 0
    for link in {*range(0, 264, 17), *np.flatnonzero(flow.flowing)[::-1][:40:4]}:
        true = df.exact.pipe(grid.radii[link], fluid, pressure_gradient=flow.pressure_drops[link])
        assert abs(true.flow_rate - flow.flow_rates[link]) <= 1e-5 * largest


def test_sections_that_need_the_finite_elements_are_within_the_stated_error():
    mud, gaps = HerschelBulkley(20, 2, 0.5), np.array([2e-3, 1e-3, 1.4e-3, 3e-4])

    def rates(middle):
        drops = 9000 - middle, middle, middle, middle
        pairs = zip(gaps, drops, strict=True)
        return np.array(
            [h * df.exact.slit(h, mud, pressure_gradient=d / 0.1).flow_rate for h, d in pairs]
        )

    middle = brentq(lambda p: rates(p) @ [1, -1, -1, -1], 0, 9000)
    links = [(a, b, Segment(slit(h), 0.1)) for a, b, h in zip("ammm", "mzzz", gaps, strict=True)]
    flow = solve_network(links, mud, pressures={"a": 9000, "z": 0})
    assert np.abs(flow.flow_rates - rates(middle)).max() <= flow.error * rates(middle)[0]
    assert abs(flow.pressures["m"] - middle) <= flow.error * 9000 <= 9
    assert flow.flow_rates[3] == 0


def test_tapered_links_carry_the_flow_of_their_cones():
    # The pressure drop of this cone at 1e-8 m³/s is from a quadrature of the exact pipe flow.
    cone, ink = Segment(circle(2e-3), 0.03, circle(2e-4)), HerschelBulkley(60, 100, 0.4)
    links = [(0, 1, cone), (1, 0, cone)]
    by_flow = solve_network(links, ink, pressures={1: 0}, inflows={0: 2e-8})
    by_drop = solve_network(links, ink, pressures={0: 62011.8158, 1: 0})
    assert abs(by_flow.pressures[0] / 62011.8158 - 1) <= by_flow.error <= 1e-3
    assert np.abs(by_drop.flow_rates / 1e-8 - [1, -1]).max() <= by_drop.error <= 1e-3


def test_rises_and_losses():
    up = Segment(circle(0.01), 1.0, rise=0.5, loss_coefficient=300)
    links = [("foot", "top", up), ("top", "spout", Segment(circle(0.01), 1.0, rise=-0.2))]
    flow = solve_network(
        links,
        PASTE,
        pressures={"spout": 1e5},
        inflows={"foot": buckingham(5000, 0.01, 1)},
        density=1000,
    )
    loss = 300 * 1000 * (flow.flow_rate / (math.pi * 1e-4)) ** 2 / 2
    assert flow.pressures["top"] - 1e5 == pytest.approx(5000 - 0.2 * 9806.65, rel=1e-4)
    assert flow.pressure_drops[0] == pytest.approx(5000 + loss + 0.5 * 9806.65, rel=1e-4)
    assert flow.restart_pressure == pytest.approx(4000 + 0.3 * 9806.65)
    level = {"foot": 1e5 + 0.3 * 9806.65, "spout": 1e5}
    assert not solve_network(links, Newtonian(1), pressures=level, density=1000).flowing.any()


@pytest.mark.parametrize("fluid", [Newtonian(1), PowerLaw(1, 0.2), PowerLaw(1, 2)], ids=str)
def test_nodes_are_anything_hashable_and_a_dead_loop_carries_exactly_nothing(fluid):
    a, b, c, d, e = (0, 1), None, 2.5, frozenset("x"), "e"
    wide = Segment(circle(0.013), 0.7)
    links = [(a, b, PIPE), (b, c, PIPE), (b, d, wide), (d, e, PIPE), (e, b, wide)]
    flow = solve_network(links, fluid, pressures={a: 800, c: 0})
    assert flow.flowing.tolist() == [True, True, False, False, False]
    assert [flow.pressures[node] for node in (b, d, e)] == pytest.approx([400] * 3)
    assert flow.undetermined == ()


def test_a_loop_that_flows_behind_a_link_at_rest_has_no_determined_pressure():
    rate = buckingham(5000, 0.01, 1)
    links = [("gauge", "a", PIPE), ("a", "b", PIPE)]
    flow = solve_network(links, PASTE, pressures={"gauge": 0}, inflows={"a": rate, "b": -rate})
    assert flow.flow_rates.tolist() == [0, rate]
    assert flow.pressure_drops[1] == pytest.approx(5000, rel=1e-4)
    assert flow.undetermined == ("a", "b")


def test_the_weakest_path_is_the_most_loaded_one_among_several_pressures():
    links = [("high", "low", Segment(circle(0.01), 10)), ("middle", "low", PIPE)]
    flow = solve_network(links, PASTE, pressures={"high": 1e4, "middle": 1500, "low": 0})
    assert (flow.weakest_path, flow.flowing.any()) == (("middle", "low"), False)
    assert flow.restart_pressure == pytest.approx(2000)
    idle = solve_network(links, PASTE, pressures={"low": 7})
    assert math.isnan(idle.restart_pressure)
    assert set(idle.pressures.values()) == {7}


def test_a_list_of_scaled_sections_takes_one_solve_and_equals_the_arrays(monkeypatch):
    from ductfem.flow.surrogates.learner import Learner

    asked, point = [], Learner.point
    monkeypatch.setattr(Learner, "point", lambda *given: asked.append(1) or point(*given))
    grid, fluid = Lattice(6), PowerLaw(1, 0.5)
    rows = zip(grid.starts.tolist(), grid.ends.tolist(), grid.radii.tolist(), strict=True)
    drive = {"pressures": {0: 1e3, 35: 0}}
    listed = solve_network(
        [(a, b, Segment(rectangle(r, r), 1)) for a, b, r in rows], fluid, **drive
    )
    assert len(asked) == 1
    squares = Segment(rectangle(1, 1), 1, scale=grid.radii)
    arrays = solve_network((grid.starts, grid.ends, squares), fluid, **drive)
    assert listed.flow_rates == pytest.approx(arrays.flow_rates, rel=1e-6, abs=0)


AB, ENDS = [("a", "b", PIPE)], {"pressures": {"a": 1, "b": 0}}
WIRE = df.shapes.annulus(1, 2).with_boundaries(inner=df.Wall(velocity=1))


@pytest.mark.parametrize(
    ("links", "options", "words"),
    [
        (AB, {"inflows": {"a": 1, "b": -1}}, "no reference pressure.*node 'a'"),
        (AB, {"inflows": {"b": 1}}, "cannot balance: those of node 'b'"),
        ([*AB, ("c", "d", PIPE)], ENDS, "node 'c' is in a loose part"),
        (AB, {"pressures": {"A": 1}}, "node 'A' has a given pressure but no link"),
        (AB, {**ENDS, "inflows": {"a": 1}}, "node 'a' has a pressure and an inflow"),
        (AB, {"pressures": {"a": math.nan}}, "pressure of node 'a' is nan"),
        (AB, {"pressures": [1, 0]}, "pressures is a list"),
        (AB, {"pressures": (["a", "a"], [1, 0])}, "node 'a' is given its pressure twice"),
        ([(0, 1, PIPE)], {"pressures": (np.array([0, 5]), 1)}, "node 5 has"),
        ([(0, 1, PIPE)], {"pressures": (np.array([True, False]), 1)}, "mask"),
        ([*AB, ("b", "b", PIPE)], ENDS, "joins node 'b' to itself"),
        ([*AB, ("a", "b")], ENDS, r"links\[1\] is not"),
        ([({}, "b", PIPE)], ENDS, "unhashable"),
        ([(np.arange(2), np.arange(3), PIPE)], ENDS, r"arrays of links\[0\] differ"),
        ([], ENDS, "no links"),
        ([("a", "b", Segment(WIRE, 1))], ENDS, "from 'a' to 'b' has a moving wall"),
        ([("a", "b", Segment(circle(1), 9, slit(1)))], ENDS, "from 'a' to 'b': the ends of"),
        (
            [*AB, ("a", "b", Segment(circle(1), 1, rise=1, name="riser"))],
            {**ENDS, "density": 1},
            "loop through riser do not sum to zero",
        ),
    ],
)
def test_bad_input_gets_one_line_that_names_the_place(links, options, words):
    with pytest.raises(df.InputError, match=words) as caught:
        solve_network(links, PASTE, **options)
    assert "\n" not in str(caught.value)
