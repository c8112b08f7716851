"""One face of a solid, with the meshes and the cut-down copies that make it quick to measure."""

from __future__ import annotations

import functools
import itertools
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import Part

from freecad_tol.caching import Cache
from freecad_tol.collision.exact.arrays import array_of, box_of, points_of, vector_of
from freecad_tol.collision.exact.closed_forms import AnalyticForm
from freecad_tol.collision.exact.crops import Bounds
from freecad_tol.collision.exact.edge_reading import is_degenerated
from freecad_tol.collision.exact.envelopes import Envelope
from freecad_tol.collision.exact.sample_points import RULED, SampleLayout, geometry_of, normal_at
from freecad_tol.collision.meshes import Mesh, fcl_module

COARSE, FINE = 0.02, 0.0004  # mm of deflection
ANALYTIC = ("Plane", "Cylinder", "Cone", "Sphere")
_FEW_EDGES = 12
_MOST_TRIANGLES = 200_000  # in a fine mesh
_MOST_CHECKED_SAMPLES = 48
Samples = tuple[np.ndarray, list[int]]  # the sample points, and how many lie on each edge
serials = itertools.count()
_crops: weakref.WeakValueDictionary[bytes, Face] = weakref.WeakValueDictionary()


@dataclass(frozen=True)
class Foot:
    """The nearest point of a face's whole surface."""

    point: np.ndarray
    normal: np.ndarray
    on_face: Callable[[], bool]  # slow on a face with many edges


class Face:
    """In its solid's own coordinates. A rebuilt solid keeps the faces that did not change."""

    def __init__(
        self,
        shape: Any,
        kind: str,
        samples: Samples | None = None,
        cache: Cache | None = None,
        box: np.ndarray | None = None,
    ):
        self.shape, self.kind, self._given = shape, kind, samples
        self._cache = cache
        self.serial = next(serials)
        self.box = box_of(shape) if box is None else box
        self.ruled = kind in RULED
        self._meshes: dict[float, Mesh | None] = {}
        self._crops: dict[tuple[int, ...], Face] = {}

    @staticmethod
    def of(shape: Any, cache: Cache | None = None) -> Face:
        kind, surface = geometry_of(shape)
        face = Face(shape, kind, cache=cache)
        if kind in ANALYTIC:  # the kernel goes round every edge to give it again
            face.surface = surface
        return face

    @functools.cached_property
    def quick(self) -> bool:
        """The kernel measures such a face sooner than a fine mesh of it is made."""
        return self.kind in ANALYTIC and self.edge_count <= _FEW_EDGES

    @functools.cached_property
    def edge_count(self) -> int:
        return len(self._given[1]) if self._given else int(self.shape.countElement("Edge"))

    @functools.cached_property
    def _samples(self) -> Samples:
        if self._given:
            return self._given
        layout = SampleLayout([self.shape], self.shape.Edges)
        indices, counts = layout.samples_of(0, layout.own.bounds[0])
        return layout.locate(layout.own.faces, layout.own.edges)[indices], counts

    @functools.cached_property
    def envelope(self) -> Envelope:
        return Envelope(self.box, self.form)

    @functools.cached_property
    def surface(self) -> Any:
        return self.shape.Surface

    @functools.cached_property
    def form(self) -> AnalyticForm | None:
        return AnalyticForm.of(self.shape, self.kind, None if self.kind == "Unknown" else self.surface)

    def nearest(self, point: np.ndarray, within: float) -> tuple[float, np.ndarray]:
        """The distance from a point, and the place. Any from `within` up may read too small."""
        if found := self.form and self.form.nearest(point, within):
            return found
        distance, places, _ = Part.Vertex(vector_of(point)).distToShape(self.shape)
        return distance, array_of(places[0][1])

    @functools.cached_property
    def _bounds(self) -> Bounds | None:
        return Bounds.of(self.shape, *self._samples) if self.shape.countElement("Wire") > 1 else None

    def near(self, box: np.ndarray, reach: float) -> Face:
        """A plainer face that is the same as this one within `reach` of `box`."""
        if self.kind != "Plane" or self.quick or self._bounds is None:
            return self
        kept = self._bounds.near(box, reach)
        if kept is None:
            return self
        if kept not in self._crops:
            key = self._bounds.key(kept)  # shared with the face before a rebuild, if only other holes changed
            crop = _crops.get(key)
            if crop is None and (made := self._bounds.face(kept)):
                crop = _crops[key] = Face(made[0], self.kind, made[1:])
            self._crops[kept] = crop or self
        return self._crops[kept]

    def mesh(self, deflection: float) -> Mesh | None:
        """None without python-fcl, and where the mesher fails: the kernel then measures the face itself."""
        if deflection not in self._meshes:
            wanted = fcl_module() and self._affords(deflection)
            self._meshes[deflection] = self._triangulate(deflection) if wanted else None
        return self._meshes[deflection]

    def _affords(self, deflection: float) -> bool:
        """A spline's triangles grow in number as its deflection shrinks; a large one would need millions."""
        if deflection >= COARSE or self.kind in ANALYTIC:
            return True
        coarse = self.mesh(COARSE)
        return coarse is not None and coarse.triangles * COARSE / deflection <= _MOST_TRIANGLES

    def _triangulate(self, deflection: float) -> Mesh | None:
        """A free-form face's triangles are kept between runs. The others are as quickly made as read."""
        if self.form or not (self._cache and self._cache.is_on):
            return self._meshed(deflection)
        key = ("mesh", self.shape.exportBrepToString(), deflection)
        if known := self._cache.get(key):
            return Mesh(*known)
        if mesh := self._meshed(deflection):
            self._cache.put(key, (*mesh.arrays, mesh.slack))
        return mesh

    def _meshed(self, deflection: float) -> Mesh | None:
        try:
            vertices, triangles = tessellated(self.shape, deflection)
        except (Part.OCCError, RuntimeError):
            return None
        first, second, third = vertices[triangles.T]
        covered, area = (
            np.linalg.norm(np.cross(second - first, third - first), axis=1).sum() / 2,
            self.shape.Area,
        )
        if not len(triangles) or abs(covered - area) > 0.02 * area + deflection * self.shape.Length:
            return None
        rounding = 2e-7 * float(np.abs(self.box).max())  # as much as single precision loses
        polygon = (
            self.kind == "Plane" and self.form and not (len(self.form.rim.arcs) or len(self.form.rim.boxes))
        )
        mesh = Mesh(vertices, triangles, rounding + (0.0 if polygon else 1.5 * deflection))
        if self.kind not in ANALYTIC:  # the mesher does not always keep to its deflection on splines
            points, _ = self._samples
            some = points[:: 1 + len(points) // _MOST_CHECKED_SAMPLES]
            mesh.slack = max(mesh.slack, 2 * mesh.farthest(some))
        return mesh

    def project(self, point: np.ndarray) -> Foot | None:
        try:
            u, v = self.surface.parameter(vector_of(point))
            foot = array_of(self.surface.value(u, v))
        except (Part.OCCError, RuntimeError, TypeError):
            return None
        normal = self.plane_normal if self.kind == "Plane" else normal_at(self.shape, u, v)
        return Foot(foot, normal, lambda: bool(self.shape.isPartOfDomain(u, v)))

    @functools.cached_property
    def plane_normal(self) -> np.ndarray:
        return normal_at(self.shape, 0.0, 0.0)

    @functools.cached_property
    def has_apex(self) -> bool:
        return self.kind != "Cylinder" and any(map(is_degenerated, self.shape.Edges))

    @functools.cached_property
    def is_hole(self) -> bool:
        """Of a cylinder: whether its material is outside it."""
        u, _, v, _ = self.shape.ParameterRange
        return bool((self.surface.value(u, v) - self.surface.Center).dot(self.shape.normalAt(u, v)) < 0)


def tessellated(shape: Any, deflection: float) -> tuple[np.ndarray, np.ndarray]:
    """Vertices and triangles, without MeshPart, which takes half a second to load.

    Made on a copy: a shape that holds a mesh reports the mesh's box, which is too small.
    """
    copy = shape.copy()
    # This leaves a mesh with the kernel's own angle of 0.5. Alone, `tessellate` takes a far finer one.
    copy.writeInventor(Mode=1, Deviation=deflection)
    vertices, triangles = copy.tessellate(deflection)
    return points_of(vertices), np.array(triangles, dtype=int).reshape(-1, 3)
