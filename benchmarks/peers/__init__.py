"""The peers. None is a dependency of ductfem; one that is missing is skipped.

A peer has `steps(case, iterations, **settings)`, which yields a `Step` after each iteration,
and `space(case)`, the settings to search. In a space, a tuple runs from coarse to fine and a
list is a choice with no order.
"""

import time
from importlib import import_module
from typing import NamedTuple

_HOMES = {
    "ngsolve": ("ngsolve_hp", "NGSolvePeer"),
    "picard-script": ("picard_script", "PicardScript"),
    "rheolef": ("rheolef", "AugmentedLagrangian"),
}


class Missing(Exception):
    """The peer is not installed."""


class Step(NamedTuple):
    answer: tuple[float, ...]
    wall: float  # seconds since the start, meshing included
    cpu: float


def timed(answers):
    """Steps from a generator of answers."""
    wall, cpu = time.perf_counter(), time.process_time()
    for answer in answers:
        yield Step(answer, time.perf_counter() - wall, time.process_time() - cpu)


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
