"""Holds the stated errors of series and networks against one-dimensional quadratures.

    python -m benchmarks.duct_honesty --seed 1 --count 150

Slits and concentric annuli go through the finite elements like any section, and `ductfem.exact`
knows their flows. Tapers are integrated by Gauss's rule, and networks are solved by MINPACK.
"""

import argparse
import time
import warnings
from collections import defaultdict
from functools import partial

import numpy as np
from scipy.optimize import least_squares

import ductfem as df
from benchmarks.markdown import duration, table

_RTOL, _LENGTH, _CORE = 1e-3, 0.05, 1e-3
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(14)
_BRIDGE = np.array([[0, 0, 2, 2, 3, 3], [2, 3, 3, 1, 1, 1]])  # from node 0 to node 1


def _fluid(random):
    n = random.uniform(0.2, 1.5)
    return random.choice(
        [
            df.fluids.PowerLaw(2, n),
            df.fluids.Bingham(20, 0.5),
            df.fluids.HerschelBulkley(20, 2, n),
            df.fluids.Casson(20, 0.2),
            df.fluids.Ellis(5, 20, 1 + 2 * n),
            df.fluids.Papanastasiou(df.fluids.Bingham(20, 0.5), 100),
        ]
    )


def _slit(gap, fluid, *, flow_rate=None, pressure_gradient=None):
    """A piece as wide as its gap."""
    if flow_rate is None:
        return gap * df.exact.slit(gap, fluid, pressure_gradient=pressure_gradient).flow_rate
    return df.exact.slit(gap, fluid, flow_rate=flow_rate / gap).pressure_gradient


# For each kind of taper: its section and its exact gradient, at a size.
_TAPERS = {
    "cone": (df.shapes.circle, lambda r, f, **q: df.exact.pipe(r, f, **q).pressure_gradient),
    "scaled slit": (df.shapes.slit, _slit),
    "annulus, fixed core": (
        lambda gap: df.shapes.annulus(_CORE, _CORE + gap),
        lambda gap, f, **q: df.exact.annulus(_CORE, _CORE + gap, f, **q).pressure_gradient,
    ),
}


def _taper(kind, random):
    (section, gradient), fluid = _TAPERS[kind], _fluid(random)
    first, last = 1e-3 * 10 ** random.uniform(-0.6, 0.4, 2)
    sizes = first * (last / first) ** ((_POINTS + 1) / 2)
    weights = _WEIGHTS / 2 * sizes * np.log(last / first) / (last - first) * _LENGTH

    def drop(flow):
        return weights @ [gradient(size, fluid, flow_rate=flow) for size in sizes]

    flow = section(min(first, last)).area * min(first, last) * 10 ** random.uniform(-2, 3)
    solve = partial(df.solve_series, df.Segment(section(first), _LENGTH, section(last)), fluid)
    if random.random() < 0.5:
        true = drop(flow)
        return partial(solve, flow_rate=flow), lambda found: abs(found.pressure_drop / true - 1)
    return partial(solve, pressure_drop=drop(flow)), lambda found: abs(found.flow_rate / flow - 1)


def _network(random):
    fluid, (starts, ends) = _fluid(random), _BRIDGE
    gaps = 1e-3 * random.lognormal(0, 0.5, len(starts))
    links = [(starts, ends, df.Segment(df.shapes.slit(1), _LENGTH, scale=gaps))]

    def flows(pressures):
        gradients = (pressures[starts] - pressures[ends]) / _LENGTH
        return np.array(
            [_slit(h, fluid, pressure_gradient=g) for h, g in zip(gaps, gradients, strict=True)]
        )

    restart = df.solve_network(links, fluid, pressures={0: 1e-3, 1: 0}).restart_pressure
    top = (restart or 4000) * (1 + 10 ** random.uniform(-1.3, 1))

    def true_error(found):
        largest = np.abs(found.flow_rates).max()

        def surplus(inner):
            rates = flows(top * np.r_[1, 0, inner]) / largest
            return (np.bincount(starts, rates, 4) - np.bincount(ends, rates, 4))[2:]

        best = least_squares(surplus, found.node_pressures[2:] / top, method="lm").x
        true = top * np.r_[1, 0, best]
        of_pressures = np.abs(found.node_pressures - true)[found.determined].max() / top
        return max(np.abs(found.flow_rates - flows(true)).max() / largest, of_pressures)

    return partial(df.solve_network, links, fluid, pressures={0: top, 1: 0}), true_error


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=150)
    args, found, refused = parser.parse_args(), defaultdict(list), defaultdict(int)
    cases = {kind: partial(_taper, kind) for kind in _TAPERS} | {"bridge of slits": _network}
    warnings.simplefilter("ignore", df.DuctfemWarning)
    for number in range(args.count):
        kind = list(cases)[number % len(cases)]
        solve, true_error = cases[kind](np.random.default_rng([args.seed, number]))
        start = time.process_time()
        try:
            result = solve(rtol=_RTOL)
        except df.ConvergenceError:
            refused[kind] += 1
            continue
        seconds = time.process_time() - start
        found[kind].append((seconds, true_error(result), result.error))
    header = ["duct", "cases", "not met", "worst true error / rtol", "true / stated, worst"]
    rows = (_row(kind, refused[kind], *np.transpose(each)) for kind, each in found.items())
    table("Ducts", [*header, "median time", "slowest"], rows)


def _row(kind, refused, seconds, true, stated):
    # The references are themselves good to about this.
    ratios = f"{true.max() / _RTOL:.2f}", f"{(true / np.maximum(stated, 1e-8)).max():.2f}"
    return kind, len(true), refused, *ratios, duration(np.median(seconds)), duration(seconds.max())


if __name__ == "__main__":
    main()
