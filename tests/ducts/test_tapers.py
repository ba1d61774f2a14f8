import math

import numpy as np
import pytest

import ductfem as df
from ductfem.ducts.similarity import Catalogue
from ductfem.ducts.tapers import are_alike, blend_of
from ductfem.shapes import annulus, circle, ellipse, polygon, rectangle, regular_polygon, slit

CORNERS = np.array([(0, 0), (3, 0), (3, 1), (1, 1), (1, 2), (0, 2)]) * 1e-3
SLIP = df.Wall(slip_coefficient=1e-3)


def test_two_drawings_of_one_outline_make_a_taper_however_they_were_drawn():
    # The second starts elsewhere, runs the other way, has a needless corner and is rounded.
    other = np.roll(np.insert(CORNERS, 1, (1e-3, 0), axis=0), 3, axis=0)[::-1] / 3 + 0.1
    taper = df.Segment(polygon(CORNERS), 0.05, polygon(other.round(9)))
    fluid = df.fluids.Newtonian(1)
    gradient = df.solve(polygon(CORNERS), fluid, flow_rate=1e-8).pressure_gradient
    flow = df.solve_series(taper, fluid, flow_rate=1e-8)
    # G goes as s⁻⁴, whose mean from 1 to 1/3 is 13.
    assert flow.pressure_drop == pytest.approx(13 * 0.05 * gradient, rel=1e-3)


def test_copies_share_an_entry_whatever_made_them():
    square = polygon([(5, 5), (8, 5), (8, 8), (5, 8)])
    sections = [rectangle(1, 1), circle(1), square, ellipse(2, 2), circle(1).rotate(30).scale(4)]
    numbers, scales = Catalogue().enter(sections)
    assert numbers.tolist() == [0, 1, 0, 1, 1]
    assert scales == pytest.approx([1, 1, 3, 2, 4])


@pytest.mark.parametrize(
    "pair",
    [
        (rectangle(1, 1), rectangle(1, 1 + 1e-7)),
        (annulus(0.99, 1), annulus(0.99, 1, 1e-3)),
        (regular_polygon(200), regular_polygon(201)),
        (
            rectangle(2, 1).with_boundaries(top=df.Free()),
            rectangle(2, 1).with_boundaries(left=df.Free()),
        ),
        (circle(1).with_boundaries(wall=SLIP), circle(2).with_boundaries(wall=SLIP)),
    ],
)
def test_sections_whose_flows_differ_do_not(pair):
    assert len(set(Catalogue().enter(pair)[0])) == 2


@pytest.mark.parametrize(
    ("start", "end", "middle"),
    [
        (rectangle(4, 3), rectangle(4, 1), rectangle(4, 2)),
        (rectangle(2, 1).scale(2).move(7, 7), rectangle(2, 4, 1), rectangle(3, 3, 0.5)),
        (annulus(1, 4), annulus(1, 2, 0.5), annulus(1, 3, 0.25)),
        (circle(1).fill(0.5), circle(1).fill(1.5), circle(1).fill(1)),
        tuple(rectangle(4, h).with_boundaries(top=SLIP) for h in (3, 1, 2)),
    ],
)
def test_the_middle_of_a_taper_has_the_mean_of_each_dimension(start, end, middle):
    found = blend_of(start, end)(0.5)
    assert are_alike(found, middle)
    assert math.isclose(found.area, middle.area)


@pytest.mark.parametrize(
    ("start", "end", "words"),
    [
        (circle(1), rectangle(1, 1), "two members of one named shape"),
        (rectangle(2, 1), rectangle(2, 1).rotate(30), "turned alike"),
        (polygon(CORNERS), polygon(CORNERS * (1, 1.01)), "two sizes of one section"),
        (rectangle(2, 2).difference(circle(0.5)), rectangle(2, 1), "do not match"),
        (regular_polygon(5), regular_polygon(6), "sides cannot change"),
        (slit(1), slit(1, 5), "give width at both ends"),
        (circle(1), circle(2).with_boundaries(wall=SLIP), "same boundary conditions"),
    ],
)
def test_ends_that_do_not_match_are_refused_by_their_segment(start, end, words):
    segments = [df.Segment(start, 1), df.Segment(start, 100, end)]
    with pytest.raises(df.InputError, match=f"^segment 2: .*{words}"):
        df.solve_series(segments, df.fluids.Newtonian(1), flow_rate=1)
