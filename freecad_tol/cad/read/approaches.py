"""In a worker: the places where two bodies face each other, measured exactly.

The sweep's probes only point to the worst corner, and may be rough. A yield is counted from these.
"""

from collections.abc import Iterator

import numpy as np

from freecad_tol.collision.exact.arrays import array_of, point_of
from freecad_tol.collision.exact.body import PlacedSolid
from freecad_tol.collision.exact.face import Face
from freecad_tol.collision.exact.face_gap import FacePair
from freecad_tol.collision.exact.meeting import Faces, Meeting
from freecad_tol.collision.pair import TOUCH
from freecad_tol.geometry import boxes
from freecad_tol.geometry.motions import transformed
from freecad_tol.geometry.surface_samples import ContactPoint
from freecad_tol.geometry.vectors import Vector
from freecad_tol.variation.measured_model import Approach, Element

_MOST_MARKS = 80  # of one face against another
_OPPOSED = -0.05
_SQUARE_ON = -0.9  # a mark on a face that is more aslant is dropped on a curved one only where it is nearest
_ASKEW = 1e-4  # mm
_ROUND = ("Cylinder", "Sphere")
_Place = tuple[np.ndarray, np.ndarray, float, Vector | None]  # two points, the direction, the gap, the centre


def approaches(
    bodies: tuple[PlacedSolid, PlacedSolid], ends: tuple[Element, Element], reach: float, depth: float
) -> list[Approach]:
    """Of the faces that come within `reach`; no deeper than `depth` where the bodies overlap."""
    meeting, found, matrix = Meeting(*bodies), [], bodies[0].matrix
    for _, i, j in meeting.near_faces(reach + depth + TOUCH):
        if any(end.kind and end.index != face for end, face in zip(ends, (i, j), strict=True)):
            continue
        pair = meeting.faces((i, j), reach + depth + TOUCH)
        if pair.estimate().least > reach + depth:
            continue
        marks = list(_marks(meeting, (i, j), pair, reach + depth))
        for points, direction, gap, centre in [*marks, *_nearest(pair, marks)]:
            if gap >= -depth - TOUCH and (gap <= reach or centre):
                probe = ContactPoint((i, j), transformed(points, matrix), matrix[:3, :3] @ direction, gap)
                found.append(Approach(probe, centre))
    return found


def _nearest(pair: FacePair, marks: list[_Place]) -> Iterator[_Place]:
    """Where no mark is as near: between two curved faces, or two edges that cross."""
    exact = pair.exact()
    if any(gap <= exact.least + TOUCH for _, _, gap, _ in marks):
        return
    normals = pair.normals(exact.points)
    if normals is None or normals[0] @ normals[1] > _OPPOSED:
        return
    if exact.least > TOUCH:
        direction = (exact.points[1] - exact.points[0]) / exact.gap
        if normals[0] @ direction > -_OPPOSED and normals[1] @ direction < _OPPOSED:
            yield exact.points, direction, exact.gap, None
    elif normals[0] @ normals[1] < _SQUARE_ON:
        yield exact.points, normals[0], 0.0, None


def _marks(meeting: Meeting, faces: Faces, pair: FacePair, reach: float) -> Iterator[_Place]:
    """Each face's marks, where they drop onto the other face."""
    own = (meeting.a.geometry.faces[faces[0]], meeting.b.geometry.faces[faces[1]])
    other_boxes = (meeting.boxes_of_b[faces[1]], own[0].box)
    for side, (body, matrix) in enumerate([(meeting.a, np.eye(4)), (meeting.b, meeting.matrix)]):
        patch = body.geometry.patch(faces[side])
        local = body.geometry.points[patch.marks]
        points, normals = transformed(local, matrix), patch.normals @ matrix[:3, :3].T
        near = np.flatnonzero(
            boxes.distances(np.stack([points] * 2, axis=1), other_boxes[side]) <= reach + TOUCH
        )
        for index in near[:: 1 + len(near) // _MOST_MARKS]:
            foot = (pair.project_on_b, pair.a.project)[side](points[index])
            least = _OPPOSED if own[1 - side].kind == "Plane" else _SQUARE_ON
            if foot is None or foot.normal @ normals[index] > least or not foot.on_face():
                continue
            ends = np.array([foot.point, points[index]] if side else [points[index], foot.point])
            gap = float(foot.normal @ (points[index] - foot.point))
            if np.linalg.norm(points[index] - foot.point - gap * foot.normal) > _ASKEW:
                continue  # a spline ends where its face does, and the foot has stopped there
            centre = _centre(own[side], local[index], matrix) if own[1 - side].kind in _ROUND else None
            yield ends, foot.normal if side else -foot.normal, gap, centre


def _centre(face: Face, point: np.ndarray, matrix: np.ndarray) -> Vector | None:
    if face.kind not in _ROUND:
        return None
    centre = array_of(face.surface.Center)
    if face.kind == "Cylinder":
        along = array_of(face.surface.Axis)
        centre = centre + along * (along @ (point - centre))
    return point_of(transformed(centre, matrix).round(5) + 0.0)
