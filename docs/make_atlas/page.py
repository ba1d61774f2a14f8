"""The atlas page. Every figure in its sentences is computed from the entries."""

import itertools

import numpy as np
from cheeger_text import cheeger_text, markdown_row
from measure import FLUID_NAMES, LIMIT, RTOL, RTOL_NEAR_ARREST, RTOL_OF_PAIR, YIELD_RATIOS, N

from ductfem.basics.rounding import digits

TEMPLATE = """\
# Atlas: where Kozicki's method holds

Tiu's thesis reports that the method is generally within 5% for almost all geometries and fluids.
This page measures that on {sections} sections and {fluids} fluids, and does the same for the
[Cheeger formula](#the-cheeger-formula), a correction of it. `python docs/make_atlas` writes
the whole page and its figures; edit the script, not the page.

![Kozicki's error in flow rate for six sections](figures/atlas.png)

## Where 5% holds, and where it fails

- **Overall**, the flow rate at a given gradient is within 5% in {flow_share} of the cases, and the
  gradient at a given flow rate in {gradient_share}. The worst gradient is
  {gradient_worst}.
- **It holds for every fluid here** only in smooth sections close to a pipe or a slit:
  {always}.
- **It roughly holds for the gradient in the ducts that Chou tested.** With thinning and
  yield-stress fluids, concentric annuli, ellipses and rectangles are off by {tested} at most. The
  flow rate is another matter, since such fluids magnify the error; the lines below are about it.
- **It holds for mild fluids in most sections**: {mild} of {sections} at n = 0.8, and
  {mild_yield} at a yield stress of 0.1 of the wall stress.
- **It fails for ordinary thinning fluids in sharp corners and uneven gaps.** At n = 0.5 only
  {half} sections are within 5%. The square is off by {square}, the equilateral triangle by
  {triangle}, the annulus of eccentricity 0.75 by {eccentric}, and the cusped stars by up to {star}.
- **It fails near arrest.** At a yield stress of 0.9 of the wall stress the median size of the
  error in flow rate is {arrest}.
- **The sign is mostly the same.** For thinning and yield-stress fluids the method gives too little
  flow in {low_share} of the cases. It gives over 5% too much in:
  {high}.

Outside those limits use `solve`, a [flow curve](studies.md#flow-curves), a
[best-fit pair](studies.md#best-fit-a-and-b), or the Cheeger formula.

{cheeger}
## Maps

The error is 100 (formula / finite elements - 1); pale cells are within 5%. It depends only on the
shape and on n, or on the yield stress over the mean wall stress. Flows are solved to a relative
error of {rtol:g}, and of {loose:g} in the last column.

![Map of the error in flow rate](figures/atlas_flow.png)

![Map of the error in pressure gradient](figures/atlas_gradient.png)

## The constants

a and b are solved to {pair:g}; r_C/r_H and ξ_C have the digits that their errors support. A circle
has 1/4, 3/4, 1 and 3. The last two columns give the fluids of the maps for which each formula's
flow rate is within 5%, going outwards from a Newtonian fluid: the range of n, and the highest yield
stress over the wall stress. The open square and the trapezoid are halves of the 2:1 rectangle and
the hexagon, and share their constants.

| family | member | a | b | r_C/r_H | ξ_C | Kozicki within 5% | Cheeger within 5% |
|---|---|---|---|---|---|---|---|
{rows}
"""


def page(entries):
    flow = np.array([entry.flow_error("kozicki") for entry in entries])
    gradient = np.array([entry.gradient_error("kozicki") for entry in entries])
    within = abs(flow) <= LIMIT
    half = {entry.name: row[N.index(0.5)] for entry, row in zip(entries, flow, strict=True)}
    row, column = np.unravel_index(abs(gradient).argmax(), gradient.shape)
    worst_case = f"{entries[row].name}; {FLUID_NAMES[column]}"
    thinning = [*(n < 1 for n in N), *(True for _ in YIELD_RATIOS)]
    tested = [entry.family.startswith(("concentric", "ellipse", "rectangle")) for entry in entries]
    return TEMPLATE.format(
        sections=len(entries),
        fluids=len(FLUID_NAMES),
        gradient_share=f"{np.mean(abs(gradient) <= LIMIT):.0%}",
        gradient_worst=f"{gradient[row, column]:+.0f}% ({worst_case})",
        flow_share=f"{within.mean():.0%}",
        always=listed(itertools.compress(entries, within.all(axis=1))),
        tested=f"{abs(gradient[tested][:, thinning]).max():.0f}%",
        mild=within[:, N.index(0.8)].sum(),
        mild_yield=within[:, len(N) + YIELD_RATIOS.index(0.1)].sum(),
        half=within[:, N.index(0.5)].sum(),
        square=f"{half['rectangle, side ratio 1']:+.0f}%",
        triangle=f"{half['isosceles triangle, apex 60°']:+.0f}%",
        eccentric=f"{half['annulus 0.5, eccentricity 0.75']:+.0f}%",
        star=f"{min(error for name, error in half.items() if 'star' in name):+.0f}%",
        arrest=f"{np.median(abs(flow[:, len(N) + YIELD_RATIOS.index(0.9)])):.0f}%",
        low_share=f"{np.mean(flow[:, thinning] < 0):.0%}",
        high=listed(itertools.compress(entries, (flow[:, thinning] > LIMIT).any(axis=1))),
        rtol=RTOL,
        loose=RTOL_NEAR_ARREST,
        pair=RTOL_OF_PAIR,
        rows="\n".join(map(table_row, entries, [None, *entries])),
        cheeger=cheeger_text(entries),
    )


def listed(entries):
    families = itertools.groupby(entries, lambda entry: entry.family)
    return "; ".join(f"{name} {', '.join(e.member for e in group)}" for name, group in families)


def table_row(entry, previous):
    duct = entry.duct
    return markdown_row(
        "" if previous and previous.family == entry.family else entry.family,
        entry.member,
        f"{duct.a:#.6g}",
        f"{duct.b:#.6g}",
        # Three and two decimals at most, which is all that the formula can use.
        digits(duct.cheeger_ratio, max(entry.ratio_error, 2e-4)),
        digits(duct.cheeger_xi, max(entry.xi_error, 2e-3 / duct.cheeger_xi)),
        reach(entry.flow_error("kozicki")),
        reach(entry.flow_error("cheeger")),
    )


def reach(errors):
    within = abs(errors) <= LIMIT
    good = dict(zip(N, within, strict=False))
    low = furthest([(n, good[n]) for n in reversed(N) if n < 1], 1)
    high = furthest([(n, good[n]) for n in N if n > 1], 1)
    ratio = furthest(zip(YIELD_RATIOS, within[len(N) :], strict=True), 0)
    return f"{low:g} to {high:g}; {ratio:g}" if low < high else f"1; {ratio:g}"


def furthest(steps, start):
    """The last value before the first that is out of limits."""
    return [start, *(value for value, _ in itertools.takewhile(lambda step: step[1], steps))][-1]
