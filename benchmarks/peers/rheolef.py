"""Rheolef's augmented Lagrangian, compiled on first use.

The program times itself, so neither its start nor the making of its first mesh is counted.
"""

import functools
import hashlib
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from benchmarks import cases
from benchmarks.peers import Missing, Step

_SOURCE = Path(__file__).with_name("rheolef_bingham.cc")
_BUILD = Path(__file__).parents[2] / "build" / "benchmarks"


def _output(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


@functools.cache
def _program():
    digest = hashlib.sha256(_SOURCE.read_bytes()).hexdigest()[:12]
    program = _BUILD / f"rheolef_bingham_{digest}"
    if not program.exists():
        _BUILD.mkdir(parents=True, exist_ok=True)
        flags, libraries = (
            shlex.split(_output("rheolef-config", option)) for option in ("--includes", "--libs")
        )
        _output("g++", *flags, _SOURCE, "-o", program, *libraries)
    return program


@functools.cache
def _mesh(cells, unstructured):
    """A scratch folder that holds the square as `square.geo`."""
    folder = tempfile.TemporaryDirectory()
    here = Path(folder.name)
    if unstructured:  # Adaptation needs a mesh from bamg.
        corners = "".join(f"{x} {y} {k}\n" for k, (x, y) in enumerate(cases.SQUARE, 1))
        sides = "".join(f"{k} {k % 4 + 1} 101\n" for k in range(1, 5))
        (here / "square.bamgcad").write_text(
            f"MeshVersionFormatted 0\nDimension 2\nVertices 4\n{corners}Edges 4\n{sides}"
            f"hVertices\n{f'{2 / cells} ' * 4}\n"
        )
        (here / "square.dmn").write_text("EdgeDomainNames\n1\nboundary\n")
        _output("bamg", "-g", "square.bamgcad", "-o", "square.bamg", cwd=here)
        mesh = _output("bamg2geo", "square.bamg", "square.dmn", cwd=here)
    else:
        mesh = _output(*shlex.split(f"mkgeo_grid -t {cells} -a -1 -b 1 -c -1 -d 1"), cwd=here)
    (here / "square.geo").write_text(mesh)
    return folder


class AugmentedLagrangian:
    most_iterations = 1500

    def __init__(self):
        if not (shutil.which("rheolef-config") and shutil.which("g++")):
            raise Missing("apt-get install g++ rheolef librheolef-dev")
        self.version = f"Rheolef {_output('rheolef-config', '--version').strip()}"
        _program()

    def space(self, case):
        return {
            "cells": (4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128),
            "order": [4, 3, 2],
            "penalty": [1, 2, 4, 8] if case.yield_stress < 1 else [5, 15, 40, 100],
            "mesh": ["grid", "unstructured", "adapted to 0.03", "adapted to 0.003"],
        }

    def steps(self, case, iterations, cells, order, penalty, mesh):
        adapt_error = mesh.partition("adapted to ")[2] or 0
        numbers = (case.yield_stress, order, penalty, iterations, adapt_error)
        with subprocess.Popen(
            [_program(), "square.geo", *map(str, numbers)],
            cwd=_mesh(cells, mesh != "grid").name,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        ) as process:
            # If the caller stops early, the pipe closes, and that ends the program.
            for line in process.stdout:
                flow_rate, cpu = map(float, line.split())
                yield Step((flow_rate,), cpu)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, process.args)
