"""The workload's polygons and annuli, Q or G only, beside NGSolve not knowing the answer."""

from statistics import median
from typing import NamedTuple

from tqdm import tqdm

from benchmarks import attempts, targets, workload
from benchmarks.attempts import CAPPED, Attempt, attempt_in, relative_difference
from benchmarks.markdown import duration, listed, table
from benchmarks.worker import Worker

_WORST_TARGET, _MEDIAN_TARGET = 1, 1 / 10
_ON = "the workload's polygons and annuli"


class Pair(NamedTuple):
    number: int
    problem: workload.Problem
    ours: Attempt
    theirs: Attempt

    @property
    def ratio(self):
        return self.ours.seconds / self.theirs.seconds

    @property
    def difference(self):
        """The peer's true error, as far as ductfem's answer shows it."""
        if self.ours.value is None or self.theirs.value is None:
            return None
        return relative_difference(self.theirs.value, self.ours.value)


def _measure(peer, problems, cap):
    with Worker(warm_up=attempts.warm_up) as checkout, Worker(warm_up=peer.warm_up) as ngsolve:
        for number, problem in tqdm(problems.items(), "NGSolve", leave=False, disable=None):
            ours = attempt_in(checkout, problem, cap=cap, with_peak=False)
            theirs = attempt_in(ngsolve, problem, cap=cap, solver=peer.attempt)
            yield Pair(number, problem, ours, theirs)


def _time(attempt):
    failure = attempt.failure.partition(":")[0]
    return duration(attempt.seconds) + (f" ({failure})" if failure else "")


def _row(pair):
    shape, law, drive = pair.problem
    times = _time(pair.ours), _time(pair.theirs), targets.fraction(pair.ratio)
    difference = "" if pair.difference is None else f"{pair.difference:.1e}"
    return pair.number, shape.kind, law.kind, *drive, *times, difference


def _print_errors(pairs, agreement):
    done = [pair for pair in pairs if not (pair.theirs.failure or pair.ours.failure)]
    if not done:
        return
    errors = [pair.difference for pair in done]
    wrong = [pair.number for pair in done if pair.difference > agreement + pair.ours.error]
    print(f"- Its error against ductfem: median {median(errors):.1e}, worst {max(errors):.1e}.")
    print(f"- Above {agreement:.0e} by more than ductfem's stated error: {listed(wrong)}.")


def _targets(pairs, cap):
    capped = sum(pair.theirs.failure == CAPPED for pair in pairs)
    peer = "NGSolve, not knowing the answer"
    peer += f" ({capped} counted as the cap, {cap:g} s)" if capped else ""
    if not pairs:
        return [targets.skipped(_ON, peer, "raise --ngsolve-count")]
    ratios, valid = [pair.ratio for pair in pairs], not any(pair.ours.failure for pair in pairs)
    on = f"{len(pairs)} of {_ON}"
    return [
        targets.at_most(f"{on}, the worst ratio", peer, max(ratios), _WORST_TARGET, valid=valid),
        targets.at_most(f"{on}, the median", peer, median(ratios), _MEDIAN_TARGET, valid=valid),
    ]


def report(seed, count, cap):
    try:
        from benchmarks.peers.blind import outlines, refinement
    except ModuleNotFoundError:
        return [targets.skipped(_ON, "NGSolve", "pip install ngsolve")]
    problems, touching = {}, []
    for number in range(count):
        problem = workload.problem(seed, number)
        outline = outlines.outline_of(problem.shape)
        if outline and outline.gap:
            problems[number] = problem
        elif outline:
            touching.append(number)
    pairs = list(_measure(refinement, problems, cap))
    header = ["problem", "shape", "fluid", "given", "ductfem", "NGSolve", "ratio", "difference"]
    table(f"Beside {refinement.VERSION}, not knowing the answer", header, map(_row, pairs))
    failed = [pair.number for pair in pairs if pair.theirs.failure not in ("", CAPPED)]
    print(f"\n- {len(touching)} touching annuli, which it cannot mesh: {listed(touching)}.")
    print(f"- Left out of the ratios, since it failed: {listed(failed)}.")
    _print_errors(pairs, refinement.AGREEMENT)
    return _targets([pair for pair in pairs if pair.number not in failed], cap)
