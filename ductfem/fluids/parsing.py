"""From a spec to a fluid."""

from __future__ import annotations

from collections.abc import Callable

from ductfem.basics import checks, specs
from ductfem.errors import InputError
from ductfem.fluids.base import MODELS, Fluid
from ductfem.fluids.papanastasiou import SPEC_KEY, Papanastasiou


def parse(spec: str) -> Fluid:
    """The fluid named by `name:key=value,...`, with values in SI units.

    A yield-stress fluid also takes `papanastasiou=m`. `str(fluid)` gives the spec back.

    >>> parse("power-law:consistency=900,n=0.4")
    PowerLaw(consistency=900.0, n=0.4)
    """
    return parse_with(spec, lambda text, _quantity, key: specs.number(key, text))


def parse_with(spec: str, convert: Callable[[str, str, str], float]) -> Fluid:
    """As `parse`, with each value read by `convert(text, quantity, key)`."""
    name, texts = specs.split(spec)
    model = model_named(name)
    parameters = model._parameters()
    quantities = {p.name: p.quantity for p in parameters}
    if model._may_yield():
        quantities[SPEC_KEY] = "time"
    required = [p.name for p in parameters if p.default is None]
    specs.check_keys(model._name, texts, quantities, required)
    values = {key: convert(text, quantities[key], key) for key, text in texts.items()}
    m = values.pop(SPEC_KEY, None)
    fluid = model(**values)  # type: ignore[arg-type]
    return fluid if m is None else Papanastasiou(fluid, checks.positive(SPEC_KEY, m))


def model_named(name: str) -> type[Fluid]:
    """The class with this spec name, in any letter case, with or without its hyphen."""
    letters = "".join(filter(str.isalnum, str(name).lower()))
    for known, model in MODELS.items():
        if known.replace("-", "") == letters:
            return model
    if letters == SPEC_KEY:
        raise InputError(
            "papanastasiou is an option of a yield-stress fluid; "
            "write bingham:yield_stress=...,viscosity=...,papanastasiou=M, with M in seconds"
        )
    raise checks.unknown_name("fluid", name, MODELS)
