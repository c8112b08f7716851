"""How each face moves within its part: by the model's dimensions, by rows about faces, and by the rest."""

from __future__ import annotations

import collections
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from freecad_tol.errors import InputError
from freecad_tol.geometry.arcs import crosses
from freecad_tol.geometry.contacts import SEATED, Form, Surface, across, face_name, parallel
from freecad_tol.graphs import reachable
from freecad_tol.labels import label
from freecad_tol.tolerance.binding import Toleranced, bind_row
from freecad_tol.tolerance.control_frames import ZoneSampling
from freecad_tol.variation.contributors import Contributor, Contributors, Sum, combined
from freecad_tol.variation.dimension_effects import STILL, DimensionEffects, DimensionMotions
from freecad_tol.variation.face_rows import FaceRow, Surfaces
from freecad_tol.variation.general_tolerance import (
    GeneralTolerance,
    assumed_size,
    dimensioned_ways,
    measures_along,
)
from freecad_tol.variation.zones.features import ZoneFeature
from freecad_tol.variation.zones.ledger import ZoneLedger


class FaceMotions:
    """Each answer is a sum over `contributors`. `ZonedMotions` adds what frames and datums do."""

    def __init__(
        self,
        surfaces: Surfaces,
        contributors: Contributors,
        dimensions: DimensionMotions,
        rows: Sequence[FaceRow],
        general: GeneralTolerance | None = None,
        sampling: ZoneSampling = ZoneSampling.NORMAL,
    ):
        self.zones = ZoneLedger(contributors, sampling)
        self.surfaces, self.contributors, self.general = surfaces, contributors, general
        self.beyond_the_table: list[str] = []  # sizes for which the general tolerance has no value
        self.dimensions = DimensionEffects(contributors, dimensions)
        self._rows: dict[tuple[str, int], list[FaceRow]] = collections.defaultdict(list)
        for face_row in rows:
            self._refuse_twice(face_row)
            self._rows[face_row.part, face_row.face].append(face_row)
        self._typed = {row.part for row in rows}
        self._shifts: dict[tuple[str, int, bytes], Sum] = {}
        self._sizes: dict[tuple[str, int], Sum] = {}
        self._ranked: dict[str, list[Surface]] = {}
        self._axes: dict[str, tuple[list[Surface], np.ndarray]] = {}
        self._leaders: dict[tuple[str, Surface], Surface | None] = {}
        self._ways: dict[tuple[str, Surface], tuple[np.ndarray, np.ndarray]] = {}  # with their inverse
        self._untyped: dict[tuple[str, Surface, int], Sum] = {}
        self._general_rows: dict[float, Toleranced] = {}  # by size

    def shift(self, part: str, face: int, point: np.ndarray, direction: np.ndarray) -> Sum:
        """How far a point that is fixed to the face's plane, axis or centre moves along `direction`."""
        by_dimensions = self.shift_by_dimensions(part, face, point, direction)
        return combined((1.0, by_dimensions), (1.0, self.shift_by_rows(part, face, direction, point)))

    def turn(self, part: str, face: int, axis: np.ndarray) -> Sum:
        """The face's rotation about `axis`, in radians."""
        return self.dimensions.turn(part, self.surfaces[part][face], axis)

    def growth(self, part: str, face: int, point: np.ndarray | None = None) -> Sum:
        """How far a curved face moves outwards, away from its material."""
        return self.sized_growth(part, face)

    def shift_by_rows(
        self, part: str, face: int, direction: np.ndarray, point: np.ndarray | None = None
    ) -> Sum:
        """The share of `shift` that rows about faces cause, typed or assumed."""
        return self._by_distances(
            part, face, direction, self.surfaces[part][face].point if point is None else point
        )

    def shift_by_dimensions(self, part: str, face: int, point: np.ndarray, direction: np.ndarray) -> Sum:
        return self.dimensions.shift(part, self.surfaces[part][face], point, direction)

    def can_tilt(self, part: str) -> bool:
        """Whether a zone may tilt its faces, so that a shift by rows depends on the point."""
        return False

    def swell(self, part: str, face: int) -> Sum:
        """How far an error of form puts a face outside its size."""
        return {}

    def hollow(self, part: str, face: int) -> Sum:
        """How far some of a flat may lie below its high points."""
        return {}

    def unzoned_shift(self, part: str, face: int, point: np.ndarray, direction: np.ndarray) -> Sum:
        """`shift`, if the face had no zone of its own."""
        return self.sized_shift(part, face, point, direction)

    def sized_shift(self, part: str, face: int, point: np.ndarray, direction: np.ndarray) -> Sum:
        """By dimensions, distances and form alone."""
        surface = self.surfaces[part][face]
        outwards = float(surface.direction @ direction) * (surface.form is Form.PLANE)
        return combined(
            (1.0, self.shift_by_dimensions(part, face, point, direction)),
            (1.0, self._by_distances(part, face, direction, point)),
            (outwards, self.swell(part, face)),
        )

    def sized_growth(self, part: str, face: int) -> Sum:
        """By its size and its form alone."""
        surface = self.surfaces[part][face]
        key = (part, surface.feature)
        if key not in self._sizes:
            self._sizes[key] = self.dimensions.growth(part, surface) or self._grown_by_rows(part, surface)
        return combined((1.0, self._sizes[key]), (surface.form is not Form.PLANE, self.swell(*key)))

    def is_sized(self, part: str, face: int, generally: bool) -> bool:
        """Whether a row gives a round face its size. With `generally`, so may the general one, or its fit."""
        surface, general = self.surfaces[part][face], self.general
        if generally and general and ((general.row and surface.has_size) or (part, face) in general.fitted):
            return True
        typed = any(row.origin is None for row in self._rows[part, face])
        return typed or bool(self.dimensions.growth(part, surface))

    def distances(self, part: str, face: int) -> list[FaceRow]:
        """The typed rows that place a face."""
        return [row for row in self._rows[part, face] if row.direction is not None]

    def walls(self, part: str, slot: ZoneFeature) -> tuple[int, Sum]:
        """The wall of a slot or tab from which its width is taken, and how far each wall moves outwards."""
        ranks = [one.feature for one in self.origins(part)]
        first, second = sorted((slot.faces, slot.opposite), key=lambda wall: min(map(ranks.index, wall)))
        a, b = self.surfaces[part][first[0]], self.surfaces[part][second[0]]
        bowed = [(0.5, self.swell(part, wall.feature)) for wall in (a, b)]
        for near, far, moved in ((first, second, b), (second, first, a)):
            for row in (row for face in far for row in self.distances(part, face)):
                if row.origin in near and row.direction is not None:
                    outwards = float(row.direction @ moved.direction)
                    return row.origin, combined((outwards / 2, {self._number(row): 1.0}), *bowed)
        if self.distances(part, a.feature) and self.distances(part, b.feature):
            shifts = [self.sized_shift(part, wall.feature, slot.centre, wall.direction) for wall in (a, b)]
            return a.feature, combined(*((0.5, shift) for shift in shifts))
        shifts = [self.dimensions.shift(part, wall, slot.centre, wall.direction) for wall in (a, b)]
        if self.general and self.general.row and not self.dimensions.varying(part, a, b, a.direction):
            width = float((b.point - a.point) @ b.direction)
            shifts.append(combined((float(np.sign(width)), self._assumed(part, (a, b), abs(width)))))
        return (b if self.distances(part, b.feature) else a).feature, combined(
            *((0.5, one) for one in shifts), *bowed
        )

    def _by_distances(self, part: str, face: int, direction: np.ndarray, point: np.ndarray) -> Sum:
        surface = self.surfaces[part][self.surfaces[part][face].feature]
        where = np.append(direction, point) if self.can_tilt(part) else direction
        key = (part, surface.feature, (where.round(6) + 0.0).tobytes())
        if key not in self._shifts:
            self._shifts[key] = {}  # what a face that turns out to depend on itself is given
            self._shifts[key] = self._shift_by_rows(part, surface, direction, point)
        return self._shifts[key]

    def _refuse_twice(self, row: FaceRow) -> None:
        surfaces = self.surfaces[row.part]
        if row.origin is None or row.direction is None:
            others = list(self.dimensions.growth(row.part, surfaces[row.face]))
        else:
            others = self.dimensions.varying(
                row.part, surfaces[row.origin], surfaces[row.face], row.direction
            )
        if others:
            raise InputError(
                f"{row.where}: {label(face_name(row.part, row.face))} is dimensioned twice over, since "
                f"{label(self.contributors.listed[others[0]].row.dimension.id)} varies the same size; "
                "keep one row"
            )

    def _grown_by_rows(self, part: str, surface: Surface) -> Sum:
        half = -0.5 if surface.hollow else 0.5
        for row in self._rows[part, surface.feature]:
            if row.origin is None:
                return {self._number(row): half}
        general = self.general
        if not (general and general.row and surface.has_size) or (part, surface.feature) in general.fitted:
            return {}
        return combined((half, self._assumed(part, (surface,), 2 * surface.radius)))

    def _number(self, row: FaceRow) -> int:
        return self.contributors.number(Contributor(row.row, row.part, row.face_names))

    def _shift_by_rows(self, part: str, surface: Surface, direction: np.ndarray, point: np.ndarray) -> Sum:
        """From its shifts in the directions in which it is dimensioned."""
        if surface.form is Form.FREE:
            return {}
        typed = self.distances(part, surface.feature)
        if not typed and (flat := self._flat_leader(part, surface)) != surface.feature:
            return self._by_distances(part, flat, direction, point)
        leader = None if typed or surface.form is Form.PLANE else self.axis_leader(part, surface)
        if leader is not None and leader.feature != surface.feature:
            sideways = across(direction, leader.direction)
            length = float(np.linalg.norm(sideways))
            if length < STILL:
                return {}
            return combined((length, self.shift_by_rows(part, leader.feature, sideways / length)))
        if (part, surface) not in self._ways:
            ways = dimensioned_ways(surface, typed, self.origins(part))
            self._ways[part, surface] = ways, ways if len(ways) < 2 else np.linalg.pinv(ways.T)
        ways, inverse = self._ways[part, surface]
        shares = inverse @ direction
        terms = []
        for index in np.flatnonzero(np.abs(shares) > STILL):
            if index < len(typed):
                origin = self._riding(part, typed[index].origin or 0, ways[index], point)
                shift = combined((1.0, origin), (1.0, {self._number(typed[index]): 1.0}))
            elif typed or self.can_tilt(part):
                shift = self._untyped_shift(part, surface, ways[index], typed, point)
            else:
                if (key := (part, surface, index)) not in self._untyped:
                    self._untyped[key] = self._untyped_shift(part, surface, ways[index], typed, point)
                shift = self._untyped[key]
            terms.append((float(shares[index]), shift))
        return combined(*terms)

    def _riding(self, part: str, origin: int, way: np.ndarray, point: np.ndarray) -> Sum:
        """A face tilts with a flat that it is dimensioned from, and goes with the middle of an axis."""
        return self.shift_by_rows(
            part, origin, way, point if self.surfaces[part][origin].form is Form.PLANE else None
        )

    def _flat_leader(self, part: str, surface: Surface) -> int:
        """Faces that make one flat are made together: one with a row places them all, or else the first."""
        rows = (
            [row for face in surface.flush for row in self._rows[part, face]] if part in self._typed else []
        )
        if any(row.origin in surface.flush for row in rows):
            return surface.feature  # the user has put a step between them
        return rows[0].face if rows else min(surface.flush, default=surface.feature)

    def axis_leader(self, part: str, surface: Surface) -> Surface | None:
        """Faces on one axis are made together, so one of them places them all."""
        if self.general and self.general.profile and (part, surface.feature) not in self.general.fitted:
            return None
        if (part, surface) not in self._leaders:
            axes, placings = self._axes_of(part)
            on_axis = np.linalg.norm(crosses(surface.point - placings[:, 0], placings[:, 1]), axis=1) < SEATED
            in_line = [axes[number] for number in np.flatnonzero(on_axis)]
            in_line = [
                one for one in in_line if not surface.has_axis or parallel(one.direction, surface.direction)
            ]
            self._leaders[part, surface] = self._leading(part, in_line)
        return self._leaders[part, surface]

    def _axes_of(self, part: str) -> tuple[list[Surface], np.ndarray]:
        """Those of its `origins` that have an axis, and the point and the direction (k, 2, 3) of each."""
        if part not in self._axes:
            axes = [one for one in self.origins(part) if one.has_axis]
            self._axes[part] = axes, np.reshape([(one.point, one.direction) for one in axes], (-1, 2, 3))
        return self._axes[part]

    def _leading(self, part: str, in_line: Sequence[Surface]) -> Surface | None:
        typed = [one for one in in_line if self.distances(part, one.feature)]
        return next(iter(typed or in_line), None)

    def _datum_faces(self, part: str) -> Sequence[int]:
        return ()

    def origins(self, part: str) -> list[Surface]:
        """The faces that others could be dimensioned from: datums, those it rests on, then the largest."""
        if part not in self._ranked:
            surfaces = self.surfaces[part]
            resting = [surfaces[face].feature for face in self.general.origins[part]] if self.general else []
            by_size = sorted(surfaces, key=lambda one: (one.form is not Form.PLANE, -round(one.area, 6)))
            ranked = dict.fromkeys(
                [*self._datum_faces(part), *resting, *(surface.feature for surface in by_size)]
            )
            self._ranked[part] = [surfaces[face] for face in ranked]
        return self._ranked[part]

    def _untyped_shift(
        self, part: str, surface: Surface, way: np.ndarray, typed: Sequence[FaceRow], point: np.ndarray
    ) -> Sum:
        for row in typed:  # a hole that is dimensioned from another goes with it sideways too
            if row.origin is not None and self.surfaces[part][row.origin].has_axis and not row.one_way:
                return self.shift_by_rows(part, row.origin, way)
        if not self.general or self.general.profile:
            return {}
        origin = next((other for other in self.origins(part) if measures_along(other, way)), surface)
        if self._chain_start(part, origin.feature, way) in (surface.feature, *surface.flush):
            return {}
        if self.dimensions.varying(part, origin, surface, way):
            return {}
        distance = float((surface.point - origin.point) @ way)
        own = self._assumed(part, (origin, surface), abs(distance), way)
        return combined(
            (1.0, self._riding(part, origin.feature, way, point)), (float(np.sign(distance)), own)
        )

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
        assert self.general and self.general.row
        if part in self.general.bought or size < SEATED:
            return {}
        names, dimension = assumed_size(part, faces, size, way)
        if dimension.nominal not in self._general_rows:
            try:
                self._general_rows[dimension.nominal] = bind_row(
                    replace(self.general.row, dimension=dimension.id), dimension
                )
            except InputError:
                self.beyond_the_table.append(dimension.id)
                return {}
        row = replace(self._general_rows[dimension.nominal], dimension=dimension)
        return {self.contributors.number(Contributor(row, part, names, assumed=True)): 1.0}
