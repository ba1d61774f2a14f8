"""Bad input gets one line that names the cause and the cure, status 2, and nothing else."""

import re

import pytest
from command_line import run

PIPE = "solve circle:radius=1"
WATER = f"{PIPE} --fluid newtonian:viscosity=1"
FLOW = f"{WATER} --pressure-gradient 1"
FILES = {
    "bowtie.csv": "0,0\n1,1\n1,0\n0,1\n",
    "square.csv": "0,0\n1,0\n1,1\n0,1\n",
    "nan.csv": "0,0\n1,0\nnan,1\n0,1\n",
    "hole_outside.csv": "0,0\n4,0\n4,4\n0,4\n0,0\n\n3,1\n5,1\n5,2\n3,2\n3,1\n",
    "empty.dxf": "",
    "program.geo": "Point(1) = {0, 0, 0};\n",
}
CASES = {
    "params bowtie.csv": r"cross.*0\.5, 0\.5",
    "params hole_outside.csv": "cross|outside",
    "params nan.csv": "(?i)nan",
    "params empty.dxf": "empty",
    "params absent.dxf": "absent.dxf",
    "params program.geo": "--allow-geo",
    "params circle:radius=-1": "radius is -1.*positive",
    "params circle:radius=nan": "radius.*nan",
    "params circle:radius=5psi": "radius.*pressure",
    "params circle:radius=1,5": "decimal",
    "params circel:radius=1": "did you mean 'circle'",
    "params circle:raduis=1": "did you mean 'radius'",
    "params circle radius=1": "unexpected radius=1",
    "params circle:radius=1 --unit mm": "radius=5mm",
    "params circle:radius=1 --rtol 0": "rtol",
    "params circle:radius=1 --order two": "--order",
    "params circle:radius=1 --rtoll 1e-3": "did you mean '--rtol'",
    "params circle:radius=1 --units oilfeld": "did you mean 'oilfield'",
    "params circle:radius=1 --boundary wal=free": "did you mean 'wall'",
    "params circle:radius=1 --boundary wall=fre": "did you mean 'free'",
    "params circle:radius=1 --boundary wall": "NAME=CONDITION",
    "params circle:radius=1 --boundary wall:velocity=1": "NAME=CONDITION",
    "params circle:radius=1 --boundary wall=wall:speed=1": "velocity",
    "params circle:radius=1 --boundary wall=free": "no wall",
    "params circle:radius=1 --fill-depth -1mm": "positive",
    "params square.csv --fill-depth 0.5": "--unit",
    "params": "SECTION",
    "": "no command",
    "shapes rectangel": "did you mean 'rectangle'",
    "fluids bingam": "did you mean 'bingham'",
    "solve square.csv --fluid newtonian:viscosity=1 --flow-rate 1": "unit",
    f"{PIPE} --fluid power-law:consistency=1,n=0 --flow-rate 1": "n is 0.*positive",
    f"{PIPE} --fluid power-lw:consistency=1,n=1 --flow-rate 1": "did you mean 'power-law'",
    f"{PIPE} --flow-rate 1 --fluid cross:zero_shear_viscosity=1,infinite_shear_viscosity=0,"
    "time_constant=1,m=2": "fall|ris",
    f"{PIPE} --fluid absent.json --flow-rate 1": "absent.json",
    f"{PIPE} --flow-rate 1": "--fluid",
    WATER: "nothing drives",
    f"{FLOW} --flow-rate 1": "--pressure-gradient and --flow-rate.*exactly one",
    f"{FLOW} --pressure-gradient 2": "twice",
    f"{WATER} --flow-rate nan": "--flow-rate.*nan",
    f"{WATER} --flow-rate -1e3": "-1000",
    f"{WATER} --flow-rate 1,500gpm": "ambiguous",
    f"{WATER} --flow-rate 300 gpm": "quotes",
    f"{WATER} --pressure-gradient 2bar": "unit of pressure, not of pressure gradient",
    f"{WATER} --pressure-drop 2bar": "--length",
    f"{WATER} --pressure-drop 2bar --length 0": "--length is 0",
    f"{WATER} --slope 0.01": "--density",
    f"{WATER} --slope 100deg --density 1000": "at most 90",
    f"{FLOW} --regularization-error": "papanastasiou",
    f"{FLOW} --brinkman 1": "--nusselt",
    f"{FLOW} --as-given": "mesh",
    f"{FLOW} --plot flow.gif": r"\.png",
    f"{FLOW} --save flow.xyz": r"\.vtu",
    f"{FLOW} --save nowhere/flow.vtu": "folder",
    f"{FLOW} --save flow.csv --profile flow.csv": "twice",
    "solve square.csv --unit m --fluid newtonian:viscosity=1 --flow-rate 1 "
    "--save square.csv": "input",
}


@pytest.mark.parametrize("command", CASES)
def test_one_line_and_status_2(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    status, out, err = run(command)
    assert (status, out) == (2, "")
    assert err.startswith("ductfem: error: ")
    assert err.count("\n") == 1
    assert "; " in err, "the cure follows the cause"
    assert re.search(CASES[command], err)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == FILES


def test_control_characters_do_not_reach_the_terminal():
    err = run("params '\x1b[2Jdie\n.dxf'").err
    assert "\x1b" not in err
    assert err.count("\n") == 1
