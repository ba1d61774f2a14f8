"""The time of whole commands, over that of the imports that they cannot avoid."""

import os
import statistics
import subprocess
import sys
import time

from benchmarks.markdown import against, duration, table

# An installed package has byte code, so let an editable one write its own.
_ENVIRONMENT = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
_PAIRS = [("--help", "numpy"), ("params rectangle:width=2,height=1", "skfem")]


def _seconds(*arguments):
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=_ENVIRONMENT)
    return time.perf_counter() - start


def report(repeats):
    def row(command, module):
        # In turns, so that both meet the same load. The first pair compiles the byte code.
        pairs = [
            (_seconds("-m", "ductfem", *command.split()), _seconds("-c", f"import {module}"))
            for _ in range(repeats + 1)
        ]
        ours, theirs = map(statistics.median, zip(*pairs[1:], strict=True))
        times = duration(ours), f"`import {module}`", duration(theirs)
        return f"`ductfem {command}`", *times, *against(ours / theirs, 2)

    header = ["command", "time", "beside", "its time", "ratio", "target", ""]
    table("Start-up", header, (row(*pair) for pair in _PAIRS))
