"""The places where two bodies could come to meet, each with the direction in which its gap closes.

A sweep only takes from them which corners to rebuild, so it wants any place in doubt, and soon. A stack-up
counts a yield from them, so it asks for `exact` ones: on both faces, and square to them.
"""

from collections.abc import Iterator

import numpy as np

from freecad_tol.collision.exact.arrays import array_of
from freecad_tol.collision.exact.body import PlacedSolid
from freecad_tol.collision.exact.face import Face
from freecad_tol.collision.exact.face_gap import FacePair
from freecad_tol.collision.exact.meeting import Faces, Meeting
from freecad_tol.collision.pair import TOUCH
from freecad_tol.geometry import boxes
from freecad_tol.geometry.motions import transformed
from freecad_tol.geometry.surface_samples import ContactPoint
from freecad_tol.geometry.vectors import Vector, as_vector, unit

_MOST_ROUGH, _MOST_EXACT = 40, 80  # sample points of one face against another
_OPPOSED = -0.05  # the cosine between two normals, below which their faces look at each other
_SQUARE_ON = -0.9  # a point of a face that is more aslant meets a curved one only where it is nearest
_ASKEW = 1e-4  # mm
_ROUND = ("Cylinder", "Sphere")
_Place = tuple[np.ndarray, np.ndarray, float, Vector | None]  # two points, the direction, the gap, the centre


def contact_points(
    a: PlacedSolid, b: PlacedSolid, reach: float, depth: float, only: tuple[int | None, ...], exact: bool
) -> list[ContactPoint]:
    """Those with a gap from `-depth` to `reach`. `only` has, for each body, the one face to look at."""
    meeting, found = Meeting(a, b), []
    span = reach + depth + TOUCH  # faces that overlap are that far apart too
    for _, i, j in meeting.near_faces(span):
        if only[0] not in (None, i) or only[1] not in (None, j):
            continue
        pair = meeting.faces((i, j), span)
        if pair.estimate().least > span:
            continue
        places = list(_dropped_samples(meeting, (i, j), pair, span, exact))
        nearest = _exact_nearest(pair, places) if exact else _rough_nearest(pair)
        for points, direction, gap, centre in [*nearest, *places]:
            if gap >= -depth - TOUCH and (gap <= reach or centre):  # a ring is wanted whole
                points, direction = transformed(points, a.matrix), a.matrix[:3, :3] @ direction
                found.append(ContactPoint((i, j), points, direction, gap, centre))
    return found


def _rough_nearest(pair: FacePair) -> Iterator[_Place]:
    gap = pair.estimate()
    if gap.least < gap.gap / 2:  # too rough to give a direction
        gap = pair.exact()
    normals = pair.normals(gap.points)
    if gap.least > TOUCH:
        direction = unit(gap.points[1] - gap.points[0])
        if normals is None or min(normals[0] @ direction, -normals[1] @ direction) > _OPPOSED:
            yield gap.points, direction, gap.gap, None
    elif normals is not None and normals[0] @ normals[1] < _OPPOSED:
        yield gap.points, normals[0], 0.0, None
        yield gap.points, -normals[1], 0.0, None


def _exact_nearest(pair: FacePair, places: list[_Place]) -> Iterator[_Place]:
    """Where no sample point is as near: between two curved faces, or two edges that cross."""
    gap = pair.exact()
    if any(sampled <= gap.least + TOUCH for _, _, sampled, _ in places):
        return
    normals = pair.normals(gap.points)
    if normals is None or normals[0] @ normals[1] > _OPPOSED:
        return
    if gap.least > TOUCH:
        direction = unit(gap.points[1] - gap.points[0])
        if min(normals[0] @ direction, -normals[1] @ direction) > -_OPPOSED:
            yield gap.points, direction, gap.gap, None
    elif normals[0] @ normals[1] < _SQUARE_ON:
        yield gap.points, normals[0], 0.0, None


def _dropped_samples(
    meeting: Meeting, faces: Faces, pair: FacePair, span: float, exact: bool
) -> Iterator[_Place]:
    """Each face's sample points, dropped onto the other face where the two look at each other."""
    first, second = meeting.a.geometry.faces[faces[0]], meeting.b.geometry.faces[faces[1]]
    sides = [
        (meeting.a, np.eye(4), first, second, meeting.boxes_of_b[faces[1]], pair.project_on_b),
        (meeting.b, meeting.matrix, second, first, first.box, pair.a.project),
    ]
    for side, (body, matrix, own, other, box, project) in enumerate(sides):
        patch, curved = body.geometry.patch(faces[side]), other.kind != "Plane"
        local = body.geometry.points[patch.indices]
        points, normals = transformed(local, matrix), patch.normals @ matrix[:3, :3].T
        near = np.flatnonzero(boxes.distances(np.stack([points, points], axis=1), box) <= span + TOUCH)
        for index in near[:: 1 + len(near) // (_MOST_EXACT if exact else _MOST_ROUGH)]:
            point = points[index]
            foot = project(point)
            if foot is None or foot.normal @ normals[index] > (_SQUARE_ON if exact and curved else _OPPOSED):
                continue
            gap = float(foot.normal @ (point - foot.point))
            if exact:  # a spline ends where its face does, and the foot then stops there, askew
                kept = np.linalg.norm(point - foot.point - gap * foot.normal) <= _ASKEW and foot.on_face()
            else:  # a point past the end of a curved face still shows the direction: a pin in a short hole
                kept = abs(gap) <= span and (curved or foot.on_face())
            if kept:
                ends = np.array([foot.point, point] if side else [point, foot.point])
                ring = exact and own.kind in _ROUND and other.kind in _ROUND
                centre = _centre(own, local[index], matrix) if ring else None
                yield ends, foot.normal if side else -foot.normal, gap, centre


def _centre(face: Face, point: np.ndarray, matrix: np.ndarray) -> Vector:
    centre = array_of(face.surface.Center)
    if face.kind == "Cylinder":
        along = array_of(face.surface.Axis)
        centre = centre + along * (along @ (point - centre))
    return as_vector(transformed(centre, matrix).round(5))
