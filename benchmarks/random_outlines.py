"""Finds a and b of seeded random outlines, and prints the counts and the CPU times.

    python -m benchmarks.random_outlines                         # 2,000 outlines
    python -m benchmarks.random_outlines --first 169 --count 1   # one of them again

Some are solved again, turned and to a tenth of the tolerance, which takes another mesh. The exit
status is 1 if the two disagree, or if anything but a clear refusal is raised, warnings included.
"""

import argparse
import statistics
import sys
import time
import warnings
from typing import NamedTuple

import ductfem as df
from benchmarks import markdown
from benchmarks.outline_generator import KINDS, drawing

VERDICTS = ("solved", "refused", "wrong", "crashed")


class Trial(NamedTuple):
    """`miss` is the distance to the second solve, over the errors that the two claim."""

    kind: str
    verdict: str
    seconds: float
    miss: float | None = None
    remark: str = ""


def trial(seed, rtol, check):
    drawn, began = drawing(seed), time.process_time()
    try:
        with warnings.catch_warnings(action="error"):
            section = drawn.section()
            found = df.geometric_parameters(section, rtol)
            seconds = time.process_time() - began
            miss = _miss(found, rtol) if check else None
    except Exception as error:
        clear = isinstance(error, df.InputError | df.ConvergenceError)
        verdict = "refused" if clear else "crashed"
        return Trial(drawn.kind, verdict, time.process_time() - began, remark=repr(error))
    if found.error > rtol or (check and miss > 1):
        return Trial(drawn.kind, "wrong", seconds, miss, f"error {found.error}, miss {miss}")
    return Trial(drawn.kind, "solved", seconds, miss)


def _miss(found, rtol):
    again = df.geometric_parameters(found.section.rotate(37), rtol / 10)
    return max(abs(found.a / again.a - 1), abs(found.b / again.b - 1)) / (found.error + again.error)


def _row(name, trials):
    seconds = [each.seconds for each in trials]
    misses = [each.miss for each in trials if each.miss is not None]
    return (
        name,
        *(sum(each.verdict == verdict for each in trials) for verdict in VERDICTS),
        *map(markdown.duration, (statistics.median(seconds), max(seconds))),
        len(misses),
        f"{max(misses):.2f}" if misses else "",
    )


def main():
    parser = argparse.ArgumentParser(
        "python -m benchmarks.random_outlines",
        description=__doc__,
        formatter_class=argparse.RawTextHelpFormatter,
    )
    parser.add_argument("--count", type=int, default=2000, help="how many outlines")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--rtol", type=float, default=1e-6, help="the tolerance of a and b")
    parser.add_argument("--check-every", type=int, default=11, metavar="N", help="solve again")
    args = parser.parse_args()
    trials = []
    for seed in range(args.first, args.first + args.count):
        trials.append(last := trial(seed, args.rtol, seed % args.check_every == 0))
        if last.verdict != "solved":
            print(f"seed {seed}, {last.kind}, {last.verdict}: {last.remark}", flush=True)
    groups = {kind.__name__: [t for t in trials if t.kind == kind.__name__] for kind in KINDS}
    markdown.table(
        f"a and b of {args.count:,} random outlines, to {args.rtol:g}",
        ["kind", *VERDICTS, "median CPU", "worst CPU", "checked", "worst miss / claimed error"],
        [_row(name, group) for name, group in (groups | {"all": trials}).items() if group],
    )
    return any(each.verdict in ("wrong", "crashed") for each in trials)


if __name__ == "__main__":
    sys.exit(main())
