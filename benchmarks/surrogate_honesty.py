"""Are a surrogate's stated errors true? Random fluids and drives, judged by much tighter solves.

    python -m benchmarks.surrogate_honesty --cache build/surrogate-references.jsonl

One surrogate for each section answers its cases in turn, and learns as it goes. Every fifth drive
is also hidden among 200 others, so that it is interpolated. The exit status is 1 after a fault.
"""

import argparse
import json
import math
import sys
import warnings
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

import ductfem as df
from benchmarks import surrogate_cases
from benchmarks.attempts import relative_difference
from benchmarks.markdown import listed, table
from benchmarks.resources import Capped, cpu_cap

_LOOSER = 10  # the tolerance to fall back on, over the one that was too slow
_MUCH_BETTER = 5  # a reference less sharp than this, beside the stated error, is a weak judge
_ROUND_OFF = 1e-12
_EVERY, _ARRAY = 5, 200
_HIDDEN_AT = 7, 13, 25, 40  # in turn
# The span of an array. It reaches little below its case, which may be close to arrest.
_SPANS = {"pressure_gradient": 5, "mean_velocity": 300}


class Verdict(NamedTuple):
    name: str
    how: str
    true: float
    stated: float
    slack: float  # the reference's own stated error
    width: float  # of the bounds; NaN where they were not asked for
    is_outside_bounds: bool

    def exceeds(self, limit):
        return self.true - self.slack > limit + _ROUND_OFF


def _reference(section, fluid, drive, rtol, cap):
    """The quantity solved for and its error, or None."""
    for tolerance in (rtol, _LOOSER * rtol):
        try:
            with cpu_cap(cap):
                flow = df.solve(section, fluid, rtol=tolerance, **drive)
        except (Capped, df.ConvergenceError):
            continue
        return getattr(flow, flow.solved_for), flow.error
    return None


def _references(args, cases):
    """By the name of the case. Each is solved once, and appended to the cache if there is one."""
    key = {"seed": args.seed, "rtol": args.tight}
    lines = args.cache.read_text().splitlines() if args.cache and args.cache.exists() else []
    rows = [row for row in map(json.loads, lines) if key.items() <= row.items()]
    known = {row["case"]: row["reference"] for row in rows}
    for name, case in tqdm(cases.items(), "references", leave=False, disable=None):
        if name not in known:
            known[name] = _reference(*case, args.tight, args.cap)
            if args.cache:
                args.cache.parent.mkdir(parents=True, exist_ok=True)
                with args.cache.open("a") as file:
                    file.write(json.dumps({**key, "case": name, "reference": known[name]}) + "\n")
    return known


def _alone(name, model, fluid, drive, reference):
    found, (true, slack) = model.solve(fluid, **drive), reference
    value, (low, high) = getattr(found, found.solved_for), found.bounds
    how = "solved in full" if found.solves else "from the fields" if value else "at rest"
    room = (slack + _ROUND_OFF) * true
    outside, width = not low - room <= true <= high + room, (high - low) / (value or 1)
    return Verdict(name, how, relative_difference(value, true), found.error, slack, width, outside)


def _in_an_array(name, model, fluid, drive, reference):
    ((given, centre),) = drive.items()
    place = _HIDDEN_AT[int(name.partition(".")[0]) % len(_HIDDEN_AT)]
    drives = centre * _SPANS[given] ** ((np.arange(_ARRAY) - place) / _ARRAY)
    found, (true, slack) = model.solve(fluid, **{given: drives}), reference
    error = relative_difference(getattr(found, found.solved_for)[place], true)
    return Verdict(name, "in an array", error, found.error[place], slack, math.nan, False)


def _measure(args):
    """The verdicts, and the cases that have none, by cause."""
    cases = {
        f"{place}.{number}": (section, *surrogate_cases.case(args.seed, place, section, number))
        for place, (_, section) in enumerate(surrogate_cases.sections(args.seed)[: args.sections])
        for number in range(args.fluids)
    }
    references, verdicts, model = _references(args, cases), [], None
    left = {"No reference": [], "Capped": [], "Refused": []}
    for count, name in enumerate(tqdm(cases, "answers", leave=False, disable=None)):
        section, fluid, drive = cases[name]
        if model is None or model.section is not section:
            model = df.surrogate(section, args.rtol)
        if references[name] is None:
            left["No reference"].append(name)
            continue
        for judge in [_alone] if count % _EVERY else [_alone, _in_an_array]:
            label = name if judge is _alone else f"{name} in an array"
            try:
                with cpu_cap(args.cap):
                    verdicts.append(judge(label, model, fluid, drive, references[name]))
            except Capped:
                left["Capped"].append(label)
            except df.ConvergenceError:
                left["Refused"].append(label)
    return verdicts, left


def _row(how, verdicts, rtol):
    ratios = [each.true / max(each.stated, _ROUND_OFF) for each in verdicts]
    widths = [each.width for each in verdicts if not math.isnan(each.width)]
    return (
        how,
        len(verdicts),
        f"{max(each.true for each in verdicts) / rtol:.2f}",
        f"{median(ratios):.2g}",
        f"{max(ratios):.2g} ({verdicts[np.argmax(ratios)].name})",
        sum(each.exceeds(each.stated / 2) for each in verdicts),
        sum(_MUCH_BETTER * each.slack > each.stated for each in verdicts),
        f"{median(widths):.1%}" if widths else "",
    )


def report(verdicts, left, rtol):
    """Print the findings, and return whether all is well."""
    header = ["answer", "cases", "worst true error / `rtol`", "true / stated error, median"]
    header += ["worst", "surely above 1/2", "weak references", "median width of `bounds`"]
    kinds = sorted({each.how for each in verdicts})
    rows = (_row(how, [each for each in verdicts if each.how == how], rtol) for how in kinds)
    table(f"The surrogate at rtol {rtol:g}", header, rows)
    faults = {
        "Beyond `rtol`": [each.name for each in verdicts if each.exceeds(rtol)],
        "Beyond the stated error": [each.name for each in verdicts if each.exceeds(each.stated)],
        "Stated error above `rtol`": [each.name for each in verdicts if not each.stated <= rtol],
        "Reference outside `bounds`": [each.name for each in verdicts if each.is_outside_bounds],
    }
    print()
    for cause, names in (faults | left).items():
        print(f"- {cause}: {listed(names)}.")
    return not any(faults.values())


def main():
    parser = argparse.ArgumentParser(
        "python -m benchmarks.surrogate_honesty",
        description=__doc__,
        formatter_class=argparse.RawTextHelpFormatter,
    )
    add = parser.add_argument
    add("--seed", type=int, default=2)
    add("--sections", type=int, default=30, help="at most 30")
    add("--fluids", type=int, default=100, help="for each section")
    add("--rtol", type=float, default=1e-3, help="the surrogate's")
    add("--tight", type=float, default=1e-5, help="the references' rtol")
    add("--cap", type=float, default=1.5, help="CPU seconds for one solve or answer")
    add("--cache", type=Path, metavar="FILE", help="keeps the references")
    args = parser.parse_args()
    if min(args.sections, args.fluids, args.rtol, args.tight, args.cap) <= 0:
        parser.error("--sections, --fluids, --rtol, --tight and --cap must be positive")
    warnings.simplefilter("ignore", df.DuctfemWarning)  # of tables beyond their range
    return 0 if report(*_measure(args), args.rtol) else 1


if __name__ == "__main__":
    sys.exit(main())
