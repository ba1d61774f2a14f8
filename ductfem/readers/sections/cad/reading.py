"""STEP, BREP and gmsh scripts."""

from __future__ import annotations

import re
import warnings
from pathlib import Path

from ductfem.errors import DuctfemWarning, InputError
from ductfem.files.scratch import scratch_folder
from ductfem.files.text import decode, read_bytes
from ductfem.geometry.loops import Region
from ductfem.meshing.gmsh_session import gmsh_model
from ductfem.readers.sections.cad.gmsh_geometry import model_regions, physical_groups
from ductfem.readers.sections.isolation import isolated
from ductfem.readers.sections.outline import MAX_DRAWING_BYTES, Outline, Unit
from ductfem.readers.sections.request import Request

_STEP_UNITS = {
    "$": Unit("m", 1.0),
    ".CENTI.": Unit("cm", 1e-2),
    ".MILLI.": Unit("mm", 1e-3),
    ".MICRO.": Unit("µm", 1e-6),
    "'INCH'": Unit("in", 0.0254),
    "'FOOT'": Unit("ft", 0.3048),
}
_MILLIMETRE = _STEP_UNITS[".MILLI."]


def read_cad(path: Path, request: Request) -> Outline:
    read = read_brep if path.suffix.lower() in (".brep", ".brp") else read_step
    return read(path, request.gap)


def read_step(path: Path, gap: float | None) -> Outline:
    text = decode(read_bytes(path, MAX_DRAWING_BYTES), "the file").strip()
    if not text.startswith("ISO-10303-21"):
        raise InputError("not a STEP file (it does not start with ISO-10303-21); export it again")
    if "END-ISO-10303-21" not in text:
        raise InputError("the file is cut short (it has no END-ISO-10303-21); export it again")
    unit = _step_unit(text)
    # OpenCASCADE converts to millimetres; this turns them back into the file's own numbers.
    scale = _MILLIMETRE.metres / (unit or _MILLIMETRE).metres
    return Outline(_import(text, "step", gap, scale), unit)


def _step_unit(text: str) -> Unit | None:
    lengths = "".join(s for s in re.sub(r"\s", "", text.upper()).split(";") if "LENGTH_UNIT()" in s)
    # A converted unit is defined through an SI one, so it is looked for first.
    found = re.search(r"CONVERSION_BASED_UNIT\(('[^']*')", lengths)
    found = found or re.search(r"SI_UNIT\(([^,]*),\.METRE\.", lengths)
    return _STEP_UNITS.get(found[1], _MILLIMETRE) if found else None


def read_brep(path: Path, gap: float | None) -> Outline:
    text = decode(read_bytes(path, MAX_DRAWING_BYTES), "the file")
    if "CASCADE Topology" not in text[:200]:
        raise InputError("not a BREP file in text form; export it again")
    if not re.search(r"\*\s+[-+ie]\d+ +\d+\s+(?:0\s*)?$", text[-200:]):
        raise InputError("the file is cut short (its list of shapes has no end); export it again")
    return Outline(_import(text, "brep", gap, 1.0))


def _import(text: str, kind: str, gap: float | None, scale: float) -> tuple[Region, ...]:
    # A copy, alone in its folder: clean in encoding, and with no neighbour to refer to.
    with scratch_folder() as folder:
        copy = folder / f"section.{kind}"
        copy.write_text(text + "\n", encoding="utf-8")
        return _load_isolated(copy, kind, gap, scale, 8 + len(text) / 1e6 * 5)


def read_geo(path: Path, request: Request) -> Outline:
    gap = request.gap
    read_bytes(path, MAX_DRAWING_BYTES)
    return Outline(_load_isolated(path.resolve(), "geo", gap, 1.0, 60))


def _load_isolated(
    path: Path, kind: str, gap: float | None, scale: float, seconds: float
) -> tuple[Region, ...]:
    what = f"{kind.upper()} file" if kind != "geo" else "gmsh script"
    regions, remarks = isolated(_load, str(path), kind, gap, scale, seconds=seconds, what=what)
    for remark in remarks:
        warnings.warn(remark, DuctfemWarning, stacklevel=2)
    return regions


def _load(
    path: str, kind: str, gap: float | None, scale: float
) -> tuple[tuple[Region, ...], list[str]]:
    with gmsh_model() as gmsh, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", DuctfemWarning)
        if kind == "geo":
            gmsh.parser.parse(path)
        else:
            # Unlike gmsh.open, this neither guesses the format nor runs an .opt file.
            gmsh.model.occ.importShapes(path, highestDimOnly=True, format=kind)
        gmsh.model.occ.synchronize()
        gmsh.model.geo.synchronize()
        regions = model_regions(gmsh.model, physical_groups(gmsh.model), gap, scale)
    return regions, [str(warning.message) for warning in caught]
