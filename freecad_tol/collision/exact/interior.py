"""How far below a solid's surface many points lie, for a search. Free-form faces are passed over."""

from __future__ import annotations

import math
import weakref

import numpy as np

from freecad_tol.collision.exact.body import SolidGeometry
from freecad_tol.collision.exact.face import Face
from freecad_tol.collision.exact.sheets import Sheet
from freecad_tol.geometry import boxes
from freecad_tol.geometry.motions import transformed

# An additive sequence by the powers of the root of x⁴ = x + 1 fills a cube evenly, from its middle.
SPREAD = (0.5 + np.arange(4096)[:, None] / 1.2207440846 ** np.arange(1, 4)) % 1.0
_TIE = 1e-6  # mm: faces that are equally near share the nearest edge
_MOST_FACES = 24  # on which points are set
_ON_FACE, _ON_RIM = 32, 24  # points

_sheets: weakref.WeakKeyDictionary[Face, Sheet | None] = weakref.WeakKeyDictionary()


class Interior:
    """A solid, asked about points of the shared coordinates; `outward` leads from its own to those."""

    def __init__(self, solid: SolidGeometry, outward: np.ndarray, inward: np.ndarray):
        self._solid, self._outward, self._inward = solid, outward, inward
        self._box = solid.box
        self.deepest = float(np.ptp(self._box, axis=0).min()) / 2

    def room_of(self, other: Interior) -> np.ndarray:
        """The part of its own box that the other may take up."""
        theirs = boxes.moved(other._solid.face_boxes, self._inward @ other._outward)
        return _shared(self._box, boxes.around(theirs))

    def _faces_in(self, room: np.ndarray) -> list[int]:
        return list(np.flatnonzero(boxes.distances(self._solid.face_boxes, room) <= _TIE).tolist())

    def largest_unread(self, room: np.ndarray) -> float:
        """The size of the largest face in the room that is passed over; 0 if there is none."""
        faces = [self._solid.faces[number] for number in self._faces_in(room)]
        return max((math.dist(*face.box) for face in faces if face.kind not in Sheet.KINDS), default=0.0)

    def _sheet(self, number: int) -> Sheet | None:
        face = self._solid.faces[number]
        if face not in _sheets:
            _sheets[face] = Sheet.of(face)
        return _sheets[face]

    def filling(self, room: np.ndarray, count: int) -> np.ndarray:
        return transformed(_filling(room, count), self._outward)

    def on_faces(self, room: np.ndarray) -> np.ndarray:
        """Points on the faces that have most of themselves in the room, and on their edges."""
        numbers = self._faces_in(room)
        parts = _shared(self._solid.face_boxes[numbers], room)
        sizes = np.sort(parts[:, 1] - parts[:, 0], axis=1)
        found = [np.empty((0, 3))]
        for row in np.argsort(-sizes[:, 1] * sizes[:, 2], kind="stable")[:_MOST_FACES].tolist():
            if sheet := self._sheet(numbers[row]):
                points = _filling(parts[row], _ON_FACE)
                _, places, parameters = sheet.feet(points)
                found.append(places[sheet.holds(places, parameters)])
                reach = np.full(_ON_RIM, sizes[row, 2] / 2)
                distances, places = sheet.wires.nearest(points[:_ON_RIM], reach)
                found.append(places[np.isfinite(distances)])
        points = np.concatenate(found)
        return transformed(points[boxes.from_points(points, room[None])[:, 0] <= _TIE], self._outward)

    def depths(self, points: np.ndarray, within: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far below the surface each point is, and its nearest place.

        A point that has no face `within` its reach is taken to be outside.
        """
        points = transformed(points, self._inward)
        near = boxes.distances(self._solid.face_boxes, boxes.around(points)) <= within.max()
        numbers = np.flatnonzero(near)
        apart = np.ascontiguousarray(boxes.from_points(points, self._solid.face_boxes[numbers]).T)
        best, heights, places = within.copy(), np.zeros(len(points)), points.copy()
        beside = []  # the points whose feet are off a face, so that its edges are nearest
        for column in np.argsort(apart.sum(axis=1), kind="stable").tolist():
            rows = (apart[column] < best + _TIE).nonzero()[0]
            if not len(rows) or not (sheet := self._sheet(numbers[column])):
                continue
            feet = sheet.feet(points[rows])
            nearer = np.abs(feet.heights) < best[rows] + _TIE
            if not nearer.any():
                continue
            rows, height, place = rows[nearer], feet.heights[nearer], feet.places[nearer]
            held = sheet.holds(place, feet.parameters[nearer])
            on = rows[held]
            best[on], heights[on], places[on] = np.abs(height[held]), height[held], place[held]
            beside.append((sheet, column, rows[~held], height[~held]))
        for sheet, column, rows, height in beside:
            nearer = np.maximum(np.abs(height), apart[column, rows]) < best[rows] + _TIE
            if nearer.any():
                rows, height = rows[nearer], height[nearer]
                distance, place = sheet.wires.nearest(points[rows], best[rows] + _TIE)
                # The faces that meet at the nearest edge say together on which side a point is.
                heights[rows[distance < best[rows] - _TIE]] = 0.0
                nearer = distance < best[rows] + _TIE
                on = rows[nearer]
                heights[on] += height[nearer]
                best[on], places[on] = distance[nearer], place[nearer]
        return np.where(heights < 0, best, -best), transformed(places, self._outward)


def _shared(some: np.ndarray, box: np.ndarray) -> np.ndarray:
    return np.clip(some, box[0], box[1])


def _filling(box: np.ndarray, count: int) -> np.ndarray:
    return box[0] + SPREAD[:count] * (box[1] - box[0])
