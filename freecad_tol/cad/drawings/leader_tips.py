"""Where in a view a leader can end on a face: on its outline with an arrow, or within it with a dot."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from freecad_tol.cad.drawings.views import ViewProjection
from freecad_tol.collision.exact.arrays import array_of

_EDGE_ON = 0.02  # the cosine between a face's normal and the line of sight, up to which it is an outline
_FACE_ON = 0.3  # and from which there is room for a dot
_ALONG = (0.5, 0.3, 0.7, 0.12, 0.88)  # of a face's parameter range; the best come first
_AROUND = (3 / 8, 1 / 8, 5 / 8, 7 / 8, 0.5, 0.25, 0.75, 0.0, 1.0, 1 / 16, 7 / 16, 9 / 16, 15 / 16)


@dataclass(frozen=True, eq=False)
class LeaderTip:
    point: np.ndarray  # (2,) in mm on the page, from the view's middle
    outward: np.ndarray | None  # (2,) square to the outline, on the side for the leader; None within a face
    is_flat: bool


def leader_tips(projection: ViewProjection, faces: list[Any]) -> list[LeaderTip]:
    """Those that the reader can see, on the faces of one feature, which are in the view's coordinates."""
    on_outline: list[LeaderTip] = []
    within: list[LeaderTip] = []
    for face in faces:
        is_flat = face.Surface.TypeId == "Part::GeomPlane"
        for point, normal in _samples(face):
            is_outline = abs(normal[2]) < _EDGE_ON
            if not (is_outline or normal[2] > _FACE_ON) or projection.is_cut_away(point):
                continue
            if not projection.is_hidden(point + 2 * projection.deflection * normal):
                outward = normal[:2] / np.linalg.norm(normal[:2]) if is_outline else None
                if outward is not None and _is_hole_end_on(face, point, normal):
                    outward = -outward  # its circle is pointed at from outside
                tip = LeaderTip(point[:2] * projection.scale, outward, is_flat)
                (on_outline if is_outline else within).append(tip)
    return on_outline or within


def _is_hole_end_on(face: Any, point: np.ndarray, normal: np.ndarray) -> bool:
    surface = face.Surface
    if surface.TypeId != "Part::GeomCylinder" or abs(surface.Axis.z) < 1 - _EDGE_ON:
        return False
    return bool((point - array_of(surface.Center)) @ normal < 0)


def _samples(face: Any) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Points on it with their outward normals, among them those where it turns away from the reader."""
    u0, u1, v0, v1 = face.ParameterRange
    is_flat = face.Surface.TypeId == "Part::GeomPlane"
    for v in (v0 + (v1 - v0) * share for share in _ALONG):
        across = [u0 + (u1 - u0) * share for share in (_ALONG if is_flat else _AROUND)]
        for u in across if is_flat else [*across, *_turning_points(face, sorted(across), v)]:
            if face.isPartOfDomain(u, v):
                yield array_of(face.valueAt(u, v)), array_of(face.normalAt(u, v))
    if is_flat:  # a narrow ring may lie between all those
        points, triangles = face.copy().tessellate(face.BoundBox.DiagonalLength / 200)
        for corners in triangles[:: len(triangles) // 8 + 1]:
            middle = np.mean([array_of(points[corner]) for corner in corners], axis=0)
            yield middle, array_of(face.normalAt(u0, v0))


def _turning_points(face: Any, across: list[float], v: float) -> Iterator[float]:
    for low, high in zip(across, across[1:], strict=False):
        facing = face.normalAt(low, v).z
        if abs(facing) > _EDGE_ON and facing * face.normalAt(high, v).z < 0:
            for _ in range(12):
                middle = (low + high) / 2
                low, high = (middle, high) if facing * face.normalAt(middle, v).z > 0 else (low, middle)
            yield low
