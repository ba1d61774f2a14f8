"""Kozicki's formula, the Cheeger formula and the surrogate beside the finite elements.

python docs/make_shortcuts_figure.py
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import ductfem as df

SECTIONS = {
    "square": df.shapes.rectangle(1, 1),
    "annulus, eccentricity 0.5": df.shapes.annulus(0.5, 1, 0.5),
    "between four touching rods": df.shapes.cusped_star(4),
}
# Not one of the fluids that a surrogate is built from.
FLUID = df.fluids.Casson(yield_stress=1, viscosity=1)
STRESSES = np.geomspace(1.15, 30, 14)  # at the walls, on average, over the yield stress
RTOL, REFERENCE_RTOL = 1e-3, 1e-5
FORMULAS = {"kozicki": ("Kozicki", "tab:red"), "cheeger": ("Cheeger formula", "tab:orange")}


def draw(section, curves, errors):
    radius, shape = section.hydraulic_radius, df.geometric_parameters(section)
    gradients = STRESSES * FLUID.yield_stress / radius
    flows = (df.solve(section, FLUID, pressure_gradient=g, rtol=REFERENCE_RTOL) for g in gradients)
    true = np.array([flow.mean_velocity for flow in flows])

    def plot(speeds, chosen=slice(None), **style):
        curves.plot(STRESSES[chosen], speeds[chosen] / radius, **style)
        misses = np.maximum(np.abs(speeds / true - 1), REFERENCE_RTOL)
        errors.plot(STRESSES[chosen], misses[chosen], **style)

    curves.plot(STRESSES, true / radius, color="0.8", linewidth=5, label="finite elements")
    for method, (label, colour) in FORMULAS.items():
        found = df.kozicki.approximate(shape, FLUID, pressure_gradient=gradients, method=method)
        plot(found.mean_velocity, color=colour, label=label)
    model = df.surrogate(section, RTOL)
    answers = [model.solve(FLUID, pressure_gradient=g) for g in gradients[::-1]][::-1]
    speeds, solved = np.array([(each.mean_velocity, each.solves) for each in answers]).T
    dots = {"color": "tab:blue", "marker": "o", "markersize": 4.5, "linestyle": ""}
    plot(speeds, solved == 0, label="surrogate", **dots)
    plot(speeds, solved > 0, label="surrogate, solved in full", markerfacecolor="white", **dots)
    errors.axhline(RTOL, color="tab:blue", linestyle=":", label="its tolerance")


def main():
    figure = Figure(figsize=(9, 5.4), layout="constrained")
    axes = figure.subplots(2, len(SECTIONS), sharex=True, sharey="row")
    for (name, section), (curves, errors) in zip(SECTIONS.items(), axes.T, strict=True):
        draw(section, curves, errors)
        curves.set(title=name, xscale="log", yscale="log")
        errors.set(yscale="log", xlabel="mean wall stress / yield stress")
        errors.set_xticks(ticks := (1, 2, 5, 10, 30), map(str, ticks))
    for ax in axes.flat:
        ax.minorticks_off()
        ax.spines[["top", "right"]].set_visible(False)
    axes[0, 0].set_ylabel(r"Casson fluid: $U \mu\, /\, r_H \tau_y$")
    axes[1, 0].set_ylabel("error in flow rate")
    axes[1, 0].set_yticks(
        np.logspace(-5, 0, 6), ["0.001%\nor less", "0.01%", "0.1%", "1%", "10%", "100%"]
    )
    legend = {label: line for ax in axes[:, 0] for line in ax.lines if (label := line.get_label())}
    figure.legend(
        legend.values(),
        legend,
        loc="outside lower center",
        ncols=6,
        columnspacing=1,
        frameon=False,
        fontsize=9,
    )
    figure.savefig(Path(__file__).parent / "figures/shortcuts.png", dpi=100)


if __name__ == "__main__":
    main()
