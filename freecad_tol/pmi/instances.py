"""Where each face of a STEP file stands in the model, once for each instance of its part."""

from __future__ import annotations

import collections
import contextlib
import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from freecad_tol.bounds import MAX_INSTANCES
from freecad_tol.geometry.motions import transformed
from freecad_tol.graphs import reachable
from freecad_tol.pmi.measures import placement_of, scale_of
from freecad_tol.pmi.outlines import StepFace, StepSolid, form_of, outline_of
from freecad_tol.pmi.part21 import Entity, StepFile, Unreadable

FACES = ("ADVANCED_FACE", "FACE_SURFACE")
SOLIDS = ("MANIFOLD_SOLID_BREP", "BREP_WITH_VOIDS", "FACETED_BREP")
_WITNESSES = 16  # points by which a solid is known
_RELATION = "REPRESENTATION_RELATIONSHIP"
_MOVED = "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION"


@dataclass(frozen=True, eq=False)
class _Occurrence:
    """A representation where it stands. `way` has each product, use and relation that leads to it."""

    way: frozenset[int]
    placement: np.ndarray


class PlacedFaces:
    """What is damaged in the file's structure is passed over: its faces are then not found."""

    def __init__(self, file: StepFile):
        self._file = file
        self._own: dict[int, list[int]] = collections.defaultdict(list)  # by product: its representations
        self._joined: dict[int, list[int]] = collections.defaultdict(list)  # those in the same coordinates
        self._uses: dict[int, list[tuple[Entity, Entity]]] = collections.defaultdict(list)
        self._occurrences: dict[int, list[_Occurrence]] = collections.defaultdict(list)
        self._holders: dict[int, list[tuple[Entity, Entity]]] = collections.defaultdict(list)  # by face
        self._held_solids: list[tuple[Entity, Entity]] = []  # each with its representation, as in `_holders`
        self._faces: dict[tuple[int, _Occurrence], StepFace] = {}
        self._solids: dict[tuple[int, _Occurrence], StepSolid] = {}
        self._outline = functools.cache(outline_of)
        self._read_structure()
        self._place_all()
        for number in self._occurrences:
            with contextlib.suppress(Unreadable):
                for item in file[number].entities(1, "REPRESENTATION"):
                    faces = faces_of(item)
                    for face in faces:
                        self._holders[face.number].append((file[number], item))
                    if faces and item.is_a(*SOLIDS):
                        self._held_solids.append((file[number], item))

    def _read_structure(self) -> None:
        for defined in self._file.every("SHAPE_DEFINITION_REPRESENTATION"):
            with contextlib.suppress(Unreadable):
                product = defined.entity(0).entity(2)
                if product.is_a("PRODUCT_DEFINITION", "PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS"):
                    self._own[product.number].append(defined.entity(1).number)
        for relation in self._file.every(f"(SHAPE_|CONSTRUCTIVE_GEOMETRY_){_RELATION}"):
            with contextlib.suppress(Unreadable):
                if not relation.is_a(_MOVED):
                    first, second = (relation.entity(index, _RELATION).number for index in (2, 3))
                    self._joined[first].append(second)
                    self._joined[second].append(first)
        for placed in self._file.every("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION"):
            with contextlib.suppress(Unreadable):
                use = placed.entity(1).entity(2)
                self._uses[use.entity(3).number].append((use, placed.entity(0)))

    def _representations(self, product: int) -> list[int]:
        return [n for own in self._own.get(product, ()) for n in reachable(own, self._joined.__getitem__)]

    def _place_all(self) -> None:
        children = [use.value(4) for use in self._file.every("NEXT_ASSEMBLY_USAGE_OCCURRENCE")]
        used = {child for child in children if isinstance(child, int)}
        tops = [product for product in self._own if product not in used]
        waiting = [
            (top, self._representations(top), _Occurrence(frozenset([top]), np.eye(4))) for top in tops
        ]
        for product, representations, here in waiting:  # grows
            if len(waiting) > MAX_INSTANCES:
                raise self._file.broken(f"it places more than {MAX_INSTANCES:,} parts")
            for number in dict.fromkeys(representations):
                self._occurrences[number].append(here)
                with contextlib.suppress(Unreadable):
                    waiting += self._mapped(self._file[number], here)
            for use, relation in self._uses.get(product, ()):
                with contextlib.suppress(Unreadable):
                    child = use.entity(4).number
                    own = self._representations(child)
                    inner = self._further(here, _transformation(relation, own), use, relation, use.entity(4))
                    waiting.append((child, own, inner))

    def _mapped(self, outer: Entity, here: _Occurrence) -> Iterator[tuple[int, list[int], _Occurrence]]:
        for item in outer.entities(1, "REPRESENTATION"):
            if item.is_a("MAPPED_ITEM"):
                source = item.entity(1)
                inner = source.entity(1)
                start = placement_of(source.entity(0), scale_of(inner))
                motion = placement_of(item.entity(2), scale_of(outer)) @ np.linalg.inv(start)
                yield 0, reachable(inner.number, self._joined.__getitem__), self._further(here, motion, item)

    def _further(self, here: _Occurrence, motion: np.ndarray, *steps: Entity) -> _Occurrence:
        if steps[0].number in here.way:
            raise self._file.broken(f"the assembly holds itself, through {steps[0]}")
        return _Occurrence(here.way | {step.number for step in steps}, here.placement @ motion)

    def instances(self, face: Entity, through: frozenset[int]) -> list[StepFace]:
        """In each instance whose way goes `through` these entities."""
        holders = self._holders.get(face.number, [])
        on_solids = [(holder, item) for holder, item in holders if item.is_a(*SOLIDS)]
        return [
            self._face(face, holder, item, here)
            for holder, item in on_solids or holders
            for here in self._occurrences[holder.number]
            if through <= here.way
        ]

    def _face(self, face: Entity, holder: Entity, item: Entity, here: _Occurrence) -> StepFace:
        if (face.number, here) not in self._faces:
            on_solid = item.is_a(*SOLIDS)
            solid = self._solid(holder, item, here) if on_solid else self._solid_beside(face, here)
            points = transformed(self._outline(face) * scale_of(holder), here.placement)
            self._faces[face.number, here] = StepFace(face.number, form_of(face), points, solid, on_solid)
        return self._faces[face.number, here]

    def _solid(self, holder: Entity, solid: Entity, here: _Occurrence) -> StepSolid:
        if (solid.number, here) not in self._solids:
            faces = faces_of(solid)
            points = np.unique(np.vstack([self._outline(face) for face in _spread(faces)]), axis=0)
            placed = transformed(np.array(_spread(list(points))) * scale_of(holder), here.placement)
            self._solids[solid.number, here] = StepSolid(placed, len(faces), here.placement)
        return self._solids[solid.number, here]

    def _solid_beside(self, face: Entity, here: _Occurrence) -> StepSolid:
        for holder, solid in self._held_solids:
            if here in self._occurrences[holder.number]:
                return self._solid(holder, solid, here)
        raise Unreadable(f"its face {face} belongs to no solid")

    def solids_of(self, product: int) -> list[Entity]:
        """With those of its parts, if it is an assembly."""
        return [
            solid
            for holder, solid in self._held_solids
            if any(product in here.way for here in self._occurrences[holder.number])
        ]


def _spread(items: list[Any]) -> list[Any]:
    return items[:: len(items) // _WITNESSES + 1]


def _transformation(relation: Entity, child: list[int]) -> np.ndarray:
    """From the child's coordinates to its parent's. The child should come first, but not all agree."""
    ends = [relation.entity(index, _RELATION) for index in (2, 3)]
    if not relation.is_a(_MOVED):
        return np.eye(4)
    items = relation.entity(0, _MOVED, 4)
    first, second = (placement_of(items.entity(2 + n), scale_of(ends[n])) for n in (0, 1))
    if ends[1].number in child and ends[0].number not in child:
        first, second = second, first
    return second @ np.linalg.inv(first)


def faces_of(item: Entity) -> list[Entity]:
    """Of a solid, a shell or a model of shells; none of anything else."""
    shells = [item]
    if item.is_a(*SOLIDS):
        shells = [item.entity(0, "MANIFOLD_SOLID_BREP", 1)]
        shells += [void.entity(2) for void in item.entities(0, "BREP_WITH_VOIDS", 2)]
    elif item.is_a("SHELL_BASED_SURFACE_MODEL"):
        shells = item.entities(1)
    shells = [shell for shell in shells if shell.is_a("CLOSED_SHELL", "OPEN_SHELL", "CONNECTED_FACE_SET")]
    return [item] if item.is_a(*FACES) else [face for shell in shells for face in shell.entities(1)]
