"""How a TechDraw view puts its sources on the page. It is worked out here, so it needs no window."""

import functools
from typing import Any

import FreeCAD
import numpy as np
import Part
from FreeCAD import Vector

from freecad_tol.cad.read.instances import container_frame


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
        box = self.shape.transformed(facing.inverted().toMatrix()).optimalBoundingBox(False)
        spin = FreeCAD.Rotation(Vector(0, 0, 1), view.Rotation.Value)
        self.to_view = FreeCAD.Placement(-spin.multVec(box.Center), spin * facing.inverted())
        self.size = box.DiagonalLength
        self.scale = view.getScale() if hasattr(view, "getScale") else view.Scale
        self.deflection = self.size / 3000

    @functools.cached_property
    def triangles(self) -> np.ndarray:
        """(n, 3, 3): the corners of a mesh of what it shows."""
        points, corners = self.shape.copy().tessellate(self.deflection)
        placed = np.reshape([tuple(self.to_view.multVec(point)) for point in points], (-1, 3))
        return placed[np.reshape(np.array(corners, dtype=int), (-1, 3))]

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
