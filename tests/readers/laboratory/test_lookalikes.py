"""Files that look like another kind than they are, with the scatter of real measurements."""

import numpy as np
import pytest
from command_line import run, run_json
from laboratory_files import PAIR, RATES, UP, alternating, law, lines, listing, scales, table, write

import ductfem as df

pytestmark = pytest.mark.filterwarnings("error")
P = "{r},{t}"


def kinds(path):
    return [kind for _, kind, _ in listing(path)]


@pytest.mark.parametrize(
    "rates",
    [
        np.geomspace(0.01, 100, 13),
        np.linspace(50, 5, 10),
        0.93 * np.array([0.3, 0.6, 1.5, 3, 6, 12, 30, 60]),
        1.7023 * np.array([600, 300, 200, 100, 6, 3]),
    ],
    ids=["logarithmic", "even", "spindle", "oilfield"],
)
def test_a_stiff_gel_at_programmed_rates_is_no_creep_test(tmp_path, rates):
    random, time = np.random.default_rng(0), 10 * np.arange(1, len(rates) + 1)
    for _ in range(10):
        stress = 200 * (1 + 0.05 * (rates / rates.max()) ** 0.4) * random.normal(1, 0.01, len(time))
        measured = rates * random.normal(1, 0.001, len(time))
        text = table(f"Time (s),{PAIR}", time, measured, stress)
        assert kinds(write(tmp_path, text)) == ["steady"]


def test_exponential_creep_is_refused_or_told(tmp_path):
    time = np.arange(1.0, 21)
    rate, scatter = np.exp(-time / 5), np.cos(time**2)
    assert kinds(write(tmp_path, table(f"t (s),{PAIR}", time, rate, 50 + scatter / 10))) == [
        "creep"
    ]
    with pytest.warns(df.DuctfemWarning, match="if it was held, this is a creep test"):
        df.read_measurements(write(tmp_path, table(f"t (s),{PAIR}", time, rate, 50 + scatter)))


def test_scattered_repeats_are_no_start_up(tmp_path):
    random, rates = np.random.default_rng(0), np.repeat(RATES[:6], 5)
    for _ in range(20):
        text = table(PAIR, rates, law(rates) * random.lognormal(0, 0.12, len(rates)))
        assert kinds(write(tmp_path, text)) == ["steady"]


PHASE = np.linspace(0.1, 12, 60)


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("steady", table(PAIR, np.linspace(95, 110, 8), np.linspace(95, 110, 8))),
        ("oscillation", table(PAIR, np.cos(PHASE), 10 * np.sin(PHASE + 1))),
        (
            "start-up",
            table(PAIR, np.repeat([1, 100], 60), np.r_[[12] * 60, 30 + 20 * np.exp(-PHASE)]),
        ),
        ("oscillation", table("Shear,Complex\nStress,Viscosity\nPa,Pa.s", RATES, 44)),
        ("oscillation", table("Shear rate,Viscosity\n,complex\n1/s,Pa.s", RATES, 44)),
    ],
    ids=["narrow ramp", "waves", "step of rate", "word above", "word below"],
)
def test_kinds(tmp_path, kind, text):
    assert kinds(write(tmp_path, text)) == [kind]


@pytest.mark.parametrize(
    "text",
    [
        "Creep\n" + f"{PAIR}\n" + lines(P),
        f"{PAIR},T (°C)\n" + lines(P + ",{c}", c=np.linspace(20, 32, 9)),
        f"{PAIR},Frequency (Hz),G' (Pa)\n" + lines(P + ",1,80"),
    ],
    ids=["title", "temperature", "columns"],
)
def test_a_guess_of_kind_can_be_overruled(tmp_path, text):
    path = write(tmp_path, text)
    command = f"fit '{path}' --model herschel-bulkley"
    assert "no flow curve" in run(command).err
    assert "is taken as steady flow" in run(f"{command} --assume-steady").err
    with pytest.warns(df.DuctfemWarning, match="is taken as steady flow|runs from 20 to 32"):
        assert set(scales(df.read_measurements(path, assume_steady=True)).values()) == {1}


def test_a_refusal_names_the_option_that_overrules_it(tmp_path):
    path = write(tmp_path, f"Creep\n{PAIR}\n" + lines(P))
    assert "--assume-steady" in run(f"fit '{path}'").err
    found = run_json(f"fit '{path}' --model herschel-bulkley --assume-steady")["parameters"]
    assert found == pytest.approx({"yield_stress": 10, "consistency": 2, "n": 0.5})


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [
        ("No.", "1", "2"),
        ("Replicate", "1", "2"),
        ("Rest time (min)", "1", "30"),
        ("Density (kg/m3)", "1002", "1008"),
        ("Year", "2019", "2021"),
        ("Speed (rpm)", "500", "2000"),
        ("Strain", "wild", "mutant"),
        ("Additive", "", "PEG"),
        ("Treatment", "heated", ""),
    ],
)
def test_any_column_that_sorts_rows_into_distinct_curves_is_a_label(tmp_path, name, first, second):
    text = alternating(lines(f"{first},{P}"), lines(f"{second},{P}", UP, 1.3))
    tests = df.read_measurements(write(tmp_path, f"{name},{PAIR}\n{text}"))
    assert list(scales(tests).values()) == [1, 1.3]


def test_a_clock_that_restarts_and_flagged_outliers_are_no_labels(tmp_path):
    time, rates = np.tile(np.arange(1, 13), 9), np.repeat(RATES, 12)
    text = table(f"Step time (s),{PAIR}", time, rates, law(rates) * (1 - np.exp(-time / 3)))
    assert kinds(write(tmp_path, text)) == ["start-up"]
    text = f"{PAIR},Notes\n" + "".join(
        lines(f"{P},bubble", [r], 0.5) if k in (2, 6) else lines(f"{P},", [r])
        for k, r in enumerate(RATES)
    )
    assert kinds(write(tmp_path, text)) == ["steady"]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (f"{PAIR}\n" + alternating(lines(P), lines(P, UP, 1.2)), "they are not repeats"),
        (f"Sample,{PAIR}\nhoney,1,10\nketchup,10,40\nmayonnaise,20,90\n", "another sample"),
        (f"Interval,{PAIR}\n" + lines("{c}," + P, c="111122222"), "changes within one test"),
        (table(f"t (s),{PAIR}", RATES, RATES / (RATES + 300), law(RATES)), "as in a start-up"),
        (f"Capillary rheometer\n{PAIR}\n" + lines(P), "--columns apparent_rate=1"),
        ("Viscosity (cP)\nSample,100 rpm,300 rpm,600 rpm\na,80,41,29\n", "read as dial readings"),
        ("Shear rate (1/s),Viscosity (MPA.S)\n" + lines("{r},{mv}"), "is read as mPa.s"),
        ("Shear rate (1/s),Viscosity (MPa.s)\n" + lines("{r},{mv}"), "a million Pa.s"),
    ],
    ids=["sorted", "samples", "intervals", "spin-up", "capillary", "dials", "capitals", "mega"],
)
def test_one_test_with_a_doubt(tmp_path, text, note):
    with pytest.warns(df.DuctfemWarning, match=note):
        assert len(df.read_measurements(write(tmp_path, text))) == 1


@pytest.mark.parametrize("rates", [[1, 10, 100, 100, 10, 1], [32, 1, 4, 16, 64, 256]])
def test_points_of_one_curve_that_fall_into_ramps_by_chance(tmp_path, rates):
    assert listing(write(tmp_path, f"{PAIR}\n" + lines(P, rates))) == [("lab", "steady", 6)]


@pytest.mark.parametrize(
    "header",
    [
        "Apparent,Apparent\nshear rate,shear stress\n1/s,Pa",
        "Shear rate,Shear stress\napparent,apparent\n1/s,Pa",
        "ApparentShearRate (1/s),WallShearStress (Pa)",
        "Shear rate ap. (1/s),Stress (Pa)",
        "Gamma ap [1/s],Tau ap [Pa]",
        "Shear rate 8V/D (1/s),Stress (Pa)",
        "Shear rate 4Q/πR³ (1/s),Stress (Pa)",
        "Shear rate not corrected (1/s),Stress (Pa)",
        "Newtonian shear rate (1/s),Wall shear stress (Pa)",
        "Scherrate scheinb. (1/s),Wandschubspannung (Pa)",
    ],
)
def test_apparent_rates_by_other_names(tmp_path, header):
    [test] = df.read_measurements(write(tmp_path, table(header, RATES, 5 * RATES**0.5)))
    assert test.shear_rate == pytest.approx(1.25 * RATES, rel=1e-3)  # (3n + 1)/4n


def test_a_normal_stress_named_on_two_lines_is_not_the_shear_stress(tmp_path):
    header = "Shear,Normal,\nrate,stress,Viscosity\n1/s,Pa,Pa.s\n"
    assert scales(df.read_measurements(write(tmp_path, header + lines("{r},{k},{v}")))) == {
        "lab": 1
    }


@pytest.mark.parametrize("speed", ["{} rpm", "R{}", "θ{}", "{}"])
def test_a_mud_report_with_its_speeds_down_the_side(tmp_path, speed):
    readings = {600: (59, 62), 300: (42, 45), 100: (26, 29), 6: (12, 15)}
    rows = "".join(f"{speed.format(rpm)},{a},{b}\n" for rpm, (a, b) in readings.items())
    rows = rows.replace("\n", "\n,,\n", 1)
    up, down = df.read_measurements(write(tmp_path, f"Speed,Ramp up,Ramp down\n{rows}"))
    assert (up.name, down.name) == ("Ramp up", "Ramp down")
    assert down.shear_rate == pytest.approx(1.7023 * np.array([600, 300, 100, 6]))
    assert down.stress == pytest.approx(0.511 * np.array([62, 45, 29, 15]))


def test_samples_may_be_called_like_speeds(tmp_path):
    text = f"Resin,{PAIR}\n" + lines(f"R300,{P}") + lines(f"R600,{P}", UP, 2)
    assert scales(df.read_measurements(write(tmp_path, text))) == {"R300": 1, "R600": 2}


def test_pairs_with_short_labelled_names(tmp_path):
    header = "rate_A (1/s),stress_A (Pa),rate_B (1/s),stress_B (Pa)"
    text = table(header, RATES, law(RATES), 2 * RATES, 3 * law(2 * RATES))
    _, second = df.read_measurements(write(tmp_path, text))
    assert second.stress == pytest.approx(3 * law(second.shear_rate), rel=1e-4)
