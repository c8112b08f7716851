"""The geometric tolerances and datums of a STEP file."""

from __future__ import annotations

import collections
import contextlib
import re
from collections.abc import Iterator
from dataclasses import replace

from freecad_tol.pmi.annotations import Annotation
from freecad_tol.pmi.aspects import (
    DATUMS,
    TARGETS,
    Aspects,
    Attachment,
    aspects_of,
    is_datum_feature,
    is_dimension,
)
from freecad_tol.pmi.measures import length_of
from freecad_tol.pmi.outlines import StepFace
from freecad_tol.pmi.part21 import Entity, StepFile, Unreadable
from freecad_tol.pmi.step_sizes import damaged, place_of
from freecad_tol.tolerance.control_frames import (
    Characteristic,
    ControlFrame,
    DatumLabel,
    DatumReference,
    Modifier,
)
from freecad_tol.tolerance.numerals import format_number

_KINDS = {f"{kind.name}_TOLERANCE": kind for kind in Characteristic}
_KINDS["COAXIALITY_TOLERANCE"] = Characteristic.CONCENTRICITY
_TOLERANCE = "GEOMETRIC_TOLERANCE"
_ANY_TOLERANCE = "|".join([*_KINDS, rf"\w*{_TOLERANCE}(_WITH_\w+)?"])
_REFERENCE = "GENERAL_DATUM_REFERENCE"
_MATERIAL = {
    f"{word}_MATERIAL_{ending}": modifier
    for word, modifier in (("MAXIMUM", Modifier.MAXIMUM), ("LEAST", Modifier.LEAST))
    for ending in ("REQUIREMENT", "CONDITION")
}
_ZONE_SHAPES = {
    **dict.fromkeys(("cylindrical or circular", "cylindrical", "circular"), "Ø"),
    **dict.fromkeys(("within a cylinder", "within a circle"), "Ø"),
    **dict.fromkeys(("spherical", "within a sphere"), "SØ"),
}
_MOST_SEGMENTS = 4


class StepFrames:
    def __init__(self, file: StepFile, aspects: Aspects):
        self._file, self._aspects = file, aspects
        self._zones: dict[int, list[Entity]] = collections.defaultdict(list)  # by tolerance
        self._definitions: dict[int, list[Entity]] = collections.defaultdict(list)  # by zone
        self._lower: dict[int, Entity] = {}
        for zone in file.every("TOLERANCE_ZONE(_WITH_DATUM)?"):
            for number in zone.values(0, "TOLERANCE_ZONE", 4):
                if isinstance(number, int):
                    self._zones[number].append(zone)
        for definition in file.every(r"(PROJECTED|NON_UNIFORM)_ZONE_DEFINITION\w*"):
            with contextlib.suppress(Unreadable):
                self._definitions[definition.entity(0, "TOLERANCE_ZONE_DEFINITION").number].append(definition)
        for relation in file.every(f"{_TOLERANCE}_RELATIONSHIP"):
            with contextlib.suppress(Unreadable):
                if relation.text(0).lower().startswith("composite"):
                    self._join(relation.entity(2), relation.entity(3))

    def _join(self, upper: Entity, lower: Entity) -> None:
        """A third segment may name the first as the one above it, or the second."""
        for _ in range(_MOST_SEGMENTS - 1):
            if upper is lower:
                break
            if self._lower.setdefault(upper.number, lower) is lower:
                return
            upper = self._lower[upper.number]
        raise self._file.broken(f"the composite frame of {lower} has no end")

    def frames(self) -> Iterator[Annotation[StepFace]]:
        lowers = {lower.number for lower in self._lower.values()}
        for tolerance in self._file.every(_ANY_TOLERANCE):
            segments = [tolerance]
            while segments[-1].number in self._lower:
                segments.append(self._lower[segments[-1].number])
                if len(segments) > _MOST_SEGMENTS:
                    raise self._file.broken(f"the composite frame of {tolerance} has no end")
            if tolerance.number not in lowers:
                yield from _composite([self._annotation(segment) for segment in segments])

    def _annotation(self, tolerance: Entity) -> Annotation[StepFace]:
        frame = None
        try:
            frame, datums = self._frame(tolerance)
            frame, doubts = self._with_displacement(frame, tolerance)
            target = tolerance.entity(3, _TOLERANCE)
            on = self._aspects.attachment(aspects_of(target) if is_dimension(target) else [target])
        except Unreadable as error:
            return replace(damaged(tolerance, error), meaning=frame)
        around = ("all around",) if on.all_around and len(on.faces) < 2 else ()  # else its faces say it
        frame = replace(frame, all_over=on.whole or frame.all_over, unmodelled=(*frame.unmodelled, *around))
        places = tuple(map(place_of, datums))
        return Annotation(place_of(tolerance), frame, (on.faces,), on.fault, (*on.doubts, *doubts), places)

    def _frame(self, tolerance: Entity) -> tuple[ControlFrame, list[Entity]]:
        kind = next((kind for name, kind in _KINDS.items() if tolerance.is_a(name)), None)
        if kind is None:
            raise Unreadable(f"{tolerance} does not say what kind of tolerance it is")
        frame = ControlFrame(kind, length_of(tolerance.entity(2, _TOLERANCE)))
        words = [*tolerance.values(0, f"{_TOLERANCE}_WITH_MODIFIERS", 5)]
        words += tolerance.values(0, f"MODIFIED_{_TOLERANCE}", 5)
        modifier, unmodelled = _modifiers(words)
        frame = replace(frame, modifier=modifier, unmodelled=(*unmodelled, *_limits_in_words(tolerance)))
        for zone in self._zones.get(tolerance.number, ()):
            frame = self._with_zone(frame, zone)
        datums = []
        for compartment in _compartments(tolerance.entities(0, f"{_TOLERANCE}_WITH_DATUM_REFERENCE", 4)):
            elements = [element for one in compartment for element in self._elements(*one)]
            letters = tuple(_letter(datum) for datum, _ in elements)
            read = [_modifiers(words) for _, words in elements]
            remarks = [
                f"{words} for datum {letter}"
                for letter, (_, others) in zip(letters, read, strict=True)
                for words in others
            ]
            reference = DatumReference(letters, tuple(modifier for modifier, _ in read))
            frame = replace(
                frame, datums=(*frame.datums, reference), unmodelled=(*frame.unmodelled, *remarks)
            )
            datums += [datum for datum, _ in elements]
        return frame, datums

    def _elements(self, datum: Entity, words: list[object]) -> list[tuple[Entity, list[object]]]:
        """Before AP242, a common datum was a datum of its own, made of two others."""
        parts = [one for one in self._aspects.linked(datum) if one.is_a("DATUM")]
        return [(one, words) for one in (parts if datum.is_a("COMMON_DATUM") and parts else [datum])]

    def _with_zone(self, frame: ControlFrame, zone: Entity) -> ControlFrame:
        form = zone.entity(1, "TOLERANCE_ZONE", 4).text(0).lower()
        unmodelled = ["non-uniform zone"] * (form == "non uniform")
        unmodelled += ["a zone with a datum of its own"] * zone.is_a("TOLERANCE_ZONE_WITH_DATUM")
        for definition in self._definitions.get(zone.number, ()):
            if definition.is_a("NON_UNIFORM_ZONE_DEFINITION"):
                unmodelled.append("non-uniform zone")
            else:
                frame = replace(
                    frame, projected=length_of(definition.entity(1, "PROJECTED_ZONE_DEFINITION", 2))
                )
                unmodelled += ["offset of the projected zone"] * definition.is_a(
                    "PROJECTED_ZONE_DEFINITION_WITH_OFFSET"
                )
        unmodelled = [*frame.unmodelled, *dict.fromkeys(unmodelled)]
        return replace(frame, shape=_ZONE_SHAPES.get(form, frame.shape), unmodelled=tuple(unmodelled))

    def _with_displacement(self, frame: ControlFrame, tolerance: Entity) -> tuple[ControlFrame, list[str]]:
        """ASME gives the part of an unequal zone that adds material, and ISO the offset of its middle."""
        unequal = f"UNEQUALLY_DISPOSED_{_TOLERANCE}"
        if not tolerance.is_a(unequal):
            return frame, []
        amount = length_of(tolerance.entity(0, unequal, 4))
        is_asme = names_asme(self._file)
        if amount < 0 or (not is_asme and _mentions(self._file, r"ISO ?(1101|1660|8015|16792)")):
            return replace(frame, outside=round(frame.width / 2 + amount, 7)), []
        doubt = "the file names no standard, so its unequal zone was read as ASME's U and not as ISO's UZ"
        return replace(frame, outside=amount), [] if is_asme else [doubt]

    def datums(self) -> Iterator[Annotation[StepFace]]:
        for datum in self._file.every("DATUM"):
            if datum.is_a("COMMON_DATUM"):
                continue
            try:
                on, targets = self._feature_of(datum)
                label = DatumLabel(_letter(datum))
            except Unreadable as error:
                yield damaged(datum, error)
                continue
            faces, fault, doubts = on.faces, on.fault, on.doubts
            if on.whole:
                faces, fault = (), "it is on a whole solid, not on a face"
            elif targets and faces:
                doubts += ("its datum targets are not modelled, so the whole faces under them are taken",)
            elif targets:
                fault = "datum targets are not modelled, and the file does not say which faces they are on"
            yield Annotation(place_of(datum), label, (faces,), fault, doubts)

    def _feature_of(self, datum: Entity) -> tuple[Attachment, bool]:
        """And whether it has datum targets."""
        linked = [one for one in self._aspects.linked(datum) if not one.is_a(*DATUMS)]
        features = [one for one in linked if is_datum_feature(one) or one.is_a(*TARGETS)] or linked
        near = [*features, *(one for feature in features for one in self._aspects.linked(feature))]
        targets = [one for one in near if one.is_a(*TARGETS)]
        under = [one for target in targets for one in self._aspects.linked(target) if not one.is_a(*DATUMS)]
        on = self._aspects.attachment([*features, *targets, *under])
        return on if on.faces or on.others else self._aspects.attachment([datum]), bool(targets)


def _mentions(file: StepFile, pattern: str) -> bool:
    return bool(re.search(pattern, "".join(file.texts)))


def names_asme(file: StepFile) -> bool:
    return _mentions(file, r"Y ?14\.(5|41)")


def _composite(segments: list[Annotation[StepFace]]) -> list[Annotation[StepFace]]:
    """As one frame, the widest segment first; or each alone, if they do not make one."""
    frames = [one.meaning for one in segments if isinstance(one.meaning, ControlFrame)]
    if len(segments) == 1:
        return segments
    alike = {(frozenset(face for end in one.ends for face in end), one.fault) for one in segments}
    if len(frames) < len(segments) or len(alike) > 1 or len({frame.characteristic for frame in frames}) > 1:
        fault = "it is a lower segment of a composite frame, but differs from the upper in its faces or kind"
        return [segments[0], *(replace(one, fault=one.fault or fault) for one in segments[1:])]
    whole = None
    frames.sort(key=lambda frame: -frame.width)
    for frame in reversed(frames):
        whole = replace(frame, lower=whole)
    datums = tuple(dict.fromkeys(place for one in segments for place in one.datums))
    doubts = tuple(dict.fromkeys(doubt for one in segments for doubt in one.doubts))
    return [replace(segments[0], meaning=whole, datums=datums, doubts=doubts)]


def _compartments(systems: list[Entity]) -> Iterator[list[tuple[Entity, list[object]]]]:
    """For each, in order, its datums with their modifiers."""
    older = [one for one in systems if not one.is_a("DATUM_SYSTEM")]
    for reference in sorted(older, key=lambda one: one.real(0, "DATUM_REFERENCE")):
        yield [(reference.entity(1, "DATUM_REFERENCE"), reference.values(0, "REFERENCED_MODIFIED_DATUM", 2))]
    for system in (one for one in systems if one not in older):
        for compartment in system.entities(0, "DATUM_SYSTEM", 4):
            shared = compartment.values(1, _REFERENCE, 4)
            bases = compartment.entities(0, _REFERENCE, 4)
            if not bases:
                raise Unreadable(f"{compartment} names no datum")
            yield [
                (base.entity(0, _REFERENCE, 4), [*base.values(1, _REFERENCE, 4), *shared])
                if base.is_a("DATUM_REFERENCE_ELEMENT")
                else (base, shared)
                for base in bases
            ]


def _letter(datum: Entity) -> str:
    letter = datum.text(0, "DATUM", 4).upper()
    if not (datum.is_a(*DATUMS) and letter):
        raise Unreadable(f"{datum} is no datum with a letter")
    return letter


def _modifiers(words: list[object]) -> tuple[Modifier | None, list[str]]:
    """The material condition, and the others in words. One that is an entity has a value of its own."""
    names = [word if isinstance(word, str) else "A_STATED_BOUNDARY" for word in words]
    material = next((_MATERIAL[name] for name in names if name in _MATERIAL), None)
    others = [name for name in names if name not in _MATERIAL and name != "REGARDLESS_OF_FEATURE_SIZE"]
    return material, [
        " ".join(re.findall(r"[a-z0-9]+", name.lower()))[:60] or "a modifier" for name in others
    ]


def _limits_in_words(tolerance: Entity) -> Iterator[str]:
    def length(index: int, owner: str) -> str:
        return format_number(length_of(tolerance.entity(index, owner, 4)))

    area = f"{_TOLERANCE}_WITH_DEFINED_AREA_UNIT"
    if tolerance.is_a(f"{_TOLERANCE}_WITH_DEFINED_UNIT"):
        try:
            side = length(0, f"{_TOLERANCE}_WITH_DEFINED_UNIT")
            other = length(1, area) if tolerance.value(1, area, 5) else side
        except Unreadable:  # it may be an angle
            yield "per unit"
        else:
            shape = tolerance.text(0, area, 5)
            yield (
                f"per Ø{side}" if shape == "CIRCULAR" else f"per {side} x {other}" if shape else f"per {side}"
            )
    if tolerance.is_a(f"{_TOLERANCE}_WITH_MAXIMUM_TOLERANCE"):
        yield f"at most {length(0, f'{_TOLERANCE}_WITH_MAXIMUM_TOLERANCE')}"
