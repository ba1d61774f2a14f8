"""Write the example sections in this folder: python meshes/make_examples.py"""

import math
from pathlib import Path

import ezdxf
import gmsh

HERE = Path(__file__).parent


def die():
    """A 40 × 20 mm extrusion die with corners of radius 4, round an off-centre 8 mm mandrel."""
    ezdxf.options.write_fixed_meta_data_for_testing = True  # no dates, so the file is repeatable
    drawing = ezdxf.new("R2000", units=ezdxf.units.MM)
    space, bulge = drawing.modelspace(), math.tan(math.pi / 8)
    half = [(-16, -10, 0), (16, -10, bulge), (20, -6, 0), (20, 6, bulge)]
    points = half + [(-x, -y, b) for x, y, b in half]
    for layer in ("wall", "mandrel", "notes"):
        drawing.layers.add(layer)
    space.add_lwpolyline(points, format="xyb", close=True, dxfattribs={"layer": "wall"})
    space.add_circle((6, 0), 4, dxfattribs={"layer": "mandrel"})
    space.add_text("DIE 40 x 20", height=2, dxfattribs={"layer": "notes", "insert": (-20, 12)})
    drawing.saveas(HERE / "die.dxf")


def finned_channel():
    """A 30 × 12 mm channel with two tapered fins."""
    fins = [(x + dx, y) for x in (10, 20) for dx, y in ((-1, 0), (-0.5, 8), (0.5, 8), (1, 0))]
    rows = [f"{x:g},{y:g}\n" for x, y in [(0, 0), *fins, (30, 0), (30, 12), (0, 12)]]
    (HERE / "finned_channel.csv").write_text("x (mm),y (mm)\n" + "".join(rows))


def egg_sewer():
    """The egg-shaped sewer of four arcs, 600 mm wide and 900 mm high."""
    (HERE / "egg_sewer.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="620mm" height="920mm" '
        'viewBox="-310 -310 620 920">\n'
        '  <path fill="none" stroke="black" stroke-width="4" d="M-300 0 A300 300 0 0 1 300 0\n'
        '    A900 900 0 0 1 120 540 A150 150 0 0 1 -120 540 A900 900 0 0 1 -300 0 Z"/>\n'
        "</svg>\n"
    )


def eccentric_annulus():
    """Radii of 0.05 and 0.1 m at eccentricity 0.6, in six-node triangles."""
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    occ = gmsh.model.occ
    outer, inner = occ.addCircle(0, 0, 0, 0.1), occ.addCircle(0.03, 0, 0, 0.05)
    face = occ.addPlaneSurface([occ.addCurveLoop([outer]), occ.addCurveLoop([inner])])
    occ.synchronize()
    for dim, tag, name in ((1, outer, "outer"), (1, inner, "inner"), (2, face, "fluid")):
        gmsh.model.addPhysicalGroup(dim, [tag], name=name)
    gmsh.option.setNumber("Mesh.MeshSizeMax", 0.02)
    gmsh.model.mesh.generate(2)
    gmsh.model.mesh.setOrder(2)
    gmsh.write(str(HERE / "eccentric_annulus.msh"))
    gmsh.finalize()


if __name__ == "__main__":
    die()
    finned_channel()
    egg_sewer()
    eccentric_annulus()
