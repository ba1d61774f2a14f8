"""Where one test ends and the next begins, from the order of the rates alone."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.rheometry.smoothing import levels

# These five are differences of natural logarithms.
JITTER = 0.05  # a controlled rate stays this near its set value
_SAME = 1e-4  # and this near in a finely stepped ramp
_DENSE = 0.15  # between the steps of such a ramp
_TURN = 0.1  # a step back that is more than jitter
_WIDE = 1.0  # a ramp that is more than the noise at the end of an instrument's range
SHORTEST_HOLD = 5  # points; fewer at one rate are repeats
_HOLD_OVER_REPEATS = 3  # a hold is this many times as long as the other rates' repeats
_SHORTEST_RAMP = 3  # rates
_SURE_RAMP = 5  # rates; shuffled points fall in such an order once in 60 times
_IN_RAMPS = 0.8  # the share of the points that ramps must hold, if the order is to mean anything
_DISTINCT_CURVES = 25.0  # a ratio of variances that chance gives less than once in a thousand
# Offsets of curves from their mean, in logarithms.
_LEAST_OFFSET = 0.01  # curves nearer than this are one, however exact the data
_SCATTER_OFFSET = 0.02  # the usual scatter of stresses puts a few points this far off
REPEAT_OFFSET = 0.05  # a sample that is loaded again gives less

_Leg = tuple[int, int]  # its first and its last step


@dataclass(frozen=True)
class Steps:
    """The positive values of a series, with consecutive equal ones taken together."""

    points: Array  # where the positive values are in the series
    each: Array  # their logarithms
    starts: Array  # where each step begins among those
    sizes: Array
    logs: Array  # the mean in each step

    @classmethod
    def of(cls, values: Array, tolerance: float = JITTER) -> Steps:
        points = np.flatnonzero(np.isfinite(values) & (values > 0))
        sizes: list[int] = []
        means: list[float] = []
        for log in (each := np.log(values[points])).tolist():
            if means and abs(log - means[-1]) <= tolerance:
                sizes[-1] += 1
                means[-1] += (log - means[-1]) / sizes[-1]
            else:
                sizes.append(1)
                means.append(log)
        counts = np.array(sizes, dtype=int)
        return cls(points, each, np.cumsum(counts) - counts, counts, np.array(means))

    def members(self, step: int) -> Array:
        return self.points[self.starts[step] : self.starts[step] + self.sizes[step]]


def count_rates(rate: Array) -> int:
    """How many different rates there are, in whatever order."""
    return len(Steps.of(np.sort(rate)).logs)


def is_monotonic(values: Array) -> bool:
    changes = np.diff(values)
    return bool((changes >= 0).all() or (changes <= 0).all())


def direction(rate: Array) -> str:
    logs = Steps.of(rate).logs
    return "up" if len(logs) and logs[-1] > logs[0] else "down"


def goes_on(before: Array, after: Array) -> bool:
    """Whether the second block of rates carries on the sweep of the first."""
    a, b = Steps.of(before), Steps.of(after)
    has_hold = any(
        len(x.sizes) == 1
        and x.sizes[0] >= max(SHORTEST_HOLD, _HOLD_OVER_REPEATS * y.sizes.min(initial=x.sizes[0]))
        for x, y in ((a, b), (b, a))
    )
    joined = Steps.of(np.exp(np.r_[a.logs[-2:], b.logs[:2]]))
    return not has_hold and is_monotonic(joined.logs)


def apart_from_holds(rate: Array, stress: Array) -> list[Array]:
    """The points in pieces, of which each long stay at one rate, such as a pre-shear, is one."""
    steps, cuts = Steps.of(rate), [0]
    if len(steps.logs) < 2:
        return [np.arange(len(rate))]
    holds = sorted({*_holds(steps), *([0] if _starts_with_a_pre_shear(steps, stress) else [])})
    for k in holds:
        first, last = steps.members(k)[[0, -1]]
        # The motor takes a few points to reach its speed.
        runs_up = holds == [len(steps.logs) - 1] and first < steps.sizes[k]
        if first - cuts[-1] >= SHORTEST_HOLD - 1 and not (
            runs_up and _are_near(steps, k, k - 1, 1)
        ):
            cuts.append(first)
        if len(rate) - last > _SHORTEST_RAMP:
            cuts.append(last + 1)
    return np.split(np.arange(len(rate)), cuts[1:])


def _holds(steps: Steps) -> list[int]:
    sizes, logs = steps.sizes, steps.logs
    long = np.flatnonzero(sizes >= SHORTEST_HOLD).tolist()
    has_few_rates = len(sizes) == _SHORTEST_RAMP or count_rates(np.exp(logs)) < _SHORTEST_RAMP
    if len(long) == len(sizes) and has_few_rates and not is_monotonic(logs):
        return long  # to and fro, as in a test of recovery
    repeats = np.sort(sizes)[(len(sizes) - 1) // 2]

    def is_hold(k: int) -> bool:
        # The top of a loop is passed twice.
        in_dense_ramp = any(
            _are_near(steps, k, j, _DENSE) and 2 * _HOLD_OVER_REPEATS * sizes[j] > sizes[k]
            for j in (k - 1, k + 1)
        )
        on_the_way = 0 < k < len(sizes) - 1 and is_monotonic(logs[max(k - 2, 0) : k + 3])
        return sizes[k] >= _HOLD_OVER_REPEATS * repeats and not in_dense_ramp and not on_the_way

    return list(filter(is_hold, long))


def _starts_with_a_pre_shear(steps: Steps, stress: Array) -> bool:
    """A first rate that the ramp after it comes back to, unless it is one point of that curve."""
    first, ramp = steps.logs[0], steps.logs[1:]
    if len(ramp) < _SURE_RAMP or not is_monotonic(ramp):
        return False
    if np.count_nonzero((ramp - first) * (ramp[-1] - ramp[0]) < 0) < _SHORTEST_RAMP:
        return False
    own, *rest = np.log(np.where(stress > 0, stress, np.nan)[steps.points[steps.starts]])
    order = np.argsort(ramp)
    expected = np.interp(first, ramp[order], np.array(rest)[order], left=np.nan, right=np.nan)
    return steps.sizes[0] > 1 or not abs(own - expected) < 2 * REPEAT_OFFSET


def _are_near(steps: Steps, k: int, other: int, distance: float) -> bool:
    return 0 <= other < len(steps.logs) and abs(steps.logs[k] - steps.logs[other]) < distance


def ramps(rate: Array, stress: Array) -> list[Array]:
    """The points of each ramp; all together, if they are one ramp or in no order."""
    steps = Steps.of(rate)
    legs = _legs(steps)
    if len(legs) > 1 and _is_led_by_stress(steps, legs, stress):
        steps = Steps.of(stress, tolerance=0)
        legs = _legs(steps, turn=0)
    whole = [np.arange(len(rate))]
    if len(legs) < 2:
        return whole
    ranks = levels(np.exp(steps.logs), JITTER / 2)
    visits = np.bincount(ranks)
    possible = [leg for leg in legs if leg[1] - leg[0] + 1 >= _SHORTEST_RAMP]
    long = [leg for leg in possible if _is_long(steps, leg)]
    retraced = [leg for leg in possible if _is_long(steps, leg) or _retraces(ranks, visits, leg)]
    if _share(steps, retraced) == 1:
        pieces = _pieces(steps, retraced, len(rate))
        # Repeats of a few rates fall into such an order by chance, but then lie on one curve.
        offset, is_clear = _separation(rate, stress, pieces)
        return whole if not long and not is_clear and offset < _SCATTER_OFFSET else pieces
    if len(long) > 1 and _share(steps, long) >= _IN_RAMPS:
        return _pieces(steps, long, len(rate))
    if _share(steps, possible) >= _IN_RAMPS:
        pieces = _pieces(steps, possible, len(rate))
        if are_distinct_curves(rate, stress, pieces):
            return pieces
    return whole


def are_distinct_curves(
    rate: Array, stress: Array, groups: list[Array], least: float = _LEAST_OFFSET
) -> bool:
    """Whether the groups lie above and below a common curve by far more than they scatter."""
    offset, is_clear = _separation(rate, stress, groups)
    return is_clear and offset > least


def has_distinct_repeats(rate: Array, stress: Array) -> bool:
    """Whether the first, second and later points at each rate lie on different curves."""
    steps = Steps.of(rate)
    if len(steps.sizes) < _SHORTEST_RAMP or steps.sizes.min() < 2:
        return False
    firsts = steps.points[steps.starts]
    lasts = steps.points[steps.starts + steps.sizes - 1]
    return are_distinct_curves(rate, stress, [firsts, lasts], REPEAT_OFFSET)


def _separation(rate: Array, stress: Array, groups: list[Array]) -> tuple[float, bool]:
    """The groups' rms offset from a common curve, and whether it is beyond chance."""
    groups = [g[np.isfinite(rate[g] + stress[g]) & (rate[g] > 0) & (stress[g] > 0)] for g in groups]
    groups = [group for group in groups if len(group)]
    terms = min(count_rates(rate), 4)  # up to a cubic in log-log axes
    freedom = sum(map(len, groups)) - len(groups) - terms + 1
    if len(groups) < 2 or freedom < 2 or terms < 2:
        return np.inf, False
    points = np.concatenate(groups)
    x, y = np.log(rate[points]), np.log(stress[points])
    powers = np.vander((x - x.mean()) / max(np.ptp(x), JITTER), terms)

    def scatter(sizes: list[int]) -> float:
        """The sum of squares about one curve, shifted to suit each run of this many points."""
        parts = np.split(np.c_[powers[:, :-1], y], np.cumsum(sizes)[:-1])
        centred = np.concatenate([part - part.mean(axis=0) for part in parts])
        basis, values = centred[:, :-1], centred[:, -1]
        return float(np.sum((values - basis @ np.linalg.lstsq(basis, values)[0]) ** 2))

    within = scatter(list(map(len, groups)))
    between = scatter([len(points)]) - within
    is_clear = between / (len(groups) - 1) > _DISTINCT_CURVES * within / freedom
    return (max(between, 0) / len(points)) ** 0.5, is_clear


def _legs(steps: Steps, turn: float = _TURN) -> list[_Leg]:
    """The stretches between the turning points, each of which belongs to two of them."""
    logs = steps.logs.tolist()
    turns, farthest, heading = [0], 0, 0.0
    for k, log in enumerate(logs):
        change = log - logs[farthest]
        if change * heading > 0:
            farthest = k
        elif abs(change) > turn:
            turns += [farthest] if heading else []
            farthest, heading = k, change
    return list(pairwise([*turns, len(logs) - 1]))


def _is_led_by_stress(steps: Steps, legs: list[_Leg], stress: Array) -> bool:
    """Under a ramp of stress, the rate may wander or fall until the sample yields."""
    led = Steps.of(stress, tolerance=0)
    stress_legs = _legs(led, turn=0)
    if len(stress_legs) >= len(legs) or any(b - a + 1 < _SURE_RAMP for a, b in stress_legs):
        return False
    ends = stress[steps.points[steps.starts]]
    opposed = [(ends[b] - ends[a]) * (steps.logs[b] - steps.logs[a]) < 0 for a, b in legs]
    # One step against the stress between two ramps is the start of a thicker sample.
    restarts = [b - a == 1 and 0 < k < len(legs) - 1 for k, (a, b) in enumerate(legs)]
    are_ramps = all(_is_long(steps, leg) or r for leg, r in zip(legs, restarts, strict=True))
    return not are_ramps or any(o and not r for o, r in zip(opposed, restarts, strict=True))


def _is_long(steps: Steps, leg: _Leg) -> bool:
    span = abs(steps.logs[leg[1]] - steps.logs[leg[0]])
    return leg[1] - leg[0] + 1 >= _SURE_RAMP and span >= min(_WIDE, np.ptp(steps.logs) / 2)


def _retraces(ranks: Array, visits: Array, leg: _Leg) -> bool:
    """Whether a leg skips no rate, and but for a turning point has only rates met elsewhere."""
    own = ranks[leg[0] : leg[1] + 1]
    return bool((np.abs(np.diff(own)) == 1).all() and np.count_nonzero(visits[own] == 1) <= 1)


def _share(steps: Steps, legs: list[_Leg]) -> float:
    inside = np.zeros(len(steps.sizes), dtype=bool)
    for first, last in legs:
        inside[first : last + 1] = True
    return float(steps.sizes[inside].sum() / steps.sizes.sum())


def _go_over_the_same_rates(steps: Steps, one: _Leg, other: _Leg) -> bool:
    """Not so for the two sides of a stray point, or for a low range measured after a high one."""
    a, b = (steps.logs[first : last + 1] for first, last in (one, other))
    shared = [
        np.count_nonzero((x > y.min() - JITTER) & (x < y.max() + JITTER))
        for x, y in ((a, b), (b, a))
    ]
    return bool(min(shared) >= 2 and 2 * max(shared) >= min(len(a), len(b)))


def _pieces(steps: Steps, legs: list[_Leg], count: int) -> list[Array]:
    cuts = []
    for before, after in pairwise(legs):
        if not _go_over_the_same_rates(steps, before, after):
            continue
        rose, rises = (steps.logs[last] > steps.logs[first] for first, last in (before, after))
        if (turn := before[1]) == after[0]:
            cut = _after_the_turn(steps, turn, rose)
        else:
            jumps = np.abs(np.diff(steps.logs[turn : after[0] + 1]))
            cut = steps.starts[turn + 1 + np.argmax(jumps)]
        # Points at rest lie between the two, and go with the slow end of a ramp.
        low, high = steps.points[cut - 1] + 1, steps.points[cut]
        cuts.append(high if not rises else low if rose else (low + high + 1) // 2)
    return np.split(np.arange(count), cuts)


def _after_the_turn(steps: Steps, turn: int, rose: bool) -> int:
    """A turning point that was measured twice gives one point to each ramp."""
    start, size = steps.starts[turn], steps.sizes[turn]
    if _are_near(steps, turn, turn - 1, _DENSE):
        logs = steps.each[start : start + size]
        extreme = np.flatnonzero(np.abs(logs - (logs.max() if rose else logs.min())) < _SAME)
        start, size = start + extreme[0], extreme[-1] - extreme[0] + 1
    return int(start + (size + 1) // 2)
