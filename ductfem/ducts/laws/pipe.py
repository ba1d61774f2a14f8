"""The law of a round pipe, by quadrature: Q = πR³ τ⁻³ ∫τ² γ̇ dτ, and what slips.

That of the pipe with the same hydraulic radius is also the first guess for any other section.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.special import exprel

from ductfem.basics.arrays import Array
from ductfem.ducts.laws.law import Law, chord_errors, rising
from ductfem.fluids import Fluid
from ductfem.geometry.conditions import Wall
from ductfem.geometry.section import Section

# The logarithms of the shear rates of a guess. A very thinning fluid creeps at absurd ones.
_COARSE = np.arange(-300, 70, 0.5)
# A fine table starts this far below its range, so that the coarse part is forgotten.
_RUN_UP = 15.0
_MOST_ENTRIES = 400_000
_ROUND_OFF = 1e-13
# A circle alone has P² = 4πA. The share by which another misses goes as its flow's does.
_ROUND = 1e-12


def is_pipe(section: Section) -> bool:
    """Whether it is a circle with one condition all round, however it is drawn."""
    if len(set(section.boundaries.values())) > 1 or section._has_moving_wall:
        return False
    return abs(section.wetted_perimeter**2 / (4 * math.pi * section.area) - 1) < _ROUND


def guessed_law(section: Section, fluid: Fluid, arrest: float) -> Law:
    x, y, _ = _table(section, fluid, _COARSE, arrest)
    kept = rising(x, y)
    return Law(arrest, x[kept], y[kept], np.full(len(kept), np.inf), np.zeros(len(kept)))


def pipe_law(
    section: Section, fluid: Fluid, arrest: float, span: tuple[float, float], spacing: float
) -> Law:
    """With this spacing of ln γ̇ over a `span` of ln Q, and a coarse one beyond."""
    x, y, log_rates = _table(section, fluid, _COARSE, arrest)
    kept = rising(x, y)
    low, high = np.interp(span, x[kept], log_rates[kept]) + np.array([-_RUN_UP, 1.0])
    count = min(int((high - low) / spacing), _MOST_ENTRIES)
    log_rates = np.r_[low, np.linspace(low, high, count)[1:], _COARSE[high + spacing < _COARSE]]
    log_rates = np.r_[_COARSE[low - spacing > _COARSE], log_rates]
    x, y, _ = _table(section, fluid, log_rates, arrest)
    half_x, half_y, _ = _table(section, fluid, log_rates[::2], arrest)
    kept, half = rising(x, y), rising(half_x, half_y)
    x, y = x[kept], y[kept]
    # Half the entries miss by four times as much, both in the integral and between them.
    errors = np.abs(np.interp(x, half_x[half], half_y[half]) - y) + chord_errors(x, y)
    errors = errors / (1 + arrest * np.exp(-np.maximum(y, -700))) + _ROUND_OFF
    return Law(arrest, x, y, errors, np.zeros(len(x)))


@np.errstate(all="ignore")
def _table(
    section: Section, fluid: Fluid, log_rates: Array, arrest: float
) -> tuple[Array, Array, Array]:
    """The logarithms of Q, of G less `arrest`, and of the shear rate at the wall."""
    excess = fluid._excess(np.exp(log_rates))
    usable = np.isfinite(np.log(excess))
    excess, log_rates = np.maximum.accumulate(excess[usable]), log_rates[usable]
    log_stress, log_excess = np.log(fluid.yield_stress + excess), np.log(excess)
    # Between two entries, τ² γ̇ (τ - τ_y) is taken as a power of τ - τ_y.
    integrand = 2 * log_stress + log_rates + log_excess
    steps = integrand[1:] + np.log(np.diff(log_excess) * exprel(-np.diff(integrand)))
    below = integrand[0] + np.log(np.diff(log_excess[:2]) / np.diff(integrand[:2]))
    radius = section.hydraulic_radius
    log_speed = np.logaddexp.accumulate(np.r_[below, steps]) - 3 * log_stress + math.log(2 * radius)
    if not arrest and (slips := [w for w in section._walls.values() if w.slip_coefficient]):
        log_speed, log_stress, log_rates = _slipping(
            slips[0], fluid, log_speed, log_stress, log_rates
        )
    y = (log_excess if arrest else log_stress) - math.log(radius)
    return log_speed + math.log(section.area), y, log_rates


def _slipping(
    wall: Wall, fluid: Fluid, log_speed: Array, log_stress: Array, log_rates: Array
) -> tuple[Array, Array, Array]:
    if fluid.yield_stress:  # below which it slides as a plug, by a power law
        log_stress = np.r_[math.log(fluid.yield_stress) - np.array([3.0, 2.0, 1.0]), log_stress]
        log_speed = np.r_[np.full(3, -np.inf), log_speed]
        log_rates = np.r_[np.full(3, log_rates[0]), log_rates]
    log_slip = math.log(wall.slip_coefficient) + wall.slip_exponent * log_stress
    return np.logaddexp(log_speed, log_slip), log_stress, log_rates
