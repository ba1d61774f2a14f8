"""The flow in every link of a network, and the pressure at every node.

The table has a row for each link. Its columns 'from' and 'to' name the nodes, and the others are
those of 'ductfem series'. Losses at junctions are left out, unless a link has a loss coefficient.
"""

from __future__ import annotations

import argparse
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

from ductfem.basics.checks import unknown_name
from ductfem.cli import duct_options, options
from ductfem.errors import InputError
from ductfem.presentation import ducts
from ductfem.presentation.summaries import fluid_rows
from ductfem.tables.named_columns import name_key
from ductfem.units import parse_quantity

EXAMPLES = """
ductfem network examples/manifold.csv --fluid bingham:yield_stress=40,viscosity=0.8 \\
    --inflow feed=2L/min --pressure 'out*=0' --plot manifold.png
ductfem network examples/manifold.csv --fluid bingham:yield_stress=40,viscosity=0.8 \\
    --pressure feed=30mbar 'out*=0' --save links.csv
"""
_CONDITIONS = {
    "pressure": ("pressure", "the pressure at a node: inlet=2bar"),
    "inflow": ("flow_rate", "what enters at a node, or leaves if it is negative: feed=5L/min"),
}
# A longer table goes to a file, and not to the screen.
_MOST_ROWS = 200


def add_arguments(parser: argparse.ArgumentParser) -> None:
    duct_options.add_table(parser, "links")
    group = parser.add_argument_group(
        "what drives the flow",
        "Give at least one pressure. NODE may be a list (a,b) or a pattern ('out*').",
    )
    for name, (_, text) in _CONDITIONS.items():
        group.add_argument(
            f"--{name}", nargs="+", action="extend", default=[], metavar="NODE=VALUE", help=text
        )
    duct_options.add_results(parser, plot="the flows and pressures", table="the links")


def run(args: argparse.Namespace) -> int:
    from ductfem.ducts.networks.network import solve_network

    fluid, entries = options.get_fluid(args), duct_options.get_entries(args, with_nodes=True)
    nodes = {name_key(node): node for entry in entries for node in entry.nodes}
    inputs = {f"{name}s": _values(name, getattr(args, name), nodes) for name in _CONDITIONS}
    settings: dict[str, Any] = inputs | options.given(args, "density", "rtol")
    flow = solve_network([(*entry.nodes, entry.segment) for entry in entries], fluid, **settings)
    flow = replace(flow, names=tuple(entry.label for entry in entries))
    summary = [*fluid_rows(fluid), (), *ducts.network_rows(flow, args.units)]
    tables = []
    if len(entries) <= _MOST_ROWS:
        tables = [ducts.link_table(flow, args.units), ducts.node_table(flow, args.units)]
    else:
        summary.append(("each link", "is in --json, or in --save FILE.csv"))
    document = {"inputs": settings, **ducts.network_document(flow)}
    duct_options.report(args, flow, "network", document, [(summary, None), *tables])
    return 0


def _values(name: str, texts: list[str], nodes: dict[str, str]) -> dict[str, float]:
    """`nodes` are by their keys."""
    values: dict[str, float] = {}
    for text in texts:
        names, _, value = text.rpartition("=")
        if not names.strip():
            raise InputError(
                f"--{name} {text!r} is not NODE=VALUE; write it like inlet={text or 0}"
            )
        number = parse_quantity(value, _CONDITIONS[name][0], name=f"--{name} {names}")
        for node in _nodes_named(names.strip(), nodes):
            if values.setdefault(node, number) != number:
                raise InputError(f"node {node!r} is given two {name}s; give it one")
    return values


def _nodes_named(names: str, nodes: dict[str, str]) -> list[str]:
    found = []
    for name in [names] if name_key(names) in nodes else map(str.strip, names.split(",")):
        key = name_key(name)
        matches = [key] if key in nodes else [each for each in nodes if fnmatchcase(each, key)]
        if not matches:
            raise unknown_name("node", name, list(nodes.values())[:_MOST_ROWS])
        found += [nodes[each] for each in matches]
    return found
