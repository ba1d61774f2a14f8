"""Rival rules for the exponent, each tuned on half of the families and tried on the others."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from measure import FAMILIES, FLUID_NAMES, FLUIDS, N
from scipy.optimize import minimize_scalar

import ductfem as df

# Whole families are held out, since neighbours in one would give each other away.
TUNING, HELD_OUT = list(FAMILIES)[::2], list(FAMILIES)[1::2]
# These are halves of the 2:1 rectangle and the hexagon, so no new test.
TWINS = ("open channel square", "open channel 60° trapezoid")
POWER_LAWS, BINGHAMS = FLUIDS[: len(N)], FLUIDS[len(N) :]
POWERS = (0, 0.5, 1, 1.5, 2)
XI_RANGE, XI_OF_SLIT, XI_OF_PIPE = (0.05, 20), 2, 3


@dataclass(frozen=True)
class Trial:
    """Errors in flow rate, as |ln(estimate/truth)|, for each section and fluid."""

    rule: str
    tuning: np.ndarray
    held_out: np.ndarray


def trials(entries):
    """The best setting of each rule, chosen by its mean error on the tuning families alone."""
    name = dict(zip(FLUIDS, FLUID_NAMES, strict=True))
    rules = {
        "power law": {f"match one flow: {name[f]}": partial(matched, [f]) for f in POWER_LAWS},
        "bingham": {f"match one flow: {name[f]}": partial(matched, [f]) for f in BINGHAMS},
        "unchanged": {"no solve: b/a": lambda entry: misses(entry, entry.duct.b / entry.duct.a)},
        "closed": {f"no solve: 3/(a + b) · (r_H/r_C)^{p:g}": partial(closed, p) for p in POWERS},
        "blend": {f"pipe and slit blended, at {name[f]}": partial(blend, f) for f in POWER_LAWS},
        "floor": {"the best for each section, knowing all its flows": partial(matched, FLUIDS)},
    }
    tuning = [entry for entry in entries if entry.family in TUNING]
    held_out = [entry for entry in entries if entry.family in HELD_OUT and entry.name not in TWINS]
    found = {}
    for key, settings in rules.items():
        scores = {text: np.abs([rule(e) for e in tuning]) for text, rule in settings.items()}
        _, best = min((score.mean(), text) for text, score in scores.items())
        found[key] = Trial(best, scores[best], np.abs([settings[best](e) for e in held_out]))
    return found


def misses(entry, xi, fluids=FLUIDS):
    """ln(estimate/truth) for each fluid, with this exponent."""
    duct = replace(entry.duct, cheeger_xi=xi)
    drive = {"pressure_gradient": 1 / duct.hydraulic_radius, "method": "cheeger"}
    estimates = [df.kozicki.approximate(duct, fluid, **drive).mean_velocity for fluid in fluids]
    return np.log(estimates / entry.mean_velocity[[FLUIDS.index(fluid) for fluid in fluids]])


def matched(fluids, entry):
    found = minimize_scalar(lambda xi: abs(misses(entry, xi, fluids)).mean(), bounds=XI_RANGE)
    return misses(entry, found.x)


def closed(power, entry):
    """Delplace and Leuliet's exponent, scaled by a power of the ratio of the radii."""
    return misses(entry, 3 / (entry.duct.a + entry.duct.b) / entry.duct.cheeger_ratio**power)


def blend(fluid, entry):
    """Another form: a weighted geometric mean of the flows for a slit's exponent and a pipe's."""
    slit, pipe, k = misses(entry, XI_OF_SLIT), misses(entry, XI_OF_PIPE), FLUIDS.index(fluid)
    return slit + (pipe - slit) * slit[k] / (slit[k] - pipe[k])
