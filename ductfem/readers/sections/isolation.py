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
import warnings
from collections.abc import Callable
from typing import Any

from ductfem.errors import DuctfemError, DuctfemWarning, InputError
from ductfem.readers.sections.ledger import Ledger

_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import _serve; _serve(*pickle.load(sys.stdin.buffer))"
)
# A site's start-up scripts may have printed before it.
_ANSWER_FOLLOWS = b"\0ductfem\0"


def isolated(
    function: Callable[..., Any],
    *arguments: Any,
    seconds: float,
    what: str,
    ledger: Ledger | None = None,
) -> Any:
    """function(*arguments), given this much processor time. `what` names the file's format.

    The function's warnings come back, and its entries in `ledger`, if the arguments hold that.
    """
    ledger = ledger or Ledger()
    job = (function, arguments, ledger, seconds)
    outcome: Any = "its reader hung or stopped"
    try:
        child = subprocess.run(
            # -P: a module that lies beside the user's files is not imported at start-up.
            [sys.executable, "-P", "-c", _START],
            input=pickle.dumps(sys.path) + pickle.dumps(job),
            capture_output=True,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            timeout=30 + 10 * seconds,
            check=False,
        )
    except subprocess.TimeoutExpired:
        pass
    except OSError as error:
        raise DuctfemError(f"cannot start a process to read the {what}: {error}") from error
    else:
        if child.returncode == -signal.SIGINT:
            raise KeyboardInterrupt
        if child.returncode == 0 and (answer := child.stdout.partition(_ANSWER_FOLLOWS)[2]):
            outcome, ledger.entries[:], remarks = pickle.loads(answer)
            for remark in remarks:
                warnings.warn(remark, DuctfemWarning, stacklevel=2)
    if isinstance(outcome, DuctfemError):
        raise outcome
    if isinstance(outcome, str):
        raise InputError(f"the {what} is damaged or cut short ({outcome}); export it again")
    return outcome[0]


def _serve(
    function: Callable[..., Any], arguments: tuple[Any, ...], ledger: Ledger, seconds: float
) -> None:
    # The answer goes by pipe, which needs no disk. Whatever the parser prints goes aside.
    pipe = os.dup(sys.stdout.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    if hasattr(signal, "setitimer"):
        signal.setitimer(signal.ITIMER_PROF, seconds)
    outcome: object
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", DuctfemWarning)
        try:
            outcome = [function(*arguments)]
        except DuctfemError as error:
            outcome = error
        except Exception as error:
            outcome = " ".join(str(error).split())[:150] or type(error).__name__
    answer = outcome, ledger.entries, [str(warning.message) for warning in caught]
    with open(pipe, "wb") as stream:
        stream.write(_ANSWER_FOLLOWS + pickle.dumps(answer))
