"""What closed forms prove about the faces of two solids, before any is meshed."""

import functools

import numpy as np

from freecad_tol.collision.exact import shadows
from freecad_tol.collision.exact.body import SolidGeometry
from freecad_tol.collision.exact.closed_forms import FlatForm
from freecad_tol.collision.exact.face import Face
from freecad_tol.collision.exact.face_gap import RelativePose
from freecad_tol.collision.exact.hull import SolidHull
from freecad_tol.collision.pair import TOUCH
from freecad_tol.collision.separation import LEVEL
from freecad_tol.geometry import boxes
from freecad_tol.geometry.motions import transformed

_THIN = 10 * TOUCH
_ALL_AT_ONCE = 32  # faces, whose boxes cost hardly more together than one alone


class FaceBounds:
    """Face `i` is one of `a`, and `j` one of `b`, which stands at `pose`."""

    def __init__(self, a: SolidGeometry, b: SolidGeometry, pose: RelativePose):
        self._a, self._b, self._pose = a, b, pose
        self.boxes_of_a = boxes.moved(a.face_boxes, pose.inverse)
        self.boxes_of_b = boxes.moved(b.face_boxes, pose.matrix)
        self._gaps: dict[tuple[int, int], float] = {}
        self._by_shadow: dict[tuple[int, int], float] = {}
        self._crossing: dict[tuple[int, int], bool] = {}
        self._outside_hull: dict[int, bool] = {}
        self._from_flats: dict[tuple[Face, int], np.ndarray] = {}

    def end_to_end(self) -> bool:
        """Whether one solid's box ends where the other's begins, in the coordinates of either."""
        around = ((self._a.box, boxes.around(self.boxes_of_b)), (boxes.around(self.boxes_of_a), self._b.box))
        return any(min((a[1] - b[0]).min(), (b[1] - a[0]).min()) <= LEVEL for a, b in around)

    def near(self, reach: float) -> list[tuple[float, int, int]]:
        """All faces that may be within `reach`, each two with no more than their gap."""
        found = boxes.near_pairs(self._a.face_boxes, self.boxes_of_b, reach)
        if not found:
            return []
        least, rows, columns = map(np.array, zip(*found, strict=True))
        least = np.maximum(least, boxes.distances(self.boxes_of_a[rows], self._b.face_boxes[columns]))
        for side, (solid, numbers, others) in enumerate(((self._a, rows, columns), (self._b, columns, rows))):
            for number in set(numbers[least <= reach].tolist()):
                face = solid.faces[number]
                if face.kind == "Plane" and not face.quick:
                    own = (numbers == number) & (least <= reach)
                    least[own] = np.maximum(least[own], self._from_flat(face, side, others[own]))
        kept = least <= reach
        return list(zip(least[kept].tolist(), rows[kept].tolist(), columns[kept].tolist(), strict=True))

    def _from_flat(self, face: Face, side: int, others: np.ndarray) -> np.ndarray:
        """No more than the gaps to these faces of the other solid. A wider reach asks about them again."""
        assert isinstance(face.form, FlatForm)
        their_boxes = self.boxes_of_a if side else self.boxes_of_b
        known = self._from_flats.setdefault((face, side), np.full(len(their_boxes), np.nan))
        if len(new := others[np.isnan(known[others])]):
            new = np.arange(len(known)) if len(known) <= _ALL_AT_ONCE else new
            known[new] = face.form.least_distances(their_boxes[new]) - face.envelope.slack
        return known[others]

    def may_cross(self, faces: tuple[int, int]) -> bool:
        """False if the two at most touch, from outside."""
        if faces not in self._crossing:
            self._crossing[faces] = not (
                self._plane_between(*faces)
                or self.least_gap(*faces) > TOUCH
                or self._cylinder_between(*faces)
                or self._keeps_out_of_hull(faces[self._larger])
            )
        return self._crossing[faces]

    @functools.cached_property
    def _larger(self) -> int:
        a, b = ((solid.box[1] - solid.box[0]).sum() for solid in (self._a, self._b))
        return int(b > a)

    @functools.cached_property
    def _hull(self) -> SolidHull | None:
        """The smaller solid's, in the coordinates of the larger."""
        hull = SolidHull.of(self._a if self._larger else self._b)
        return hull and hull.moved(self._pose.inverse if self._larger else self._pose.matrix)

    def _keeps_out_of_hull(self, number: int) -> bool:
        """Of a face of the larger solid."""
        if number not in self._outside_hull:
            face = (self._a, self._b)[self._larger].faces[number]
            self._outside_hull[number] = bool(self._hull and self._hull.misses(face))
        return self._outside_hull[number]

    def least_gap(self, i: int, j: int) -> float:
        if (i, j) not in self._gaps:
            a, b = self._a.faces[i].envelope, self._b.faces[j].envelope
            self._gaps[i, j] = max(a.least_gap(b, self._pose.inverse), b.least_gap(a, self._pose.matrix))
        return self._gaps[i, j]

    def least_gap_by_shadow(self, i: int, j: int) -> float:
        """Another such bound, which is dearer, and often the very gap."""
        if (i, j) not in self._by_shadow:
            a, b = self._a.faces[i], self._b.faces[j]
            found = shadows.least_gap(a, b, self._pose.matrix)
            if not (found and b.kind == "Plane" and _are_parallel(a, b, self._pose.matrix)):
                found = max(found, shadows.least_gap(b, a, self._pose.inverse))
            self._by_shadow[i, j] = found
        return self._by_shadow[i, j]

    def least_gap_along(self, i: int, j: int, points: np.ndarray) -> float:
        """Along the line between two points (2, 3) that are apart.

        Faces that share the edge or corner at which two solids are nearest have just that gap along it.
        """
        a, b = self._a.faces[i].envelope, self._b.faces[j].envelope
        return a.least_gap_along(b, self._pose.inverse, points)

    def _plane_between(self, i: int, j: int) -> bool:
        """Whether one face is flat and the other wholly outside it, so that they may touch but not cross."""
        a, b = self._a.faces[i], self._b.faces[j]
        return _lies_outside(b, a, self._pose.inverse) or _lies_outside(a, b, self._pose.matrix)

    def _cylinder_between(self, i: int, j: int) -> bool:
        """The same for a pin or a hole, as where the one has just the size of the other."""
        a, b = self._a.faces[i], self._b.faces[j]
        return _lies_off(b, a, self._pose.inverse) or _lies_off(a, b, self._pose.matrix)


def _are_parallel(flat: Face, other: Face, to_flat: np.ndarray) -> bool:
    return bool(abs(flat.plane_normal @ to_flat[:3, :3] @ other.plane_normal) > 0.999)


def _lies_off(face: Face, cylinder: Face, to_face: np.ndarray) -> bool:
    """Whether the face is wholly on that side of the cylinder's surface on which there is no material."""
    sleeve = cylinder.kind == "Cylinder" and cylinder.envelope.sleeve
    if not sleeve:
        return False
    low, high = face.envelope.radii(transformed(sleeve.origin, to_face), to_face[:3, :3] @ sleeve.axis)
    radius, is_hole = sleeve.radii[0], cylinder.is_hole
    mates = face.kind == "Cylinder" and face.is_hole != is_hole
    if high - low < _THIN and not mates:
        return False  # flush faces have their material on the same side
    return high <= radius + LEVEL if is_hole else low >= radius - LEVEL


def _lies_outside(face: Face, flat: Face, to_face: np.ndarray) -> bool:
    if not isinstance(flat.form, FlatForm):
        return False
    normal = to_face[:3, :3] @ flat.plane_normal
    low, high = face.envelope.heights(transformed(flat.form.origin, to_face), normal)
    flush = face.kind == "Plane" and face.plane_normal @ normal > 0.5 and high < TOUCH
    return low >= -LEVEL and not flush
