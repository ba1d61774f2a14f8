"""The list of named shapes, from which specs, sweeps and listings are served."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple, ParamSpec

from ductfem.geometry.conditions import Free
from ductfem.geometry.loops import Loop, Region
from ductfem.geometry.section import Section

P = ParamSpec("P")
_FREE = (("symmetry", Free()), ("surface", Free()))


class Parameter(NamedTuple):
    name: str
    quantity: str  # "length", "angle" (degrees), "number", "count" or "text"
    required: bool
    default: Any


class Shape(NamedTuple):
    name: str
    build: Callable[..., Section]
    parameters: tuple[Parameter, ...]
    summary: str


SHAPES: dict[str, Shape] = {}


def shape(**quantities: str) -> Callable[[Callable[P, Section]], Callable[P, Section]]:
    """Register a shape and label its sections. Parameters not named here are lengths."""

    def register(function: Callable[P, Section]) -> Callable[P, Section]:
        parameters = tuple(
            Parameter(
                name,
                quantities.get(name, "length"),
                p.default is p.empty,
                None if p.default is p.empty else p.default,
            )
            for name, p in inspect.signature(function).parameters.items()
        )
        names = [parameter.name for parameter in parameters]

        @functools.wraps(function)
        def build(*args: P.args, **kwargs: P.kwargs) -> Section:
            section = function(*args, **kwargs)
            given = {**dict(zip(names, args, strict=False)), **kwargs}
            values = ",".join(f"{k}={_text(given[k])}" for k in names if given.get(k) is not None)
            # Nobody else holds the new section yet.
            object.__setattr__(section, "label", f"{function.__name__}:{values}".rstrip(":"))
            return section

        summary = (function.__doc__ or "").partition("\n")[0]
        SHAPES[function.__name__] = Shape(function.__name__, build, parameters, summary)
        return build

    return register


def _text(value: Any) -> str:
    return value if isinstance(value, str) else f"{float(value):.15g}"


def passage(*loops: Loop) -> Section:
    """One region from loops known to be sound. `symmetry` and `surface` are free."""
    return Section((Region(loops),), _FREE)
