"""The peers. None is a dependency of ductfem; one that is missing is skipped.

A peer of the race has `steps(case, iterations, **settings)`, which yields a `Step` after each
iteration, and `space(case)`, the settings to search. In a space, a tuple runs from coarse to fine
and a list is a choice with no order.
"""

import time
from importlib import import_module
from typing import NamedTuple

_HOMES = {
    "ngsolve": ("ngsolve_hp", "NGSolvePeer"),
    "rheolef": ("rheolef", "AugmentedLagrangian"),
}


class Missing(Exception):
    """The peer is not installed."""


class Step(NamedTuple):
    answer: tuple[float, ...]
    cpu: float  # seconds since the start, meshing included


def timed(answers):
    """Steps from a generator of answers."""
    start = time.process_time()
    for answer in answers:
        yield Step(answer, time.process_time() - start)


def load(name):
    module, peer = _HOMES[name]
    try:
        return getattr(import_module(f"benchmarks.peers.{module}"), peer)()
    except ModuleNotFoundError as error:
        raise Missing(f"pip install {error.name}") from error


def finish(peer, case, settings):
    """The last step of one whole run."""
    *_, last = peer.steps(case, **settings)
    return last
