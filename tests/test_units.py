"""Expected factors are those of NIST Special Publication 811, Appendix B, to its seven digits."""

import subprocess
import sys

import pytest

from ductfem.errors import DuctfemWarning, InputError
from ductfem.units import QUANTITIES, display_unit, from_si, parse_quantity


@pytest.mark.parametrize(
    ("text", "quantity", "expected"),
    [
        ("2.5in", "length", 0.0635),
        ("8 1/2 in", "length", 0.2159),
        ("3 FT", "length", 0.9144),
        ("10µm", "length", 1e-5),
        ("10um", "length", 1e-5),
        ("-.5e1 mm", "length", -5e-3),
        ("1e3", "length", 1e3),
        ("2bar", "pressure", 2e5),
        ("1psi", "pressure", 6894.757),
        ("1MPa", "pressure", 1e6),
        ("1mPa", "stress", 1e-3),
        ("1 lbf/100ft²", "stress", 0.4788026),
        ("1 lb/(100 ft^2)", "stress", 0.4788026),
        ("1 gf/cm2", "stress", 98.0665),
        ("1psi/ft", "pressure_gradient", 22620.59),
        ("1psi/100ft", "pressure_gradient", 226.2059),
        ("1 kPa/m", "pressure_gradient", 1e3),
        ("1cp", "viscosity", 1e-3),
        ("1 MPa.s", "viscosity", 1e6),
        ("2 Pa-s", "viscosity", 2),
        ("1 lbf.s^n/100ft2", "consistency", 0.4788026),
        ("60L/min", "flow_rate", 1e-3),
        ("60ml/min", "flow_rate", 1e-6),
        ("60µL/min", "flow_rate", 1e-9),
        ("3600m3/h", "flow_rate", 1),
        ("1gpm", "flow_rate", 6.309020e-5),
        ("60bbl/min", "flow_rate", 0.1589873),
        ("1ft/min", "velocity", 5.08e-3),
        ("1ppg", "density", 119.8264),
        ("1 g/cm³", "density", 1e3),
        ("5 s⁻¹", "shear_rate", 5),
        ("5 1/s", "shear_rate", 5),
        ("5%", "dimensionless", 0.05),
        ("0.6 W/(m·K)", "conductivity", 0.6),
        ("1 Btu/(h ft °F)", "conductivity", 1.730735),
        ("1Btu/h/ft/degF", "conductivity", 1.730735),
        ("4.2kJ/kg/K", "heat_capacity", 4200),
        ("1 Btu/lb/degF", "heat_capacity", 4186.8),
        ("1 cal/(g °C)", "heat_capacity", 4186.8),
    ],
)
def test_values(text, quantity, expected):
    assert parse_quantity(text, quantity) == pytest.approx(expected, rel=5e-7, abs=0)


@pytest.mark.parametrize(
    ("text", "quantity", "cause"),
    [
        ("1,5mm", "length", "ambiguous"),
        ("1,000", "length", "ambiguous"),
        ("1 mpa", "pressure", "ambiguous; write MPa or mPa"),
        ("2psi", "pressure_gradient", "unit of pressure, not of pressure gradient"),
        ("2mm", "dimensionless", "unit of length"),
        ("3 cups", "flow_rate", "unknown unit 'cups'"),
        ("1 000", "length", "not a number"),
        ("1.2.3", "length", "not a number"),
        ("1 1/2", "length", "not a number"),
        ("nan", "length", "not a number"),
        ("", "length", "not a number"),
        ("1e999", "length", "too large"),
    ],
)
def test_refusals_name_the_option_and_the_cause(text, quantity, cause):
    with pytest.raises(InputError, match=f"^--x: .*{cause}"):
        parse_quantity(text, quantity, name="--x")


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_printed_values_read_back(quantity):
    assert from_si(3.0, quantity) == (3.0, display_unit(quantity))
    value, symbol = from_si(3.0, quantity, "oilfield")
    assert parse_quantity(f"{value!r} {symbol}", quantity) == pytest.approx(3.0, rel=1e-14)


def test_units_and_tables_load_without_numpy():
    code = "import sys, ductfem.units, ductfem.tables.table; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("unit", ["ML/d", "ML/D", "Ml/min"])
def test_megalitres_are_not_read_as_millilitres(unit):
    with pytest.raises(InputError, match="megalitres"):
        parse_quantity(f"1 {unit}", "flow_rate")


def test_brookfield_s_dynes():
    assert parse_quantity("10 D/cm²", "stress") == pytest.approx(1)


@pytest.mark.parametrize(
    ("text", "quantity", "expected"),
    [
        ("1.2Mg/m3", "density", 1200),
        ("1 Mg/h", "mass_flow_rate", 1000 / 3600),
        ("1 MN/m", "force_per_length", 1e6),
        ("1 mN/m", "force_per_length", 1e-3),
        ("1 KG/M3", "density", 1),
        ("1 G/ML", "density", 1000),
        ("1 MM", "length", 1e-3),
        ("1 Pa/MM", "pressure_gradient", 1e3),
        ("60 ml/MIN", "flow_rate", 1e-6),
        ("1 mN/m²", "stress", 1e-3),
        ("1 MN/m²", "stress", 1e6),
        ("1 mN·s/m²", "viscosity", 1e-3),
        ("1 MBAR", "pressure", 100),
        ("1 Kpa", "pressure", 1000),
        ("1 CP", "viscosity", 1e-3),
        ("1 M/MIN", "velocity", 1 / 60),
        ("1 Min", "time", 60),
    ],
)
def test_case_is_forgiven_where_it_changes_nothing(text, quantity, expected):
    assert parse_quantity(text, quantity) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "quantity", "expected", "taken"),
    [
        ("1 MPA·S", "viscosity", 1e-3, "mPa.s"),
        ("1 mpa.s", "viscosity", 1e-3, "mPa.s"),
        ("1 MPA.S^N", "consistency", 1e-3, "mPa.s"),
        ("60 ML/MIN", "flow_rate", 1e-6, "millilitres"),
        ("1.2mg/m3", "density", 1.2e-6, "milligrams"),
    ],
)
def test_milli_is_told_where_mega_may_have_been_meant(text, quantity, expected, taken):
    with pytest.warns(DuctfemWarning, match=f"is read as {taken}"):
        assert parse_quantity(text, quantity) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("quantity", "units"),
    [
        ("density", "MG/M3 Mg/M3 MG/L kg/ML g/Ml"),
        ("length", "Mm Nm NM"),
        ("velocity", "Mm/s"),
        ("time", "Ms"),
        ("volume", "ML Ml"),
        ("flow_rate", "ML/H ML/min NL/min Nl/h"),
        ("pressure", "MPA Mpa mpa Mbar MN/M2 mn/m2"),
        ("pressure_gradient", "Pa/Mm Mbar/m MPA/M"),
        ("viscosity", "Mpa.s MPa.S"),
        ("consistency", "Mpa.s^n"),
        ("force_per_length", "MN/M mn/m"),
    ],
)
def test_case_is_not_forgiven_where_it_may_be_another_prefix(quantity, units):
    for unit in units.split():
        with pytest.raises(InputError, match="ambiguous"):
            parse_quantity(f"1 {unit}", quantity)
