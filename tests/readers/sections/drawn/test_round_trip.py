"""A section written as DXF and as SVG, under any transform, order and direction, reads back."""

import math
from itertools import pairwise

import ezdxf
import numpy as np
import pytest
from section_checks import assert_measures

import ductfem as df
from ductfem.geometry.curves import Arc, Bezier, Line
from ductfem.geometry.loops import Edge, Region, reverse
from ductfem.geometry.topology.strips import Strips


def random_loop(rng, centre, radius):
    """Star-shaped, with sides that bulge too little to meet."""
    count = int(rng.integers(4, 9))
    angles = (np.arange(count) + rng.uniform(-0.2, 0.2, count)) * math.tau / count
    corners = centre + radius * rng.uniform(0.8, 1, count) * np.exp(1j * angles)
    curves = []
    for a, b in pairwise([*corners.tolist(), corners[0].item()]):
        kind, bulges = rng.integers(4), rng.uniform(0.02, 0.12, 2) * rng.choice([-1, 1], 2)
        inner = [a + (b - a) * complex((k + 1) / kind, bulges[k]) for k in range(kind - 1)]
        points = tuple((z.real, z.imag) for z in (a, *inner, b))
        if kind == 0:
            curves.append(Arc.between(*points, 8 * bulges[0]))
        else:
            curves.append(Line(*points) if kind == 1 else Bezier(points))
    return tuple(Edge(curve, "wall") for curve in curves)


def random_section(rng):
    """The section, and its curves by layer. It may have two holes and a fin."""
    loops = [random_loop(rng, 0, 40)]
    if rng.random() < 0.6:
        loops.append(reverse(random_loop(rng, -5, 3)))
    if rng.random() < 0.6:
        loops.append(reverse([Edge(Arc.circle((5.0, 1.0), rng.uniform(1, 3)), "wall")]))
    drawn = [(edge.curve, "duct") for loop in loops for edge in loop]
    if rng.random() < 0.4:
        x, y = loops[0][0].curve.start
        fin = Edge(Line((x, y), (0.6 * x, 0.6 * y)), "fins")
        loops[0] = (fin, *reverse([fin]), *loops[0])
        drawn.append(fin)
    return df.Section((Region(tuple(loops)),)), drawn


def rotation(angle):
    return np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])


def disguised(rng, drawn):
    """Groups of curves, each with the turn, scales and shift that put it back in its place."""
    groups = []
    for members in np.array_split(rng.permutation(len(drawn)), rng.integers(1, 4)):
        angle, shift = rng.uniform(0, math.tau), rng.uniform(-200, 200, 2)
        scales = 10 ** rng.uniform(-1, 1) * rng.choice([-1.0, 1.0], 2)
        scales[0] *= rng.choice([1, rng.uniform(0.5, 2)])
        back = np.linalg.inv(rotation(angle) * scales)
        curves = [(drawn[k][0].transformed(back, -back @ shift), drawn[k][1]) for k in members]
        curves = [(c.reversed() if rng.random() < 0.5 else c, layer) for c, layer in curves]
        groups.append((curves, angle, scales.tolist(), shift.tolist()))
    return groups


def principal_axes(arc):
    """The semi-axes, the major one's angle, and whether the arc runs anticlockwise."""
    axes = np.transpose([arc.radial, arc.tangential])
    directions, (major, minor), _ = np.linalg.svd(axes)
    return major, minor, math.atan2(directions[1, 0], directions[0, 0]), np.linalg.det(axes) > 0


def add_to_block(block, curve, layer):
    attributes = {"layer": layer}
    if isinstance(curve, Line):
        block.add_line(curve.start, curve.end, attributes)
    elif isinstance(curve, Bezier):
        block.add_open_spline(curve.controls, len(curve.controls) - 1, dxfattribs=attributes)
    elif curve.radius and curve.start == curve.end:
        block.add_circle(curve.center, curve.radius, attributes)
    elif curve.radius:
        bulge = math.copysign(math.tan(curve.sweep / 4), curve.segment_area)
        block.add_lwpolyline([(*curve.start, bulge), (*curve.end, 0)], "xyb", dxfattribs=attributes)
    else:
        major, minor, angle, anticlockwise = principal_axes(curve)
        x, y = rotation(-angle) @ (curve if anticlockwise else curve.reversed()).radial
        first, axis = math.atan2(y / minor, x / major), rotation(angle) @ (major, 0)
        block.add_ellipse(curve.center, axis, minor / major, first, first + curve.sweep, attributes)


def write_dxf(path, groups):
    document = ezdxf.new(units=ezdxf.units.MM)
    for k, (curves, angle, (xscale, yscale), shift) in enumerate(groups):
        block = document.blocks.new(f"part{k}")
        for curve, layer in curves:
            add_to_block(block, curve, layer)
        placing = {"rotation": math.degrees(angle), "xscale": xscale, "yscale": yscale}
        document.modelspace().add_blockref(block.name, shift, placing)
    document.saveas(path)


def path_data(curve):
    if isinstance(curve, Arc):
        major, minor, angle, anticlockwise = principal_axes(curve)
        shape = f"A{major} {minor} {math.degrees(angle)} 0 {int(anticlockwise)}"
        # In thirds, since the ends of half an ellipse fix its centre only to 1e-8.
        steps = [(shape, [curve.at(t)]) for t in (1 / 3, 2 / 3, 1)]
    else:
        controls = curve.controls[1:] if isinstance(curve, Bezier) else [curve.end]
        steps = [("LQC"[len(controls) - 1], controls)]
    return " ".join(
        f"{command} {' '.join(f'{x} {y}' for x, y in points)}"
        for command, points in [("M", [curve.start]), *steps]
    )


def write_svg(path, groups):
    body = ""
    for curves, angle, (a, b), (x, y) in groups:
        body += f'<g transform="translate({x} {y}) rotate({math.degrees(angle)}) scale({a} {b})">'
        body += "".join(f'<path id="{layer}" d="{path_data(c)}"/>' for c, layer in curves) + "</g>"
    path.write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="120mm" height="120mm" '
        'viewBox="-60 -60 120 120" fill="none" stroke="black" stroke-width="0.001">'
        f'<g transform="scale(1 -1)">{body}</g></svg>',
        encoding="utf-8",
    )


@pytest.mark.parametrize("write", [write_dxf, write_svg])
@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(8, 300), marks=pytest.mark.slow)])
def test_a_written_section_reads_back_the_same(tmp_path, write, seeds):
    path = tmp_path / f"section.{write.__name__[-3:]}"
    for seed in seeds:
        rng = np.random.default_rng(seed)
        section, drawn = random_section(rng)
        write(path, disguised(rng, drawn))
        found = df.read_section(path).scale(1000)
        assert_measures(found, section.area, section.wetted_perimeter, rel=1e-9)
        assert [len(region.loops) for region in found.regions] == [len(section.regions[0].loops)]
        # An SVG's origin is the corner of its page.
        found = found.move(*np.subtract(section.bounding_box, found.bounding_box)[:2])
        points = [curve.at(t) for curve, _ in drawn for t in (0, 0.3, 0.8)]
        feet = Strips([edge.curve for edge in found._edges]).feet(points, 1e-7)
        assert len({foot.point for foot in feet}) == len(points), seed
