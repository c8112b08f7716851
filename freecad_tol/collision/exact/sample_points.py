"""Set sample points on a solid, and find the same sample points again after a rebuild."""

import contextlib
import functools
import math
from typing import Any, NamedTuple

import numpy as np
import Part

from freecad_tol.collision.exact.arrays import array_of, points_of
from freecad_tol.collision.exact.edge_reading import curve_of, is_degenerated, point_on, range_of
from freecad_tol.collision.exact.matching import edge_orders, edge_places, edges_of_faces, face_order
from freecad_tol.geometry.surface_samples import FaceSamples

# Straight in one direction, so the sample points on the edges bound the whole face.
RULED = ("Plane", "Cylinder", "Cone", "SurfaceOfExtrusion")
_ARC = math.pi / 8


def geometry_of(shape: Any) -> tuple[str, Any]:
    """A face's surface or an edge's curve, after the name of its kind."""
    try:
        geometry = shape.Surface if shape.ShapeType == "Face" else shape.Curve
    except TypeError:  # FreeCAD has no class for some of the kernel's surfaces and curves
        return "Unknown", None
    return type(geometry).__name__, geometry


def kind_of(face: Any) -> str:
    return geometry_of(face)[0]


class Elements(NamedTuple):
    faces: list[Any]
    edges: list[Any]
    bounds: list[list[int]]  # each face's edges, in the face's own order


class SampleLayout:
    """Where the sample points of one shape lie, as fractions of each edge's and face's parameters."""

    def __init__(self, faces: list[Any], edges: list[Any]):
        self.kinds = [kind_of(face) for face in faces]
        self._along = [_fractions(_samples_on(edge)) for edge in edges]
        self._within = {i: _inner_grid(f) for i, f in enumerate(faces) if self.kinds[i] not in RULED}
        starts = np.cumsum([0, *map(len, self._along), *map(len, self._within.values())]).tolist()
        spans = [np.arange(a, b) for a, b in zip(starts, starts[1:], strict=False)]
        self._edge_samples = spans[: len(edges)]
        self._inner_samples = dict(zip(self._within, spans[len(edges) :], strict=True))
        self._backwards = np.concatenate([span[::-1] for span in self._edge_samples])
        self.own = Elements(faces, edges, edges_of_faces(faces, edges))

    def match(self, faces: list[Any], edges: list[Any]) -> Elements | None:
        """A rebuilt shape's faces and edges in this layout's order, if they are the same ones."""
        if (len(faces), len(edges)) != (len(self.own.faces), len(self.own.edges)):
            return None
        kinds, bounds = [kind_of(face) for face in faces], edges_of_faces(faces, edges)
        for order in edge_orders(self._places, edge_places(edges)):
            number = {new: old for old, new in enumerate(order)}
            renumbered = [[number[edge] for edge in some] for some in bounds]
            before = list(zip(self.kinds, self.own.bounds, strict=True))
            if found := face_order(before, list(zip(kinds, renumbered, strict=True))):
                return Elements(
                    [faces[i] for i in found], [edges[i] for i in order], [renumbered[i] for i in found]
                )
        return None

    @functools.cached_property
    def _places(self) -> np.ndarray:
        return edge_places(self.own.edges)

    def samples_of(self, face: int, edges: list[int]) -> tuple[np.ndarray, list[int]]:
        """A face's sample points, edge by edge and then the inner ones, and how many lie on each edge."""
        spans = [self._edge_samples[edge] for edge in edges]
        return np.concatenate([*spans, self._inner_samples.get(face, np.arange(0))]), list(map(len, spans))

    def turned_like(self, points: np.ndarray, before: np.ndarray) -> np.ndarray:
        """The sample points, with those of each edge that now runs the other way put back in order."""
        count, starts = len(self._backwards), [span[0] for span in self._edge_samples]
        ahead, back = (
            np.add.reduceat(np.linalg.norm(points[order] - before[:count], axis=1), starts)
            for order in (np.arange(count), self._backwards)
        )
        turned = np.repeat(back < ahead / 2, list(map(len, self._edge_samples)))
        return np.vstack([points[np.where(turned, self._backwards, np.arange(count))], points[count:]])

    def locate(self, faces: list[Any], edges: list[Any]) -> np.ndarray:
        """The sample points on a shape that fits, as (n, 3)."""
        found = []
        for edge, along in zip(edges, self._along, strict=True):
            if len(along) == 1:
                found.append(edge.Vertexes[0].Point)
            else:
                found += _on_edge(edge, along)
        for index, grid in self._within.items():
            found += _within_face(faces[index], grid)
        return points_of(found)

    def patch(self, index: int) -> FaceSamples:
        """One face of the shape that this layout was made on."""
        face, planar = self.own.faces[index], self.kinds[index] == "Plane"
        own = self.own.bounds[index]
        samples, counts = self.samples_of(index, own)
        inner = self._within.get(index, np.empty((0, 2)))
        counts = [*counts, len(inner)]
        if planar:
            normals = np.tile(normal_at(face, 0.0, 0.0), (sum(counts), 1))
        else:
            places = [uv for e in own for uv in _on_face(face, self.own.edges[e], self._along[e])]
            normals = np.array([normal_at(face, u, v) for u, v in places + _parameters(face, inner)])
        sag = max((_sag(self.own.edges[e], self._along[e]) for e in own), default=0.0)
        if not (ruled := self.kinds[index] in RULED):
            sag = max(sag, face.BoundBox.DiagonalLength / 8)
        return FaceSamples(samples, normals, np.repeat(np.arange(len(counts)), counts), planar, ruled, sag)


def normal_at(face: Any, u: float, v: float) -> np.ndarray:
    """The outward normal, or zeros at an apex, which has none."""
    with contextlib.suppress(Part.OCCError, RuntimeError):
        return array_of(face.normalAt(u, v))
    return np.zeros(3)


@functools.cache
def _fractions(count: int) -> np.ndarray:
    return np.linspace(0.0, 1.0, count)


def _samples_on(edge: Any) -> int:
    if is_degenerated(edge):
        return 1
    curve, (first, last) = curve_of(edge), range_of(edge)
    if isinstance(curve, Part.Line):
        return 2
    if isinstance(curve, Part.Circle):
        return max(3, math.ceil((last - first) / _ARC - 0.01) + 1)
    return min(2 * getattr(curve, "NbPoles", 16) + 1, 401)


def _inner_grid(face: Any) -> np.ndarray:
    _, surface = geometry_of(face)
    u, v = (min(max(getattr(surface, name, 0) + 1, 8), 32) for name in ("NbUPoles", "NbVPoles"))
    grid = np.array([((i + 0.5) / u, (j + 0.5) / v) for i in range(u) for j in range(v)])
    if _is_untrimmed(face):
        return grid
    inside = [face.isPartOfDomain(a, b) for a, b in _parameters(face, grid)]
    return grid[inside]


def _is_untrimmed(face: Any) -> bool:
    """Whether each edge runs along a side of the face's ranges, so that it holds all that is within them."""
    if face.countElement("Edge") > 4:
        return False
    sides = np.reshape(face.ParameterRange, (2, 2))
    for edge in face.Edges:
        if (found := face.curveOnSurface(edge)) is None:
            return False
        curve, first, last = found
        places = np.array([(p.x, p.y) for p in map(curve.value, _between(first, last, _fractions(5)))])
        if not (np.abs(places[:, :, None] - sides).max(axis=0) < 1e-4 * np.diff(sides)).any():
            return False
    return True


def _between(first: float, last: float, fractions: np.ndarray) -> list[float]:
    return list((first + (last - first) * fractions).tolist())


def _on_edge(edge: Any, along: np.ndarray) -> list[Any]:
    return [point_on(edge, t) for t in _between(*range_of(edge), along)]


def _within_face(face: Any, grid: np.ndarray) -> list[Any]:
    _, surface = geometry_of(face)
    value = face.valueAt if surface is None else surface.value
    return [value(u, v) for u, v in _parameters(face, grid)]


def _parameters(face: Any, grid: np.ndarray) -> list[tuple[float, float]]:
    u0, u1, v0, v1 = face.ParameterRange
    return list(zip(_between(u0, u1, grid[:, 0]), _between(v0, v1, grid[:, 1]), strict=True))


def _on_face(face: Any, edge: Any, along: np.ndarray) -> list[tuple[float, float]]:
    found = face.curveOnSurface(edge)
    if found is None:  # some imported edges have no curve in their face
        return [face.Surface.parameter(point) for point in _on_edge(edge, along)]
    curve, first, last = found
    return [(p.x, p.y) for p in map(curve.value, _between(first, last, along))]


def _sag(edge: Any, along: np.ndarray) -> float:
    if len(along) < 3:
        return 0.0
    dense = points_of(_on_edge(edge, np.linspace(0, 1, 2 * len(along) - 1)))
    chords = (dense[:-2:2] + dense[2::2]) / 2
    return 1.5 * float(np.linalg.norm(dense[1::2] - chords, axis=1).max())
