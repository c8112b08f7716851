"""Keeping the faces that a stored study names, when FreeCAD renumbers them.

With the study goes an outline of each part that it names faces of: every face's form, place and size, in
the part's own coordinates. The faces that are not named count too, as those that a named one must not be
taken for.
"""

import functools
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from freecad_tol.cad.read.named_faces import own_surfaces
from freecad_tol.cad.read.parts import Part, named_parts
from freecad_tol.collision.exact.arrays import matrix_of
from freecad_tol.errors import InputError
from freecad_tol.geometry.contacts import Form, Surface
from freecad_tol.geometry.face_matching import moved_whole, same_face
from freecad_tol.studies.made.choices import SECTION, with_faces_renamed
from freecad_tol.tolerance.face_names import FaceNames, parse_face_names
from freecad_tol.tolerance.study import Study
from freecad_tol.tolerance.table import LOST

Outline = dict[str, Any]
Outlines = Mapping[str, Mapping[str, Outline]]  # by the part's name as it was typed, then by its source


def face_outlines(study: Study, parts: dict[str, Part], before: Outlines) -> Outlines:
    """A part that is hidden, or in a file that is missing, keeps its outline until it is back."""
    typed: set[str] = set()

    def note(name: str) -> str:
        if names := _parsed(name):
            typed.add(names.part)
        return name

    _renamed(study, note)
    outlines = {
        name: {source: _outline(part) for source, part in _sources(parts, name).items()} or before.get(name)
        for name in sorted(typed)
    }
    return {name: outline for name, outline in outlines.items() if outline}


def with_faces_found(study: Study, parts: dict[str, Part], outlines: Outlines) -> Study:
    """With each face by the number that it has now. A name that is in doubt gets `LOST` after it."""

    @functools.cache
    def changed(typed: str) -> list[_ChangedPart]:
        # A part that has been imported again is another object, with the label of the old one.
        then = outlines[typed]
        return [
            _ChangedPart(then.get(source) or next(iter(then.values())), part)
            for source, part in _sources(parts, typed).items()
        ]

    def found(typed: str) -> str:
        names = _parsed(typed)
        if names is None or names.part not in outlines:
            return typed
        try:
            now = [part.found(names) for part in changed(names.part)]
        except (AttributeError, LookupError, StopIteration, TypeError, ValueError):  # a damaged outline
            now = [None]
        if None in now or len(set(map(str, now))) > 1:
            return typed + LOST
        return typed if not now or str(now[0]) == str(names) else str(now[0])

    return _renamed(study, found)


def _renamed(study: Study, rename: Callable[[str], str]) -> Study:
    rows = tuple(replace(row, dimension=rename(row.dimension)) for row in study.rows)
    sections = dict(study.sections)
    if SECTION in sections:
        sections[SECTION] = with_faces_renamed(sections[SECTION], rename)
    return replace(study, rows=rows, sections=sections)


def _parsed(typed: str) -> FaceNames | None:
    try:
        return parse_face_names(typed)
    except InputError:
        return None


def _sources(parts: dict[str, Part], typed: str) -> dict[str, Part]:
    """Of the parts that a name means, one for each shape."""
    try:
        meant = [parts[name] for name in named_parts(parts, typed, "")]
    except InputError:
        return {}
    return {f"{p.source.Name}.{p.solid or 0}": p for p in reversed(meant) if not p.shape().isNull()}


def _outline(part: Part) -> Outline:
    shape = part.shape()
    faces = [
        [
            one.form.value,
            one.feature,
            one.hollow,
            *_rounded([*one.point, *one.direction, one.area, one.radius]),
        ]
        for one in own_surfaces(part)
    ]
    return {"faces": faces, "turn": _rounded(matrix_of(shape.Placement)[:3, :3].ravel())}


def _rounded(numbers: Any) -> list[float]:
    return [round(float(number), 6) + 0.0 for number in numbers]


class _ChangedPart:
    """A part as it was outlined, beside what it is now."""

    def __init__(self, outline: Outline, part: Part):
        self.then = [
            Surface(Form(form), feature, np.array(n[:3]), np.array(n[3:6]), n[6], n[7], hollow=hollow)
            for form, feature, hollow, *n in outline["faces"]
        ]
        self.now = own_surfaces(part)
        # The solids of a compound may have changed places, so there a like one elsewhere is not the same.
        self.motion = moved_whole(self.then, self.now) if part.solid is None else None
        within = np.eye(3) if self.motion is None else self.motion[:3, :3]
        placed = matrix_of(part.shape().Placement)[:3, :3]
        self.turn = placed @ within @ np.reshape(outline["turn"], (3, 3)).T

    def found(self, names: FaceNames) -> FaceNames | None:
        numbers = list(names.numbers)
        if self.motion is None:
            indices = [same_face(number - 1, self.then, self.now) for number in numbers]
            numbers = [index + 1 for index in indices if index is not None]
            if len(numbers) < len(indices):
                return None
        if names.origin is None:
            return replace(names, faces=tuple(numbers))
        along = names.along and tuple((self.turn @ names.along).tolist())
        return FaceNames(names.part, tuple(numbers[1:]), numbers[0], along)
