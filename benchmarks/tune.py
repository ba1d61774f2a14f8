"""Searches each peer's settings for its least time to each error, and records them.

    python -m benchmarks.tune [CASE ...]

Settings are tried from coarse to fine, by CPU time, skipping any that is finer than one
already too slow. A lucky hit does not count: the answer must stay within the error for as many
iterations again and four more, and also when any one setting is made a step finer.
"""

import itertools
import json
import math
import statistics
import sys
from contextlib import closing
from pathlib import Path

from benchmarks import peers
from benchmarks.cases import CASES

SETTINGS = Path(__file__).with_name("settings.json")
_TIME_LIMITS = (0.1, 0.5, 3.0, 20.0)  # seconds for one run; each is tried if the last found nothing
_NOISE = 1.4  # a run this much slower than the best may yet win when both are timed again


def recorded():
    """case -> error -> {"settings", "tried"}."""
    return json.loads(SETTINGS.read_text()) if SETTINGS.exists() else {}


def _attempt(peer, case, settings, error, limit):
    """(iterations, seconds) to get within `error` and stay, or (None, seconds of one step)."""
    entered, answers, first = None, [], math.inf
    with closing(peer.steps(case, iterations=peer.most_iterations, **settings)) as steps:
        for count, step in enumerate(steps, 1):
            first = min(first, step.cpu)
            answers.append(step.answer[0])
            off = case.true_error(step.answer)
            if off <= error:
                entered = entered or (count, step.cpu)
                if count >= 2 * entered[0] + 4 or entered[1] > limit:
                    break
                continue
            entered = None
            recent = answers[count // 2 - 1 :]
            settled = count > 3 and max(recent) - min(recent) < 0.05 * (off - error) * recent[-1]
            if settled or step.cpu > limit:
                break
    return entered or (None, first)


def search(peer, case, error, limit):
    space = peer.space(case)
    ordered = [isinstance(values, tuple) for values in space.values()]
    sizes = [len(values) for values in space.values()]

    def settings(index):
        return {name: values[k] for (name, values), k in zip(space.items(), index, strict=True)}

    def neighbours(index, step):
        for axis, k in enumerate(index):
            if ordered[axis] and 0 <= k + step < sizes[axis]:
                yield (*index[:axis], k + step, *index[axis + 1 :])

    def fineness(index):
        return sum(itertools.compress(index, ordered))

    too_slow, passed, tried = set(), [], 0
    for index in sorted(itertools.product(*map(range, sizes)), key=fineness):
        if any(coarser in too_slow for coarser in neighbours(index, -1)):
            too_slow.add(index)
            continue
        tried += 1
        iterations, seconds = _attempt(peer, case, settings(index), error, limit)
        if seconds > limit:
            too_slow.add(index)
        elif iterations and all(
            _attempt(peer, case, settings(finer), error, 20 * seconds)[0]
            for finer in neighbours(index, 1)
        ):
            passed.append((seconds, {**settings(index), "iterations": iterations}))
            limit = min(limit, _NOISE * seconds)
    finalists = [found for seconds, found in passed if seconds <= limit]
    if not finalists:
        return None
    times = [
        statistics.median(peers.finish(peer, case, s).cpu for _ in range(5)) for s in finalists
    ]
    print(f"{min(times):.4f} s", end=" ")
    return {"settings": finalists[times.index(min(times))], "tried": tried}


def main(names):
    for case in (CASES[name] for name in names or CASES):
        try:
            peer = peers.load(case.peer)
        except peers.Missing as cure:
            print(f"{case.name} is skipped: {cure}")
            continue
        found = {}
        for error in (case.error, *case.other_errors):
            print(f"{case.name}, {case.peer}, {error:g}:", end=" ")
            searches = (search(peer, case, error, limit) for limit in _TIME_LIMITS)
            found[f"{error:g}"] = next(filter(None, searches), None)
            print(found[f"{error:g}"], flush=True)
        SETTINGS.write_text(json.dumps(recorded() | {case.name: found}, indent=1) + "\n")


if __name__ == "__main__":
    main(sys.argv[1:])
