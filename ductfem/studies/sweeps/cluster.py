"""Sweeps on a Dask cluster, whose scheduler may die and whose workers may be missing."""

from __future__ import annotations

import logging
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from typing import Any

from ductfem.errors import DuctfemError, DuctfemWarning, InputError
from ductfem.studies.sweeps.workers import Crash, Watched

_SECONDS_TO_CONNECT = 10


@contextmanager
def connected(address: str) -> Iterator[Executor]:
    """An executor on the scheduler at this address, for a command."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask; pip install 'ductfem[dask]'") from None
    # Dask logs a traceback for each fault that we report in a line.
    logging.disable(logging.CRITICAL)
    try:
        try:
            client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address} ({error}); start one with 'dask scheduler'"
            ) from None
        try:
            yield client.get_executor(pure=False)
        finally:
            with suppress(OSError):
                client.close()
    finally:
        logging.disable(logging.NOTSET)


def is_dask(executor: Executor) -> bool:
    return type(executor).__module__ == "distributed.cfexecutor"


class Cluster(Watched):
    """Wraps Dask's executor, which is left open, so that each task is started only once.

    Left alone, Dask hands a task that killed a worker to three more.
    """

    def __init__(self, executor: Any) -> None:
        self._executor, self._client = executor, executor._client
        self._run = f"ductfem-{uuid.uuid4().hex}"
        self._had_workers = True
        self._address = getattr(self._client.scheduler, "address", "its address")
        self.check()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        try:
            return self._executor.submit(_once, [self._run, uuid.uuid4().hex], fn, *args, **kwargs)
        except Exception:
            self.check()
            raise

    def check(self) -> None:
        workers = None
        if self._client.status == "running":
            with suppress(OSError, AttributeError):  # a client drops a scheduler that it has lost
                workers = self._client.nthreads()
        if workers is None:
            raise DuctfemError(
                f"the Dask scheduler at {self._address} no longer answers; start it, and run the "
                "sweep again: an output file keeps the cases that finished"
            )
        if self._had_workers and not workers:
            warnings.warn(
                f"the Dask cluster at {self._address} has no workers, so the sweep is waiting; "
                f"start one with 'dask worker {self._address}', or stop with Ctrl-C",
                DuctfemWarning,
                stacklevel=2,
            )
        self._had_workers = bool(workers)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Clear this run's marks from the scheduler."""
        if self._client.status == "running":
            with suppress(OSError, AttributeError):
                self._client.set_metadata(self._run, {})


def _once(mark: list[str], function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    """Runs on a worker. The scheduler keeps the mark, so it outlives that worker."""
    from distributed import get_client

    client = get_client()
    if client.get_metadata(mark, default=False):
        raise Crash
    client.set_metadata(mark, True)
    return function(*args, **kwargs)
