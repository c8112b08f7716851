"""The toleranced dimensions of a STEP file."""

from __future__ import annotations

import collections
import contextlib
import re
from collections.abc import Iterator
from dataclasses import replace

from freecad_tol.pmi.annotations import Annotation, SizeKind, SizeLimits
from freecad_tol.pmi.aspects import DIMENSION, Aspects, aspects_of, inherited_by, is_dimension, is_location
from freecad_tol.pmi.measures import length_of, placement_of
from freecad_tol.pmi.outlines import StepFace
from freecad_tol.pmi.part21 import Entity, StepFile, Unreadable

_SIZE_KINDS = {
    **dict.fromkeys(("diameter", "spherical diameter"), SizeKind.DIAMETER),
    **dict.fromkeys(("radius", "spherical radius"), SizeKind.RADIUS),
}
_NOT_TOLERANCED = {"theoretical", "auxiliary", "basic", "reference"}  # a dimension's own notes
_ONE_LIMIT = {"maximum", "minimum"}


def place_of(entity: Entity) -> str:
    return f"{entity.file.name}, {entity}"


def damaged(entity: Entity, error: Unreadable) -> Annotation[StepFace]:
    return Annotation(place_of(entity), None, fault=f"it cannot be read, since {error}")


class StepSizes:
    def __init__(self, file: StepFile, aspects: Aspects):
        self._file, self._aspects = file, aspects
        self._ranges: dict[int, list[Entity]] = collections.defaultdict(list)
        self._values: dict[int, Entity] = {}
        for tolerance in file.every("PLUS_MINUS_TOLERANCE"):
            with contextlib.suppress(Unreadable):
                if is_dimension(tolerance.entity(1)):
                    self._ranges[tolerance.entity(1).number].append(tolerance)
        for link in file.every("DIMENSIONAL_CHARACTERISTIC_REPRESENTATION"):
            with contextlib.suppress(Unreadable):
                self._values[link.entity(0).number] = link

    def sizes(self) -> Iterator[Annotation[StepFace]]:
        """Basic and reference dimensions, and those with no limits, are passed over."""
        for dimension in self._file.every(DIMENSION):
            try:
                yield from self._annotations(dimension)
            except Unreadable as error:
                yield damaged(dimension, error)
        tolerances = [one for ranges in self._ranges.values() for one in ranges]
        used = {number for one in tolerances if isinstance(number := one.value(0), int)}
        for limits in self._file.every("TOLERANCE_VALUE|LIMITS_AND_FITS"):
            if limits.number not in used:  # as in the hole definitions of edition 2
                yield Annotation(place_of(limits), None, fault="these limits belong to no dimension of faces")

    def _annotations(self, dimension: Entity) -> Iterator[Annotation[StepFace]]:
        link = self._values.get(dimension.number)
        items = link.entity(1).entities(1, "REPRESENTATION") if link else []
        named = {item.text(0, "REPRESENTATION_ITEM").lower(): item for item in items}
        ranges = [tolerance.entity(0) for tolerance in self._ranges.get(dimension.number, ())]
        notes = _notes(items)
        has_limits = ranges or {"lower limit", "upper limit"} & named.keys() or _ONE_LIMIT & set(notes)
        if not has_limits or _NOT_TOLERANCED & set(notes):
            return
        place = place_of(dimension)
        if any(name.startswith("ANGULAR") for name in dimension.types):
            yield Annotation(place, None, fault="it is the tolerance of an angle, which no row can hold")
            return
        if not ranges and not {"lower limit", "upper limit"} <= named.keys():
            yield Annotation(place, None, fault="it is a dimension with only one limit")
            return
        limits = _limits(dimension, named, ranges)
        ends = [self._aspects.attachment([aspect]) for aspect in aspects_of(dimension)]
        faults = [end.fault or "it is on a whole solid" * end.whole for end in ends]
        if any("_WITH_PATH" in name for name in dimension.types):
            faults.append("it is measured along a curve")
        doubts = [doubt for end in ends for doubt in end.doubts]
        doubts += [f'its modifier "{note}" is not modelled' for note in notes]
        faces = tuple(end.faces for end in ends)
        yield Annotation(place, limits, faces, next(filter(None, faults), ""), tuple(dict.fromkeys(doubts)))


def _limits(dimension: Entity, named: dict[str, Entity], ranges: list[Entity]) -> SizeLimits:
    name = dimension.text(1, "DIMENSIONAL_SIZE", inherited_by(dimension)).lower()
    kind = SizeKind.DISTANCE if is_location(dimension) else _SIZE_KINDS.get(name, SizeKind.WIDTH)
    lengths = [item for item in named.values() if item.is_a("MEASURE_REPRESENTATION_ITEM")]
    if not lengths:
        raise Unreadable(f"{dimension} has no value")
    limits = SizeLimits(kind, length_of(named.get("nominal value", lengths[0])))
    if "orientation" in named and named["orientation"].is_a("AXIS2_PLACEMENT_3D"):
        x, y, z = placement_of(named["orientation"])[:3, 0].tolist()
        limits = replace(limits, along=(x, y, z))
    if {"lower limit", "upper limit"} <= named.keys():
        low, high = sorted(length_of(named[f"{side} limit"]) for side in ("lower", "upper"))
        nominal = limits.nominal if "nominal value" in named else (low + high) / 2
        return replace(limits, nominal=nominal, lower=low - nominal, upper=high - nominal)
    if values := next((one for one in ranges if one.is_a("TOLERANCE_VALUE")), None):
        low, high = sorted(length_of(values.entity(side)) for side in (0, 1))
        if low == high:  # some programs give ±0.1 as 0.1 twice
            low, high = -abs(low), abs(high)
        return replace(limits, lower=low, upper=high)
    return replace(limits, fit=_fit(ranges[0]))


def _fit(fit: Entity) -> str:
    """The grade may stand with the letters, or apart as 7 or IT7."""
    typed = re.fullmatch(r"([A-Za-z]{1,2}?)(?:IT)?([0-9]{1,2})", (fit.text(0) + fit.text(2)).replace(" ", ""))
    if not (fit.is_a("LIMITS_AND_FITS") and typed):
        raise Unreadable(f"{fit} is neither two limits nor an ISO class")
    case = {"hole": str.upper, "shaft": str.lower}.get(fit.text(1).lower(), str)
    return case(typed[1]) + typed[2]


def _notes(items: list[Entity]) -> list[str]:
    """The words that go with a dimension's value."""
    inner = [one for item in items if item.is_a("COMPOUND_REPRESENTATION_ITEM") for one in item.entities(1)]
    notes = [one.text(1) for one in (*items, *inner) if one.is_a("DESCRIPTIVE_REPRESENTATION_ITEM")]
    for item in (one for one in items if one.is_a("QUALIFIED_REPRESENTATION_ITEM")):
        qualifiers = item.entities(0, "QUALIFIED_REPRESENTATION_ITEM", 1)
        kinds = [one.text(0).lower() for one in qualifiers if one.is_a("TYPE_QUALIFIER")]
        notes += [kind for kind in kinds if kind in _ONE_LIMIT | _NOT_TOLERANCED]
    return [note.lower() for note in notes if note]
