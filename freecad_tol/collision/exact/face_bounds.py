"""What closed forms prove about the faces of two solids, before any is meshed."""

import numpy as np

from freecad_tol.collision.exact.body import SolidGeometry
from freecad_tol.collision.exact.closed_forms import FlatForm
from freecad_tol.collision.exact.face import Face
from freecad_tol.collision.exact.face_gap import RelativePose
from freecad_tol.collision.pair import TOUCH
from freecad_tol.collision.separation import LEVEL
from freecad_tol.geometry import boxes
from freecad_tol.geometry.motions import transformed
from freecad_tol.geometry.vectors import unit


class FaceBounds:
    """Face `i` is one of `a`, and `j` one of `b`, which stands at `pose`."""

    def __init__(self, a: SolidGeometry, b: SolidGeometry, pose: RelativePose):
        self._a, self._b, self._pose = a, b, pose
        self._boxes_of_a = boxes.moved(a.face_boxes, pose.inverse)
        self._boxes_of_b = boxes.moved(b.face_boxes, pose.matrix)
        self._gaps: dict[tuple[int, int], float] = {}

    def end_to_end(self) -> bool:
        """Whether one solid's box ends where the other's begins, in the coordinates of either."""
        both = ((self._a.face_boxes, self._boxes_of_b), (self._boxes_of_a, self._b.face_boxes))
        around = [(boxes.around(a), boxes.around(b)) for a, b in both]
        return any(min((a[1] - b[0]).min(), (b[1] - a[0]).min()) <= LEVEL for a, b in around)

    def near(self, reach: float) -> list[tuple[float, int, int]]:
        """All faces that may be within `reach`, each two with no more than their gap."""
        found = boxes.near_pairs(self._a.face_boxes, self._boxes_of_b, reach)
        if not found:
            return []
        least, rows, columns = map(np.array, zip(*found, strict=True))
        least = np.maximum(least, boxes.distances(self._boxes_of_a[rows], self._b.face_boxes[columns]))
        sides = ((self._a, rows, self._boxes_of_b[columns]), (self._b, columns, self._boxes_of_a[rows]))
        for solid, numbers, others in sides:
            for number in set(numbers.tolist()):
                face = solid.faces[number]
                if not face.quick and isinstance(face.form, FlatForm):
                    own = (numbers == number) & (least <= reach)
                    least[own] = np.maximum(
                        least[own], face.form.least_distances(others[own]) - face.envelope.slack
                    )
        kept = least <= reach
        return list(zip(least[kept].tolist(), rows[kept].tolist(), columns[kept].tolist(), strict=True))

    def least_gap(self, i: int, j: int) -> float:
        if (i, j) not in self._gaps:
            a, b = self._a.faces[i].envelope, self._b.faces[j].envelope
            self._gaps[i, j] = max(a.least_gap(b, self._pose.inverse), b.least_gap(a, self._pose.matrix))
        return self._gaps[i, j]

    def least_gap_along(self, i: int, j: int, points: np.ndarray) -> float:
        """Along the line between two points (2, 3) that are apart.

        Faces that share the edge or corner at which two solids are nearest have just that gap along it.
        """
        a, b = self._a.faces[i].envelope, self._b.faces[j].envelope
        direction, to_b = unit(points[1] - points[0]), self._pose.inverse
        _, end_of_a = a.heights(points[0], direction)
        start_of_b, _ = b.heights(transformed(points[0], to_b), to_b[:3, :3] @ direction)
        return start_of_b - end_of_a - a.slack - b.slack

    def plane_between(self, i: int, j: int) -> bool:
        """Whether one face is flat and the other wholly outside it, so that they may touch but not cross."""
        a, b = self._a.faces[i], self._b.faces[j]
        return _lies_outside(b, a, self._pose.inverse) or _lies_outside(a, b, self._pose.matrix)


def _lies_outside(face: Face, flat: Face, to_face: np.ndarray) -> bool:
    if not isinstance(flat.form, FlatForm):
        return False
    normal = to_face[:3, :3] @ flat.plane_normal
    low, high = face.envelope.heights(transformed(flat.form.origin, to_face), normal)
    flush = face.kind == "Plane" and face.plane_normal @ normal > 0.5 and high < TOUCH
    return low >= -LEVEL and not flush
