"""Datums and frames on a page: plain TechDraw symbols and leaders, marked so that they are found again."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import FreeCAD
import numpy as np
from FreeCAD import Vector

from freecad_tol.cad.drawings.callout_layout import PIXELS_PER_MM
from freecad_tol.cad.drawings.callout_plan import PlannedCallout
from freecad_tol.cad.drawings.views import place_on_page
from freecad_tol.cad.read.documents import freecad_version

_FACES, _TEXT, _VIEW, _SYMBOL = "ToleranceFaces", "ToleranceText", "ToleranceView", "ToleranceSymbol"
_PLACES = "TolerancePlaces"  # of the symbol and of its view, when it was written
_PREFERENCES = "User parameter:BaseApp/Preferences/Mod/TechDraw/General"
_ENDS = {"arrow": 0, "dot": 3, "triangle": 6, "none": 7}  # by number: their names differ between versions


@dataclass(frozen=True, eq=False)
class DrawnCallout:
    """One that was written before. The user may have moved it since."""

    symbol: Any
    leaders: list[Any]

    @property
    def name(self) -> str:
        return str(getattr(self.symbol, _FACES))

    @property
    def text(self) -> str:
        return str(getattr(self.symbol, _TEXT))

    @property
    def view(self) -> Any:
        return self.symbol.Document.getObject(getattr(self.symbol, _VIEW))

    @property
    def page(self) -> Any:
        return next((user for user in self.symbol.InList if user.isDerivedFrom("TechDraw::DrawPage")), None)

    @property
    def middle(self) -> np.ndarray:
        """Where it should stay. If its view has been moved and it has not, it follows."""
        middle = place_on_page(self.symbol)
        with contextlib.suppress(AttributeError, ValueError):  # it has no view, or its mark is damaged
            written, origin = np.array(getattr(self.symbol, _PLACES).split(), dtype=float).reshape(2, 2)
            if np.allclose(written, middle, atol=1e-3):
                return written + place_on_page(self.view) - origin
        return middle

    def shows(self, planned: PlannedCallout, text: str) -> bool:
        same_picture = self.symbol.Symbol == planned.svg and math.isclose(self.symbol.Scale, _symbol_scale())
        if (self.text, self.view, len(self.leaders)) != (text, planned.view, len(planned.ends)):
            return False
        for leader, line in zip(self.leaders, planned.layout.leaders, strict=True):
            drawn = [(leader.X.Value, leader.Y.Value), *((point.x, point.y) for point in leader.WayPoints)]
            wanted = _leader_numbers(line, planned.view)
            if len(drawn) != len(wanted) or not np.allclose(drawn, wanted, atol=1e-3):
                return False
        return same_picture and np.allclose(place_on_page(self.symbol), planned.layout.middle, atol=1e-3)

    def remove(self) -> None:
        for item in (*self.leaders, self.symbol):
            _remove(item)


def drawn_callouts(document: Any) -> list[DrawnCallout]:
    leaders = _our_leaders(document)
    return [
        DrawnCallout(symbol, [leader for leader in leaders if getattr(leader, _SYMBOL) == symbol.Name])
        for symbol in document.findObjects("TechDraw::DrawViewSymbol")
        if hasattr(symbol, _FACES)
    ]


def remove_loose_leaders(document: Any) -> None:
    """Those whose frame the user has deleted."""
    for leader in _our_leaders(document):
        if not hasattr(document.getObject(getattr(leader, _SYMBOL)), _FACES):
            _remove(leader)


def draw(planned: PlannedCallout, text: str, before: DrawnCallout | None) -> list[Any]:
    """Make it, or bring `before` up to date. Gives the objects to recompute."""
    page, view = planned.page, planned.view
    document = page.Document
    for leader in before.leaders if before else ():
        _remove(leader)
    symbol = before.symbol if before else document.addObject("TechDraw::DrawViewSymbol", "Frame")
    symbol.Symbol = planned.svg
    _mark(symbol, {_FACES: planned.name, _TEXT: text, _VIEW: view.Name if view else ""})
    if not before:
        page.addView(symbol)
    symbol.X, symbol.Y = planned.layout.middle.tolist()
    places = [*planned.layout.middle, *(place_on_page(view) if view else (0, 0))]
    _mark(symbol, {_PLACES: " ".join(f"{number:.6f}" for number in places)})
    symbol.ScaleType, symbol.Scale = "Custom", _symbol_scale()
    leaders = [
        _leader(planned, line, end) for line, end in zip(planned.layout.leaders, planned.ends, strict=True)
    ]
    for leader in leaders:
        _mark(leader, {_SYMBOL: symbol.Name})
    if leaders:
        view.Label2 = view.Label2  # any change makes the tree of 0.20 look for the view's new children
    return [symbol, *leaders]


def _leader(planned: PlannedCallout, line: np.ndarray, end: str) -> Any:
    leader = planned.page.Document.addObject("TechDraw::DrawLeaderLine", "Leader")
    leader.LeaderParent = planned.view
    planned.page.addView(leader)
    leader.AutoHorizontal = leader.Scalable = False
    if hasattr(leader, "RotatesWithParent"):
        leader.RotatesWithParent = False
    (leader.X, leader.Y), *steps = _leader_numbers(line, planned.view)
    leader.WayPoints = [Vector(x, y, 0) for x, y in steps]
    leader.StartSymbol, leader.EndSymbol = _ENDS["none"], _ENDS[end]
    return leader


def _leader_numbers(line: np.ndarray, view: Any) -> list[list[float]]:
    """Where it starts, in the model's mm, then its way points from there, as this FreeCAD takes them.

    It starts on the frame: FreeCAD 1.0 pulls a start that is near a view's middle lines onto them.
    """
    scale = view.getScale() if hasattr(view, "getScale") else view.Scale
    x, y = ((line[-1] - place_on_page(view)) / scale).tolist()
    steps = (line[::-1] - line[-1]) * (1, -1)
    if freecad_version() < (1, 0):
        return [[x, y], *(10 * steps).tolist()]
    cos, sin = math.cos(turn := math.radians(view.Rotation.Value)), math.sin(turn)
    return [[x * cos + y * sin, y * cos - x * sin], *steps.tolist()]


def _symbol_scale() -> float:
    """Before 1.1, TechDraw takes the pixels that Qt makes of a symbol's mm for smaller ones."""
    is_legacy = freecad_version() < (1, 1) or FreeCAD.ParamGet(_PREFERENCES).GetBool(
        "LegacySvgScaling", False
    )
    return 3.78 / PIXELS_PER_MM if is_legacy else 1.0


@contextlib.contextmanager
def unsnapped() -> Iterator[None]:
    """FreeCAD 1.0 pulls whatever is placed near a view's middle lines onto them."""
    preferences = FreeCAD.ParamGet(_PREFERENCES)
    was_set, snaps = "SnapViews" in preferences.GetBools(), preferences.GetBool("SnapViews", True)
    preferences.SetBool("SnapViews", False)
    try:
        yield
    finally:
        if was_set:
            preferences.SetBool("SnapViews", snaps)
        else:
            preferences.RemBool("SnapViews")


def _our_leaders(document: Any) -> list[Any]:
    return [one for one in document.findObjects("TechDraw::DrawLeaderLine") if hasattr(one, _SYMBOL)]


def _mark(item: Any, values: dict[str, str]) -> None:
    for name, value in values.items():
        if not hasattr(item, name):
            item.addProperty("App::PropertyString", name, "Tolerance", "Written by the Tolerance workbench")
            item.setEditorMode(name, 1)
        setattr(item, name, value)


def _remove(item: Any) -> None:
    item.Document.removeObject(item.Name)
