"""A face's wires, each read only when a point comes near it, so that a pin pays for one hole of a plate."""

import functools
import math
from typing import Any

import numpy as np

from freecad_tol.collision.exact.arrays import box_of
from freecad_tol.collision.exact.contours import Contour
from freecad_tol.collision.exact.rims import Rim
from freecad_tol.geometry import boxes

SURE = 0.01  # mm from the chords: ten times what they stray by
_DEFLECTION = 1e-3  # mm, of the chords that stand for a spline
_FEW_EDGES = 48  # which are sooner asked all together than wire by wire
_MOST_TOGETHER = 200  # edges
# Rays at angles at which nobody draws, so that they miss the vertices. Each with the direction square to it.
_RAYS = [np.array([(math.cos(a), math.sin(a)), (-math.sin(a), math.cos(a))]) for a in (0.4142, 2.7183)]


class Wires:
    """A spline is taken as its chords. Only `whole` is exact, and knows one by its box."""

    def __init__(self, face: Any):
        self._face = face
        self._rims: dict[int, Rim] = {}
        self._contours: dict[tuple[int | None, int], tuple[Contour, np.ndarray]] = {}

    @functools.cached_property
    def whole(self) -> Rim:
        return Rim(self._face.Edges)

    @functools.cached_property
    def _together(self) -> Rim | None:
        if self._face.countElement("Edge") > _FEW_EDGES:
            return None
        return Rim(self._face.Edges, _DEFLECTION) if len(self.whole.boxes) else self.whole

    @functools.cached_property
    def _wires(self) -> list[Any]:
        return list(self._face.Wires)

    @functools.cached_property
    def _boxes(self) -> np.ndarray:
        return np.array([box_of(wire) for wire in self._wires])

    def _rim(self, number: int) -> Rim:
        if number not in self._rims:
            self._rims[number] = Rim(self._wires[number].Edges, _DEFLECTION)
        return self._rims[number]

    def nearest(self, points: np.ndarray, within: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each of (n, 3), the distance to an edge, and the place. Beyond `within` it may be infinite."""
        if self._together:
            return self._together.nearest_to_each(points)
        distances, places = np.full(len(points), np.inf), points.copy()
        apart = boxes.from_points(points, self._boxes).T
        near = (apart <= within).any(axis=1).nonzero()[0]
        for number in near[apart[near].min(axis=1).argsort(kind="stable")].tolist():
            rows = (apart[number] <= np.minimum(within, distances)).nonzero()[0]
            if len(rows):
                found, at = self._rim(number).nearest_to_each(points[rows])
                nearer = found < distances[rows]
                distances[rows[nearer]], places[rows[nearer]] = found[nearer], at[nearer]
        return distances, places

    def hold(self, points: np.ndarray, frame: np.ndarray, ray: int = 0) -> np.ndarray:
        """Whether a flat face holds each of (n, 3) in its plane. `frame` has that plane's axes as rows."""
        if self._together or self._is_read_whole:
            return self._surrounds(None, points, frame, ray)
        held, near = np.zeros(len(points), dtype=bool), boxes.from_points(points, self._boxes).T <= SURE
        for number in near.any(axis=1).nonzero()[0].tolist():
            held[near[number]] ^= self._surrounds(number, points[near[number]], frame, ray)
        return held

    @property
    def _is_read_whole(self) -> bool:
        """Whether all its edges are at hand already, and not so many that one wire's would be quicker."""
        rim = vars(self).get("whole")
        return rim is not None and not len(rim.boxes) and len(rim.lines) + len(rim.arcs) <= _MOST_TOGETHER

    def _surrounds(self, wire: int | None, points: np.ndarray, frame: np.ndarray, ray: int) -> np.ndarray:
        if (wire, ray) not in self._contours:
            rim = (self._together or self.whole) if wire is None else self._rim(wire)
            axes = _RAYS[ray] @ frame[:2]
            self._contours[wire, ray] = Contour.of(rim, axes), axes
        contour, axes = self._contours[wire, ray]
        return contour.surrounds(*axes.dot(points.T))

    def hold_clear_of_edges(self, points: np.ndarray, frame: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For points that are more than `SURE` from every edge: which it holds, and of which that is sure."""
        first, second = (self.hold(points, frame, ray) for ray in range(len(_RAYS)))
        return first, (first == second) & self._are_loops

    @functools.cached_property
    def _are_loops(self) -> bool:
        """A slit or a line drawn within the face has material on both sides, and must not be counted."""
        return self._face.getTolerance(1) < SURE / 10 and all(
            wire.isClosed()
            and wire.Orientation in ("Forward", "Reversed")
            and wire.countElement("Edge") == wire.countElement("Vertex")
            for wire in self._wires
        )
