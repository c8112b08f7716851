"""One datum, frame or toleranced dimension of a model, whichever file it came from. Lengths are in mm."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, TypeVar

from freecad_tol.enums import TextEnum
from freecad_tol.tolerance.control_frames import ControlFrame, DatumLabel
from freecad_tol.tolerance.face_names import Direction

Face = TypeVar("Face")  # as the file describes it, or a `PartFace` once it has been found


class SizeKind(TextEnum):
    DIAMETER = "diameter"
    RADIUS = "radius"
    WIDTH = "width"  # between the two sides of one feature, as of a slot
    DISTANCE = "distance"


@dataclass(frozen=True)
class SizeLimits:
    """A toleranced dimension."""

    kind: SizeKind
    nominal: float
    lower: float = 0.0  # deviations, which a `fit` takes the place of
    upper: float = 0.0
    fit: str = ""  # such as H7
    along: Direction | None = None  # in the coordinates of its part


@dataclass(frozen=True)
class PartFace:
    part: str
    number: int  # from 1

    def __str__(self) -> str:
        return f"{self.part}.Face{self.number}"


@dataclass(frozen=True)
class Annotation(Generic[Face]):
    """A distance has two `ends`, and all else one. An all-over frame has any one face of its solid."""

    place: str  # such as "bracket.stp, #21"
    meaning: ControlFrame | DatumLabel | SizeLimits | None  # None always comes with a `fault`
    ends: tuple[tuple[Face, ...], ...] = ()
    fault: str = ""  # why it cannot become a row
    doubts: tuple[str, ...] = ()  # what its row leaves out
    datums: tuple[str, ...] = ()  # the places of the datums that it refers to


@dataclass(frozen=True)
class GeometricTolerance:
    """One feature control frame on one part. Each segment of a composite frame is one."""

    kind: str  # such as "position"
    value: float  # the zone's width in mm
    modifier: str | None  # "M" or "L"
    datums: tuple[str, ...]  # one for each compartment: "A", "B M", "A-B" or "A-B MM"
    faces: tuple[str, ...]  # as `Part.FaceN`; none if it is on an edge, or all over
    text: str  # all of it, as a table has it
    place: str
