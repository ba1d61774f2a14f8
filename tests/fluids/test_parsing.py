import pytest
from fluid_cases import FLUIDS

from ductfem import InputError, fluids
from ductfem.fluids.base import MODELS
from ductfem.fluids.parsing import parse_with


@pytest.mark.parametrize("name", [*MODELS, "papanastasiou"])
def test_a_fluid_prints_as_its_spec(name):
    assert fluids.parse(str(FLUIDS[name])) == FLUIDS[name]


@pytest.mark.parametrize("name", ["Power_Law", " power law ", "PowerLaw"])
def test_case_and_spacing_do_not_matter(name):
    assert fluids.parse(f"{name}: N = 0.5, Consistency=2,") == fluids.PowerLaw(2, 0.5)


def test_the_converter_is_told_each_quantity():
    factors = {"stress": 2.0, "viscosity": 3.0, "time": 5.0}
    fluid = parse_with(
        "casson:yield_stress=1,viscosity=1,papanastasiou=1", lambda _, kind, __: factors[kind]
    )
    assert fluid == fluids.Papanastasiou(fluids.Casson(2, 3), 5)


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("bingam:viscosity=1", "did you mean 'bingham'"),
        ("newtonian:viscocity=1", "did you mean 'viscosity'"),
        ("bingham:viscosity=1", "needs yield_stress"),
        ("newtonian:viscosity=1,5", "decimal mark"),
        ("newtonian:viscosity=1,viscosity=2", "twice"),
        ("newtonian:viscosity=3cP", "plain number"),
        ("newtonian:viscosity=nan", "finite"),
        ("power-law:consistency=1,n=0", "positive"),
        ("papanastasiou:m=1", "option of a yield-stress fluid"),
        ("", "choose from"),
    ],
)
def test_bad_specs_get_one_line(spec, words):
    with pytest.raises(InputError, match=words) as caught:
        fluids.parse(spec)
    assert "\n" not in str(caught.value)


def test_only_a_yield_stress_can_be_regularized():
    with pytest.raises(InputError, match="has none"):
        fluids.Papanastasiou(fluids.Newtonian(1), 10)
    measured = fluids.Bingham(1, 1, measured_range=[1, 100])
    assert fluids.Papanastasiou(measured, 10).measured_range == (1, 100)
