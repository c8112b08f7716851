"""How each face moves within its part: by the model's dimensions, by rows about faces, and by the rest."""

from __future__ import annotations

import collections
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from freecad_tol.errors import InputError
from freecad_tol.geometry.contacts import SEATED, Form, Surface, across, face_name, parallel, square
from freecad_tol.geometry.vectors import square_to
from freecad_tol.graphs import reachable
from freecad_tol.tolerance.binding import Toleranced, bind_row
from freecad_tol.tolerance.dimension import Dimension
from freecad_tol.tolerance.table import Row
from freecad_tol.variation.contributors import Contributor, Contributors, Curvature, PartMotion, Sum, combined
from freecad_tol.variation.face_rows import FaceRow, Surfaces

DimensionMotions = Sequence[tuple[Toleranced, Mapping[str, PartMotion]]]
STILL = 1e-4  # mm for each unit of a dimension: less is the rounding of a rebuild


@dataclass(frozen=True)
class GeneralTolerance:
    """The `*` row, as parts that are made take it."""

    row: Row
    origins: Mapping[str, Sequence[int]]  # by part: the faces that it rests on, the most telling first
    fitted: frozenset[tuple[str, int]]  # holes and pins whose fit is not the general tolerance's business
    bought: frozenset[str]


class FaceMotions:
    """Each answer is a sum over `contributors`."""

    def __init__(
        self,
        surfaces: Surfaces,
        contributors: Contributors,
        dimensions: DimensionMotions,
        rows: Sequence[FaceRow],
        general: GeneralTolerance | None = None,
    ):
        self.surfaces, self.contributors, self.general = surfaces, contributors, general
        self.beyond_the_table: list[str] = []  # sizes for which the general tolerance has no value
        self._dimensions: dict[str, list[tuple[int, PartMotion]]] = collections.defaultdict(list)
        for row, motions in dimensions:
            for part, motion in motions.items():
                if np.abs(motion.faces).max() > STILL:
                    self._dimensions[part].append((contributors.number(Contributor(row, part)), motion))
        self._rows: dict[tuple[str, int], list[FaceRow]] = collections.defaultdict(list)
        for face_row in rows:
            self._refuse_twice(face_row)
            self._rows[face_row.part, face_row.face].append(face_row)
        self._shifts: dict[tuple[str, int, bytes], Sum] = {}
        self._sizes: dict[tuple[str, int], Sum] = {}
        self._ranked: dict[str, list[Surface]] = {}

    def shift(self, part: str, face: int, point: np.ndarray, direction: np.ndarray) -> Sum:
        """How far a point that is fixed to the face's plane, axis or centre moves along `direction`."""
        surface = self.surfaces[part][face]
        by_dimensions = self._by_dimensions(part, surface, point, direction)
        return combined((1.0, by_dimensions), (1.0, self.shift_by_rows(part, face, direction)))

    def turn(self, part: str, face: int, axis: np.ndarray) -> Sum:
        """The face's rotation about `axis`, in radians."""
        feature = self.surfaces[part][face].feature
        turns = {number: float(one.faces[feature, 3:6] @ axis) for number, one in self._dimensions[part]}
        return {number: turn for number, turn in turns.items() if abs(turn) > STILL / 100}

    def growth(self, part: str, face: int) -> Sum:
        """How far a curved face moves outwards, away from its material."""
        surface = self.surfaces[part][face]
        key = (part, surface.feature)
        if key not in self._sizes:
            self._sizes[key] = self._grown_by_dimensions(part, surface) or self._grown_by_rows(part, surface)
        return self._sizes[key]

    def shift_by_rows(self, part: str, face: int, direction: np.ndarray) -> Sum:
        """The share of `shift` that rows about faces cause, typed or assumed."""
        surface = self.surfaces[part][self.surfaces[part][face].feature]
        key = (part, surface.feature, (direction.round(6) + 0.0).tobytes())
        if key not in self._shifts:
            self._shifts[key] = {}  # what a face that turns out to depend on itself is given
            self._shifts[key] = self._shift_by_rows(part, surface, direction)
        return self._shifts[key]

    def _by_dimensions(self, part: str, surface: Surface, point: np.ndarray, direction: np.ndarray) -> Sum:
        shifts = {
            number: float(one.shift_at(surface.feature, point) @ direction)
            for number, one in self._dimensions[part]
        }
        return {number: shift for number, shift in shifts.items() if abs(shift) > STILL}

    def _grown_by_dimensions(self, part: str, surface: Surface) -> Sum:
        growths = {number: float(one.faces[surface.feature, 6]) for number, one in self._dimensions[part]}
        return {number: growth for number, growth in growths.items() if abs(growth) > STILL}

    def _varied_by_dimensions(self, part: str, first: Surface, second: Surface, way: np.ndarray) -> list[int]:
        apart = combined(
            (1.0, self._by_dimensions(part, second, second.point, way)),
            (-1.0, self._by_dimensions(part, first, second.point, way)),
        )
        varying = [number for number, change in apart.items() if abs(change) > 10 * STILL]
        return [
            number for number in varying if not isinstance(self.contributors.listed[number].row, Curvature)
        ]

    def _refuse_twice(self, row: FaceRow) -> None:
        surfaces = self.surfaces[row.part]
        if row.origin is None or row.direction is None:
            others = list(self._grown_by_dimensions(row.part, surfaces[row.face]))
        else:
            others = self._varied_by_dimensions(
                row.part, surfaces[row.origin], surfaces[row.face], row.direction
            )
        if others:
            raise InputError(
                f"{row.where}: {face_name(row.part, row.face)} is dimensioned twice over, since "
                f"{self.contributors.listed[others[0]].row.dimension.id} varies the same size; keep one row"
            )

    def _grown_by_rows(self, part: str, surface: Surface) -> Sum:
        half = -0.5 if surface.hollow else 0.5
        for row in self._rows[part, surface.feature]:
            if row.origin is None:
                return {self._number(row): half}
        if not self.general or not surface.has_size or (part, surface.feature) in self.general.fitted:
            return {}
        return combined((half, self._assumed(part, (surface,), 2 * surface.radius)))

    def _number(self, row: FaceRow) -> int:
        return self.contributors.number(Contributor(row.row, row.part, row.face_names))

    def _shift_by_rows(self, part: str, surface: Surface, direction: np.ndarray) -> Sum:
        """From its shifts in the directions in which it is dimensioned."""
        if surface.form is Form.FREE:
            return {}
        typed = [row for row in self._rows[part, surface.feature] if row.direction is not None]
        if not typed and (flat := self._flat_leader(part, surface)) != surface.feature:
            return self.shift_by_rows(part, flat, direction)
        leader = None if typed or surface.form is Form.PLANE else self._axis_leader(part, surface)
        if leader is not None and leader.feature != surface.feature:
            sideways = across(direction, leader.direction)
            length = float(np.linalg.norm(sideways))
            if length < STILL:
                return {}
            return combined((length, self.shift_by_rows(part, leader.feature, sideways / length)))
        ways = self._ways(part, surface, typed)
        if not len(ways):
            return {}
        shares = np.linalg.lstsq(ways.T, direction, rcond=None)[0]
        terms = []
        for index in np.flatnonzero(np.abs(shares) > STILL):
            if index < len(typed):
                origin = self.shift_by_rows(part, typed[index].origin or 0, ways[index])
                shift = combined((1.0, origin), (1.0, {self._number(typed[index]): 1.0}))
            else:
                shift = self._untyped_shift(part, surface, ways[index], typed)
            terms.append((float(shares[index]), shift))
        return combined(*terms)

    def _ways(self, part: str, surface: Surface, typed: Sequence[FaceRow]) -> np.ndarray:
        """(k, 3): the directions of its typed rows, then the others in which a drawing would place it."""
        ways = [row.direction for row in typed if row.direction is not None]
        if surface.form is Form.PLANE:
            ways = ways or [surface.direction]
        elif surface.has_axis and len(ways) < 2:
            first = ways[0] if ways else self._first_way(part, surface)
            ways = [first, np.cross(surface.direction, first)]
        return np.reshape(ways, (-1, 3))

    def _first_way(self, part: str, surface: Surface) -> np.ndarray:
        """Square to a side of the part or, in a round part, along the radius."""
        ranked = self._origins(part)
        for other in ranked:
            if other.form is Form.PLANE and square(other.direction, surface.direction):
                return other.direction
        for other in ranked:
            if other.has_axis and parallel(other.direction, surface.direction):
                radial = across(surface.point - other.point, surface.direction)
                if np.linalg.norm(radial) > SEATED:
                    return radial / np.linalg.norm(radial)
        return square_to(surface.direction)[0]

    def _flat_leader(self, part: str, surface: Surface) -> int:
        """Faces that make one flat are made together: one with a row places them all, or else the first."""
        rows = [row for face in surface.flush for row in self._rows[part, face]]
        if any(row.origin in surface.flush for row in rows):
            return surface.feature  # the user has put a step between them
        return rows[0].face if rows else min(surface.flush, default=surface.feature)

    def _axis_leader(self, part: str, surface: Surface) -> Surface | None:
        """Faces on one axis are made together, so one of them places them all."""
        in_line = [
            other
            for other in self._origins(part)
            if other.has_axis
            and (not surface.has_axis or parallel(other.direction, surface.direction))
            and np.linalg.norm(across(surface.point - other.point, other.direction)) < SEATED
        ]
        typed = [
            one for one in in_line if any(row.origin is not None for row in self._rows[part, one.feature])
        ]
        return next(iter(typed or in_line), None)

    def _origins(self, part: str) -> list[Surface]:
        """The faces that others could be dimensioned from: those that it rests on, then the largest."""
        if part not in self._ranked:
            surfaces = self.surfaces[part]
            resting = [surfaces[face].feature for face in self.general.origins[part]] if self.general else []
            by_size = sorted(surfaces, key=lambda one: (one.form is not Form.PLANE, -round(one.area, 6)))
            ranked = dict.fromkeys([*resting, *(surface.feature for surface in by_size)])
            self._ranked[part] = [surfaces[face] for face in ranked]
        return self._ranked[part]

    def _untyped_shift(self, part: str, surface: Surface, way: np.ndarray, typed: Sequence[FaceRow]) -> Sum:
        for row in typed:  # a hole that is dimensioned from another goes with it sideways too
            if row.origin is not None and self.surfaces[part][row.origin].has_axis and not row.one_way:
                return self.shift_by_rows(part, row.origin, way)
        if not self.general:
            return {}
        origin = next((other for other in self._origins(part) if _measures_along(other, way)), surface)
        if self._chain_start(part, origin.feature, way) in (surface.feature, *surface.flush):
            return {}
        if self._varied_by_dimensions(part, origin, surface, way):
            return {}
        distance = float((surface.point - origin.point) @ way)
        own = self._assumed(part, (origin, surface), abs(distance), way)
        return combined((1.0, self.shift_by_rows(part, origin.feature, way)), (float(np.sign(distance)), own))

    def _chain_start(self, part: str, face: int, way: np.ndarray) -> int:
        """The face that typed rows dimension this one from, in the end."""

        def origin(one: int) -> list[int]:
            rows = (
                self._rows[part, one] or self._rows[part, self._flat_leader(part, self.surfaces[part][one])]
            )
            along = [row for row in rows if row.direction is not None and parallel(row.direction, way)]
            return [row.origin for row in along[:1] if row.origin is not None]

        return reachable(face, origin)[-1]

    def _assumed(
        self, part: str, faces: tuple[Surface, ...], size: float, way: np.ndarray | None = None
    ) -> Sum:
        assert self.general
        if part in self.general.bought or size < SEATED:
            return {}
        names = tuple(f"Face{face.feature + 1}" for face in faces)
        name = f"{part}.{' to '.join(names)}"
        if way is not None and all(face.has_axis for face in faces):
            distance = np.linalg.norm(across(faces[1].point - faces[0].point, faces[1].direction))
            if abs(distance - size) > SEATED:  # two rows place it, which need a name each
                name += f" along {_direction_name(way)}"
        dimension = Dimension(name, round(size, 7), "mm", part, (part,))
        try:
            row = bind_row(replace(self.general.row, dimension=name), dimension)
        except InputError:
            self.beyond_the_table.append(name)
            return {}
        return {self.contributors.number(Contributor(row, part, names, assumed=True)): 1.0}


def _measures_along(surface: Surface, way: np.ndarray) -> bool:
    if surface.form is Form.PLANE:
        return parallel(surface.direction, way)
    return surface.whole and square(surface.direction, way)


def _direction_name(way: np.ndarray) -> str:
    nearest = int(np.abs(way).argmax())
    if parallel(way, np.eye(3)[nearest]):
        return "xyz"[nearest]
    return "({:g}, {:g}, {:g})".format(*(way * np.sign(way[nearest])).round(3) + 0.0)
