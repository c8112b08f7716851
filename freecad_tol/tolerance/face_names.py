"""The names of rows that are about faces: `Plate.Face7`, `Plate.Face7 Face8` and `Frame.Face7 to Face9`."""

from __future__ import annotations

import re
from dataclasses import dataclass

from freecad_tol.errors import InputError

_START = re.compile(r"(.+?)[.:](face ?\d{1,9}(?:[ ,].*)?)", re.IGNORECASE | re.DOTALL)
_FACE = re.compile(r"(?:(.+)[.:])?face(\d{1,9})", re.IGNORECASE)
_FORMS = 'write "Plate.Face7", "Plate.Face7 Face8" for a pattern, or "Plate.Face7 to Face9" for a distance'


@dataclass(frozen=True)
class FaceNames:
    """Faces are numbered from 1, as FreeCAD shows them."""

    part: str
    faces: tuple[int, ...]  # each is sized, or is moved against `origin`
    origin: int | None = None


def names_faces(typed: str) -> bool:
    return bool(_START.fullmatch(typed.strip()))


def parse_face_names(typed: str) -> FaceNames:
    start = _START.fullmatch(typed.strip())
    if not start:
        raise InputError(f'"{typed}" names no face; {_FORMS}')
    part, rest = start[1], re.sub(r"(?i)face (?=\d)", "Face", start[2])
    sides = [
        [
            _number(word, part)
            for word in re.split(r"[,\s]+", side.replace(f"{part}.", "").strip(", "))
            if word
        ]
        for side in re.split(r"(?i)\s+to\b", rest)
    ]
    if len(sides) == 1:
        return FaceNames(part, tuple(sides[0]))
    if len(sides) > 2 or len(sides[0]) != 1 or not sides[1]:
        raise InputError(f"a distance runs from one face to one or more others; {_FORMS}")
    return FaceNames(part, tuple(sides[1]), sides[0][0])


def _number(word: str, part: str) -> int:
    face = _FACE.fullmatch(word)
    if not face:
        raise InputError(f'"{word}" is not a face; {_FORMS}')
    if face[1]:
        raise InputError(
            f"{word} is not a face of {part}; a tolerance lies within one part, "
            "so set a requirement for the distance between two"
        )
    return int(face[2])
