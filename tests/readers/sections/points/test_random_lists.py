"""Seeded samples: sound lists read as they are, and mangled ones fail clearly."""

import random
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
import shapely

import ductfem as df

DATA = Path(__file__).parents[3] / "data" / "sections"
LISTS = [
    (DATA / "lednicer_counts.dat").read_text(encoding="utf-8"),
    "x,upper,lower\n0,0,0\n1,1,-1\n2,1,-1\n3,0,0\n",
    "0 0 0 0\n1 1 1 -1\n2 1 3 0\n3 0\n",
    "4\n0 0\n4 0\n4 4\n0 4\n3\n1 1\n2 1\n2 2\n",
    "x,y,loop\n0,0,1\n4,0,1\n0,4,1\n1,1,2\n2,1,2\n1,2,2\n",
    "F\n-9 9 -9 9\n0 0\n4 0\n4 4\n0 4\n999 999\n1 1\n2 1\n2 2\n",
]
WORDS = ["", "\n", "\n\n", "0", "4", "999", "-1e308", "1e-320", "1e999", "nan", "-", "1,250", '"',
         "\nhole\n", "upper", "x", "z", "#N/A", "²", "(mm)"]  # fmt: skip


@pytest.mark.parametrize("count", [300, pytest.param(10_000, marks=pytest.mark.slow)])
def test_no_vertex_of_a_small_polygon_is_taken_for_counts(tmp_path, count):
    """Small whole numbers often add up to the number of points by chance."""
    rng, path = np.random.default_rng(0), tmp_path / "points.txt"
    for _ in range(count):
        points = rng.integers(0, 7, (rng.integers(3, 10), 2))
        points = points[np.argsort(np.angle((points - points.mean(axis=0)) @ [1, 1j]))]
        points = np.roll(points, rng.integers(9), axis=0)
        polygon = shapely.Polygon(points)
        if polygon.is_valid and len(np.unique(points, axis=0)) == len(points):
            np.savetxt(path, points, "%d", header=rng.choice(["", "Die 7"]), comments="")
            assert df.read_section(path).area == polygon.area


def test_mangled_lists_give_a_section_or_a_clear_error(tmp_path):
    rng, path, refused = random.Random(0), tmp_path / "points.dat", 0
    for _ in range(300):
        parts = re.split(r"([\s,])", rng.choice(LISTS))
        for _ in range(rng.randint(1, 3)):
            parts[rng.randrange(len(parts))] = rng.choice(WORDS)
        path.write_text("".join(parts), encoding="utf-8")
        with warnings.catch_warnings(action="ignore", category=df.DuctfemWarning):
            try:
                assert df.read_section(path).area > 0
            except df.InputError as error:
                assert "\n" not in str(error)
                refused += 1
    assert 0 < refused < 300
