"""A surrogate for the cases that share a section, in a sweep that asks for no field.

A row must not depend on which others its worker has met. So the plan alone decides which cases
may ask a surrogate, and that learns nothing: what it cannot answer is solved as usual.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from ductfem.flow.statement import checked_section, driving_force
from ductfem.flow.surrogates.results import Flows
from ductfem.flow.surrogates.surrogate import surrogate
from ductfem.fluids.base import Fluid
from ductfem.geometry.section import Section
from ductfem.studies.sweeps.cases import Case

# Each worker builds its own surrogate, for the cost of about eight solves.
_FEWEST_CASES = 30
# The cases of one section are run together, so a worker need keep few.
_surrogate_of = lru_cache(maxsize=2)(surrogate)


def section_key(case: Case) -> str:
    return repr((case.section.label, case.section.source, case.section.values))


def marked(cases: Sequence[Case]) -> list[Case]:
    """The cases, of which those are `shared` whose section has enough flows."""
    keys = [section_key(case) for case in cases]
    counts = Counter(key for key, case in zip(keys, cases, strict=True) if case.fluid)
    pairs = zip(cases, keys, strict=True)
    return [replace(case, shared=counts[key] >= _FEWEST_CASES) for case, key in pairs]


def recalled(section: Section, fluid: Fluid, drive: dict[str, Any], rtol: float) -> Flows | None:
    """The flow, if the section's first fields give it to the tolerance."""
    if fluid.measured_range is not None:  # its warnings and its interval need a solve
        return None
    section, given = checked_section(section), dict(drive)
    name, value = driving_force(section, given.pop("density", None), **given)
    # A file's own mesh is not used, and would make equal sections differ.
    return _surrogate_of(replace(section, _given_mesh=None), rtol)._recalled(fluid, name, value)
