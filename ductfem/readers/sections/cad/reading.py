"""STEP, IGES, BREP and gmsh scripts, each read by gmsh in a process of its own."""

from __future__ import annotations

import re
from pathlib import Path

from ductfem.errors import InputError
from ductfem.files.scratch import scratch_folder
from ductfem.files.text import decode, read_bytes
from ductfem.meshing.gmsh_session import gmsh_model
from ductfem.readers.sections.cad.iges import checked_iges
from ductfem.readers.sections.cad.length_units import MILLIMETRE
from ductfem.readers.sections.cad.model import Model, physical_groups
from ductfem.readers.sections.cad.outline import model_outline
from ductfem.readers.sections.cad.step import checked_step
from ductfem.readers.sections.isolation import isolated
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.outline import MAX_DRAWING_BYTES, Outline, Unit
from ductfem.readers.sections.request import Request

_KINDS = {".brep": "brep", ".brp": "brep", ".iges": "iges", ".igs": "iges"}


def read_cad(path: Path, request: Request) -> Outline:
    kind = _KINDS.get(path.suffix.lower(), "step")
    check = {"step": checked_step, "iges": checked_iges, "brep": _checked_brep}[kind]
    text = decode(read_bytes(path, MAX_DRAWING_BYTES), "the file")
    text, unit, faces = check(text.strip() if kind == "step" else text, request.ledger)
    # OpenCASCADE converts to millimetres; this turns them back into the file's own numbers.
    scale = MILLIMETRE.metres / (unit or MILLIMETRE).metres
    # A copy, alone in its folder: clean in encoding, and with no neighbour to refer to.
    with scratch_folder() as folder:
        copy = folder / f"section.{kind}"
        copy.write_text(text + "\n", encoding="utf-8")
        outline: Outline = isolated(
            _import,
            *(str(copy), kind, scale, faces, request),
            seconds=20 + len(text) / 1e6 * 10,
            what=f"{kind.upper()} file",
            ledger=request.ledger,
        )
    return outline._replace(unit=unit)


def read_geo(path: Path, request: Request) -> Outline:
    read_bytes(path, MAX_DRAWING_BYTES)
    outline: Outline = isolated(
        _run, str(path.resolve()), request, seconds=60, what="gmsh script", ledger=request.ledger
    )
    return outline


def _checked_brep(text: str, ledger: Ledger) -> tuple[str, Unit | None, int]:
    if "CASCADE Topology" not in text[:200]:
        raise InputError("not a BREP file in text form; export it again")
    if not re.search(r"\*\s+[-+ie]\d+ +\d+\s+(?:0\s*)?$", text[-200:]):
        raise InputError("the file is cut short (its list of shapes has no end); export it again")
    return text, None, len(re.findall(r"(?m)^Fa$", text))


def _import(path: str, kind: str, scale: float, faces: int, request: Request) -> Outline:
    with gmsh_model() as gmsh:
        # Unlike gmsh.open, this neither guesses the format nor runs an .opt file.
        gmsh.model.occ.importShapes(path, highestDimOnly=False, format=kind)
        gmsh.model.occ.synchronize()
        if (lost := faces - len(gmsh.model.getEntities(2))) > 0:
            request.ledger.enter("face that OpenCASCADE could not build", lost).doubt(
                "the file may be damaged; repair the model and export it again"
            )
        model = Model(gmsh.model, {}, scale, is_script=False, rough=kind == "iges")
        return model_outline(model, request)


def _run(path: str, request: Request) -> Outline:
    with gmsh_model() as gmsh:
        gmsh.parser.parse(path)
        gmsh.model.occ.synchronize()
        gmsh.model.geo.synchronize()
        if (factor := gmsh.option.getNumber("Mesh.ScalingFactor")) != 1 and request.unit is None:
            request.ledger.enter(f"Mesh.ScalingFactor = {factor:g}").doubt(
                "it scales only a saved mesh; give the unit of the script's own numbers with --unit"
            )
        return model_outline(Model(gmsh.model, physical_groups(gmsh.model)), request)
