"""Ordinary ways to lay out a flow curve, all of the law in `laboratory_files`."""

import numpy as np
import openpyxl
import pytest
from laboratory_files import PAIR, RATES, UP, law, lines, listing, scales, write

import ductfem as df

pytestmark = pytest.mark.filterwarnings("error")
TWICE = {"u": 2 * law(RATES), "mu": 2e3 * law(RATES) / RATES, "dyn": 10 * law(RATES)}


def read(folder, header, pattern, **options):
    return df.read_measurements(write(folder, f"{header}\n" + lines(pattern, **TWICE)), **options)


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("Vitesse de cisaillement (s-1);Viscosité apparente (mPa.s)", "{r};{mv}"),
        ("Taux de cisaillement en 1/s;Contrainte en Pa;Contrainte normale en Pa", "{r};{t};1"),
        ("Schergeschwindigkeit in 1/s;Scherspannung in Pa", "{r};{t}"),
        ("D [1/s];Viskosität [mPas]", "{r};{mv}"),
        ("Velocidad de cizalla (1/s);Esfuerzo cortante (Pa)", "{r};{t}"),
        ("TASA DE CORTE (1/S);VISCOSIDAD (CP)", "{r};{mv}"),
        ("Wall shear rate (1/s),Wall shear stress (Pa)", "{r},{t}"),
        ("Shear rate (1/s),Apparent viscosity (cP)", "{r},{mv}"),
        ("Shear rate (1/s),Stress (dyn/(cm2))", "{r},{dyn}"),
        ("Stress unit:,dyn/cm2\nShear rate,Stress", "{r},{dyn}"),
        ("# Units: shear rate 1/s, stress dyn/cm2\nShear rate,Stress", "{r},{dyn}"),
        ("Units: 1/s; dyn/cm2\nShear rate,Stress", "{r},{dyn}"),
        ("All stresses in dyn/cm2\n\nShear rate,Stress", "{r},{dyn}"),
        ("Unit of viscosity = cP\nNormal stress unit: kPa\n\nRate,Viscosity", "{r},{mv}"),
        ("Einheit der Viskosität: mPa·s\nScherrate;Viskosität", "{r};{mv}"),
        ("Viscosity [cP]\nShear rate,Viscosity", "{r},{mv}"),
        ("1/s,cP\nShear rate,Viscosity", "{r},{mv}"),
        ("Stress unit: kPa\nShear rate,Stress (Pa)", "{r},{t}"),
    ],
)
def test_languages_and_units_above_the_table(tmp_path, header, pattern):
    assert list(scales(read(tmp_path, header, pattern)).values()) == [1]


def test_an_unknown_unit_above_the_table_is_refused(tmp_path):
    with pytest.raises(df.InputError, match="unknown unit 'ksi'"):
        read(tmp_path, "Stress unit: ksi\nRate,Stress", "{r},{t}")


@pytest.mark.parametrize(
    ("header", "pattern", "names"),
    [
        (f"A,,,B\n{PAIR},,{PAIR}", "{r},{t},,{r},{u}", ["A", "B"]),
        (f",A,,B\n{PAIR},{PAIR}", "{r},{t},{r},{u}", ["A", "B"]),
        (f"Muds\n25,,40,\n{PAIR},{PAIR}", "{r},{t},{r},{u}", ["25", "40"]),
        (f"Gel,,,\ncold,,hot,\n{PAIR},{PAIR}", "{r},{t},{r},{u}", ["cold", "hot"]),
        ("Rate,Stress,Rate,Stress\n1/s,Pa,1/s,Pa\n,A,,B", "{r},{t},{r},{u}", ["A", "B"]),
        (f"A,,,B\nTime (s),{PAIR},Time (s),{PAIR}", "{k},{r},{t},{k},{r},{u}", ["A", "B"]),
        (f"Sample,{PAIR},Sample,{PAIR}", "A,{r},{t},B,{r},{u}", ["A", "B"]),
        ("Shear rate (1/s),Stress (Pa),\n,A,B", "{r},{t},{u}", ["A", "B"]),
        (",A,B\nShear rate (1/s),Stress (Pa),Stress (Pa)", "{r},{t},{u}", ["A", "B"]),
        (",Viscosity (cP)\nShear rate (1/s),A,B", "{r},{mv},{mu}", ["A", "B"]),
        ("Shear stress in Pa\nShear rate (1/s),0.5,1", "{r},{t},{u}", ["0.5", "1"]),
        ("Stress (Pa)\nRate,Temp 25,Temp 40,Temp (°C)", "{r},{t},{u},20", ["Temp 25", "Temp 40"]),
        ("Rate,A stress (Pa),B stress (Pa)", "{r},{t},{u}", ["A stress (Pa)", "B stress (Pa)"]),
    ],
)
def test_samples_side_by_side(tmp_path, header, pattern, names):
    assert scales(read(tmp_path, header, pattern)) == dict(zip(names, (1, 2), strict=True))


def test_a_column_for_each_sample_needs_to_say_what_it_holds(tmp_path):
    with pytest.raises(df.InputError, match="--column-units"):
        read(tmp_path, "Shear rate,A,B", "{r},{mv},{mu}")
    given = read(tmp_path, "Shear rate,A,B", "{r},{mv},{mu}", units={"viscosity": "cP"})
    with pytest.warns(df.DuctfemWarning, match="read as the viscosity"):
        by_unit = read(tmp_path, "Shear rate,A (cP),B (cP)", "{r},{mv},{mu}")
    assert scales(given) == scales(by_unit) == {"A": 1, "B": 2}


@pytest.mark.parametrize(
    "other", ["N1 (Pa)", "Normal stress (Pa)", "Yield stress (Pa)", "Pressure (Pa)"]
)
def test_other_quantities_are_no_samples(tmp_path, other):
    with pytest.raises(df.InputError, match="no flow curve"):
        read(tmp_path, f"Shear rate (1/s),{other}", "{r},{t}")


def test_a_mud_report_with_its_results_underneath(tmp_path):
    text = "RPM,Temp,Normal mud,Mud (aged)\n600,50,60,70\n300,50,38,44\n3,50,5,6\nPV,,22,26\n"
    with pytest.warns(df.DuctfemWarning, match="line 5 sums up"):
        fresh, aged = df.read_measurements(write(tmp_path, text))
    assert (fresh.name, aged.name) == ("Normal mud", "Mud (aged)")
    assert aged.stress == pytest.approx([35.77, 22.484, 3.066])


@pytest.mark.parametrize("header", ["A,,B,", "A,,B,\nX,Y,X,Y"])
def test_unnamed_pairs(tmp_path, header):
    with pytest.warns(df.DuctfemWarning, match="no names"):
        assert scales(read(tmp_path, header, "{r},{t},{r},{u}")) == {"A": 1, "B": 2}
    with pytest.raises(df.InputError, match="4 unnamed columns"):
        read(tmp_path, "", "{k},{u},{r},{t}")


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("Speed (RPM),Torque (%),Viscosity (cP)", "{rpm},{k},{mv}"),
        ("RPM,Dial reading,Viscosity (cP)", "{rpm},{k},{mv}"),
        ("Viscosity,Speed,Shear Stress,Shear Rate\ncP,RPM,dyne/cm²,1/s", "{mv},{rpm},0.00,0.00"),
        ("Drehzahl (U/min);Schubspannung (Pa)", "{rpm};{t}"),
    ],
)
def test_a_spindle_factor(tmp_path, header, pattern):
    path = write(tmp_path, f"{header}\n" + lines(pattern, rpm=RATES / 0.34))
    [test] = df.read_measurements(path, spindle_factor=0.34)
    assert test.shear_rate == pytest.approx(UP) and scales([test]) == {"lab": 1}
    with pytest.raises(df.InputError, match="spindle factor is -1"):
        df.read_measurements(path, spindle_factor=-1)


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("Apparent shear rate (1/s),Wall shear stress (Pa)", "{a},{s}"),
        ("Shear rate (apparent) [1/s],Viscosity (apparent) [Pa.s]", "{a},{e}"),
        ("Scheinbare Scherrate [1/s];Schubspannung [Pa]", "{a};{s}"),
        ("8V/D (1/s),τw (Pa)", "{a},{s}"),
        ("shear_rate_app,stress_Pa", "{a},{s}"),
        ("App. shear rate,Corrected shear rate,Stress (Pa)", "{a},{r},{s}"),
        ("Apparent shear rate,Corrected shear rate,Apparent viscosity (Pa.s)", "{a},{r},{e}"),
    ],
)
def test_apparent_rates_are_corrected_once(tmp_path, header, pattern):
    """For a power law with n = 1/3, the true rate is (3n + 1)/4n = 1.5 times the apparent one."""
    stress, apparent = 100 * RATES ** (1 / 3), RATES / 1.5
    path = write(
        tmp_path, f"{header}\n" + lines(pattern, a=apparent, s=stress, e=stress / apparent)
    )
    [test] = df.read_measurements(path)
    assert np.r_[test.shear_rate, test.stress] == pytest.approx(np.r_[RATES, stress])
    assert df.read_fluid(path).stress(RATES) == pytest.approx(stress)


def test_the_apparent_rate_of_a_rotor_is_not_a_capillary_s(tmp_path):
    with pytest.warns(df.DuctfemWarning, match="used as it stands"):
        tests = read(tmp_path, "Apparent shear rate,Stress (Pa),Torque (mN.m)", "{r},{t},{k}")
    assert scales(tests) == {"lab": 1}


def test_unrelated_and_broken_sheets_are_passed_over(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "lab.xlsx"
    sheets = {
        "Details": [["Gap", 0.5], ["Speed", 12], ["Diameter", 40]],
        "Curve": [PAIR.split(","), *zip(UP, law(RATES), strict=True)],
        "Numbers": [[1, 2], [3, 4], [5, 6]],
        "Draft": [PAIR.split(","), [1, "=A2*2"], [2, 4]],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    with pytest.warns(df.DuctfemWarning, match="'Draft' is passed over.*cell B2"):
        assert scales(df.read_measurements(path)) == {"Curve": 1}
    assert scales(df.read_measurements(path, sheet="curve")) == {"Curve": 1}
    with pytest.raises(df.InputError, match="cell B2 is a formula"):
        df.read_measurements(path, sheet="Draft")


def test_results_of_one_test_are_told_apart_by_name(tmp_path):
    result = "Result:\t{}\nInterval and data points:\t1\t9\nShear Rate\tShear Stress\n[1/s]\t[Pa]\n"
    text = "Test:\tGel\n" + "".join(result.format(name) + lines("{r}\t{t}") for name in "XY")
    assert [name for name, *_ in listing(write(tmp_path, text))] == ["Gel X", "Gel Y"]


def test_a_failed_formula_is_not_the_size_of_the_tube_above(tmp_path):
    text = "D (mm),Q (L/s),ΔP (bar)\n1,1,2\n,2,3\n#REF!,3,4\n,4,5\n"
    [test] = df.read_measurements(write(tmp_path, text))
    assert test.diameter == pytest.approx([1e-3, 1e-3, np.nan, np.nan], nan_ok=True)
