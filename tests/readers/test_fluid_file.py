"""A saved fluid keeps what its fit knew."""

import json
from pathlib import Path

import pytest
from command_line import run
from fitted_fluids import noisy_fit

import ductfem as df
from ductfem.fluids.evidence import evidence_of

DATA = Path(__file__).parents[1] / "data"
PIPE = df.shapes.circle(0.02)


def saved(tmp_path, fit=None, edit=lambda document: None):
    path = tmp_path / "fluid.json"
    df.save(fit or noisy_fit(), path)
    document = json.loads(path.read_text(encoding="utf-8"))
    edit(document)
    path.write_text(json.dumps(document, sort_keys=True), encoding="utf-8")
    return path


def as_version_1(document):
    document["version"] = 1
    del document["covariance"]


@pytest.mark.parametrize("model", ["herschel-bulkley", "robertson-stiff", "carreau-yasuda"])
def test_the_fluid_and_its_evidence_come_back_whole(tmp_path, model):
    fit = noisy_fit(model=model)
    fluid = df.read_fluid(saved(tmp_path, fit))
    assert (fluid, evidence_of(fluid)) == (fit.fluid, evidence_of(fit.fluid))
    assert evidence_of(fluid).covariance is not None


def test_what_fit_prints_as_json_serves_as_well(tmp_path):
    table, stored = DATA / "tables" / "noisy_mud.csv", tmp_path / "saved.json"
    printed = tmp_path / "printed.json"
    out = run(f"fit '{table}' --model bingham --json --save '{stored}'").out
    printed.write_text(out, encoding="utf-8")
    assert json.loads(stored.read_text(encoding="utf-8"))["version"] == 2
    assert evidence_of(df.read_fluid(printed)) == evidence_of(df.read_fluid(stored))
    assert evidence_of(df.read_fluid(printed)).covariance.freedom == 6


@pytest.mark.parametrize("edit", [lambda document: None, as_version_1], ids=["2", "1"])
@pytest.mark.parametrize(
    ("model", "fault"), [("newtonian", "misses the measured"), ("cross", "do not determine")]
)
def test_a_bad_fit_warns_whenever_it_is_used(tmp_path, edit, model, fault):
    fluid = df.read_fluid(saved(tmp_path, noisy_fit(model=model), edit))
    with pytest.warns(df.DuctfemWarning, match=f"fit of this fluid.*{fault}"):
        df.solve(PIPE, fluid, flow_rate=1e-3, rtol=1e-2)


def test_a_good_fit_of_version_1_has_no_interval_and_no_warning(tmp_path):
    path = saved(tmp_path, edit=as_version_1)
    status, out, err = run(f"solve circle:radius=0.02 --fluid '{path}' --flow-rate 1e-3")
    assert (status, err) == (0, "")
    assert "no interval: its file keeps no covariance" in out


def test_parameters_edited_by_hand_lose_the_covariance_aloud(tmp_path):
    path = saved(tmp_path, edit=lambda document: document["parameters"].update(n=0.5))
    with pytest.warns(df.DuctfemWarning, match="changed after the fit"):
        fluid = df.read_fluid(path)
    assert (fluid.n, evidence_of(fluid)) == (0.5, None)


@pytest.mark.parametrize(
    "damage",
    [
        {"matrix": [[1, 0], [0, 1]]},
        {"matrix": [[1, 2, 0], [2, 1, 0], [0, 0, 1]]},
        {"matrix": [[1, 0, 0], [0, None, 0], [0, 0, 1]]},
        {"matrix": "large"},
        {"names": ["n", "n", "n"]},
        {"names": ["yield_stress", "consistency", "m"]},
        {"steps": [1, 0, 1]},
        {"freedom": 0},
        {"about": None},
    ],
    ids=str,
)
def test_a_damaged_covariance_is_refused(tmp_path, damage):
    path = saved(tmp_path, edit=lambda document: document["covariance"].update(damage))
    with pytest.raises(df.InputError, match=r"covariance in fluid\.json is damaged"):
        df.read_fluid(path)
