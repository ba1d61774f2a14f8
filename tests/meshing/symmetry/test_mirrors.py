"""Which mirror lines are found, against a count by eye."""

import numpy as np
import pytest
from symmetric_sections import NAMED, SECTIONS, SQUARE, finned, petals, ring, rods

from ductfem import shapes
from ductfem.meshing.symmetry.wedge import wedge_of


def count(section):
    wedge = wedge_of(section)
    return wedge.mirrors.count if wedge else 0


def test_every_named_shape_is_tried():
    assert {name.split(",")[0] for name in NAMED} == set(shapes.__all__)


@pytest.mark.parametrize("name", SECTIONS)
def test_the_count_is_right_wherever_the_section_lies(name):
    section, expected = SECTIONS[name]
    assert count(section) == expected
    rng = np.random.default_rng(1)
    for distance in (0, 1, 1e2, 1e4, 1e6):
        turned = section.rotate(rng.uniform(0, 360)).move(*distance * rng.normal(size=2))
        assert count(turned.scale(10 ** rng.uniform(-6, 6))) == expected, distance


NEARLY = {
    "corner": lambda d: shapes.polygon([(0, 0), (2, 0), (2 + d, 1 + d / 3), (0, 1)]),
    "one corner of many": lambda d: shapes.polygon([(1 + d, d), *ring(12, 1)[1:]]),
    "rod's place": lambda d: rods([(-0.5, 0.2), (0.5, 0.2 + d)], 0.2),
    "rod's size": lambda d: rods([(-0.5, 0.2), (0.5, 0.2)], [0.2, 0.2 + d]),
    "ellipse's tilt": lambda d: SQUARE.difference(shapes.ellipse(0.6, 0.3).rotate(np.degrees(d))),
    "fin's lean": lambda d: finned(SQUARE, ((0, 0.1), (d, 0.6))),
    "handle": lambda d: petals(3, lean=d),
    "weight": lambda d: petals(4, weights=(1.0, 2.0, 2.0 + d, 1.0)),
}


@pytest.mark.parametrize("name", NEARLY)
def test_a_nearly_symmetric_section_is_not_folded(name):
    assert count(NEARLY[name](0.0))
    assert [count(NEARLY[name](d)) for d in (1e-9, 1e-7, 1e-5, 1e-3)] == [0] * 4


@pytest.mark.parametrize("flaw", [1e-9, 1e-6, 1e-3])
def test_a_slight_flaw_leaves_only_the_true_mirrors(flaw):
    assert count(shapes.rectangle(1 + flaw, 1)) == 2
    assert count(shapes.ellipse(1 + flaw, 1)) == 2
    assert count(shapes.annulus(0.5, 1, flaw)) == 1


def test_eccentric_annuli_have_their_one_mirror():
    rng = np.random.default_rng(2)
    for eccentricity in [*10 ** rng.uniform(-6, 0, 20), *[1] * 10]:
        annulus = shapes.annulus(rng.uniform(0.05, 0.95), 1, eccentricity)
        assert count(annulus.rotate(rng.uniform(0, 360))) == 1
