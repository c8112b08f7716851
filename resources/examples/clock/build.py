"""A delay clock, after the one that Lashkari Zadeh, Ahmadi Brooghani and Sheikhi Azqandi (2024) study.

When the plate spins, the weight swings its gear round until the target hole lies over the plate's
window. The gear drives a pinion, whose escape wheel must rock the escapement: that is the delay.
Their geometry is not published, so the sizes are our own. Points are complex numbers, in mm.
"""

import cmath
import math
from pathlib import Path

import clock_sketches as draw
import FreeCAD as App
from clock_gears import Gear

from freecad_tol.cad.store.study import write_study
from freecad_tol.tolerance.materials import expansion
from freecad_tol.tolerance.study import Study
from freecad_tol.tolerance.table_files import read_table

UP = App.Vector(0, 0, 1)
WEIGHT_GEAR, PINION = Gear(32), Gear(10)
AXES = {"weight": 2.8 + 1.5j, "pinion": -5.6 - 4.8j, "escapement": -8.0 + 1.2j, "stop": 10.1 - 2.35j}
SHAFTS = {"weight": 2.0, "pinion": 1.5, "escapement": 1.2, "stop": 1.0}
SWING = 45  # degrees, anticlockwise from the stop pin

MATERIALS = {
    "aluminium": ("Plate", "Housing"),
    "steel": ("Pinion", "WeightShaft", "PinionShaft", "EscapementShaft", "StopPin"),
    "brass": ("WeightGear", "Weight", "EscapeWheel", "Escapement"),
}
_COLOUR = {"aluminium": 0xD5D9DE, "steel": 0x6E7B8B, "brass": 0xD4AF4F}
COLOURS = {part: _COLOUR[material] for material, parts in MATERIALS.items() for part in parts}


def build(folder):
    document = App.newDocument("clock")
    _frame(document)
    _weight(_axis(document, "weight", "WeightShaft"))
    _pinion(_axis(document, "pinion", "PinionShaft"))
    _escapement(_axis(document, "escapement", "EscapementShaft"))
    _axis(document, "stop", "StopPin")
    _materials(document)
    document.recompute()
    rows = read_table(Path(__file__).with_name("clock.csv"))
    write_study(document, Study(rows, temperature=(-33, 71), reference=21))
    path = folder / "clock.FCStd"
    document.saveAs(str(path))
    return path


def _frame(document):
    plate = _sketch(document, "Plate", z=-1.5)
    draw.circle(plate, "diameter", 27)
    draw.fixed_circle(plate, 0, 2.4)
    for name, centre in AXES.items():
        draw.hole(plate, name, centre, SHAFTS[name] + 0.01)
    _extrude(document, "Plate", plate, 1.5)

    housing = _sketch(document, "Housing", z=0)
    draw.circle(housing, "bore", 24.1)
    draw.fixed_circle(housing, 0, 26)
    _extrude(document, "Housing", housing, 4.8)


def _axis(document, name, shaft):
    """A group that follows its hole in the plate. What it holds only moves, and need not be rebuilt."""
    group = document.addObject("App::Part", f"{name.title()}Axis")
    for coordinate in "xy":
        group.setExpression(f"Placement.Base.{coordinate}", f"PlateSketch.Constraints.{name}_{coordinate}")
    sketch = _sketch(group, shaft, z=-1.5)
    draw.circle(sketch, "diameter", SHAFTS[name])
    _extrude(group, shaft, sketch, 6.3)
    return group


def _weight(group):
    """The gear has teeth only where its swing needs them. One of them points at the pinion."""
    facing = _direction("weight", "pinion")
    bore = _sketch(group, "WeightGear", z=2.2)
    draw.circle(bore, "bore", 2.04)
    target = _sketch(group, "Target", z=2.2, at=-AXES["weight"] * cmath.rect(1, -math.radians(SWING)))
    draw.circle(target, "diameter", 2.4)
    _gear(group, "WeightGear", WEIGHT_GEAR.outline(range(-5, 2)), facing, [bore, target], 1.0)

    weight = _sketch(group, "Weight", z=3.2, turn=40)
    draw.bean(weight, outer_radius=8.8, width=4.4, span=100)
    _extrude(group, "Weight", weight, 1.4)


def _pinion(group):
    facing = _direction("pinion", "weight") + 180 / PINION.teeth  # a gap between two teeth
    bore = _sketch(group, "Pinion", z=2.0)
    draw.circle(bore, "bore", 1.54)
    _gear(group, "Pinion", PINION.outline(range(PINION.teeth)), facing, [bore], 1.5)

    # The pallets span two and a half teeth; with a tooth between them, the escapement is in mid-swing.
    wheel = _sketch(group, "EscapeWheel", z=0.6, turn=_direction("pinion", "escapement"))
    draw.star(wheel, teeth=12, tip_diameter=7.2, root_diameter=5.6)
    draw.circle(wheel, "bore", 1.54)
    _extrude(group, "EscapeWheel", wheel, 0.8)


def _escapement(group):
    sketch = _sketch(group, "Escapement", z=0.6, turn=_direction("escapement", "pinion") - 90)
    draw.anchor(sketch, width=6.4, back=1.5, span=4.0, reach=3.85, throat=1.6)
    draw.circle(sketch, "bore", 1.24)
    _extrude(group, "Escapement", sketch, 0.8)


def _materials(document):
    """Material cards, which every version saves whole. A `ShapeMaterial` is only a key to a library."""
    for name, parts in MATERIALS.items():
        card = document.addObject("App::MaterialObject", name.title())
        card.Material = {"Name": name, "ThermalExpansionCoefficient": f"{expansion(name) * 1e6:g} um/m/K"}
        card.addProperty("App::PropertyLinkSubListGlobal", "References", "Material", "What is made of it")
        card.References = [(document.getObject(part), "Solid1") for part in parts]


def _direction(start, end):
    return math.degrees(cmath.phase(AXES[end] - AXES[start]))


def _add(owner, kind, name, visible=False):
    made = owner.newObject(kind, name) if hasattr(owner, "newObject") else owner.addObject(kind, name)
    made.Visibility = visible
    return made


def _sketch(owner, part, z, at=0j, turn=0.0):
    sketch = _add(owner, "Sketcher::SketchObject", f"{part}Sketch")
    sketch.Placement = App.Placement(App.Vector(at.real, at.imag, z), App.Rotation(UP, turn))
    return sketch


def _gear(group, name, outline, turn, holes, height):
    teeth = _add(group, "Part::Feature", f"{name}Teeth")
    teeth.Shape = outline
    teeth.Placement = App.Placement(holes[0].Placement.Base, App.Rotation(UP, turn))
    profile = _add(group, "Part::Compound", f"{name}Profile")
    profile.Links = [teeth, *holes]
    _extrude(group, name, profile, height)


def _extrude(owner, name, profile, height):
    solid = _add(owner, "Part::Extrusion", name, visible=True)
    solid.Base, solid.Dir, solid.LengthFwd, solid.Solid = profile, UP, height, True
