"""Keep the numbers that a part's faces were saved with, which are those that the user sees and types.

A recompute of an unchanged model can number them anew, and differently in each process.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any

import FreeCAD
import numpy as np
import Part as Shapes

from freecad_tol.cad.read.parts import Part
from freecad_tol.collision.exact.arrays import array_of, points_of

_SAME = 1e-5  # mm: a sketch's solver scatters by less
_SAME_BOX = 1e-3  # mm


def numbered_as_saved(parts: Mapping[str, Part], saved_shapes: Mapping[str, Any]) -> dict[str, Part]:
    """Where a recompute has given the same solid in another order, the saved one stands in for it."""
    found, is_renumbered = dict(parts), {}
    for name, part in parts.items():
        if name in saved_shapes:
            saved, now, source = saved_shapes[name], part.shape(), (part.source, part.solid)
            if source not in is_renumbered:
                is_renumbered[source] = _is_renumbered(saved, now)
            if is_renumbered[source]:
                found[name] = dataclasses.replace(part, renumbered=now, as_saved=saved)
    return found


def face_figures(solid: Any) -> np.ndarray:
    """(faces, 4): each one's centroid in the solid's own coordinates, and the logarithm of its area."""
    inverse = solid.Placement.inverse()
    return np.array(
        [[*array_of(inverse.multVec(f.CenterOfMass)), np.log(abs(f.Area) + 1e-9)] for f in solid.Faces]
    )


def _is_renumbered(saved: Any, now: Any) -> bool:
    if now.isNull() or saved.isNull() or saved.isPartner(now):
        return False
    both = [Shapes.Shape(saved), Shapes.Shape(now)]
    for shape in both:
        shape.Placement = FreeCAD.Placement()
    before, after = map(_face_boxes, both)
    if before.shape != after.shape or np.abs(before - after).max(initial=0.0) < _SAME_BOX:
        return False
    corners = [points_of(vertex.Point for vertex in shape.Vertexes) for shape in both]
    return _pair_up(*corners) and _pair_up(*map(face_figures, both))


def _face_boxes(shape: Any) -> np.ndarray:
    boxes = (face.BoundBox for face in shape.Faces)
    return np.array([(box.XMin, box.YMin, box.ZMin, box.XMax, box.YMax, box.ZMax) for box in boxes])


def _pair_up(a: np.ndarray, b: np.ndarray) -> bool:
    """Whether the two have the same rows, in any order."""
    return a.shape == b.shape and all(
        np.abs(others - row).max(axis=1).min() < _SAME for rows, others in ((a, b), (b, a)) for row in rows
    )
