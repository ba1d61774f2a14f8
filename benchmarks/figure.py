"""True error against CPU time, for ductfem at falling `rtol` and each peer at its best."""

import math
from contextlib import suppress
from pathlib import Path

from benchmarks import peers, race


def _curves(case, repeats):
    errors = sorted({case.error, *case.other_errors}, reverse=True)
    curves = {"ductfem": [race.time_ductfem(case, rtol, repeats) for rtol in errors]}
    for error in errors:
        with suppress(peers.Missing):
            entry = race.time_peer(case, race.best_settings(case, error), repeats)
            curves.setdefault(case.peer, []).append(entry)
    return curves


def report(chosen, repeats, path):
    from matplotlib.figure import Figure

    columns = min(len(chosen), 3)
    rows = math.ceil(len(chosen) / columns)
    figure = Figure(figsize=(3.3 * columns, 2.6 * rows), layout="constrained")
    for k, case in enumerate(chosen, 1):
        ax = figure.add_subplot(rows, columns, k, xscale="log", yscale="log")
        styles = ("o-", "#0072b2"), ("s--", "#d55e00")
        for (name, entries), (style, colour) in zip(
            _curves(case, repeats).items(), styles, strict=False
        ):
            # An error below the reference's uncertainty cannot be measured.
            errors = [max(entry.error, case.uncertainty) for entry in entries]
            ax.plot(
                [1e3 * entry.seconds for entry in entries], errors, style, color=colour, label=name
            )
        low, high = (math.log10(end) for end in ax.get_xlim())
        ax.set_xlim(10 ** math.floor(low), 10 ** math.ceil(high))
        ax.xaxis.set(major_formatter="{x:g}", minor_formatter="")
        ax.axhline(case.error, color="0.5", linewidth=0.8, linestyle=":")
        ax.set_title(case.name, fontsize=10)
        ax.legend(fontsize=8)
    figure.supxlabel("CPU time (ms)")
    figure.supylabel("true relative error (dotted: the error asked in the table)")
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)
    print(f"\nThe figure is in {path}.")
