"""The released ductfem, exported from git. A `Worker` runs it with this Python's dependencies."""

import io
import subprocess
import tempfile
import zipfile
from pathlib import Path

from benchmarks.peers import Missing
from benchmarks.worker import CHECKOUT

COMMIT = "e421480"
_ROOT = CHECKOUT / "build" / "release" / COMMIT


def root():
    """The folder that holds the released package."""
    if not _ROOT.exists():
        archive = zipfile.ZipFile(io.BytesIO(_archive()))
        _ROOT.parent.mkdir(parents=True, exist_ok=True)
        # Renamed when whole, so that an interrupted export is not taken for the release.
        partial = tempfile.mkdtemp(dir=_ROOT.parent)
        archive.extractall(partial)
        Path(partial).rename(_ROOT)
    return _ROOT


def _archive():
    command = ["git", "archive", "--format=zip", COMMIT, "ductfem"]
    try:
        return subprocess.run(command, cwd=CHECKOUT, check=True, capture_output=True).stdout
    except FileNotFoundError as error:
        raise Missing("install git") from error
    except subprocess.CalledProcessError as error:
        raise Missing(f"use a clone with commit {COMMIT} (git fetch --unshallow)") from error
