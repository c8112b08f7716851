"""The gap between two faces, measured no more finely than the question needs."""

import math
from dataclasses import dataclass

import numpy as np

from freecad_tol.collision.exact.arrays import placed, points_of
from freecad_tol.collision.exact.face import COARSE, FINE, Face, Foot
from freecad_tol.collision.exact.patch import Patch
from freecad_tol.collision.meshes import Mesh
from freecad_tol.collision.pair import TOUCH
from freecad_tol.geometry import boxes
from freecad_tol.geometry.motions import transformed

_CLOSE_ENOUGH = 0.15  # a coarse mesh will do if its slack is this share of the gap
_OFF_CENTRE = np.array([0.57, 0.46, 0.53])  # a point on a cylinder's axis has no nearest point on it
_ROUNDS = 2  # from one face to the other and back
_ATTAINED = 2e-9  # mm: a bound is rounded to half of this
_MOST_REMEMBERED = 200_000


@dataclass(frozen=True)
class FaceGap:
    least: float  # the true gap is no less than this
    gap: float  # the best estimate
    points: np.ndarray  # (2, 3), in the first face's coordinates
    exact: bool = False


_remembered: dict[tuple[object, ...], FaceGap] = {}
_harmless: set[tuple[object, ...]] = set()


class RelativePose:
    """Where one solid stands in the coordinates of another."""

    def __init__(self, first: np.ndarray, second: np.ndarray):
        self.matrix, self.inverse = _undone(first) @ second, _undone(second) @ first
        self.key = (self.matrix.round(11) + 0.0).tobytes()


def _undone(rigid: np.ndarray) -> np.ndarray:
    inverse = np.eye(4)
    inverse[:3, :3], inverse[:3, 3] = rigid[:3, :3].T, -rigid[:3, 3] @ rigid[:3, :3]
    return inverse


class FacePair:
    """Face `b`, at `pose` in the coordinates of face `a`. Gaps beyond `reach` are left rough."""

    def __init__(self, a: Face, b: Face, pose: RelativePose, reach: float, least: float = 0.0):
        """`least` is what is known already: the gap is no less."""
        self.a, self.b, self._reach, self._least = a, b, reach, least
        self.matrix, self.inverse = pose.matrix, pose.inverse
        self._key = (a.serial, b.serial, pose.key)
        if len(_remembered) > _MOST_REMEMBERED:
            _remembered.clear()
            _harmless.clear()

    @property
    def quick(self) -> bool:
        return self.a.quick and self.b.quick

    @property
    def only_touches(self) -> bool:
        """Whether these very faces have stood so before, in solids that shared no volume."""
        return self._key in _harmless

    def note_no_overlap(self) -> None:
        _harmless.add(self._key)

    def estimate(self) -> FaceGap:
        """From the coarsest means that gives a fair figure."""
        coarse = self.coarse()
        if coarse and (coarse.least >= self._reach or coarse.least >= (1 - _CLOSE_ENOUGH) * coarse.gap > 0):
            return coarse
        if coarse is None or self.quick or not (self.a.ruled or self.b.ruled):
            return self.exact()
        return self._meshed(*(FINE if face.ruled else COARSE for face in (self.a, self.b))) or self.exact()

    def bounded(self) -> FaceGap:
        """As `estimate`, where closed forms come first, and faces that may touch are left at that."""
        key = (*self._key, self._least, self._reach, None)  # its own, or it would depend on earlier questions
        if key not in _remembered:
            _remembered[key] = self._attained() or self._by_meshes()
        return _remembered[key]

    def _by_meshes(self) -> FaceGap:
        if coarse := self.coarse():
            if coarse.gap <= TOUCH and not self._least:
                return coarse
            if self._least >= max(coarse.least, (1 - _CLOSE_ENOUGH) * coarse.gap, TOUCH):
                return FaceGap(self._least, max(coarse.gap, self._least), coarse.points)
        return self.estimate()

    def coarse(self) -> FaceGap | None:
        return self._meshed(COARSE, COARSE)

    def _meshes(self, first: float, second: float) -> tuple[Mesh, Mesh] | None:
        a, b = self.a.mesh(first), self.b.mesh(second)
        return (a, b) if a and b else None

    def _meshed(self, first: float, second: float) -> FaceGap | None:
        key = (*self._key, first, second)
        if key not in _remembered:
            meshes = self._meshes(first, second)
            if meshes is None:
                return None
            gap, points = meshes[0].nearest(meshes[1], self.matrix)
            _remembered[key] = FaceGap(max(gap - meshes[0].slack - meshes[1].slack, 0.0), gap, points)
        return _remembered[key]

    def exact(self) -> FaceGap:
        """With a patch of a mesh, to within `FINE` meshes, and a gap that may be none is none."""
        if found := self.of_facets():
            gap = found.gap if found.least > TOUCH else 0.0
            return FaceGap(gap, gap, found.points, exact=True)
        if self._key not in _remembered:
            gap, places, supports = self.a.shape.distToShape(placed(self.b.shape, self.matrix))
            points = points_of(places[0])
            doubtful = gap > TOUCH and self._may_cross(gap, points, supports[0])
            _remembered[self._key] = FaceGap(0.0 if doubtful else gap, gap, points, exact=True)
        return _remembered[self._key]

    def attains_its_bound(self) -> bool:
        """Whether closed forms give two points that are only as far apart as the faces must be.

        Their gap is then `exact`, with no mesh and no kernel. So it is for most faces that are parallel.
        """
        return self._key not in _remembered and self._attained() is not None

    def _attained(self) -> FaceGap | None:
        if not (self.a.form and self.b.form):
            return None
        point = self.middle()
        for _ in range(_ROUNDS):
            on_a = self.a.form.nearest(point, math.inf)
            on_b = on_a and self.b.form.nearest(transformed(on_a[1], self.inverse), math.inf)
            if not (on_a and on_b):
                break
            point = transformed(on_b[1], self.matrix)
            gap, points = on_b[0], np.array([on_a[1], point])
            if gap <= self._least + _ATTAINED or (
                gap > TOUCH and gap <= self._least_along(points) + _ATTAINED
            ):
                return _remembered.setdefault(self._key, FaceGap(gap, gap, points, exact=True))
        return None

    def _least_along(self, points: np.ndarray) -> float:
        return self.a.envelope.least_gap_along(self.b.envelope, self.inverse, points)

    def middle(self) -> np.ndarray:
        """Of what their boxes share, or of the space between them."""
        other = boxes.moved(self.b.box, self.matrix)
        low, high = np.maximum(self.a.box[0], other[0]), np.minimum(self.a.box[1], other[1])
        return low + _OFF_CENTRE * (high - low)

    def of_facets(self) -> FaceGap | None:
        """The kernel takes a tenth of a second over a patch, which is no more exact than a fine mesh."""
        faceted = isinstance(self.a, Patch) or isinstance(self.b, Patch)
        return self._meshed(FINE, FINE) if faceted and self.a.ruled and self.b.ruled else None

    def _may_cross(self, gap: float, points: np.ndarray, support: tuple[object, ...]) -> bool:
        """The kernel finds where two surfaces are stationary, which for crossing ones is their
        deepest place.
        """
        if self._least > TOUCH:
            return False
        coarse = self.coarse()
        if coarse and coarse.least > 0:
            return False
        meshes = self._meshes(COARSE, COARSE)
        if coarse and meshes and gap > coarse.gap + meshes[0].slack + meshes[1].slack:
            return True
        if "Face" not in (support[0], support[3]):
            return False
        normals = self.normals(points)
        across = points[1] - points[0]
        return normals is None or bool(normals[0] @ across < -gap / 2 and normals[1] @ across > gap / 2)

    def crossing(self) -> np.ndarray:
        """(2, 3): a place where the two meet. FCL's nearest points of crossing meshes lie anywhere."""
        meshes = self._meshes(FINE, FINE) if self.of_facets() else None
        crossings = meshes[0].crossings(meshes[1], self.matrix) if meshes else np.empty((0, 3))
        return np.array([crossings[0]] * 2) if len(crossings) else self.exact().points

    def normals(self, points: np.ndarray) -> np.ndarray | None:
        """Each face's outward normal at its own point."""
        on_a, on_b = self.a.project(points[0]), self.project_on_b(points[1])
        return np.array([on_a.normal, on_b.normal]) if on_a and on_b else None

    def project_on_b(self, point: np.ndarray) -> Foot | None:
        foot = self.b.project(transformed(point, self.inverse))
        return foot and Foot(
            transformed(foot.point, self.matrix), self.matrix[:3, :3] @ foot.normal, foot.on_face
        )

    def likely_overlaps(self) -> list[np.ndarray]:
        """Places at which to look for one face behind the other."""
        places = [self.middle()]
        fine = self.a.ruled and self.b.ruled and not (self.a.form and self.b.form)
        meshes = (fine and self._meshes(FINE, FINE)) or self._meshes(COARSE, COARSE)
        crossings = meshes[0].crossings(meshes[1], self.matrix) if meshes else ()
        if len(crossings):
            middle = boxes.around(np.asarray(crossings)).mean(axis=0)
            places.insert(0, middle)
        return places
