"""The built-in sections. Write one as name:key=value,key=value.

A length may carry a unit; a bare one is in metres. Angles are in degrees.
"""

from __future__ import annotations

import argparse
import inspect

from ductfem.basics import specs
from ductfem.basics.checks import unknown_name
from ductfem.cli import output

EXAMPLES = """
ductfem shapes
ductfem shapes annulus
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="describe only this shape")
    output.add_output(parser, units=False)


def run(args: argparse.Namespace) -> int:
    from ductfem.shapes.registry import SHAPES

    shapes = sorted(SHAPES.values(), key=lambda shape: shape.name)
    if args.name is not None:
        name = specs.split(args.name)[0].replace("-", "_")
        if name not in SHAPES:
            raise unknown_name("shape", args.name, SHAPES)
        shapes = [SHAPES[name]]
    if args.json:
        listing = {
            shape.name: {
                "summary": shape.summary,
                "parameters": [parameter._asdict() for parameter in shape.parameters],
            }
            for shape in shapes
        }
        output.print_json("shapes", {"shapes": listing})
        return 0
    for shape in shapes:
        keys = (output.key_text(p.name, p.required, p.default) for p in shape.parameters)
        print(f"{shape.name}: {', '.join(keys)}")
        details = (inspect.getdoc(shape.build) or "").partition(">>>")[0].rstrip()
        for line in (details if args.name else shape.summary).splitlines():
            print(f"    {line}".replace("`", "").rstrip())
    if args.name is None:
        print("\nKeys in brackets may be left out. Example: rectangle:width=20mm,height=5mm")
    return 0
