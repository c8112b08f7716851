"""A dimension marked on the model in the 3D view."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import FreeCAD

from freecad_tol.cad.read.extents import Extent, driver_of, extents_in
from freecad_tol.cad.read.parts import Part
from freecad_tol.gui.overlay import FIRST, SECOND, Overlay
from freecad_tol.tolerance.dimension import Dimension
from freecad_tol.tolerance.names import DimensionNames

_MOST_PARTS = 8  # a parameter may drive the whole model


def mark_dimension(
    overlay: Overlay,
    document: Any,
    dimension: Dimension,
    text: str,
    dimensions: Sequence[Dimension],
    parts: Mapping[str, Part],
) -> Any:
    """Show its part, and on it the dimension or those that equal it. Gives the box around them."""
    overlay.clear()
    names = DimensionNames(dimensions)
    marked = [dimension, *(other for other in dimensions if driver_of(other, names) == dimension)]
    its_parts = [parts[name] for name in dimension.parts if name in parts]
    roots = {part.path[0].Name: part.path[0] for part in its_parts}.values()
    extents = [extent for one in marked for extent in extents_in(roots, document, one.id)]
    box = FreeCAD.BoundBox()
    for part in [p for p in its_parts if not extents or p.source == its_parts[0].source][:_MOST_PARTS]:
        if not (shape := part.shape()).isNull():
            overlay.add_shape(shape, FIRST, 0.6)
            box.add(shape.BoundBox)
    for extent in extents:
        for line in _lines(extent):
            overlay.add_line(line, SECOND, 4)
        overlay.add_points(extent.points[:2], SECOND)
    if box.isValid():
        overlay.add_label(extents[0].points[1] if extents else box.Center, text)
    return box


def _lines(extent: Extent) -> list[list[Any]]:
    first, second = extent.points[:2]
    if extent.kind == "length":
        return [[first, first + extent.direction * (second - first).dot(extent.direction), second]]
    if extent.kind == "angle":
        return [[second, first, extent.points[2]]]
    spoke = second - first
    across = extent.direction.cross(spoke)
    turns = [2 * math.pi * step / 72 for step in range(73)]
    return [[first, second], [first + spoke * math.cos(turn) + across * math.sin(turn) for turn in turns]]
