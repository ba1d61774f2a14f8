"""Small files in the layouts that instruments and people write, all of one flow curve."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import ductfem as df
from ductfem.readers.laboratory.picking import pick
from ductfem.readers.laboratory.reading import read_measurements
from ductfem.writers.fluid_file import write_fit

RATE, STRESS = [1, 10, 100], [2.5, 6, 20]
SAVED = Path(__file__).parents[2] / "data" / "fluid_v1.json"
pytestmark = pytest.mark.filterwarnings("error")


def rows(pattern):
    return "".join(
        pattern.format(k=k, r=r, t=t, v=t / r, mt=1e3 * t, mv=1e3 * t / r) + "\n"
        for k, (r, t) in enumerate(zip(RATE, STRESS, strict=True), start=1)
    )


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "lab.csv").write_text(text, encoding)
        return tmp_path / "lab.csv"

    return save


def names_of_the_curves(tests):
    for test in tests:
        assert test.shear_rate == pytest.approx(RATE)
        assert test.stress == pytest.approx(STRESS)
    return [test.name for test in tests]


@pytest.mark.parametrize(
    "text",
    [
        "Shear rate (1/s),Shear stress (Pa)\n" + rows("{r},{t}"),
        "Shear rate (1/s),Shear stress (Pa)\n\n" + rows("{r},{t}\n"),
        "SHEAR STRESS [PA];SHEAR RATE [1/S]\n" + rows("{t};{r}").replace(".", ","),
        "shear_rate_1_s,viscosity_mPa_s\n" + rows("{r},{mv}"),
        "shear_rate_per_s,stress_mPa\n" + rows("{r},{mt}"),
        "γ̇ / s⁻¹\tη / cP\n" + rows("{r}\t{mv}"),
        "Stress in Pa,Viscosity in cP\n" + rows("{t},{mv}"),
        "No.,Rate,Normal stress,Stress\n,1/s,Pa,mPa\n" + rows("{k},{r},7,{mt}"),
        "# shear rate (1/s) viscosity (mPa s)\n" + rows("{r} {mv}"),
        "Shear rate  Shear stress\n[1/s] [mPa]\n" + rows("{r} {mt}"),
        "rate stress\n(1/s) (mPa)\n" + rows("{r} {mt}"),
        "Scherrate;Viskosität\n[1/s];[mPa·s]\n" + rows("{r};{mv}"),
        "rate,stress (Pa),stress SD (Pa)\n" + rows("{r},{t},0.1"),
    ],
)
def test_headers_and_units(saved, text):
    assert names_of_the_curves(read_measurements(saved(text))) == ["lab"]


INTERVAL = (
    "Interval and data points:\t{}\t3\n"
    "Interval data:\tPoint No.\tShear Rate\tShear Stress\tViscosity\tStatus\n"
    "\t\tConstant component\t\t\t\n\t\t[1/s]\t[Pa]\t[mPa·s]\t\n"
) + rows("\t{k}\t{r}\t{t}\t{mv}\tDy_auto")
RHEOCOMPASS = (
    "Project:\tMuds\n\nTest:\tcold\n\nResult:\tCurve 1\n\n"
    + (INTERVAL.format(1) + INTERVAL.format(2))
    + "\nTest:\thot\n\nResult:\tCurve 1\n\n"
    + INTERVAL.format(1)
)
RHEOPLUS = (
    "Data Series Information\nName:\t\t\tgel 1\nNumber of Intervals:\t\t\t1\n\n"
    "Interval:\t\t\t1\nNumber of Data Points:\t\t\t3\n\n"
    "Meas. Pts.\tShear Rate\tShear Stress\tSpeed\n\t[1/s]\t[Pa]\t[1/min]\n"
) + rows("{k}\t{r}\t{t}\t4,5").replace(".", ",")
TRIOS = (
    "Filename\tgel\nSample name\tgel\n[Geometry Parameters]\nName\tCone\nGap\t2.5 mm\n"
    "End effect factor\t1\nFluid Density Constant\t2.04e-9\n"
    "[step]\nFlow sweep - 1\nStress\tShear rate\tViscosity\tNormal stress\nPa\t1/s\tPa.s\tPa\n"
    + rows("{t}\t{r}\t{v}\t-0.1")
    + "\n[step]\nTime sweep - 2\nStep time\tStorage\tLoss\tTorque\ns\tPa\tPa\tµN.m\n"
    + rows("{k}\t50\t4\t1")
    + "\n[step]\nStep name\tFlow sweep - 3\nNumber of points\t3\nVariables\tStress\tShear rate\n"
    + "\tPa\t1/s\n"
    + rows("Data point\t{t}\t{r}")
)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (RHEOCOMPASS, ["cold (1)", "cold (2)", "hot"]),
        (RHEOPLUS, ["gel 1"]),
        ("mud,rate,stress (Pa)\nMud A,1,2.5\nmud\u00a0a,10,6\n,100,20\n", ["Mud A"]),
        (TRIOS, ["Flow sweep - 1", "Flow sweep - 3"]),
        ("sample,rate,stress (Pa)\n" + rows("A,{r},{t}") + rows("B,{r},{t}"), ["A", "B"]),
        ("rate,stress A (Pa),stress B (mPa)\n" + rows("{r},{t},{mt}"), None),
        ("rate,stress (Pa),,rate,stress (mPa)\n" + rows("{r},{t},,{r},{mt}"), None),
        ("rate,stress (Pa)\n" + rows("{r},{t}") + "\n" + rows("{r},{t}"), ["lab (1)", "lab (2)"]),
        ("A\nrate,stress (mPa)\n" + rows("{r},{mt}") + "B\n" + rows("{r},{mt}"), ["A", "B"]),
    ],
)
def test_several_tests_in_one_file(saved, text, names):
    found = names_of_the_curves(read_measurements(saved(text, "utf-16")))
    assert found == names if names else len(set(found)) == 2


def test_sheets_are_tests(tmp_path):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("hot")):
        for row in [("Shear rate", "Stress"), ("1/s", "Pa"), *zip(RATE, STRESS, strict=True)]:
            sheet.append(row)
    book.save(tmp_path / "lab.xlsx")
    assert names_of_the_curves(read_measurements(tmp_path / "lab.xlsx")) == ["Sheet", "hot"]


def test_tests_are_picked_by_number_or_name():
    names = ["cold (1)", "cold (2)", "hot"]
    assert pick(names, ["3"]) == pick(names, ["HOT"]) == pick(names, ["ho"]) == [2]
    for choice, cause in (("cold", "2 tests match"), ("4", "no test is")):
        with pytest.raises(df.InputError, match=cause):
            pick(names, [choice])
    with pytest.raises(df.InputError, match="both a number"):
        pick(["2", "1"], ["1"])
    assert pick(["2", "1"], ["#1", "=1"]) == [0, 1]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("RPM,Dial reading\n600,60\n300,38\n3,5\n", {}),
        ("Mud,θ600,θ300,θ3\nA,60,38,5\n", {}),
        ("600 60\n300 38\n3 5\n", {"columns": {"rpm": 1, "dial": 2}}),
    ],
)
def test_oilfield_readings(saved, text, options):
    [test] = read_measurements(saved(text), **options)
    assert test.shear_rate == pytest.approx([1021.38, 510.69, 5.1069])
    assert test.stress == pytest.approx([30.66, 19.418, 2.555])


def test_the_user_names_columns_and_units(saved):
    path = saved("a,b (mPa),c\n" + rows("{r},{mt},{mv}"))
    for options in (
        {"columns": {"shear_rate": "A", "stress": "b"}},
        {"columns": {"shear rate": 1, "viscosity": 3}, "units": {"viscosity": "cP"}},
    ):
        assert names_of_the_curves(read_measurements(path, **options)) == ["lab"]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("7\tmud\t1\n" + rows("{r}\t{t}"), "no names, so they are read as shear rate and stress"),
        ("at,rate,stress (Pa)\n" + rows("a,{r},{t}") + "Total,111,28.5\n", "line 5 sums up"),
        ("rate,viscosity\n" + rows("{r},{v}"), "no unit, so it is read in Pa.s"),
        ("rate,stress (Pa),viscosity (cP)\n" + rows("{r},{t},{v}"), "check the units"),
    ],
)
def test_assumptions_are_said_aloud(saved, text, note):
    with pytest.warns(df.DuctfemWarning, match=note):
        assert len(names_of_the_curves(read_measurements(saved(text)))) == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y\n" + rows("{r},{t}"), "has the columns x, y"),
        ("1/s,mPa\n" + rows("{r},{mt}"), "has the columns 1/s, mPa"),
        (rows("{k},{r},{t}"), "3 unnamed columns"),
        (rows("{r},{v}"), "shear_rate=1,viscosity=2"),
        ("600 60\n300 38\n3 5\n", "rpm=1,dial=2"),
        ("rpm,stress (Pa)\n" + rows("{r},{t}"), "no flow curve"),
        ("rate,stress (cP)\n" + rows("{r},{t}"), "unit of viscosity, not of stress"),
        ("rate,stress (ksi)\n" + rows("{r},{t}"), "unknown unit 'ksi'"),
        ("rate,stress (Pa)\n1/s,kPa\n" + rows("{r},{t}"), "keep one unit"),
        ("rate,stress (Pa)\n1,2,5\n10,6\n", "more numbers than the header"),
        ("rate,rate,stress (Pa)\n" + rows("{r},{k},{t}"), "may both be"),
        ("rate,stress (Pa)\n1,2\n10,six\n", "line 3: 'six'"),
        ("only words\n", "no rows of numbers"),
    ],
)
def test_doubtful_files_are_refused(saved, text, cause):
    with pytest.raises(df.InputError, match=cause):
        read_measurements(saved(text))


def test_sizes_carry_down_a_capillary_table(saved):
    [test] = read_measurements(saved("D (mm),Q (L/s),ΔP (bar)\n1,1,2\n,2,\n2,3,4\n,4,5\n"))
    assert test.diameter == pytest.approx([1e-3, 1e-3, 2e-3, 2e-3])
    assert test.pressure_drop == pytest.approx([2e5, np.nan, 4e5, 5e5], nan_ok=True)


def test_version_1_of_the_fluid_file(saved):
    mud = df.fluids.HerschelBulkley(5.0, 0.4, 0.5, measured_range=(1, 400))
    assert df.read_fluid(SAVED) == df.read_fluid(saved(SAVED.read_text(), "utf-16")) == mud


def test_a_saved_fit_reads_back_exactly(tmp_path):
    found = df.fit([1, 3, 10, 100], [2.5, 3.7, 6, 20])
    write_fit(found, tmp_path / "mud.json")
    assert df.read_fluid(tmp_path / "mud.json") == found.fluid
    written = json.loads((tmp_path / "mud.json").read_text())
    assert written.keys() >= json.loads(SAVED.read_text()).keys()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 99}, "version 99"),
        ({"format": "ductfem-flow"}, "not a fluid file"),
        ({"model": "mud"}, "unknown fluid"),
        ({"parameters": None}, "lacks"),
        ({"parameters": {"n": 1}}, "needs yield_stress"),
        ({"parameters": {"yield_stress": "5", "consistency": 1, "n": 1}}, "single number"),
        ({"measured_range": 3}, "not a pair"),
    ],
)
def test_bad_fluid_files(saved, change, cause):
    with pytest.raises(df.InputError, match=cause):
        df.read_fluid(saved(json.dumps(json.loads(SAVED.read_text()) | change)))


def test_a_measured_table_is_a_fluid(saved):
    fluid = df.read_fluid(saved("rate,stress (Pa)\n0,2\n" + rows("{r},{t}")))
    assert fluid.stress(RATE) == pytest.approx(STRESS)
    assert (fluid.yield_stress, fluid.measured_range) == (2, (1, 100))
    for text, cause in ((RHEOCOMPASS, "3 tests"), (SAVED.read_text()[:80], "damaged")):
        with pytest.raises(df.InputError, match=cause):
            df.read_fluid(saved(text))


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("Shear rate (1/s),Viscosity x 1000 (Pa.s)", "multiplier"),
        ("Shear rate (1/s),Stress ×10³ (Pa)", "multiplier"),
        ("Shear rate x10^-3 (1/s),Stress (Pa)", "multiplier"),
        ("shear_rate_log,stress_log", "logarithms"),
        ("Shear rate,Viscosity cSt", "unknown unit 'cSt'"),
        ("Shear rate per hour,Stress Pa", "unknown unit 'per hour'"),
        ("Shear rate,Stress tons/acre", "unknown unit 'tons/acre'"),
        ("Speed (rpm),Reading (%)", "not of angle"),
    ],
)
def test_what_changes_the_numbers_is_not_taken_for_a_label(saved, header, cause):
    with pytest.raises(df.InputError, match=f"{cause}.*--column-units"):
        read_measurements(saved(header + "\n" + rows("{r},{t}")))


def test_a_given_unit_settles_a_multiplier(saved):
    path = saved("Shear rate (1/s),Viscosity x 1000 (Pa.s)\n" + rows("{r},{mv}"))
    assert names_of_the_curves(read_measurements(path, units={"viscosity": "mPa.s"})) == ["lab"]


@pytest.mark.parametrize("other", ["Stress uncertainty (Pa)", "Stress normal (Pa)"])
def test_other_stresses_are_not_the_shear_stress(saved, other):
    path = saved(f"Shear rate (1/s),Viscosity (Pa.s),{other}\n" + rows("{r},{v},{k}"))
    assert names_of_the_curves(read_measurements(path)) == ["lab"]


def test_columns_side_by_side_are_paired_by_their_labels(saved):
    header = "Shear rate A (1/s),Shear rate B (1/s),Stress B (Pa),Stress A (Pa)\n"
    first, second = read_measurements(saved(header + rows("{r},{k},{mt},{t}")))
    assert names_of_the_curves([first]) == ["Stress A (Pa)"]
    assert (second.shear_rate[1], second.stress[1]) == (2, 6000)


@pytest.mark.parametrize(
    "text",
    ["Spindle,RPM,Dial\n3,5,45\n3,10,62\n3,20,80\n", "Sample,300 rpm,100 rpm\nA,3100,5200\n"],
)
def test_a_spindle_viscometer_is_not_silently_an_oilfield_one(saved, text):
    with pytest.warns(df.DuctfemWarning, match="do not look like them"):
        read_measurements(saved(text))


def test_temperatures_are_not_pooled_silently(saved):
    path = saved("Temp (°C),Rate,Stress (Pa)\n" + rows("25,{r},{t}") + rows("40,{r},{t}"))
    assert names_of_the_curves(read_measurements(path)) == ["25 °C", "40 °C"]
    assert names_of_the_curves(read_measurements(path, columns={"test": 1})) == ["25", "40"]


def test_full_width_brackets_hold_a_unit_too(saved):
    path = saved("Shear rate（1/s）,Viscosity【mPa·s】\n" + rows("{r},{mv}"))
    assert names_of_the_curves(read_measurements(path)) == ["lab"]
