"""In a worker: where two parts touch or could come to, from their exact faces.

Flats, pins in holes, balls and cones are recognised. Any other two faces are measured.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from freecad_tol.cad.read.point_contacts import PointFinder
from freecad_tol.cad.read.shared_areas import FUZZ, SharedArea, shared_areas
from freecad_tol.cad.read.surfaces import SurfacedBody
from freecad_tol.collision.exact.arrays import placed, points_of
from freecad_tol.collision.exact.meeting import Faces, Meeting
from freecad_tol.geometry.arcs import dots
from freecad_tol.geometry.contacts import (
    ALIGNED,
    MOST_PLAY,
    SEATED,
    Contact,
    ContactKind,
    Form,
    Surface,
    across,
    parallel,
    square,
)
from freecad_tol.geometry.corners import corners_of
from freecad_tol.geometry.motions import transformed
from freecad_tol.geometry.vectors import square_to

_LEAST_ENGAGED = 0.01  # mm of a pin in its hole, and the side of the least area that two flats share
_MOST_SKEW = 0.02  # radians between a pin and its hole
_MOST_CORNERS = 8  # of the area in which two flats touch
_MOST_GAP_CORNERS = 24  # where they are apart: a tilt closes a round rim within 1 % of such a polygon


class ContactFinder:
    """`reach` is how far apart faces may be and still count, and `depth` how far they may overlap.

    `by_kernel` does without closed forms over arrays, as the facets of a mesh part have to.
    """

    def __init__(
        self, a: SurfacedBody, b: SurfacedBody, reach: float, depth: float = 0.0, by_kernel: bool = False
    ):
        self.a, self.b, self.reach, self.depth = a, b, reach + SEATED, depth + SEATED
        self.meeting = Meeting(a.body, b.body)
        self._by_kernel = by_kernel or bool(a.body.facets or b.body.facets)
        self._fit_reach = max(self.reach, MOST_PLAY)  # a fit is a support however little the parts can move

    def contacts(
        self, only: tuple[int | None, int | None] = (None, None), measured: bool = True
    ) -> list[Contact]:
        """`only` keeps to one face, or one hole or pin, of either part; `measured` adds the other faces."""
        near, a, b = self.meeting.near_faces(self._fit_reach + self.depth), self.a.surfaces, self.b.surfaces
        if only != (None, None):
            near = [
                (apart, i, j)
                for apart, i, j in near
                if only[0] in (None, a[i].feature) and only[1] in (None, b[j].feature)
            ]
        flats = self._flats([(i, j) for _, i, j in near if a[i].form is b[j].form is Form.PLANE])
        found: dict[tuple[int, int], Contact | None] = {}
        reaches = {}
        for apart, i, j in near:
            first, second = a[i], b[j]
            key = (first.feature, second.feature)
            if key not in found:
                found[key] = flats.get(key) or self._recognised(i, j)
            known = found[key]
            unknown = known is None or known.kind is ContactKind.HOLES
            if measured and unknown and apart <= (reach := self._reach_of(first, second)):
                reaches[i, j] = reach
        recognised = [contact for contact in found.values() if contact]
        explaining = [contact for contact in recognised if contact.kind is not ContactKind.HOLES]
        points = PointFinder(self.a, self.b, self.meeting, explaining, self._by_kernel)
        return recognised + points.contacts(reaches)

    def _reach_of(self, first: Surface, second: Surface) -> float:
        for pin, wall in ((first, second), (second, first)):
            if pin.whole and not pin.hollow and wall.form is Form.PLANE:
                return self._fit_reach if square(pin.direction, wall.direction) else self.reach
        return self.reach

    def _recognised(self, i: int, j: int) -> Contact | None:
        first, second = self.a.surfaces[i], self.b.surfaces[j]
        parts = (self.a.name, self.b.name)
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

    def _flats(self, pairs: list[Faces]) -> dict[Faces, Contact]:
        """Of these flats, those that look at each other over some area."""
        if not pairs:
            return {}
        first, second = (
            body.placings[own] for body, own in zip((self.a, self.b), np.array(pairs).T, strict=True)
        )
        gaps = dots(second[:, 0] - first[:, 0], first[:, 1])
        opposed = 1 + dots(first[:, 1], second[:, 1]) < ALIGNED**2 / 2
        facing = (opposed & (gaps >= -self.depth) & (gaps <= self._fit_reach)).nonzero()[0].tolist()
        areas: list[SharedArea | None] = [None] * len(facing)
        if facing and not self._by_kernel:
            areas = shared_areas(self.a.arrays, self.b.arrays, np.array(pairs)[facing], _MOST_GAP_CORNERS)
        found = {}
        for number, shared in zip(facing, areas, strict=True):
            faces, gap = pairs[number], float(gaps[number])
            shared = shared or self._common(faces, gap)
            if shared and shared.area >= _LEAST_ENGAGED**2:
                found[faces] = self._flat(faces, gap, shared)
        return found

    def _common(self, faces: Faces, gap: float) -> SharedArea | None:
        """By the kernel's boolean."""
        i, j = faces
        normal = self.a.surfaces[i].direction
        sides = square_to(normal)
        spans = [body.marks(face) @ sides.T for body, face in ((self.a, i), (self.b, j))]
        shared = np.minimum(*(span.max(axis=0) for span in spans))
        shared -= np.maximum(*(span.min(axis=0) for span in spans))
        if shared.min() < -self._sag(i, j):
            return None
        pair = self.meeting.faces((i, j), abs(gap) + SEATED)
        onto = pair.matrix.copy()
        onto[:3, 3] -= gap * (normal @ self.a.body.matrix[:3, :3])
        common = pair.a.shape.common(placed(pair.b.shape, onto), FUZZ)
        if common.Area < _LEAST_ENGAGED**2:
            return None
        outline = np.vstack([_along(edge) for face in common.Faces for edge in face.OuterWire.Edges])
        return SharedArea(common.Area, transformed(outline, self.a.body.matrix))

    def _flat(self, faces: Faces, gap: float, shared: SharedArea) -> Contact:
        normal, second = self.a.surfaces[faces[0]].direction, self.b.surfaces[faces[1]]
        points = corners_of(
            shared.outline, normal, _MOST_CORNERS if abs(gap) <= SEATED else _MOST_GAP_CORNERS
        )
        gaps = (second.point - points) @ second.direction / (normal @ second.direction)
        normals = normal[None].repeat(len(points), axis=0)
        return Contact(
            ContactKind.FLAT, (self.a.name, self.b.name), faces, points, normals, gaps, shared.area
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


def _along(edge: Any) -> np.ndarray:
    return points_of(edge.discretize(_MOST_GAP_CORNERS + 1)) if edge.Length > 1e-7 else np.zeros((0, 3))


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
