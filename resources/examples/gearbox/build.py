"""A gearbox of plain solids, with no dimensions and no joints, as a FreeCAD document and as STEP.

The shafts lie along y. On each, a bearing, a collar, a gear, a spacer and a second bearing are stacked from
the bottom of a bore towards the cover. The output shaft has 0.8 mm of end play, which ISO 2768-m can use up.
`tightened.csv` has the two rows that mend that. The lid is left off, to show the inside.
"""

import math
from pathlib import Path
from typing import Any

import FreeCAD
import Import
import Part
from FreeCAD import Vector

from freecad_tol.api.stack import set_requirements
from freecad_tol.api.stored_study import edit_study
from freecad_tol.tolerance.requirement import Requirement

COLOURS = {"Housing": 0xB8BEC6, "Cover": 0x5B8DB8, "Gasket": 0xB5483A, "Gear": 0xD9A441, "Pinion": 0xD9A441}
GENERAL = "ISO 2768-m"
OUTPUT, INPUT = 0, 45  # the x of each shaft
SCREWS = [(x, z) for x in (-39, 69) for z in (-25, 25)]
# The y of each face in the stack.
BORE_BOTTOM, COLLAR, GEAR, SPACER, HOUSING_FACE, COVER, COVER_OUTSIDE = 4, 10, 14, 34, 45, 46, 52
BEARING_WIDTH = 6


def _rod(diameter: float, start: float, end: float, x: float, z: float = 0) -> Any:
    return Part.makeCylinder(diameter / 2, end - start, Vector(x, start, z), Vector(0, 1, 0))


def _ring(outside: float, bore: float, start: float, end: float, x: float) -> Any:
    return _rod(outside, start, end, x).cut(_rod(bore, start, end, x))


def _slab(start: float, end: float) -> Any:
    return Part.makeBox(120, end - start, 75, Vector(-45, start, -40))


def _housing() -> Any:
    chamber = Part.makeBox(96, 27, 70, Vector(-33, COLLAR, -33))
    bores = [_rod(24, BORE_BOTTOM, HOUSING_FACE, x) for x in (OUTPUT, INPUT)]
    tapped = [
        _rod(5, HOUSING_FACE - 14, HOUSING_FACE, x, z) for x, z in SCREWS
    ]  # M6, at its tap drill's size
    return _slab(0, HOUSING_FACE).cut([chamber, *bores, *tapped, _rod(17, 0, BORE_BOTTOM, INPUT)])


def _plate(start: float, end: float, openings: dict[float, float]) -> Any:
    """With holes for the screws, and one of the given diameter at each x."""
    holes = [_rod(8, start, end, x, z) for x, z in SCREWS]
    return _slab(start, end).cut([*holes, *(_rod(size, start, end, x) for x, size in openings.items())])


def _shaft(x: float, start: float, end: float) -> Any:
    return _rod(12, start, end, x).fuse(_rod(16, COLLAR, GEAR, x))


def _bearing(x: float, start: float) -> Any:
    return _ring(24, 12, start, start + BEARING_WIDTH, x)


def _screw(x: float, z: float) -> Any:
    shank = _rod(6, COVER_OUTSIDE - 16, COVER_OUTSIDE, x, z)
    return shank.fuse(_rod(10, COVER_OUTSIDE, COVER_OUTSIDE + 6, x, z))


def _solids() -> dict[str, Any]:
    """The gears have 40 and 20 teeth of module 1.5, and are drawn as blanks of their root diameters."""
    return {
        "Housing": _housing(),
        "Gasket": _plate(HOUSING_FACE, COVER, {OUTPUT: 30, INPUT: 30}),
        "Cover": _plate(COVER, COVER_OUTSIDE, {OUTPUT: 17}),
        "Shaft": _shaft(OUTPUT, 7, 75),
        "RearBearing": _bearing(OUTPUT, BORE_BOTTOM),
        "Gear": _ring(56.25, 12, GEAR, SPACER, OUTPUT),
        "Spacer": _ring(16, 12.5, SPACER, SPACER + 5.2, OUTPUT),
        "Bearing": _bearing(OUTPUT, SPACER + 5.2),
        "InputShaft": _shaft(INPUT, -25, 43),
        "InputRearBearing": _bearing(INPUT, BORE_BOTTOM),
        "Pinion": _ring(26.25, 12, GEAR, SPACER, INPUT),
        "InputSpacer": _ring(16, 12.5, SPACER, SPACER + 4.8, INPUT),
        "InputBearing": _bearing(INPUT, SPACER + 4.8),
        **{f"Screw{number}": _screw(*place) for number, place in enumerate(SCREWS, 1)},
    }


def _length(part: Any, start: float, end: float) -> str:
    """The name of the distance between the part's flats at two y, taking those nearest the output shaft."""

    def flat_at(y: float) -> int:
        faces = {
            number: abs(face.CenterOfMass.x - OUTPUT)
            for number, face in enumerate(part.Shape.Faces, 1)
            if face.BoundBox.YLength < 1e-3 and math.isclose(face.CenterOfMass.y, y)
        }
        return min(faces, key=faces.__getitem__)

    return f"{part.Name}.Face{flat_at(start)} to Face{flat_at(end)}"


def build(folder: Path) -> Path:
    document = FreeCAD.newDocument("Gearbox")
    for name, shape in _solids().items():
        document.addObject("Part::Feature", name).Shape = shape.removeSplitter().Solids[0]
    document.recompute()
    Import.export(document.Objects, str(folder / "gearbox.step"))
    tightened = [_length(document.Housing, HOUSING_FACE, BORE_BOTTOM), _length(document.Gear, GEAR, SPACER)]
    rows = ["dimension,tolerance", *(f"{length},±0.05" for length in tightened), f"*,{GENERAL}"]
    (folder / "tightened.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
    edit_study(document, {"*": GENERAL}, made=True)
    set_requirements(document, [Requirement("end_play", "gap", "Bearing", "Cover", ">=0.1")])
    path = folder / "gearbox.FCStd"
    document.saveAs(str(path))
    return path
