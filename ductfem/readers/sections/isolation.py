"""Run a foreign parser in a process of its own.

On a damaged file meshio may loop for ever, OpenCASCADE may crash, and both print. A gmsh script
may end the process. None of that must reach the caller.
"""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from ductfem.errors import DuctfemError, InputError

_START = (
    "import pickle, sys; sys.path[:], job = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import _serve; _serve(*job)"
)


def isolated(function: Callable[..., Any], *arguments: Any, seconds: float, what: str) -> Any:
    """function(*arguments), given this much processor time. `what` names the file's format."""
    with tempfile.TemporaryDirectory(prefix="ductfem-") as folder:
        answer = Path(folder) / "answer"
        job = (function.__module__, function.__name__, arguments, seconds, str(answer))
        try:
            child = subprocess.run(
                # -P: a module that lies beside the user's files is not imported at start-up.
                [sys.executable, "-P", "-c", _START],
                input=pickle.dumps((sys.path, job)),
                capture_output=True,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                timeout=30 + 10 * seconds,
                check=False,
            )
        except subprocess.TimeoutExpired:
            child = None
        if child is not None and child.returncode == -signal.SIGINT:
            raise KeyboardInterrupt
        finished = child is not None and child.returncode == 0 and answer.exists()
        outcome = pickle.loads(answer.read_bytes()) if finished else "its reader hung or stopped"
    if isinstance(outcome, DuctfemError):
        raise outcome
    if isinstance(outcome, str):
        raise InputError(f"the {what} is damaged or cut short ({outcome}); export it again")
    return outcome[0]


def _serve(module: str, name: str, arguments: tuple[Any, ...], seconds: float, answer: str) -> None:
    function = getattr(import_module(module), name)
    if hasattr(signal, "setitimer"):
        signal.setitimer(signal.ITIMER_PROF, seconds)
    outcome: object
    try:
        outcome = [function(*arguments)]
    except DuctfemError as error:
        outcome = error
    except Exception as error:
        outcome = " ".join(str(error).split())[:150] or type(error).__name__
    Path(answer).write_bytes(pickle.dumps(outcome))
