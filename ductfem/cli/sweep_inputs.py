"""The text of a sweep's specs, ranges and table of cases, as SI values and recipes."""

from __future__ import annotations

import argparse
import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ductfem.basics import checks, specs
from ductfem.cli.options import get_fluid, is_file, sine_of_slope
from ductfem.cli.section_options import add_section, get_section
from ductfem.errors import DuctfemWarning, InputError
from ductfem.fluids.papanastasiou import SPEC_KEY
from ductfem.fluids.parsing import model_named
from ductfem.shapes.registry import shape_named
from ductfem.studies.sweeps.cases import MOST_CASES, Recipe, fluid_recipe, owner, recipe_of
from ductfem.tables import named_columns
from ductfem.tables.cells import is_number, split_unit
from ductfem.tables.named_columns import heading, plain_name, warn_of_a_unit_above
from ductfem.tables.rows import Row
from ductfem.tables.table import Table, read_table
from ductfem.units import parse_quantity

_DRIVE = {
    "pressure_gradient": "pressure_gradient",
    "flow_rate": "flow_rate",
    "mean_velocity": "velocity",
    "slope": "dimensionless",
    "density": "density",
    "pressure_drop": "pressure",
    "length": "length",
}
_MADE = ("section", "fluid")
_PURE_NUMBERS = ("number", "count")


class Inputs:
    """Reads values in the units of whichever section, fluid or drive takes them."""

    def __init__(self, args: argparse.Namespace) -> None:
        self._args = args
        self._quantities: dict[str, dict[str, str]] = {"section": {}, "fluid": {}, "drive": _DRIVE}
        self._recipes: dict[tuple[str, str], Recipe] = {}

    def recipe(self, kind: str, text: str | None) -> Recipe | None:
        """From a file, or from a spec that may leave parameters to be varied."""
        if text is None:
            return None
        if (kind, text) not in self._recipes:
            read = self._section if kind == "section" else self._fluid
            self._recipes[kind, text] = read(text)
        return self._recipes[kind, text]

    def _section(self, text: str) -> Recipe:
        if is_file(text):
            return recipe_of("section", get_section(_with(self._args, section=text)))
        name, texts = specs.split(text)
        shape = shape_named(name)
        quantities = {p.name: p.quantity for p in shape.parameters} | {"fill": "length"}
        required = [p.name for p in shape.parameters if p.required]
        options = _section_options(self._args)
        build = partial(_shape, options, shape.name)
        given = sorted((k, v) for k, v in vars(options).items() if v not in (None, []))
        recipe = Recipe(shape.name, build, quantities, required, source=repr(given))
        return self._given("section", recipe, texts)

    def _fluid(self, text: str) -> Recipe:
        texts: dict[str, str] = {}
        if is_file(text):
            fluid = get_fluid(_with(self._args, fluid=text))
            recipe, model = recipe_of("fluid", fluid), type(getattr(fluid, "fluid", fluid))
        else:
            name, texts = specs.split(text)
            model = model_named(name)
            recipe = fluid_recipe(model)
        quantities = {p.name: p.quantity for p in model._parameters()} | {SPEC_KEY: "time"}
        known = {key: quantities[key] for key in recipe.known}
        return self._given("fluid", replace(recipe, known=known), texts)

    def _given(self, kind: str, recipe: Any, texts: dict[str, str]) -> Recipe:
        specs.check_keys(recipe.label, texts, recipe.known, ())
        self._quantities[kind] |= recipe.known
        values = {key: self._value(f"{kind}.{key}", text) for key, text in texts.items()}
        return replace(recipe, values={**recipe.values, **values})

    def _quantity(self, name: str) -> str:
        if name == "label":
            return "text"
        kind, key = owner(name, self._quantities)
        quantity = self._quantities[kind][key]
        return "dimensionless" if quantity in _PURE_NUMBERS else quantity

    def _value(self, name: str, text: str) -> float | str:
        quantity = self._quantity(name)
        key = name.rpartition(".")[2]
        if key == "slope" and name.rpartition(".")[0] in ("", "drive"):
            return sine_of_slope(text.strip())
        return text.strip() if quantity == "text" else parse_quantity(text, quantity, name=key)

    def axes(self, options: list[str]) -> dict[str, list[Any]]:
        """The values of each `NAME=A,B,C` or `NAME=FIRST:LAST:COUNT[:log]`."""
        axes: dict[str, list[Any]] = {}
        for option in options:
            name, _, text = option.partition("=")
            name = plain_name(name)
            if not text.strip():
                raise InputError(
                    f"--vary {option} has no values; write NAME=A,B,C or NAME=A:B:COUNT"
                )
            if name in axes:
                raise InputError(f"{name} is varied twice; give one --vary for it")
            axes[name] = (
                self._range(name, text) if ":" in text else self._list(name, text.split(","))
            )
        return axes

    def _list(self, name: str, texts: list[str]) -> list[Any]:
        values = [self._value(name, text) for text in texts]
        bare = {is_number(text.strip()) for text, v in zip(texts, values, strict=True) if v}
        if len(bare) > 1 and self._quantity(name) != "text":
            raise InputError(f"only some values of {name} have a unit; give each its own")
        return values

    def _range(self, name: str, text: str) -> list[float]:
        parts = [part.strip() for part in text.split(":")]
        logarithmic = parts[-1].lower() == "log"
        if len(parts) != 3 + logarithmic or self._quantity(name) == "text":
            raise InputError(
                f"{name}={text} is not a range; write FIRST:LAST:COUNT or FIRST:LAST:COUNT:log"
            )
        first, last = self._list(name, parts[:2])
        what = f"the count in {name}=FIRST:LAST:COUNT"
        count = checks.whole(what, specs.number(what, parts[2]), 2, MOST_CASES)
        if logarithmic and first * last <= 0:
            raise InputError(f"the log range of {name} reaches zero; give ends of one sign")
        values = (np.geomspace if logarithmic else np.linspace)(first, last, count)
        # 0.3, not 0.30000000000000004, so that rows can be picked by value.
        return [float(f"{value:.14g}") for value in values]

    def cases(self, path: str, sheet: str | None = None) -> list[dict[str, Any]]:
        """One case for each row. A header may carry its column's unit: `radius (mm)`."""
        table = self._sheet_of_cases(read_table(path, sheet=sheet))
        records = named_columns.records_above_totals(table, "case")
        cases: list[dict[str, Any]] = [{} for _ in records]
        names = set()
        # The sections and fluids first: they say which parameters there are.
        for header in sorted(records[0][1], key=lambda header: heading(header)[0] not in _MADE):
            name, unit = heading(header)
            if name in names:
                raise InputError(f"two columns of {table.name} give {name}; keep one")
            names.add(name)
            column = [cells[header] for _, cells in records]
            if named_columns.is_remark(name.rpartition(".")[2], column, self._known()):
                warnings.warn(f"column {header!r} is not used", DuctfemWarning, stacklevel=1)
                continue
            for case, (row, cells) in zip(cases, records, strict=True):
                if cells[header]:
                    case[name] = self._cell(table, row, name, unit, cells[header])
            if not unit and name not in _MADE and any(map(is_number, column)):
                warn_of_a_unit_above(table, records[0][0], header, self._quantity(name))
        return cases

    def _sheet_of_cases(self, table: Table) -> Table:
        """The only sheet with a column for a parameter; the whole table if there is no such one."""
        if len(sheets := table.sheets()) == 1:
            return table
        known = set(self._known()) - {"label"}

        def names_a_parameter(sheet: Table) -> bool:
            rows = [row for row in sheet.rows if not any(map(split_unit, row.cells))]
            return any(heading(c)[0].rpartition(".")[2] in known for r in rows for c in r.cells)

        related = list(filter(names_a_parameter, sheets))
        return related[0] if len(related) == 1 else table

    def _known(self) -> list[str]:
        return ["label", *_MADE, *(key for keys in self._quantities.values() for key in keys)]

    def _cell(self, table: Table, row: Row, name: str, unit: str, cell: str) -> Any:
        with named_columns.errors_at(table, row):
            named_columns.refuse_failed_formula(table, row, name, cell)
            if name in _MADE:
                return self.recipe(name, cell)
            if (quantity := self._quantity(name)) == "text":
                return str(cell)
            return self._value(
                name, named_columns.with_unit(table, row, name, unit, cell, quantity)
            )


def _with(args: argparse.Namespace, **changes: Any) -> argparse.Namespace:
    return argparse.Namespace(**vars(args) | changes)


def _section_options(args: argparse.Namespace) -> argparse.Namespace:
    """Only the options that `add_section` declares."""
    parser = argparse.ArgumentParser()
    add_section(parser)
    names = vars(parser.parse_args(["x"])).keys() - {"section"}
    return argparse.Namespace(**{name: getattr(args, name) for name in names})


def _shape(args: argparse.Namespace, name: str, /, **values: Any) -> Any:
    """Through the shared reader, so that the boundary options apply to every case."""
    return get_section(_with(args, section=specs.join(name, values)))
