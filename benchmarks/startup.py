"""The CPU time of whole commands, beside the release and the imports that they cannot avoid."""

import resource
import statistics
import subprocess
import sys

from benchmarks import peers, targets
from benchmarks.markdown import duration, table
from benchmarks.peers import release
from benchmarks.worker import CHECKOUT, ENVIRONMENT

_OVER_IMPORTS = 2
_RECTANGLE = "rectangle:width=2,height=1"
# Each command, with the module whose import it is held against, if any.
_COMMANDS = {
    "--help": "numpy",
    f"params {_RECTANGLE}": "skfem",
    f"solve {_RECTANGLE} --fluid bingham:yield_stress=1,viscosity=1 --pressure-gradient 6": None,
}


def _children_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _seconds(folder, *arguments):
    """`python -m` looks in the current folder first, which so decides whose ductfem runs."""
    start, command = _children_seconds(), [sys.executable, *arguments]
    subprocess.run(command, cwd=folder, env=ENVIRONMENT, check=True, capture_output=True)
    return _children_seconds() - start


def _medians(runs, repeats):
    # In turns, so that all meet the same load. The first turn compiles the byte code.
    turns = [{name: _seconds(*run) for name, run in runs.items()} for _ in range(repeats + 1)]
    return {name: statistics.median(turn[name] for turn in turns[1:]) for name in runs}


def report(repeats):
    roots, found, rows = {"checkout": CHECKOUT}, [], []
    try:
        roots["release"] = release.root()
    except peers.Missing as cure:
        found.append(targets.skipped("start-up", "the release", cure))
    for command, module in _COMMANDS.items():
        runs = {name: (root, "-m", "ductfem", *command.split()) for name, root in roots.items()}
        if module:
            runs["import"] = CHECKOUT, "-c", f"import {module}"
        times, on = _medians(runs, repeats), f"start-up of `ductfem {command.split()[0]}`"
        ours = times["checkout"]
        if "release" in times:
            found.append(targets.no_rise(on, "the release", ours / times["release"]))
        if module:
            ratio = ours / times["import"]
            found.append(targets.at_most(on, f"`import {module}`", ratio, _OVER_IMPORTS))
        others = (duration(times[name]) if name in times else "" for name in ("release", "import"))
        rows.append((f"`ductfem {command}`", duration(ours), *others))
    table("Start-up", ["command", "CPU time", "the release", "the bare import"], rows)
    return found
