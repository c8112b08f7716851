"""A solid where it stands. A rebuilt solid that is the same, or has only moved, keeps its meshes."""

from __future__ import annotations

import dataclasses
import functools
import weakref
from collections.abc import Sequence
from typing import Any

import FreeCAD
import numpy as np

from freecad_tol.caching import Cache, digest
from freecad_tol.collision.exact.arrays import array_of, matrix_of, placed, points_of, vector_of
from freecad_tol.collision.exact.face import Face
from freecad_tol.collision.exact.facet_shapes import solid_of
from freecad_tol.collision.exact.patch import Patch
from freecad_tol.collision.exact.sample_points import Elements, SampleLayout, normal_at
from freecad_tol.collision.pair import TOUCH
from freecad_tol.geometry import boxes
from freecad_tol.geometry.facets import Facets, joined
from freecad_tol.geometry.motions import rigid_fit, transformed
from freecad_tol.geometry.surface_samples import FaceSamples, SurfaceSamples, signature

SAME = 5e-8  # mm: sample points this close have not moved
_SOLVER_NOISE = 1e-11  # in a placement's matrix
_PATCH = 128  # facets
_MOST_RECENT = 6
_MANY_FACES = 20  # which are sooner read from the cache than from the kernel
_BEHIND, _MOST_TRIED = 0.01, 6  # mm, and faces
_PLANAR = 1e-12  # between the normals of one flat


class SolidGeometry:
    """A solid in its own coordinates. `like` is the same part before the rebuild."""

    content = ""  # a key for all that it is; none where its faces are numbered after an earlier solid's
    cache = Cache()  # for what is found out about that content

    def __init__(self, shape: Any, like: SolidGeometry | None = None):
        self.shape = shape
        self._matched = like.layout.match(shape.Faces, shape.Edges) if like else None
        self._like = like if self._matched else None
        self._patches: dict[int, FaceSamples] = {}
        self._scaled: dict[float, SolidGeometry] = {}

    @functools.cached_property
    def layout(self) -> SampleLayout:
        return self._like.layout if self._like else SampleLayout(self.shape.Faces, self.shape.Edges)

    @property
    def elements(self) -> Elements:
        return self._matched or self.layout.own

    @functools.cached_property
    def points(self) -> np.ndarray:
        return self.layout.locate(self.elements.faces, self.elements.edges)

    @functools.cached_property
    def faces(self) -> list[Face]:
        """Numbered as before the rebuild."""
        if not self._like:  # most faces of a large solid are near nothing, and never need sample points
            return self._own_faces()
        kept = np.abs(self.points - self._like.points).max(axis=1) < SAME
        faces = []
        for index, shape in enumerate(self.elements.faces):
            samples, counts = self.layout.samples_of(index, self.elements.bounds[index])
            if kept[samples].all():
                faces.append(self._like.faces[index])
            else:
                faces.append(Face(shape, self.layout.kinds[index], (self.points[samples], counts)))
        return faces

    def _own_faces(self) -> list[Face]:
        shapes = self.shape.Faces
        if self._kept_faces:
            known = zip(shapes, *self._kept_faces, strict=True)
            return [Face(shape, kind, cache=self.cache, box=box) for shape, kind, box in known]
        faces = [Face.of(shape, self.cache) for shape in shapes]
        if self.content and len(faces) >= _MANY_FACES:
            kinds, their_boxes = [face.kind for face in faces], np.array([face.box for face in faces])
            self.cache.put(("faces", self.content), (kinds, their_boxes))
        return faces

    @functools.cached_property
    def _kept_faces(self) -> tuple[list[str], np.ndarray] | None:
        """Their kinds and their boxes, if another worker or an earlier run has read them."""
        return self.cache.get(("faces", self.content)) if self.content and not self._like else None

    @functools.cached_property
    def face_boxes(self) -> np.ndarray:
        if "faces" not in vars(self) and self._kept_faces:
            return self._kept_faces[1]
        return np.array([face.box for face in self.faces])

    @functools.cached_property
    def box(self) -> np.ndarray:
        return boxes.around(self.face_boxes)

    @functools.cached_property
    def valid(self) -> bool:
        return bool(self.shape.isValid() and self.shape.Volume > 0)

    @functools.cached_property
    def shells(self) -> list[np.ndarray]:
        """Some points (k, 3) on each shell."""
        return [self.points] if self._has_one_shell else self._vertices

    @functools.cached_property
    def _has_one_shell(self) -> bool:
        return len(self.shape.Shells) == 1

    @functools.cached_property
    def _vertices(self) -> list[np.ndarray]:
        return [points_of(vertex.Point for vertex in shell.Vertexes) for shell in self.shape.Shells]

    def shells_within(self, other: SolidGeometry, matrix: np.ndarray) -> list[np.ndarray]:
        """A point on each shell that `matrix` may put wholly in the other's box."""
        room = other.box
        if self._has_one_shell and boxes.distances(boxes.moved(self.face_boxes, matrix), room).max() > TOUCH:
            return []

        def fits(points: np.ndarray) -> bool:
            return boxes.holds(room, boxes.around(transformed(points, matrix)), TOUCH)

        # The sample points of a large solid are dear, and tell little more than its vertices.
        shells = self.shells if "points" in vars(self) else self._vertices
        return [points[0] for points in shells if fits(points)]

    @functools.cached_property
    def inner_point(self) -> np.ndarray | None:
        """One just behind a face. None if the solid has a cavity, or no such point was found."""
        for face in self.faces[:_MOST_TRIED] if self._has_one_shell else ():
            u0, u1, v0, v1 = face.shape.ParameterRange
            u, v = 0.43 * u0 + 0.57 * u1, 0.54 * v0 + 0.46 * v1
            point = array_of(face.shape.valueAt(u, v)) - _BEHIND * normal_at(face.shape, u, v)
            if self.shape.isInside(vector_of(point), _BEHIND / 10, False):
                return point
        return None

    def patch(self, index: int) -> FaceSamples:
        """With the normals from before the rebuild, which a tolerance hardly turns."""
        if self._like:
            return self._like.patch(index)
        if index not in self._patches:
            self._patches[index] = self.layout.patch(index)
        return self._patches[index]

    def scaled(self, factor: float) -> SolidGeometry:
        if factor not in self._scaled:
            shape = self.shape.copy()
            shape.scale(factor)
            self._scaled[factor] = grown = SolidGeometry(
                shape, self._like.scaled(factor) if self._like else self
            )
            self._name_scaled(factor)
            if grown.layout is self.layout:
                grown.points = self.layout.turned_like(grown.points, factor * self.points)
        return self._scaled[factor]

    def _name_scaled(self, factor: float) -> None:
        if self.content:
            self._scaled[factor].content, self._scaled[factor].cache = (
                digest((self.content, factor)),
                self.cache,
            )


class _PatchLayout(SampleLayout):
    """The sample points of a mesh are its own, and each counts as an edge of its own."""

    def __init__(self, triangles: np.ndarray, patches: list[np.ndarray]):
        self.patches, self.kinds = patches, [Patch.kind] * len(patches)
        self.own = Elements([], [], [np.unique(triangles[patch]).tolist() for patch in patches])

    def samples_of(self, face: int, edges: list[int]) -> tuple[np.ndarray, list[int]]:
        return np.array(edges), [1] * len(edges)


class MeshGeometry(SolidGeometry):
    """What a closed mesh bounds. Its faces are patches, since 50,000 facets cannot be paired one by one."""

    valid = True
    layout: _PatchLayout
    _with_shapes: weakref.WeakSet[MeshGeometry] = weakref.WeakSet()

    def __init__(self, pieces: Sequence[Facets], layout: _PatchLayout | None = None):
        """The outer shell, then those of its cavities."""
        self._pieces, self.facets = pieces, joined(list(pieces))
        self.layout = layout or _PatchLayout(self.facets.triangles, self.facets.patches(_PATCH))
        self.points, self.shells = self.facets.points, [piece.points for piece in pieces]
        self._has_one_shell = len(pieces) == 1
        self._like, self._scaled = None, {}
        self._insets: dict[float, MeshGeometry] = {}

    @classmethod
    def behind(cls, shape: Any) -> MeshGeometry | None:
        return next((known for known in cls._with_shapes if known.shape.isPartner(shape)), None)

    @functools.cached_property
    def shape(self) -> Any:  # type: ignore[override]
        shape = solid_of(self._pieces)
        self._with_shapes.add(self)
        return shape

    @functools.cached_property
    def faces(self) -> list[Face]:
        return [Patch(self.facets.some(patch)) for patch in self.layout.patches]

    def patch(self, index: int) -> FaceSamples:
        """Each corner of each facet is a sample point, with that facet's normal."""
        which = self.layout.patches[index]
        normals = np.repeat(self.facets.normals[which], 3, axis=0)
        planar = bool(normals.any() and np.ptp(normals, axis=0).max() < _PLANAR)
        indices = self.facets.triangles[which].ravel()
        return FaceSamples(indices, normals, np.arange(len(indices)) // 3, planar, True, 0.0)

    def scaled(self, factor: float) -> SolidGeometry:
        if factor not in self._scaled:
            grown = [Facets(factor * piece.points, piece.triangles) for piece in self._pieces]
            self._scaled[factor] = MeshGeometry(grown, self.layout)
            self._name_scaled(factor)
        return self._scaled[factor]

    def inset(self, depth: float) -> MeshGeometry:
        if depth not in self._insets:
            self._insets[depth] = MeshGeometry([piece.inset(depth) for piece in self._pieces], self.layout)
        return self._insets[depth]


@dataclasses.dataclass(frozen=True, eq=False)
class PlacedSolid:
    geometry: SolidGeometry
    matrix: np.ndarray  # rigid, from the geometry's coordinates to the global ones

    @property
    def facets(self) -> int:
        """How many it has if it is a mesh, else 0."""
        return len(self.geometry.facets.triangles) if isinstance(self.geometry, MeshGeometry) else 0

    @functools.cached_property
    def points(self) -> np.ndarray:
        return transformed(self.geometry.points, self.matrix)

    @functools.cached_property
    def box(self) -> np.ndarray:
        return boxes.around(boxes.moved(self.geometry.face_boxes, self.matrix))

    @functools.cached_property
    def shape(self) -> Any:
        return placed(self.geometry.shape, self.matrix)

    @functools.cached_property
    def signature(self) -> float:
        return signature(self.points)

    def patch(self, index: int) -> FaceSamples:
        patch = self.geometry.patch(index)
        return dataclasses.replace(patch, normals=patch.normals @ self.matrix[:3, :3].T)

    def surface_samples(self) -> SurfaceSamples:
        return SurfaceSamples(self.points, tuple(map(self.patch, range(len(self.geometry.faces)))))

    def shift_from(self, before: PlacedSolid) -> np.ndarray | None:
        """How far each sample point has moved; None if the faces are no longer the same ones."""
        return self.points - before.points if self.geometry.layout is before.geometry.layout else None

    def same_as(self, before: PlacedSolid) -> bool:
        if self.geometry is before.geometry and np.array_equal(self.matrix, before.matrix):
            return True  # with no need of sample points
        shift = self.shift_from(before)
        return shift is not None and float(np.abs(shift).max()) < SAME

    def grown(self, factor: float, anchor: np.ndarray, carried_to: np.ndarray) -> PlacedSolid:
        """Scaled about `anchor`, and moved so that the anchor lies at `carried_to`."""
        matrix = self.matrix.copy()
        matrix[:3, 3] = carried_to + factor * (matrix[:3, 3] - anchor)
        return PlacedSolid(self.geometry if factor == 1.0 else self.geometry.scaled(factor), matrix)


# A shape, its geometry, and the motion from the one to the other.
_Seen = tuple[Any, SolidGeometry, np.ndarray]


class Recogniser:
    """Turns shapes into bodies. A shape that was only placed anew, or linked again, is not read twice."""

    def __init__(self, cache: Cache | None = None):
        self._cache = cache or Cache()
        self._recent: dict[str, list[_Seen]] = {}
        self._lasting: dict[str, list[_Seen]] = {}
        self._by_content: dict[str, SolidGeometry] = {}

    def body(self, shape: Any, before: PlacedSolid | None = None, source: str = "") -> PlacedSolid:
        """`shape` is at its global placement, and is taken over. It is compared within its `source`."""
        matrix = matrix_of(shape.Placement)
        shape.Placement = FreeCAD.Placement()
        # Not by `hashCode`, which differs for each placement that is set, even an equal one.
        earlier = (*self._recent.get(source, ()), *self._lasting.get(source, ()))
        seen = next((one for one in earlier if one[0].isPartner(shape)), None)
        if seen is None and before and not self._lasting and _is_read_again(shape, before.geometry):
            seen = (shape, before.geometry, np.eye(4))
            self._recent.setdefault(source, []).append(seen)
        if seen is None:
            geometry, motion = _recognise(shape, before.geometry if before else None)
            seen = (shape, geometry if before else self._first_copy(geometry), motion)
            self._recent.setdefault(source, []).append(seen)
        body = PlacedSolid(seen[1], matrix @ seen[2])
        if before and np.abs(body.matrix - before.matrix).max() < _SOLVER_NOISE:
            body = PlacedSolid(body.geometry, before.matrix)  # so what is known of its faces still holds
        return before if before and body.same_as(before) else body

    def _first_copy(self, geometry: SolidGeometry) -> SolidGeometry:
        """Copies that are not links, such as each screw of a size, are the same to the last digit."""
        geometry.cache = self._cache
        if isinstance(geometry, MeshGeometry):
            geometry.content = geometry.content or digest((geometry.facets.triangles, geometry.shells))
            return geometry
        geometry.content = digest(geometry.shape.exportBrepToString().encode())
        return self._by_content.setdefault(geometry.content, geometry)

    def keep(self) -> None:
        """Remember the shapes seen so far for good."""
        self._lasting, self._recent = self._recent, {}

    def forget(self) -> None:
        """Drop all but each source's latest shapes, which it may have still or be given again."""
        self._recent = {source: seen[-_MOST_RECENT:] for source, seen in self._recent.items()}


def _is_read_again(shape: Any, geometry: SolidGeometry) -> bool:
    """Whether a freshly opened copy has the very same solid, which is quicker to see than by its points."""
    if not geometry.content or isinstance(geometry, MeshGeometry):
        return False
    return digest(shape.exportBrepToString().encode()) == geometry.content


def _recognise(shape: Any, before: SolidGeometry | None) -> tuple[SolidGeometry, np.ndarray]:
    if meshed := MeshGeometry.behind(shape):
        return meshed, np.eye(4)
    if hasattr(shape, "ElementMap"):
        shape.ElementMap = {}  # FreeCAD 1.0 would carry the names into each face and copy
    geometry = SolidGeometry(shape, before)
    if before and geometry.layout is before.layout:
        motion, miss = rigid_fit(before.points, geometry.points)
        if miss < SAME / 2:
            return before, motion
        geometry.points = geometry.layout.turned_like(geometry.points, before.points)
    return geometry, np.eye(4)
