"""Tests that are not steady flow, from a Maxwell fluid with G = 100 Pa and λ = 0.5 s."""

import numpy as np
import pytest
from laboratory_files import DOWN, PAIR, RATES, UP, lines, listing, scales, table, write

import ductfem as df

pytestmark = pytest.mark.filterwarnings("error")
TIME = np.geomspace(0.01, 10, 12)
GROWTH = 50 * (1 - np.exp(-2 * TIME))  # the viscosity after a start from rest
STORAGE, LOSS = 25 * RATES**2 / (1 + RATES**2 / 4), 50 * RATES / (1 + RATES**2 / 4)
COMPLEX = 50 / np.sqrt(1 + RATES**2 / 4)


SPIN_UP = 2 * (1 - np.exp(-60 * TIME))
STEPS = np.repeat([1.0, 3, 10], 12)


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("start-up", table(f"Time (s),{PAIR}", TIME, 2, 2 * GROWTH)),
        ("start-up", table(f"t in s,{PAIR}", TIME, SPIN_UP, 2 * GROWTH)),
        ("start-up", table("Stress (Pa),Viscosity (Pa.s)", 2 * GROWTH, GROWTH)),
        ("start-up", table(PAIR, STEPS, STEPS * np.tile(GROWTH, 3))),
        ("start-up", table("gamma,tau (Pa),Time (s)", 2 * TIME, 2 * GROWTH, TIME)),
        ("start-up", table("γ,τ\n-,Pa", 2 * TIME, 2 * GROWTH)),
        ("start-up", table("γ in %,τ in Pa", 200 * TIME, 2 * GROWTH)),
        ("start-up", table("Shear strain (%),Shear stress (Pa)", 200 * TIME, 2 * GROWTH)),
        ("creep", table(f"Time (s),{PAIR}", TIME, 0.1 + np.exp(-2 * TIME), 5)),
        ("creep", table(PAIR, TIME**-0.7, 5 + 0.01 * np.cos(9 * TIME))),
        ("creep", table(PAIR, STEPS * np.tile(TIME**-0.7, 3), STEPS)),
        ("creep", table("Time (s),Strain (%),Stress (Pa)", TIME, 5 + 10 * TIME, 5)),
        ("creep", table(f"Time (s),{PAIR}", TIME, 1 / TIME, 5 + 0.1 * np.cos(np.arange(12) ** 2))),
        ("creep", "Creep at 5 Pa\n" + table(PAIR, 1 / TIME, 5 + 0.2 * np.cos(np.arange(12) ** 2))),
        ("creep", table("Time (s),Compliance (1/Pa)", TIME, 0.01 + TIME / 50)),
        ("relaxation", table(f"Strain (%),{PAIR}", 10, 1e-5 / TIME, 10 * np.exp(-2 * TIME))),
        ("relaxation", table(f"Time (s),{PAIR}", TIME, 0, 10 * np.exp(-2 * TIME))),
        ("relaxation", table("Time (s),G(t) (Pa)", TIME, 100 * np.exp(-2 * TIME))),
        ("temperature ramp", table(f"T in °C,{PAIR}", 20 + 5 * np.arange(12), 10, 1 / TIME)),
        ("temperature ramp", table(f"Temp,{PAIR}", 20 + np.arange(12), TIME, 3)),
        ("temperature ramp", table("Temperature (°C),Viscosity (cP)", 20 + 5 * TIME, 1 / TIME)),
        (
            "frequency sweep",
            table(f"Frequency (Hz),G' (Pa),G'' (Pa),{PAIR}", RATES, STORAGE, LOSS, RATES, LOSS),
        ),
        ("frequency sweep", table("Angular frequency (rad/s),Viscosity (Pa.s)", RATES, COMPLEX)),
        ("oscillation", table("Stress (Pa),Viscosity (Pa.s),Storage modulus (Pa)", RATES, 44, 20)),
        ("oscillation", table("Stress (Pa),η' (Pa.s),η'' (Pa.s)", RATES, 40, 20)),
        ("oscillation", table("Shear rate (1/s),Viscosity* (Pa.s)", RATES, 44)),
        ("oscillation", table(f"{PAIR},tan(delta)", RATES, 44 * RATES, 2)),
        ("oscillation", table("Oscillation stress (Pa),Complex viscosity (Pa.s)", RATES, 44)),
        ("oscillation", "Amplitude sweep - 1\n" + table(PAIR, RATES, 44 * RATES)),
        ("one rate", table(PAIR, 50 + np.cos(9 * TIME), 24)),
    ],
    ids=lambda value: value[:30],
)
def test_other_tests_are_recognized_and_never_a_fluid(tmp_path, kind, text):
    path = write(tmp_path, text)
    assert [found for _, found, _ in listing(path)] == [kind]
    for read in (df.read_measurements, df.read_fluid):
        with pytest.raises(df.InputError, match="no flow curve"):
            read(path)


@pytest.mark.parametrize(
    "text",
    [
        table(f"Time (s),Strain (%),{PAIR}", 10 * np.arange(9), np.cumsum(RATES), RATES, 5 + RATES),
        table(PAIR, np.geomspace(1e-6, 10, 40), 100 + np.geomspace(1e-6, 10, 40)),
        table(PAIR, RATES, 100 + RATES / 1000),
        table(f"{PAIR},ω (rad/s)", RATES, 5 + RATES, RATES / 12),
        table(f"{PAIR},Frequency (Hz),Storage modulus (Pa)", RATES, 5 + RATES, "", ""),
        "Flow curve after creep\n" + table(PAIR, RATES, 5 + RATES),
    ],
    ids=["strain", "flat", "nearly plastic", "rotor", "empty columns", "title"],
)
def test_flow_curves_that_resemble_them(tmp_path, text):
    assert [kind for _, kind, _ in listing(write(tmp_path, text))] == ["steady"]


@pytest.mark.parametrize(
    "text",
    [
        table("ω (rad/s),|η*| (mPa.s)", RATES, 1e3 * COMPLEX),
        table("Angular frequency,Complex viscosity\n[1/s],[Pa·s]", RATES, COMPLEX),
        table("Frequency (Hz),Complex viscosity (Pa.s)", RATES / 2 / np.pi, COMPLEX),
        table('f in Hz,G′ in kPa,G" in Pa', RATES / 2 / np.pi, STORAGE / 1e3, LOSS),
        table("Kreisfrequenz [rad/s],Speichermodul [Pa],Verlustmodul [Pa]", RATES, STORAGE, LOSS),
        table("Fréquence (rad/s),|G*| (Pa)", RATES, RATES * COMPLEX),
    ],
    ids=lambda text: text[:20],
)
def test_the_cox_merz_rule_on_request(tmp_path, text):
    with pytest.raises(df.InputError, match="--cox-merz"):
        df.read_measurements(write(tmp_path, text))
    [test] = df.read_measurements(write(tmp_path, text), cox_merz=True)
    assert test.shear_rate == pytest.approx(RATES)
    assert test.stress / test.shear_rate == pytest.approx(COMPLEX)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("Frequency,Complex viscosity (Pa.s)", RATES, COMPLEX), "in Hz or in rad/s"),
        (table("f (Hz),η* (Pa.s),Stress (Pa)", 1, COMPLEX, RATES), "not a sweep of frequency"),
    ],
    ids=["no unit", "amplitudes"],
)
def test_what_the_cox_merz_rule_cannot_use(tmp_path, text, cause):
    with pytest.raises(df.InputError, match=cause):
        df.read_measurements(write(tmp_path, text), cox_merz=True)


RSPACE = (
    "Action Name;Time (action)(s);Shear stress(Pa);Shear rate(s-¹);Frequency(Hz);"
    "Shear modulus (elastic component)(Pa);Shear modulus (viscous component)(Pa);Temperature(°C)\n"
    + lines("Pre Shear;{k};{t};{r};;;;20.93", [47.6, *[50] * 9])
    + lines("Sweep;{k};;;{r};80;20;20.94")
    + lines("Flow;{k};{t};{r};;;;20.96")
).replace(".", ",")
RHEOWIN = (
    "SegIndex;t in s;ɣ̇ in 1/s;τ in Pa;η in mPas;f in Hz;G' in Pa;G\" in Pa;T in °C\n"
    + lines("1|{k};{k};{r};{t};{mv};;;;37", [300] * 9)
    + lines("2|{k};{k};;{t};;{r};80;20;37")
    + lines("3|{k};{k};{r};{t};{mv};;;;37", DOWN)
)
STEP = "\n[step]\n{}\nStress,Shear rate,Viscosity,Step time,Temperature\nPa,1/s,Pa.s,min,°C\n"
TRIOS = (
    "Filename,gel\nProcedure name,Peak hold\n[Geometry Parameters]\nGap,1000 µm\n"
    "Stress constant,79577.5 Pa/N.m\nFluid Density Constant,8.4e-11\n"
    + (STEP.format("Peak hold - 1") + lines("{t},{r},{v},{k},20", [160, *[200] * 9]))
    + "\n[step]\nFrequency sweep - 2\nStorage modulus,Loss modulus,Angular frequency\nPa,Pa,rad/s\n"
    + lines("80,20,{r}")
    + (STEP.format("Flow sweep - 3") + lines("{t},{r},{v},{k},20", UP))
)


@pytest.mark.parametrize(
    ("text", "names", "first"),
    [
        (RSPACE, ["Pre Shear", "Sweep", "Flow"], "one rate"),
        (RHEOWIN, ["segment 1", "segment 2", "segment 3"], "one rate"),
        (TRIOS, ["Peak hold - 1", "Frequency sweep - 2", "Flow sweep - 3"], "start-up"),
    ],
    ids=["rSpace", "RheoWin", "TRIOS"],
)
def test_the_steady_tests_of_a_mixed_file_stay_usable(tmp_path, text, names, first):
    path = write(tmp_path, text)
    kinds = [first, "frequency sweep", "steady"]
    assert [entry[:2] for entry in listing(path)] == list(zip(names, kinds, strict=True))
    assert scales(df.read_measurements(path))[names[2]] == 1
    assert listing(path, cox_merz=True)[1] == (names[1], "Cox-Merz", 9)


def test_steady_and_complex_viscosities_side_by_side(tmp_path):
    header = (
        "Shear rate (1/s),Viscosity (Pa.s),Angular frequency (rad/s),Complex viscosity (Pa.s)\n"
    )
    path = write(tmp_path, header + lines("{r},{v},{r},7"))
    assert list(scales(df.read_measurements(path)).values()) == [1]
