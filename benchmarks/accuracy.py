"""True errors on every reference flow, beside the tolerance, the estimate and the bounds.

python -m benchmarks.accuracy 1e-3 1e-4 1e-6
"""

import statistics
import sys
import time

import ductfem as df
from benchmarks.markdown import duration, table
from tests.reference_cases import flow_cases


def _spread(ratios):
    if not ratios:
        return "below the references' noise"
    return f"{statistics.median(ratios):.1f} ({min(ratios):.1f} to {max(ratios):.0f})"


def _row(rtol):
    cases = [case for case in flow_cases() if case.uncertainty <= rtol]
    faults, times, worst, blunt, ratios = 0, [], 0.0, 0, {True: [], False: []}
    for case in cases:
        start = time.perf_counter()
        flow = df.solve(case.section, case.fluid, pressure_gradient=case.gradient, rtol=rtol)
        times.append(time.perf_counter() - start)
        # What the reference's own uncertainty can explain is not held against the solver.
        error, slack = abs(flow.flow_rate / case.flow_rate - 1), case.uncertainty
        low, high = (bound / case.flow_rate - 1 for bound in flow.bounds)
        peak_error = abs(flow.max_velocity / case.max_velocity - 1) - case.peak_uncertainty
        sound = error - slack <= flow.error <= rtol and low <= slack and high >= -slack
        if not sound or peak_error > flow.max_velocity_error:
            faults += 1
            print(f"fault at {rtol:g}: {case.name}", file=sys.stderr)
        worst, blunt = max(worst, error - slack), blunt + (flow.max_velocity_error > rtol)
        if error > 3 * slack:
            ratios[case.fluid._power_index is not None].append(flow.error / error)
    return (
        f"{rtol:.0e}",
        len(cases),
        faults,
        f"{worst / rtol:.2f}",
        _spread(ratios[True]),
        _spread(ratios[False]),
        blunt,
        f"{duration(statistics.median(times))}, {duration(max(times))}",
    )


if __name__ == "__main__":
    header = ["`rtol`", "flows", "faults", "worst true error / `rtol`"]
    header += ["estimate / true error, Newtonian and power law", "the same, other fluids"]
    header += ["u_max short of `rtol`", "median and longest time"]
    table("Accuracy", header, (_row(float(text)) for text in sys.argv[1:] or ["1e-3", "1e-4"]))
