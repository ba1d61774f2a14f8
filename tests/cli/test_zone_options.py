"""Expected values are from Poiseuille's profile in each fluid; see `layered_pipe`."""

import json
import math
from dataclasses import replace

import pytest
from command_line import row, run, run_json
from layered_pipe import RATES, layered_flow
from pytest import approx

import ductfem as df
from ductfem.presentation.zones import interface_rows
from ductfem.studies.interface import Interface

THIN, THICK = "newtonian:viscosity=1", "newtonian:viscosity=10"
SOLVE = f"solve circle:radius=1 --fluid {THICK}"
LAYER = f"--zone layer:thickness=50cm {THIN}"


def test_each_fluid_has_its_row():
    status, out, _ = run(f"{SOLVE} {LAYER} --pressure-gradient 2")
    assert status == 0
    for name, rate, share in zip(["main fluid", "zone 1"], RATES, ["25.0", "75.0"], strict=True):
        text = row(out, f"  of {name}")
        assert float(text.split()[0]) == approx(rate, rel=1e-4)
        assert text.endswith(f"{share}% of the area")


def test_a_shape_is_a_zone_and_zones_repeat():
    found = run_json(
        f"solve circle:radius=1 --fluid {THIN} --zone circle:radius=0.5 {THICK} "
        f"--zone Layer:Thickness=0.1 {THIN} --pressure-gradient 2"
    )
    rest, core, rim = found["flow_rates"]
    assert (core, rest + rim) == approx(RATES, rel=1e-4)
    assert rim == approx(math.pi * 0.19**2 / 4, rel=1e-4)
    assert [zone["fluid"] for zone in found["zones"]] == [THICK, THIN]


def test_show_measures_zones_from_specs_and_files(tmp_path):
    (zone := tmp_path / "zone.csv").write_text("x,y\n0,0\n10,0\n10,5\n0,5\n")
    found = run_json(
        "show rectangle:width=40mm,height=20mm --zone layer:thickness=2mm,walls=top+bottom "
        f"--zone '{zone}' --unit mm --plot '{tmp_path / 'a.svg'}'"
    )
    assert [zone["area_fraction"] for zone in found["zones"]] == approx([0.2, 50 / 800])
    assert "zone 2: zone.csv" in (tmp_path / "a.svg").read_text("utf-8")


def test_the_interface_is_found_from_two_flow_rates(tmp_path):
    status, out, _ = run(
        f"{SOLVE} --zone layer {THIN} --flow-rates {RATES[0]} {RATES[1]} --rtol 1e-3 --length 3 "
        f"--save '{tmp_path / 'a.json'}' --save '{tmp_path / 'a.csv'}'"
    )
    assert status == 0
    assert float(row(out, "thickness of the layer").split()[0]) == approx(0.5, rel=1e-3)
    found = json.loads((tmp_path / "a.json").read_text())
    assert (found["position"], found["pressure_drop"]) == approx((0.5, 6), rel=1e-3)
    assert (found["format"], found["others"]) == ("ductfem-interface", [])
    assert (tmp_path / "a.csv").read_text().splitlines()[0].endswith("stress,zone")


def test_every_answer_is_printed_and_saved(tmp_path):
    one = Interface("below", -0.25, 1e-3, 1e-3, layered_flow())
    both = replace(one, others=(replace(one, position=0.5),))
    levels = [each[1] for each in interface_rows(both, "si", None) if each and "level" in each[0]]
    assert levels == ["-0.250 m (error 0.001 m)", "0.500 m (error 0.001 m)"]
    df.save(both, tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text())["others"][0]["position"] == 0.5


def test_a_slope_takes_one_density_and_says_so():
    found = run_json(f"{SOLVE} {LAYER} --slope 0.1 --density {20 / 9.80665}")
    assert found["flow_rates"] == approx(RATES, rel=1e-4)
    assert "regime" not in found and "one density" in found["warnings"][0]


def test_the_file_of_a_zone_is_not_written_over(tmp_path):
    (zone := tmp_path / "zone.csv").write_text("x,y\n0,0\n1,0\n1,1\n")
    status, _, err = run(f"{SOLVE} --zone '{zone}' {THIN} --flow-rate 1 --unit m --save '{zone}'")
    assert status == 2 and "is an input" in err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        *(
            (f"{SOLVE} {LAYER} --flow-rate 1 {option}", "cannot take zones")
            for option in ("--nusselt", "--density 1", "--conductivity 1", "--regularization-error")
        ),
        *(
            (f"{command} circle:radius=1 {LAYER}", "cannot take zones")
            for command in ("params", "compare", "converge", "sweep", "transient", "periodic")
        ),
        (f"{SOLVE} --zone below {THIN} --flow-rate 1", "below needs level"),
        (f"{SOLVE} --zone below:level=-2 {THIN} --flow-rate 1", "the section lies from"),
        (f"{SOLVE} --zone layer:thickness=1mm,walls=lid {THIN} --flow-rate 1", "boundary 'lid'"),
        (f"{SOLVE} {LAYER} --zone below:level=0 {THIN} --flow-rate 1", "overlap"),
        (f"{SOLVE} --flow-rates 1 1", "needs one zone"),
        (f"{SOLVE} {LAYER} --flow-rates 1 1", "finds the thickness"),
        (f"{SOLVE} --zone below {THIN} --flow-rates 1 1 --flow-rate 0", "only one of them"),
        (f"{SOLVE} --zone below {THIN} --flow-rates 1 1 --order 2", "omit --order"),
    ],
)
def test_bad_input(command, message):
    status, out, err = run(command)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
