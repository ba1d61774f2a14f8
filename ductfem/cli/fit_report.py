"""What `ductfem fit` prints."""

from __future__ import annotations

import argparse
import math
from collections import Counter
from typing import Any

import numpy as np

from ductfem.cli.output import print_json, print_table
from ductfem.readers.laboratory.measurement import Entry, Measurement
from ductfem.rheometry.fitting import Fit, is_ranked_by_aicc
from ductfem.rheometry.viscometry import CapillaryCurve
from ductfem.units import display_unit, from_si
from ductfem.writers.fluid_file import fit_fields


def list_tests(entries: list[Entry], as_json: bool) -> None:
    rows = []
    for number, entry in enumerate(entries, start=1):
        test = entry.test
        rates = np.empty(0) if test.shear_rate is None else test.shear_rate
        rates = rates[np.isfinite(rates)]
        span = [rates.min(), rates.max()] if len(rates) else None
        rows.append((number, test.name, test.kind, entry.points, span))
    if as_json:
        keys = ("number", "name", "kind", "points", "shear_rate_range")
        print_json("tests", {"tests": [dict(zip(keys, row, strict=True)) for row in rows]})
    else:
        cells = [(*row[:4], _span(row[4]) if row[4] else "") for row in rows]
        print_table(cells, ["test", "name", "kind", "points", "shear rates"])


def report(
    test: Measurement,
    passed_over: list[Entry],
    curve: CapillaryCurve | None,
    ranking: list[Fit],
    args: argparse.Namespace,
) -> None:
    best = ranking[0]
    if args.json:
        document = {
            **fit_fields(best),
            "fluid": str(best.fluid),
            "test": test.name,
            "source": test.source,
            "shear_rate": best.shear_rate,
            "stress": best.stress,
            "residuals": best.residuals,
            "ranking": [fit_fields(each) for each in ranking],
            "capillary": _public(curve),
        }
        print_json("fit", document)
        return
    rows = [("test", test.name), ("read", test.source)]
    if passed_over:
        kinds = Counter(entry.test.kind for entry in passed_over)
        others = ", ".join(f"{kind} ({count})" for kind, count in kinds.items())
        rows.append(("passed over", f"{others}; see --list"))
    print_table([*rows, ()])
    if curve:
        _print_capillary(curve, args.units)
    if len(ranking) > 1:
        _print_ranking(ranking)
    _print_fit(best, args.units)
    if curve and (curve.ends or curve.slip):
        print("\nThe errors count only the scatter of the corrected points, so are lower limits.")
    if args.save:
        print_table([(), (f"Saved. Use it with --fluid {args.save}",)])


def _public(value: Any) -> Any:
    if not hasattr(value, "__dataclass_fields__"):
        return value
    return {key: _public(item) for key, item in vars(value).items() if not key.startswith("_")}


def _span(rates: Any) -> str:
    return f"{rates[0]:.4g} to {rates[1]:.4g} 1/s"


def _print_columns(columns: list[tuple[str, str, Any]], units: str) -> None:
    """Print (heading, quantity, SI values) side by side."""
    header, cells = [], []
    for name, kind, values in columns:
        converted, symbol = from_si(values, kind, units)
        header.append(f"{name} ({symbol})" if symbol else name)
        cells.append(["" if math.isnan(v) else f"{v:.4g}" for v in np.ravel(converted)])
    print_table(zip(*cells, strict=True), header)
    print()


def _print_capillary(curve: CapillaryCurve, units: str) -> None:
    if ends := curve.ends:
        columns = [
            ("size", "length", ends.size),
            ("flow rate", "flow_rate", ends.flow_rate),
            ("end loss", "pressure", ends.loss),
            ("as extra length", "length", ends.length),
        ]
        _print_columns(columns, units)
    columns = [
        ("wall stress", "stress", curve.stress),
        ("nominal rate", "shear_rate", curve.nominal_rate),
        ("n*", "dimensionless", curve.n_star),
        ("true rate", "shear_rate", curve.shear_rate),
    ]
    if slip := curve.slip:
        columns.append(("wall velocity", "velocity", slip.velocity))
        if np.isfinite(slip.layer_thickness).any():
            columns.append(("layer", "length", slip.layer_thickness))
    _print_columns(columns, units)
    if slip:
        print(f"slip coefficient  {slip.coefficient:.4g} m/(Pa.s), which is not saved\n")


def _print_ranking(ranking: list[Fit]) -> None:
    least = ranking[0].aicc if is_ranked_by_aicc(ranking) else math.inf
    rows = [
        (
            each.model,
            f"{each.aicc - least:.1f}" if math.isfinite(each.aicc - least) else "few points",
            f"{each.rms_residual:.2%}",
            ", ".join(each.undetermined),
        )
        for each in ranking
    ]
    print_table(rows, ["model", "ΔAICc", "rms residual", "not determined"])
    print()


def _print_fit(fit: Fit, units: str) -> None:
    dropped = f" ({fit.dropped} dropped)" if fit.dropped else ""
    print_table(
        [
            ("model", f"{fit.model}: {fit.fluid._law}"),
            ("points", f"{len(fit.stress)}{dropped}, {_span(fit.fluid.measured_range)}"),
            ("residual", f"{fit.rms_residual:.2%} rms, {np.abs(fit.residuals).max():.2%} at most"),
            (),
        ]
    )
    rows = []
    for name, kind, *_ in fit.fluid._parameters():
        factor = from_si(1.0, kind, units)[0]
        value = fit.parameters[name] * factor
        if name in fit.standard_errors:
            error = fit.standard_errors[name] * factor
            low, high = (f"{end * factor:.5g}" for end in fit.intervals[name])
            spread = (f"{error:.2g}", f"{low} to {high}")
        else:
            spread = ("held", "")
        rows.append((name, f"{value:.5g}", *spread, display_unit(kind, units)))
    print_table(rows, ["parameter", "value", "standard error", "95% interval", "unit"])
