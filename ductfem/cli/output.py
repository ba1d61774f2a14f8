"""What commands print: aligned tables, or JSON."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import Any

from ductfem.basics.plain_text import one_line
from ductfem.files.json_format import dumps
from ductfem.units import SYSTEMS

_LONGEST_RULE = 60  # a rule under a column of sentences would wrap


def add_output(parser: argparse.ArgumentParser, *, units: bool = True) -> argparse._ArgumentGroup:
    """Add `--json` and `--units`. Returns their group, for a command's own output options."""
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print JSON, in SI units")
    if units:
        group.add_argument(
            "--units",
            type=str.lower,
            choices=SYSTEMS,
            default="si",
            help="the units of tables and figures (default: si)",
        )
    return group


def print_table(rows: Iterable[Sequence[object]], header: Sequence[str] | None = None) -> None:
    """Print rows in aligned columns. An empty row is a blank line."""
    table = [[one_line(cell) for cell in row] for row in ([header, *rows] if header else rows)]
    # The last cell of a row may run on, so it sets no width unless there is a header.
    measured = table if header else [row[:-1] for row in table]
    widths = [max(map(len, column)) for column in zip_longest(*measured, fillvalue="")]
    if header:
        table.insert(1, ["-" * min(width, _LONGEST_RULE) for width in widths])
    for row in table:
        print("  ".join(map(str.ljust, row, [*widths, 0])).rstrip())


def print_json(kind: str, fields: Mapping[str, Any]) -> None:
    """Print `fields` as a versioned JSON document of the given kind."""
    print(dumps(kind, fields))


def save_plot(path: str, draw: Callable[[Any], object]) -> None:
    """Call `draw` on new axes and write the figure to `path`."""
    from ductfem.plotting.figure import offscreen_axes, save_figure

    ax = offscreen_axes()
    draw(ax)
    save_figure(ax, path)


def key_text(name: str, required: bool, default: object) -> str:
    """A key of a spec, as the listings show it."""
    if required:
        return name
    value = f"{default:g}" if isinstance(default, float) else default
    return f"[{name}]" if value is None else f"[{name}={value}]"
