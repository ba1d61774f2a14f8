"""The workload on the checkout and on the release, in turns, each in a process of its own."""

from operator import attrgetter
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from benchmarks import peers, targets, workload
from benchmarks.attempts import CAPPED, Attempt, attempt_in, relative_difference, warm_up
from benchmarks.markdown import duration, listed, table
from benchmarks.peers import release
from benchmarks.worker import Worker

_FLOW_TARGET, _PEAK_TARGET, _ASYMMETRIC_TARGET, _SLOWEST_TARGET = 1 / 4, 1 / 10, 1 / 5, 1 / 10
_SLOWEST_SHOWN = 8
_ROUND_OFF = 1e-12
_FLOW, _WITH_PEAK = attrgetter("seconds"), attrgetter("seconds_with_peak")
_TIMES = {
    "Q or G only": _FLOW,
    "with u_max": _WITH_PEAK,
    "building the section and fluid, not counted": attrgetter("seconds_to_build"),
}


class Pair(NamedTuple):
    number: int
    problem: workload.Problem
    ours: Attempt
    theirs: Attempt


def _measure(root, seed, count, cap):
    with Worker(warm_up=warm_up) as checkout, Worker(root, warm_up) as released:
        for number in tqdm(range(count), "workload", leave=False, disable=None):
            problem = workload.problem(seed, number)
            ours, theirs = (attempt_in(side, problem, cap=cap) for side in (checkout, released))
            yield Pair(number, problem, ours, theirs)


def _mean_ratio(pairs, time):
    return geometric_mean(time(pair.ours) / time(pair.theirs) for pair in pairs)


def _disagree(ours, theirs):
    """Whether Q, G or u_max differ by more than the sum of their stated errors."""
    for answer in (attrgetter("value", "error"), attrgetter("peak", "peak_error")):
        (one, its_error), (other, others_error) = answer(ours), answer(theirs)
        if one is None or other is None:
            continue
        if relative_difference(one, other) > its_error + others_error + _ROUND_OFF:
            return True
    return False


def _spread_rows(pairs):
    for name, time in _TIMES.items():
        for side, of in ("checkout", attrgetter("ours")), ("release", attrgetter("theirs")):
            times = [time(of(pair)) for pair in pairs]
            yield name, side, *map(duration, np.percentile(times, [50, 90, 100]))


def _group_rows(pairs, kind_of):
    for kind in sorted({kind_of(pair) for pair in pairs}):
        group = [pair for pair in pairs if kind_of(pair) == kind]
        cells = [kind, len(group)]
        for time in (_FLOW, _WITH_PEAK):
            cells.append(duration(geometric_mean(time(pair.ours) for pair in group)))
            cells.append(targets.fraction(_mean_ratio(group, time)))
        yield cells


def _slowest_rows(pairs):
    for pair in sorted(pairs, key=lambda pair: -_WITH_PEAK(pair.ours))[:_SLOWEST_SHOWN]:
        shape, law, drive = pair.problem
        times = _FLOW(pair.ours), _WITH_PEAK(pair.ours), _WITH_PEAK(pair.theirs)
        yield pair.number, shape.kind, law.kind, *drive, *map(duration, times)


def _print_times(pairs, seed):
    header = ["CPU time", "of", "median", "90th percentile", "slowest"]
    table(f"The workload: seed {seed}, {len(pairs)} problems", header, _spread_rows(pairs))
    header = ["problems", "Q or G only", "over the release", "with u_max", "over the release"]
    for name, kind in ("fluid", "problem.law.kind"), ("shape", "problem.shape.kind"):
        table(f"Geometric means by {name}", [name, *header], _group_rows(pairs, attrgetter(kind)))
    header = ["problem", "shape", "fluid", "given", "Q or G only", "with u_max", "the release"]
    table("The checkout's slowest", header, _slowest_rows(pairs))


def _time_targets(pairs, cap):
    capped = sum(pair.theirs.failure == CAPPED for pair in pairs)
    peer = "the release" + (f" ({capped} counted as the cap, {cap:g} s)" if capped else "")
    mean = f"{peer}, geometric mean"
    asymmetric = [pair for pair in pairs if pair.problem.shape.kind in workload.ASYMMETRIC_SHAPES]
    for on, chosen, time, most in [
        ("Q or G only", pairs, _FLOW, _FLOW_TARGET),
        ("with u_max", pairs, _WITH_PEAK, _PEAK_TARGET),
        ("with u_max, sections with no symmetry", asymmetric, _WITH_PEAK, _ASYMMETRIC_TARGET),
    ]:
        if chosen:
            yield targets.at_most(f"the workload, {on}", mean, _mean_ratio(chosen, time), most)
    ratio = max(_WITH_PEAK(p.ours) for p in pairs) / max(_WITH_PEAK(p.theirs) for p in pairs)
    on = "the workload's slowest problem, with u_max"
    yield targets.at_most(on, f"the slowest of {peer}", ratio, _SLOWEST_TARGET)


def report(seed, count, cap):
    try:
        root = release.root()
    except peers.Missing as cure:
        return [targets.skipped("the workload", "the release", cure)]
    pairs = list(_measure(root, seed, count, cap))
    _print_times(pairs, seed)
    ours, theirs = max(p.ours.megabytes for p in pairs), max(p.theirs.megabytes for p in pairs)
    apart = [pair.number for pair in pairs if _disagree(pair.ours, pair.theirs)]
    print(f"\n- Peak memory: {ours:.0f} MB, and {theirs:.0f} MB for the release.")
    print(f"- Further apart than the sum of their stated errors: {listed(apart)}.")
    for pair in pairs:
        for side, attempt in ("checkout", pair.ours), ("release", pair.theirs):
            if attempt.failure:
                print(f"- Problem {pair.number}, the {side}: {attempt.failure}")
    failures = sum(bool(pair.ours.failure) for pair in pairs)
    return [
        *_time_targets(pairs, cap),
        targets.no_rise("the workload's peak memory", "the release", ours / theirs),
        targets.none_of("the workload, unanswered", "", failures, count),
        targets.none_of(
            "the workload, apart by more than the stated errors", "the release", len(apart), count
        ),
    ]
