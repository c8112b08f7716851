"""How a TechDraw view puts its sources on the page. It is worked out here, so it needs no window."""

import collections
import functools
from typing import Any

import FreeCAD
import numpy as np
import Part
from FreeCAD import Vector

from freecad_tol.cad.read.instances import container_frame
from freecad_tol.collision.exact.arrays import matrix_of
from freecad_tol.geometry.motions import transformed


class _SeenShape:
    """A shape that is turned to face the reader, with what takes seconds to find for an assembly."""

    def __init__(self, shape: Any):
        self._shape, self.box = shape, shape.optimalBoundingBox(False)
        self.deflection = self.box.DiagonalLength / 3000

    @functools.cached_property
    def corners(self) -> np.ndarray:
        """(3n, 3): those of a mesh's triangles."""
        points, triangles = self._shape.copy().tessellate(self.deflection)
        return np.reshape([tuple(point) for point in points], (-1, 3))[np.array(triangles, dtype=int).ravel()]


# The panel lists the changes again after every edit, and most views are then what they were.
_known: collections.deque[tuple[object, _SeenShape]] = collections.deque(maxlen=24)


def _seen(shape: Any) -> _SeenShape:
    figures = [tuple(vertex.Point) for vertex in shape.Vertexes], shape.countElement("Face"), shape.Length
    for known, seen in _known:
        if known == figures:
            return seen
    _known.append((figures, _SeenShape(shape)))
    return _known[-1][1]


class ViewProjection:
    """`to_view` gives mm of the model from the view's middle: x right, y up, and z towards the reader."""

    def __init__(self, view: Any):
        self.view = view
        self.sources = [*view.Source, *getattr(view, "XSource", ())]
        facing = FreeCAD.Rotation(
            view.XDirection, view.Direction.cross(view.XDirection), view.Direction, "ZXY"
        )
        shapes = [
            Part.getShape(source).transformed(container_frame(source).Matrix) for source in self.sources
        ]
        self.shape = _as_cut(view, Part.makeCompound(shapes))
        self._seen = _seen(self.shape.transformed(facing.inverted().toMatrix()))
        box = self._seen.box
        spin = FreeCAD.Rotation(Vector(0, 0, 1), view.Rotation.Value)
        self._spin = FreeCAD.Placement(-spin.multVec(box.Center), spin)
        self.to_view = self._spin * FreeCAD.Placement(Vector(), facing.inverted())
        self.size = box.DiagonalLength
        self.scale = view.getScale() if hasattr(view, "getScale") else view.Scale
        self.deflection = self._seen.deflection

    @functools.cached_property
    def triangles(self) -> np.ndarray:
        """(n, 3, 3): the corners of a mesh of what it shows."""
        return transformed(self._seen.corners, matrix_of(self._spin)).reshape(-1, 3, 3)

    def is_hidden(self, point: np.ndarray) -> bool:
        """Whether material lies between a point, in the view's coordinates, and the reader."""
        x, y = (self.triangles[:, :, axis] - point[axis] for axis in (0, 1))
        shares = np.roll(x, 1, 1) * np.roll(y, 2, 1) - np.roll(x, 2, 1) * np.roll(y, 1, 1)
        area = shares.sum(axis=1)
        covers = (np.abs(area) > 1e-12) & (shares * area[:, None] >= 0).all(axis=1)
        heights = (shares[covers] * self.triangles[covers, :, 2]).sum(axis=1) / area[covers]
        return bool((heights > point[2]).any())

    def is_cut_away(self, point: np.ndarray) -> bool:
        if not self.view.isDerivedFrom("TechDraw::DrawViewSection"):
            return False
        beyond = self.to_view.inverse().multVec(Vector(*point)) - self.view.SectionOrigin
        return bool(beyond.dot(self.view.SectionNormal) > self.deflection)


def place_on_page(view: Any) -> np.ndarray:
    """Of its middle. The views of a projection group are placed within it."""
    groups = [user for user in view.InList if user.isDerivedFrom("TechDraw::DrawViewCollection")]
    owners = [group for group in groups if view in group.Views][:1]
    return np.array([view.X.Value, view.Y.Value]) + sum(map(place_on_page, owners))


def _as_cut(view: Any, shape: Any) -> Any:
    """A section is centred on what is left behind its plane."""
    if not view.isDerivedFrom("TechDraw::DrawViewSection"):
        return shape
    reach = shape.BoundBox.DiagonalLength + (shape.BoundBox.Center - view.SectionOrigin).Length
    behind = Part.makeCylinder(reach, reach, view.SectionOrigin, -view.SectionNormal)
    left = [piece for solid in shape.Solids if (piece := solid.common(behind)).Solids]
    return Part.makeCompound(left) if left else shape
