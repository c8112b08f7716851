"""On which side of a solid's surface a point is, by the faces that are nearest to it.

The kernel reads every face of the solid at each asking, which takes a twentieth of a second for 500.
"""

import math

import numpy as np

from freecad_tol.collision.exact.body import SolidGeometry
from freecad_tol.geometry import boxes

_FEW_FACES = 12  # the kernel is as quick with these
_MOST_ASKED = 30  # faces
_MARGIN = 1e-4  # mm: faces that are no farther than the nearest by this must all agree
_TIE = 1e-9  # mm
_EDGE_ON, _FACE_ON = 1e-7, 0.1  # cosines, between a face's normal and the way from it to the point


def is_inside(solid: SolidGeometry, point: np.ndarray) -> bool | None:
    """None where there is any doubt.

    Where the nearest place is on an edge or at a corner, the point is behind some mean of the normals there.
    So it is inside if it is behind one of those faces, and in front of none.
    """
    if len(solid.faces) <= _FEW_FACES:
        return None
    apart = boxes.from_points(point[None], solid.face_boxes)[0]
    found, least = [], math.inf
    for asked, number in enumerate(apart.argsort().tolist()):
        if apart[number] > least + _MARGIN:
            break
        face = solid.faces[number]
        nearest = face.form and asked < _MOST_ASKED and face.form.nearest(point, least + 2 * _MARGIN)
        if not nearest:
            return None
        found.append((face, *nearest))
        least = min(least, nearest[0])
    if least < _MARGIN:
        return None
    cosines, nearest_cosines = [], []
    for face, distance, place in found:
        if distance <= least + _MARGIN:
            foot = face.project(place)
            is_sound = face.envelope.slack < _MARGIN / 2 and face.shape.Orientation in ("Forward", "Reversed")
            if not (is_sound and foot and foot.normal.any()):
                return None
            cosines.append(float(foot.normal @ (point - place)) / distance)
            if face.kind != "Plane" and abs(cosines[-1]) < 1 - _EDGE_ON and face.has_apex:
                return None  # one face has many normals there
            nearest_cosines += cosines[-1:] if distance <= least + _TIE else []
    if max(cosines) < _EDGE_ON and min(nearest_cosines) < -_FACE_ON:
        return True
    return False if min(cosines) > -_EDGE_ON and max(nearest_cosines) > _FACE_ON else None
