"""Running tasks side by side, so that a crash costs one task and not the run."""

from __future__ import annotations

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

import loky

from ductfem.errors import DuctfemWarning

_ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_SECONDS_BETWEEN_CHECKS = 1.0


class Watched(Executor):
    """An executor that can fail as a whole."""

    def check(self) -> None:
        """Called while nothing finishes: raise if nothing ever will, and warn of a long wait."""
        raise NotImplementedError


class Crash(Exception):
    """The process that ran a task died."""

    def __init__(self, cause: str = "the worker process died; it may have run out of memory"):
        super().__init__(cause)


class Workers(Executor):
    """Processes that each have a pool of their own, so that one's death harms no other's task."""

    def __init__(self, count: int | None = None) -> None:
        self._threads = ThreadPoolExecutor(count or loky.cpu_count())
        self._pools: dict[int, loky.ProcessPoolExecutor] = {}
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._run, fn, *args, **kwargs)

    def _run(self, *args: Any, **kwargs: Any) -> Any:
        lane = threading.get_ident()
        with self._lock:
            if self._closed:
                return None
            if lane not in self._pools:
                self._pools[lane] = loky.ProcessPoolExecutor(
                    1, initializer=_follow, initargs=(os.getpid(),), env=_ONE_THREAD
                )
            future = self._pools[lane].submit(*args, **kwargs)
        try:
            return future.result()
        except BrokenExecutor as error:
            with self._lock:
                del self._pools[lane]
            if isinstance(error, loky.process_executor.TerminatedWorkerError):
                raise Crash from None
            raise Crash(str(error)) from None

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Stop at once, whatever is running."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        with self._lock:
            self._closed = True
            pools = list(self._pools.values())
        for pool in pools:
            pool.shutdown(kill_workers=True)
        self._threads.shutdown()


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def run_all(
    function: Callable[[Any], Any], tasks: Sequence[Any], executor: Executor
) -> Generator[tuple[Any, Any], None, None]:
    """Each task with its result, or with the exception that ended it, as they finish.

    A task that fails is tried once more, alone: a dying worker takes its neighbours with it.
    """
    suspects, stranded = [], []
    for task, outcome in _outcomes(function, tasks, executor):
        if isinstance(outcome, BaseException):
            suspects.append((task, outcome))
        else:
            yield task, outcome
    for task, outcome in suspects:
        if not isinstance(outcome, BrokenExecutor):
            ((_, outcome),) = _outcomes(function, [task], executor)
        if isinstance(outcome, BrokenExecutor):
            stranded.append(task)
        else:
            yield task, outcome
    if stranded:
        warnings.warn(
            f"a crash broke the executor; {len(stranded)} cases run in local processes instead",
            DuctfemWarning,
            stacklevel=2,
        )
        with Workers() as local:
            yield from run_all(function, stranded, local)


def _outcomes(
    function: Callable[[Any], Any], tasks: Sequence[Any], executor: Executor
) -> Iterator[tuple[Any, Any]]:
    futures: dict[Future[Any], Any] = {}
    finished: SimpleQueue[Future[Any]] = SimpleQueue()
    try:
        for task in tasks:
            try:
                future = executor.submit(function, task)
            except BrokenExecutor as error:
                yield task, error
            else:
                futures[future] = task
                future.add_done_callback(finished.put)
        while futures:
            future = _next_finished(finished, executor)
            # A future cancelled from outside raises here: the run stops, and no case is blamed.
            yield futures.pop(future), future.exception() or future.result()
    finally:
        for future in futures:
            with suppress(Exception):
                future.cancel()


def _next_finished(finished: SimpleQueue[Future[Any]], executor: Executor) -> Future[Any]:
    while True:
        try:
            future = finished.get(timeout=_SECONDS_BETWEEN_CHECKS)
        except Empty:
            future = None
        if isinstance(executor, Watched) and (future is None or future.cancelled()):
            executor.check()
        if future is not None:
            return future
