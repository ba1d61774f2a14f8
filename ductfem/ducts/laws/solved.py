"""The law of any section, from the surrogate's flows over the range that is needed."""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.ducts.laws.law import Law, chord_errors
from ductfem.flow.surrogates.interpolation import Interpolation
from ductfem.flow.surrogates.learner import Learner
from ductfem.fluids import Fluid

_FEWEST_ENTRIES, _MOST_ENTRIES = 9, 200_000
# Within this many errors of the arrest limit, noise could make the table fall. There it rises by
# at least this share of what the guess does.
_NOISY, _LEAST_RISE = 30, 0.2
_ROUND_OFF = 1e-10
# Towards the limit the excess goes as a power of Q, as the guess does. Its exponent is taken to
# be wrong by this share, and by so many times the share by which the two differ where they join.
_OF_EXPONENT, _OF_KINK = 0.1, 2.0
# Near the limit a solve is dear and moves little. Its tolerance may be so many times looser, but no
# more than this share of the excess, which would otherwise be lost in it.
_MOST_LOOSENING, _OF_EXCESS = 10.0, 0.1


def power_law(learner: Learner, fluid: Fluid, n: float, log_flow: float, tolerance: float) -> Law:
    """That of a power law which sticks to the walls. It holds at every flow rate."""
    point = learner.point(fluid, ("flow_rate", float(np.exp(log_flow))), tolerance)
    steps = np.array([0.0, 1.0])
    y = np.log(point.value) + n * steps
    return Law(0.0, log_flow + steps, y, np.full(2, point.error), np.zeros(2))


def solved_law(
    learner: Learner,
    fluid: Fluid,
    guess: Law,
    span: tuple[float, float],
    tolerance: float,
    focus: float,
    arrest_error: float,
) -> Law:
    """To `tolerance` in G over a `span` of ln Q. Beyond that it has the form of the guess."""
    count = np.clip((span[1] - span[0]) / tolerance**0.5, _FEWEST_ENTRIES, _MOST_ENTRIES)
    x = np.linspace(*span, int(count))
    guessed = np.interp(x, guess.x, guess.y)
    tolerances = _graded(tolerance, focus, guess.arrest, guessed)
    found = Interpolation(learner, fluid, "flow_rate", np.exp(x), tolerances)
    y = _rising_excess(found.values, guess.arrest, tolerances, guessed)
    gradients = guess.arrest + np.exp(y)
    errors = found.errors + np.abs(gradients / found.values - 1)
    errors += chord_errors(x, y) * np.exp(y) / gradients

    below, above = guess.x < x[0] - _ROUND_OFF, guess.x > x[-1] + _ROUND_OFF
    lower, upper = guess.y[below] + y[0] - guessed[0], guess.y[above] + y[-1] - guessed[-1]
    if guess.arrest:
        kink = abs((y[1] - y[0]) / (guessed[1] - guessed[0]) - 1)
        shares = np.exp(lower - y[0])  # of the lowest excess that was solved for
        drift = np.minimum(_OF_EXPONENT + _OF_KINK * kink, 1.0)
        of_form = (shares ** (1 - drift) - shares) * np.exp(y[0]) / guess.arrest
        of_lower = errors[0] * shares, of_form + arrest_error * (1 - shares)
    else:  # G is somewhere between nothing and the lowest that was solved for
        of_lower = np.exp(np.minimum(y[0] - lower, 700)), np.zeros(len(lower))
    return Law(
        guess.arrest,
        np.r_[guess.x[below], x, guess.x[above]],
        np.r_[lower, y, upper],
        np.r_[of_lower[0], errors, guess.errors[above]],
        np.r_[of_lower[1], np.zeros(len(x) + len(upper))],
    )


def _graded(tolerance: float, focus: float, arrest: float, guessed: Array) -> Array:
    """For each entry. What an error of G does to a flow falls at least as fast as the excess."""
    if not arrest:
        return np.full(len(guessed), tolerance)
    shares = np.exp(guessed) / arrest
    loosened = tolerance * np.minimum(focus / shares, _MOST_LOOSENING)
    return np.asarray(np.maximum(np.minimum(loosened, _OF_EXCESS * shares), tolerance))


def _rising_excess(gradients: Array, arrest: float, tolerances: Array, guessed: Array) -> Array:
    """The logarithm of G less the limit, raised where it would not rise."""
    excess = np.maximum(gradients - arrest, _LEAST_RISE * tolerances * arrest)
    is_noisy = excess[1:] < _NOISY * tolerances[1:] * arrest
    least = np.r_[0, np.cumsum(is_noisy * _LEAST_RISE * np.diff(guessed) + _ROUND_OFF)]
    return np.asarray(np.maximum.accumulate(np.log(excess) - least) + least)
