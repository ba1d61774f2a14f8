"""Runs `ductfem` in this process, as a shell would pass it its words."""

import io
import json
import shlex
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

from ductfem.cli import main


class Run(NamedTuple):
    status: int
    out: str
    err: str


def run(command):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = main(shlex.split(command))
    return Run(status, out.getvalue(), err.getvalue())


def run_json(command):
    """The JSON that the command prints. It must be strict: no NaN or Infinity."""
    status, out, err = run(f"{command} --json")
    assert status == 0, err

    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(out, parse_constant=refuse)


def row(out, label):
    """The rest of the first table row that has this label."""
    return next(
        line[len(label) :].strip() for line in out.splitlines() if line.startswith(f"{label}  ")
    )
