"""Frames and their symbols as pictures for the panels and the 3D view."""

from typing import Any

from freecad_tol.gui.qt import QtCore, QtGui
from freecad_tol.tolerance.frame_drawing import FrameDrawing

SCALE = 1.2  # pixels to the drawing's unit: capitals about as high as those of a panel's text


def frame_picture(
    drawing: FrameDrawing, scale: float = SCALE, ink: str = "#000000", paper: str = "#ffffff"
) -> Any:
    """A `QImage`."""
    return QtGui.QImage.fromData(QtCore.QByteArray(drawing.svg(scale, ink, paper).encode()), "SVG")


def frame_pixmap(drawing: FrameDrawing, widget: Any, scale: float = SCALE) -> Any:
    """In the colour of the widget's text, and as sharp as its screen."""
    ratio, ink = widget.devicePixelRatioF(), widget.palette().windowText().color().name()
    pixmap = QtGui.QPixmap.fromImage(frame_picture(drawing, scale * ratio, ink, "none"))
    pixmap.setDevicePixelRatio(ratio)
    return pixmap
