"""The benchmark's bookkeeping. Nothing here is timed."""

import subprocess
import sys
from pathlib import Path


def python(code):
    root = Path(__file__).parents[1]
    done = subprocess.run([sys.executable, "-c", code], cwd=root, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_missing_peer_is_skipped_and_a_wrong_answer_is_flagged():
    out = python("""
import dataclasses, sys
sys.modules["ngsolve"] = None
from benchmarks import cases, race
right = cases.CASES["a-b-square"]
race.report([right, dataclasses.replace(right, reference=(0.2121, 0.6771))], repeats=1)
""")
    right, wrong = [line for line in out.splitlines() if "skipped: pip install ngsolve" in line]
    assert "TOO LARGE" not in right
    assert "TOO LARGE" in wrong


def test_the_search_takes_the_cheapest_settings_that_are_not_a_lucky_hit():
    out = python("""
from benchmarks import cases, peers, tune
case = cases.CASES["bingham-0.5"]
class Peer:
    most_iterations = 30
    def space(self, case):
        return {"cells": (1, 2, 4, 8)}
    def steps(self, case, iterations, cells):
        # One cell is right by chance, and every mesh passes through the truth at its second step.
        errors = [0.1, 0, 0.01] + [{1: 0, 2: 5e-3, 4: 5e-4, 8: 1e-4}[cells]] * 27
        for k, error in enumerate(errors[:iterations], 1):
            yield peers.Step((case.reference[0] * (1 + error),), k * cells)
print(tune.search(Peer(), case, 1e-3, limit=100)["settings"])
""")
    assert out.endswith("{'cells': 4, 'iterations': 4}\n")
