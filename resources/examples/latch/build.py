"""A latch on a pivot, with its tolerances and requirements stored in it.

`Sheet.swing` turns it from 0 to 90°. Half-way, its nose passes a thin guard with little to spare.
"""

from pathlib import Path
from typing import Any

import FreeCAD
from FreeCAD import Placement, Rotation, Vector

from freecad_tol.api.stack import set_requirements
from freecad_tol.api.stored_study import edit_study
from freecad_tol.tolerance.requirement import Requirement

COLOURS = {"Frame": 0xB8BEC6, "Latch": 0xD9A441, "Guard": 0x5B8DB8}
SIZES = {"bore": 8.06, "bore_x": 0, "bore_y": 0, "pivot": 8, "reach": 41, "lift": 0.3, "guard": 41.1}
TOLERANCES = {
    "Sheet.bore": "H8",
    "Sheet.bore_x": "±0.025",
    "Sheet.bore_y": "±0.025",
    "Sheet.pivot": "h7",
    "Sheet.reach": "±0.15",
    "Sheet.lift": "±0.1",
    "Sheet.guard": "±0.05",
}


def _made(document: Any, kind: str, name: str, at: tuple[float, float, float], **sizes: float | str) -> Any:
    """A size given as text is an expression; `x`, `y` and `z` are those of its placement."""
    made = document.addObject(f"Part::{kind}", name)
    made.Placement.Base = Vector(*at)
    for key, size in sizes.items():
        if isinstance(size, str):
            made.setExpression(f"Placement.Base.{key}" if key in "xyz" else key, size)
        else:
            setattr(made, key, size)
    return made


def _face(part: Any, kind: str, *centre: float) -> str:
    """The name of the face of this kind that is nearest to a point."""
    faces = [(n, face) for n, face in enumerate(part.Shape.Faces, 1) if type(face.Surface).__name__ == kind]
    number, _ = min(faces, key=lambda one: one[1].CenterOfMass.distanceToPoint(Vector(*centre)))
    return f"{part.Name}.Face{number}"


def build(folder: Path) -> Path:
    document = FreeCAD.newDocument("Latch")
    sheet = document.addObject("Spreadsheet::Sheet", "Sheet")
    typed = {**{name: f"={size} mm" for name, size in SIZES.items()}, "swing": "=0 deg"}
    for row, (name, value) in enumerate(typed.items(), 1):
        sheet.set(f"A{row}", name)
        sheet.set(f"B{row}", value)
        sheet.setAlias(f"B{row}", name)
    sheet.recompute()
    frame, latch = document.addObject("Part::Cut", "Frame"), document.addObject("Part::MultiFuse", "Latch")
    frame.Base = _made(document, "Box", "Plate", (-12, -12, -5), Length=62, Width=62, Height=5)
    bore = {"Radius": "Sheet.bore / 2", "x": "Sheet.bore_x", "y": "Sheet.bore_y"}
    frame.Tool = _made(document, "Cylinder", "Bore", (0, 0, -6), Height=7, **bore)
    arm = {"Length": "Sheet.reach + 2 mm", "Width": 10, "Height": 4, "z": "Sheet.lift"}
    nose = {"Radius": 5, "Height": 4, "x": "Sheet.reach - 5 mm", "z": "Sheet.lift"}
    latch.Shapes = [
        _made(document, "Box", "Arm", (-7, -5, 0), **arm),
        _made(document, "Cylinder", "Nose", (0, 0, 0), **nose),
        _made(document, "Cylinder", "Pivot", (0, 0, -7), Radius="Sheet.pivot / 2", Height=9),
    ]
    latch.Refine = True
    latch.setExpression("Placement.Rotation.Angle", "Sheet.swing")
    place = dict.fromkeys("xy", "Sheet.guard * cos(45 deg)")
    guard = _made(document, "Box", "Guard", (0, 0, 0), Length=10, Width=0.6, Height=7, **place)
    guard.Placement = Placement(Vector(), Rotation(Vector(0, 0, 1), 45))
    for tool in (frame.Base, frame.Tool, *latch.Shapes):
        tool.Visibility = False
    document.recompute()
    pivot, hole = _face(latch, "Cylinder", 0, 0, -3), _face(frame, "Cylinder", 0, 0, -3)
    top, underside = _face(frame, "Plane", 19, 19, 0), _face(latch, "Plane", 18, 0, 0)
    edit_study(document, TOLERANCES)
    play = Requirement("play", "gap", pivot, hole, ">=0.01")
    set_requirements(document, [play, Requirement("lift", "distance", top, underside, "0.2..0.45")])
    path = folder / "latch.FCStd"
    document.saveAs(str(path))
    return path
