"""The faces of parts and the places where two parts face each other, as plain data in global coordinates."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from freecad_tol.enums import TextEnum
from freecad_tol.geometry.motions import transformed

SEATED = 1e-3  # mm: faces drawn this near are meant to touch; exported solids are seldom more exact
ALIGNED = 1e-4  # the sine of an angle between directions that are meant to be parallel
MOST_PLAY = 2.0  # mm across a fit: a wider clearance is room to pass, and locates nothing
MOST_REACH = 6.0  # mm, up to which a gap is followed


class Form(TextEnum):
    PLANE = "plane"
    CYLINDER = "cylinder"
    CONE = "cone"
    SPHERE = "sphere"
    FREE = "free-form"


@dataclass(frozen=True, eq=False)
class Surface:
    """One face. The faces that make one hole, pin or ball have the same figures, and the same `feature`."""

    form: Form
    feature: int  # the index of the first of those faces
    point: np.ndarray  # the middle of a plane or of an axis, or a sphere's centre
    direction: np.ndarray  # a plane's outward normal, or the axis
    area: float
    radius: float = 0.0
    length: float = 0.0  # along the axis
    hollow: bool = False  # a hole or a socket
    whole: bool = False  # it goes more than half way round, as a hole or pin does and a fillet does not
    flush: tuple[int, ...] = ()  # the flats that run on into each other with this one, if there are others
    # (k, 3): points on its edges, and within it if it is curved both ways.
    outline: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)), repr=False)

    @property
    def has_axis(self) -> bool:
        return self.form in (Form.CYLINDER, Form.CONE)

    @property
    def has_size(self) -> bool:
        return self.form in (Form.CYLINDER, Form.SPHERE)


@dataclass(frozen=True, eq=False)
class Spot:
    """A point of a part, which goes where the faces that meet there take it."""

    part: str
    point: np.ndarray
    faces: tuple[int, ...]
    normals: np.ndarray  # (faces, 3): the direction in which each face holds it
    on_surface: bool = True  # else it is a centre, which stays when a diameter grows


class ContactKind(TextEnum):
    FLAT = "flat"
    CONE = "cone"
    POINT = "point"  # also a line, by its ends
    PIN = "pin"  # a pin or a ball in a hole
    BALL = "ball"  # in a socket
    HOLES = "holes"  # in line, with room for a bolt that is not drawn


@dataclass(frozen=True, eq=False)
class Contact:
    """Two faces that touch or could come to, at k points. A hole or socket is the first of the two."""

    kind: ContactKind
    parts: tuple[str, str]
    faces: tuple[int, int]
    points: np.ndarray  # (k, 3) on the first face; for a round contact, on its axis
    normals: np.ndarray  # (k, 3) from the first face to the second; for a round contact, the axis
    gaps: np.ndarray  # (k,); for a round contact, the clearance on the radius
    area: float = 0.0
    offsets: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))  # of the inner axis from the outer
    spots: tuple[tuple[Spot, Spot], ...] = ()  # at each point, where an edge or a corner may be what is near

    @property
    def is_round(self) -> bool:
        return self.kind in (ContactKind.PIN, ContactKind.BALL, ContactKind.HOLES)

    @functools.cached_property
    def touches(self) -> bool:
        return bool(np.abs(self.gaps).max() <= SEATED)

    @functools.cached_property
    def least_gap(self) -> float:
        return float(self.gaps.min() - np.linalg.norm(self.offsets, axis=1).max(initial=0.0))

    @property
    def names(self) -> tuple[str, str]:
        return face_name(self.parts[0], self.faces[0]), face_name(self.parts[1], self.faces[1])

    def moved(self, motion: np.ndarray, names: Mapping[str, str]) -> Contact:
        """The same between two like parts, which a rigid motion takes its own to."""
        turn = motion[:3, :3].T

        def moved(spot: Spot) -> Spot:
            point = transformed(spot.point, motion)
            return replace(spot, part=names[spot.part], point=point, normals=spot.normals @ turn)

        return replace(
            self,
            parts=(names[self.parts[0]], names[self.parts[1]]),
            points=transformed(self.points, motion),
            normals=self.normals @ turn,
            offsets=self.offsets @ turn,
            spots=tuple((moved(first), moved(second)) for first, second in self.spots),
        )

    def face_of(self, part: str) -> int:
        return self.faces[self.parts.index(part)]

    def spots_at(self, index: int) -> tuple[Spot, Spot]:
        if self.spots:
            return self.spots[index]
        point, normal = self.points[index], self.normals[index]
        first = Spot(self.parts[0], point, self.faces[:1], normal[None])
        second = Spot(self.parts[1], point + self.gaps[index] * normal, self.faces[1:], -normal[None])
        return first, second


def face_name(part: str, face: int) -> str:
    return f"{part}.Face{face + 1}"


def parallel(a: np.ndarray, b: np.ndarray) -> bool:
    """Of two unit vectors, either way round."""
    return bool(1 - abs(a @ b) < ALIGNED**2 / 2)


def square(a: np.ndarray, b: np.ndarray) -> bool:
    return bool(abs(a @ b) < ALIGNED)


def across(vector: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """The part of a vector, or of each of (k, 3), that is square to a unit axis."""
    return vector - np.multiply.outer(vector @ axis, axis)
