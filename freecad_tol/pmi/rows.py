"""A model's own annotations as rows of the table, beside those that the user typed."""

from __future__ import annotations

import collections
import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from freecad_tol.errors import InputError, cause_at
from freecad_tol.pmi.annotations import Annotation, GeometricTolerance, PartFace, SizeKind, SizeLimits
from freecad_tol.pmi.size_rows import in_words, size_rows
from freecad_tol.tolerance.control_frames import Characteristic, ControlFrame, DatumLabel, DatumReference
from freecad_tol.tolerance.face_names import FaceNames, parse_face_names
from freecad_tol.tolerance.frame_notation import format_geometric, parse_geometric
from freecad_tol.tolerance.frame_rules import check_frame
from freecad_tol.tolerance.table import Row
from freecad_tol.variation.face_rows import Surfaces, bind_faces

_C = Characteristic
_LOCATING = (_C.POSITION, _C.CONCENTRICITY, _C.SYMMETRY, _C.SURFACE_PROFILE)
_SIZE, _PLACE = "size", "place"


@dataclass(frozen=True)
class CarriedTolerances:
    rows: tuple[Row, ...] = ()  # but for those that typed rows replace
    repeated: tuple[Row, ...] = ()  # the typed rows that say just what the model does
    geometric: tuple[GeometricTolerance, ...] = ()  # all, whether or not they became rows
    unchecked: tuple[str, ...] = ()
    summary: str = ""  # how many of each kind were read; empty if the model has none


@dataclass(frozen=True)
class _TypedRow:
    row: Row
    names: FaceNames
    controls: str


def carried_tolerances(
    annotations: Sequence[Annotation[PartFace]],
    typed: Sequence[Row],
    surfaces: Surfaces,
    parts_meant: Callable[[str], Sequence[str]],
    labels: Mapping[str, str],
) -> CarriedTolerances:
    """A typed row takes the place of the model's rows that control the same thing on the same faces."""
    by_part: dict[str, list[_TypedRow]] = collections.defaultdict(list)
    for row in typed:
        with contextlib.suppress(InputError):  # the study will say what is wrong with it
            names = parse_face_names(row.dimension)
            sized = _SIZE if names.origin is None else _PLACE
            controls = _controls(parse_geometric(row.tolerance)) if row.is_geometric else sized
            for part in parts_meant(names.part):
                by_part[part].append(_TypedRow(row, names, controls))
    parts: dict[str, _PartRows] = {}
    unchecked: dict[str, None] = {}
    for one in sorted(annotations, key=lambda one: not isinstance(one.meaning, DatumLabel)):
        lines: Sequence[str] = [one.fault]
        if faces := [face for end in one.ends for face in end]:
            if (part := faces[0].part) not in parts:
                parts[part] = _PartRows(part, by_part[part], surfaces)
            lines = parts[part].add(one)
        unchecked |= dict.fromkeys(f"{_described(one)}: {line}" for line in lines)
    replaced = {place for part in parts.values() for place in part.replaced}
    return CarriedTolerances(
        _shared(parts, parts_meant, labels),
        tuple(row for part in parts.values() for row in part.repeated),
        tuple(segment for one in annotations for segment in segments_of(one)),
        tuple(unchecked),
        _summary(annotations, len(replaced)),
    )


class _PartRows:
    def __init__(self, part: str, typed: Sequence[_TypedRow], surfaces: Surfaces):
        self.part, self._surfaces = part, surfaces
        self._typed = [one for one in typed if max(one.names.numbers) <= len(surfaces[part])]
        self.rows: list[Row] = []
        self.repeated: list[Row] = []
        self.replaced: set[str] = set()  # places
        self._datums: dict[str, tuple[int, ...]] = {}  # by letter
        self._own_datums: set[str] = set()
        self._sizes = [one.row for one in self._typed if not one.row.is_geometric]
        if self._refusal(None):
            self._sizes = []

    def add(self, annotation: Annotation[PartFace]) -> Sequence[str]:
        """Gives what is not checked of it."""
        ends = [self._features([face.number for face in end]) for end in annotation.ends]
        meaning, lines = annotation.meaning, [*annotation.doubts]
        try:
            if meaning is None or (annotation.fault and not isinstance(meaning, DatumLabel)):
                raise InputError(annotation.fault)
            if isinstance(meaning, SizeLimits):
                ways = size_rows(meaning, self.part, ends, self._surfaces[self.part])
            else:
                if isinstance(meaning, ControlFrame) and (fault := _fault_below(meaning)):
                    meaning = replace(meaning, lower=None)
                    lines.append(f"only its upper segment counts, since {fault}")
                ways = [self._geometric_row(annotation, meaning, ends[0])]
                lines += [annotation.fault] if annotation.fault and not lines else []
        except InputError as error:
            return [str(error)]
        ways = [replace(row, place=annotation.place, from_model=True) for row in ways]
        if same := [one.row for one in self._typed if any(self._is_same(one.row, row) for row in ways)]:
            self.repeated += same
        elif any(self._is_same(old, row) for old in self.rows for row in ways):
            pass
        elif not (left := self._not_replaced(ways, _controls(meaning))):
            return ()
        elif not isinstance(meaning, SizeLimits):
            self.rows.append(left[0])
        elif free := [row for row in left if not self._refusal(row)]:
            self.rows.append(free[0])
            self._sizes.append(free[0])
        else:
            return [self._refusal(left[0])]
        return lines

    def _features(self, numbers: Sequence[int]) -> tuple[int, ...]:
        """A hole's two halves are named once."""
        return tuple(sorted({self._surfaces[self.part][number - 1].feature + 1 for number in numbers}))

    def _geometric_row(
        self, annotation: Annotation[PartFace], meaning: ControlFrame | DatumLabel, faces: tuple[int, ...]
    ) -> Row:
        text = format_geometric(meaning)
        parse_geometric(text)
        if isinstance(meaning, DatumLabel):
            if self._datums.setdefault(meaning.letter, faces) != faces:
                raise InputError(f"{self.part} has another datum {meaning.letter}")
            self._own_datums.add(annotation.place)
        else:
            # In an assembly, the A that a frame means may not be its own part's A.
            letters = {letter for one in meaning.segments for datum in one.datums for letter in datum.letters}
            if len(letters & self._datums.keys()) > len(self._own_datums.intersection(annotation.datums)):
                raise InputError(f"one of its datums is not the one that {self.part} has under that letter")
        return Row(str(FaceNames(self.part, faces)), text)

    def _is_same(self, first: Row, second: Row) -> bool:
        def outline(row: Row) -> tuple[object, ...]:
            names = parse_face_names(row.dimension)
            return self._features(names.faces), self._features(names.numbers), names.along

        return first.tolerance.strip() == second.tolerance and outline(first) == outline(second)

    def _taken(self, controls: str) -> set[int]:
        """The faces on which the user's rows control this."""
        typed = [one for one in self._typed if one.controls == controls]
        if typed and controls not in (_SIZE, _PLACE, *_C):  # a datum, or all over: one to a part
            return set(range(1, len(self._surfaces[self.part]) + 1))
        return {number for one in typed for number in self._features(one.names.faces)}

    def _not_replaced(self, ways: Sequence[Row], controls: str) -> list[Row]:
        """Without the faces that the user's rows take. A distance may be typed the other way round."""
        first = parse_face_names(ways[0].dimension)
        is_diameter = first.origin is None and not ways[0].is_geometric
        taken = self._taken(_SIZE if is_diameter else controls)
        distances = [one.names for one in self._typed if one.names.origin is not None]
        for other in distances if first.origin is not None else ():
            if first.origin in self._features(other.faces):
                taken |= set(self._features(other.numbers[:1]))
        kept = tuple(number for number in first.faces if number not in taken)
        if kept == first.faces:
            return list(ways)
        self.replaced.add(ways[0].place)
        return [replace(ways[0], dimension=str(replace(first, faces=kept)))] if kept else []

    def _refusal(self, row: Row | None) -> str:
        """Why a study would not take this size or distance beside the others."""
        rows = [*self._sizes, *filter(None, [row])]
        try:
            bind_faces(rows, [[self.part]] * len(rows), self._surfaces)
        except InputError as error:
            return cause_at(rows[-1].where, error)
        return ""


def _fault_below(frame: ControlFrame) -> str:
    try:
        if frame.lower:
            check_frame(frame)
    except InputError as error:
        return str(error)
    return ""


def _controls(meaning: ControlFrame | DatumLabel | SizeLimits) -> str:
    if isinstance(meaning, DatumLabel):
        return format_geometric(meaning)
    if isinstance(meaning, SizeLimits):
        return _SIZE if meaning.kind in (SizeKind.DIAMETER, SizeKind.RADIUS) else _PLACE
    if meaning.all_over:
        return "all over"
    return _PLACE if meaning.characteristic in _LOCATING else meaning.characteristic


def _shared(
    parts: Mapping[str, _PartRows], parts_meant: Callable[[str], Sequence[str]], labels: Mapping[str, str]
) -> tuple[Row, ...]:
    """A row that every instance of a part has is given once, under the name that means them all."""
    alike: dict[tuple[Row, str], list[str]] = collections.defaultdict(list)
    for part, found in parts.items():
        for row in found.rows:
            names = replace(parse_face_names(row.dimension), part=labels[part])
            alike[replace(row, dimension=str(names)), row.place].append(part)
    rows = []
    for (row, _), instances in alike.items():
        label, tail = labels[instances[0]], row.dimension.removeprefix(labels[instances[0]])
        shared = False
        with contextlib.suppress(InputError):
            is_read_back = parse_face_names(row.dimension).part == label
            shared = len(instances) > 1 and is_read_back and set(parts_meant(label)) == set(instances)
        rows += [row] if shared else [replace(row, dimension=part + tail) for part in instances]
    return tuple(rows)


def _described(annotation: Annotation[PartFace]) -> str:
    meaning = annotation.meaning
    if meaning is None:
        return annotation.place
    words = in_words(meaning) if isinstance(meaning, SizeLimits) else format_geometric(meaning)
    return f"{annotation.place} ({words})"


def segments_of(annotation: Annotation[PartFace]) -> Iterator[GeometricTolerance]:
    if isinstance(annotation.meaning, ControlFrame):
        faces = () if annotation.meaning.all_over else [face for end in annotation.ends for face in end]
        for segment in annotation.meaning.segments:
            yield GeometricTolerance(
                segment.characteristic.value,
                segment.width,
                segment.modifier.value if segment.modifier else None,
                tuple(map(_compartment, segment.datums)),
                tuple(map(str, faces)),
                format_geometric(replace(segment, lower=None)),
                annotation.place,
            )


def _compartment(datum: DatumReference) -> str:
    modifiers = "".join(modifier.value for modifier in datum.modifiers if modifier)
    return f"{'-'.join(datum.letters)} {modifiers}".strip()


def _summary(annotations: Sequence[Annotation[PartFace]], replaced: int) -> str:
    meanings = list({one.place: one.meaning for one in annotations}.values())
    counts = {
        "geometric tolerance": sum(len(one.segments) for one in meanings if isinstance(one, ControlFrame)),
        "datum": sum(isinstance(one, DatumLabel) for one in meanings),
        "toleranced dimension": sum(isinstance(one, SizeLimits) for one in meanings),
    }
    read = ", ".join(f"{count} {name}{'s' * (count > 1)}" for name, count in counts.items() if count)
    instead = f"; your table takes the place of {replaced}" if replaced else ""
    return read and f"read from the model's own PMI: {read}{instead}"
