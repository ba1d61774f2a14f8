"""One test is one curve: what differs is never pooled, and what is the same is never split."""

import numpy as np
import pytest
from laboratory_files import DOWN, PAIR, RATES, UP, alternating, law, lines, listing, scales, write

import ductfem as df
from ductfem.readers.laboratory.picking import pick
from ductfem.readers.laboratory.ramps import ramps

pytestmark = pytest.mark.filterwarnings("error")
P = "{r},{t}"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (lines(P) + lines(P, DOWN, 0.9), {"up": 1, "down": 0.9}),
        (lines(P) + lines(P, DOWN[1:], 0.9), {"up": 1, "down": 0.9}),
        (lines(P) + lines(P, DOWN[1:3], 0.9), {"up": 1, "down": 0.9}),
        (lines(P, DOWN) + lines(P, UP, 1.01), {"down": 1, "up": 1.01}),
        (lines(P, [0, *UP]) + lines(P, [*DOWN, 0], 0.9), {"up": 1, "down": 0.9}),
        (lines(P, [*DOWN, 0]) + lines(P, [0, *UP], 0.9), {"down": 1, "up": 0.9}),
        (lines(P) + lines(P, UP, 20), {"lab (1)": 1, "lab (2)": 20}),
        (lines(P) + lines(P, RATES * 1.7, 2), {"lab (1)": 1, "lab (2)": 2}),
        (lines(P, [1, 10, 100]) + lines(P, [1, 10, 100], 2), {"lab (1)": 1, "lab (2)": 2}),
        (lines(P, [1, 5, 30, 90]) + lines(P, [2, 9, 40, 70], 2), {"lab (1)": 1, "lab (2)": 2}),
        (
            lines(P, np.repeat(UP, 3)) + lines(P, np.repeat(DOWN, 3), 0.9),
            {"up": 1, "down": 0.9},
        ),
        (
            lines(P) + lines(P, DOWN, 2) + lines(P, UP, 3) + lines(P, DOWN, 4),
            {"up (1)": 1, "down (1)": 2, "up (2)": 3, "down (2)": 4},
        ),
        (lines(P, [50] * 12, 2) + lines(P), {"hold": 2, "lab": 1}),
        (lines(P, [50], 2) + lines(P), {"hold": 2, "lab": 1}),
        (
            lines(P) + lines(P, DOWN[:4], 0.9) + "\n" + lines(P, DOWN[4:], 0.9),
            {"up": 1, "down": 0.9},
        ),
        ("A,\n" + lines(P) + "B,\n" + lines(P, UP, 2), {"A": 1, "B": 2}),
        (lines(P, [50] * 200, 2) + lines(P, DOWN), {"hold": 2, "lab": 1}),
        (
            lines(P, UP[:-1]) + lines(P, [1000] * 8, 2) + lines(P, DOWN[1:], 3),
            {"up": 1, "hold": 2, "down": 3},
        ),
    ],
)
def test_a_rate_that_turns_back_starts_a_new_test(tmp_path, text, expected):
    assert scales(df.read_measurements(write(tmp_path, f"{PAIR}\n{text}"))) == expected


def test_a_dense_loop_is_two_ramps(tmp_path):
    rates = np.linspace(1, 300, 300)
    path = write(tmp_path, f"{PAIR}\n" + lines(P, rates) + lines(P, rates[::-1], 0.9))
    assert scales(df.read_measurements(path)) == {"up": 1, "down": 0.9}


@pytest.mark.parametrize(
    "rates",
    [
        np.repeat(UP, 3) * np.tile([1.01, 0.99, 1], 9),
        np.repeat(UP, 8),
        [*UP[:4], *[UP[4]] * 8, *UP[5:]],
        [0.02, 0.005, 0.03, 0.01, 0.04, *UP],
        [1, 2, 4, 8, 16, 5000, 64, 128, 256, 512, 1024],
        [1, 2, 4, 8, 32, 16, 64, 128, 256, 512, 1024],
        [600, 300, 6, 3, 200, 100, 60, 30],
        [*np.geomspace(10, 1000, 7), *np.geomspace(0.01, 5, 7)],
        np.linspace(1, 1000, 1000) * np.random.default_rng(1).normal(1, 0.01, 1000),
    ],
)
def test_jitter_repeats_and_stray_points_are_one_test(tmp_path, rates):
    assert listing(write(tmp_path, f"{PAIR}\n" + lines(P, rates))) == [
        ("lab", "steady", len(rates))
    ]


@pytest.mark.parametrize(("count", "repeats"), [(6, 1), (8, 1), (12, 1), (30, 1), (8, 2), (5, 3)])
def test_shuffled_points_are_one_test(count, repeats):
    random = np.random.default_rng(count)
    for _ in range(50):
        rates = random.permutation(np.repeat(np.geomspace(0.1, 1000, count), repeats))
        assert len(ramps(rates, law(rates) * random.normal(1, 0.02, len(rates)))) == 1


def test_under_a_ramp_of_stress_the_rate_may_fall_at_first():
    rates = np.r_[np.geomspace(1e-2, 1e-4, 6), np.geomspace(1e-3, 100, 9)]
    stress = np.geomspace(1, 100, 15)
    assert len(ramps(rates, stress)) == 1
    loop = ramps(np.r_[rates, rates[::-1]], np.r_[stress, stress[::-1]])
    assert list(map(len, loop)) == [15, 15]


@pytest.mark.parametrize("arranged", [str.__add__, alternating], ids=["in blocks", "alternating"])
@pytest.mark.parametrize(
    ("name", "first", "second", "names"),
    [
        ("Zustand", "frisch", "alt", ["frisch", "alt"]),
        ("wt%", "0.5", "1", ["wt% 0.5", "wt% 1"]),
        ("Conc. (g/L)", "2", "4", ["Conc. 2", "Conc. 4"]),
        ("Interval", "1", "2", ["Interval 1", "Interval 2"]),
        ("T (°C)", "25.02", "39.97", ["25 °C", "40 °C"]),
        ("Température [K]", "293", "294", ["293 K", "294 K"]),
        ("Muestra", "1", "2", ["1", "2"]),
        ("Gap (mm)", "0.5", "1", ["Gap 0.5", "Gap 1"]),
        ("Pressure (bar)", "1", "500", ["Pressure 1", "Pressure 500"]),
        ("Age time (h)", "1", "24", ["Age time 1", "Age time 24"]),
        ("Comment", "as mixed", "aged", ["as mixed", "aged"]),
        ("", "a", "b", ["a", "b"]),
    ],
)
def test_a_label_is_found_whatever_it_is_called(tmp_path, arranged, name, first, second, names):
    text = arranged(lines(f"{first},{P}"), lines(f"{second},{P}", UP, 1.2))
    found = scales(df.read_measurements(write(tmp_path, f"{name},{PAIR}\n{text}")))
    assert found == dict(zip(names, (1, 1.2), strict=True))


def test_a_label_typed_again_is_the_same_label(tmp_path):
    labels = ["Gelé", "GELÉ", "Gele\u0301", "Gelé.", "Ｇelé", " Gelé ", "", "", "Gelé"]
    path = write(tmp_path, f"Sample,{PAIR}\n" + lines("{c}," + P, c=labels))
    assert listing(path) == [("Gelé", "steady", 9)]


def test_several_labels_in_shuffled_rows(tmp_path):
    scale = {"A 1": 1, "A 2": 2, "B 1": 3, "B 2": 4}
    text = "".join(lines(f"{k.replace(' ', ',')},{P}", UP, s) for k, s in scale.items())
    rows = np.random.default_rng(0).permutation(text.splitlines())
    found = scales(df.read_measurements(write(tmp_path, "\n".join([f"who,pH,{PAIR}", *rows]))))
    assert found == {name.replace(" ", " pH "): value for name, value in scale.items()}


def test_samples_on_different_rates_sorted_together(tmp_path):
    rows = (lines(f"x,{P}") + lines(f"y,{P}", RATES * 1.7, 1.2)).splitlines()
    rows.sort(key=lambda row: float(row.split(",")[1]))
    found = df.read_measurements(write(tmp_path, "\n".join([f"who,{PAIR}", *rows])))
    assert scales(found) == {"x": 1, "y": 1.2}


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Temperature (°C)", [24.9, 25.0, 25.0, 25.0, 25.1, 25.1, 25.1, 25.6, 26.3]),
        ("Point No.", range(1, 10)),
        ("Sample", range(1, 10)),
        ("Step", range(1, 10)),
        ("Status", ["M-"] * 3 + ["Dy_auto"] * 6),
        ("Notes", ["", "", "", "bubble", "", "", "", "", ""]),
        ("Meas. duration", [30] * 3 + [10] * 3 + [5] * 3),
        ("Spindle", [1] * 4 + [2] * 5),
        ("Gap (mm)", [1.0] * 4 + [1.001] * 5),
        ("F", [0, 0.01, 0, 0, 0.01, 0.01, 0, 0.01, 0]),
    ],
)
def test_drift_counters_and_remarks_are_no_labels(tmp_path, name, cells):
    once, again = (lines(P + ",{c}", rates, c=list(cells)) for rates in (UP, DOWN))
    assert scales(df.read_measurements(write(tmp_path, f"{PAIR},{name}\n{once}"))) == {"lab": 1}
    if name != "Spindle":
        loop = listing(write(tmp_path, f"{PAIR},{name}\n{once}{again}"))
        assert [points for *_, points in loop] == [9, 9]


@pytest.mark.parametrize(
    ("name", "cells"), [("Replicate", [1, 2, 3] * 9), ("Step", np.repeat(range(9), 3))]
)
def test_numbered_repeats_are_one_test(tmp_path, name, cells):
    text = f"{name},{PAIR}\n" + lines("{c}," + P, np.repeat(UP, 3), c=cells)
    assert listing(write(tmp_path, text)) == [("lab", "steady", 27)]


@pytest.mark.parametrize(
    ("name", "cells", "note"),
    [
        ("who", "aaaabbbbb", "changes within one test.*test=1"),
        ("Concentration", range(9), "changes within one test"),
        ("Temp (°C)", np.arange(20, 29, 0.7), "runs from 20 to 25.6"),
    ],
)
def test_a_change_along_one_curve_is_told(tmp_path, name, cells, note):
    path = write(tmp_path, f"{name},{PAIR}\n" + lines("{c}," + P, c=cells))
    with pytest.warns(df.DuctfemWarning, match=note):
        assert len(df.read_measurements(path)) == 1


def test_tubes_stay_together_and_their_fluids_apart(tmp_path):
    rows = [
        f"{paste},die {d},{d},{q},{scale * q**0.5 / d}\n"
        for paste, scale in (("soft", 1), ("stiff", 2))
        for d in (1, 2)
        for q in (1, 2, 4, 8)
    ]
    header = "paste,die,D (mm),Q (mL/s),ΔP (bar)\n"
    assert listing(write(tmp_path, header + "".join(rows))) == [
        ("soft", "steady", 8),
        ("stiff", "steady", 8),
    ]


@pytest.mark.parametrize(
    "choices", [["A,down"], ["down a"], ["A", "down"], ["sample=A,ramp=down"], ["a down 25"], ["2"]]
)
def test_a_test_is_picked_by_several_labels(choices):
    assert pick(["A up 25 °C", "A down 25 °C", "AB down 25 °C", "B down 2.5 °C"], choices) == [1]
