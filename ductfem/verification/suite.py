"""Every check, in the order of the report."""

from __future__ import annotations

from ductfem.verification import beds, chou, exact_flows, tiu
from ductfem.verification.checks import Group


def groups(quick: bool) -> list[Group]:
    """The checks, not yet run. `quick` keeps a sample of each table."""
    pairs = tiu.parameter_cache()
    return [
        exact_flows.exact_solutions(quick),
        tiu.appendix_d(pairs, quick),
        tiu.finite_arrays(quick),
        *chou.comparisons(pairs, quick),
        chou.examples(),
        *beds.bed_flows(),
    ]
