"""Shapes, lines and labels drawn in the 3D view only. The document never learns of them."""

from collections.abc import Sequence
from typing import Any

import FreeCAD
import FreeCADGui
from pivy import coin

Point = Sequence[float]
Colour = tuple[float, float, float]
# Told apart by the colour-blind too, and seen on light and dark backgrounds.
FIRST: Colour = (0.0, 0.45, 0.70)
SECOND: Colour = (0.90, 0.62, 0.0)
CLASH: Colour = (0.90, 0.05, 0.10)
GAP: Colour = (0.0, 0.62, 0.45)


class Overlay:
    """Points and shapes are global, in mm. While it shows shapes, the model behind them is faded."""

    def __init__(self, document: Any):
        self._document = document
        self._scene: Any = None
        self._root: Any = None
        self._fade: Any = None

    @property
    def count(self) -> int:
        """How many things are shown."""
        return 0 if self._root is None else self._root.getNumChildren()

    def clear(self) -> None:
        for node in (self._root, self._fade):
            if node is not None:
                self._scene.removeChild(node)
        if self._scene is not None:
            self._scene.unref()
        self._scene = self._root = self._fade = None

    def add_shape(
        self, shape: Any, colour: Colour = FIRST, transparency: float = 0.55, on_top: bool = False
    ) -> None:
        """`shape` is a `Part.Shape` or its BREP text. `on_top` shows it through all else."""
        shape = shape_from(shape).copy()  # meshing leaves its triangles on the shape
        if shape.isNull() or not shape.BoundBox.isValid():
            return
        deflection = max(shape.BoundBox.DiagonalLength / 600, 1e-4)
        group = self._group(colour, transparency, on_top)
        points, triangles = shape.tessellate(deflection)
        hints, faces = coin.SoShapeHints(), coin.SoIndexedFaceSet()
        hints.creaseAngle, hints.vertexOrdering = 0.5, coin.SoShapeHints.COUNTERCLOCKWISE
        corners = [index for triangle in triangles for index in (*triangle, -1)]
        faces.coordIndex.setValues(0, len(corners), corners)
        _fill(group, hints, _coordinates(points), faces)
        edges = [edge.discretize(Deflection=deflection) for edge in shape.Edges if not edge.Degenerated]
        _fill(group, *_lines(edges, colour, 3 if on_top else 1.5))
        self._fade_model()

    def add_line(self, points: Sequence[Point], colour: Colour = GAP, width: float = 3) -> None:
        """A line through `points`, seen through the parts."""
        _fill(self._group(colour, 0, True), *_lines([points], colour, width))

    def add_points(self, points: Sequence[Point], colour: Colour = GAP, size: float = 9) -> None:
        style = coin.SoDrawStyle()
        style.pointSize = size
        _fill(self._group(colour, 0, True), _unlit(), style, _coordinates(points), coin.SoPointSet())

    def add_label(self, point: Point, text: str) -> None:
        """Text on a plate, as FreeCAD's own annotations have it."""
        from freecad_tol.gui.label_image import label_image

        shift = coin.SoTranslation()
        shift.translation.setValue(*point)
        _fill(self._group((1, 1, 1), 0, True), shift, label_image(text))

    def add_picture(self, point: Point, picture: Any, to_the_left: bool, above: bool) -> None:
        """A `QImage` with a corner on `point`, of the same size at any zoom."""
        from freecad_tol.gui.label_image import image_node

        shift, image = coin.SoTranslation(), image_node(picture)
        shift.translation.setValue(*point)
        image.horAlignment = coin.SoImage.RIGHT if to_the_left else coin.SoImage.LEFT
        image.vertAlignment = coin.SoImage.BOTTOM if above else coin.SoImage.TOP
        _fill(self._group((1, 1, 1), 0, True), shift, image)

    def screen_axes(self) -> tuple[Any, Any, float]:
        """The directions that are now to the right and up, and about how many mm a pixel is."""
        turn, pixel = FreeCAD.Rotation(), 1.0
        if (view := self._view()) is not None:
            turn, camera = view.getCameraOrientation(), view.getCameraNode()
            is_flat = isinstance(camera, coin.SoOrthographicCamera)
            seen = camera.height.getValue() if is_flat else 0.83 * camera.focalDistance.getValue()
            pixel = seen / max(min(view.getSize()), 1)
        return turn.multVec(FreeCAD.Vector(1, 0, 0)), turn.multVec(FreeCAD.Vector(0, 1, 0)), pixel

    def zoom_to(self, point: Point, size: float) -> None:
        """Centre the view on `point`, with `size` mm in sight, from the present direction."""
        if (view := self._view()) is None:
            return
        camera, half = view.getCameraNode(), max(size, 1e-3) / 2
        ahead = view.getViewDirection()
        width, height = view.getSize()
        if isinstance(camera, coin.SoOrthographicCamera):
            camera.height, distance = 2 * half, camera.focalDistance.getValue()
        else:
            distance = half * 2.5 * max(1, height / max(width, 1))
        camera.position.setValue(*(FreeCAD.Vector(*point) - ahead * distance))
        camera.focalDistance = distance

    def _view(self) -> Any:
        if self._document is None:
            return None
        shown = FreeCADGui.getDocument(self._document.Name)
        views = shown.mdiViewsOfType("Gui::View3DInventor")
        if hasattr(shown.ActiveView, "getCameraNode"):
            return shown.ActiveView
        return views[0] if views else None

    def _group(self, colour: Colour, transparency: float, on_top: bool) -> Any:
        if self._root is None:
            view = self._view()
            self._scene = coin.SoSeparator() if view is None else view.getSceneGraph()
            self._scene.ref()  # outlives its view, should the user close that first
            self._root = coin.SoSeparator()
            self._scene.insertChild(self._root, 0)
        group = coin.SoAnnotation() if on_top else coin.SoSeparator()
        untouchable, material = coin.SoPickStyle(), coin.SoMaterial()
        untouchable.style = coin.SoPickStyle.UNPICKABLE
        material.diffuseColor.setValue(*colour)
        material.emissiveColor.setValue(*(0.25 * share for share in colour))
        material.transparency = transparency
        _fill(group, untouchable, material)
        self._root.addChild(group)
        return group

    def _fade_model(self) -> None:
        if self._fade is not None:
            return
        self._fade = coin.SoMaterial()
        self._fade.transparency = 0.9
        for field in ("ambientColor", "diffuseColor", "specularColor", "emissiveColor", "shininess"):
            getattr(self._fade, field).setIgnored(True)
        self._fade.setOverride(True)
        self._scene.insertChild(self._fade, self._scene.findChild(self._root) + 1)


def shape_from(shape: Any) -> Any:
    """A `Part.Shape`, from one or from its BREP text."""
    if not isinstance(shape, str):
        return shape
    import Part

    read = Part.Shape()
    read.importBrepFromString(shape, False)
    return read


def _fill(group: Any, *nodes: Any) -> None:
    for node in nodes:
        group.addChild(node)


def _coordinates(points: Sequence[Point]) -> Any:
    node = coin.SoCoordinate3()
    node.point.setValues(0, len(points), [[float(value) for value in point] for point in points])
    return node


def _unlit() -> Any:
    light = coin.SoLightModel()
    light.model = coin.SoLightModel.BASE_COLOR
    return light


def _lines(lines: Sequence[Sequence[Point]], colour: Colour, width: float) -> list[Any]:
    style, material, drawn = coin.SoDrawStyle(), coin.SoMaterial(), coin.SoLineSet()
    style.lineWidth = width
    material.diffuseColor.setValue(*colour)
    drawn.numVertices.setValues(0, len(lines), [len(line) for line in lines])
    points = [point for line in lines for point in line]
    return [_unlit(), material, style, _coordinates(points), drawn] if lines else []
