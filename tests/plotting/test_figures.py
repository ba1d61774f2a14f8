import numpy as np
import pytest
from matplotlib.collections import LineCollection, TriMesh
from matplotlib.figure import Figure
from pytest import approx

import ductfem as df

WATER = df.fluids.Newtonian(1)


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def pipe():
    """Poiseuille flow: the peak is 0.2 m/s and the wall stress 40 Pa."""
    return df.solve(df.shapes.circle(0.01), WATER, pressure_gradient=8000)


def colours(ax, kind):
    return next(c for c in ax.collections if isinstance(c, kind) and c.get_array() is not None)


def key(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_field_has_units_true_aspect_and_the_wall_stress(pipe, ax):
    assert df.plotting.field(pipe, ax=ax) is ax
    assert (ax.get_aspect(), ax.get_xlabel()) == (1, "x (mm)")
    assert ax.get_xlim() == approx((-10, 10), rel=0.1)
    shading, walls = colours(ax, TriMesh), colours(ax, LineCollection)
    assert shading.get_clim() == approx((0, 0.2), abs=1e-3)
    assert (shading.get_cmap().name, shading.colorbar.long_axis.get_label_text()) == (
        "viridis",
        "velocity (m/s)",
    )
    assert np.asarray(walls.get_array()) == approx(40, rel=0.01)


def test_oilfield_units_change_numbers_and_labels_together(pipe, ax):
    df.plotting.field(pipe, ax=ax, units="oilfield")
    shading = colours(ax, TriMesh)
    assert (ax.get_xlabel(), shading.colorbar.long_axis.get_label_text()) == (
        "x (in)",
        "velocity (ft/min)",
    )
    assert shading.get_clim()[1] == approx(0.2 * 60 / 0.3048, rel=0.01)


@pytest.mark.parametrize(
    ("quantity", "top"), [("shear_rate", 40), ("stress", 40), ("viscosity", 0)]
)
def test_the_other_fields(pipe, ax, quantity, top):
    df.plotting.field(pipe, quantity, ax=ax)
    assert colours(ax, TriMesh).get_array().max() == approx(top, rel=0.01, abs=1e-6)


def test_wall_stress_runs_round_the_perimeter(pipe, ax):
    distance, stress = df.plotting.wall_stress(pipe, ax=ax).lines[0].get_data()
    assert distance[-1] == approx(20 * np.pi, rel=0.02)
    assert stress == approx(40, rel=0.01)
    assert key(ax) == ["wall", "mean"]


def test_the_outline_names_boundaries_literally(ax, tmp_path):
    section = df.shapes.rectangle(2, 1).with_boundaries(top=df.Free()).rename({"left": "$x^$"})
    labels = {text.get_text() for text in df.plotting.outline(section, ax=ax).texts}
    assert labels == {"bottom", "right", "top: free", r"\$x^\$"}
    df.save(section, tmp_path / "outline.svg")
    assert "<svg" in (tmp_path / "outline.svg").read_text()


def test_one_point_gives_bars_and_several_give_curves(ax):
    """In a slit the hydraulic diameter gives f·Re = 16 for 24, and a peak of 2U for 1.5U."""
    one = df.compare(df.shapes.slit(2), WATER, pressure_gradient=3)
    heights = [bar.get_height() for bar in df.plotting.comparison(one, ax=ax).containers[2]]
    assert heights == approx([-100 / 3, 50, 100], abs=0.05)
    several = df.compare(df.shapes.slit(2), WATER, pressure_gradient=[6, 3])
    x, y = df.plotting.comparison(several, ax=Figure().subplots()).lines[2].get_data()
    assert [*x, *y] == approx([3, 6, 50, 50], abs=0.05)
    assert ax.containers[3].get_label() == "Cheeger formula"


def test_without_axes_a_new_pyplot_figure_is_made(pipe):
    import matplotlib.pyplot as plt

    figure = df.plotting.outline(pipe.section).figure
    assert figure is plt.gcf()
    plt.close(figure)


def test_the_wrong_thing_to_draw_is_named(pipe, ax):
    with pytest.raises(df.InputError, match="give a Flow"):
        df.plotting.field(pipe.section, ax=ax)
    with pytest.raises(df.InputError, match="did you mean 'velocity'"):
        df.plotting.field(pipe, "velocty", ax=ax)


def test_plugs_dead_zones_and_yield_surfaces_are_shown(ax):
    square, mud = df.shapes.rectangle(2, 2), df.fluids.Bingham(0.6, 1)
    df.plotting.field(df.solve(square, mud, pressure_gradient=2, rtol=1e-3), ax=ax)
    assert key(ax) == ["moving plug", "dead zone", "yield surface"]
    plug, dead = (c.get_paths()[0].vertices for c in ax.collections if getattr(c, "filled", False))
    assert np.abs(plug).max() < 0.8 < np.hypot(*dead.T).min()


def test_the_temperature_of_a_pipe_under_uniform_heating(pipe, ax):
    # (T - T_w)/(T_b - T_w) is 18/11 on the axis.
    df.plotting.temperature(df.nusselt(pipe), "h1", ax=ax)
    assert colours(ax, TriMesh).get_clim() == approx((0, 18 / 11), abs=5e-3)


def test_a_singular_corner_does_not_flatten_the_wall_stress(ax):
    flow = df.solve(df.shapes.l_shape(), WATER, pressure_gradient=1)
    top = df.plotting.wall_stress(flow, ax=ax).get_ylim()[1]
    assert flow.mean_wall_stress < top < 8 * flow.mean_wall_stress < flow.wall_stress().stress.max()
