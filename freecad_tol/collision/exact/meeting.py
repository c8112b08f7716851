"""Two bodies as they stand to each other: their near faces, and whether they share any volume."""

import functools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from freecad_tol.collision.exact import sides
from freecad_tol.collision.exact.arrays import placed, point_of, vector_of
from freecad_tol.collision.exact.body import MeshGeometry, PlacedSolid
from freecad_tol.collision.exact.depth_search import DepthSearch
from freecad_tol.collision.exact.face_bounds import FaceBounds
from freecad_tol.collision.exact.face_gap import FacePair, RelativePose
from freecad_tol.collision.exact.piercing import piercing
from freecad_tol.collision.meshes import fcl_module
from freecad_tol.collision.pair import TOUCH
from freecad_tol.collision.separation import plane_between
from freecad_tol.geometry import boxes
from freecad_tol.geometry.facets import ROUNDING
from freecad_tol.geometry.motions import transformed
from freecad_tol.geometry.vectors import Vector

Faces = tuple[int, int]
Witness = tuple[Faces | None, np.ndarray]  # the faces, and a point of each (2, 3)

NO_VOLUME = 1e-9  # mm³
_SURE_DEPTH = 2e-5  # mm: a point this deep is inside, whatever the kernel's rounding
_STEP_IN = 1e-3
_MOST_SECOND_LOOKS = 6
_MESH_SKIN = 1e-3  # mm of a mesh that may lie in another part; more than a fine mesh of that part is off by
_MOST_BOOLEAN_FACETS = 1000


class Meeting:
    """Everything is in the coordinates of `a`'s geometry, so parts that move together are measured once."""

    def __init__(self, a: PlacedSolid, b: PlacedSolid):
        self.a, self.b = a, b
        self.pose = RelativePose(a.matrix, b.matrix)
        self.matrix, self.inverse = self.pose.matrix, self.pose.inverse
        self.bounds = FaceBounds(a.geometry, b.geometry, self.pose)
        self._boxes_of_a, self.boxes_of_b = self.bounds.boxes_of_a, self.bounds.boxes_of_b

    def near_faces(self, reach: float) -> list[tuple[float, int, int]]:
        return boxes.near_pairs(self.a.geometry.face_boxes, self.boxes_of_b, reach)

    def faces(self, faces: Faces, reach: float, least: float = 0.0) -> FacePair:
        """Gaps beyond `reach` may read too small."""
        a = self.a.geometry.faces[faces[0]].near(self.boxes_of_b[faces[1]], reach)
        b = self.b.geometry.faces[faces[1]].near(self._boxes_of_a[faces[0]], reach)
        return FacePair(a, b, self.pose, reach, least)

    def in_space(self, points: np.ndarray) -> tuple[Vector, Vector]:
        first, second = transformed(points, self.a.matrix)
        return point_of(first), point_of(second)

    @functools.cached_property
    def solids(self) -> tuple[Any, Any]:
        return self.a.geometry.shape, placed(self.b.geometry.shape, self.matrix)

    @functools.cached_property
    def common(self) -> Any:
        return self.solids[0].common(self.solids[1])

    @property
    def affords_boolean(self) -> bool:
        return self.a.facets + self.b.facets <= _MOST_BOOLEAN_FACETS

    def interference(self, near: dict[Faces, FacePair]) -> Witness | None:
        """Where the solids share volume, if they do. `near` has at least the faces whose boxes touch."""
        if self.a.facets or self.b.facets:
            return self._below_the_skin()
        close = {faces: pair for faces, pair in near.items() if pair.bounded().least <= TOUCH}
        crossing = {
            faces: pair
            for faces, pair in close.items()
            if not (pair.only_touches or self._plane_between(faces)) and self.bounds.may_cross(faces)
        }
        if not crossing and fcl_module() and self._neither_is_buried():
            return None
        return self._shared_volume(near, close.values(), crossing)

    def interference_to_measure(self) -> Witness | None:
        """The same where no gap is known yet, and where an overlap's depth will be wanted in any case."""
        if self.a.facets or self.b.facets:
            return self._below_the_skin()
        if self.bounds.end_to_end():
            return None
        numbers = [(i, j) for _, i, j in self.bounds.near(TOUCH)]
        has_suspects = any(map(self.bounds.may_cross, numbers))
        if not has_suspects and self._neither_is_buried():
            return None
        a, b = self.a.geometry.faces, self.b.geometry.faces

        def is_close(faces: Faces) -> bool:
            if self.bounds.least_gap(*faces) > TOUCH or self.bounds.least_gap_by_shadow(*faces) > TOUCH:
                return False
            pair = self.faces(faces, TOUCH)
            return pair.attains_its_bound() or pair.estimate().least <= TOUCH

        crossing = {}
        for faces in sorted(numbers, key=lambda faces: not (a[faces[0]].quick and b[faces[1]].quick)):
            if self.bounds.may_cross(faces) and is_close(faces):
                pair = self.faces(faces, TOUCH)
                if pair.exact().least <= TOUCH and self._is_proven:
                    return faces, pair.exact().points
                crossing[faces] = pair
        # The kernel's distances alone are not trusted: closed forms or meshes must bear them out.
        if has_suspects and not crossing and fcl_module() and self._neither_is_buried():
            return None
        near = {faces: self.faces(faces, TOUCH) for faces in numbers}
        close = (pair for faces, pair in near.items() if is_close(faces))
        return self._shared_volume(near, close, dict(sorted(crossing.items())))

    @functools.cached_property
    def search(self) -> DepthSearch:
        return DepthSearch(self.a.geometry, self.b.geometry, self.pose, self.inside)

    @property
    def _is_proven(self) -> bool:
        return self.search.saves_the_boolean or self._has_common

    @functools.cached_property
    def _has_common(self) -> bool:
        return bool(self.common.Solids and abs(self.common.Volume) > NO_VOLUME)

    def _shared_volume(
        self, near: dict[Faces, FacePair], close: Iterable[FacePair], crossing: dict[Faces, FacePair]
    ) -> Witness | None:
        # A pin too large for its hole crosses only the plate's flat faces, but lies behind the hole's.
        fits = {f: p for f, p in near.items() if crossing and p.a.kind == p.b.kind == "Cylinder"}
        for faces, pair in sorted((crossing | fits).items(), key=lambda item: item[1].bounded().gap):
            if (points := self._one_behind_the_other(pair)) is not None:
                return faces, points
        for faces, pair in crossing.items():
            if (point := piercing(pair)) is not None:
                return faces, np.array([point, point])
        buried = self._shells_within_boxes
        if any(_touching(crossing)) or (buried and any(p.exact().least <= TOUCH for p in close)):
            return self._by_boolean(crossing)
        if fcl_module() is None and not boxes.distances(self.a.box, self.b.box):
            return self._by_boolean(crossing)  # no mesh gave a second opinion on the distances
        inside = [point for point, host in buried if self.inside(host, point)]
        return (None, np.array([inside[0]] * 2)) if inside else None

    def _neither_is_buried(self) -> bool:
        """Where no faces cross, one point within a solid says where all of it is. False if in doubt."""
        for host in {host for _, host in self._shells_within_boxes}:
            point = (self.b, self.a)[host].geometry.inner_point
            if point is None or self.inside(host, point if host else transformed(point, self.matrix)):
                return False
        return True

    def _below_the_skin(self) -> Witness | None:
        """Touching meshes cross each other. With one made a little smaller, only those that overlap do."""
        bodies, side = [self.a, self.b], 0 if self.a.facets else 1
        mesh = bodies[side].geometry
        assert isinstance(mesh, MeshGeometry)
        rounding = ROUNDING * max(float(np.abs(one.geometry.points).max()) for one in bodies if one.facets)
        depth = round(_MESH_SKIN + rounding, 4)  # so that one inset serves for most neighbours
        bodies[side] = PlacedSolid(mesh.inset(depth), bodies[side].matrix)
        inner = Meeting(*bodies)
        for _, i, j in inner.near_faces(TOUCH):
            pair = inner.faces((i, j), TOUCH)
            coarse = pair.coarse()
            if coarse is None or coarse.least <= TOUCH:
                fine = pair.of_facets()
                if fine.gap <= TOUCH if fine else pair.exact().least <= TOUCH:
                    return (i, j), pair.crossing()
        inside = [point for point, host in inner._shells_within_boxes if inner.inside(host, point)]
        return (None, np.array([inside[0]] * 2)) if inside else None

    def _plane_between(self, faces: Faces) -> bool:
        a, b = self.a.patch(faces[0]), self.b.patch(faces[1])
        return plane_between(a, self.a.points[None, a.indices], b, self.b.points[None, b.indices])

    def inside(self, host: int, point: np.ndarray) -> bool:
        body = (self.a, self.b)[host]
        own = transformed(point, self.inverse) if host else point
        if isinstance(body.geometry, MeshGeometry):
            return body.geometry.facets.holds(own)
        if (known := sides.is_inside(body.geometry, own)) is not None:
            return known
        return bool(body.geometry.shape.isInside(vector_of(own), _SURE_DEPTH / 2, False))

    def _one_behind_the_other(self, pair: FacePair) -> np.ndarray | None:
        """A point of one face that is inside the other solid proves interference without a boolean."""
        for place in pair.likely_overlaps():
            on_a = pair.a.project(place)
            on_b = on_a and pair.project_on_b(on_a.point)
            if not (on_a and on_b and on_a.normal @ on_b.normal < -0.5):
                continue
            across = on_b.point - on_a.point
            behind = on_a.normal @ across < -_SURE_DEPTH and on_b.normal @ across > _SURE_DEPTH
            if behind and on_a.on_face() and on_b.on_face():
                simpler = int(len(self.b.geometry.faces) < len(self.a.geometry.faces))
                if self.inside(simpler, on_a.point if simpler else on_b.point):
                    return np.array([on_a.point, on_b.point])
        return None

    @functools.cached_property
    def _shells_within_boxes(self) -> list[tuple[np.ndarray, int]]:
        """A point on each shell that could lie wholly inside the other solid, and which solid that is."""
        found = []
        for host, (guest, to_a, to_host) in enumerate(
            [(self.b, self.matrix, self.matrix), (self.a, np.eye(4), self.inverse)]
        ):
            around = (self.a, self.b)[host].geometry
            found += [(transformed(at, to_a), host) for at in guest.geometry.shells_within(around, to_host)]
        return found

    def _by_boolean(self, crossing: dict[Faces, FacePair]) -> Witness | None:
        """A boolean that fails gives nothing, which reads as clear. So two more opinions are taken."""
        if self._has_common:
            if faces := next(_touching(crossing), None):
                return faces, crossing[faces].exact().points
            return None, np.array([tuple(self.common.Vertexes[0].Point)] * 2)
        if deepest := self.search.deepest:
            return deepest[1:]
        if found := self._behind_a_crossing(crossing):
            return found
        for pair in crossing.values():
            pair.note_no_overlap()
        return None

    def _behind_a_crossing(self, crossing: dict[Faces, FacePair]) -> Witness | None:
        """Look for a point of both solids just behind each of the first few."""
        looks = 0
        for faces in _touching(crossing):
            points = crossing[faces].exact().points
            normals = crossing[faces].normals(points)
            if normals is None or normals[0] @ normals[1] < -0.999:
                continue
            inward = normals.sum(axis=0)
            place = points.mean(axis=0) - _STEP_IN * inward / max(float(np.linalg.norm(inward)), 1e-9)
            if self.inside(0, place) and self.inside(1, place):
                return faces, points
            if (looks := looks + 1) == _MOST_SECOND_LOOKS:
                break
        return None


def _touching(crossing: dict[Faces, FacePair]) -> Iterator[Faces]:
    """One at a time, as each is a question for the kernel."""
    return (faces for faces, pair in crossing.items() if pair.exact().least <= TOUCH)
