"""The list of named shapes, from which specs, sweeps and listings are served."""

from __future__ import annotations

import functools
import inspect
import math
from collections.abc import Callable, Collection
from typing import Any, NamedTuple, ParamSpec

from ductfem.basics import specs
from ductfem.basics.checks import unknown_name
from ductfem.errors import InputError
from ductfem.geometry.conditions import Free
from ductfem.geometry.loops import Loop, Region, check_extent
from ductfem.geometry.section import Section

P = ParamSpec("P")
# Beyond this, even the corners of a shape cannot be computed.
_EXTREME = 1e250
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
            given = {**dict(zip(names, args, strict=False)), **kwargs}
            _refuse_extremes(given)
            section = function(*args, **kwargs)
            check_extent(section.bounding_box)
            if not section.area > 0:
                raise InputError(f"this {function.__name__} is too thin to compute; widen it")
            values = {k: _plain(given[k]) for k in names if given.get(k) is not None}
            # Nobody else holds the new section yet.
            object.__setattr__(section, "label", specs.join(function.__name__, values))
            return section

        summary = (function.__doc__ or "").partition("\n")[0]
        SHAPES[function.__name__] = Shape(function.__name__, build, parameters, summary)
        return build

    return register


def _refuse_extremes(given: dict[str, Any]) -> None:
    for key, value in given.items():
        is_number = isinstance(value, float) and math.isfinite(value)
        if is_number and value and not 1 / _EXTREME < abs(value) < _EXTREME:
            raise InputError(f"{key} is {value:g}, too extreme to compute with; check it")


def _plain(value: Any) -> str | float:
    # 15 digits hide the round-off of a unit conversion.
    return value if isinstance(value, str) else float(f"{float(value):.15g}")


def choice(kind: str, value: object, known: Collection[str]) -> str:
    if (name := str(value).lower()) not in known:
        raise unknown_name(kind, value, known)
    return name


def shape_named(name: str) -> Shape:
    name = name.lower().replace("-", "_")
    if name == "polygon":
        raise InputError("a polygon has no spec; give the path of a file that lists its points")
    return SHAPES[choice("shape", name, SHAPES)]


def parse(spec: str, convert: Callable[[str, str, str], float] | None = None) -> Section:
    """The section for `name:key=value,...`. Every shape also takes `fill=depth`.

    `convert(key, text, quantity)` reads lengths and angles that may carry a unit.

    >>> parse("rectangle:width=3,height=2,fill=1").area
    3.0
    """
    name, texts = specs.split(spec)
    entry = shape_named(name)
    quantities = {p.name: p.quantity for p in entry.parameters} | {"fill": "length"}
    required = [p.name for p in entry.parameters if p.required]
    specs.check_keys(entry.name, texts, quantities, required)

    def read(key: str, text: str) -> Any:
        if quantities[key] == "text":
            return text
        if convert and quantities[key] in ("length", "angle"):
            return convert(key, text, quantities[key])
        return specs.number(key, text)

    values = {key: read(key, text) for key, text in texts.items()}
    depth = values.pop("fill", None)
    section = entry.build(**values)
    return section if depth is None else section.fill(depth)


def passage(*loops: Loop) -> Section:
    """One region from loops known to be sound. `symmetry` and `surface` are free."""
    return Section((Region(loops),), _FREE)
