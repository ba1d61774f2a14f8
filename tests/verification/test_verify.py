import contextlib
import io
import json

import pytest

from ductfem.cli import main
from ductfem.fem.discretization.problem import Problem
from ductfem.verification import suite, tiu
from ductfem.verification.checks import Check, Computed, Reference, judge


def verify(*options):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        return main(["verify", "--quick", *options]), printed.getvalue()


@pytest.fixture(scope="module")
def checks():
    status, text = verify("--json")
    found = [{**c, "title": t["title"]} for t in json.loads(text)["tables"] for c in t["checks"]]
    assert status == 0, [check for check in found if check["verdict"] == "FAULT"]
    return found


def test_tius_square_arrays_are_an_erratum(checks):
    rows = {c["case"]: c for c in checks if c["quantity"] == "a"}
    for pitch, low_by in {"1.05": 0.047, "1.1": 0.026, "1.2": 0.101, "1.5": 0.095}.items():
        row = rows[f"D-7 square rod array {pitch}"]
        assert row["verdict"] == "erratum"
        assert row["deviation"] == pytest.approx(-low_by, abs=5e-4)
        assert "NGSolve" in row["evidence"]
    assert rows["D-7 square rod array 2"]["verdict"] == "agrees"


def test_every_measured_bed_flow_is_reported_both_ways(checks):
    for table, count in {"G-2": 10, "G-4": 20, "G-6": 15}.items():
        assert [c["verdict"] for c in checks if table in c["title"]] == ["reported"] * 2 * count


def test_a_broken_solver_fails(monkeypatch):
    monkeypatch.setattr(
        suite, "groups", lambda quick: [tiu.appendix_d(tiu.parameter_cache(), quick)]
    )
    status, text = verify()
    assert (status, "Errata in the literature" in text, "Faults" in text) == (0, True, False)

    # A slip of 0.01% in scaling: below the printed digits, and unseen by the error estimate.
    def misscaled(*args, gradient):
        return Problem(*args, gradient=1.0001 * gradient)

    monkeypatch.setattr("ductfem.flow.statement.Problem", misscaled)
    status, text = verify()
    assert (status, "Errata in the literature" in text, "Faults" in text) == (1, False, True)


@pytest.mark.parametrize(
    ("published", "computed", "reference", "verdict"),
    [
        ("1.001", 1.0, 1.0, "agrees"),
        ("1.100", 1.0, 1.0, "erratum"),
        ("1.100", 1.1, 1.0, "FAULT"),
        ("1.000", 1.0002, 1.0, "FAULT"),
        ("1.100", 1.0, None, "FAULT"),
        ("1.000", float("nan"), 1.0, "FAULT"),
    ],
)
def test_the_source_is_blamed_only_on_independent_evidence(published, computed, reference, verdict):
    known = reference and Reference(reference, 0.0, "theory")
    check = Check("case", "x", published, lambda: Computed(computed, 0.5, 1e-4), known)
    assert judge(check).verdict == verdict


def test_a_solve_that_raises_is_a_fault():
    result = judge(Check("case", "x", "1.0", lambda: 1 / 0))
    assert (result.verdict, result.evidence) == ("FAULT", "ZeroDivisionError: division by zero")
