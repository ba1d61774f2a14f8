"""Abaqus's input files. meshio keeps one table of nodes, places nothing, and mixes up sets."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.meshes.cells import Block, Cells, blocks_from_rows
from ductfem.readers.sections.meshes.formats import decks
from ductfem.readers.sections.meshes.formats.abaqus_keywords import Keyword, keywords_of

_FACE = re.compile(
    r"(?:CPS|CPEG?|CG?AX|DCC?2D|DCAX|AC2D|ACAX|DS|S?F?M3D|R3D|FC2D|EMC2D|WARP2D|S)(\d)\D*5?"
)
_SOLID = re.compile(r"(?:D?C|DCC|AC|FC|EMC|SC)(?:3D)?(\d+)\D*")
_LINE = re.compile(r"(?:T[23]D|R2D|DC1D|RAX)(\d)\D*|B[23]([123])\D*")
_FACES = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad", 9: "quad"}
_SOLIDS = {4: "tetra", 10: "tetra", 5: "pyramid", 6: "wedge", 15: "wedge"}
_SOLIDS |= dict.fromkeys((8, 20, 27), "hexahedron")
_POINT_LIKE = re.compile(r"MASS|ROTARYI|SPRING.*|DASHPOT.*|CONN.*|HEATCAP|DCOUP.*")
# These make nodes or cells, or move them.
_GENERATORS = re.compile(r"NGEN|NFILL|NCOPY|NMAP|ELGEN|ELCOPY|IMPERFECTION|IMPORT")
_MODEL_DATA = re.compile(
    r"HEADING|PREPRINT|(END)?ASSEMBLY|NSET|SURFACE.*|MATERIAL|ELASTIC|PLASTIC|HYPERELASTIC|DENSITY"
    r"|CONDUCTIVITY|SPECIFICHEAT|EXPANSION|VISCO.*|DAMPING|EOS|DEPVAR|USERMATERIAL|ORIENTATION"
    r"|TRANSFORM|BOUNDARY|AMPLITUDE|INITIALCONDITIONS|PHYSICALCONSTANTS|SECTIONCONTROLS|RESTART"
    r"|EQUATION|MPC|TIE|COUPLING|KINEMATIC.*|DISTRIBUTING.*|RIGIDBODY|CONTACT.*|FRICTION|MASS"
    r"|SPRING|DASHPOT|.*OUTPUT|.*PRINT|.*FILE|ACOUSTICMEDIUM|PERMEABILITY|.*SECTION|HOURGLASS.*"
    r"|CREEP.*|DAMAGE.*|HYP[EO].*|MOHR.*|DRUCKER.*|CAP.*|CONCRETE.*|CRUSHABLE.*|.*HARDENING|MULLINS.*"
    r"|RATEDEPENDENT|.*TESTDATA|.*HEAT.*|.*CONDUCTIVITY|DIFFUSIVITY|SOLUBILITY|DIELECTRIC|PIEZO.*"
    r"|POROUS.*|SORPTION|TRS|USERDEFINEDFIELD|.*PROPERTY|GAP.*|COHESIVE.*|CONNECTOR.*|TIMEPOINTS"
    r"|FILTER|DISTRIBUTION.*|.*INERTIA|NONSTRUCTURALMASS|TRANSVERSESHEAR.*|NORMAL|NODALTHICKNESS"
)


@dataclass
class _Part:
    nodes: dict[int, Array] = field(default_factory=dict)
    elements: dict[int, tuple[str, list[int]]] = field(default_factory=dict)
    sets: dict[str, set[int]] = field(default_factory=dict)
    materials: dict[str, set[int]] = field(default_factory=dict)

    def members(self, name: str) -> set[int]:
        """The set of this name, in any case."""
        known = (key for key in self.sets if key.casefold() == name.casefold())
        return self.sets.setdefault(next(known, name), set())

    def copy(self) -> _Part:
        sets, materials = ({k: {*v} for k, v in d.items()} for d in (self.sets, self.materials))
        return _Part(dict(self.nodes), dict(self.elements), sets, materials)


def read_abaqus(text: str, path: Path, ledger: Ledger) -> Cells:
    model = _Model()
    for keyword in keywords_of(text, path):
        if keyword.name == "STEP":
            ledger.enter("*Step keyword").pass_over("the analysis does not shape the section")
            break
        if _GENERATORS.fullmatch(keyword.name):
            raise InputError(
                f"{keyword.spelling} makes or moves nodes or elements, which ductfem cannot do; "
                "export the mesh with all of them written out"
            )
        if not model.take(keyword, ledger):
            entry = ledger.enter(f"{keyword.spelling} keyword")
            if _MODEL_DATA.fullmatch(keyword.name):
                entry.pass_over("it does not shape the section")
    return model.cells(ledger)


def _numbers(row: list[str], count: int) -> Array:
    return np.array([decks.number(value) for value in [*row, *[""] * count][:count]])


class _Model:
    """Parts, their placed instances, and whatever stands outside both."""

    def __init__(self) -> None:
        self._root = self._current = _Part()
        self._parts: dict[str, _Part] = {}
        self._instances: dict[str, tuple[_Part, decks.Frame]] = {}
        self._placed: set[str] = set()
        self._system = decks.GLOBAL

    def take(self, keyword: Keyword, ledger: Ledger) -> bool:
        """Whether the keyword is part of the mesh."""
        name, _, options, rows = keyword
        if name == "NODE":
            self._add_nodes(options.get("SYSTEM", "R").upper(), rows, ledger)
        elif name == "ELEMENT":
            self._add_elements(options, rows, ledger)
        elif name == "ELSET":
            self._add_set(options, rows)
        elif name == "SYSTEM":
            self._system = _system(rows)
        elif name.endswith("SECTION") and {"ELSET", "MATERIAL"} <= options.keys():
            members = self._current.members(options["ELSET"])
            self._current.materials.setdefault(options["MATERIAL"], set()).update(members)
        elif name == "PART":
            self._current = self._parts[options.get("NAME", "").upper()] = _Part()
        elif name == "INSTANCE":
            self._add_instance(options, rows)
        elif name in ("ENDPART", "ENDINSTANCE"):
            self._current, self._system = self._root, decks.GLOBAL
        else:
            return False
        return True

    def _add_nodes(self, system: str, rows: list[list[str]], ledger: Ledger) -> None:
        if any(len(row) < 3 for row in rows):
            raise ValueError("a node has fewer than two coordinates")
        points = np.array([_numbers(row[1:], 3) for row in rows]).reshape(-1, 3)
        a, b, c = points.T
        if system == "C":
            points = decks.cylindrical(a, b, c)
        elif system == "S":
            # The third coordinate rises from the equator.
            points = decks.spherical(a, 90 - c, b)
        elif system != "R":
            raise InputError(f"nodes are in SYSTEM={system}; give R, C or S")
        if self._system is not decks.GLOBAL:
            points = self._system.placed(points)
        nodes, moved = self._current.nodes, 0
        for row, point in zip(rows, points, strict=True):
            moved += (number := int(row[0])) in nodes and bool((nodes[number] != point).any())
            nodes[number] = point
        decks.enter_repeats("node", moved, ledger)

    def _add_elements(self, options: dict[str, str], rows: list[list[str]], ledger: Ledger) -> None:
        name = options.get("TYPE", "").upper()
        if _POINT_LIKE.fullmatch(name):
            ledger.enter(f"{name} element", len(rows)).pass_over("it has no shape")
            return
        kind, count = _element_type(name)
        if kind == "line" and rows:
            # meshio writes B33 with a middle node, last. Other lines have it between their ends.
            count = max(count, len(rows[0]) - 1)
        numbers = [int(value) for row in rows for value in row if value]
        if len(numbers) % (count + 1):
            raise ValueError(f"a {name} element does not have {count} nodes")
        elements, replaced = self._current.elements, 0
        for k in range(0, len(numbers), count + 1):
            nodes = numbers[k + 1 : k + 1 + count]
            if kind == "line" and count == 3 and not name.startswith("B33"):
                nodes = [nodes[0], nodes[2], nodes[1]]
            replaced += elements.get(numbers[k], (kind, nodes)) != (kind, nodes)
            elements[numbers[k]] = kind, nodes
        decks.enter_repeats("element", replaced, ledger)
        if "ELSET" in options:
            self._current.members(options["ELSET"]).update(numbers[:: count + 1])

    def _add_set(self, options: dict[str, str], rows: list[list[str]]) -> None:
        owner = self._instance(options["INSTANCE"]) if "INSTANCE" in options else self._current
        name = options.get("ELSET", "")
        if name.startswith("gmsh:"):
            # meshio's own notes, which hold no elements' numbers.
            return
        for row in rows:
            if "GENERATE" in options:
                span = range(int(row[0]), int(row[1]) + 1, int(row[2]) if row[2:] else 1)
                short = len(span) <= len(owner.elements)
                owner.members(name).update(span if short else filter(span.count, owner.elements))
                continue
            owner.members(name).update(int(value) for value in row if value.isdigit())
            for value in (value.strip('"') for value in row if value and not value.isdigit()):
                instance, _, item = value.partition(".")
                part, item = (self._instance(instance), item) if item else (owner, value)
                part.members(name).update({int(item)} if item.isdigit() else part.members(item))

    def _instance(self, name: str) -> _Part:
        for known, (part, _) in self._instances.items():
            if known.casefold() == name.casefold():
                return part
        return _Part()

    def _add_instance(self, options: dict[str, str], rows: list[list[str]]) -> None:
        name = options.get("PART", "").upper()
        if name not in self._parts:
            raise InputError(
                f"an instance's part {name} is not in the file; export the whole model"
            )
        self._placed.add(name)
        self._current = self._parts[name].copy()
        self._instances[options.get("NAME", name)] = self._current, _placement(rows)

    def cells(self, ledger: Ledger) -> Cells:
        if self._current is not self._root:
            raise InputError("the file is cut short (it has no *End Part); export it again")
        placed = dict(self._instances)
        if not placed and len(self._parts) > 1:
            raise InputError("the file has several parts but no instances; export the assembly too")
        for name in sorted(self._parts.keys() - self._placed):
            if self._instances:
                ledger.enter(f"part {name!r}").pass_over("the assembly has no instance of it")
            else:
                placed[name] = self._parts[name], decks.GLOBAL
        placed[""] = self._root, decks.GLOBAL
        # The nodes of an assembly with no elements of its own are points of reference.
        placed = {name: each for name, each in placed.items() if each[0].elements}
        points, blocks = np.zeros((0, 3)), []
        for name, (part, frame) in placed.items():
            own = np.array(list(part.nodes.values())).reshape(-1, 3)
            index_of = {node: k for k, node in enumerate(part.nodes, len(points))}
            points = np.concatenate([points, own if frame is decks.GLOBAL else frame.placed(own)])
            blocks += _blocks(part, name if len(placed) > 1 else "", index_of, points)
        sets = {name for part, _ in placed.values() for name in part.sets}
        materials = {name for part, _ in placed.values() for name in part.materials}
        return Cells(points, blocks, frozenset(sets - materials), in_pieces=len(placed) > 1)


def _blocks(part: _Part, instance: str, index_of: dict[int, int], points: Array) -> list[Block]:
    """Lines are named by their sets. Other cells are also in their material and their instance."""
    sets: dict[int, list[str]] = {number: [] for number in part.elements}
    for groups in (part.sets, part.materials, {instance: set(sets)} if instance else {}):
        for name, members in groups.items():
            for number in members & sets.keys():
                if groups is part.sets or part.elements[number][0] != "line":
                    sets[number].append(name)
    rows = (
        (kind, decks.indices(nodes, index_of), sets[number])
        for number, (kind, nodes) in part.elements.items()
    )
    return blocks_from_rows(rows, points)


def _element_type(name: str) -> tuple[str, int]:
    """The kind of cell and its number of nodes."""
    if found := _LINE.fullmatch(name):
        return "line", int(found[1] or (3 if found[2] == "2" else 2))
    found = _FACE.fullmatch({"STRI3": "S3", "STRI65": "S6"}.get(name, name))
    if found and int(found[1]) in _FACES:
        return _FACES[int(found[1])], int(found[1])
    if (found := _SOLID.fullmatch(name)) and int(found[1]) in _SOLIDS:
        return _SOLIDS[int(found[1])], int(found[1])
    raise InputError(f"cannot read elements of type {name!r}; use plane ones, such as CPS3 or CPS4")


def _system(rows: list[list[str]]) -> decks.Frame:
    """*SYSTEM gives an origin, then perhaps a point on the x axis, then one in the xy plane."""
    if not rows:
        return decks.GLOBAL
    origin, on_x, in_plane = _numbers([*rows[0], *(rows[1] if rows[1:] else ())], 9).reshape(3, 3)
    if len(rows[0]) <= 3:
        return decks.Frame(origin, np.eye(3))
    if rows[1:] or len(rows[0]) > 6:
        return decks.Frame.spanned(origin, on_x - origin, in_plane - origin)
    x, y, _ = on_x - origin
    return decks.Frame.spanned(origin, (x, y, 0), (-y, x, 0))


def _placement(rows: list[list[str]]) -> decks.Frame:
    """An instance is shifted, and then turned about the line through two points."""
    if not rows:
        return decks.GLOBAL
    shift = _numbers(rows[0], 3) if len(rows[0]) < 7 else np.zeros(3)
    if len(rows[-1]) < 7:
        return decks.Frame(shift, np.eye(3))
    from scipy.spatial.transform import Rotation

    start, end, (degrees,) = np.split(_numbers(rows[-1], 7), [3, 6])
    if not (length := np.linalg.norm(end - start)):
        raise ValueError("an instance is turned about an axis of no length")
    axes = Rotation.from_rotvec((end - start) / length * degrees, degrees=True).as_matrix().T
    return decks.Frame(start + (shift - start) @ axes, axes)
