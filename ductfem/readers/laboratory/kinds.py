"""What kind of test a set of points is. Only some kinds are steady flow curves."""

from __future__ import annotations

import re

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.readers.laboratory.labels import TEMPERATURE_DRIFT
from ductfem.readers.laboratory.programs import is_programmed, is_ramp
from ductfem.readers.laboratory.ramps import JITTER, SHORTEST_HOLD, Steps, count_rates, is_monotonic
from ductfem.readers.laboratory.vocabulary import words

STEADY, COX_MERZ, ONE_RATE = "steady", "Cox-Merz", "one rate"
START_UP, CREEP, RELAXATION, TEMPERATURE_RAMP = (
    "start-up",
    "creep",
    "relaxation",
    "temperature ramp",
)
FREQUENCY_SWEEP, OSCILLATION = "frequency sweep", "oscillation"
FLOW_CURVES = (STEADY, COX_MERZ)
POOLABLE = (*FLOW_CURVES, ONE_RATE)  # tests at one rate each may make a curve together

_MEASURE = "measure the steady stress at several rates"
# What each of the other kinds is, and what to do about it.
REFUSALS = {
    ONE_RATE: f"is at one shear rate, and one rate fixes no model; {_MEASURE}",
    START_UP: "is a start-up test, in which the stress changes with time or strain; keep only the "
    "settled stress at each of several rates",
    CREEP: "is a creep test, at a constant stress; keep only the settled rate at each of several "
    "stresses",
    RELAXATION: f"is a relaxation test, in which nothing flows; {_MEASURE}",
    TEMPERATURE_RAMP: f"is a temperature ramp; {_MEASURE} and one temperature",
    FREQUENCY_SWEEP: "is an oscillatory frequency sweep; give --cox-merz if the Cox-Merz rule "
    "holds for this fluid",
    OSCILLATION: "is an oscillatory test, and not a sweep of frequency with a complex viscosity or "
    f"both moduli, which --cox-merz needs; {_MEASURE}",
}
# The names that instruments give to steps.
_STEP_NAMES = {
    OSCILLATION: "(oscillation |oscillatory )?(amplitude|strain|frequency) sweep|oscillation",
    CREEP: "creep( recovery)?( test)?",
    RELAXATION: "(stress )?relaxation( test)?",
    START_UP: "stress growth|start ?up( test)?|peak hold",
    TEMPERATURE_RAMP: "(flow )?temperature ramp",
}
_SETTING = re.compile(r"(?:\bat )?\d[\d.,]* ?(?:k?Pa\b|1/s|%|°C|Hz)?")  # "Creep at 5 Pa"
_HELD = 0.01  # a controlled stress or strain stays this near its set value, in logarithms
_CONTROLLED = 0.005  # a stress that is this constant was set, whatever the rates look like
_SWING = 0.3  # of the fastest rate; a rate of the other sign beyond this is no noise
_MOSTLY = 0.8  # the share of the points at that value; the first few are on their way to it
_TRANSIENT = 0.2  # a change at one rate that is more than the scatter of repeats, in logarithms
_CORRELATED = 0.8  # of ranks; chance gives eight points this once in a hundred times
_UNRELATED = 0.5  # a correlation below this shows no rise at all
_SHORTEST_TRANSIENT, _SURE_TRANSIENT = 4, 10  # points
_RAMP_OF_TEMPERATURE = 10.0  # degrees; viscous heating in a flow curve gives less


def kind_of(rate: Array, stress: Array, others: dict[str, Array], names: list[str]) -> str:
    """The kind of a rheometer's points. `others` may hold a time, a strain and a temperature."""
    heating = spread(others.get("temperature"))
    rates = Steps.of(rate)
    if _is_held(others.get("strain"), _HELD) or (rate == 0).all():
        return RELAXATION
    at_one_rate = _share_held(rate, 2 * JITTER) == 1
    mostly_at_one_rate = _share_held(rate, JITTER) > 0.5 and rates.sizes.max() >= SHORTEST_HOLD
    if (at_one_rate or mostly_at_one_rate) and not is_ramp(rate):
        if heating > TEMPERATURE_DRIFT:
            return TEMPERATURE_RAMP
        return ONE_RATE if at_one_rate and not _is_transient(stress) else START_UP
    if _is_at_one_stress(rate, stress, others):
        return TEMPERATURE_RAMP if heating > TEMPERATURE_DRIFT else CREEP
    if heating > _RAMP_OF_TEMPERATURE:
        return TEMPERATURE_RAMP
    if _is_transient_at_each_step(rates, stress):
        return START_UP
    creeps = _is_stepped(stress) and _is_transient_at_each_step(Steps.of(stress, _HELD / 2), rate)
    if creeps and not is_programmed(rate, others.get("time")):
        return CREEP
    return _kind_by_name(names) or STEADY


def may_be_creep(rate: Array, stress: Array) -> bool:
    """Rates in even steps make a flow curve, but so does creep that dies away exponentially."""
    return _is_held(stress, JITTER) and not _rise_together(rate, stress, _UNRELATED)


def swings(rate: Array) -> bool:
    """Whether the rate goes to and fro, as in the raw waves of an oscillation."""
    rate = rate[np.isfinite(rate)]
    fast = rate[np.abs(rate) > _SWING * np.abs(rate).max(initial=0)]
    return bool(np.count_nonzero(np.diff(np.sign(fast))) > 1)


def kind_of_sweep(frequency: Array, others: dict[str, Array]) -> str:
    """The Cox-Merz rule needs several frequencies at one temperature."""
    is_heated = spread(others.get("temperature")) > _RAMP_OF_TEMPERATURE
    return COX_MERZ if count_rates(frequency) > 1 and not is_heated else OSCILLATION


def kind_without_rates(others: dict[str, Array], names: list[str]) -> str:
    """The kind of a table that has no flow curve, from the columns by their roles; or nothing."""
    has = others.keys()
    if not has & {"stress", "viscosity", "strain", "compliance", "relaxation"}:
        return ""
    if "viscosity" in has and spread(others.get("temperature")) > TEMPERATURE_DRIFT:
        return TEMPERATURE_RAMP
    at_rest = "shear_rate" in has and not others["shear_rate"].any()
    if "relaxation" in has or at_rest or _is_held(others.get("strain"), _HELD):
        return RELAXATION
    if "compliance" in has or ("strain" in has and _is_held(others.get("stress"), _HELD)):
        return CREEP
    is_history = has & {"strain", "time"} and has & {"stress", "viscosity"} and "" not in has
    return _kind_by_name(names) or (START_UP if is_history else "")


def spread(values: Array | None) -> float:
    known = np.empty(0) if values is None else values[np.isfinite(values)]
    return float(np.ptp(known)) if len(known) else 0.0


def _kind_by_name(names: list[str]) -> str:
    texts = [" ".join(words(_SETTING.sub(" ", name))) for name in names]
    fitting = (k for k, name in _STEP_NAMES.items() if any(re.fullmatch(name, t) for t in texts))
    return next(fitting, "")


def _logs(values: Array) -> Array:
    return np.log(values[np.isfinite(values) & (values > 0)])


def _share_held(values: Array, tolerance: float) -> float:
    logs = np.sort(_logs(values))
    return float(np.mean(np.abs(logs - logs[len(logs) // 2]) <= tolerance)) if len(logs) else 0.0


def _is_held(values: Array | None, tolerance: float) -> bool:
    """A flow curve that is flat near its yield stress still rises at its fast end."""
    if values is None or len(logs := _logs(values)) < _SHORTEST_TRANSIENT:
        return False
    return _share_held(values, tolerance) >= _MOSTLY and logs.max() - np.median(logs) < JITTER


def _is_at_one_stress(rate: Array, stress: Array, others: dict[str, Array]) -> bool:
    """Whether the stress was held. That of a stiff gel may hardly rise, though the rate was set."""
    # Beside a time or a strain, a constant stress need not be as exact to be believed.
    tolerance = JITTER if others.keys() & {"time", "strain"} else _HELD
    if not _is_held(stress, tolerance) or _rise_together(rate, stress):
        return bool((stress == 0).all())
    return _is_held(stress, _CONTROLLED) or not is_programmed(rate, others.get("time"))


def _rise_together(rate: Array, stress: Array, least: float = _CORRELATED) -> bool:
    """On a yield plateau the stress follows the rate, however little. In creep it does not."""
    known = np.isfinite(rate + stress) & (rate > 0)
    rate, stress = rate[known], stress[known]
    if len(rate) <= _SHORTEST_TRANSIENT or not np.ptp(rate) or not np.ptp(stress):
        return False
    x, y = (np.unique(values, return_inverse=True)[1].astype(float) for values in (rate, stress))
    return bool(np.corrcoef(x, y)[0, 1] > least)


def _is_transient(values: Array) -> bool:
    """A large change that goes one way, or over one peak, as scatter does not."""
    logs = _logs(values)
    if len(logs) < _SHORTEST_TRANSIENT:
        return False
    coarse = np.array([part.mean() for part in np.array_split(logs, min(len(logs), 10))])
    return bool(np.ptp(logs) > _TRANSIENT and np.abs(np.diff(coarse)).sum() < 2 * np.ptp(coarse))


def _is_transient_at_each_step(steps: Steps, response: Array) -> bool:
    long = np.flatnonzero(steps.sizes >= _SHORTEST_TRANSIENT).tolist()
    series = [response[steps.members(k)] for k in long]
    # A few scattered repeats often go over one peak, but seldom all one way.
    changing = [
        x for x in series if _is_transient(x) and (len(x) >= _SURE_TRANSIENT or is_monotonic(x))
    ]
    return 2 * sum(map(len, changing)) >= len(response) > 0


def _is_stepped(stress: Array) -> bool:
    """Whether the stress jumps between its levels, which on a yield plateau it does not."""
    steps = Steps.of(stress, _HELD / 2)
    held = steps.logs[steps.sizes >= _SHORTEST_TRANSIENT]
    return len(held) > 1 and bool(np.abs(np.diff(held)).min() > JITTER)
