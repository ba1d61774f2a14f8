import csv
import json
import math
from pathlib import Path

import openpyxl
import pytest
from command_line import row, run, run_json

import ductfem as df

INK = "--fluid herschel-bulkley:yield_stress=60,consistency=100,n=0.4 --flow-rate 0.6mL/min"
CONE_DROP = 62011.8158  # from a quadrature of the exact pipe flow, made without ductfem
PASTE = "--fluid bingham:yield_stress=10,viscosity=0.5"
LINKS = "from,to,length,radius (mm)\nin,=tee,1,10\n=tee,out,1,10\n=tee,$x^$,1,2\n$x^$,out,1,2\n"


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(text, encoding="utf-8", name="t.csv"):
    Path(name).write_text(text, encoding)
    return name


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("length (mm),diameter (mm),end diameter (mm)\n30,4,0.4\n", "utf-8-sig"),
        ("Düse\nLENGTH;Inlet Radius;Outlet Radius\ncm;mm;µm\n1,5;2;1100\n1,5;1,1;200\n", "cp1252"),
        ("section\tend\tlength\ncircle:radius=2mm\tcircle:radius=0.2mm\t3 cm\n", "utf-16"),
        ("length (µm);radius (µm);end radius (µm)\n30\u00a0000;2 000;200\n", "utf-8"),
        ("shape,radius,end scale,length,rise\nCircle,0.002,0.1,0.03,-\n", "utf-8"),
    ],
)
def test_every_way_to_write_a_cone(text, encoding):
    found = run_json(f"series {table(text, encoding)} {INK}")
    assert found["pressure_drop"] == pytest.approx(CONE_DROP, rel=1e-5)
    assert (found["format"], found["warnings"]) == ("ductfem-series", [])


def test_a_drawing_beside_the_table_with_slip(tmp_path):
    (tmp_path / "job").mkdir()
    table("x,y\n0,0\n4,0\n4,1\n0,1\n", name="job/land.csv")
    table("section,length (mm)\nland.csv,20\n", name="job/die.csv")
    options = (
        "--fluid newtonian:viscosity=9 --flow-rate 1e-7 --boundary *=wall:slip_coefficient=1e-5"
    )
    true = run_json(f"solve rectangle:width=4mm,height=1mm {options} --length 20mm")
    found = run_json(f"series job/die.csv --unit mm {options}")
    assert found["pressure_drop"] == pytest.approx(true["pressure_drop"], rel=1e-3)
    assert "is an input" in run(f"series job/die.csv {options} --save job/land.csv").err


def test_series_prints_its_segments_and_writes_files():
    table("name,length (mm),diameter (mm),end diameter (mm),remark\n@cone,30,4,0.4,new\n")
    status, out, err = run(f"series t.csv {INK} --units oilfield --save p.csv --plot p.svg")
    assert status == 0
    assert row(out, "pressure drop") == "8.994 psi"
    assert row(out, "@cone").split()[:3] == ["0.0984252", "8.994", "100.0%"]
    assert "sudden changes" in out
    assert "column 'remark' is not used" in err
    first = next(csv.DictReader(Path("p.csv").read_text().splitlines()))
    assert float(first["pressure"]) == pytest.approx(CONE_DROP, rel=1e-5)
    assert first["segment"] == "'@cone"
    assert "wall shear rate (1/s)" in Path("p.svg").read_text(encoding="utf-8")


def test_network_tells_what_flows_and_what_is_not_determined():
    command = f"network {table(LINKS)} {PASTE} --pressure IN=0.1bar 'o*=0'"
    status, out, _ = run(f"{command} --save l.csv --save l.json --plot l.svg")
    assert status == 0
    assert row(out, "links") == "4, of which 2 flow"
    assert row(out, "weakest path") == "in > =tee > out"
    assert row(out, "$x^$") == "not determined"
    saved = json.loads(Path("l.json").read_text())
    assert saved == run_json(command)
    # Buckingham and Reiner's flow, at a wall stress of 25 Pa.
    rate = math.pi * 1e-6 * 25 / 2 * (1 - 4 * 0.4 / 3 + 0.4**4 / 3)
    assert saved["flow_rates"] == pytest.approx([rate, rate, 0, 0], rel=1e-4)
    third = list(csv.DictReader(Path("l.csv").read_text().splitlines()))[2]
    assert (third["from"], third["to_pressure"]) == ("'=tee", "")
    assert "not determined" in Path("l.svg").read_text(encoding="utf-8")


def test_a_workbook_with_numbered_nodes():
    book = openpyxl.Workbook()
    for cells in [("From", "To", "Length (m)", "Diameter (mm)"), (1, 2.0, 1, 20), (2, 3, 1.0, 20)]:
        book.active.append(cells)
    book.save("t.xlsx")
    found = run_json(
        "network t.xlsx --fluid newtonian:viscosity=1 --pressure 1,3=0 --inflow 2=1e-6"
    )
    assert found["nodes"] == ["1", "2", "3"]
    assert found["node_pressures"][1] == pytest.approx(8 * 5e-7 / (math.pi * 1e-8))


def test_a_large_network_with_any_nodes_is_saved():
    links = [((k, 0), (k + 1, 0), df.Segment(df.shapes.circle(1), 1)) for k in range(50)]
    flow = df.solve_network(links, df.fluids.Bingham(1, 1), pressures={(0, 0): 100, (40, 0): 0})
    df.save(flow, "n.json")
    assert json.loads(Path("n.json").read_text())["nodes"][1] == "(1, 0)"
    df.save(flow, "n.svg")
    assert "share of the 50 links" in Path("n.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("length,diameter\n1,1\n-2,1\n", "t.csv, line 3: length is -2"),
        ("length,diameter\n1,1\n,1\n", "line 3: 'length' is empty"),
        ("length,diameter\n1,#REF!\n", "line 2: diameter is #REF!"),
        ("length,diameter,end diameter\n1,1,NaN\n", "end_diameter: 'NaN' is not a number"),
        ("length,diamter\n1,1\n", "did you mean 'diameter'"),
        ("length,ID (mm)\n1,1\n", "unknown column, 'ID (mm)'"),
        ("length (bar),diameter\n1,1\n", "'bar' is a unit of pressure"),
        ("radius,diameter\n1,1\n", "no column 'length'"),
        ("length,radius,diameter\n1,1,2\n", "both a radius and a diameter"),
        ("length,inner diameter,outer diameter\n1,1,2\n", "line 2: there is no section"),
        ("length,diameter,height\n1,1,2\n", "unknown circle parameter 'height'"),
        ("length,section,radius\n1,circle:radius=1,2\n", "radius is given both"),
        ("length,diameter,rise\n1,1,1\n", "line 2 has a rise, which needs a density"),
        ("name,length,diameter,end\nlip,9,1,slit:gap=1\n", "lip (line 2): the ends of the taper"),
        (LINKS, "solve it as a network"),
    ],
)
def test_a_bad_table_gets_one_line(text, words):
    status, out, err = run(f"series {table(text)} {INK}")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", "no reference pressure"),
        ("--inflow in=1", "cannot balance"),
        ("--pressure outt=0", "did you mean 'out'"),
        ("--pressure 5", "is not NODE=VALUE"),
        ("--pressure in=1 *=0", "node 'in' is given two pressures"),
        ("--pressure in=1 --unit mm", "--unit applies to drawings"),
        ("--pressure in=1 --save t.csv", "is an input"),
    ],
)
def test_bad_options_of_a_network(options, words):
    status, _, err = run(f"network {table(LINKS)} {PASTE} {options}")
    assert status == 2
    assert words in err
    assert Path("t.csv").read_text() == LINKS
