"""The rows of the summary: each a figure beside the most that it may be."""

from typing import NamedTuple

from benchmarks.markdown import table

# Two runs of the same code differ by this much, so a smaller rise is none.
_NOISE = 0.05


class Target(NamedTuple):
    on: str
    against: str
    measured: str
    target: str
    verdict: str


def fraction(ratio):
    return f"1/{1 / ratio:.3g}" if 0 < ratio <= 0.5 else f"{ratio:.3g}"


def _verdict(met):
    return "met" if met else "missed"


def at_most(on, against, ratio, most, *, valid=True):
    """A ratio is not `valid` if the times behind it are not those of right answers."""
    verdict = _verdict(ratio <= most) if valid else "invalid"
    return Target(on, against, fraction(ratio), f"≤ {fraction(most)}", verdict)


def no_rise(on, against, ratio):
    target = f"≤ 1, give or take {_NOISE:.0%}"
    return Target(on, against, fraction(ratio), target, _verdict(ratio <= 1 + _NOISE))


def none_of(on, against, count, total):
    return Target(on, against, f"{count} of {total}", "0", _verdict(not count))


def skipped(on, against, cure):
    return Target(on, against, "", "", f"skipped: {cure}")


def report(targets):
    table("Targets", ["on", "against", "measured", "target", "verdict"], targets)
