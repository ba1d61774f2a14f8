"""Axes to draw on, text that stays text, and figure files."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any, TypeVar

from ductfem.basics.plain_text import one_line
from ductfem.errors import InputError
from ductfem.files.atomic import atomic_path, writable
from ductfem.files.suffixes import FIGURES, check_suffix

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ductfem.flow.result import Flow
    from ductfem.unsteady.results import Snapshot

_SIZE = (7.0, 5.0)
T = TypeVar("T")


def instance(function: str, value: object, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise InputError(
            f"plotting.{function} cannot draw a {type(value).__name__}; give a {kind.__name__}"
        )
    return value


def with_fields(function: str, value: object) -> Flow | Snapshot:
    from ductfem.flow.result import Flow
    from ductfem.unsteady.results import Snapshot, UnsteadyFlow

    if isinstance(value, UnsteadyFlow):
        raise InputError(f"plotting.{function} draws one moment of a run; give run.at(time)")
    return value if isinstance(value, Snapshot) else instance(function, value, Flow)


def moment(snapshot: Snapshot) -> str:
    return f"t = {snapshot.time:.6g} s"


def axes_or_new(ax: Axes | None) -> Axes:
    """`ax`, or axes in a new pyplot figure, which a script or notebook can show."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=_SIZE, layout="compressed")[1]


def offscreen_axes() -> Axes:
    """Axes that pyplot knows nothing of: no window, no global state, safe in threads."""
    from matplotlib.figure import Figure

    return Figure(figsize=_SIZE, layout="compressed").subplots()


def literal(text: object) -> str:
    """A user's text, escaped so that matplotlib does not typeset it as mathematics."""
    return one_line(text).replace("$", r"\$")


def check_figure_path(path: str | os.PathLike[str]) -> None:
    check_suffix(path, FIGURES)
    writable(path)


def save_figure(drawing: Axes | Figure, path: str | os.PathLike[str]) -> None:
    """Write the whole figure that holds `drawing`, in the format that the suffix names."""
    check_figure_path(path)
    figure: Any = drawing.figure
    with atomic_path(path) as scratch:
        figure.savefig(scratch, dpi=150, bbox_inches="tight")
