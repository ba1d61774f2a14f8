import re
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


def numbers_printed_by(script, folder):
    done = subprocess.run(
        [sys.executable, EXAMPLES / script], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    lines = done.stdout.splitlines()
    return [[float(x) for x in re.findall(r"\d+\.?\d*(?:e[-+]\d+)?", line)] for line in lines]


def test_new_shape(tmp_path):
    newtonian, before, after = numbers_printed_by("new_shape.py", tmp_path)
    assert newtonian[0] < newtonian[1]
    assert after[-1] < before[-1]


def test_verification_study(tmp_path):
    *levels, order, limit = numbers_printed_by("verification_study.py", tmp_path)
    assert all(true_error <= estimate for _, true_error, estimate in levels)
    assert order[0] == pytest.approx(4, abs=0.6)
    assert limit[0] == pytest.approx(limit[1], rel=limit[2])
    assert (tmp_path / "convergence.png").exists()


def test_design_sweep(tmp_path):
    _, *rows = numbers_printed_by("design_sweep.py", tmp_path)
    gradients = [row[2] for row in rows]
    # Eccentricity opens a wide side, and a thicker pipe narrows the gap.
    assert gradients[0] > gradients[1] > gradients[2]
    assert gradients[3] > gradients[0]


def test_bioprinting_nozzle(tmp_path):
    _, cone, needle = numbers_printed_by("bioprinting_nozzle.py", tmp_path)
    assert cone[0] < needle[0]
    assert cone[2] == needle[2]  # the same flow through the same tip
    assert (tmp_path / "cone.png").exists()


def test_manifold(tmp_path):
    fast, slow, graded, _ = (line[-4:] for line in numbers_printed_by("manifold.py", tmp_path))
    assert fast == sorted(fast, reverse=True)
    assert slow[-1] == 0
    assert graded == [25] * 4
