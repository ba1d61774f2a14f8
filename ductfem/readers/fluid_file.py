"""Fluids from files: a saved fit, or a measured flow curve."""

from __future__ import annotations

import json
import os
from pathlib import Path

from ductfem.basics import specs
from ductfem.errors import InputError
from ductfem.files.text import decode, read_bytes
from ductfem.fluids import Fluid, Table
from ductfem.fluids.parsing import model_named
from ductfem.tables.table import MAX_BYTES

VERSION = 1
# What `ductfem fit --json` prints holds the same keys, so it serves as well.
_FORMATS = ("ductfem-fluid", "ductfem-fit")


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
    if (version := document.get("version")) != VERSION:
        raise InputError(
            f"{name} has format version {version!r}, and this ductfem reads version {VERSION}; "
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
        return model(**values, measured_range=document.get("measured_range"))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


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
