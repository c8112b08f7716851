"""Many planes, cylinders, cones, spheres and tori at once, each a line or a circle turned about an axis."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from freecad_tol.geometry.arcs import dots, norms

_ON_AXIS = 1e-11  # mm
_BEYOND = 1e-9  # mm or radians by which a foot may be outside a face's ranges


class Footing(NamedTuple):
    """The nearest points of the whole surfaces."""

    points: np.ndarray
    normals: np.ndarray  # outward
    in_range: np.ndarray  # of the angles and the lengths that the face has


class TurnedSurfaces:
    """Each method takes one argument for each surface. A profile's figures are a radius and a height."""

    WIDTH = 17

    def __init__(self, rows: np.ndarray):
        self.rows, self.origins, self.axes = rows, rows[:, :3], rows[:, 3:6]
        self.spokes = rows[:, 6:9]  # from the axis towards the face's middle
        self.radii, self.heights = rows[:, 9], rows[:, 10]  # a line's middle, or a circle's centre
        self._outwards, self._upwards = rows[:, 11], rows[:, 12]  # along that line, or to that arc's middle
        self.tubes = rows[:, 13]  # the radius of a profile that is a circle, else 0
        self.senses = rows[
            :, 14
        ]  # +1 if the outward normal is to the right of the line, or leaves the circle
        self._half_turns, self._half_profiles = rows[:, 15], rows[:, 16]

    def __getitem__(self, numbers: np.ndarray) -> TurnedSurfaces:
        return TurnedSurfaces(self.rows.take(numbers, axis=0))

    def moved(self, matrix: np.ndarray) -> TurnedSurfaces:
        rows = self.rows.copy()
        rows[:, :9] = (rows[:, :9].reshape(-1, 3) @ matrix[:3, :3].T).reshape(-1, 9)
        rows[:, :3] += matrix[:3, 3]
        return TurnedSurfaces(rows)

    @property
    def are_cylinders(self) -> np.ndarray:
        return (self.tubes == 0) & (np.abs(self._outwards) < 1e-9)

    def radially(self, vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The direction from the axis, the radius and the height."""
        heights = dots(vectors, self.axes)
        arms = vectors - heights[:, None] * self.axes
        radii = norms(arms)
        on_axis = radii < _ON_AXIS
        ways = arms / (radii + on_axis)[:, None]
        if on_axis.any():
            ways[on_axis] = self.spokes[on_axis]
        return ways, radii, heights

    def feet(self, points: np.ndarray) -> np.ndarray:
        ways, radii, heights = self.radially(points - self.origins)
        return self._turned(ways, *self._on_profile(radii, heights)[0])

    def footing(self, points: np.ndarray) -> Footing:
        ways, radii, heights = self.radially(points - self.origins)
        foot, (outwards, upwards), along = self._on_profile(radii, heights)
        normals = self.senses[:, None] * (outwards[:, None] * ways + upwards[:, None] * self.axes)
        in_turn = dots(ways, self.spokes) >= np.cos(self._half_turns) - _BEYOND
        in_range = in_turn & (np.abs(along) <= self._half_profiles + _BEYOND)
        return Footing(self._turned(ways, *foot), normals, in_range)

    def _turned(self, ways: np.ndarray, radii: np.ndarray, heights: np.ndarray) -> np.ndarray:
        return self.origins + radii[:, None] * ways + heights[:, None] * self.axes

    def _on_profile(
        self, radii: np.ndarray, heights: np.ndarray
    ) -> tuple[tuple[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray], np.ndarray]:
        """The nearest point, the normal there, and how far it is from the middle."""
        x, y, u, v = radii - self.radii, heights - self.heights, self._outwards, self._upwards
        along = x * u + y * v
        step, normal = (along * u, along * v), (v, -u)
        if (is_round := self.tubes > 0).any():
            angles = np.arctan2(y * u - x * v, along)
            cosines, sines = np.cos(angles), np.sin(angles)
            x, y = cosines * u - sines * v, cosines * v + sines * u
            step = np.where(is_round, self.tubes * x, step[0]), np.where(is_round, self.tubes * y, step[1])
            normal = np.where(is_round, x, v), np.where(is_round, y, -u)
            along = np.where(is_round, angles, along)
        return (self.radii + step[0], self.heights + step[1]), normal, along
