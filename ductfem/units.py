"""Units: a short table for each quantity, so that a symbol never has two meanings.

Values are SI, except that angles are in degrees and rotation speeds in rpm.
"""

from __future__ import annotations

import math
import re
import unicodedata
import warnings
from functools import cache

from ductfem.basics.checks import unknown_name
from ductfem.basics.constants import STANDARD_GRAVITY
from ductfem.errors import DuctfemWarning, InputError

_INCH, _FOOT, _POUND = 0.0254, 0.3048, 0.45359237
_GALLON = 231 * _INCH**3  # US
_BARREL = 42 * _GALLON  # oil
_LBF = _POUND * STANDARD_GRAVITY
_PSI = _LBF / _INCH**2
_LBF_100FT2 = _LBF / (100 * _FOOT**2)
_PREFIXES = {"n": 1e-9, "µ": 1e-6, "m": 1e-3, "c": 1e-2, "d": 0.1, "h": 1e2, "k": 1e3}
_PREFIXES |= {"M": 1e6, "G": 1e9}

_Units = dict[str, float]


def _prefixed(symbol: str, prefixes: str, factor: float = 1.0) -> _Units:
    return {symbol: factor} | {prefix + symbol: _PREFIXES[prefix] * factor for prefix in prefixes}


def _same(factor: float, symbols: str) -> _Units:
    return dict.fromkeys(symbols.split(), factor)


def _per(above: _Units, below: _Units) -> _Units:
    return {f"{a}/{b}": x / y for a, x in above.items() for b, y in below.items()}


_LENGTH = (
    _prefixed("m", "mµcdkn")
    | _same(_INCH, 'in inch inches "')
    | _same(_FOOT, "ft foot feet")
    | _same(1e-6, "micron microns")
)
_AREA = {f"{unit}2": _LENGTH[unit] ** 2 for unit in ("m", "cm", "mm", "µm", "in", "ft")}
_VOLUME = (
    {f"{unit}3": _LENGTH[unit] ** 3 for unit in ("m", "dm", "cm", "mm", "in", "ft")}
    | _prefixed("L", "mµn", 1e-3)
    | {"cc": 1e-6, "gal": _GALLON, "bbl": _BARREL}
)
_MASS = {"kg": 1.0, "g": 1e-3, "mg": 1e-6, "Mg": 1e3, "t": 1e3} | _same(_POUND, "lb lbm")
_PERIOD = _same(1.0, "s sec") | {"min": 60.0} | _same(3600.0, "h hr") | _same(86400.0, "d day")
_PRESSURE = (
    _prefixed("Pa", "kMmµhG")
    | _prefixed("bar", "m", 1e5)
    | {"psi": _PSI, "atm": 101325.0, "N/mm2": 1e6}
    | _prefixed("N/m2", "mkM")
    | _same(_LBF_100FT2, "lbf/100ft2 lb/100ft2 lbs/100ft2 lbf/100sqft lb/100sqft lbs/100sqft")
    | _same(100 * _LBF_100FT2, "lbf/ft2 psf")
    | _same(0.1, "dyn/cm2 dyne/cm2 dynes/cm2 D/cm2")
    | {"gf/cm2": 10 * STANDARD_GRAVITY, "kgf/cm2": 1e4 * STANDARD_GRAVITY}
    | {"mmHg": 133.322387415, "mmH2O": STANDARD_GRAVITY, "cmH2O": 10 * STANDARD_GRAVITY}
)
_BTU, _CALORIE, _RANKINE = 1055.05585262, 4.1868, 5 / 9  # the International Table's
# A scale's degree in kelvin, and its reading at absolute zero.
_SCALES = {"K": (1.0, 0.0), "degR": (_RANKINE, 0.0), "°R": (_RANKINE, 0.0)}
_SCALES |= dict.fromkeys(("degC", "°C", "C"), (1.0, -273.15))
_SCALES |= dict.fromkeys(("degF", "°F", "F"), (_RANKINE, -459.67))


def _per_degree(above: _Units, below: _Units) -> _Units:
    """Written with two slashes, as W/m/K, or with one, as W/(m.K)."""
    return {
        f"{unit}{joint}{degree}": factor / size
        for unit, factor in _per(above, below).items()
        for degree, (size, _) in _SCALES.items()
        for joint in "/."
    }


_BTU_PER_HOUR = _same(_BTU / 3600, "Btu/h Btu/hr")

# The first unit of each quantity is the one that the library works in.
_QUANTITIES: dict[str, _Units] = {
    "dimensionless": {"": 1.0, "%": 0.01},
    "length": _LENGTH,
    "area": _AREA,
    "volume": _VOLUME,
    "mass": _MASS,
    "time": _PERIOD | _prefixed("s", "mµ"),
    "angle": _same(1.0, "deg ° degree degrees") | {"rad": 180 / math.pi},
    "velocity": _per(_LENGTH, _PERIOD),
    "flow_rate": _per(_VOLUME, _PERIOD)
    | {"gpm": _GALLON / 60, "bpm": _BARREL / 60, "bpd": _BARREL / 86400, "lpm": 1e-3 / 60},
    "mass_flow_rate": _per(_MASS, _PERIOD),
    "pressure": _PRESSURE,
    "stress": _PRESSURE,
    "pressure_gradient": _per(_PRESSURE, _LENGTH | {"100ft": 100 * _FOOT, "100m": 100.0})
    | {"psi/1000ft": _PSI / (1000 * _FOOT), "N/m3": 1.0},
    "viscosity": _prefixed("Pa.s", "mµcdk")
    | _prefixed("P", "c", 0.1)
    | {"poise": 0.1, "centipoise": 1e-3, "cps": 1e-3, "Pa.sec": 1.0}
    | _prefixed("N.s/m2", "m")
    | {"lbf.s/100ft2": _LBF_100FT2, "lbf.s/ft2": 100 * _LBF_100FT2},
    "consistency": _prefixed("Pa.s^n", "mk")
    | _same(_LBF_100FT2, "lbf.s^n/100ft2 lb.s^n/100ft2")
    | {"lbf.s^n/ft2": 100 * _LBF_100FT2, "dyn.s^n/cm2": 0.1, "eq.cP": 1e-3},
    "shear_rate": _same(1.0, "1/s /s s^-1 1/sec sec^-1 1/seg") | {"1/min": 1 / 60},
    "rotation_speed": _same(1.0, "rpm 1/min min^-1 r/min rev/min tr/min U/min UpM")
    | {"rad/s": 30 / math.pi},
    "density": _per(_MASS, _VOLUME) | {"ppg": _POUND / _GALLON, "sg": 1e3},
    "force_per_length": _prefixed("N/m", "mkM") | {"lbf/ft": _LBF / _FOOT},
    "inverse_stress_squared": _same(1.0, "1/Pa2 /Pa2 Pa^-2"),
    "frequency": _prefixed("Hz", "k") | _same(1 / math.tau, "rad/s rad/sec rad.s^-1"),
    "conductivity": _per_degree({"W": 1.0}, {"m": 1.0, "cm": 0.01})
    | _per_degree(_BTU_PER_HOUR, {"ft": _FOOT})
    | _per_degree({"Btu": _BTU / 3600}, _same(_FOOT, "h.ft hr.ft")),
    "heat_capacity": _per_degree(
        _prefixed("J", "k") | _prefixed("cal", "k", _CALORIE) | {"Btu": _BTU},
        {unit: _MASS[unit] for unit in ("kg", "g", "lb", "lbm")},
    ),
}
# These are only printed, so a column headed W is not taken for a power. SI, then the oilfield's.
_PRINTED = {
    "power": {"W": 1.0, "Btu/h": _BTU / 3600},
    "heat_transfer_coefficient": {
        "W/m2/K": 1.0,
        "Btu/h/ft2/degF": _BTU / 3600 / _FOOT**2 / _RANKINE,
    },
}
# Spellings that count only in exactly this case: "MPA.S" in a header means mPa.s.
_CASE_SENSITIVE = {"viscosity": {"MPas": 1e6}, "consistency": {"MPasn": 1e6}}
# The prefixes whose capital is something else: mega, and the N of normal litres or newton metres.
_SMALL_PREFIX = re.compile(r"(?<![^/])(?:m(?=[mLPNg]|bar|s$)|n(?=[mL]))")
# Text in capitals has lost its case. The mega reading of these is rare or unheard of.
_MILLI_IN_CAPITALS = re.compile(r"MM|MS|MBAR|MPAS|ML/(?:MIN|S)")
# What is read as milli, though mega may have been meant: its spellings, and the two units.
_MAY_BE_MEGA = {
    "viscosity": (r"(?!.Pas)(?i:mpas)", "mPa.s", "MPa.s"),
    "consistency": (r"(?!.Pasn)(?i:mpasn)", "mPa.s^n", "MPa.s^n"),
    "flow_rate": (r"ML/\w+", "millilitres (mL)", "megalitres (1000 m3)"),
    "density": (r"mg/[mM]3", "milligrams (far lighter than air)", "Mg/m3"),
}
_OILFIELD = {
    "length": "in",
    "area": "in2",
    "volume": "bbl",
    "velocity": "ft/min",
    "flow_rate": "gpm",
    "pressure": "psi",
    "stress": "lbf/100ft2",
    "pressure_gradient": "psi/ft",
    "viscosity": "cP",
    "consistency": "lbf.s^n/100ft2",
    "density": "ppg",
    "force_per_length": "lbf/ft",
    "conductivity": "Btu/h/ft/degF",
    "heat_capacity": "Btu/lb/degF",
}
_COLDEST_LIKELY = 250  # K; a bare temperature below this was probably meant in degrees
SYSTEMS = ("si", "oilfield")
QUANTITIES = tuple(_QUANTITIES)

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(.*)", re.DOTALL)
_FRACTION = re.compile(r"(?:(\d{1,6})[ -])?(\d{1,6})/([1-9]\d{0,5})\s*([^\d\s.,].*)")


def _spelling(unit: str) -> str:
    """One spelling for Pa·s, Pa s, Pa-s and Pa*s; for m³ and m^3; for µ, μ and u."""
    text = unicodedata.normalize("NFKC", unit).replace("−", "-")
    text = re.sub("[μΜ]", "u", text)
    return re.sub(r"[\s.·⋅•∙*^(){}_]|-(?!\d)", "", text)


@cache
def _by_lower_case(quantity: str) -> dict[str, _Units]:
    index: dict[str, _Units] = {}
    for unit, factor in _QUANTITIES[quantity].items():
        index.setdefault(_spelling(unit).lower(), {})[_spelling(unit)] = factor
    return index


def _meanings(unit: str, quantity: str) -> _Units:
    spelling = _spelling(unit)
    if unit.strip() and not spelling:
        return {}
    found = _by_lower_case(quantity).get(spelling.lower(), {})
    exact = found | _CASE_SENSITIVE.get(quantity, {})
    return {spelling: exact[spelling]} if spelling in exact else found


def _changes_a_prefix(written: str, known: str) -> bool:
    """Whether a known unit, written in another case, has become a different one: Mm, ML/d."""
    for prefix in _SMALL_PREFIX.finditer(known):
        rest = written[prefix.start() :]
        in_capitals = written.isupper() or rest.startswith("MM")
        per_millilitre = written.isupper() and prefix.start() > 0 and rest == "ML"
        if rest[0].isupper() and not (
            per_millilitre or (in_capitals and _MILLI_IN_CAPITALS.match(rest))
        ):
            return True
    return False


def quantities_of(unit: str) -> list[str]:
    """The quantities that `unit` can measure; empty if it is not a known unit."""
    return [quantity for quantity in _QUANTITIES if _meanings(unit, quantity)]


def unit_factor(unit: str, quantity: str, *, name: str | None = None) -> float:
    """The size of `unit` in SI. Letter case is forgiven where it cannot change the meaning.

    >>> unit_factor("mPa·s", "viscosity")
    0.001
    """
    meanings = _meanings(unit, quantity)
    start = f"{name}: " if name else ""
    if len(meanings) == 1:
        [(known, factor)] = meanings.items()
        if not _changes_a_prefix(_spelling(unit), known):
            return factor
        capital = "ML is megalitres" if "mL" in known else "M is mega and m is milli"
        capital = "N is not nano" if known[0] == "n" else capital
        raise InputError(
            f"{start}the unit {unit!r} is ambiguous, since {capital}; write {known} if that is "
            f"meant, or use {display_unit(quantity)}"
        )
    if meanings:
        raise InputError(f"{start}the unit {unit!r} is ambiguous; write {' or '.join(meanings)}")
    wanted = quantity.replace("_", " ")
    examples = dict.fromkeys(display_unit(quantity, system) for system in SYSTEMS)
    cure = f"use a unit of {wanted} such as {' or '.join(examples)}"
    if quantity == "dimensionless":
        wanted, cure = "a pure number", "give it without a unit"
    if others := quantities_of(unit):
        actual = others[0].replace("_", " ")
        raise InputError(f"{start}{unit!r} is a unit of {actual}, not of {wanted}; {cure}")
    raise InputError(f"{start}unknown unit {unit!r}; {cure}")


def case_doubt(unit: str, quantity: str) -> str:
    """A warning for a unit that someone may have meant in another letter case; or nothing."""
    spellings, taken, other = _MAY_BE_MEGA.get(quantity, ("", "", ""))
    if not taken or not re.fullmatch(spellings, _spelling(unit)):
        return ""
    si = display_unit(quantity)
    return f"{unit!r} is read as {taken}, not as {other}; mind the letter case, or use {si}"


def parse_quantity(text: str, quantity: str, *, name: str | None = None) -> float:
    """A number with an optional unit, in SI. `name` is what the messages call it.

    >>> parse_quantity("2.5in", "length"), parse_quantity("1/2 in", "length")
    (0.0635, 0.0127)
    """
    name = name or quantity.replace("_", " ")
    text = text.strip().replace("−", "-")
    if re.match(r"[+-]?[\d.]*,\d", text):
        raise InputError(
            f"{name}: {text!r} is ambiguous; write a decimal point and no thousands separator"
        )
    if quantity == "length" and (match := _FRACTION.fullmatch(text)):
        number, unit = int(match[1] or 0) + int(match[2]) / int(match[3]), match[4]
    elif (match := _NUMBER.fullmatch(text)) and not re.match(r"(?!1/\D)[\d.]", match[2]):
        number, unit = float(match[1]), match[2]
    else:
        example = f"2.5 {display_unit(quantity)}".strip()
        raise InputError(f"{name}: {text!r} is not a number; write it like {example!r}")
    value = number * unit_factor(unit, quantity, name=name) if unit else number
    if doubt := case_doubt(unit, quantity):
        warnings.warn(f"{name}: {doubt}", DuctfemWarning, stacklevel=2)
    if not math.isfinite(value):
        raise InputError(f"{name}: {text!r} is too large; give a finite number")
    return value


def parse_temperature(text: str, *, name: str = "temperature") -> float:
    """In kelvin, which a bare number is.

    >>> parse_temperature("20degC"), round(parse_temperature("68 °F"), 9)
    (293.15, 293.15)
    """
    match = _NUMBER.fullmatch(text.strip().replace("−", "-"))
    scales = {_spelling(unit).lower(): scale for unit, scale in _SCALES.items()}
    if not match or (unit := _spelling(match[2] or "K").lower()) not in scales:
        raise InputError(f"{name}: {text!r} is not a temperature; write 20degC, 68degF or 293K")
    size, zero = scales[unit]
    kelvin = (float(match[1]) - zero) * size
    if not 0 < kelvin < math.inf:
        raise InputError(f"{name} is {kelvin:g} K; give one above absolute zero, such as 20degC")
    if not match[2] and kelvin < _COLDEST_LIKELY:
        doubt = f"{name}: {text!r} is read as kelvin; write {match[1]}degC if that is meant"
        warnings.warn(doubt, DuctfemWarning, stacklevel=2)
    return kelvin


def temperature_in(kelvin: float, unit: str) -> float:
    size, zero = _SCALES[unit]
    return kelvin / size + zero


def display_unit(quantity: str, system: str = "si") -> str:
    """The unit in which `system` prints a quantity."""
    if system not in SYSTEMS:
        raise unknown_name("system of units", system, SYSTEMS)
    si = next(iter(_QUANTITIES[quantity]))
    return _OILFIELD.get(quantity, si) if system == "oilfield" else si


def from_si(value: float, quantity: str, system: str = "si") -> tuple[float, str]:
    """An SI value in the units of `system`, with the unit's symbol.

    >>> from_si(0.0508, "length", "oilfield")
    (2.0, 'in')
    """
    if quantity in _PRINTED:
        unit, factor = list(_PRINTED[quantity].items())[SYSTEMS.index(system)]
        return value / factor, unit
    unit = display_unit(quantity, system)
    return value / _QUANTITIES[quantity][unit], unit
