"""A gmsh model with its groups, and the region that some of its flat faces cover."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.geometry.assembly import from_drawing, name_the_rest, tidy
from ductfem.geometry.curves import Curve
from ductfem.geometry.fins import with_fins
from ductfem.geometry.loops import Edge, Region, box_of
from ductfem.geometry.topology.nesting import encloses
from ductfem.geometry.topology.welding import Welder, resolution
from ductfem.readers.sections.cad.curves import rebuilt
from ductfem.readers.sections.meshes.groups import boundary_names
from ductfem.readers.sections.meshes.inner_lines import InnerLine, walls_among
from ductfem.readers.sections.meshes.solids.bodies import chosen_body, joined_blocks
from ductfem.readers.sections.outline import Outline, SpaceCurve, check_count
from ductfem.readers.sections.request import Request

Entity = tuple[int, int]
Groups = dict[Entity, list[str]]
# A point with fluid all round it, this share of the section's size away, is not on a wall.
_CLEARANCE = 1e-6
_AROUND = np.array([(0.8, 0.6), (-0.6, 0.8), (-0.8, -0.6), (0.6, -0.8)])


def physical_groups(api: Any) -> Groups:
    """The names of the groups to which each entity of `gmsh.model` belongs."""
    groups: Groups = {}
    for dim, tag in api.getPhysicalGroups():
        name = api.getPhysicalName(dim, tag) or f"group{tag}"
        for entity in api.getEntitiesForPhysicalGroup(dim, tag):
            groups.setdefault((dim, abs(int(entity))), []).append(name)
    return groups


@dataclass(frozen=True)
class Model:
    """`api` is `gmsh.model`, whose lengths times `scale` are the file's own numbers.

    The faces and volumes of a script are blocks, which its groups sort into fluid and the rest.
    Those of a CAD file are parts, each of which may be fluid or metal.
    """

    api: Any
    groups: Groups
    scale: float = 1.0
    is_script: bool = True
    rough: bool = False
    _rebuilt: dict[Entity, list[SpaceCurve]] = field(default_factory=dict, init=False)

    def boundary(self, entity: Entity) -> list[Entity]:
        return list(self.api.getBoundary([entity], combined=False, oriented=False))

    def rim(self, face: Entity) -> list[Entity]:
        """A curve that one face uses twice is a seam."""
        return [curve for curve, uses in Counter(self.boundary(face)).items() if uses == 1]

    def masks(self, entities: Sequence[Entity]) -> dict[str, Array]:
        """Which of these are in each group."""
        names = [self.groups.get(entity, []) for entity in entities]
        every = dict.fromkeys(name for groups in names for name in groups)
        return {name: np.array([name in groups for groups in names]) for name in every}

    def pieces(self, curve: Entity) -> list[SpaceCurve]:
        if curve not in self._rebuilt:
            self._rebuilt[curve] = rebuilt(self.api, curve[1], self.rough)
        return self._rebuilt[curve]

    def flattened(self, curve: Entity, project: Callable[[Any], Array]) -> list[Curve]:
        pieces = self.pieces(curve)
        return [c for piece in pieces for c in piece.flattened(lambda p: self.scale * project(p))]


def traced(
    model: Model,
    rims: Sequence[Sequence[Entity]],
    curves: Mapping[Entity, Sequence[Curve]],
    request: Request,
) -> Outline:
    """The region within the rims. Any of `curves` that has fluid on both sides may be a fin."""
    check_count(len(curves))
    drawn = [entity for entity, pieces in curves.items() if pieces]
    names, groups = boundary_names(
        [model.groups.get(entity, []) for entity in drawn], request.ledger
    )
    paths = {
        entity: [Edge(curve, name) for curve in curves[entity]]
        for entity, name in zip(drawn, names, strict=True)
    }
    drawings = ([paths[entity] for entity in rim if entity in paths] for rim in rims)
    bodies = [from_drawing(drawing, request.gap) for drawing in drawings if drawing]
    regions = (
        joined_blocks(bodies, request.ledger) if model.is_script else chosen_body(bodies, request)
    )
    regions = tidy(name_the_rest(regions))
    on_rim = {entity for rim in rims for entity in rim}
    if len(rims) == 1 and on_rim.issuperset(paths):
        return Outline(regions, groups=groups)
    return Outline(with_fins(regions, _fins(model, regions, paths, on_rim, request)), groups=groups)


def in_fluid(regions: Sequence[Region], points: Any, clearance: float = _CLEARANCE) -> Array:
    """Which points have fluid all round them, at this share of the section's size."""
    edges = [edge for region in regions for edge in region.edges]
    probes = np.reshape(points, (-1, 1, 2)) + resolution(box_of([edges]), clearance) * _AROUND
    return np.asarray(encloses(edges, probes).reshape(-1, len(_AROUND)).all(axis=1))


def _fins(
    model: Model,
    regions: Sequence[Region],
    paths: Mapping[Entity, list[Edge]],
    on_rim: set[Entity],
    request: Request,
) -> list[Edge]:
    weld = Welder(resolution(box_of([region.edges for region in regions]), _CLEARANCE))
    shares = (0.1, 0.5, 0.9)
    inner: dict[Entity, InnerLine] = {}
    wall_names = set()
    wet = in_fluid(
        regions, [path[len(path) // 2].curve.at(t) for path in paths.values() for t in shares]
    )
    for (entity, path), samples in zip(paths.items(), wet.reshape(-1, len(shares)), strict=True):
        is_wet = samples.any()
        pieces, groups = [edge.curve for edge in path], model.groups.get(entity, [])
        if is_wet and (groups or entity in on_rim):
            inner[entity] = InnerLine((weld(pieces[0].start), weld(pieces[-1].end)), groups, pieces)
        elif is_wet:
            cure = (
                "put it in a Physical Curve named 'baffle'" if model.is_script else "draw it in DXF"
            )
            request.ledger.enter("curve that bounds no face").doubt(
                f"it lies in the fluid; if it is a wall, cut it from the face, or {cure}", pieces
            )
        elif entity in on_rim:
            wall_names.update(groups)
        else:
            request.ledger.enter("curve").pass_over("it lies outside the fluid", pieces)
    ends: list[Any] = [end for line in inner.values() for end in line.ends]
    on_wall = set(compress(ends, ~in_fluid(regions, ends)))
    walls = walls_among(list(inner.values()), on_wall, wall_names, request.ledger)
    entities = list(inner)
    return [edge for k in walls for edge in paths[entities[k]]]
