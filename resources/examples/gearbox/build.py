"""A gearbox of plain solids, with no dimensions and no joints, as a FreeCAD document and as STEP.

The shafts lie along y. Each stands on a bearing at the bottom of a bore, and carries a spacer and a second
bearing towards the cover. The output shaft has 0.65 mm of end play, which ISO 2768-m can use up.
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
COLOURS |= dict.fromkeys(("Bearing", "RearBearing", "InputBearing", "InputRearBearing"), 0x408C59)
COLOURS |= dict.fromkeys(("Spacer", "InputSpacer"), 0x8C59B3)
GENERAL = "ISO 2768-m"
OUTPUT, INPUT = 0, 60  # the x of each shaft
SCREWS = [(x, z) for x in (-48, 88) for z in (-30, 25)]
# The y of each face in the stack.
BORE_BOTTOM, REAR_SHOULDER, SHOULDER, HOUSING_FACE, COVER, COVER_OUTSIDE = 6, 11, 135, 145, 146, 152
COLLAR, GEAR, GEAR_END = 52, 56, 90
JOURNAL, BORE, BEARING_WIDTH = 17, 26, 5  # a 61803 bearing
SPACER, INPUT_SPACER = 5.35, 4.4


def _rod(diameter: float, start: float, end: float, x: float, z: float = 0) -> Any:
    return Part.makeCylinder(diameter / 2, end - start, Vector(x, start, z), Vector(0, 1, 0))


def _ring(outside: float, bore: float, start: float, end: float, x: float) -> Any:
    return _rod(outside, start, end, x).cut(_rod(bore, start, end, x))


def _slab(start: float, end: float) -> Any:
    return Part.makeBox(152, end - start, 88, Vector(-56, start, -52))


def _housing() -> Any:
    chamber = Part.makeBox(124, 117, 90, Vector(-42, 14, -44))
    bores = [_rod(BORE, BORE_BOTTOM, HOUSING_FACE, x) for x in (OUTPUT, INPUT)]
    tapped = [_rod(5, HOUSING_FACE - 12, HOUSING_FACE, x, z) for x, z in SCREWS]  # the tap drill of M6
    return _slab(0, HOUSING_FACE).cut([chamber, *bores, *tapped, _rod(22, 0, BORE_BOTTOM, INPUT)])


def _plate(start: float, end: float, openings: dict[float, float]) -> Any:
    """With holes for the screws, and one of the given diameter at each x."""
    holes = [_rod(7, start, end, x, z) for x, z in SCREWS]
    return _slab(start, end).cut([*holes, *(_rod(size, start, end, x) for x, size in openings.items())])


def _shaft(x: float, start: float, end: float) -> Any:
    return _rod(JOURNAL, start, end, x).fuse(
        [_rod(20, REAR_SHOULDER, SHOULDER, x), _rod(25, COLLAR, GEAR, x)]
    )


def _bearing(x: float, start: float) -> Any:
    return _ring(BORE, JOURNAL, start, start + BEARING_WIDTH, x)


def _screw(x: float, z: float) -> Any:
    shank = _rod(6, COVER_OUTSIDE - 16, COVER_OUTSIDE, x, z)
    return shank.fuse(_rod(10, COVER_OUTSIDE, COVER_OUTSIDE + 6, x, z))


def _solids() -> dict[str, Any]:
    """The gears have 40 and 20 teeth of module 2, and are drawn as blanks of their root diameters."""
    return {
        "Housing": _housing(),
        "Gasket": _plate(HOUSING_FACE, COVER, {OUTPUT: 34, INPUT: 34}),
        "Cover": _plate(COVER, COVER_OUTSIDE, {OUTPUT: 22}),
        "Shaft": _shaft(OUTPUT, 8, 185),
        "RearBearing": _bearing(OUTPUT, BORE_BOTTOM),
        "Gear": _ring(75, 20, GEAR, GEAR_END, OUTPUT),
        "Spacer": _ring(20, 17.5, SHOULDER, SHOULDER + SPACER, OUTPUT),
        "Bearing": _bearing(OUTPUT, SHOULDER + SPACER),
        "InputShaft": _shaft(INPUT, -33, 143),
        "InputRearBearing": _bearing(INPUT, BORE_BOTTOM),
        "Pinion": _ring(35, 20, GEAR, GEAR_END, INPUT),
        "InputSpacer": _ring(20, 17.5, SHOULDER, SHOULDER + INPUT_SPACER, INPUT),
        "InputBearing": _bearing(INPUT, SHOULDER + INPUT_SPACER),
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
    tightened = [
        _length(document.Housing, HOUSING_FACE, BORE_BOTTOM),
        _length(document.Shaft, REAR_SHOULDER, SHOULDER),
    ]
    rows = ["dimension,tolerance", *(f"{length},±0.05" for length in tightened), f"*,{GENERAL}"]
    (folder / "tightened.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
    edit_study(document, {"*": GENERAL}, made=True)
    set_requirements(document, [Requirement("end_play", "gap", "Bearing", "Cover", ">=0.1")])
    path = folder / "gearbox.FCStd"
    document.saveAs(str(path))
    return path
