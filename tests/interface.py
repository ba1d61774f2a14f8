"""The public interface as a set of short lines, each something that a program can rely on.

Run at a release, `python tests/interface.py` prints the lines to add to
data/released_interface.txt. No line is ever taken out of that file.
"""

import dataclasses
import inspect
import tempfile
import warnings
from importlib import import_module
from pathlib import Path

from command_line import run, run_json

import ductfem as df
from ductfem.cli.dispatch import COMMANDS, _Parser

EXAMPLES = Path(__file__).parents[1] / "examples"
PIPE = "circle:radius=0.01"
MUD = "--fluid bingham:yield_stress=1,viscosity=1"
RUNS = [
    f"show {PIPE}",
    f"params {PIPE}",
    f"solve {PIPE} {MUD},papanastasiou=100 --pressure-drop 900 --length 1 --density 1 --nusselt "
    "--regularization-error --rtol 1e-2",
    f"solve {PIPE} --fluid newtonian:viscosity=1e-3 --mean-velocity 1 --density 1000",
    f"compare {PIPE} {MUD} --pressure-drop 900 --length 1 --density 1 --rtol 1e-2",
    f"converge {PIPE} --fluid newtonian:viscosity=1 --flow-rate 1 --vary order",
    "shapes",
    "fluids",
    "verify --quick",
    f"fit '{EXAMPLES / 'melt_rheometer.csv'}' --model cross",
    f"fit '{EXAMPLES / 'melt_rheometer.csv'}'",
    f"fit '{EXAMPLES / 'mud_viscometer.csv'}' --list",
    f"fit '{EXAMPLES / 'paste_capillary.csv'}' --model power-law --bagley --mooney",
]


def _arguments(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name.startswith("_") or each.name == "self":
            continue
        position = "" if each.kind is each.KEYWORD_ONLY else f"{place}:"
        default = "" if each.default is each.empty else f"={each.default!r}"
        stars = {each.VAR_KEYWORD: "**", each.VAR_POSITIONAL: "*"}.get(each.kind, "")
        yield f"argument {name} {stars or position}{each.name}{default}"


def _members(name, kind, instance=None):
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for member in {*dir(kind), *fields, *getattr(instance, "__dict__", ())}:
        if member.startswith("_") or hasattr(Exception, member):
            continue
        yield f"attribute {name}.{member}"
        if inspect.isfunction(method := getattr(kind, member, None)):
            yield from _arguments(f"{name}.{member}", method)


def names():
    found = {name: getattr(df, name) for name in df.__all__}
    for name, module in list(found.items()):
        if inspect.ismodule(module):
            found |= {f"{name}.{each}": getattr(module, each) for each in module.__all__}
    for name, value in found.items():
        yield f"name {name}"
        if inspect.isclass(value):
            yield from _members(name, value)
            yield from (
                f"base {name} {base.__name__}"
                for base in value.__mro__[1:]
                if base in found.values() or issubclass(base, Exception)
            )
        if inspect.isfunction(value) or dataclasses.is_dataclass(value):
            yield from _arguments(name, value)


def _results():
    """One of each kind of result, by the name of the function that gives it."""
    pipe, water = df.shapes.circle(0.01), df.fluids.Newtonian(1e-3)
    flow = df.solve(pipe, water, mean_velocity=0.01)
    duct, tools = df.kozicki.Duct(0.25, 0.75, 0.025, area=0.00785), df.engineering
    thinning = [df.fluids.PowerLaw(1, n) for n in (0.5, 1)]
    rates = [1.0, 2.0, 4.0, 8.0]
    (tubes,) = df.read_measurements(EXAMPLES / "paste_capillary.csv")
    columns = {k: getattr(tubes, k) for k in ("diameter", "length", "flow_rate", "pressure_drop")}
    gradients = [1.0, 2.0, 4.0, 8.0]
    ellis = df.fluids.Ellis(1, 0.05, 3)
    means = df.kozicki.approximate(duct, ellis, pressure_gradient=gradients).mean_velocity
    measured = {"pressure_gradient": gradients, "mean_velocity": means}
    filtrate = {"pressure_drop": 1e5, "time": [30, 110, 240], "volume": [0.1, 0.2, 0.3]}
    return {
        "wall_stress": flow.wall_stress(),
        "geometric_parameters": df.geometric_parameters(pipe),
        "compare": df.compare(pipe, water, mean_velocity=0.01),
        "converge": df.converge(pipe, water, flow_rate=1, vary="order"),
        "flow_curve": df.flow_curve(pipe, water),
        "best_fit_parameters": df.best_fit_parameters(pipe, thinning),
        "nusselt": df.nusselt(flow),
        "transition": df.transition(pipe, water, density=1000),
        "fit": df.fit(rates, rates, "newtonian"),
        "read_measurements": tubes,
        "capillary": df.rheometry.capillary(**columns, bagley=True, mooney=True),
        "fit_shape": df.rheometry.fit_shape(ellis, hydraulic_radius=0.025, **measured),
        "flow_regime": tools.flow_regime(flow, density=1000),
        "jet": tools.jet(flow),
        "normal_stress": tools.normal_stress(duct, water, density=1, flow_rate=rates, jet_area=1),
        "packed_bed": tools.packed_bed(water, porosity=0.4, permeability=1, pressure_gradient=1),
        "fit_filter": tools.fit_filter(water, area=2, concentration=20, **filtrate),
        "turbulent_flow": tools.turbulent_flow(duct, water, density=1000, mean_velocity=1),
        "drag_reduction": tools.drag_reduction(
            duct, water, density=1000, pressure_gradient=90, mean_velocity=1.5
        ),
        "couette_flow": tools.couette_flow(1, 2, water, length=1, torque=1),
        "radial_flow": tools.radial_flow(1, 2, water, gap=0.1, flow_rate=1),
    }


def _result_members(name, result):
    yield from _members(name, type(result), result)
    for member, value in vars(result).items():
        inner = value[0] if isinstance(value, tuple) and value else value
        is_ours = type(inner).__module__.startswith("ductfem.") and not member.startswith("_")
        if is_ours and not isinstance(inner, df.Section | df.Flow | df.fluids.Fluid):
            yield from _result_members(f"{name}.{member}", inner)


def results():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", df.DuctfemWarning)
        found = _results()
    for name, result in found.items():
        yield from _result_members(f"{name}()", result)


def flags():
    for name in COMMANDS:
        parser = _Parser(name, None, "")
        import_module(f"ductfem.cli.{name}").add_arguments(parser)
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                yield f"flag {name} {flag} takes {action.nargs}"
                yield from (f"choice {name} {flag} {choice}" for choice in action.choices or ())
                if action.required:
                    yield f"required {name} {flag}"


def _keys(path, value):
    if isinstance(value, list):
        for item in value:
            yield from _keys(f"{path}[]", item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from _keys(f"{path}.{key}", item)


def json_keys():
    for command in RUNS:
        document = run_json(command)
        yield from _keys(f"key {command.split()[0]} {document['format']}", document)


def columns():
    drive = f"{PIPE} {MUD} --pressure-gradient 900 --rtol 1e-2"
    commands = {
        "wall": f"solve {drive} --save",
        "profile": f"solve {drive} --profile",
        "compare": f"compare {drive} --save",
        "flows": f"sweep {drive} --length 1 --compare --workers 1 --output",
        "shapes": f"sweep {PIPE} --workers 1 --output",
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, command in commands.items():
            path = Path(folder, f"{name}.csv")
            assert run(f"{command} '{path}'").status == 0
            header = path.read_text(encoding="utf-8").splitlines()[0]
            yield from (f"column {name} {column}" for column in header.split(","))


def describe():
    return {line for part in (names, results, flags, json_keys, columns) for line in part()}


if __name__ == "__main__":
    print("\n".join(sorted(describe())))
