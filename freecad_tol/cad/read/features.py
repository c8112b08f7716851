"""A solid's round and flat surfaces, as the fits see them."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import Part

from freecad_tol.geometry.features import COAXIAL, Feature, Kind
from freecad_tol.geometry.vectors import as_vector, forward, square_to

KERNEL_ERRORS = (Part.OCCError, RuntimeError, ValueError)  # what FreeCAD raises on a faulty face
PARALLEL = 1e-5  # radians
_SECTORS = 72
_LEAST_SECTORS = 39  # a hole or pin goes more than half way round; a fillet or the end of a slot does not
_Read = TypeVar("_Read")


@dataclass
class _Barrel:
    faces: list[int]
    point: np.ndarray
    axis: np.ndarray
    radius: float
    hollow: bool
    low: float
    high: float
    sectors: set[int]

    def takes(self, other: _Barrel) -> bool:
        return (
            other.hollow == self.hollow
            and abs(other.radius - self.radius) < 1e-6
            and other.low < self.high + COAXIAL
            and self.low < other.high + COAXIAL
            and np.abs(other.point - self.point).max() < COAXIAL
            and np.abs(other.axis - self.axis).max() < PARALLEL
        )


def _barrel(index: int, face: Any) -> _Barrel:
    surface, (u0, u1, v0, v1) = face.Surface, face.ParameterRange
    axis, centre = forward(surface.Axis), np.array(surface.Center)
    point = centre - axis * (centre @ axis)
    u, v = (u0 + u1) / 2, (v0 + v1) / 2
    radial = np.array(face.valueAt(u, v)) - point
    low, high = sorted(np.array(face.valueAt(u, end)) @ axis for end in (v0, v1))
    x, y = square_to(axis) @ radial
    first, last = (np.arctan2(y, x) + np.array([u0 - u, u1 - u])) * _SECTORS / (2 * np.pi)
    sectors = {n % _SECTORS for n in range(int(np.ceil(first)), int(np.floor(last)) + 1)}
    hollow = bool(np.array(face.normalAt(u, v)) @ radial < 0)
    return _Barrel([index], point, axis, surface.Radius, hollow, low, high, sectors)


def _read_faces(
    shape: Any, kind: str, read: Callable[[int, Any], _Read], unread: set[int] | None
) -> list[_Read]:
    """The faces of one kind. The numbers of those that cannot be measured are added to `unread`."""
    found = []
    for index, face in enumerate(shape.Faces, 1):
        try:
            if type(face.Surface).__name__ == kind:
                found.append(read(index, face))
        except TypeError:  # a kind of surface that FreeCAD has no class for
            continue
        except KERNEL_ERRORS:
            if unread is not None:
                unread.add(index)
    return found


def round_features(
    part: str, shape: Any, unread: set[int] | None = None
) -> dict[str, tuple[Feature, tuple[int, ...]]]:
    """Holes and pins with their faces' numbers. Faces that continue each other make one feature."""
    return _joined(part, _read_faces(shape, "Cylinder", _barrel, unread))


def round_features_of(part: str, cylinders: Mapping[int, Any]) -> dict[str, tuple[Feature, tuple[int, ...]]]:
    """The same where its cylindrical faces are known, by their numbers."""
    barrels = []
    for number, face in cylinders.items():
        with contextlib.suppress(*KERNEL_ERRORS):
            barrels.append(_barrel(number, face))
    return _joined(part, barrels)


def _joined(part: str, faces: list[_Barrel]) -> dict[str, tuple[Feature, tuple[int, ...]]]:
    barrels: list[_Barrel] = []
    for new in faces:
        for old in [barrel for barrel in barrels if barrel.takes(new)]:
            new.faces, new.sectors = sorted(old.faces + new.faces), old.sectors | new.sectors
            new.low, new.high = min(old.low, new.low), max(old.high, new.high)
            barrels = [barrel for barrel in barrels if barrel is not old]
        barrels.append(new)
    features = {}
    for barrel in sorted(barrels, key=lambda barrel: barrel.faces):
        if len(barrel.sectors) >= _LEAST_SECTORS and barrel.high - barrel.low > 1e-3:
            name, kind = f"{part}.Face{barrel.faces[0]}", Kind.HOLE if barrel.hollow else Kind.PIN
            start, end = (as_vector(barrel.point + barrel.axis * at) for at in (barrel.low, barrel.high))
            features[name] = (
                Feature(name, part, kind, start, end, round(2 * barrel.radius, 9)),
                (*barrel.faces,),
            )
    return features


class Flat:
    """A plane face. Its `normal` points out of the material."""

    def __init__(self, index: int, face: Any):
        self.index, self.face = index, face
        u0, u1, v0, v1 = face.ParameterRange
        self.normal = np.array(face.normalAt((u0 + u1) / 2, (v0 + v1) / 2))
        self.corners = np.array([face.valueAt(u, v) for u in (u0, u1) for v in (v0, v1)])  # of a box round it
        self.point = self.corners.mean(axis=0)

    @functools.cached_property
    def outline(self) -> np.ndarray:
        return np.array([point for edge in self.face.OuterWire.Edges for point in edge.discretize(9)])

    @functools.cached_property
    def sides(self) -> np.ndarray:
        """(2, 3): along its longest straight edge, and square to that."""
        edges = [edge for edge in self.face.OuterWire.Edges if len(edge.Vertexes) == 2]
        chords = [(edge.Vertexes[1].Point - edge.Vertexes[0].Point, edge.Length) for edge in edges]
        straight = [chord for chord, length in chords if chord.Length > length * (1 - 1e-9)]
        if not straight:
            return square_to(self.normal)
        along = forward(max(straight, key=lambda chord: round(chord.Length, 6)))
        return np.array([along, np.cross(self.normal, along)])


def flats(shape: Any, unread: set[int] | None = None) -> list[Flat]:
    return _read_faces(shape, "Plane", Flat, unread)


def shared_span(sides: np.ndarray, *point_sets: np.ndarray) -> np.ndarray | None:
    """(2, sides): the least and most along each side that all the sets cover, if they share any."""
    along = [points @ sides.T for points in point_sets]
    span = np.array(
        [np.max([a.min(axis=0) for a in along], axis=0), np.min([a.max(axis=0) for a in along], axis=0)]
    )
    return span if (span[1] - span[0] > 1e-3).all() else None


def flat_feature(part: str, first: Flat, second: Flat) -> Feature | None:
    """The slot or tab between two opposed faces, over the rectangle that both cover."""
    first, second = sorted((first, second), key=lambda flat: flat.index)
    span = shared_span(first.sides, first.outline, second.outline)
    width = float((second.point - first.point) @ first.normal)
    if span is None or abs(width) < 1e-3:
        return None
    across = forward(first.normal)
    centre = span.mean(axis=0) @ first.sides + across * ((first.point + second.point) @ across / 2)
    length, breadth = span[1] - span[0]
    if all(len(flat.face.OuterWire.Edges) <= 2 for flat in (first, second)):  # discs: the square within them
        length, breadth = length / 2**0.5, breadth / 2**0.5
    half = first.sides[0] * length / 2
    return Feature(
        f"{part}.Face{first.index}_{second.index}",
        part,
        Kind.SLOT if width > 0 else Kind.TAB,
        as_vector(centre - half),
        as_vector(centre + half),
        round(abs(width), 9),
        across=as_vector(across),
        breadth=float(breadth),
    )
