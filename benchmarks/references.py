"""Much tighter solves of the workload's problems, kept in a file of JSON lines."""

import json
import math
import threading
from typing import NamedTuple

from benchmarks.attempts import attempt_in

_LOOSER = 10  # the tolerance to fall back on, over the one that was too slow


class Reference(NamedTuple):
    """What no solve reached is None, with an infinite error."""

    value: float | None = None
    error: float = math.inf
    peak: float | None = None
    peak_error: float = math.inf

    def improved_by(self, attempt):
        best = self
        if attempt.value is not None and attempt.error < self.error:
            best = best._replace(value=attempt.value, error=attempt.error)
        if attempt.peak is not None and attempt.peak_error < self.peak_error:
            best = best._replace(peak=attempt.peak, peak_error=attempt.peak_error)
        return best


class References:
    """Each is solved once, and appended to `path` if there is one. Threads may share this."""

    def __init__(self, seed, rtol, cap, path):
        self._key, self._cap, self._path = {"seed": seed, "rtol": rtol}, cap, path
        self._lock = threading.Lock()
        lines = path.read_text().splitlines() if path and path.exists() else []
        self._known = {
            row["number"]: Reference(**row["reference"])
            for row in map(json.loads, lines)
            if self._key.items() <= row.items()
        }

    def get(self, worker, number, problem):
        if number not in self._known:
            self._known[number] = self._solve(worker, problem)
            self._record(number)
        return self._known[number]

    def _solve(self, worker, problem):
        reference = Reference()
        for rtol in (self._key["rtol"], _LOOSER * self._key["rtol"]):
            attempt = attempt_in(worker, problem, cap=self._cap, rtol=rtol, accept_best=True)
            reference = reference.improved_by(attempt)
            if not attempt.failure:
                break
        return reference

    def _record(self, number):
        if self._path:
            row = {**self._key, "number": number, "reference": self._known[number]._asdict()}
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._lock, self._path.open("a") as file:
                file.write(json.dumps(row) + "\n")
