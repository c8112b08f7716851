"""In a worker: the places where faces come nearest that are neither two flats nor a fit.

Closed forms over arrays measure nearly all of them. Meshes and the kernel measure those that these leave in
doubt, those that may bear on each other, and the facets of a mesh part.
"""

from __future__ import annotations

import collections
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from freecad_tol.cad.read.nearest_places import nearest_places
from freecad_tol.cad.read.ring_contacts import all_around
from freecad_tol.cad.read.surfaces import SurfacedBody
from freecad_tol.collision.exact.arrays import placed, points_of
from freecad_tol.collision.exact.face_gap import FacePair
from freecad_tol.collision.exact.meeting import Faces, Meeting
from freecad_tol.geometry.arcs import dots, norms
from freecad_tol.geometry.contacts import SEATED, Contact, ContactKind, Form, Spot
from freecad_tol.geometry.motions import transformed

_MOST_TIED = 8  # places at which the same two faces are equally near
_MOST_AROUND = 28  # the same in many directions, as on two circles
_MOST_EXACT = 60  # of the nearest face pairs of two parts, for the kernel; their meshes do for the rest
_OPPOSED, _LEANING = -0.999, -0.01  # cosines between the normals of faces that touch
_EDGE_ON = 1e-4  # the cosine between a face's normal and a direction that runs along it


class _Near(NamedTuple):
    points: np.ndarray  # (2, 3)
    normal: np.ndarray  # from the first to the second
    gap: float
    key: bytes


class PointFinder:
    """`recognised` has the two parts' other contacts. `by_kernel` does without the arrays."""

    def __init__(
        self,
        a: SurfacedBody,
        b: SurfacedBody,
        meeting: Meeting,
        recognised: Sequence[Contact],
        by_kernel: bool,
    ):
        self.a, self.b, self.meeting, self._recognised, self._by_kernel = a, b, meeting, recognised, by_kernel

    def contacts(self, reaches: dict[Faces, float]) -> list[Contact]:
        near: list[tuple[float, Faces, list[_Near] | FacePair]] = []
        if self._by_kernel:
            left = [faces for faces, reach in reaches.items() if not self._kept_apart(*faces, reach)]
        else:
            near, left = self._by_arrays(reaches) if reaches else ([], [])
        for faces in left:
            pair = self.meeting.faces(faces, reaches[faces])
            coarse = pair.coarse()
            if coarse is None or coarse.least <= reaches[faces]:
                near.append((coarse.gap if coarse else 0.0, faces, pair))
        found: dict[bytes, tuple[Faces, _Near]] = {}
        for rank, (_, faces, places) in enumerate(sorted(near, key=lambda entry: entry[:2])):
            if isinstance(places, FacePair):
                places = list(self._nearest(places, exactly=rank < _MOST_EXACT))
            if new := [one for one in places if one.gap <= reaches[faces] and one.key not in found]:
                beside = self._beside(faces)
                for place in new:
                    if not any(_explains(contact, place) for contact in beside):
                        found.setdefault(place.key, (faces, place))
        return _by_faces(all_around(list(self._facing(list(found.values()))), (self.a, self.b)))

    def _by_arrays(
        self, reaches: dict[Faces, float]
    ) -> tuple[list[tuple[float, Faces, list[_Near] | FacePair]], list[Faces]]:
        """Each gap within reach, with its faces and its places; and the faces that are left in doubt."""
        a, b = self.a.arrays, self.b.arrays
        faces, reach = np.array(list(reaches)), np.array(list(reaches.values()))
        kept = ~self._are_kept_apart(faces, reach)
        if not kept.any():
            return [], []
        faces, reach = faces[kept], reach[kept]
        found = nearest_places(a, b, faces, reach)
        named: list[Faces] = list(map(tuple, faces.tolist()))
        sure = ~found.in_doubt & (found.gaps <= reach)
        touch = found.gaps <= SEATED
        apart = (sure & ~touch)[found.owners]
        owners, points = found.owners[apart], found.points[apart]
        gaps = norms(points[:, 1] - points[:, 0])
        normals, rounded = (points[:, 1] - points[:, 0]) / gaps[:, None], points.round(4) + 0.0
        places = collections.defaultdict(list)
        for owner, both, normal, gap, key in zip(
            owners.tolist(), points, normals, gaps.tolist(), rounded, strict=True
        ):
            places[owner].append(_Near(both, normal, gap, key.tobytes()))
        near: list[tuple[float, Faces, list[_Near] | FacePair]] = [
            (round(own[0].gap, 7), named[owner], _spread_out(own)) for owner, own in places.items()
        ]
        if (meeting := (sure & touch)[found.owners]).any():
            owners = found.owners[meeting]
            bearing = set(owners[self._may_bear(faces[owners], found.points[meeting])].tolist())
            for owner in set(owners.tolist()):
                own = named[owner]
                near.append((0.0, own, self.meeting.faces(own, reaches[own]) if owner in bearing else []))
        return near, [named[number] for number in found.in_doubt.nonzero()[0].tolist()]

    def _may_bear(self, faces: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Whether faces that touch at these points might have a `_touching_normal`."""
        a, b = self.a.arrays, self.b.arrays
        first, second = faces.T
        normals = (
            a.surfaces[first].footing(points[:, 0]).normals,
            b.surfaces[second].footing(points[:, 1]).normals,
        )
        cosines = dots(*normals)
        are_flats = a.is_flat[first] & b.is_flat[second]
        lean = (cosines < _LEANING / 2) & ~(are_flats & (cosines < _OPPOSED))
        free = ~(a.is_turned[first] & b.is_turned[second])
        # An extruded wall is square to a flat that it stands on.
        for walls, flats in (
            (a.extrusions[first], b.surfaces[second].axes * b.is_flat[second, None]),
            (b.extrusions[second], a.surfaces[first].axes * a.is_flat[first, None]),
        ):
            free &= np.abs(dots(walls, flats)) < 1 - 1e-6
        return lean | free

    def _are_kept_apart(self, faces: np.ndarray, reach: np.ndarray) -> np.ndarray:
        """As `_kept_apart`. Two flats that could only touch count as apart, unless they may bear."""
        a, b = self.a.arrays, self.b.arrays
        apart = (reach <= SEATED) & a.is_flat[faces[:, 0]] & b.is_flat[faces[:, 1]]
        if apart.any():
            apart[apart] = ~self._may_bear(faces[apart], np.zeros((apart.sum(), 2, 3)))
        for side, (body, other) in enumerate(((self.a, self.b), (self.b, self.a))):
            if not len(own := (body.arrays.is_flat[faces[:, side]] & ~apart).nonzero()[0]):
                continue
            flats, others = faces[own, side], faces[own, 1 - side]
            planes = body.arrays.surfaces[flats]
            normals = -planes.senses[:, None] * planes.axes
            low, high = other.arrays.heights(others, normals) - dots(planes.origins, normals)
            found = (low > reach[own]) | (high + other.arrays.sags[others] < -SEATED)
            for flat in self._recognised:
                if flat.kind is ContactKind.FLAT:
                    level = (flats == flat.faces[side]) & (np.abs(low - flat.gaps[0]) < SEATED)
                    beside = other.neighbours[flat.faces[1 - side]]
                    for n in (level & other.arrays.is_ruled[others]).nonzero()[0].tolist():
                        found[n] |= others[n] in beside
            apart[own] = found
        return apart

    def _kept_apart(self, i: int, j: int, reach: float) -> bool:
        """Whether one is a plane that the other stays behind, or beyond its reach or its flat contact."""
        for body, face, other, other_face in ((self.a, i, self.b, j), (self.b, j, self.a, i)):
            plane = body.surfaces[face]
            if plane.form is not Form.PLANE:
                continue
            heights = (other.marks(other_face) - plane.point) @ plane.direction
            sag = other.body.geometry.patch(other_face).sag
            if heights.min() - sag > reach or heights.max() + sag < -SEATED:
                return True
            for flat in self._recognised if other.body.geometry.faces[other_face].ruled else ():
                beside = other_face in other.neighbours[flat.face_of(other.name)]
                if flat.face_of(body.name) == face and beside and abs(heights.min() - flat.gaps[0]) < SEATED:
                    return True
        return False

    def _nearest(self, pair: FacePair, exactly: bool) -> Iterator[_Near]:
        coarse, matrix = pair.coarse(), self.a.body.matrix
        if coarse and coarse.least > SEATED and not exactly:
            points = transformed(coarse.points, matrix)
            yield _place(points, (points[1] - points[0]) / coarse.gap, coarse.least)
            return
        gap, places, supports = pair.a.shape.distToShape(placed(pair.b.shape, pair.matrix))
        for place, support in zip(places[:_MOST_TIED], supports, strict=False):
            points = points_of(place)
            normal = (
                (points[1] - points[0]) / gap if gap > SEATED else _touching_normal(pair, points, support)
            )
            if normal is not None:
                yield _place(transformed(points, matrix), matrix[:3, :3] @ normal, gap)

    def _beside(self, faces: Faces) -> list[Contact]:
        """The recognised contacts whose faces are next to these, or are these."""
        a, b = self.a, self.b
        return [
            contact
            for contact in self._recognised
            if faces[0] in a.neighbours[contact.face_of(a.name)]
            and faces[1] in b.neighbours[contact.face_of(b.name)]
        ]

    def _facing(self, found: list[tuple[Faces, _Near]]) -> Iterator[Contact]:
        """A contact for each place, named after the faces that look most squarely at each other there.

        There is none where no face at one end looks towards the other: the rims of two bores may come flush.
        """
        if not found:
            return
        points, bodies = np.array([place.points for _, place in found]), (self.a, self.b)
        every = zip(self.a.spots(points[:, 0]), self.b.spots(points[:, 1]), strict=True)
        for (faces, place), both in zip(found, every, strict=True):
            spots, named = [], []
            for body, face, spot, way in zip(bodies, faces, both, (place.normal, -place.normal), strict=True):
                if not spot.faces:  # a point of a mesh lies a little off its face
                    spot = Spot(body.name, spot.point, (face,), way[None])
                cosines = (spot.normals @ way).round(7).tolist()
                if max(cosines) < _EDGE_ON and abs(place.gap) > SEATED and not body.body.facets:
                    break
                spots.append(spot)
                named.append(body.surfaces[spot.faces[cosines.index(max(cosines))]].feature)
            else:
                yield Contact(
                    ContactKind.POINT,
                    (self.a.name, self.b.name),
                    (named[0], named[1]),
                    place.points[:1],
                    place.normal[None],
                    np.array([place.gap]),
                    spots=((spots[0], spots[1]),),
                )


def _place(points: np.ndarray, normal: np.ndarray, gap: float) -> _Near:
    return _Near(points, normal, gap, (points.round(4) + 0.0).tobytes())


def _spread_out(places: list[_Near]) -> list[_Near]:
    """Of too many, each next one is the furthest from those that are taken."""
    if len(places) <= _MOST_TIED:
        return places
    is_round = np.ptp([place.normal for place in places], axis=0).max() > _EDGE_ON
    most = min(_MOST_AROUND if is_round else _MOST_TIED, len(places))
    points, taken = np.array([place.points[0] for place in places]), [0]
    apart = np.full(len(places), np.inf)
    while len(taken) < most:
        apart = np.minimum(apart, norms(points - points[taken[-1]]))
        taken.append(int(apart.round(7).argmax()))
    return [places[number] for number in taken]


def _explains(contact: Contact, place: _Near) -> bool:
    """Whether a place beside a recognised contact is only its rim, which closes first."""
    if place.gap <= SEATED:
        return bool(contact.gaps.min() <= SEATED or contact.is_round)
    if place.gap < contact.least_gap - SEATED:
        return False
    if contact.is_round:
        return bool(abs(place.normal @ contact.normals[0]) < 0.87)
    return bool((contact.normals @ place.normal).max() > 0.5)


def _touching_normal(pair: FacePair, points: np.ndarray, support: tuple[Any, ...]) -> np.ndarray | None:
    """None where two edges only meet, as those of flush faces do, or where the faces cross."""
    normals = pair.normals(points)
    if normals is None:
        return None
    if normals[0] @ normals[1] < _OPPOSED:
        return None if pair.a.kind == pair.b.kind == "Plane" else normals[0]
    if support[0] == "Face" and support[3] != "Face" and normals[0] @ normals[1] < _LEANING:
        return normals[0]
    if support[3] == "Face" and support[0] != "Face" and normals[0] @ normals[1] < _LEANING:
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
