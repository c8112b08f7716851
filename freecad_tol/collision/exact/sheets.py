"""Faces that are flat, turned or extruded, measured from many points at once.

A curved profile is taken as its chords, so a sheet only finds places. Its figures are never given out.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
import Part

from freecad_tol.collision.exact.arrays import array_of, points_of
from freecad_tol.collision.exact.closed_forms import FlatForm
from freecad_tol.collision.exact.contours import Contour
from freecad_tol.collision.exact.face import Face
from freecad_tol.collision.exact.sample_points import normal_at
from freecad_tol.collision.exact.wires import Wires
from freecad_tol.geometry.vectors import unit

_TURNED = ("Cylinder", "Cone", "Sphere", "Toroid", "SurfaceOfRevolution")
_DEFLECTION = 2e-5  # mm, of a profile's chords
_FEW_CHORDS, _MOST_CHORDS = 8, 128
_EDGE_CHORDS = 24
_FOUND_AGAIN = 0.02  # share of a face's parameters, by which a point of its own may be mistaken


class Feet(NamedTuple):
    heights: np.ndarray  # (n,): of each point above the surface, so negative behind the face
    places: np.ndarray  # (n, 3): the surface's nearest points
    parameters: np.ndarray  # (n, 2)


class Sheet(ABC):
    KINDS = ("Plane", "SurfaceOfExtrusion", *_TURNED)

    def __init__(self, face: Face):
        self._shape, self._surface = face.shape, face.surface  # not the face, which it would keep alive
        self.wires = face.form.wires if face.form else Wires(face.shape)

    @staticmethod
    def of(face: Face) -> Sheet | None:
        if isinstance(face.form, FlatForm):
            return FlatSheet(face, face.form)
        if face.kind in Sheet.KINDS:
            with contextlib.suppress(Part.OCCError, RuntimeError, TypeError):
                sheet = TurnedSheet(face) if face.kind in _TURNED else ExtrudedSheet(face)
                return sheet if sheet.finds_its_own_point() else None
        return None

    @abstractmethod
    def feet(self, points: np.ndarray) -> Feet: ...

    @abstractmethod
    def holds(self, places: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """Which of these points of its surface are on the face."""


class FlatSheet(Sheet):
    def __init__(self, face: Face, form: FlatForm):
        super().__init__(face)
        self._form, self._normal = form, face.plane_normal

    def feet(self, points: np.ndarray) -> Feet:
        offsets = points - self._form.origin
        heights = offsets @ self._normal
        return Feet(heights, points - heights[:, None] * self._normal, offsets @ self._form.frame[:2].T)

    def holds(self, places: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return self.wires.hold(places, self._form.frame)


class SweptSheet(Sheet):
    """A profile that is carried along, so that the nearest point is found in the profile's plane."""

    def __init__(self, face: Face):
        super().__init__(face)
        self._ranges = np.reshape(face.shape.ParameterRange, (2, 2))
        self._outward = 1.0

    def _set_profile(self, first: float, last: float, straight: bool) -> None:
        def corners(chords: int) -> tuple[np.ndarray, np.ndarray]:
            values = np.linspace(first, last, chords + 1)
            return values, self._on_profile(values.tolist())

        self._values, points = corners(1 if straight else _FEW_CHORDS)
        if not straight:  # a chord's sag goes with the square of its length
            sag = np.abs(np.diff(points, 2, axis=0)).max() / 8
            chords = math.ceil(_FEW_CHORDS * math.sqrt(sag / _DEFLECTION))
            self._values, points = corners(min(max(chords, _FEW_CHORDS), _MOST_CHORDS))
        steps = np.diff(points, axis=0)
        self._starts, self._lengths = points[:-1], np.maximum(np.hypot(*steps.T), 1e-300)
        self._along = steps / self._lengths[:, None]
        self._across = self._along[:, ::-1] * (1, -1)
        self._start_along = (self._starts * self._along).sum(axis=1)
        self._start_across = (self._starts * self._across).sum(axis=1)

    @abstractmethod
    def _on_profile(self, values: list[float]) -> np.ndarray:
        """(n, 2): its points at these values of its parameter."""

    def _nearest_on_profile(self, flat: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Heights, places (n, 2) and parameters. The profile runs straight on beyond its two ends."""
        along, across = flat @ self._along.T - self._start_along, flat @ self._across.T - self._start_across
        if len(self._lengths) == 1:
            chord: Any = 0
            along, across = along[:, 0], across[:, 0]
        else:
            beyond = np.maximum(np.maximum(-along, along - self._lengths), 0.0)
            chord = (beyond**2 + across**2).argmin(axis=1)
            along, across = (one[np.arange(len(flat)), chord] for one in (along, across))
        values = self._values[chord] + along / self._lengths[chord] * (self._values[1] - self._values[0])
        return self._outward * across, flat - across[:, None] * self._across[chord], values

    def finds_its_own_point(self) -> bool:
        """This also learns which side is outside."""
        spans = self._ranges[:, 1] - self._ranges[:, 0]
        parameters = self._ranges[:, 0] + (0.37, 0.59) * spans
        point = array_of(self._surface.value(*parameters.tolist()))
        above = point + 1e-3 * normal_at(self._shape, *parameters.tolist())
        feet = self.feet(np.array([point, above]))
        self._outward = math.copysign(1.0, feet.heights[1] - feet.heights[0])
        return bool((np.abs(feet.parameters[0] - parameters) <= _FOUND_AGAIN * spans).all())

    def holds(self, places: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        (u, v), ((u0, u1), (v0, v1)) = parameters.T, self._ranges.tolist()
        within = (u0 <= u) & (u <= u1) & (v0 <= v) & (v <= v1)
        if within.any() and self._outline:
            within[within] = self._outline.surrounds(u[within], v[within])
        return within

    @functools.cached_property
    def _outline(self) -> Contour | None:
        """Its edges' chords in its parameters. None if they only run round its `_ranges`."""
        shape = self._shape
        corners: list[Any] = []
        edges = shape.Edges
        seams = [edge.reversed() for edge in edges if edge.isSeam(shape)]
        for found in filter(None, map(shape.curveOnSurface, [*edges, *seams])):
            curve, first, last = found
            chords = 1 if isinstance(curve, Part.Geom2d.Line2d) else _EDGE_CHORDS
            points = map(curve.value, np.linspace(first, last, chords + 1).tolist())
            corners += itertools.pairwise((point.x, point.y) for point in points)
        lines = np.reshape(corners, (-1, 2, 2))
        on_border = np.abs(lines.mean(axis=1)[:, :, None] - self._ranges) < 1e-6
        return None if on_border.any(axis=(1, 2)).all() else Contour(lines.tolist())


class TurnedSheet(SweptSheet):
    def __init__(self, face: Face):
        super().__init__(face)
        self._first_u, (first, last) = self._ranges[0, 0], self._ranges[1]
        turns = (self._first_u + turn for turn in (0.0, math.pi / 2, math.pi))
        start, quarter, half = points_of(face.surface.value(u, 0.4 * first + 0.6 * last) for u in turns)
        self._origin = (start + half) / 2
        ahead, aside = unit(start - self._origin), unit(quarter - self._origin)
        self._frame = np.array([ahead, aside, np.cross(ahead, aside)])
        self._set_profile(first, last, face.ruled)

    def _on_profile(self, values: list[float]) -> np.ndarray:
        points = points_of(self._surface.value(self._first_u, v) for v in values)
        x, y, z = ((points - self._origin) @ self._frame.T).T
        if np.abs(y).max() > _DEFLECTION:
            raise TypeError("the profile is not in a plane with its axis")
        return np.column_stack([x, z])

    def feet(self, points: np.ndarray) -> Feet:
        x, y, z = self._frame @ (points - self._origin).T
        heights, flat, v = self._nearest_on_profile(np.array([np.hypot(x, y), z]).T)
        turn = np.arctan2(y, x)
        local = np.array([flat[:, 0] * np.cos(turn), flat[:, 0] * np.sin(turn), flat[:, 1]]).T
        parameters = np.array([self._first_u + turn % math.tau, v]).T
        return Feet(heights, self._origin + local @ self._frame, parameters)


class ExtrudedSheet(SweptSheet):
    def __init__(self, face: Face):
        super().__init__(face)
        direction = unit(array_of(face.surface.Direction))
        ahead = unit(np.cross(direction, np.eye(3)[np.abs(direction).argmin()]))
        self._frame = np.array([ahead, np.cross(direction, ahead), direction])
        first, last = self._ranges[0]
        self._set_profile(first, last, straight=False)

    def _on_profile(self, values: list[float]) -> np.ndarray:
        local = points_of(self._surface.value(u, 0.0) for u in values) @ self._frame.T
        self._levels = local[:, 2]
        return local[:, :2]

    def feet(self, points: np.ndarray) -> Feet:
        local = points @ self._frame.T
        heights, flat, u = self._nearest_on_profile(local[:, :2])
        v = local[:, 2] - np.interp(u, self._values, self._levels)
        return Feet(heights, np.column_stack([flat, local[:, 2]]) @ self._frame, np.array([u, v]).T)
