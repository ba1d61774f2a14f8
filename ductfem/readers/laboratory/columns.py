"""Which column of a laboratory table holds what, and in which unit."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ductfem.basics import checks
from ductfem.errors import InputError
from ductfem.readers.laboratory.headers import answers_to
from ductfem.readers.laboratory.runs import Run
from ductfem.readers.laboratory.vocabulary import (
    ROLES,
    aside,
    identify,
    letters,
    stem_and_unit,
    trailing_unit,
    words,
)
from ductfem.units import quantities_of, unit_factor

_MULTIPLIER = re.compile(r"(?:(?<![a-z])x|[×*·/])\s*1(?:0+(?![a-z\d])|e[-+]?\d)|10(?:\^|[⁻¹²³⁴-⁹])")
_LOGARITHM = re.compile(r"(?<![a-z])(?:log|ln|lg)(?![a-z])")
_DOT = re.compile(r"(?i)[̇˙·.']|dot|punkt")


@dataclass(frozen=True)
class Choices:
    """What the user said about a file."""

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    cox_merz: bool = False
    spindle_factor: float | None = None
    assume_steady: bool = False


@dataclass(frozen=True)
class Column:
    index: int
    role: str = ""  # one of ROLES; or else an `aside`; or else empty
    name: str = ""
    unit: str = ""  # as written; empty if there is none
    label: str = ""  # the rest of a name such as "Stress 25C"
    unit_given: bool = False  # by the user, who has then seen the header
    chosen: bool = False  # by the user

    @property
    def described(self) -> str:
        unit = f" in {self.unit}" if self.unit not in self.name else ""
        return f"column {repr(self.name) if self.name else self.index + 1}{unit}"

    @property
    def factor(self) -> float:
        cure = f"--column-units {self.role}=UNIT"
        stem = self.name.replace(self.unit, "").casefold()
        if not self.unit_given and _LOGARITHM.search(stem):
            raise InputError(
                f"column {self.name!r} seems to hold logarithms; write the values themselves, "
                f"or give {cure} if it does not"
            )
        if not self.unit_given and _MULTIPLIER.search(stem):
            raise InputError(
                f"column {self.name!r} has a multiplier, which may be read either way; "
                f"give {cure} for the numbers as they stand"
            )
        if "frequency" in self.role and (not self.unit or "shear_rate" in quantities_of(self.unit)):
            if self.role == "frequency":
                raise InputError(f"{self.described} may be in Hz or in rad/s; give {cure}")
            return 1 / math.tau
        # A dial in percent is a spindle viscometer's torque.
        degrees = self.role == "dial" and "%" not in self.unit
        if not self.unit or (degrees and letters(self.unit) in ("", "dial")):
            return 1.0
        try:
            return unit_factor(
                self.unit, ROLES[self.role][0], name=replace(self, unit="").described
            )
        except InputError as error:
            raise InputError(f"{error}, in the header or with {cure}") from None

    def as_role(self, role: str, run: Run, choices: Choices) -> Column:
        """The column in this role, with the user's unit, its own, or that above the table."""
        # An apparent rate may be given its unit under the plain name.
        names = (role, "shear_rate") if role == "apparent_rate" else (role,)
        given = next(filter(None, map(choices.units.get, names)), "")
        stated = next(filter(None, map(run.units.get, names)), "")
        return replace(self, role=role, unit=given or self.unit or stated, unit_given=bool(given))


def checked_roles(given: Mapping[str, object] | None) -> dict[str, str]:
    """A user's mapping from roles to columns or to units."""
    if not isinstance(given, Mapping | None):
        raise InputError("columns and units are dictionaries; give one like {'stress': 'Pa'}")
    checked = {}
    for key, value in (given or {}).items():
        role = next((r for r in ROLES if letters(r) == letters(str(key))), None)
        if role is None:
            raise checks.unknown_name("kind of column", key, ROLES)
        checked[role] = str(value).strip()
    return checked


def find_columns(run: Run, choices: Choices) -> list[Column]:
    """Every column; none if one that the user named is not there."""
    padding = [""] * run.width
    names = [*(run.header.names if run.header else ()), *padding][: run.width]
    below = [*(run.header.units if run.header else ()), *padding]
    assigned = _assigned(names, choices.columns)
    if set(assigned.values()) != set(choices.columns):
        return []
    columns = []
    for k, name in enumerate(names):
        role, unit, label = identify(name)
        if k in assigned:
            unit = unit or (trailing_unit(name, assigned[k]) if role != assigned[k] else "")
            role = assigned[k]
        elif role in choices.columns:
            role = "" if role == "test" else "other"
        column = Column(k, role or aside(f"{name} {below[k]}") or aside(name), name, unit, label)
        if below[k] not in ("", "-"):
            column = replace(column, unit=_agreed(column, below[k]))
        if column.role in ROLES:
            column = replace(column.as_role(role, run, choices), chosen=k in assigned)
        columns.append(column)
    return [replace(c, role="strain") if _is_strain(c, below, columns) else c for c in columns]


def is_bare_gamma(column: Column) -> bool:
    """γ with no dot over it and no unit of a rate, which properly is a strain."""
    is_gamma = words(column.name)[:1] in (["γ"], ["ɣ"], ["gamma"])
    is_rate = _DOT.search(stem_and_unit(column.name)[0]) or "shear_rate" in quantities_of(
        column.unit
    )
    return column.role == "shear_rate" and is_gamma and not is_rate and not column.chosen


def _is_strain(column: Column, below: list[str], columns: list[Column]) -> bool:
    if not is_bare_gamma(column):
        return False
    has_no_dimension = below[column.index] == "-" or re.search(r"[(\[] ?[-–]? ?[)\]]", column.name)
    others = {c.role for c in columns if not is_bare_gamma(c)}
    return bool(has_no_dimension or column.unit in ("%", "1") or others & {"time", "shear_rate"})


def _assigned(names: list[str], chosen: Mapping[str, str]) -> dict[int, str]:
    assigned: dict[int, str] = {}
    for role, choice in chosen.items():
        matches = [k for k, name in enumerate(names) if name.casefold() == choice.casefold()]
        matches = matches or [k for k, n in enumerate(names) if answers_to(n, {choice.casefold()})]
        matches = matches or [k for k in range(len(names)) if str(k + 1) == choice]
        if assigned.keys() & matches:
            raise InputError(f"column {choice!r} is given for two things; give each its own")
        assigned |= dict.fromkeys(matches, role)
    return assigned


def _agreed(column: Column, below: str) -> str:
    if column.role in ROLES and column.unit and quantities_of(column.unit):
        shared = set(quantities_of(column.unit)) & set(quantities_of(below))
        if not any(unit_factor(column.unit, q) == unit_factor(below, q) for q in shared):
            raise InputError(
                f"column {column.name!r} has {below!r} written under it; keep one unit"
            )
    return below
