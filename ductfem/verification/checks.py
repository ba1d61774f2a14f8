"""One comparison with a published value, and the rule that gives its verdict."""

from __future__ import annotations

import csv
import math
from collections.abc import Callable
from dataclasses import dataclass
from importlib.resources import files
from typing import NamedTuple

AGREES, ERRATUM, REPORTED, FAULT = "agrees", "erratum", "reported", "FAULT"
# What the numerical methods of the 1960s are allowed, beyond one unit of the last digit.
ALLOWANCE = 2e-3


class Computed(NamedTuple):
    value: float
    error: float  # the solver's own relative estimate
    # What was asked of the solver. A wrong answer cannot excuse itself by a large estimate.
    tolerance: float


class Reference(NamedTuple):
    """A value found without the finite-element solver."""

    value: float
    uncertainty: float
    method: str


@dataclass(frozen=True)
class Check:
    """`published` is the text as printed. An `informal` one is shown, but is never an erratum."""

    case: str
    quantity: str
    published: str
    compute: Callable[[], Computed]
    reference: Reference | None = None
    informal: bool = False


@dataclass(frozen=True)
class Result:
    case: str
    quantity: str
    published: float
    computed: float
    error: float
    deviation: float  # published / computed - 1
    verdict: str
    evidence: str


@dataclass(frozen=True)
class Group:
    title: str
    checks: list[Check]
    note: str = ""


def judge(check: Check) -> Result:
    """The solver is at fault unless it meets the reference; only then can the source be wrong."""
    published = float(check.published)
    try:
        value, error, tolerance = check.compute()
    except Exception as failure:
        why = f"{type(failure).__name__}: {failure}"
        nan = math.nan
        return Result(check.case, check.quantity, published, nan, nan, nan, FAULT, why)
    last_digit = 10.0 ** -len(check.published.partition(".")[2])
    agrees = abs(published - value) <= last_digit + (ALLOWANCE + tolerance) * abs(value)
    verdict, evidence = REPORTED if check.informal else AGREES, ""
    if known := check.reference:
        independent = f"{known.value:.7g} by {known.method}"
        if not abs(value / known.value - 1) <= tolerance + known.uncertainty:
            verdict, evidence = FAULT, f"the value is {independent}"
        elif not (agrees or check.informal):
            verdict, evidence = ERRATUM, independent
    elif not (agrees or check.informal) or not math.isfinite(value):
        verdict, evidence = FAULT, "nothing independent supports the computed value"
    deviation = published / value - 1 if value else math.inf
    return Result(check.case, check.quantity, published, value, error, deviation, verdict, evidence)


def table(name: str) -> list[dict[str, str]]:
    """The rows of a packaged table; its opening comments say where it is from."""
    text = (files(__package__) / "data" / name).read_text(encoding="utf-8")
    lines = (line for line in text.splitlines() if not line.startswith("#"))
    return list(csv.DictReader(lines))
