"""A long-lived process that runs the benchmark's functions on the ductfem of a given folder."""

import os
import subprocess
import sys
import warnings
from multiprocessing.connection import Connection, Pipe
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
# An installed package has byte code, so let these write their own.
ENVIRONMENT = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
# A cap cannot interrupt compiled code. After this much wall time the process is ended instead.
_PATIENCE_IN_CAPS, _PATIENCE_SECONDS = 5, 60


class Lost(Exception):
    """The process crashed or hung. The next call starts another."""


class Worker:
    """`warm_up` runs first in each new process. The caller waits while the worker works."""

    def __init__(self, root=CHECKOUT, warm_up=None):
        self._root, self._warm_up, self._process = root, warm_up, None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._stop()

    def call(self, function, *arguments, **options):
        """`function` must be importable. If it takes `cap=`, that also limits the wait."""
        if self._process is None:
            self._start()
        cap = options.get("cap")
        self._pipe.send((function, arguments, options))
        try:
            if not self._pipe.poll(cap and _PATIENCE_IN_CAPS * cap + _PATIENCE_SECONDS):
                raise TimeoutError
            raised, result = self._pipe.recv()
        except (EOFError, OSError) as error:
            self._stop()
            raise Lost("hung" if isinstance(error, TimeoutError) else "crashed") from None
        if raised:
            raise result
        return result

    def _start(self):
        self._pipe, far_end = Pipe()
        with far_end:
            self._process = subprocess.Popen(
                [sys.executable, "-m", __name__, self._root, str(far_end.fileno())],
                cwd=CHECKOUT,
                env=ENVIRONMENT,
                stdout=subprocess.DEVNULL,
                pass_fds=[far_end.fileno()],
            )
        if self._warm_up:
            self.call(self._warm_up)

    def _stop(self):
        if self._process is not None:
            self._process.kill()
            self._process.wait()
            self._pipe.close()
            self._process = None


def once(function, *arguments, root=CHECKOUT):
    """The result of one call in a fresh process."""
    with Worker(root) as worker:
        return worker.call(function, *arguments)


def _require_only_modules_of(root):
    """An editable install would quietly supply any module that `root` lacks."""
    for name, module in list(sys.modules.items()):
        file = name.partition(".")[0] == "ductfem" and getattr(module, "__file__", None)
        if file and not Path(file).is_relative_to(root / "ductfem"):
            raise ImportError(f"{name} was imported from {file}, and not from {root}")


def _serve(root, pipe):
    sys.path.insert(0, str(root))
    warnings.simplefilter("ignore")
    while True:
        try:
            function, arguments, options = pipe.recv()
        except EOFError:
            return
        try:
            result = function(*arguments, **options)
            _require_only_modules_of(root)
        except Exception as error:
            pipe.send((True, error))
        else:
            pipe.send((False, result))


if __name__ == "__main__":
    _serve(Path(sys.argv[1]), Connection(int(sys.argv[2])))
