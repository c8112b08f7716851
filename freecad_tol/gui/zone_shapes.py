"""A frame's tolerance zone as shapes, widened so that it can be seen beside its faces."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import Part
from FreeCAD import Vector

from freecad_tol.geometry.contacts import Form, Surface, across, parallel
from freecad_tol.geometry.vectors import square_to
from freecad_tol.tolerance.control_frames import Characteristic, ControlFrame
from freecad_tol.tolerance.frame_rules import MAY_BE_PROJECTED, PROFILE

Feature = tuple[Surface, list[Any]]  # and its faces
_OF_RADIUS, _OF_SPAN = 0.9, 0.08  # how wide a zone is shown at most: on a round face, and on another


def exaggeration(frame: ControlFrame, features: Sequence[Feature]) -> float:
    """1, 2 or 5 times a power of ten."""
    room = min(
        _OF_RADIUS * surface.radius * (1 if is_about_middle(frame) else 0.4)
        or _OF_SPAN * faces[0].BoundBox.DiagonalLength
        for surface, faces in features
    )
    most = max(room / frame.width, 1) if frame.width else 1
    power = 10 ** math.floor(math.log10(most))
    return max(step * power for step in (1, 2, 5) if step * power <= most)


def is_about_middle(frame: ControlFrame) -> bool:
    """Whether, on a feature of size, it holds the axis, centre or middle plane, and not the surface."""
    return bool(frame.characteristic in MAY_BE_PROJECTED or frame.shape or frame.modifier)


def zone_shapes(
    frame: ControlFrame,
    features: Sequence[Feature],
    times: float,
    datums: Sequence[Surface],
    ends: Sequence[np.ndarray] = (),
) -> list[Any]:
    """`datums` has a face of each datum, which say which way a zone faces that is no cylinder.

    `ends` has the two ends of each feature's projected zone.
    """
    width = frame.width * times
    if is_about_middle(frame) and (middle := _middle_plane(frame, features)):
        return _around(middle, features[0][0], width / 2, width)
    shapes = []
    for number, (surface, faces) in enumerate(features):
        if is_about_middle(frame) and surface.has_axis:
            own = surface.point + np.outer((-0.5, 0.5), surface.direction) * surface.length
            line = ends[number] if frame.projected and number < len(ends) else own
            shapes += _about_axis(frame, surface, width, datums, line)
        elif is_about_middle(frame) and surface.form is Form.SPHERE:
            shapes += [Part.makeSphere(width / 2, Vector(*surface.point))] if width else []
        else:
            unequal = frame.characteristic in PROFILE and frame.outside is not None
            outside = (frame.outside or 0.0) * times if unequal else width / 2
            shapes += [shape for face in faces for shape in _around(face, surface, outside, width)]
    return shapes


def _middle_plane(frame: ControlFrame, features: Sequence[Feature]) -> Any:
    """Of a slot or a tab."""
    if len(features) != 2 or not (
        frame.modifier or frame.characteristic in (Characteristic.POSITION, Characteristic.SYMMETRY)
    ):
        return None
    (first, faces), (second, _) = features
    if not (first.form is second.form is Form.PLANE and parallel(first.direction, second.direction)):
        return None
    if first.direction @ second.direction > 0:
        return None
    return faces[0].translated(
        Vector(*first.direction * ((second.point - first.point) @ first.direction) / 2)
    )


def _around(face: Any, surface: Surface, outside: float, width: float) -> list[Any]:
    shapes = []
    for offset in (outside, outside - width):
        if surface.form is Form.PLANE or not offset:
            shapes.append(face.translated(Vector(*surface.direction * offset)))
        else:
            with contextlib.suppress(Part.OCCError, RuntimeError):  # it is curved too tightly
                shapes.append(face.makeOffsetShape(offset, 1e-5))
    return shapes


def _about_axis(
    frame: ControlFrame, surface: Surface, width: float, datums: Sequence[Surface], ends: np.ndarray
) -> list[Any]:
    start, length = ends[0], float(np.linalg.norm(ends[-1] - ends[0]))
    axis = (ends[-1] - start) / length
    if not width:
        return [Part.makeLine(Vector(*start), Vector(*start + axis * length))]
    if frame.shape:
        return [Part.makeCylinder(width / 2, length, Vector(*start), Vector(*axis))]
    normals = [across(one.direction, axis) for one in datums if one.form is Form.PLANE]
    normal = next((way for way in normals if np.linalg.norm(way) > 0.1), square_to(axis)[0])
    normal = normal / np.linalg.norm(normal)
    side = np.cross(axis, normal) * surface.radius
    corners = [
        start - side,
        start + side,
        start + side + axis * length,
        start - side + axis * length,
        start - side,
    ]
    sheet = Part.Face(Part.makePolygon([Vector(*corner) for corner in corners]))
    return [sheet.translated(Vector(*normal * offset)) for offset in (-width / 2, width / 2)]
