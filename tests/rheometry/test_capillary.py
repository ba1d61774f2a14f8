"""Flows are made from the closed-form pipe laws of Poiseuille, Buckingham and the power law."""

import numpy as np
import pytest
from scipy.optimize import curve_fit

import ductfem as df
from ductfem.rheometry import capillary

K, N = 3.0, 0.4
STRESS = np.geomspace(10, 80, 7)


def power_law_tubes(diameters, lengths, stress=STRESS, slip=0.0, ends=0.0, stagger=1.0):
    rows = []
    for k, (d, length) in enumerate((d, length) for d in diameters for length in lengths):
        for tau in stress * stagger**k:
            velocity = slip * tau + d / 2 * N / (3 * N + 1) * (tau / K) ** (1 / N)
            rows.append((velocity * np.pi * d**2 / 4, 4 * tau * (length / d + ends), d, length))
    names = ("flow_rate", "pressure_drop", "diameter", "length")
    return dict(zip(names, np.transpose(rows), strict=True))


def test_rabinowitsch_mooney_for_a_power_law():
    curve = capillary(**power_law_tubes([2e-3], [0.5]))
    assert curve.stress == pytest.approx(STRESS)
    assert curve.shear_rate == pytest.approx((STRESS / K) ** (1 / N))
    assert curve.n_star == pytest.approx(N)


def test_a_bingham_fluid_by_slopes_and_by_its_flow_equation():
    stress = np.geomspace(7, 100, 14)
    nominal = stress / 0.1 * (1 - 4 / 3 * (5 / stress) + (5 / stress) ** 4 / 3)
    curve = capillary(
        flow_rate=nominal * np.pi / 32, pressure_drop=4 * stress, diameter=1, length=1
    )
    assert curve.shear_rate[1:] == pytest.approx((stress[1:] - 5) / 0.1, rel=2e-3)
    assert curve.shear_rate[0] == pytest.approx(20, rel=0.03)  # a one-sided slope, near yield
    found = curve.fit("bingham")
    assert found.parameters == pytest.approx({"yield_stress": 5, "viscosity": 0.1}, rel=1e-8)
    assert found.fluid.measured_range == pytest.approx((20, 950))


def test_scatter_is_not_amplified():
    rng = np.random.default_rng(0)
    data = power_law_tubes([2e-3], [0.5], np.geomspace(10, 80, 25))
    data["pressure_drop"] *= 1 + 0.02 * rng.normal(size=25)
    assert capillary(**data).n_star == pytest.approx(N, rel=0.03)


def test_a_slit_allows_for_its_side_walls():
    # Boussinesq's series for a 10:1 rectangle; its tanh factors are 1 to 13 digits.
    gap, width, drop = 1e-3, 1e-2, np.array([1e4, 2e4, 4e4])
    sides = 1 - 192 / np.pi**5 / 10 * sum(k**-5.0 for k in range(1, 200, 2))
    flow = drop / 0.1 * width * gap**3 / (12 * 0.7) * sides
    curve = capillary(flow_rate=flow, pressure_drop=drop, gap=gap, width=width, length=0.1)
    assert curve.stress / curve.shear_rate == pytest.approx(0.7, rel=1e-5)


def test_a_gravity_fed_tube():
    velocity = np.array([0.5, 0.6, 0.7])
    drop = 32 * 5e-3 * 0.3 * velocity / 3e-3**2 + 1100 * velocity**2
    tube = {"flow_rate": velocity * np.pi * 3e-3**2 / 4, "diameter": 3e-3, "length": 0.3}
    tube |= {"head": drop / (1100 * 9.80665) - 0.3, "density": 1100}
    curve = capillary(**tube, loss_coefficient=2)
    assert curve.stress / curve.shear_rate == pytest.approx(5e-3)
    with pytest.warns(df.DuctfemWarning, match="kinetic energy is up to 13%"):
        capillary(**tube)


@pytest.mark.filterwarnings("ignore:dropped")
@pytest.mark.parametrize("stagger", [1.0, 1.07])
def test_bagley(stagger):
    data = power_law_tubes([2e-3], [0.01, 0.03, 0.06], ends=2.5, stagger=stagger)
    curve = capillary(**data, bagley=True)
    assert curve.ends.length == pytest.approx(2.5 * 2e-3)
    assert curve.ends.loss == pytest.approx(4 * 2.5 * curve.stress)
    assert curve.shear_rate == pytest.approx((curve.stress / K) ** (1 / N))
    with pytest.warns(df.DuctfemWarning, match="Bagley"):
        capillary(**data)


@pytest.mark.parametrize("slip", [2e-4, -1e-4])
def test_mooney_after_bagley(slip):
    data = power_law_tubes([1e-3, 2e-3, 4e-3], [0.02, 0.06], slip=slip, ends=2)
    curve = capillary(**data, bagley=True, mooney=True, solvent_viscosity=1e-3)
    rate = (STRESS / K) ** (1 / N)
    assert curve.slip.coefficient == pytest.approx(slip)
    assert curve.slip.velocity == pytest.approx(slip * STRESS)
    assert curve.shear_rate == pytest.approx(rate)
    in_layer = STRESS / 1e-3 if slip > 0 else 0
    assert curve.slip.layer_thickness == pytest.approx(slip * STRESS / (in_layer - rate))


def test_tius_cmc_solution_has_an_adsorbed_layer():
    # Tables G-1 and G-5 of Tiu's thesis: diameter (cm), then τ_w (gf/cm²) and 8U/D (1/s).
    tubes = {
        0.2456: "716 102.6 1155 178.7 1411 232.6 1826 322.1 2127 378.9 1555 263.4 1254 207.1 "
        "874 135.7",
        0.1865: "527 61.0 853 112.3 1085 147.8 1422 208.2 1830 283.1 2395 402.7",
        0.1681: "605 71.6 710 88.4 1027 136.7",
        0.1478: "815 99.4 1136 148.4 1359 202.7 697 70.7",
    }  # the stresses are in units of 1e-4
    rows = [
        (d / 100, stress * 98.0665e-4, nominal)
        for d, text in tubes.items()
        for stress, nominal in np.array(text.split(), dtype=float).reshape(-1, 2)
    ]
    d, stress, nominal = np.transpose(rows)
    with pytest.warns(df.DuctfemWarning, match="dropped 2 of 21 wall stresses"):
        curve = capillary(
            flow_rate=nominal * np.pi * d**3 / 32,
            pressure_drop=4 * stress / d,
            diameter=d,
            length=1,
            mooney=True,
        )
    slip = curve.slip

    # An independent estimate: one regression of 8U/D = c·τ^m + 8ζτ/D on all the points.
    def law(_, zeta, c, m):
        return np.log(c * stress**m + 8 * zeta / 9806.65 * stress / d)

    (zeta, *_), covariance = curve_fit(law, stress, np.log(nominal), [-10, 15, 1.2])
    assert slip.coefficient < 0
    assert slip.coefficient * 9806.65 == pytest.approx(zeta, abs=covariance[0, 0] ** 0.5)
    # His Table 1 has -18.4 cm³/(gf·s) and a layer of 68 µm. The table gives that coefficient
    # only above 0.14 gf/cm², which the two narrow tubes do not reach.
    high = curve.stress > 0.14 * 98.0665
    assert np.mean((slip.velocity / curve.stress)[high]) * 9806.65 == pytest.approx(-18.4, rel=0.05)
    assert np.median(slip.layer_thickness) == pytest.approx(68e-6, rel=0.15)


def water(reynolds):
    """Poiseuille's law to 2100 and Blasius's beyond, in a 5 mm tube."""
    reynolds = np.array(reynolds, dtype=float)
    velocity = reynolds * 1e-6 / 5e-3
    stress = np.where(reynolds < 2100, 16 / reynolds, 0.0791 / reynolds**0.25) * 500 * velocity**2
    flow, drop = velocity * np.pi * 5e-3**2 / 4, 4 * stress / 5e-3
    return {"flow_rate": flow, "pressure_drop": drop, "diameter": 5e-3, "length": 1, "density": 1e3}


@pytest.mark.parametrize(
    "reynolds", [[4000, 500, 1000, 1500, 2000, 2500, 3000, 20000], [100, 200, 400, 5000]]
)
def test_turbulent_points_are_left_out_though_their_stress_looks_laminar(reynolds):
    with pytest.warns(df.DuctfemWarning, match="as turbulent"):
        curve = capillary(**water(reynolds))
    assert curve.turbulent.tolist() == [each > 2100 for each in reynolds]
    assert curve.stress / curve.shear_rate == pytest.approx(1e-3)
    assert curve.fit("newtonian").dropped == curve.turbulent.sum()


def test_a_thickening_fluid_is_not_taken_for_turbulence():
    velocity = np.geomspace(0.1, 10, 12)
    stress = 8e3 * 10**0.3 / 2000 * velocity**1.7  # Re* rises to 2000
    flow = velocity * np.pi / 4
    curve = capillary(flow_rate=flow, pressure_drop=4 * stress, diameter=1, length=1, density=1e3)
    assert not curve.turbulent.any()


ONE = power_law_tubes([2e-3], [0.5])


@pytest.mark.filterwarnings("ignore:dropped")
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (water([3000, 4000, 5000, 6000]), "every point was turbulent"),
        (ONE | {"bagley": True}, "two or more lengths"),
        (ONE | {"mooney": True}, "two or more diameters"),
        (power_law_tubes([1, 2], [1], stagger=10) | {"mooney": True}, "share no range"),
        (ONE | {"pressure_drop": ONE["pressure_drop"][::-1]}, "does not rise"),
        (ONE | {"head": STRESS}, "exactly one"),
        (ONE | {"head": STRESS, "pressure_drop": None}, "density"),
        (ONE | {"gap": 1.0}, "give a diameter, or"),
        (ONE | {"diameter": -1}, "diameter is -1"),
        (ONE | {"length": [1, 2]}, "length has 2 values"),
    ],
)
def test_bad_input(options, cause):
    with pytest.raises(df.InputError, match=cause):
        capillary(**options)
