"""Faces on planes, cylinders, cones, spheres and tori, whose nearest points need no search."""

from __future__ import annotations

import functools
import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from freecad_tol.collision.exact.arrays import array_of, points_of
from freecad_tol.collision.exact.rims import Rim
from freecad_tol.collision.exact.wires import SURE, Wires
from freecad_tol.geometry import boxes

_KERNEL_ROUNDING = 1e-7  # mm: the tolerance of an edge that lies exactly on its face
_ON_RIM = 1e-5  # mm: this near, the kernel may count a point on either side
_MOST_DISCS = 24
_MANY_EDGES = 6  # with fewer, the kernel says sooner whether a face holds a point
_QUARTER = math.pi / 2


class AnalyticForm(ABC):
    """A face whose whole surface has one nearest point, so that its own is either that or on its rim."""

    ruled = True
    origin: np.ndarray
    frame: np.ndarray  # (3, 3): its axes, as rows. The last is the normal, or the axis of a round face

    def __init__(self, face: Any):
        self._face, self.wires = face, Wires(face)

    @staticmethod
    def of(face: Any, kind: str, surface: Any = None) -> AnalyticForm | None:
        """Give the face's `surface` if it is at hand: the kernel goes round every edge to give it."""
        if kind not in ("Plane", "Cylinder", "Cone", "Sphere", "Toroid"):
            return None
        surface = surface or face.Surface
        if kind == "Plane":
            return FlatForm(face, surface)
        if kind in ("Cylinder", "Cone"):
            return ConicalForm(face, surface)
        if kind == "Sphere":
            return ToroidalForm(face, surface, 0.0, surface.Radius)
        if surface.MajorRadius > surface.MinorRadius:
            return ToroidalForm(face, surface, surface.MajorRadius, surface.MinorRadius)
        return None

    @functools.cached_property
    def rim(self) -> Rim:
        return self.wires.whole

    def slack(self) -> float:
        """How far its edges and vertices may be from where its surface has them, as in an imported solid."""
        return float(max(self._face.getTolerance(1) - _KERNEL_ROUNDING, 0.0))

    def nearest(self, point: np.ndarray, within: float) -> tuple[float, np.ndarray] | None:
        """The distance and the place; any from `within` up may read too small.

        None if it may be on an edge that is neither a line nor an arc.
        """
        u, v, local = self._foot(*(self.frame @ (point - self.origin)).tolist())
        foot = self.origin + np.dot(local, self.frame)
        distance = math.dist(foot, point)
        if distance >= within or self._holds(u, v, foot):
            return distance, foot
        distance, place = self.rim.nearest(point)
        if self._to_other_edges(point) < min(distance, within):
            return None
        return distance, place

    def _to_other_edges(self, point: np.ndarray) -> float:
        others = self.rim.boxes
        return float(boxes.from_points(point[None], others).min()) if len(others) else math.inf

    @abstractmethod
    def _foot(self, x: float, y: float, z: float) -> tuple[float, float, tuple[float, float, float]]:
        """The surface's nearest point: its parameters, and its place in `frame`."""

    def _holds(self, u: float, v: float, foot: np.ndarray) -> bool:
        return bool(self._face.isPartOfDomain(u, v))


class FlatForm(AnalyticForm):
    def __init__(self, face: Any, surface: Any):
        super().__init__(face)
        origin = surface.value(0, 0)
        rows = points_of([origin, surface.value(1, 0) - origin, surface.value(0, 1) - origin, surface.Axis])
        self.origin, self.frame = rows[0], rows[1:]
        self._discs: list[tuple[float, float, float, bool]] = []  # each wholly on the face, or wholly off

    def least_distance(self, point: np.ndarray) -> float:
        """No more than the distance from a point of its plane."""
        u, v, _ = (self.frame @ (point - self.origin)).tolist()
        return 0.0 if self._holds(u, v, point) else self._to_rim(point)

    def least_distances(self, others: np.ndarray) -> np.ndarray:
        """No more than the distance from each of these boxes. A frame is far from what stands within it."""
        low, high = others[:, 0], others[:, 1]
        middles = ((low + high) / 2 - self.origin) @ self.frame.T
        halves = (high - low) / 2 @ np.abs(self.frame).T
        feet = self.origin + middles[:, :2] @ self.frame[:2]
        to_rim = self.rim.least_distances(feet)
        centres, sizes = self.edge_boxes
        apart = np.maximum(np.abs(middles.T[:2, None] - centres) - halves.T[:2, None] - sizes, 0.0) ** 2
        by_boxes = np.sqrt((apart[0] + apart[1]).min(axis=0))
        aside = np.maximum(by_boxes, to_rim - np.hypot(halves[:, 0], halves[:, 1]))
        unknown, off_face = np.minimum(aside, to_rim) > _ON_RIM, np.zeros(len(others), dtype=bool)
        if len(rows := (unknown & (to_rim > SURE)).nonzero()[0]):
            held, sure = self.wires.hold_clear_of_edges(feet[rows], self.frame)
            off_face[rows], unknown[rows] = sure & ~held, ~sure
        while unknown.any():
            # Two discs that overlap, and that the rim does not enter, are on the same side of it.
            asked = int(np.where(unknown, to_rim, 0.0).argmax())
            alike = unknown & (np.linalg.norm(feet - feet[asked], axis=1) < to_rim + to_rim[asked])
            u, v, _ = middles[asked].tolist()
            off_face[alike], unknown[alike] = not self._holds(u, v, feet[asked]), False
        above = np.maximum(np.abs(middles[:, 2]) - halves[:, 2], 0.0)
        return np.hypot(above, np.where(off_face, aside, 0.0))

    @functools.cached_property
    def edge_boxes(self) -> tuple[np.ndarray, np.ndarray]:
        """Their middles and their half sizes (2, m, 1), in its plane."""
        ranges = np.array([self.rim.edge_ranges(axis) - self.origin @ axis for axis in self.frame[:2]])
        low, high = ranges[..., :1], ranges[..., 1:]
        return (low + high) / 2, (high - low) / 2

    def slack(self) -> float:
        """What its edges really stray by is often far less than they are allowed to."""
        if not (allowed := super().slack()):
            return 0.0
        low, high = np.array(self.rim.heights(self.frame[2])) - self.origin @ self.frame[2]
        corners = points_of(vertex.Point for vertex in self._face.Vertexes)
        loose = allowed if len(self.rim.boxes) else self.rim.least_distances(corners).max()
        return float(min(allowed, max(-low, high) + loose))

    def _to_rim(self, point: np.ndarray) -> float:
        return min(self.rim.nearest(point)[0], self._to_other_edges(point))

    def _foot(self, x: float, y: float, z: float) -> tuple[float, float, tuple[float, float, float]]:
        return x, y, (x, y, 0.0)

    def _holds(self, u: float, v: float, foot: np.ndarray) -> bool:
        """The kernel goes round every hole at each asking, and a search asks at many places close by."""
        for at_u, at_v, radius, held in self._discs:
            if math.hypot(u - at_u, v - at_v) < radius:
                return held
        to_rim = self._to_rim(foot)
        known = self._holds_by_rays(foot) if to_rim > SURE else None
        held = super()._holds(u, v, foot) if known is None else known
        self._discs = [(u, v, to_rim, held), *self._discs[:_MOST_DISCS]]
        return held

    def _holds_by_rays(self, foot: np.ndarray) -> bool | None:
        if len(self.rim.corners) <= 2 * _MANY_EDGES:
            return None
        held, sure = self.wires.hold_clear_of_edges(foot[None], self.frame)
        return bool(held[0]) if sure[0] else None


class RoundForm(AnalyticForm):
    """A profile turned about an axis."""

    def __init__(self, face: Any):
        super().__init__(face)
        self._first_u, self._last_u, self._first_v, self._last_v = face.ParameterRange

    def _set_frame(self, surface: Any, v: float) -> float:
        """From the circle at `v`, whichever way the surface runs round it. Gives its radius."""
        first, second, third = points_of(surface.value(u, v) for u in (0.0, _QUARTER, math.pi))
        self.origin = (first + third) / 2
        radius = max(math.dist(first, self.origin), 1e-300)
        self.frame = np.array([*(np.array([first, second]) - self.origin) / radius, array_of(surface.Axis)])
        return radius

    def _foot(self, x: float, y: float, z: float) -> tuple[float, float, tuple[float, float, float]]:
        u = self._first_u + (math.atan2(y, x) - self._first_u) % math.tau
        v, radius, height = self._on_profile(math.hypot(x, y), z)
        return u, v, (radius * math.cos(u), radius * math.sin(u), height)

    def _holds(self, u: float, v: float, foot: np.ndarray) -> bool:
        beyond = self._last_u + _ON_RIM < u < self._first_u + math.tau - _ON_RIM
        return self._first_v <= v <= self._last_v and not beyond and super()._holds(u, v, foot)

    @abstractmethod
    def profile_ranges(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The least and the greatest radius, and height."""

    @abstractmethod
    def _on_profile(self, radius: float, height: float) -> tuple[float, float, float]:
        """The profile's nearest point: its parameter, radius and height."""


class ConicalForm(RoundForm):
    """A cylinder too."""

    def __init__(self, face: Any, surface: Any):
        super().__init__(face)
        self._middle = (self._first_v + self._last_v) / 2
        self._radius = self._set_frame(surface, self._middle)
        step = surface.value(0.0, self._middle + 1) - surface.value(0.0, self._middle)
        self._outward, _, self._upward = (self.frame @ array_of(step)).tolist()

    def profile_ranges(self) -> tuple[tuple[float, float], tuple[float, float]]:
        half = (self._last_v - self._first_v) / 2
        flare, height = abs(half * self._outward), abs(half * self._upward)
        return (self._radius - flare, self._radius + flare), (-height, height)

    def _on_profile(self, radius: float, height: float) -> tuple[float, float, float]:
        along = (radius - self._radius) * self._outward + height * self._upward
        return self._middle + along, self._radius + along * self._outward, along * self._upward


class ToroidalForm(RoundForm):
    """A sphere too, whose major radius is 0."""

    ruled = False

    def __init__(self, face: Any, surface: Any, major: float, minor: float):
        super().__init__(face)
        self._major, self._minor = major, minor
        self._set_frame(surface, 0.0)

    def profile_ranges(self) -> tuple[tuple[float, float], tuple[float, float]]:
        quarters = range(math.ceil(self._first_v / _QUARTER), math.floor(self._last_v / _QUARTER) + 1)
        angles = [self._first_v, self._last_v, *(count * _QUARTER for count in quarters)]
        radii = [self._major + self._minor * math.cos(v) for v in angles]
        heights = [self._minor * math.sin(v) for v in angles]
        return (min(radii), max(radii)), (min(heights), max(heights))

    def _on_profile(self, radius: float, height: float) -> tuple[float, float, float]:
        v = math.atan2(height, radius - self._major)
        if self._major:
            v = self._first_v + (v - self._first_v) % math.tau
        return v, self._major + self._minor * math.cos(v), self._minor * math.sin(v)
