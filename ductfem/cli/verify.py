"""Recompute the published tables and exact solutions.

Verdicts:
  agrees    the published value is within 0.2% and one unit of its last digit
  erratum   it is not, and a value found without ductfem confirms ours
  reported  a measurement, or a table whose geometry is inferred: shown as it comes out
  FAULT     ductfem is wrong; the exit status is 1
"""

from __future__ import annotations

import argparse
import math
import textwrap
from collections import Counter
from dataclasses import asdict
from typing import TYPE_CHECKING

from ductfem.basics.rounding import digits, error_text
from ductfem.cli import output

if TYPE_CHECKING:
    from ductfem.verification.checks import Group, Result

EXAMPLES = """
ductfem verify --quick
ductfem verify --json > verification.json
"""
_HEADER = ("case", "quantity", "published", "computed", "error", "published is off by")
_MOST_DIGITS = 1e-7


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--quick", action="store_true", help="check a sample of each table")
    output.add_output(parser, units=False)


def run(args: argparse.Namespace) -> int:
    from ductfem.verification.checks import AGREES, ERRATUM, FAULT, REPORTED, judge
    from ductfem.verification.suite import groups

    judged = []
    for group in groups(args.quick):
        results = [judge(check) for check in group.checks]
        judged.append((group, results))
        if not args.json:
            _print_group(group, results)
    found = Counter(result.verdict for _, results in judged for result in results)
    counts = {verdict: found[verdict] for verdict in (AGREES, ERRATUM, REPORTED, FAULT)}
    if args.json:
        tables = [
            {"title": group.title, "note": group.note, "checks": list(map(asdict, results))}
            for group, results in judged
        ]
        output.print_json("verification", {"quick": args.quick, "counts": counts, "tables": tables})
    else:
        _print_findings("Errata in the literature", ERRATUM, judged)
        _print_findings("Faults of ductfem", FAULT, judged)
        print(
            f"{found.total()} checks: {counts[AGREES]} agree, {counts[ERRATUM]} errata, "
            f"{counts[REPORTED]} reported, {counts[FAULT]} faults."
        )
    return 1 if counts[FAULT] else 0


def _print_group(group: Group, results: list[Result]) -> None:
    print(group.title)
    if group.note:
        print(textwrap.fill(group.note, 100))
    rows = [
        [*_cells(c.published, r), r.verdict] for c, r in zip(group.checks, results, strict=True)
    ]
    output.print_table(rows, [*_HEADER, "verdict"])
    if all(check.informal for check in group.checks):
        deviations = [result.deviation for result in results]
        mean = math.fsum(deviations) / len(deviations)
        print(f"mean {mean:+.1%}, from {min(deviations):+.1%} to {max(deviations):+.1%}")
    print(flush=True)


def _print_findings(title: str, verdict: str, judged: list[tuple[Group, list[Result]]]) -> None:
    rows = [
        [f"{group.title.split(',')[0]}: {result.case}", *cells[1:], result.evidence]
        for group, results in judged
        for check, result in zip(group.checks, results, strict=True)
        if result.verdict == verdict
        for cells in [_cells(check.published, result)]
    ]
    if rows:
        print(title)
        output.print_table(rows, [*_HEADER, "evidence"])
        print()


def _cells(printed: str, result: Result) -> list[str]:
    if math.isnan(result.computed):
        return [result.case, result.quantity, printed, "none", "", ""]
    return [
        result.case,
        result.quantity,
        printed,
        digits(result.computed, max(result.error, _MOST_DIGITS) if result.error else 1e-4),
        error_text(result.error) if result.error else "",
        f"{result.deviation:+z.2%}",
    ]
