"""The places where two bodies could come to meet, each with the direction in which its gap closes."""

from collections.abc import Iterator

import numpy as np

from freecad_tol.collision.exact.body import PlacedSolid
from freecad_tol.collision.exact.face_gap import FacePair
from freecad_tol.collision.exact.meeting import Faces, Meeting
from freecad_tol.collision.pair import TOUCH
from freecad_tol.geometry import boxes
from freecad_tol.geometry.motions import transformed
from freecad_tol.geometry.surface_samples import ContactPoint

_MOST_MARKS = 40  # of one face against another
_FACING = -0.05
_Found = tuple[np.ndarray, np.ndarray, float]  # two points, the direction, the gap


def probes(a: PlacedSolid, b: PlacedSolid, reach: float, depth: float) -> list[ContactPoint]:
    """Those with a gap from `-depth` to `reach`."""
    meeting = Meeting(a, b)
    found, span = [], max(reach, depth) + TOUCH  # faces that overlap are that far apart too
    for _, i, j in meeting.near_faces(span):
        pair = meeting.faces((i, j), span)
        if pair.estimate().least > span:
            continue
        for points, direction, gap in [
            *_nearest(pair),
            *_facing_marks(meeting, (i, j), pair, span),
        ]:
            if -depth - TOUCH <= gap <= reach:
                found.append(
                    ContactPoint((i, j), transformed(points, a.matrix), a.matrix[:3, :3] @ direction, gap)
                )
    return found


def _nearest(pair: FacePair) -> Iterator[_Found]:
    gap = pair.estimate()
    if gap.least < gap.gap / 2:  # too rough to give a direction
        gap = pair.exact()
    across = gap.points[1] - gap.points[0]
    normals = pair.normals(gap.points)
    if gap.least > TOUCH:
        direction = across / np.linalg.norm(across)
        if normals is None or (normals[0] @ direction > _FACING and normals[1] @ direction < -_FACING):
            yield gap.points, direction, gap.gap
    elif normals is not None and normals[0] @ normals[1] < _FACING:
        yield gap.points, normals[0], 0.0
        yield gap.points, -normals[1], 0.0


def _facing_marks(meeting: Meeting, faces: Faces, pair: FacePair, reach: float) -> Iterator[_Found]:
    """Each face's marks, dropped onto the other face where the two look at each other."""
    sides = [
        (meeting.a, np.eye(4), meeting.boxes_of_b[faces[1]], pair.project_on_b),
        (meeting.b, meeting.matrix, meeting.a.geometry.face_boxes[faces[0]], pair.a.project),
    ]
    for side, (body, matrix, box, project) in enumerate(sides):
        patch = body.geometry.patch(faces[side])
        points = transformed(body.geometry.points[patch.marks], matrix)
        normals = patch.normals @ matrix[:3, :3].T
        near = np.flatnonzero(boxes.distances(np.stack([points, points], axis=1), box) <= reach + TOUCH)
        for index in near[:: 1 + len(near) // _MOST_MARKS]:
            foot = project(points[index])
            if foot is None or foot.normal @ normals[index] > _FACING:
                continue
            gap = float(foot.normal @ (points[index] - foot.point))
            # A mark past the end of a curved face still shows the direction: a pin longer than its hole.
            if abs(gap) <= reach and ((pair.b, pair.a)[side].kind != "Plane" or foot.on_face()):
                ends = [foot.point, points[index]] if side else [points[index], foot.point]
                yield np.array(ends), foot.normal if side else -foot.normal, gap
