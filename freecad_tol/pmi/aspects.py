"""The faces that a STEP file's tolerance is attached to, through its shape aspects."""

from __future__ import annotations

import collections
import contextlib
import graphlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from freecad_tol.pmi.instances import SOLIDS, PlacedFaces, faces_of
from freecad_tol.pmi.outlines import StepFace
from freecad_tol.pmi.part21 import Entity, StepFile, Unreadable

TARGETS = ("DATUM_TARGET", "PLACED_DATUM_TARGET_FEATURE")
DATUMS = ("DATUM", "COMMON_DATUM")
DIMENSION = r"(DIRECTED_)?(DIMENSIONAL|ANGULAR)_(SIZE|LOCATION)(_WITH_\w+)?"
_USAGE = "ITEM_IDENTIFIED_REPRESENTATION_USAGE"
_RELATION = "SHAPE_ASPECT_RELATIONSHIP"
_GROUP = re.compile(r"COMPOSITE_.*|(ALL_AROUND|BETWEEN|CONTINUOUS|SYMMETRIC)_SHAPE_ASPECT|.*_PATTERN")
_CENTRES = ("CENTRE_OF_SYMMETRY", "DERIVED_SHAPE_ASPECT")  # their faces stand for them, as in a row
_CONSTRUCTED = ("APEX", "EXTENSION", "TANGENT", "PARALLEL_OFFSET", "PERPENDICULAR_TO")
_CONSTRUCTED_FROM_TWO = ("GEOMETRIC_INTERSECTION", "GEOMETRIC_ALIGNMENT", "GEOMETRIC_CONTACT")
_NO_MEMBERS = (*DATUMS, *TARGETS, "DATUM_SYSTEM", "TOLERANCE_ZONE", "TOLERANCE_ZONE_WITH_DATUM")
_FACETS = "facets"
_MOST_STEPS = 100_000  # from one tolerance to its faces


@dataclass(frozen=True)
class Attachment:
    faces: tuple[StepFace, ...]
    whole: bool = False  # the whole solid is meant, and `faces` has one face of it
    all_around: bool = False
    others: tuple[str, ...] = ()  # what else it is on, such as "an edge"

    @property
    def fault(self) -> str:
        if self.faces:
            return ""
        return f"it is on {' and '.join(self.others)}, not on a face" if self.others else "it is on no face"

    @property
    def doubts(self) -> tuple[str, ...]:
        return (f"it is also on {' and '.join(self.others)}",) if self.faces and self.others else ()


class Aspects:
    def __init__(self, file: StepFile):
        self._file, self._placed = file, PlacedFaces(file)
        self._usages: dict[int, list[Entity]] = collections.defaultdict(list)
        self._related: dict[int, list[Entity]] = collections.defaultdict(list)
        self._relating: dict[int, list[Entity]] = collections.defaultdict(list)
        self._members: dict[int, list[int]] = {}
        for usage in file.every(f"(CHAIN_BASED_)?(GEOMETRIC_ITEM_SPECIFIC_USAGE|{_USAGE})"):
            with contextlib.suppress(Unreadable):
                self._usages[usage.entity(2, _USAGE).number].append(usage)
        for relation in file.every("(SHAPE_ASPECT(_DERIVING)?|FEATURE_FOR_DATUM_TARGET)_RELATIONSHIP"):
            with contextlib.suppress(Unreadable):
                relating, related = relation.entity(2, _RELATION), relation.entity(3, _RELATION)
                if not is_dimension(relation) and "affected plane" not in relation.text(0, _RELATION).lower():
                    self._related[relating.number].append(related)
                    self._relating[related.number].append(relating)
        self._find_members()

    def _find_members(self) -> None:
        groups = {}
        for number, related in self._related.items():
            aspect = self._file[number]
            members = [one.number for one in related if not one.is_a(*_NO_MEMBERS)]
            if any(map(_GROUP.fullmatch, aspect.types)) or aspect.is_a(*_CENTRES):
                self._members[number] = groups[number] = members
            elif number not in self._usages:  # some programs write a group as a plain aspect
                self._members[number] = members
        try:
            graphlib.TopologicalSorter(groups).prepare()
        except graphlib.CycleError as error:
            raise self._file.broken(f"the group of faces #{error.args[1][0]} holds itself") from None

    def linked(self, aspect: Entity) -> list[Entity]:
        """Those that a relationship joins it to, either way round."""
        return [*self._relating.get(aspect.number, ()), *self._related.get(aspect.number, ())]

    def attachment(self, aspects: Sequence[Entity]) -> Attachment:
        faces: list[StepFace] = []
        solids: list[StepFace] = []
        others = []
        all_around = False
        for aspect, through in self._walk(aspects):
            all_around |= aspect.is_a("ALL_AROUND_SHAPE_ASPECT")
            if aspect.is_a(*_CONSTRUCTED, *_CONSTRUCTED_FROM_TWO):
                others.append("constructed geometry")
                continue
            for item, way in self._items(aspect, through):
                if item.is_a(*SOLIDS):
                    solids += [one for face in faces_of(item)[:1] for one in self._instances(face, way)]
                elif own := faces_of(item):
                    faces += [one for face in own for one in self._instances(face, way)]
                elif not aspect.is_a(*TARGETS):
                    others.append(_in_words(item))
        found = tuple(dict.fromkeys(faces or solids))
        others = [words for words in others if not (found and words == _FACETS)]  # the same faces, meshed
        return Attachment(found, bool(solids and not faces), all_around, tuple(dict.fromkeys(others)))

    def _instances(self, face: Entity, through: frozenset[int]) -> list[StepFace]:
        if found := self._placed.instances(face, through):
            return found
        if (
            len(found := self._placed.instances(face, frozenset())) == 1
        ):  # whichever product it is filed under
            return found
        raise Unreadable(f"its face {face} is in no part of the model")

    def _items(self, aspect: Entity, through: frozenset[int]) -> Iterator[tuple[Entity, frozenset[int]]]:
        if aspect.is_a("PRODUCT_DEFINITION_SHAPE"):
            for solid in self._placed.solids_of(aspect.entity(2).number):
                yield solid, through
        if aspect.is_a(*_CENTRES) and self._members.get(aspect.number):
            return  # its own item is only a picture of its axis
        for usage in self._usages.get(aspect.number, ()):
            links = usage.entities(1, f"CHAIN_BASED_{_USAGE}", 5)
            steps = {one.number for one in links if one.is_a("MAPPED_ITEM") or _is_moving(one)}
            for item in usage.entities(4, _USAGE):
                yield item, through | steps

    def _walk(self, aspects: Sequence[Entity]) -> list[tuple[Entity, frozenset[int]]]:
        """Each with all its members, and the products and uses that single out the instances meant."""
        found = [(aspect, _owner(aspect)) for aspect in aspects]
        seen = set(found)
        for aspect, through in found:  # grows
            if len(found) > _MOST_STEPS:
                raise self._file.broken(f"the group of faces {aspects[0]} has no end")
            inner = [self._file[number] for number in self._members.get(aspect.number, ())]
            if aspect.is_a("COMPONENT_PATH_SHAPE_ASPECT"):
                through |= _uses(aspect.entity(0, "COMPONENT_PATH_SHAPE_ASPECT", 4))
                inner = [aspect.entity(1, "COMPONENT_PATH_SHAPE_ASPECT", 4)]
            elif aspect.is_a(*DATUMS, *TARGETS, *_CONSTRUCTED, *_CONSTRUCTED_FROM_TWO):
                inner = []
            elif is_dimension(aspect):
                inner += aspects_of(aspect)
            for step in ((one, through | _owner(one)) for one in inner):
                if step not in seen:
                    seen.add(step)
                    found.append(step)
        return found


def is_dimension(entity: Entity) -> bool:
    return any(re.fullmatch(DIMENSION, name) for name in entity.types)


def is_location(dimension: Entity) -> bool:
    return any("_LOCATION" in name for name in dimension.types)


def is_datum_feature(entity: Entity) -> bool:
    return any(name.endswith("DATUM_FEATURE") for name in entity.types)


def inherited_by(dimension: Entity) -> int:
    """One that is a datum feature too has a shape aspect's four attributes first."""
    return 4 if is_datum_feature(dimension) else 0


def aspects_of(dimension: Entity) -> list[Entity]:
    if is_location(dimension):
        return [dimension.entity(index, _RELATION, inherited_by(dimension)) for index in (2, 3)]
    return [dimension.entity(0, "DIMENSIONAL_SIZE", inherited_by(dimension))]


def _is_moving(link: Entity) -> bool:
    return link.is_a("REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION")


def _owner(aspect: Entity) -> frozenset[int]:
    """The product that an aspect is of, or the uses that lead to its one occurrence."""
    if aspect.is_a("PRODUCT_DEFINITION_SHAPE"):
        return _uses(aspect.entity(2))
    shape = aspect.entity(2, "SHAPE_ASPECT")
    return _uses(shape.entity(2)) if shape.is_a("PRODUCT_DEFINITION_SHAPE") else frozenset()


def _uses(owner: Entity) -> frozenset[int]:
    if owner.is_a("MULTI_LEVEL_REFERENCE_DESIGNATOR"):
        return frozenset(use.number for use in owner.entities(0, "MULTI_LEVEL_REFERENCE_DESIGNATOR", 6))
    higher, uses = "SPECIFIED_HIGHER_USAGE_OCCURRENCE", set()
    while owner.is_a(higher):
        if owner.entity(1, higher, 6).number in uses:
            raise owner.file.broken(f"the occurrence {owner} lies within itself")
        uses.add(owner.entity(1, higher, 6).number)
        owner = owner.entity(0, higher, 6)
    return frozenset({*uses, owner.number})


def _in_words(item: Entity) -> str:
    names = " ".join(item.types)
    kinds = {"TESSELLATED|TRIANGULATED": _FACETS, "EDGE": "an edge", "CURVE|LINE|CIRCLE|ELLIPSE": "a curve"}
    kinds |= {"POINT": "a point"}
    return next((words for kind, words in kinds.items() if re.search(kind, names)), "constructed geometry")
