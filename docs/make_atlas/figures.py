"""The atlas's figures."""

import io

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from measure import LIMIT, METHODS, YIELD_RATIOS, N
from PIL import Image

N_LABEL = "power-law index n"
YIELD_LABEL = "yield stress / mean wall stress (Bingham)"
HEADLINE = {
    "concentric annulus, radius ratio 0.5": "concentric annulus",
    "ellipse, axis ratio 0.5": "2:1 ellipse",
    "rectangle, side ratio 1": "square",
    "isosceles triangle, apex 60°": "equilateral triangle",
    "annulus 0.5, eccentricity 0.5": "annulus, eccentricity 0.5",
    "cusped star, points 4": "between four touching rods",
}
STEPS = (-50, -25, -10, -LIMIT, LIMIT, 10, 25, 50)


def headline(entries, path):
    figure = Figure(figsize=(9, 4), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    by_name = {entry.name: entry for entry in entries}
    newtonian = np.searchsorted(N, 1)
    for (name, label), marker in zip(HEADLINE.items(), "oDs^v*", strict=True):
        power, bingham = np.split(by_name[name].flow_error("kozicki"), [len(N)])
        style = {"marker": marker, "markersize": 4}
        left.plot(np.insert(N, newtonian, 1), np.insert(power, newtonian, 0), label=label, **style)
        right.plot([0, *YIELD_RATIOS], [0, *bingham], **style)
    for ax, label in ((left, N_LABEL), (right, YIELD_LABEL)):
        ax.axhspan(-LIMIT, LIMIT, color="0.88", zorder=0, label=f"within {LIMIT:g}%")
        ax.set_xlabel(label)
        ax.spines[["top", "right"]].set_visible(False)
    left.set(xscale="log", ylabel="Kozicki's error in flow rate (%)")
    left.set_xticks(ticks := (0.2, 0.3, 0.5, 1, 2), map(str, ticks))
    left.minorticks_off()
    right.legend(*left.get_legend_handles_labels(), frameon=False, loc="lower left", fontsize=9)
    save(figure, path)


def error_map(entries, error_of, title, path):
    """Both formulas side by side. `error_of` takes an entry and a method."""
    figure = Figure(figsize=(13, 0.2 * len(entries) + 1.4), layout="constrained")
    widths = (len(N), len(YIELD_RATIOS), 0.3, len(N), len(YIELD_RATIOS))
    axes = figure.subplots(1, len(widths), sharey=True, width_ratios=widths)
    axes[2].set_axis_off()
    for (method, name), (left, right) in zip(METHODS.items(), (axes[:2], axes[3:]), strict=True):
        power, bingham = np.split(np.array([error_of(e, method) for e in entries]), [len(N)], 1)
        panel(left, entries, power, N, f"{name}\n{N_LABEL}")
        panel(right, entries, bingham, YIELD_RATIOS, f"{name}\nBingham: yield stress / wall stress")
    axes[0].set_yticks(range(len(entries)), [entry.name for entry in entries])
    figure.suptitle(title)
    save(figure, path)


def panel(ax, entries, errors, ticks, title):
    colours = colormaps["RdBu_r"](np.linspace(0.08, 0.92, len(STEPS) + 1))
    norm = BoundaryNorm(STEPS, len(colours), extend="both")
    ax.imshow(errors, aspect="auto", cmap=ListedColormap(colours), norm=norm)
    for (row, column), value in np.ndenumerate(errors):
        colour = "white" if abs(value) > 25 else "black"
        text = f"{value:z.1f}" if abs(value) < 9.95 else f"{value:.0f}"
        ax.text(column, row, text, ha="center", va="center", fontsize=8, color=colour)
    for row in range(1, len(entries)):
        if entries[row].family != entries[row - 1].family:
            ax.axhline(row - 0.5, color="black", linewidth=0.7)
    ax.set_xticks(range(len(ticks)), [f"{tick:g}" for tick in ticks])
    ax.tick_params(top=True, labeltop=True, left=False, labelsize=9)
    ax.set_title(title, fontsize=9)


def save(figure, path):
    """With a small palette, to keep the repository small."""
    buffer = io.BytesIO()
    figure.savefig(buffer, dpi=110)
    image = Image.open(buffer).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    image.save(path, optimize=True)
