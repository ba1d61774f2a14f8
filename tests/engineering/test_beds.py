import pytest
from fluid_cases import FLUIDS
from pytest import approx

from ductfem import InputError, exact, fluids
from ductfem.engineering import packed_bed

BED = {"porosity": 0.38, "particle_diameter": 3e-3}
WATER = fluids.Newtonian(1e-3)


def test_kozeny_carman():
    bed = packed_bed(WATER, **BED, superficial_velocity=1e-3, kozeny_constant=5)
    assert bed.pressure_gradient == approx(180e-6 * 0.62**2 / (0.38**3 * 9e-6), rel=1e-12)


def test_darcy():
    bed = packed_bed(WATER, porosity=0.2, permeability=1e-12, pressure_gradient=[0, 1e6])
    assert bed.superficial_velocity == approx([0, 1e-3], rel=1e-12)


@pytest.mark.parametrize("name", FLUIDS)
def test_a_bed_is_a_capillary_slowed_by_half_the_kozeny_constant(name):
    """Tiu's equation 34."""
    bed = packed_bed(FLUIDS[name], **BED, pressure_gradient=5000)
    tube = exact.pipe(2 * bed.hydraulic_radius, FLUIDS[name], pressure_gradient=5000)
    assert bed.pore_velocity == approx(tube.mean_velocity / 2.4, rel=1e-10)


def test_an_adsorbed_layer_follows_tius_equation_45():
    radius = 0.38 * 3e-3 / (6 * 0.62)
    bed = packed_bed(WATER, **BED, pressure_gradient=100, slip_coefficient=-0.01)
    assert bed.superficial_velocity == approx(38 * radius * (radius / 4.8e-3 - 0.01), rel=1e-12)


def test_the_column_wall_follows_mehta_and_hawley():
    wide, narrow = (
        packed_bed(WATER, **BED, superficial_velocity=1e-3, column_diameter=d) for d in (None, 0.03)
    )
    assert narrow.pressure_gradient / wide.pressure_gradient == approx((1 + 0.2 / 1.86) ** 2)


@pytest.mark.parametrize(
    ("bed", "words"),
    [
        ({**BED, "porosity": 38}, "percentage"),
        ({"porosity": 0.4}, "pore size"),
        ({**BED, "permeability": 1e-9}, "exactly one"),
        ({**BED, "xi": 0.3}, "xi"),
    ],
)
def test_bad_input(bed, words):
    with pytest.raises(InputError, match=words):
        packed_bed(WATER, **bed, pressure_gradient=1)


def test_the_particles_must_fit_the_column():
    with pytest.raises(InputError, match="do not fit"):
        packed_bed(WATER, porosity=0.4, particle_diameter=3, column_diameter=1, pressure_gradient=1)
