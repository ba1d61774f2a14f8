"""The fluid models. Write one as name:key=value,key=value.

A value may carry a unit; a bare one is SI. A yield-stress fluid is solved exactly, unless
papanastasiou=M (seconds) asks for regularization. 'ductfem fit' makes a fluid from data.
"""

from __future__ import annotations

import argparse

from ductfem.cli import output

EXAMPLES = """
ductfem fluids
ductfem fluids herschel-bulkley --json
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="describe only this model")
    output.add_output(parser, units=False)


def run(args: argparse.Namespace) -> int:
    from ductfem.fluids.base import MODELS, SI_UNITS
    from ductfem.fluids.parsing import model_named

    models = list(MODELS.values()) if args.name is None else [model_named(args.name)]
    if args.json:
        listing = {
            model._name: {
                "law": model._law,
                "parameters": [
                    {
                        "name": p.name,
                        "quantity": p.quantity,
                        "required": p.default is None,
                        "default": p.default,
                    }
                    for p in model._parameters()
                ],
            }
            for model in models
        }
        output.print_json("fluids", {"fluids": listing})
        return 0
    for model in models:
        keys = (
            output.key_text(p.name, p.default is None, p.default)
            + (f" ({SI_UNITS[p.quantity]})" if SI_UNITS[p.quantity] else "")
            for p in model._parameters()
        )
        print(f"{model._name}: {', '.join(keys)}\n    {model._law}")
    if args.name is None:
        print("\nKeys in brackets may be left out. Example: bingham:yield_stress=5,viscosity=20cP")
    return 0
