"""Are the stated errors true? The workload at the default tolerance, judged by tighter solves.

    python -m benchmarks.honesty --count 1000 --jobs 2 --cache build/references.jsonl

The exit status is 1 if there is a failure or a fault.
"""

import argparse
import inspect
import queue
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from typing import NamedTuple

from tqdm import tqdm

import ductfem as df
from benchmarks import workload
from benchmarks.attempts import attempt_in, relative_difference
from benchmarks.markdown import listed, table
from benchmarks.references import References
from benchmarks.worker import Worker

_RTOL = inspect.signature(df.solve).parameters["rtol"].default
_MUCH_BETTER = 10  # a reference less sharp than this, beside the stated error, is a weak judge
_ROUND_OFF = 1e-12
HEADER = ["of", "judged", "median", "worst", "surely above 1", "surely above 1/2"]
HEADER += [f"references not {_MUCH_BETTER} times better"]


class Judgement(NamedTuple):
    number: int
    true: float
    stated: float
    slack: float  # the reference's own stated error

    @property
    def ratio(self):
        return self.true / max(self.stated, _ROUND_OFF)

    def exceeds(self, share):
        """What the reference's own error can explain is not held against the solver."""
        return self.true - self.slack > share * self.stated + _ROUND_OFF


def _measure(args):
    """number -> (the default solve, its reference)."""
    references, idle = References(args.seed, args.tight, args.cap, args.cache), queue.SimpleQueue()
    numbers = range(args.first, args.first + args.count)
    problems = {number: workload.problem(args.seed, number) for number in numbers}

    def solve(number):
        worker = idle.get()
        try:
            attempt = attempt_in(worker, problems[number], cap=args.cap)
            return number, (attempt, references.get(worker, number, problems[number]))
        finally:
            idle.put(worker)

    with ExitStack() as stack:
        for _ in range(args.jobs):
            idle.put(stack.enter_context(Worker()))
        results = stack.enter_context(ThreadPoolExecutor(args.jobs)).map(solve, numbers)
        return dict(tqdm(results, total=args.count, leave=False, disable=None))


def _judged(results, value, error):
    judgements = []
    for number, sides in results.items():
        ours, true = (getattr(side, value) for side in sides)
        if ours is not None and true is not None:
            errors = (getattr(side, error) for side in sides)
            judgements.append(Judgement(number, relative_difference(ours, true), *errors))
    return judgements


def row_of(name, judgements):
    if not judgements:
        return name, 0, *[""] * 5
    worst = max(judgements, key=lambda judgement: judgement.ratio)
    return (
        name,
        len(judgements),
        f"{median(judgement.ratio for judgement in judgements):.2g}",
        f"{worst.ratio:.2g} (problem {worst.number})",
        sum(judgement.exceeds(1) for judgement in judgements),
        sum(judgement.exceeds(1 / 2) for judgement in judgements),
        sum(_MUCH_BETTER * judgement.slack > judgement.stated for judgement in judgements),
    )


def _outside_bounds(attempt, reference):
    if attempt.bounds is None or reference.value is None:
        return False
    slack = (reference.error + _ROUND_OFF) * abs(reference.value)
    return not attempt.bounds[0] - slack <= reference.value <= attempt.bounds[1] + slack


def _print_notes(results):
    attempts = {number: attempt for number, (attempt, _) in results.items()}
    widths = [(a.bounds[1] - a.bounds[0]) / a.value for a in attempts.values() if a.value]
    if widths:
        print(f"- Width of `bounds`: median {median(widths):.1e}, widest {max(widths):.1e}.")
    blunt = [number for number, a in attempts.items() if (a.peak_error or 0) > _RTOL]
    print(f"- `max_velocity_error` is above `rtol` in {len(blunt)}: {listed(blunt)}.")
    unjudged = [number for number, (_, reference) in results.items() if reference.peak is None]
    print(f"- No reference for u_max, or none at all: {listed(unjudged)}.")
    for number, attempt in attempts.items():
        if attempt.failure:
            print(f"- Problem {number}: {attempt.failure}")


def report(results):
    """Print the findings, and return whether all is well."""
    judged = {
        "Q or G": _judged(results, "value", "error"),
        "u_max": _judged(results, "peak", "peak_error"),
    }
    rows = (row_of(*item) for item in judged.items())
    table(f"True error over stated error, in {len(results)} problems", HEADER, rows)
    faults = {"Failures": [n for n, (attempt, _) in results.items() if attempt.failure]}
    for name, judgements in judged.items():
        faults[f"{name} beyond its stated error"] = [j.number for j in judgements if j.exceeds(1)]
    faults["Reference outside `bounds`"] = [n for n in results if _outside_bounds(*results[n])]
    print()
    for name, numbers in faults.items():
        print(f"- {name}: {listed(numbers)}.")
    _print_notes(results)
    return not any(faults.values())


def main():
    parser = argparse.ArgumentParser(
        "python -m benchmarks.honesty",
        description=__doc__,
        formatter_class=argparse.RawTextHelpFormatter,
    )
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--first", type=int, default=0, help="the number of the first problem")
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=2, help="processes")
    parser.add_argument("--tight", type=float, default=1e-6, help="the references' rtol")
    parser.add_argument("--cap", type=float, default=30, help="CPU seconds for one solve")
    parser.add_argument("--cache", type=Path, metavar="FILE", help="keeps the references")
    args = parser.parse_args()
    if min(args.count, args.jobs, args.tight, args.cap) <= 0:
        parser.error("--count, --jobs, --tight and --cap must be positive")
    return 0 if report(_measure(args)) else 1


if __name__ == "__main__":
    sys.exit(main())
