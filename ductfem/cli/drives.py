"""The options that drive a flow in time: a step, a sinusoid or a measured waveform."""

from __future__ import annotations

import argparse
import math
import os
import re
from typing import Any, NamedTuple

from ductfem.basics import specs
from ductfem.basics.checks import exactly_one, positive, unknown_name
from ductfem.cli import options
from ductfem.errors import InputError
from ductfem.units import parse_quantity

_SINE_KEYS = ("mean", "amplitude", "frequency", "period", "phase")
_FILE_OPTIONS = ("column", "sheet", "decimal")


class Drive(NamedTuple):
    """`name` and `value` are an argument of `transient`; `record` says the same in JSON."""

    name: str
    value: Any
    record: Any
    text: str
    period: float | None = None  # of a sinusoid
    end: float | None = None  # of a table


def add_drive(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "what drives the flow",
        "Give one. DRIVE is a value that holds from time 0; or\n"
        "sine:amplitude=A,frequency=F[,mean=M,phase=DEGREES], with period=T for F if you like;\n"
        "or a table with a header like 'time (s)' and 'flow rate (mL/s)'. A bare number is SI.",
    )
    for name, (_, text) in options.DRIVING.items():
        group.add_argument(options.flag(name), metavar="DRIVE", help=text)
    group.add_argument("--column", metavar="NAME", help="the table's column of values")
    group.add_argument("--sheet", metavar="NAME", help="the workbook's sheet")
    group.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="the table's . or ,")
    options.add_duct(parser, needs_density=True)


def get_drive(args: argparse.Namespace) -> Drive:
    flag, text = exactly_one(**{options.flag(n): getattr(args, n) for n in options.DRIVING})
    given = flag[2:].replace("-", "_")
    name, per_unit = in_solver_terms(given, args)
    kind = options.DRIVING[given][0]
    is_sine = text.partition(":")[0].strip().lower() == "sine"
    if not is_sine and _is_table(text):
        return _measured(text, given, args)
    for option in options.given(args, *_FILE_OPTIONS):
        raise InputError(f"{options.flag(option)} applies to a table of values; omit it")
    if is_sine:
        return _sinusoid(name, specs.split(text)[1], kind, per_unit)
    value = per_unit * parse_quantity(text, kind, name=flag)
    return Drive(name, value, value, f"{value:.6g}")


def in_solver_terms(given: str, args: argparse.Namespace) -> tuple[str, float]:
    """The solver's name for a driving quantity, and the factor that converts it."""
    if given != "pressure_drop":
        return given, 1.0
    if args.length is None:
        raise InputError("a pressure drop needs the length of the duct; add --length")
    return "pressure_gradient", 1 / positive("--length", args.length)


def _is_table(text: str) -> bool:
    """A missing file is still a file, so that the message says that it is missing."""
    if re.search(r"(?i)\.(csv|tsv|txt|dat|xlsx?)$", text):
        return True
    if re.match(r"\s*[-+−]?[.,]?\d", text):
        return os.path.isfile(text)
    if not options.is_file(text):
        raise InputError(
            f"{text!r} is not a value or a file; a sinusoid is sine:amplitude=A,frequency=F"
        )
    return True


def _measured(path: str, given: str, args: argparse.Namespace) -> Drive:
    from ductfem.readers.waveforms import read_waveform

    length = args.length if given == "pressure_drop" else None
    found = read_waveform(path, given, length=length, **options.given(args, *_FILE_OPTIONS))
    times, values = found
    text = (
        f"{values.min():.6g} to {values.max():.6g}, at {len(times)} times from {times[0]:g} to "
        f"{times[-1]:g} s in {path}"
    )
    return Drive(found.quantity, found, {"file": path, **found._asdict()}, text, end=times[-1])


def _sinusoid(name: str, texts: dict[str, str], kind: str, per_unit: float) -> Drive:
    specs.check_keys("sine", texts, _SINE_KEYS, ["amplitude"])
    if ("frequency" in texts) == ("period" in texts):
        raise InputError("a sine needs one of frequency and period; add one, as in frequency=2Hz")

    def read(key: str, quantity: str) -> float:
        return parse_quantity(texts.get(key, "0"), quantity, name=key)

    if "period" in texts:
        period = positive("period", read("period", "time"))
    else:
        period = 1 / positive("frequency", read("frequency", "frequency"))
    mean, amplitude = per_unit * read("mean", kind), per_unit * read("amplitude", kind)
    phase = read("phase", "angle")

    def value(time: float) -> float:
        return mean + amplitude * math.sin(math.tau * time / period + math.radians(phase))

    record = {"mean": mean, "amplitude": amplitude, "period": period, "phase": math.radians(phase)}
    shift = f" + {phase:g} deg" if phase else ""
    text = f"{mean:.6g} + {amplitude:.6g} sin(2 pi t / {period:.6g} s{shift})"
    return Drive(name, value, record, text, period)


def get_start(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword argument of `solve` for the steady flow before time 0, or none."""
    if args.start is None:
        return {}
    key, equals, text = args.start.partition("=")
    if not equals:
        raise InputError(f"--start {args.start!r} is not QUANTITY=VALUE; write flow-rate=2L/min")
    if (given := key.strip().lower().replace("-", "_")) not in options.DRIVING:
        known = [name.replace("_", "-") for name in options.DRIVING]
        raise unknown_name("quantity for --start", key, known)
    name, per_unit = in_solver_terms(given, args)
    return {name: per_unit * parse_quantity(text, options.DRIVING[given][0], name="--start")}
