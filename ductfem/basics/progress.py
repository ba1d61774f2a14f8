"""The rounds of a long solve: a line on a terminal, and records for `logging`."""

from __future__ import annotations

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

# In seconds: a solve is long after the first, and its line is then redrawn at the second.
_PATIENCE, _TICK = 1.0, 0.5

_log = logging.getLogger("ductfem")
_watch: ContextVar[_Watch | None] = ContextVar("watch", default=None)


class _Watch:
    def __init__(self) -> None:
        self.began, self.rounds, self.text = time.monotonic(), 0, "first round"
        self.done = threading.Event()

    def draw(self) -> None:
        """From a thread of its own, since a single round may be what takes long."""
        if self.done.wait(_PATIENCE):
            return
        from tqdm import tqdm

        bar: Any = tqdm(bar_format="{desc}", leave=False)
        with bar:
            while True:
                seconds = time.monotonic() - self.began
                bar.set_description_str(f"solving, {seconds:.0f} s: {self.text}")
                if self.done.wait(_TICK):
                    return


def _owns_terminal() -> bool:
    """Workers, in threads or processes, would write over each other."""
    workers = sys.modules.get("multiprocessing")
    if threading.current_thread() is not threading.main_thread():
        return False
    try:
        return sys.stderr.isatty() and not (workers and workers.parent_process())
    except (AttributeError, ValueError):  # there is no stream, or it is closed
        return False


@contextmanager
def watched() -> Iterator[None]:
    """Rounds that are reported inside count as one solve's."""
    if _watch.get() is not None:
        yield
        return
    token = _watch.set(watch := _Watch())
    painter = threading.Thread(target=watch.draw, daemon=True) if _owns_terminal() else None
    try:
        if painter:
            painter.start()
        yield
    finally:
        _watch.reset(token)
        watch.done.set()
        if painter and painter.is_alive():
            painter.join()


def report(unknowns: int, error: float, of: str = "") -> None:
    """A round has ended. It is logged as INFO once the solve is long, and as DEBUG before."""
    if (watch := _watch.get()) is None:
        return
    watch.rounds += 1
    state = f"error {error:.1e}" if error < float("inf") else "no flow seen yet"
    watch.text = f"round {watch.rounds}, {unknowns:,} unknowns, {state}{of and ' in ' + of}"
    is_long = time.monotonic() - watch.began > _PATIENCE
    _log.log(logging.INFO if is_long else logging.DEBUG, "%s", watch.text)


def report_time(unknowns: int, share: float) -> None:
    """A run in time has come this share of its way. Only the terminal is told."""
    if (watch := _watch.get()) is not None:
        watch.text = f"round {watch.rounds + 1}, {unknowns:,} unknowns, {share:.0%} of the time"
