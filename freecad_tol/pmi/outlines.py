"""A STEP face as the points by which it can be found among FreeCAD's faces."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from freecad_tol.geometry.contacts import Form
from freecad_tol.geometry.motions import transformed
from freecad_tol.pmi.measures import placement_of, vector_of
from freecad_tol.pmi.part21 import Entity, Unreadable

_FORMS = {
    "PLANE": Form.PLANE,
    "CYLINDRICAL_SURFACE": Form.CYLINDER,
    "CONICAL_SURFACE": Form.CONE,
    "SPHERICAL_SURFACE": Form.SPHERE,
}
_WRAPPERS = ("SURFACE_CURVE", "SEAM_CURVE", "INTERSECTION_CURVE", "TRIMMED_CURVE")
_MOST_WRAPPERS = 4
_SAME_POINT = 1e-6  # in the file's unit


@dataclass(frozen=True, eq=False)
class StepSolid:
    """One instance. Parts that touch may have the same face, so it is found first."""

    points: np.ndarray  # (k, 3) in the model's coordinates, from all over it
    face_count: int
    placement: np.ndarray


@dataclass(frozen=True, eq=False)
class StepFace:
    """One face in one instance of its part."""

    number: int  # of its entity
    form: Form
    points: np.ndarray  # (k, 3) in the model's coordinates: its vertices, and points on its edges
    solid: StepSolid
    on_solid: bool = True  # else it was drawn beside the solid, to mark an area of one of its faces


def form_of(face: Entity) -> Form:
    surface = face.entity(2)
    return next((form for name, form in _FORMS.items() if surface.is_a(name)), Form.FREE)


def outline_of(face: Entity) -> np.ndarray:
    """(k, 3) in the file's unit. The two halves of a hole have the same vertices, but not the same arcs."""
    points = []
    for bound in face.entities(1):
        loop = bound.entity(1)
        if loop.is_a("VERTEX_LOOP"):
            points.append(_vertex(loop.entity(1)))
        elif loop.is_a("POLY_LOOP"):
            points += map(vector_of, loop.entities(1))
        else:
            for oriented in loop.entities(1):
                points += _edge_points(oriented.entity(3))
    if not points:
        raise Unreadable(f"the face {face} has no edges")
    return np.unique(points, axis=0)


def _vertex(vertex: Entity) -> np.ndarray:
    return vector_of(vertex.entity(1))


def _edge_points(edge: Entity) -> list[np.ndarray]:
    start, end, curve = _vertex(edge.entity(1)), _vertex(edge.entity(2)), edge.entity(3)
    forwards = edge.text(4) != "F"
    for _ in range(_MOST_WRAPPERS):
        if curve.is_a(*_WRAPPERS):
            forwards ^= curve.is_a("TRIMMED_CURVE") and curve.text(4) == "F"
            curve = curve.entity(0, "SURFACE_CURVE", 1)
    if curve.is_a("CIRCLE", "ELLIPSE"):
        return [start, end, _middle_of_arc(curve, *((start, end) if forwards else (end, start)))]
    if curve.is_a("B_SPLINE_CURVE_WITH_KNOTS"):
        return [start, end, *_middle_of_spline(curve, start, end)]
    return [start, end]


def _middle_of_arc(conic: Entity, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    frame = placement_of(conic.entity(1))
    a, b = conic.real(2), conic.real(3 if conic.is_a("ELLIPSE") else 2)
    x, y, _ = transformed(np.array([start, end]), np.linalg.inv(frame)).T
    first, last = np.arctan2(a * y, b * x)
    closed = np.abs(end - start).max() < _SAME_POINT
    middle = first + (np.pi if closed else (last - first) % (2 * np.pi) / 2)
    return transformed(np.array([a * np.cos(middle), b * np.sin(middle), 0.0]), frame)


def _middle_of_spline(curve: Entity, start: np.ndarray, end: np.ndarray) -> list[np.ndarray]:
    """By de Boor's rule. Nothing if the edge is only a piece of the curve, which may not hold it."""
    poles = np.array([vector_of(pole) for pole in curve.entities(1, "B_SPLINE_CURVE", 1)])
    degree = int(curve.real(0, "B_SPLINE_CURVE", 1))
    counts, knots = (curve.values(index, "B_SPLINE_CURVE_WITH_KNOTS", 6) for index in (0, 1))
    weights = curve.values(0, "RATIONAL_B_SPLINE_CURVE", 9) or [1.0] * len(poles)
    if not (
        all(isinstance(value, float) and abs(value) < 1e9 for value in (*counts, *knots, *weights))
        and 0 < degree < min(len(poles), 30)
        and len(counts) == len(knots)
        and min(counts, default=0) >= 1
        and sum(map(int, counts)) == len(poles) + degree + 1
        and counts[0] == counts[-1] == degree + 1
        and (np.diff(knots) > 0).all()
        and len(weights) == len(poles)
        and min(weights) > 0
    ):
        return []
    if min(np.abs(poles[[0, -1]] - ends).max() for ends in ([start, end], [end, start])) > _SAME_POINT:
        return []
    t, at = np.repeat(knots, list(map(int, counts))), (knots[0] + knots[-1]) / 2
    span = min(int(np.searchsorted(t, at, side="right")), len(poles)) - 1
    points = (np.column_stack([poles, np.ones(len(poles))]).T * weights).T[span - degree : span + 1]
    for step in range(1, degree + 1):
        low, high = t[span - degree + step : span + 1], t[span + 1 : span + 2 + degree - step]
        share = ((at - low) / (high - low))[:, None]
        points = (1 - share) * points[:-1] + share * points[1:]
    return [points[0, :3] / points[0, 3]]
