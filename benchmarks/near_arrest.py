"""Yield-stress fluids that barely move, on the checkout and on the release."""

from itertools import product

from benchmarks import cases, peers, targets
from benchmarks.attempts import CAPPED, attempt_in, relative_difference, warm_up
from benchmarks.markdown import duration, table
from benchmarks.peers import release
from benchmarks.worker import Worker
from benchmarks.workload import Problem, Recipe

_TARGET = 1 / 10
_SHARES_OF_ARREST = (0.97, 0.99)
_ANNULUS = {
    "inner_radius": cases.INNER_RADIUS,
    "outer_radius": cases.OUTER_RADIUS,
    "eccentricity": cases.ECCENTRICITY,
}
# Each shape with its critical gradient at a yield stress of 1, which is its Cheeger constant.
# That is 1/r, where the points further than r from the walls have an area of πr²: for the square
# (2 + √π)/2, and for the annulus the root of that equation for a crescent between two circles.
_SHAPES = [
    (Recipe("square", "rectangle", {"width": 2, "height": 2}), 1.8862269255),
    (Recipe("eccentric annulus", "annulus", _ANNULUS), 3.2223687573),
]
_LAWS = [Recipe("Bingham", "bingham", {}), Recipe("n = 0.5", "herschel-bulkley", {"n": 0.5})]


def _measure(root, cap):
    """The times compared are those of Q. The checkout must go on to give u_max too."""
    with Worker(warm_up=warm_up) as checkout, Worker(root, warm_up) as released:
        for (shape, critical), law, share in product(_SHAPES, _LAWS, _SHARES_OF_ARREST):
            problem = Problem(shape, law, {"pressure_gradient": critical / share})
            ours = attempt_in(checkout, problem, cap=cap)
            theirs = attempt_in(released, problem, cap=cap, with_peak=False)
            yield f"{shape.kind}, {law.kind}, {share:.0%}", ours, theirs


def _time(seconds, answer, failure):
    return duration(seconds) + (f" ({failure.partition(':')[0]})" if answer is None else "")


def _row(name, ours, theirs):
    apart = ""
    if ours.value is not None and theirs.value is not None:
        apart = f"{relative_difference(ours.value, theirs.value) / (ours.error + theirs.error):.2f}"
    return (
        name,
        _time(ours.seconds, ours.value, ours.failure),
        _time(ours.seconds_with_peak, ours.peak, ours.failure),
        _time(theirs.seconds, theirs.value, theirs.failure),
        targets.fraction(ours.seconds / theirs.seconds),
        apart,
    )


def report(cap):
    try:
        root = release.root()
    except peers.Missing as cure:
        return [targets.skipped("near arrest", "the release", cure)]
    results = list(_measure(root, cap))
    header = ["case", "Q", "with u_max", "the release, Q", "ratio", "difference / stated errors"]
    table("Near arrest", header, (_row(*result) for result in results))
    capped = sum(theirs.failure == CAPPED for *_, theirs in results)
    peer = "the release" + (f" ({capped} counted as the cap, {cap:g} s)" if capped else "")
    worst = max(ours.seconds / theirs.seconds for _, ours, theirs in results)
    failures = sum(bool(ours.failure) for _, ours, _ in results)
    on = f"at {' and '.join(f'{share:.0%}' for share in _SHARES_OF_ARREST)} of arrest"
    return [
        targets.at_most(f"{on}, Q, the worst ratio", peer, worst, _TARGET),
        targets.none_of(f"{on}, without Q and u_max in {cap:g} s", "", failures, len(results)),
    ]
