"""The parts as they were saved, which is how the user saw them, and what a recompute changes."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import Part

from freecad_tol.cad.rebuild.session import Session
from freecad_tol.collision.exact import edge_reading
from freecad_tol.collision.exact.arrays import matrix_of, points_of, vector_of
from freecad_tol.collision.exact.body import PlacedSolid, Recogniser
from freecad_tol.geometry.motions import transformed
from freecad_tol.variation.model import Drift

_UNCHANGED = 1e-4  # mm: the precision of a verdict on a pair
_ENOUGH_POINTS = 8  # to say how far, once a part is known to have changed
_MOST_POINTS = 100
_WITHIN_FACE = ((0.5, 0.5), (0.5, 0.2), (0.2, 0.5), (0.5, 0.97), (0.97, 0.5))  # the first that is on it
_ALONG_EDGE = (0.3, 0.7)  # in both directions alike; a circle has only one vertex


def saved_bodies(session: Session) -> dict[str, PlacedSolid]:
    """As they were before any recompute. It makes none."""
    shapes = session.saved_shapes or {name: part.shape() for name, part in session.parts.items()}
    recogniser, found = Recogniser(session.cache), {}
    for name, shape in shapes.items():
        part = session.parts.get(name)
        source = f"{part.source.FullName} {part.solid}" if part else name
        found[name] = recogniser.body(Part.Shape(shape), None, source)
    return found


def drifts(session: Session) -> list[Drift]:
    """Of the recomputed model at nominal, the farthest first."""
    found = []
    for name in dict.fromkeys([*session.saved_shapes, *session.parts]):
        if name not in session.parts or name not in session.saved_shapes:
            found.append(Drift(name, "added" if name in session.parts else "removed", None))
        elif drift := drift_of(name, session.saved_shapes[name], session.parts[name].shape()):
            found.append(drift)
    return sorted(found, key=lambda drift: -(drift.distance or math.inf))


def drift_of(name: str, saved: Any, now: Any) -> Drift | None:
    """A round part that has turned about its axis, or a face that is split anew, has not changed."""
    motion = matrix_of(now.Placement) @ np.linalg.inv(matrix_of(saved.Placement))
    if saved.isPartner(now) and np.allclose(motion, np.eye(4), rtol=0, atol=1e-9):
        return None
    before, after = _points_on(saved), _points_on(now)
    ends = (before, after)
    if not _coincide(before, after):  # the same edges would bound the same flat and round faces
        ends = (_points_on(saved, every_face=True), _points_on(now, every_face=True))
    distance = max(_farthest(*ends, now), _farthest(*ends[::-1], saved))
    if distance <= _UNCHANGED:
        return None
    moved = transformed(before, motion)
    if len(before) == len(after) and _to_nearest(moved, after).max() <= _UNCHANGED:
        return Drift(name, "moved", float(np.linalg.norm(moved - before, axis=1).max()))
    return Drift(name, "reshaped", distance)


def _points_on(shape: Any, *, every_face: bool = False) -> np.ndarray:
    """A dome or a loft can change between edges that stay, so such faces always have a point."""
    simple = () if every_face else (Part.Plane, Part.Cylinder, Part.Cone)
    inner = [_point_within(face) for face in shape.Faces if not isinstance(face.Surface, simple)]
    corners = (vertex.Point for vertex in shape.Vertexes)
    return points_of([*corners, *_on_edges(shape), *(point for point in inner if point is not None)])


def _on_edges(shape: Any) -> Iterator[Any]:
    for edge in shape.Edges:
        if not edge_reading.is_degenerated(edge):
            first, last = edge_reading.range_of(edge)
            yield from (edge_reading.point_on(edge, first + share * (last - first)) for share in _ALONG_EDGE)


def _point_within(face: Any) -> Any:
    u0, u1, v0, v1 = face.ParameterRange
    places = ((u0 + s * (u1 - u0), v0 + t * (v1 - v0)) for s, t in _WITHIN_FACE)
    return next((face.valueAt(*place) for place in places if face.isPartOfDomain(*place)), None)


def _coincide(points: np.ndarray, others: np.ndarray) -> bool:
    return points.shape == others.shape and bool(np.abs(points - others).max() < _UNCHANGED / 2)


def _farthest(points: np.ndarray, others: np.ndarray, solid: Any) -> float:
    """How far the points are from the surface of `solid`, on which `others` lie."""
    bounds, surface, farthest = _to_nearest(points, others), Part.Compound(solid.Shells), 0.0
    for tried, index in enumerate(np.argsort(-bounds)[:_MOST_POINTS]):
        if bounds[index] <= max(farthest, _UNCHANGED) or (farthest > _UNCHANGED and tried >= _ENOUGH_POINTS):
            break
        farthest = max(farthest, Part.Vertex(vector_of(points[index])).distToShape(surface)[0])
    return farthest


def _to_nearest(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each of `points` (n, 3), the distance to the nearest of `others` (m, 3)."""
    if _coincide(points, others):
        return np.linalg.norm(points - others, axis=1)
    return np.array([math.sqrt(((others - point) ** 2).sum(axis=1).min()) for point in points])
