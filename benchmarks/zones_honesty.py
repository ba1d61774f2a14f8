"""Are the stated errors true with two fluids? The workload with a random zone, and tighter solves.

    python -m benchmarks.zones_honesty --seed 1 --count 300

The exit status is 1 if there is a failure or a fault.
"""

import argparse
import sys
import time
from statistics import median

import numpy as np
from tqdm import tqdm

import ductfem as df
from benchmarks import workload
from benchmarks.attempts import relative_difference
from benchmarks.honesty import HEADER, Judgement, row_of
from benchmarks.markdown import listed, table
from benchmarks.resources import Capped, cpu_cap

_CONTRAST_DECADES = 2  # of the second fluid's consistency, either way
_SHARE_WITH_SLIP, _SHARE_MOVING = 0.1, 0.3  # of all sections; of open annuli


def problem(seed, number):
    """A section, its main fluid, and the keywords of `solve`."""
    rng, plain = np.random.default_rng([seed, number, 2]), workload.problem(seed, number)
    while plain.shape.kind == "traced":  # a layer on so many corners takes seconds
        plain = workload.problem(seed, int(rng.integers(10**6, 10**7)))
    section = _with_walls(rng, plain)
    return section, plain.fluid(), {"zones": [(_zone(rng, section), _fluid(rng))], **plain.drive}


def _with_walls(rng, plain):
    section, choice = plain.section(), rng.random()
    if choice < _SHARE_WITH_SLIP:
        wall = df.Wall(slip_coefficient=section.hydraulic_radius * 10 ** rng.uniform(-2, 0))
        return section.with_boundaries({next(iter(section.boundaries)): wall})
    if choice > 1 - _SHARE_MOVING and plain.shape.arguments.get("eccentricity", 1) < 1:
        speed = section.hydraulic_radius * rng.uniform(-2, 2)
        return section.with_boundaries(inner=df.Wall(velocity=speed))
    return section


def _zone(rng, section):
    left, bottom, right, top = section.bounding_box
    kind, radius = rng.integers(4), section.hydraulic_radius
    if kind == 0:
        return section.below(bottom + rng.uniform(0.1, 0.9) * (top - bottom))
    if kind < 3:
        walls = None if kind == 1 else str(rng.choice(list(section.boundaries)))
        return section.layer(radius * 10 ** rng.uniform(-1.7, -0.2), walls)
    while True:
        disc = df.shapes.circle(radius * rng.uniform(0.3, 2)).rename(wall="disc")
        disc = disc.move(rng.uniform(left, right), rng.uniform(bottom, top))
        if section.union(disc).area < section.area + 0.8 * disc.area:
            return disc


def _fluid(rng):
    scale, fluids = 10 ** rng.uniform(-_CONTRAST_DECADES, _CONTRAST_DECADES), df.fluids
    paste = fluids.HerschelBulkley(10 ** rng.uniform(-1, 0.7), scale, rng.uniform(0.4, 1))
    choices = [
        fluids.Newtonian(scale),
        fluids.PowerLaw(scale, rng.uniform(0.3, 1.5)),
        fluids.CarreauYasuda(scale, 0, 1, rng.uniform(0.3, 0.8)),
        fluids.Bingham(paste.yield_stress, scale),
        paste,
        fluids.Papanastasiou(paste, 10 ** rng.uniform(2, 3)),
    ]
    return choices[rng.integers(len(choices))]


def _reference(section, fluid, options, args):
    for rtol in (args.tight, 5 * args.tight):
        try:
            with cpu_cap(args.cap):
                flow = _best(section, fluid, options, rtol)
                return flow, flow.max_velocity
        except Capped:
            continue
    return None, None


def _best(section, fluid, options, rtol):
    try:
        return df.solve(section, fluid, **options, rtol=rtol)
    except df.ConvergenceError as error:
        if error.best is None:
            raise
        return error.best


def _judgements(number, flow, true):
    apart = relative_difference(*(getattr(each, flow.solved_for) for each in (flow, true)))
    yield "Q or G", Judgement(number, apart, flow.error, true.error)
    walls = (abs(getattr(wall, "velocity", 0)) for wall in flow.section.boundaries.values())
    apart = abs(flow.max_velocity - true.max_velocity) / (max(true.max_velocity, *walls) or 1)
    yield "u_max", Judgement(number, apart, flow.max_velocity_error, true.max_velocity_error)
    whole = sum(map(abs, true.flow_rates))
    columns = flow.flow_rates, flow.flow_rate_errors, true.flow_rates, true.flow_rate_errors
    for rate, error, exact, slack in zip(*columns, strict=True):
        if size := abs(rate) or whole:
            slack *= (abs(exact) or whole) / size
            yield "each fluid's Q", Judgement(number, abs(rate - exact) / size, error, slack)


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.zones_honesty", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--rtol", type=float, default=1e-4)
    parser.add_argument("--tight", type=float, default=2e-6, help="the references' rtol")
    parser.add_argument("--cap", type=float, default=10, help="CPU seconds for one solve")
    args = parser.parse_args()
    judged, failures, unjudged, outside, seconds = {}, {}, [], [], []
    for number in tqdm(range(args.count), leave=False, disable=None):
        section, fluid, options = problem(args.seed, number)
        try:
            with cpu_cap(args.cap):
                start = time.process_time()
                flow = df.solve(section, fluid, **options, rtol=args.rtol)
                seconds.append(time.process_time() - start)
                repr(flow.max_velocity)
        except (Capped, df.DuctfemError) as error:
            failures[number] = repr(error)
            continue
        if (true := _reference(section, fluid, options, args)[0]) is None:
            unjudged.append(number)
            continue
        for name, judgement in _judgements(number, flow, true):
            judged.setdefault(name, []).append(judgement)
        value = getattr(true, true.solved_for)
        slack = abs(value) * (true.error + 1e-12)
        outside += [number] * (not flow.bounds[0] - slack <= value <= flow.bounds[1] + slack)
    title = f"True error over stated error, in {args.count} problems"
    table(title, HEADER, (row_of(*item) for item in judged.items()))
    faults = sorted({j.number for each in judged.values() for j in each if j.exceeds(1)})
    print(f"\n- Time: median {median(seconds):.2g} s, slowest {max(seconds):.2g} s.")
    print(f"- Beyond the stated error: {listed(faults)}. Outside `bounds`: {listed(outside)}.")
    print(f"- No reference: {listed(unjudged)}.")
    for number, failure in failures.items():
        print(f"- Problem {number}: {failure}")
    return int(bool(faults or outside or failures))


if __name__ == "__main__":
    sys.exit(main())
