"""Datums, frames and zones shown on the model in the 3D view."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

import FreeCAD

from freecad_tol.cad.read.named_faces import NamedFaces
from freecad_tol.errors import InputError
from freecad_tol.gui.frame_pictures import frame_picture
from freecad_tol.gui.overlay import FIRST, GAP, SECOND, Overlay
from freecad_tol.gui.zone_shapes import Feature, exaggeration, zone_shapes
from freecad_tol.tolerance.callouts import Callout
from freecad_tol.tolerance.control_frames import ControlFrame, Standard
from freecad_tol.tolerance.face_names import FaceNames
from freecad_tol.tolerance.frame_drawing import draw_callout

_MOST_LABELS, _MOST_FEATURES = 30, 60
_APART = 6  # pixels between labels
_INK = (0.1, 0.1, 0.1)


class FrameMarks:
    """On the first of a part's copies."""

    def __init__(self, overlay: Overlay, faces: NamedFaces, standard: Standard):
        self._overlay, self._faces, self._standard = overlay, faces, standard

    def label(self, callouts: Sequence[Callout]) -> None:
        """Each at the end of a leader, above or below their parts as they are now seen."""
        tips: list[tuple[Any, Callout, int]] = []
        box = FreeCAD.BoundBox()
        for callout in callouts[:_MOST_LABELS]:
            with contextlib.suppress(InputError):  # the list says what is amiss with it
                if callout.faces and (features := self._features(callout.faces)):
                    count = len(features) * all(surface.whole for surface, _ in features)
                    tips.append((_point_on(features[0][1][0]), callout, max(count, 1)))
                    box.add(self._faces.parts[self._part(callout.faces)].shape().BoundBox)
        if not tips:
            return
        right, up, pixel = self._overlay.screen_axes()
        pictures = []
        for side in (-1, 1):
            row = [tip for tip in tips if ((tip[0] - box.Center).dot(up) >= 0) == (side > 0)]
            height = max(abs((box.getPoint(corner) - box.Center).dot(up)) for corner in range(8))
            # The outer ones stand further off and reach inwards, so that few leaders cross a frame.
            for tip, callout, count in sorted(row, key=lambda one: abs((one[0] - box.Center).dot(right))):
                picture = frame_picture(draw_callout(callout, self._standard, count))
                end = tip + up * (side * (height + _APART * pixel) - (tip - box.Center).dot(up))
                height += (picture.height() + _APART) * pixel
                self._overlay.add_line([tip, end], _INK, 1.5)
                self._overlay.add_points([tip], _INK, 6)
                pictures.append((end, picture, (tip - box.Center).dot(right) > 0, side > 0))
        for placed in pictures:  # over all the leaders
            self._overlay.add_picture(*placed)

    def zone(
        self, names: FaceNames, frame: ControlFrame | None, callouts: Sequence[Callout], ends: Sequence[Any]
    ) -> float:
        """The faces in orange, the datums in blue and the zone in green. Gives how much that is widened."""
        features = self._features(names)
        part = self._part(names)
        self._overlay.add_shape(self._faces.parts[part].shape(), (0.7, 0.7, 0.7), 0.8)
        self._paint(features, SECOND)
        if frame is None:
            return 1.0
        letters = [letter for datum in frame.datums for letter in datum.letters]
        defined = {letter: one.faces for one in callouts if one.faces for letter in one.letters}
        datums = [self._features(defined[letter]) for letter in letters if letter in defined]
        for datum in datums:
            self._paint(datum, FIRST, 0.75)
        times = exaggeration(frame, features)
        for segment in frame.segments:
            for shape in zone_shapes(
                segment, features[:_MOST_FEATURES], times, [one[0][0] for one in datums], ends
            ):
                self._overlay.add_shape(shape, GAP, 0.5, on_top=True)
        return times

    def zoom_to(self, names: FaceNames) -> None:
        box = self._faces.parts[self._part(names)].shape().BoundBox
        self._overlay.zoom_to(box.Center, 1.6 * box.DiagonalLength)

    def _paint(self, features: Sequence[Feature], colour: Any, transparency: float = 0.6) -> None:
        for _, faces in features[:_MOST_FEATURES]:
            for face in faces:
                self._overlay.add_shape(face, colour, transparency, on_top=True)

    def _part(self, names: FaceNames) -> str:
        return self._faces.dimension(str(names), sized=False).parts[0]

    def _features(self, names: FaceNames) -> list[Feature]:
        part = self._part(names)
        surfaces, faces = self._faces[part], self._faces.parts[part].shape().Faces
        return [
            (
                surfaces[first],
                [face for face, one in zip(faces, surfaces, strict=True) if one.feature == first],
            )
            for first in dict.fromkeys(surfaces[number - 1].feature for number in names.faces)
        ]


def _point_on(face: Any) -> Any:
    """The middle of the largest triangle of its mesh. Its own middle may lie in a hole."""
    points, triangles = face.copy().tessellate(face.BoundBox.DiagonalLength / 100)
    corners = [[points[index] for index in triangle] for triangle in triangles]
    if not corners:
        return face.CenterOfMass
    a, b, c = max(corners, key=lambda one: (one[1] - one[0]).cross(one[2] - one[0]).Length)
    return (a + b + c) / 3
