"""From ranges, lists and rows of parameters to the cases of a sweep."""

from __future__ import annotations

import inspect
import itertools
import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import astuple, dataclass, field, replace
from functools import partial
from typing import Any

from ductfem.basics import checks
from ductfem.errors import InputError
from ductfem.fluids.base import Fluid
from ductfem.fluids.functions import FromShearRate, FromViscosity
from ductfem.fluids.papanastasiou import SPEC_KEY, Papanastasiou
from ductfem.geometry.section import Section
from ductfem.studies.inputs import as_list

MOST_CASES = 100_000
DRIVERS = ("pressure_gradient", "flow_rate", "mean_velocity", "slope", "pressure_drop")
_PROBED_RATES = [10 ** (k / 2) for k in range(-12, 13)]


@dataclass(frozen=True)
class Recipe:
    """How to make a section or a fluid from named parameters, and the values given so far."""

    label: str
    build: Callable[..., Any]
    known: Collection[str] = ()
    required: Collection[str] = ()
    values: Mapping[str, Any] = field(default_factory=dict)
    source: str = ""  # whatever else decides the result, for telling two sweeps apart
    opaque: bool = False  # it runs a user's code, which only its results can tell apart

    def make(self) -> Any:
        return self.build(**self.values)

    def probe(self) -> str:
        """Text that changes when what the recipe makes does."""
        try:
            made = self.make()
            if isinstance(made, Section):
                return _description(made)
            stresses = [f"{made.stress(rate):.12g}" for rate in _PROBED_RATES]
            return repr((made.yield_stress, made.measured_range, stresses))
        except Exception as error:  # its case will fail, and say why
            return type(error).__name__


@dataclass(frozen=True)
class Case:
    columns: dict[str, Any]  # the inputs, as the table shows them
    section: Recipe
    fluid: Recipe | None
    drive: dict[str, Any]
    length: float | None  # of the duct
    shared: bool = False  # a surrogate of its section may answer it


def expand(
    section: Any, fluid: Any, parameters: Any, rows: Any, reserved: Collection[str]
) -> list[Case]:
    """Every row with every combination of `parameters`. No input takes a `reserved` column."""
    rows = _checked_rows(rows)
    if not isinstance(parameters, Mapping | None):
        raise InputError("parameters is not a mapping; give {name: value or list of values}")
    axes = {name: as_list(values) for name, values in (parameters or {}).items()}
    for name, values in axes.items():
        if not values:
            raise InputError(f"{name} has no values; give at least one")
        if any(name in row for row in rows):
            raise InputError(f"{name} is both a parameter and a column of the cases; give it once")
    if (count := len(rows) * math.prod(map(len, axes.values()))) > MOST_CASES:
        raise InputError(f"the sweep has {count:,} cases; split it into runs of {MOST_CASES:,}")
    made = {"section": section, "fluid": fluid}
    common = {kind: recipe_of(kind, given) for kind, given in made.items() if given is not None}
    cases = []
    for number, (row, *values) in enumerate(itertools.product(rows, *axes.values()), 1):
        given = {**common, **row, **dict(zip(axes, values, strict=True))}
        try:
            cases.append(_case(number, given, reserved))
        except InputError as error:
            raise InputError(f"case {number}: {error}") from None
    return cases


def fluid_recipe(model: type[Fluid]) -> Recipe:
    names = [parameter.name for parameter in model._parameters()]
    required = [parameter.name for parameter in model._parameters() if parameter.default is None]
    extra = [SPEC_KEY] if model._may_yield() else []
    return Recipe(model._name, partial(_fluid, model), names + extra, required)


def _fluid(build: Callable[..., Fluid], **values: Any) -> Fluid:
    m = values.pop(SPEC_KEY, None)
    return build(**values) if m is None else Papanastasiou(build(**values), m)


def _itself(made: Any) -> Any:
    return made


def recipe_of(kind: str, given: Any) -> Recipe:
    """The recipe for a section or a fluid, or for a function that makes one."""
    if isinstance(given, Recipe):
        return given
    if kind == "section" and isinstance(given, Section):
        return Recipe(given.label, partial(_itself, given), source=_description(given))
    if kind == "fluid" and isinstance(given, Fluid):
        return _varied_fluid(given)
    if kind == "fluid" and isinstance(given, type) and issubclass(given, Fluid) and given._name:
        return replace(fluid_recipe(given), opaque=not _is_ours(given))
    if not callable(given):
        raise InputError(
            f"the {kind} is a {type(given).__name__}; give a {kind}, or a function that makes one"
        )
    named = [
        p
        for p in inspect.signature(given).parameters.values()
        if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)
    ]
    label = getattr(getattr(given, "func", given), "__name__", kind)
    required = [p.name for p in named if p.default is p.empty]
    return Recipe(label, given, [p.name for p in named], required, opaque=not _is_ours(given))


def _is_ours(function: Any) -> bool:
    return (getattr(function, "__module__", None) or "").startswith("ductfem.")


def _description(section: Section) -> str:
    """Stored sweeps hold a digest of this text, so it must not change with the class."""
    released = astuple(replace(section, _omissions=()))[:6]
    return repr(released)


def _varied_fluid(fluid: Fluid) -> Recipe:
    """A fluid whose own parameters may be replaced."""
    regularized = {}
    if isinstance(fluid, Papanastasiou):
        regularized, fluid = {SPEC_KEY: fluid.m}, fluid.fluid
    values = fluid._values()
    extra = [SPEC_KEY] if fluid.yield_stress or fluid._may_yield() else []
    build = partial(_fluid, partial(replace, fluid))
    label = fluid._name or type(fluid).__name__
    recipe = Recipe(label, build, [*values, *extra], (), values | regularized)
    # The repr of a function holds its address, and nothing of what it does.
    if isinstance(fluid, FromShearRate | FromViscosity) or not _is_ours(type(fluid)):
        return replace(recipe, opaque=True)
    return replace(recipe, source=repr(fluid))


def _checked_rows(rows: Any) -> list[dict[str, Any]]:
    """The rows without their empty cells, which pandas gives as NaN."""
    if rows is None:
        return [{}]
    if hasattr(rows, "columns") and hasattr(rows, "to_dict"):
        rows = rows.to_dict("records")
    rows = as_list(rows)
    if not rows or not all(isinstance(row, Mapping) for row in rows):
        raise InputError("cases holds no rows; give a list of {name: value}, or a DataFrame")
    return [{k: v for k, v in row.items() if v is not None and v == v} for row in rows]


def _case(number: int, given: dict[str, Any], reserved: Collection[str]) -> Case:
    columns: dict[str, Any] = {"case": number}
    if "label" in given:
        columns["label"] = " ".join(str(given.pop("label")).split())
    kinds: list[str] = ["section", "fluid"]
    recipes = {kind: recipe_of(kind, given.pop(kind)) for kind in kinds if kind in given}
    if "section" not in recipes:
        raise InputError("there is no section; give one for the sweep or for each case")
    known = {kind: recipe.known for kind, recipe in recipes.items()}
    # A length that the section takes is not the length of the duct.
    length = () if "length" in known["section"] else ("length",)
    known["drive"] = (*DRIVERS, "density", *length) if "fluid" in recipes else ()
    values = {"drive": {}, **{kind: dict(recipe.values) for kind, recipe in recipes.items()}}
    for name, value in given.items():
        kind, key = owner(name, known)
        values[kind][key] = value

    columns |= {kind: recipe.label for kind, recipe in recipes.items()}
    for kind, recipe in recipes.items():
        if missing := [key for key in recipe.required if key not in values[kind]]:
            raise InputError(
                f"{recipe.label} needs {' and '.join(missing)}; fix a value or vary it"
            )
        taken = {*reserved, *(name for other in known if other != kind for name in known[other])}
        columns |= {
            f"{kind}.{key}" if key in taken else key: values[kind][key]
            for key in recipe.known
            if key in values[kind]
        }
    if "fluid" in recipes:
        checks.exactly_one(**{name: values["drive"].get(name) for name in DRIVERS})
    made = {kind: replace(recipe, values=values[kind]) for kind, recipe in recipes.items()}
    drive = dict(values["drive"])
    if "slope" not in drive:
        drive.pop("density", None)  # Laminar flow does not depend on it.
    elif "density" not in drive:
        raise InputError("slope needs the density of the fluid; give density too")
    duct = checks.positive("length", drive.pop("length")) if "length" in drive else None
    if "pressure_drop" in drive:
        if duct is None:
            raise InputError("pressure_drop needs the length of the duct; give length too")
        drop = checks.non_negative("pressure_drop", drive.pop("pressure_drop"))
        drive["pressure_gradient"] = drop / duct
    return Case(columns | values["drive"], made["section"], made.get("fluid"), drive, duct)


def owner(name: str, known: Mapping[str, Iterable[str]]) -> tuple[str, str]:
    """Which of section, fluid and drive takes this parameter, and its name there."""
    prefix, _, key = str(name).rpartition(".")
    kinds = [kind for kind, names in known.items() if key in names and prefix in ("", kind)]
    if len(kinds) > 1:
        raise InputError(f"{name} is ambiguous; write {' or '.join(f'{k}.{key}' for k in kinds)}")
    if not kinds and key in DRIVERS:
        raise InputError(f"{name} is given but no fluid is; give a fluid, or leave it out")
    if not kinds:
        raise checks.unknown_name("parameter", name, [*itertools.chain(*known.values()), "label"])
    return kinds[0], key
