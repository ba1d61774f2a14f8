"""Finds the command, runs it, and turns its errors and warnings into plain lines.

A command is a module of this package, listed in `COMMANDS`, with `add_arguments(parser)`,
`run(args) -> int` and `EXAMPLES`. Its docstring opens its help.
"""

from __future__ import annotations

import argparse
import atexit
import gc
import os
import re
import shlex
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from textwrap import dedent, indent
from typing import Any, NoReturn

from ductfem.basics.checks import unknown_name
from ductfem.basics.plain_text import one_line
from ductfem.basics.version import VERSION
from ductfem.cli.streams import readable
from ductfem.errors import ConvergenceError, DuctfemError, DuctfemWarning, InputError

COMMANDS = {
    "params": "Kozicki's geometric parameters a and b of a section",
    "solve": "the flow of a fluid along a duct",
    "compare": "finite elements beside Kozicki's method and other shortcuts",
    "series": "tapers and straight segments one after another, from a table",
    "network": "segments that meet at nodes, from a table of links",
    "transient": "start-up, cessation, or any flow that changes in time",
    "periodic": "the settled cycle of a pulsating flow",
    "show": "a section's size and boundary names, and its outline",
    "shapes": "the built-in sections and their parameters",
    "fluids": "the fluid models and their parameters",
    "fit": "a fluid from rheometer or capillary data",
    "verify": "recompute the published tables and exact solutions",
    "converge": "a convergence study in mesh size, order or regularization",
    "sweep": "many cases, to one table",
}
BAD_INPUT = 2
NOT_CONVERGED = 3
# What a shell reports for a process that SIGINT or SIGPIPE ended.
_INTERRUPTED = 130
_PIPE_CLOSED = 141


class _StoreOnce(argparse.Action):
    """Refuses a repeated option, where argparse would silently keep the last."""

    def __call__(
        self, parser: Any, namespace: argparse.Namespace, values: Any, option: str | None = None
    ) -> None:
        if self.dest in parser.given:
            raise InputError(f"{option} is given twice; give it once")
        parser.given.add(self.dest)
        setattr(namespace, self.dest, values)


class _Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str | None, examples: str) -> None:
        super().__init__(
            prog=prog,
            description=description,
            epilog="examples:\n" + indent(dedent(examples).strip("\n"), "  "),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        self.given: set[str] = set()
        self.register("action", None, _StoreOnce)
        # "-1e3" and "-5mm" are values, not options.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")

    def _get_value(self, action: argparse.Action, text: str) -> Any:
        # argparse would replace the message of an InputError, which is a ValueError.
        try:
            return action.type(text) if callable(action.type) else text
        except InputError:
            raise
        except (ValueError, argparse.ArgumentTypeError):
            return super()._get_value(action, text)

    def _check_value(self, action: argparse.Action, value: Any) -> None:
        if action.choices is not None and value not in action.choices:
            name = action.option_strings[0] if action.option_strings else action.dest
            raise unknown_name(name, value, map(str, action.choices))

    def shorten_usage(self) -> None:
        """Positionals first: placed last, as argparse has them, a list option would take them."""
        formatter = self._get_formatter()
        for actions in (self._get_positional_actions(), self._get_optional_actions()):
            needed = [action for action in actions if action.required or not action.option_strings]
            formatter.add_usage(None, needed, [], prefix="")
        parts = formatter.format_help().split(self.prog)
        self.usage = " ".join(" ".join([self.prog, *parts, "[options]"]).split())

    def parse(self, words: Sequence[str]) -> argparse.Namespace:
        # First, so that a misspelt required option is not reported as a missing one.
        known = self._option_string_actions
        for word in words:
            if word == "--":
                break
            if word == "--zone" and word not in known:
                raise InputError(f"{self.prog} cannot take zones; only 'solve' and 'show' do")
            if word.startswith("--") and word.partition("=")[0] not in known:
                raise unknown_name("option", word.partition("=")[0], known)
        args, extra = self.parse_known_args(words)
        if extra:
            self.error(f"unexpected {shlex.join(extra)}; put quotes round a value with a space")
        return args


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    if argv is None:
        # Solves use one thread anyway, and starting BLAS's pools takes time.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        # Python's last search for garbage, as it exits, takes a tenth of a short command's time.
        atexit.register(gc.freeze)
    with readable(sys.stdout), readable(sys.stderr):
        return _exit_status(list(sys.argv[1:] if argv is None else argv))


def _exit_status(words: list[str]) -> int:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", DuctfemWarning)
            status = _run(words)
        sys.stdout.flush()
        return status
    except SystemExit as stop:
        return int(stop.code or 0)
    except ConvergenceError as error:
        return _fail(error, NOT_CONVERGED)
    except MemoryError:
        return _fail("out of memory; loosen --rtol or lower --max-unknowns", NOT_CONVERGED)
    except DuctfemError as error:
        return _fail(error, BAD_INPUT)
    except BrokenPipeError:
        # Otherwise Python complains again as it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        return _fail(f"{where}{error.strerror or error}", BAD_INPUT)
    except KeyboardInterrupt:
        return _fail("interrupted", _INTERRUPTED)


def _run(words: list[str]) -> int:
    if not words or words[0].startswith("-"):
        overview = _overview()
        overview.parse(words[:1])
        overview.error("no command is given")
    name, *rest = words
    if name not in COMMANDS:
        raise unknown_name("command", name, COMMANDS)
    command = import_module(f"ductfem.cli.{name}")
    parser = _Parser(f"ductfem {name}", command.__doc__, command.EXAMPLES)
    command.add_arguments(parser)
    parser.shorten_usage()
    told: list[str] = []

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if "missing from font" in str(message):  # matplotlib says so for each character
            message = "the font lacks some characters of a name, so figures show boxes for them"
        if (line := one_line(message)) not in told:
            told.append(line)
            print(f"ductfem: warning: {line}", file=sys.stderr)

    warnings.showwarning = show
    args = parser.parse(rest)
    args.command_line, args.warnings = shlex.join(["ductfem", *words]), told
    return int(command.run(args))


def _overview() -> _Parser:
    listing = "\n".join(f"  {name:11}{summary}" for name, summary in COMMANDS.items())
    parser = _Parser(
        "ductfem",
        "Laminar flow of non-Newtonian fluids along ducts of any cross section.\n\n"
        f"commands:\n{listing}",
        """
        ductfem params rectangle:width=2,height=1
        ductfem compare annulus:inner_radius=5cm,outer_radius=10cm,eccentricity=0.6 \\
            --fluid power-law:consistency=0.4,n=0.6 --flow-rate 300gpm
        ductfem solve --help
        """,
    )
    parser.usage = "ductfem COMMAND [options]"
    parser.add_argument("--version", action="version", version=f"ductfem {VERSION}")
    return parser


def _fail(cause: object, status: int) -> int:
    print(f"ductfem: error: {one_line(cause)}", file=sys.stderr)
    return status
