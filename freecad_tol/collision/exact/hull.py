"""A convex hull of a few planes round a small solid. A face that keeps out of it does not enter the solid.

That settles a square pin in its hole, or a nut in its pocket, whose faces touch and also pass each other.
"""

import itertools
import weakref
from typing import Any

import numpy as np
import Part

from freecad_tol.collision.exact.arrays import box_of, placed, points_of
from freecad_tol.collision.exact.body import SolidGeometry
from freecad_tol.collision.exact.closed_forms import FlatForm
from freecad_tol.collision.exact.face import Face
from freecad_tol.collision.exact.rims import Rim
from freecad_tol.collision.exact.sample_points import kind_of
from freecad_tol.collision.separation import LEVEL
from freecad_tol.geometry.motions import transformed
from freecad_tol.geometry.vectors import square_to

_MOST_FACES, _MOST_DIRECTIONS = 40, 12
_WELL_INSIDE = 1e-3  # mm
_OPEN_CONICS, _PIECES = ("Hyperbola", "Parabola"), 4
_CURVES = ("Line", "Circle", "Ellipse", "BSplineCurve", "BezierCurve", *_OPEN_CONICS)
_hulls: "weakref.WeakKeyDictionary[SolidGeometry, SolidHull | None]" = weakref.WeakKeyDictionary()


class SolidHull:
    """The points `p` with `normals @ p < levels`. It leaves out a skin of `LEVEL`, which may be touched."""

    def __init__(self, normals: np.ndarray, levels: np.ndarray, middle: np.ndarray, size: float):
        self._normals, self._levels, self._middle, self._size = normals, levels, middle, size

    @staticmethod
    def of(solid: SolidGeometry) -> "SolidHull | None":
        if solid not in _hulls:
            _hulls[solid] = _hull_of(solid) if len(solid.faces) <= _MOST_FACES else None
        return _hulls[solid]

    def moved(self, matrix: np.ndarray) -> "SolidHull":
        normals = self._normals @ matrix[:3, :3].T
        return SolidHull(
            normals, self._levels + normals @ matrix[:3, 3], transformed(self._middle, matrix), self._size
        )

    def _leaves_out(self, some: np.ndarray) -> np.ndarray:
        """For each of these boxes, whether it is beyond one of the planes."""
        middles, halves = (some[:, 0] + some[:, 1]) / 2, (some[:, 1] - some[:, 0]) / 2
        return (middles @ self._normals.T - halves @ np.abs(self._normals).T >= self._levels).any(axis=1)

    def misses(self, face: Face) -> bool:
        form = face.form
        if isinstance(form, FlatForm):
            within = self._point_in_plane(form.origin, form.frame)
            if within is None:
                return True
            # If no edge enters the hull, its section by that plane is all on the face, or all off it.
            if self._misses_edges(form.rim) and form.least_distance(within) > LEVEL:
                return True
        origin = np.zeros(3)
        return any(
            face.envelope.heights(origin, normal)[0] >= level
            for normal, level in zip(self._normals, self._levels.tolist(), strict=True)
        )

    def _misses_edges(self, rim: Rim) -> bool:
        swings = np.linalg.norm(rim.spokes @ self._normals.T, axis=1)
        circles_are_out = (rim.centres @ self._normals.T - swings >= self._levels).any(axis=1)
        if not circles_are_out.all() or not self._leaves_out(rim.boxes).all():
            return False
        start, end = (rim.lines @ self._normals.T - self._levels).transpose(1, 0, 2)
        crosses = (start >= 0) != (end >= 0)
        share = start / np.where(crosses, start - end, 1.0)  # of the line, at which it passes each plane
        enters = np.where(crosses & (start >= 0), share, 0.0).max(axis=1)
        leaves = np.where(crosses & (end >= 0), share, 1.0).min(axis=1)
        return bool((((start >= 0) & (end >= 0)).any(axis=1) | (enters >= leaves)).all())

    def _point_in_plane(self, origin: np.ndarray, frame: np.ndarray) -> np.ndarray | None:
        """The middle of its section by a plane; None if that passes it by."""
        foot = self._middle - frame[2] * (frame[2] @ (self._middle - origin))
        corners = foot + self._size * np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) @ frame[:2]
        for normal, level in zip(self._normals, self._levels, strict=True):
            heights = (corners @ normal - level).tolist()
            if min(heights) >= 0:
                return None
            if max(heights) > 0:
                corners = _below(corners, heights)
        return corners.mean(axis=0)


def _below(corners: np.ndarray, heights: list[float]) -> np.ndarray:
    """The part of a convex polygon whose height is not above zero."""
    kept, ring = [], list(zip(corners, heights, strict=True))
    for (here, own), (there, other) in itertools.pairwise([*ring, ring[0]]):
        if own <= 0:
            kept.append(here)
        if (own <= 0) != (other <= 0):
            kept.append(here + (there - here) * own / (own - other))
    return np.array(kept)


def _hull_of(solid: SolidGeometry) -> SolidHull | None:
    """Its planes are square to the solid's own axes, and parallel to its largest flat faces."""
    flats = sorted(
        (face for face in solid.faces if face.kind == "Plane"), key=lambda f: -np.ptp(f.box, 0).sum()
    )
    directions = list(np.eye(3))
    for face in flats:
        if np.linalg.norm(np.cross(directions, face.plane_normal), axis=1).min() > 1e-12:
            directions.append(face.plane_normal)
    directions = directions[:_MOST_DIRECTIONS]
    edges = [(kind_of(edge), edge) for edge in solid.shape.Edges if not edge.Degenerated]
    if not all(face.ruled or face.form for face in solid.faces) or any(
        kind not in _CURVES for kind, _ in edges
    ):
        return None  # the kernel's box of these is only sampled, and can be too small
    # A ruled face lies within the hull of its edges, whose boxes are tighter than its own.
    outline = Part.Compound([*solid.shape.Edges, *(face.shape for face in solid.faces if not face.ruled)])
    on_conics = np.reshape([_beyond(edge) for kind, edge in edges if kind in _OPEN_CONICS], (-1, 3))
    ranges = np.array([_heights(outline, on_conics, direction) for direction in directions])
    normals = np.concatenate([-np.array(directions), directions])
    levels = np.concatenate([-ranges[:, 0], ranges[:, 1]]) - LEVEL
    box = solid.box
    middle = box.mean(axis=0)
    if (normals @ middle - levels).max() > -_WELL_INSIDE:
        return None
    return SolidHull(normals, levels, middle, float(np.linalg.norm(box[1] - box[0])))


def _heights(shape: Any, points: np.ndarray, direction: np.ndarray) -> tuple[float, float]:
    """The kernel's box of an open conic can be too small, so `points` round those count too."""
    turn = np.eye(4)
    turn[:3, :3] = [*square_to(direction), direction]
    heights = np.concatenate([box_of(placed(shape, turn))[:, 2], points @ direction])
    return float(heights.min()), float(heights.max())


def _beyond(conic: Any) -> np.ndarray:
    """Points that hold it in their hull: each piece lies in a triangle that is twice as high as itself."""
    first, last = conic.ParameterRange
    points = points_of(map(conic.valueAt, np.linspace(first, last, 2 * _PIECES + 1).tolist()))
    return np.concatenate([points[::2], 2 * points[1::2] - (points[:-2:2] + points[2::2]) / 2])
