"""The fluid file that a fit is saved as."""

from __future__ import annotations

import os
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ductfem.files.atomic import write_text
from ductfem.files.json_format import dumps
from ductfem.fluids.evidence import covariance_of
from ductfem.readers.fluid_file import VERSION

if TYPE_CHECKING:
    from ductfem.rheometry.fitting import Fit


def fit_fields(fit: Fit) -> dict[str, Any]:
    """The keys of the fluid file. Only the first three are needed to read it."""
    return {
        "model": fit.model,
        "parameters": fit.parameters,
        "measured_range": fit.fluid.measured_range,
        "standard_errors": fit.standard_errors,
        "intervals": fit.intervals,
        "undetermined": fit.undetermined,
        "rms_residual": fit.rms_residual,
        "aicc": fit.aicc,
        "points": len(fit.stress),
        "dropped": fit.dropped,
        "covariance": _covariance_fields(fit),
    }


def _covariance_fields(fit: Fit) -> dict[str, Any] | None:
    """`about` repeats the parameters, so that an edit of them shows."""
    if (covariance := covariance_of(fit.fluid)) is None:
        return None
    return {"about": fit.parameters, **asdict(covariance)}


def write_fit(fit: Fit, path: str | os.PathLike[str]) -> None:
    write_text(path, dumps("fluid", {"version": VERSION, **fit_fields(fit)}) + "\n")
