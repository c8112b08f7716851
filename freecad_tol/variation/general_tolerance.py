"""The general tolerance, and the sizes that a drawing would put it on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from freecad_tol.geometry.arcs import crosses
from freecad_tol.geometry.contacts import SEATED, Form, Surface, across, parallel, square
from freecad_tol.geometry.vectors import square_to
from freecad_tol.tolerance.dimension import Dimension
from freecad_tol.tolerance.table import Row
from freecad_tol.variation.face_rows import FaceRow


@dataclass(frozen=True)
class GeneralTolerance:
    """The `*` rows, as parts that are made take them. Beside a profile, `row` is for diameters alone."""

    row: Row | None
    origins: Mapping[str, Sequence[int]]  # by part: the faces that it rests on, the most telling first
    fitted: frozenset[tuple[str, int]]  # holes and pins whose fit is not the general tolerance's business
    bought: frozenset[str]
    profile: Row | None = None


def assumed_size(
    part: str, faces: tuple[Surface, ...], size: float, way: np.ndarray | None
) -> tuple[tuple[str, ...], Dimension]:
    """The faces' names, and the diameter of one or the distance between two."""
    names = tuple(f"Face{face.feature + 1}" for face in faces)
    name = f"{part}.{' to '.join(names)}"
    if way is not None and all(face.has_axis for face in faces):
        distance = np.linalg.norm(across(faces[1].point - faces[0].point, faces[1].direction))
        if abs(distance - size) > SEATED:  # two rows place it, which need a name each
            name += f" along {_direction_name(way)}"
    return names, Dimension(name, round(size, 7), "mm", part, (part,))


def dimensioned_ways(surface: Surface, typed: Sequence[FaceRow], ranked: Sequence[Surface]) -> np.ndarray:
    """(k, 3): the directions of its typed rows, then the others in which a drawing would place it."""
    ways = [row.direction for row in typed if row.direction is not None]
    if surface.form is Form.PLANE:
        ways = ways or [surface.direction]
    elif surface.has_axis and len(ways) < 2:
        first = ways[0] if ways else _first_way(surface, ranked)
        ways = [first, crosses(surface.direction, first)]
    return np.reshape(ways, (-1, 3))


def _first_way(surface: Surface, ranked: Sequence[Surface]) -> np.ndarray:
    """Square to a side of the part or, in a round part, along the radius."""
    for other in ranked:
        if other.form is Form.PLANE and square(other.direction, surface.direction):
            return other.direction
    for other in ranked:
        if other.has_axis and parallel(other.direction, surface.direction):
            radial = across(surface.point - other.point, surface.direction)
            if np.linalg.norm(radial) > SEATED:
                return radial / np.linalg.norm(radial)
    return square_to(surface.direction)[0]


def measures_along(surface: Surface, way: np.ndarray) -> bool:
    if surface.form is Form.PLANE:
        return parallel(surface.direction, way)
    return surface.whole and square(surface.direction, way)


def _direction_name(way: np.ndarray) -> str:
    nearest = int(np.abs(way).argmax())
    if parallel(way, np.eye(3)[nearest]):
        return "xyz"[nearest]
    return "({:g}, {:g}, {:g})".format(*(way * np.sign(way[nearest])).round(3) + 0.0)
