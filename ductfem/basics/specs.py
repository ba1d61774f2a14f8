"""Specs of the form `name:key=value,...`, shared by fluids and shapes."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

from ductfem.basics.checks import unknown_name
from ductfem.errors import InputError


def split(spec: str) -> tuple[str, dict[str, str]]:
    """The name, in lower case with hyphens, and the text of each key, with underscores.

    >>> split("Power_Law: consistency=2 Pa.s^n, N=0.5")
    ('power-law', {'consistency': '2 Pa.s^n', 'n': '0.5'})
    """
    if not isinstance(spec, str):
        raise InputError(f"the spec is a {type(spec).__name__}; give text like name:key=value,...")
    name, _, rest = spec.partition(":")
    values: dict[str, str] = {}
    for item in filter(str.strip, rest.split(",")):
        key, equals, text = (part.strip() for part in item.partition("="))
        key = key.lower().replace("-", "_")
        if not (key and equals and text):
            raise InputError(
                f"{item.strip()!r} in {spec!r} is not key=value; "
                "write name:key=value,key=value, with a point as the decimal mark"
            )
        if key in values:
            raise InputError(f"{key!r} appears twice in {spec!r}; give it once")
        values[key] = text
    return "-".join(name.lower().replace("_", " ").split()), values


def check_keys(
    name: str, given: Collection[str], known: Collection[str], required: Iterable[str]
) -> None:
    """Refuse a key that `name` does not take, and the lack of one that it needs."""
    for key in given:
        if key not in known:
            raise unknown_name(f"{name} parameter", key, known)
    needed = list(required)
    if missing := [key for key in needed if key not in given]:
        example = ",".join(f"{key}=..." for key in needed)
        raise InputError(f"{name} needs {' and '.join(missing)}; write {name}:{example}")


def number(key: str, text: str) -> float:
    """The value of a key that takes a bare number."""
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{key} is {text!r}; give a plain number, in SI units") from None


def join(name: str, values: Mapping[str, object]) -> str:
    """The spec that `split` reads back, with every digit of each number.

    >>> join("bingham", {"yield_stress": 5.0, "viscosity": 0.1})
    'bingham:yield_stress=5,viscosity=0.1'
    """
    items = ",".join(f"{key}={_text(value)}" for key, value in values.items())
    return f"{name}:{items}" if items else name


def _text(value: object) -> str:
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)
