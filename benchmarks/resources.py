"""This process's CPU time and memory."""

import re
import resource
import signal
import sys
import time
from contextlib import contextmanager
from pathlib import Path

_LEAST_WAIT = 0.05  # seconds between looks at the clock, once the cap is near or past


class Capped(BaseException):
    """The time is up. Not an `Exception`, so that no solver takes it for its own failure."""


@contextmanager
def cpu_cap(seconds):
    """Raise `Capped` after this much CPU time.

    The alarm runs on wall time: while a CPU timer is set, Linux counts CPU time in whole ticks.
    """
    end = time.process_time() + seconds

    def check(*_):
        left = end - time.process_time()
        signal.setitimer(signal.ITIMER_REAL, max(left, _LEAST_WAIT))
        if left <= 0:
            raise Capped

    previous = signal.signal(signal.SIGALRM, check)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def peak_megabytes():
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, ru_maxrss starts from the parent's peak.
        return int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) * 1024 / 1e6
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6
