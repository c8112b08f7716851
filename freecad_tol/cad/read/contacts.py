"""In a worker: where two parts touch or could come to, from their exact faces.

Flats, pins in holes, balls and cones are recognised. Any other two faces are measured by the kernel.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from freecad_tol.cad.read.ring_contacts import all_around
from freecad_tol.cad.read.surfaces import SurfacedBody
from freecad_tol.collision.exact.arrays import placed, points_of
from freecad_tol.collision.exact.face_gap import FacePair
from freecad_tol.collision.exact.meeting import Meeting
from freecad_tol.geometry.contacts import (
    MOST_PLAY,
    SEATED,
    Contact,
    ContactKind,
    Form,
    Spot,
    Surface,
    across,
    parallel,
    square,
)
from freecad_tol.geometry.motions import transformed
from freecad_tol.geometry.vectors import square_to

_LEAST_ENGAGED = 0.01  # mm of a pin in its hole, and the side of the least area that two flats share
_MOST_SKEW = 0.02  # radians between a pin and its hole
_MOST_CORNERS = 8  # of the area in which two flats touch
_MOST_GAP_CORNERS = 24  # where they are apart: a tilt closes a round rim within 1 % of such a polygon
_MOST_EXACT = 60  # other face pairs of two parts that the kernel measures; their meshes do for the rest
_OPPOSED = -0.999
_EDGE_ON = 1e-4  # the cosine between a face's normal and a direction that runs along it


class ContactFinder:
    """`reach` is how far apart faces may be and still count, and `depth` how far they may overlap."""

    def __init__(self, a: SurfacedBody, b: SurfacedBody, reach: float, depth: float = 0.0):
        self.a, self.b, self.reach, self.depth = a, b, reach + SEATED, depth + SEATED
        self.meeting = Meeting(a.body, b.body)
        self._fit_reach = max(self.reach, MOST_PLAY)  # a fit is a support however little the parts can move

    def contacts(
        self, only: tuple[int | None, int | None] = (None, None), measured: bool = True
    ) -> list[Contact]:
        """`only` keeps to one face, or one hole or pin, of either part; `measured` adds the other faces."""
        found: dict[tuple[int, int], Contact | None] = {}
        others = []
        for apart, i, j in self.meeting.near_faces(self._fit_reach + self.depth):
            first, second = self.a.surfaces[i], self.b.surfaces[j]
            key = (first.feature, second.feature)
            if any(face not in (None, feature) for face, feature in zip(only, key, strict=True)):
                continue
            if key not in found:
                found[key] = self._recognised(i, j)
            known = found[key]
            unknown = known is None or known.kind is ContactKind.HOLES
            if measured and unknown and apart <= self._reach_of(first, second):
                others.append((i, j))
        recognised = [contact for contact in found.values() if contact]
        explaining = [contact for contact in recognised if contact.kind is not ContactKind.HOLES]
        return recognised + self._measured(others, explaining)

    def _reach_of(self, first: Surface, second: Surface) -> float:
        for pin, wall in ((first, second), (second, first)):
            if pin.whole and not pin.hollow and wall.form is Form.PLANE:
                return self._fit_reach if square(pin.direction, wall.direction) else self.reach
        return self.reach

    def _recognised(self, i: int, j: int) -> Contact | None:
        first, second = self.a.surfaces[i], self.b.surfaces[j]
        parts = (self.a.name, self.b.name)
        if first.form is second.form is Form.PLANE:
            return self._flat(i, j)
        if second.hollow and not first.hollow:
            first, second, parts = second, first, (self.b.name, self.a.name)
        if not first.hollow:
            return None
        if first.whole and second.whole and second.hollow:
            return _holes_in_line(parts, first, second)
        if second.hollow:
            return None
        if first.whole and (second.whole or second.form is Form.SPHERE):
            contact = _pin_in_hole(parts, first, second)
            return None if contact and self._passes_outside(contact) else contact
        if first.form is second.form is Form.SPHERE:
            return _ball_in_socket(parts, first, second)
        if first.form is second.form is Form.CONE:
            return self._cone(i, j)
        return None

    def _passes_outside(self, fit: Contact) -> bool:
        """Whether a pin that is larger than its hole is only the outside of a ring around that hole."""
        if fit.gaps[0] >= -SEATED:
            return False
        outer, inner = (self.a, self.b) if fit.parts[0] == self.a.name else (self.b, self.a)
        hole, pin = outer.surfaces[fit.faces[0]], inner.surfaces[fit.faces[1]]
        middle = fit.points.mean(axis=0)
        return any(
            bore.whole
            and bore.hollow
            and hole.radius - SEATED <= bore.radius < pin.radius
            and parallel(bore.direction, pin.direction)
            and np.linalg.norm(across(middle - bore.point, bore.direction)) < hole.radius / 2
            and abs((middle - bore.point) @ bore.direction) <= bore.length / 2
            for bore in inner.surfaces
        )

    def _flat(self, i: int, j: int) -> Contact | None:
        first, second = self.a.surfaces[i], self.b.surfaces[j]
        normal = first.direction
        if normal @ second.direction > 0 or not parallel(normal, second.direction):
            return None
        gap = float((second.point - first.point) @ normal)
        if not -self.depth <= gap <= self._fit_reach:
            return None
        sides = square_to(normal)
        spans = [body.marks(face) @ sides.T for body, face in ((self.a, i), (self.b, j))]
        shared = np.minimum(*(span.max(axis=0) for span in spans))
        shared -= np.maximum(*(span.min(axis=0) for span in spans))
        if shared.min() < -self._sag(i, j):
            return None
        pair = self.meeting.faces((i, j), abs(gap) + SEATED)
        onto = pair.matrix.copy()
        onto[:3, 3] -= gap * (normal @ self.a.body.matrix[:3, :3])
        common = pair.a.shape.common(placed(pair.b.shape, onto), 1e-5)
        if common.Area < _LEAST_ENGAGED**2:
            return None
        outline = np.vstack([_along(edge) for face in common.Faces for edge in face.OuterWire.Edges])
        most = _MOST_CORNERS if abs(gap) <= SEATED else _MOST_GAP_CORNERS
        points = _corners(transformed(outline, self.a.body.matrix), sides, most)
        gaps = (second.point - points) @ second.direction / (normal @ second.direction)
        normals = np.tile(normal, (len(points), 1))
        return Contact(
            ContactKind.FLAT, (self.a.name, self.b.name), (i, j), points, normals, gaps, common.Area
        )

    def _sag(self, i: int, j: int) -> float:
        return self.a.body.geometry.patch(i).sag + self.b.body.geometry.patch(j).sag

    def _cone(self, i: int, j: int) -> Contact | None:
        """Four points at each end of the length that two cones of one angle share."""
        first, second = self.a.surfaces[i], self.b.surfaces[j]
        axis, apart = first.direction, second.point - first.point
        if not parallel(axis, second.direction) or np.linalg.norm(across(apart, axis)) > SEATED:
            return None
        (slope, radius), (other_slope, other_radius) = (
            np.polyfit(
                (marks - first.point) @ axis, np.linalg.norm(across(marks - first.point, axis), axis=1), 1
            )
            for marks in (self.a.marks(i), self.b.marks(j))
        )
        ends = _shared_length(first, second)
        sense = -1.0 if first.hollow else 1.0
        gap = sense * (other_radius - radius) / math.hypot(1, slope)
        if ends is None or abs(slope - other_slope) > 1e-3 or not -self.depth <= gap <= self.reach:
            return None
        around = np.vstack([square_to(axis), -square_to(axis)])
        points = np.vstack([first.point + axis * end + around * (radius + slope * end) for end in ends])
        normals = np.tile(sense * (around - slope * axis) / math.hypot(1, slope), (2, 1))
        area = min(first.area, second.area)
        return Contact(
            ContactKind.CONE, (self.a.name, self.b.name), (i, j), points, normals, np.full(8, gap), area
        )

    def _measured(self, pairs: list[tuple[int, int]], recognised: list[Contact]) -> list[Contact]:
        near = []
        for i, j in pairs:
            reach = self._reach_of(self.a.surfaces[i], self.b.surfaces[j])
            if not self._kept_apart(i, j, reach, recognised):
                pair = self.meeting.faces((i, j), reach)
                coarse = pair.coarse()
                if coarse is None or coarse.least <= reach:
                    near.append((coarse.gap if coarse else 0.0, i, j, reach, pair))
        found: dict[bytes, Contact] = {}
        for rank, (_, i, j, reach, pair) in enumerate(sorted(near, key=lambda entry: entry[:3])):
            for points, normal, gap in self._nearest(pair, exactly=rank < _MOST_EXACT):
                key = (points.round(4) + 0.0).tobytes()
                explained = any(self._explains(one, (i, j), points, normal, gap) for one in recognised)
                if gap <= reach and key not in found and not explained:
                    found[key] = self._point_contact((i, j), points, normal, gap)
        facing = [contact for contact in found.values() if not self._slides_past(contact)]
        return _by_faces(all_around(facing, (self.a, self.b)))

    def _slides_past(self, contact: Contact) -> bool:
        """Whether no face at one end looks towards the other: the rims of two bores may well come flush."""
        ends = zip((self.a, self.b), contact.spots[0], (contact.normals[0], -contact.normals[0]), strict=True)
        return not contact.touches and any(
            (spot.normals @ way).max() < _EDGE_ON for body, spot, way in ends if not body.body.facets
        )

    def _kept_apart(self, i: int, j: int, reach: float, recognised: list[Contact]) -> bool:
        """Whether one is a plane that the other stays behind, or beyond its reach or its flat contact."""
        for body, face, other, other_face in ((self.a, i, self.b, j), (self.b, j, self.a, i)):
            plane = body.surfaces[face]
            if plane.form is not Form.PLANE:
                continue
            heights = (other.marks(other_face) - plane.point) @ plane.direction
            sag = other.body.geometry.patch(other_face).sag
            if heights.min() - sag > reach or heights.max() + sag < -SEATED:
                return True
            for flat in recognised if other.body.geometry.faces[other_face].ruled else ():
                beside = other_face in other.neighbours[flat.face_of(other.name)]
                if flat.face_of(body.name) == face and beside and abs(heights.min() - flat.gaps[0]) < SEATED:
                    return True
        return False

    def _nearest(self, pair: FacePair, exactly: bool) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
        """Each nearest two points, the direction from the first to the second, and the gap."""
        coarse, matrix = pair.coarse(), self.a.body.matrix
        if coarse and coarse.least > SEATED and not exactly:
            points = transformed(coarse.points, matrix)
            yield points, (points[1] - points[0]) / coarse.gap, coarse.least
            return
        gap, places, supports = pair.a.shape.distToShape(placed(pair.b.shape, pair.matrix))
        for place, support in zip(places[:_MOST_CORNERS], supports, strict=False):
            points = points_of(place)
            normal = (
                (points[1] - points[0]) / gap if gap > SEATED else _touching_normal(pair, points, support)
            )
            if normal is not None:
                yield transformed(points, matrix), matrix[:3, :3] @ normal, gap

    def _explains(
        self, contact: Contact, faces: tuple[int, int], points: np.ndarray, normal: np.ndarray, gap: float
    ) -> bool:
        """Whether this place is only the rim of a recognised contact, which closes first."""
        for body, face in zip((self.a, self.b), faces, strict=True):
            if face not in body.neighbours[contact.face_of(body.name)]:
                return False
        if gap <= SEATED:
            return bool(contact.gaps.min() <= SEATED or contact.is_round)
        if contact.is_round:
            return bool(gap >= contact.least_gap - SEATED and abs(normal @ contact.normals[0]) < 0.87)
        return bool(gap >= contact.least_gap - SEATED and (contact.normals @ normal).max() > 0.5)

    def _point_contact(
        self, faces: tuple[int, int], points: np.ndarray, normal: np.ndarray, gap: float
    ) -> Contact:
        """It is named after the faces that look most squarely at each other there."""
        spots, named = [], []
        for body, face, point, way in zip((self.a, self.b), faces, points, (normal, -normal), strict=True):
            spot = body.spot(point)
            if not spot.faces:  # a point of a mesh lies a little off its face
                spot = Spot(body.name, point, (face,), way[None])
            spots.append(spot)
            named.append(body.surfaces[spot.faces[int(np.argmax(spot.normals @ way))]].feature)
        parts, ends = (self.a.name, self.b.name), ((spots[0], spots[1]),)
        return Contact(
            ContactKind.POINT,
            parts,
            (named[0], named[1]),
            points[:1],
            normal[None],
            np.array([gap]),
            spots=ends,
        )


def _touching_normal(pair: FacePair, points: np.ndarray, support: tuple[Any, ...]) -> np.ndarray | None:
    """None where two edges only meet, as those of flush faces do, or where the faces cross."""
    normals = pair.normals(points)
    if normals is None:
        return None
    if normals[0] @ normals[1] < _OPPOSED:
        return None if pair.a.kind == pair.b.kind == "Plane" else normals[0]
    if support[0] == "Face" and support[3] != "Face" and normals[0] @ normals[1] < -0.01:
        return normals[0]
    if support[3] == "Face" and support[0] != "Face" and normals[0] @ normals[1] < -0.01:
        return -normals[1]
    return None


def _by_faces(single: list[Contact]) -> list[Contact]:
    """Points between the same two faces make one contact, such as the two ends of a line."""
    groups: dict[tuple[tuple[int, int], bool], list[Contact]] = {}
    for contact in single:
        groups.setdefault((contact.faces, contact.touches), []).append(contact)
    return [
        Contact(
            ContactKind.POINT,
            group[0].parts,
            group[0].faces,
            np.vstack([one.points for one in group]),
            np.vstack([one.normals for one in group]),
            np.concatenate([one.gaps for one in group]),
            spots=tuple(one.spots[0] for one in group),
        )
        for group in groups.values()
    ]


def _along(edge: Any) -> np.ndarray:
    return points_of(edge.discretize(_MOST_GAP_CORNERS + 1)) if edge.Length > 1e-7 else np.zeros((0, 3))


def _corners(outline: np.ndarray, sides: np.ndarray, most: int) -> np.ndarray:
    """The corners of a flat outline's convex hull; those that add least to its area are dropped."""
    flat = outline @ sides.T
    try:
        kept = ConvexHull(flat).vertices.tolist()
    except QhullError:  # a sliver
        return outline[[flat.sum(axis=1).argmin(), flat.sum(axis=1).argmax()]]
    while len(kept) > 3:
        back, on = (np.roll(flat[kept], turn, axis=0) - flat[kept] for turn in (1, -1))
        areas = np.abs(back[:, 0] * on[:, 1] - back[:, 1] * on[:, 0])
        if len(kept) <= most and areas.min() > 1e-6 * areas.max():
            break
        del kept[int(areas.round(9).argmin())]
    return outline[kept]


def _shared_length(first: Surface, second: Surface) -> np.ndarray | None:
    """Its two ends, along the first one's axis from its middle."""
    middle = (second.point - first.point) @ first.direction
    low = max(-first.length / 2, middle - second.length / 2)
    high = min(first.length / 2, middle + second.length / 2)
    return np.array([low, high]) if high - low >= _LEAST_ENGAGED else None


def _round(
    kind: ContactKind, parts: tuple[str, str], outer: Surface, inner: Surface, at: np.ndarray
) -> Contact:
    """With rings at these distances along the outer axis."""
    axis = outer.direction
    points = outer.point + np.outer(at, axis)
    if inner.form is Form.SPHERE:
        offsets = inner.point - points
    else:
        way = inner.direction / (inner.direction @ axis)
        offsets = inner.point + np.outer((points - inner.point) @ axis, way) - points
    gaps, normals = np.full(len(at), outer.radius - inner.radius), np.tile(axis, (len(at), 1))
    area = 2 * math.pi * inner.radius * float(np.ptp(at))
    return Contact(kind, parts, (outer.feature, inner.feature), points, normals, gaps, area, offsets)


def _pin_in_hole(parts: tuple[str, str], hole: Surface, pin: Surface) -> Contact | None:
    if pin.form is Form.SPHERE:
        at = np.array([(pin.point - hole.point) @ hole.direction])
        ends = at if abs(at[0]) <= hole.length / 2 else None
    elif np.linalg.norm(np.cross(hole.direction, pin.direction)) <= _MOST_SKEW:
        ends = _shared_length(hole, pin)
    else:
        return None
    if ends is None or pin.radius > 1.5 * hole.radius:  # so much larger, it is the outside of a tube
        return None
    contact = _round(ContactKind.PIN, parts, hole, pin, ends)
    return contact if np.linalg.norm(contact.offsets, axis=1).max() < hole.radius else None


def _ball_in_socket(parts: tuple[str, str], socket: Surface, ball: Surface) -> Contact | None:
    near = np.linalg.norm(ball.point - socket.point) + abs(socket.radius - ball.radius) < socket.radius / 4
    return _round(ContactKind.BALL, parts, socket, ball, np.zeros(1)) if near else None


def _holes_in_line(parts: tuple[str, str], first: Surface, second: Surface) -> Contact | None:
    apart = second.point - first.point
    beside = np.linalg.norm(across(apart, first.direction))
    if not parallel(first.direction, second.direction) or beside > min(first.radius, second.radius) / 2:
        return None
    end = math.copysign(first.length / 2, apart @ first.direction)
    return _round(ContactKind.HOLES, parts, first, second, np.array([end]))
