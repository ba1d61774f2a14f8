"""Are the stated errors of unsteady flows true? Random problems, judged by tighter runs.

    python -m benchmarks.unsteady_honesty --seed 1 --count 100

The exit status is 1 if there is a failure or a fault.
"""

import argparse
import math
import sys
import time
from statistics import median

import numpy as np
from tqdm import tqdm

import ductfem as df
from benchmarks import workload
from benchmarks.honesty import HEADER, Judgement, row_of
from benchmarks.markdown import listed, table
from benchmarks.resources import Capped, cpu_cap

_WALL_STRESS_DECADES = (0.2, 1)  # of the largest drive; the fluids' yield stress is 1
_INERTIA_DECADES = (-1.5, 1.5)  # of the viscous time over the run's, which is 1
_SHARE_WITH_SLIP = 0.1
_KINDS = ("start-up", "cessation", "sinusoid", "pulse", "pump", "cycle", "scan")


def problem(seed, number):
    """Its kind, and a function from `rtol` to the flow."""
    rng, plain = np.random.default_rng([seed, number, 3]), workload.problem(seed, number)
    while plain.shape.kind in ("traced", "finned"):  # their references take minutes
        plain = workload.problem(seed, int(rng.integers(10**6, 10**7)))
    section, fluid, kind = plain.section(), plain.fluid(), _KINDS[number % len(_KINDS)]
    fluid = df.fluids.Newtonian(1) if rng.random() < 0.15 else fluid
    radius, stress = section.hydraulic_radius, 10 ** rng.uniform(*_WALL_STRESS_DECADES)
    rate = min(float(fluid.shear_rate(stress)), 1e3)
    if rng.random() < _SHARE_WITH_SLIP:
        wall = df.Wall(slip_coefficient=0.2 * radius * rate / stress)
        section = section.with_boundaries({next(iter(section.boundaries)): wall})
    density = 10 ** rng.uniform(*_INERTIA_DECADES) * float(fluid.slope(rate)) / radius**2
    options = _drive(rng, kind, float(fluid.stress(rate)) / radius, 0.3 * rate * radius)
    if kind == "cessation":
        options["start"] = df.solve(section, fluid, pressure_gradient=options.pop("before"))
    if kind in ("cycle", "scan"):
        solve, options["period"] = df.periodic, 1
    else:
        sparse = np.sort(rng.uniform(0.02, 1, 3))
        solve, options["times"] = (
            df.transient,
            sparse if rng.random() < 0.5 else np.linspace(0, 1, 41),
        )
    return kind, lambda rtol: solve(section, fluid, density=density, rtol=rtol, **options)


def _drive(rng, kind, gradient, speed):
    share, phase = rng.uniform(0.2, 0.9), rng.uniform(0, math.tau)

    def wave(t):
        return 1 - share + share * math.sin(math.tau * t * (2 if kind == "sinusoid" else 1) + phase)

    return {
        "start-up": {"pressure_gradient": gradient},
        "cessation": {"pressure_gradient": 0, "before": gradient},
        "sinusoid": {"pressure_gradient": lambda t: gradient * wave(t)},
        "pulse": {"pressure_gradient": lambda t: gradient * (t < share / 2)},
        "pump": {"mean_velocity": ([0, share / 2, 0.6, 1], [0, speed, speed, speed / 3])},
        "cycle": {"pressure_gradient": lambda t: gradient * wave(t)},
        "scan": {"mean_velocity": lambda t: speed * (1.3 + wave(t))},
    }[kind]


def _sizes(true, name, varies):
    """What its errors are relative to."""
    times, values = true.times, np.nan_to_num(np.abs(getattr(true, name))) + 1e-300
    if true.period:
        return values.max()
    largest = np.maximum.accumulate(values)
    if true.solved_for == "flow_rate":  # peaks between the outputs count too
        dense = np.union1d(np.linspace(0, times[-1], 200), times)
        readings = true._recording.at(dense)
        between = readings.flow_rate if name == "flow_rate" else readings.wall_stress
        largest = np.maximum.accumulate(np.abs(between))[dense.searchsorted(times)]
    return np.maximum(values, 0.1 * (largest[-1] if varies else largest))


def judgements(number, kind, flow, true):
    def judged(name, error):
        sizes = _sizes(true, name, kind not in ("start-up", "cessation"))
        apart = np.nan_to_num(np.abs(getattr(flow, name) - getattr(true, name)) / sizes).max()
        return Judgement(number, apart, getattr(flow, error), getattr(true, error))

    yield "Q or G", judged(flow.solved_for, "error")
    yield "wall stress", judged("mean_wall_stress", "wall_stress_error")
    for ours, exact in zip(flow.stopping_times, true.stopping_times, strict=False):
        yield (
            "stops",
            Judgement(number, abs(ours - exact) / (flow.period or exact), flow.error, true.error),
        )


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.unsteady_honesty", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--rtol", type=float, default=1e-3)
    parser.add_argument("--tight", type=float, default=1e-4, help="the references' rtol")
    parser.add_argument("--cap", type=float, default=60, help="CPU seconds for one run")
    args = parser.parse_args()
    judged, failures, unjudged, seconds = {}, {}, [], []
    for number in tqdm(range(args.count), leave=False, disable=None):
        kind, run = problem(args.seed, number)
        flows = []
        try:
            for rtol in (args.rtol, args.tight):
                with cpu_cap(args.cap):
                    start = time.process_time()
                    flows.append((run(rtol), time.process_time() - start))
        except Capped:
            unjudged.append(number)
        except df.DuctfemError as error:
            failures[number] = f"{error!r} at rtol={rtol:g}"
        seconds += [taken for _, taken in flows[:1]]
        for name, each in judgements(number, kind, flows[0][0], flows[1][0]) if flows[1:] else ():
            judged.setdefault(name, []).append(each)
    title = f"True error over stated error, in {args.count} problems"
    table(title, HEADER, (row_of(*item) for item in judged.items()))
    faults = sorted({j.number for each in judged.values() for j in each if j.exceeds(1)})
    print(
        f"\n- Time of {len(seconds)}: median {median(seconds):.2g} s, slowest {max(seconds):.2g} s."
    )
    print(f"- Beyond the stated error: {listed(faults)}. Stopped at the cap: {listed(unjudged)}.")
    for number, failure in failures.items():
        print(f"- Problem {number}: {failure}")
    return int(bool(faults or failures))


if __name__ == "__main__":
    sys.exit(main())
