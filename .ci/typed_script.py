"""A user's script. CI checks it with `mypy --strict` against the installed wheel, and runs it."""

from typing import assert_type

import ductfem as df
from ductfem import solve

section = df.shapes.annulus(inner_radius=0.05, outer_radius=0.10).with_boundaries(inner=df.Wall())
mud = df.fluids.HerschelBulkley(yield_stress=5.0, consistency=0.4, n=0.6)
flow = df.solve(section, mud, flow_rate=0.02, rtol=1e-2)

assert_type(section, df.Section)
assert_type(flow, df.Flow)
assert_type(flow.bounds, tuple[float, float])
assert_type(df.geometric_parameters(section).a, float)
assert_type(df.nusselt(flow, rtol=1e-2).h1, float)
assert_type(df.kozicki.approximate(section, mud, flow_rate=0.02), df.kozicki.Approximation)


def mistakes() -> None:
    """Under --strict an ignore that is not needed is an error, so each of these must be caught."""
    solve(section, mud, flowrate=0.02)  # type: ignore[call-arg]
    df.solve(mud, section)  # type: ignore[arg-type]
    df.shapes.circle(diameter=1.0)  # type: ignore[call-arg]
    df.slove()  # type: ignore[attr-defined]
