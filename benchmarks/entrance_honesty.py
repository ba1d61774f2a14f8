"""Are the errors of the thermal entrance true? The workload, judged by tighter solves.

    python -m benchmarks.entrance_honesty --count 40

Some problems get a wall that is insulated, free or slipping. Each is judged at several x within
two random decades from 1e-8 to 1e4. The exit status is 1 if an error is understated.
"""

import argparse
import sys
import time
from contextlib import suppress
from statistics import median
from typing import NamedTuple

import numpy as np

import ductfem as df
from benchmarks import workload
from benchmarks.markdown import duration, listed, table
from benchmarks.resources import Capped, cpu_cap

_VARIANTS = ("plain", "plain", "plain", "insulated", "free", "slipping")
_MUCH_BETTER = 10  # a reference less sharp than this, beside the stated error, is a weak judge


class Judgement(NamedTuple):
    number: int
    true: float
    stated: float
    slack: float  # the reference's own stated error
    seconds: float


def _case(seed, number):
    """A description, the flow, its insulated walls and the x."""
    problem, rng = workload.problem(seed, number), np.random.default_rng([seed, number, 1])
    section, variant = problem.section(), rng.choice(_VARIANTS)
    wall = str(rng.choice(list(section.boundaries)))
    if len(section.boundaries) == 1 and variant != "slipping":
        variant = "plain"
    if variant in ("free", "slipping"):
        slip = df.Wall(slip_coefficient=10 ** rng.uniform(-3, 0) * section.hydraulic_radius)
        section = section.with_boundaries({wall: df.Free() if variant == "free" else slip})
    x = 10 ** (2 * rng.integers(-4, 2) + rng.uniform(0, 2, 8))
    flow = df.solve(section, problem.fluid(), **problem.drive)
    text = f"{problem.shape.kind}, {problem.law.kind}, {variant}, x from {x.min():.0e}"
    return text, flow, [wall] * (variant == "insulated"), x


def _best(function, *arguments, **options):
    try:
        return function(*arguments, **options)
    except df.ConvergenceError as error:
        return error.best


def _values(flow, insulated, x, rtol):
    heat = _best(df.nusselt, flow, insulated=insulated, rtol=rtol)
    start = time.process_time()
    values = np.array([_best(heat.local, x), _best(heat.mean, x)])
    return values, heat.entrance_error(x).max(), time.process_time() - start


def _judgements(args):
    for number in range(args.first, args.first + args.count):
        text, flow, insulated, x = _case(args.seed, number)
        if flow.arrested:
            continue
        sides = []
        with suppress(Capped):
            for rtol in args.rtol, args.tight:
                with cpu_cap(args.cap):
                    sides.append(_values(flow, insulated, x, rtol))
        if len(sides) < 2:
            print(f"- Problem {number} ({text}): out of time at rtol {rtol:g}.", flush=True)
            continue
        (ours, stated, seconds), (true, slack, _) = sides
        found = Judgement(number, np.abs(ours / true - 1).max(), stated, slack, seconds)
        errors = "true {1:.1e}, stated {2:.1e}, reference {3:.1e}".format(*found)
        print(f"{number} ({text}): {errors}, {duration(seconds)}", file=sys.stderr)
        yield found


def report(judgements, rtol):
    """Print the findings, and return whether every error is true."""
    worst = max(judgements, key=lambda each: each.true / each.stated)
    seconds = [each.seconds for each in judgements]
    row = {
        "judged": len(judgements),
        "median": f"{median(each.true / each.stated for each in judgements):.2g}",
        "worst": f"{worst.true / worst.stated:.2g} (problem {worst.number})",
        f"references not {_MUCH_BETTER} times better": sum(
            _MUCH_BETTER * each.slack > each.stated for each in judgements
        ),
        "median time": duration(median(seconds)),
        "90th percentile": duration(np.percentile(seconds, 90)),
    }
    table("True error over stated error", list(row), [row.values()])
    faults = [each.number for each in judgements if each.true - each.slack > each.stated]
    print(f"\n- Beyond the stated error: {listed(faults)}.")
    print(f"- `rtol` not met: {listed(each.number for each in judgements if each.stated > rtol)}.")
    return not faults


def main():
    parser = argparse.ArgumentParser(
        "python -m benchmarks.entrance_honesty",
        description=__doc__,
        formatter_class=argparse.RawTextHelpFormatter,
    )
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--first", type=int, default=0, help="the number of the first problem")
    parser.add_argument("--count", type=int, default=40)
    parser.add_argument("--rtol", type=float, default=1e-4)
    parser.add_argument("--tight", type=float, default=1e-5, help="the references' rtol")
    parser.add_argument("--cap", type=float, default=30, help="CPU seconds for each side")
    args = parser.parse_args()
    if not (judgements := list(_judgements(args))):
        parser.error("no problem could be judged; raise --count or --cap")
    return 0 if report(judgements, args.rtol) else 1


if __name__ == "__main__":
    sys.exit(main())
