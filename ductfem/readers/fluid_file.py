"""Fluids from files: a saved fit, or a measured flow curve."""

from __future__ import annotations

import json
import os
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ductfem.basics import checks, specs
from ductfem.basics.arrays import Array
from ductfem.errors import DuctfemWarning, InputError
from ductfem.files.text import decode, read_bytes
from ductfem.fluids import Fluid, Table
from ductfem.fluids.evidence import Covariance, Evidence, with_evidence
from ductfem.fluids.parsing import model_named
from ductfem.tables.table import MAX_BYTES

VERSION = 2  # the first to keep a covariance
# What `ductfem fit --json` prints holds the same keys, so it serves as well.
_FORMATS = ("ductfem-fluid", "ductfem-fit")
_ROUND_OFF = 1e-9


def read_fluid(path: str | os.PathLike[str]) -> Fluid:
    """The fluid in a saved fit, or the curve through the points of a measured flow curve."""
    data, name = read_bytes(path, MAX_BYTES), Path(path).name
    if not data.startswith((b"PK\x03\x04", b"\xd0\xcf")):
        text = decode(data, name)
        if text.lstrip().startswith("{") or name.lower().endswith(".json"):
            return _saved_fluid(text, name)
    return _tabulated_fluid(path, name)


def _saved_fluid(text: str, name: str) -> Fluid:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{name} is damaged{where}; save the fit again") from None
    if not isinstance(document, dict) or document.get("format") not in _FORMATS:
        raise InputError(f"{name} is not a fluid file; make one with 'ductfem fit --save'")
    if (version := document.get("version")) not in range(1, VERSION + 1):
        raise InputError(
            f"{name} has format version {version!r}, and this ductfem reads up to {VERSION}; "
            "upgrade ductfem or save the fit again"
        )
    values = document.get("parameters")
    if not isinstance(values, dict) or "model" not in document:
        raise InputError(f"{name} lacks its model or its parameters; save the fit again")
    try:
        model = model_named(document["model"])
        known = model._parameters()
        required = [p.name for p in known if p.default is None]
        specs.check_keys(model._name, values, [p.name for p in known], required)
        fluid = model(**values, measured_range=document.get("measured_range"))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return _as_fitted(fluid, document, name)


def _as_fitted(fluid: Fluid, document: dict[str, Any], name: str) -> Fluid:
    """The fluid with what the file knows of its fit. A file written by hand knows nothing."""
    match document:
        case {
            "measured_range": [_, _],
            "points": int(points),
            "standard_errors": dict(errors),
            "undetermined": list(undetermined),
            "rms_residual": float(rms) | int(rms),
        }:
            evidence = Evidence(points, len(errors), tuple(map(str, undetermined)), rms, None)
        case _ if document.get("covariance") is None:
            return fluid
        case _:
            raise InputError(
                f"{name} has a covariance, but not its fit's record; save the fit again"
            )
    if (stored := document.get("covariance")) is None:
        return with_evidence(fluid, evidence)
    covariance = _covariance(stored, name)
    if stored["about"] != fluid._values():
        warnings.warn(
            f"the parameters in {name} were changed after the fit, so its covariance is not "
            "used and flows have no interval; fit again, holding the values that you know",
            DuctfemWarning,
            stacklevel=4,
        )
        return fluid
    return with_evidence(fluid, replace(evidence, covariance=covariance))


def _covariance(stored: Any, name: str) -> Covariance:
    try:
        names, freedom = tuple(stored["names"]), checks.whole("freedom", stored["freedom"], 1)
        steps = tuple(checks.positive("step", step) for step in stored["steps"])
        matrix = np.array(stored["matrix"], dtype=float)
        sound = (
            isinstance(stored["about"], dict)
            and 0 < len(set(names) & set(stored["about"])) == len(names) == len(steps)
            and matrix.shape == (len(names),) * 2
            and _is_covariance(matrix)
        )
    except (KeyError, TypeError, ValueError, OverflowError):
        sound = False
    if not sound:
        raise InputError(f"the covariance in {name} is damaged; save the fit again")
    return Covariance(names, tuple(map(tuple, matrix.tolist())), steps, freedom)


def _is_covariance(matrix: Array) -> bool:
    if not (np.isfinite(matrix).all() and (np.diag(matrix) > 0).all()):
        return False
    errors = np.sqrt(np.diag(matrix))
    correlation = matrix / errors / errors[:, None]
    symmetric = np.allclose(correlation, correlation.T)
    return bool(symmetric and np.linalg.eigvalsh(correlation)[0] > -_ROUND_OFF)


def _tabulated_fluid(path: str | os.PathLike[str], name: str) -> Fluid:
    from ductfem.readers.laboratory.reading import read_measurements
    from ductfem.rheometry.points import usable

    first, *others = read_measurements(path)
    cure = "make a fluid from it with 'ductfem fit --save'"
    if others:
        raise InputError(f"{name} holds {len(others) + 1} tests; {cure}")
    rate, stress = first.shear_rate, first.stress
    if rate is None or stress is None:
        raise InputError(f"{name} holds flows through a tube, not a flow curve; {cure}")
    keep = (rate == 0) & (stress >= 0)  # a point at rest gives the yield stress
    keep[~keep] = usable(shear_rate=rate[~keep], stress=stress[~keep])
    try:
        return Table(rate[keep], stress[keep])
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
