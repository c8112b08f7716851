"""Which view each datum and frame goes on, and where."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import FreeCAD
import numpy as np
import Part as Shapes

from freecad_tol.cad.drawings.callout_layout import Box, Layout, PageRoom, layout_at, page_svg
from freecad_tol.cad.drawings.leader_tips import LeaderTip, leader_tips
from freecad_tol.cad.drawings.views import ViewProjection, place_on_page
from freecad_tol.cad.read.instances import frames_in
from freecad_tol.cad.read.named_faces import NamedFaces
from freecad_tol.errors import InputError
from freecad_tol.geometry.contacts import Form
from freecad_tol.tolerance.callouts import Callout
from freecad_tol.tolerance.control_frames import Standard
from freecad_tol.tolerance.face_names import FaceNames
from freecad_tol.tolerance.frame_drawing import draw_callout

_MOST_LEADERS, _MOST_TIPS = 4, 10
_BORDER = 12.0  # mm from the edge of the sheet
_TITLE_BLOCK = (190.0, 58.0)  # the largest of FreeCAD's own templates, with the border
_DIMENSION_TEXT = np.array([-9.0, -3.0, 9.0, 5.0])
_GENERAL = {Standard.ISO: "General tolerances ISO 22081", Standard.ASME: "Unless otherwise specified"}


@dataclass(frozen=True, eq=False)
class PlannedCallout:
    name: str  # of its faces
    page: Any
    view: Any  # None for the general tolerance
    svg: str
    layout: Layout
    ends: list[str]  # of each leader: "arrow", "dot" or "triangle"


@dataclass(frozen=True, eq=False)
class Sighting:
    """Some faces as one view shows them."""

    projection: ViewProjection
    tips: list[list[LeaderTip]]  # for each leader
    count: int  # to be written above the frame, if not every feature has a leader

    @property
    def rank(self) -> tuple[object, ...]:
        """Least is best: a part's own drawing, a leader to each face, and outlines."""
        dots = sum(tips[0].outward is None for tips in self.tips)
        return len(self.projection.shape.Solids) > 1, -len(self.tips), dots


class CalloutPlanner:
    def __init__(self, document: Any, faces: NamedFaces, standard: Standard):
        self._faces, self._standard = faces, standard
        self._rooms: dict[str, PageRoom] = {}
        self._pages: dict[str, Any] = {}  # by the view's name
        self._projections: list[ViewProjection] = []
        for view in document.findObjects("TechDraw::DrawViewPart"):
            # A detail or a broken view shows only some of its shape, and elsewhere.
            kinds = ("DrawViewDetail", "DrawBrokenView", "DrawComplexSection")
            if view.TypeId.removeprefix("TechDraw::") in kinds or not (page := _page_of(view)):
                continue
            with contextlib.suppress(Shapes.OCCError, ValueError, RuntimeError):  # it shows nothing
                self._projections.append(ViewProjection(view))
                self._pages[view.Name] = page

    @property
    def pages(self) -> list[Any]:
        return list({page.Name: page for page in self._pages.values()}.values())

    def sighting(self, names: FaceNames, last_view: Any) -> Sighting:
        """In the view that it was on, or else the best. Raises `InputError` with why there is none."""
        self._faces.dimension(str(names), sized=False)
        found = [self._sighting(projection, names) for projection in self._projections]
        showing = [sighting for sighting in found if sighting]
        if not showing:
            raise InputError("no view shows its part; add one to a page")
        if not (seen := [sighting for sighting in showing if sighting.tips]):
            raise InputError("its faces are hidden in every view; add a view or a section that shows them")
        return min(seen, key=lambda one: (one.projection.view != last_view, one.rank))

    def beside_view(self, callout: Callout, sighting: Sighting, middle: np.ndarray | None) -> PlannedCallout:
        """At `middle`, or else where there is room."""
        view, tips = sighting.projection.view, sighting.tips
        has_dots = any(choices[0].outward is None for choices in tips)
        square = not (callout.frames or has_dots)
        drawing = draw_callout(callout, self._standard, sighting.count, on_shelf=has_dots)
        page, origin = self._pages[view.Name], place_on_page(view)
        if middle is None:
            layout = self._room(page).best(drawing, tips, origin, square)
            middle = layout.middle
        layout = layout_at(drawing, middle, tips, origin, square)
        self._room(page).take(layout)
        ends = ["triangle" if square else "dot" if one[0].outward is None else "arrow" for one in tips]
        return PlannedCallout(callout.name, page, view, page_svg(drawing), layout, ends)

    def general(self, callout: Callout, page: Any, middle: np.ndarray | None) -> PlannedCallout:
        drawing = draw_callout(callout, self._standard, heading=_GENERAL[self._standard])
        room, origin = self._room(page), np.zeros(2)
        layout = (
            room.best(drawing, [], origin, False)
            if middle is None
            else layout_at(drawing, middle, [], origin, False)
        )
        room.take(layout)
        return PlannedCallout(callout.name, page, None, page_svg(drawing), layout, [])

    def _sighting(self, projection: ViewProjection, names: FaceNames) -> Sighting | None:
        """None if the view is not of that part."""
        name = self._faces.parts_meant(names.part)[0]
        part, surfaces = self._faces.parts[name], self._faces[name]
        frames = [frame for source in projection.sources for frame in frames_in(source, part.source)]
        if not frames:
            return None
        matrix = part.matrix()
        own = FreeCAD.Placement(matrix)
        frame = next((frame for frame in frames if (frame.Base - own.Base).Length < 1e-6), frames[0])
        faces = part.shape().transformed((projection.to_view * frame).toMatrix() * matrix.inverse()).Faces
        features = list(dict.fromkeys(surfaces[number - 1].feature for number in names.faces))
        alike = {(surfaces[feature].form, round(surfaces[feature].radius, 4)) for feature in features}
        is_pattern = len(alike) == 1 and surfaces[features[0]].form not in (Form.PLANE, Form.FREE)
        tips: list[list[LeaderTip]] = []
        for feature in features:
            its_faces = [face for face, one in zip(faces, surfaces, strict=True) if one.feature == feature]
            if len(tips) < _MOST_LEADERS and (found := _distinct(leader_tips(projection, its_faces))):
                tips.append(found)
        if is_pattern and tips:
            tips = [
                [
                    tip
                    for found in tips
                    for tip in found
                    if (tip.outward is None) == (tips[0][0].outward is None)
                ]
            ]
        return Sighting(projection, tips, len(features) if len(tips) < len(features) else 1)

    def _room(self, page: Any) -> PageRoom:
        if page.Name not in self._rooms:
            views = [one for one in self._projections if self._pages[one.view.Name] == page]
            self._rooms[page.Name] = _room_on(page, views)
        return self._rooms[page.Name]


def _distinct(tips: Sequence[LeaderTip]) -> list[LeaderTip]:
    """Points that lie behind each other are one."""
    places: dict[tuple[float, ...], LeaderTip] = {}
    for tip in tips:
        places.setdefault(tuple(tip.point.round(1)), tip)
    return list(places.values())[:_MOST_TIPS]


def _page_of(view: Any) -> Any:
    for user in view.InList:
        if user.isDerivedFrom("TechDraw::DrawPage"):
            return user
        if user.isDerivedFrom("TechDraw::DrawViewCollection") and view in user.Views:
            return _page_of(user)
    return None


def _room_on(page: Any, views: Sequence[ViewProjection]) -> PageRoom:
    template = page.Template
    width, height = (template.Width.Value, template.Height.Value) if template else (0.0, 0.0)
    width, height = width or 297.0, height or 210.0
    taken: list[Box] = []
    if getattr(template, "EditableTexts", None):
        taken.append(np.array([width - _TITLE_BLOCK[0], 0, width, _TITLE_BLOCK[1]]))
    for projection in views:
        origin = np.tile(place_on_page(projection.view), 2)
        points = projection.triangles.reshape(-1, 3)[:, :2] * projection.scale
        if len(points):
            taken.append(origin + np.concatenate([points.min(axis=0), points.max(axis=0)]))
        for user in projection.view.InList:
            if user.isDerivedFrom("TechDraw::DrawViewDimension"):
                taken.append(origin + np.tile([user.X.Value, user.Y.Value], 2) + _DIMENSION_TEXT)
    middles = np.reshape([place_on_page(projection.view) for projection in views], (-1, 2))
    return PageRoom(np.array([_BORDER, _BORDER, width - _BORDER, height - _BORDER]), taken, middles)
