"""The gear pump as a FreeCAD model, with the tolerances and zones of gear-pump.toml stored in it."""

from pathlib import Path
from typing import Any

import FreeCAD
import Part
import Sketcher

from freecad_tol.api.stored_study import edit_study
from freecad_tol.cad.read.features import round_features
from freecad_tol.geometry.features import middle_of
from freecad_tol.variation.fits.fit_edits import anchor

COLOURS = {"Body": 0xB8BEC6, "Leading": 0xD9A441, "Driven": 0x5B8DB8}
CENTRES = {"Leading": 15.0, "Driven": 0.0}
GEAR = 14.8  # blanks, 0.2 apart


def _circles(body: Any, name: str, height: float, circles: dict[str, tuple[float, float]]) -> Any:
    """A sketch of circles on the x axis, each with a named diameter."""
    sketch = body.newObject("Sketcher::SketchObject", f"{name}Sketch")
    sketch.Placement.Base.z, sketch.Visibility = height, False
    for label, (x, diameter) in circles.items():
        circle = sketch.addGeometry(
            Part.Circle(FreeCAD.Vector(x, 0, 0), FreeCAD.Vector(0, 0, 1), diameter / 2)
        )
        sketch.renameConstraint(
            sketch.addConstraint(Sketcher.Constraint("Diameter", circle, diameter)), label
        )
    return sketch


def _feature(
    body: Any, kind: str, name: str, height: float, length: float, **circles: tuple[float, float]
) -> None:
    """A pad up from `height`, or a pocket down from it."""
    sketch, before = _circles(body, name, height, circles), body.Tip
    feature = body.newObject(f"PartDesign::{kind}", name)
    feature.Profile, feature.Length, feature.Refine = sketch, length, True
    if before:
        before.Visibility = False
    body.Document.recompute()


def _named(body: Any, x: float, size: float) -> str:
    features = [feature for feature, _ in round_features(body.Name, body.Shape).values()]
    return next(f.name for f in features if abs(f.start[0] - x) < 1e-6 and abs(f.size - size) < 1e-6)


def _centres(body: Any) -> dict[str, Any]:
    return {
        name: middle_of(feature).tolist()
        for name, (feature, _) in round_features(body.Name, body.Shape).items()
    }


def build(folder: Path) -> Path:
    document = FreeCAD.newDocument("GearPump")
    body = document.addObject("PartDesign::Body", "Body")
    _feature(body, "Pad", "Block", 0, 29, outside=(7.5, 38))
    _feature(body, "Pad", "Bosses", 29, 1, leading=(15, 10), driven=(0, 10))
    _feature(body, "Pocket", "Bores", 30, 30, leading=(15, 8), driven=(0, 8))
    table = {f"BoresSketch.Constraints.{name.lower()}": "H7" for name in CENTRES}
    zones: dict[str, Any] = {_named(body, 15, 8): {"position": "0.1"}}
    gears = {}
    for name, x in CENTRES.items():
        shaft, tail = document.addObject("PartDesign::Body", name), 12 if name == "Leading" else 0
        _feature(shaft, "Pad", f"{name}Gear", 30, 16, gear=(x, GEAR))
        _feature(shaft, "Pocket", f"{name}Relief", 31, 1, relief=(x, 12))
        _feature(shaft, "Pad", f"{name}Journal", -tail, 31 + tail, diameter=(x, 8))
        table[f"{name}JournalSketch.Constraints.diameter"] = "f6"
        gears[name] = _named(shaft, x, GEAR)
        zones[gears[name]] = {"coaxiality": "0.1", "datum": _named(shaft, x, 8)}
    ends = [{"on": gear, "at": end} for gear in gears.values() for end in ("from", "to")]
    fits = {
        "format": 1,
        "features": zones,
        "points": {f"M{n}": point for n, point in enumerate(ends, 1)},
        "pairs": [{"axes": [gears["Driven"], gears["Leading"]]}],
    }
    anchor(
        fits,
        {
            name: centre
            for part in map(document.getObject, COLOURS)
            for name, centre in _centres(part).items()
        },
    )
    edit_study(document, table, sections={"fits": fits})
    path = folder / "gear-pump.FCStd"
    document.saveAs(str(path))
    return path
