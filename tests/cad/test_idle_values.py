"""The general tolerance covers each value that moves a face, and no other."""

import Part
import pytest
from FreeCAD import Vector
from support import models

import freecad_tol as tol
from freecad_tol.api._model import opened

pytestmark = pytest.mark.freecad
GENERAL = {"*": "±0.1"}


def covered(document):
    document.recompute()
    with opened(document, GENERAL, jobs=1) as model:
        return {row.dimension.id for row in model.binding.rows}, model.binding.warnings


def sizes(name):
    return {f"{name}.{size}" for size in ("Length", "Width", "Height")}


def test_values_that_move_nothing_are_left_out_and_named(document):
    models.sheet(document, spare="=4 mm")
    models.box(document, "Hidden", (2, 2, 2)).Visibility = False
    blank = models.box(document, "Blank", (20, 20, 5))
    models.cut(document, "Plate", blank, models.cylinder(document, "Drill", 2, 30, (10, 10, -5)))
    document.recompute()
    result = tol.sweep(document, GENERAL, steps=1, jobs=1)
    assert result.holds and {row.id for row in result.dimensions} == {*sizes("Blank"), "Drill.Radius"}
    (note,) = (note for note in result.notes if "move no face" in note)
    assert set(note.split(": ")[1].split(", ")) == {*sizes("Hidden"), "Sheet.spare", "Drill.Height"}


def test_a_value_that_could_matter_with_others_is_kept(document):
    """The drill only just goes through, the stroke counts once the crank turns, and a signal sizes Block."""
    models.sheet(document, stroke="=4 mm", turn="=0 deg", spare="=3 mm")
    models.box(document, "Hidden", (2, 2, 2)).Visibility = False
    blank = models.box(document, "Blank", (20, 20, 5))
    models.cut(document, "Plate", blank, models.cylinder(document, "Drill", 2, 10.15, (10, 10, -5)))
    block = models.box(document, "Block", (2, 2, 2), (0, 40, 0))
    block.setExpression("Placement.Base.x", "Sheet.stroke * sin(Sheet.turn)")
    block.setExpression("Length", "hiddenref(Hidden.Length)")
    document.recompute()
    drilled = {*sizes("Blank"), "Drill.Radius", "Drill.Height"}
    assert covered(document)[0] == {*drilled, "Block.Width", "Block.Height", "Sheet.stroke", "Hidden.Length"}


def test_a_value_that_its_feature_ignores_is_covered_if_a_formula_reads_it(document):
    models.add_circle(models.padded(document, "Pin", 5), 4, 20, 15)
    document.PinPad.Length2 = 7
    models.box(document, "Block", (7, 2, 2)).setExpression("Length", "PinPad.Length2")
    assert "PinPad.Length2" in covered(document)[0]


def test_the_general_tolerance_reaches_the_second_side_of_a_pad(document):
    models.add_circle(models.padded(document, "Pin", 5), 4, 20, 15)
    pad = document.PinPad
    setattr(pad, *(("SideType", "Two sides") if hasattr(pad, "SideType") else ("Type", "TwoLengths")))
    pad.Length2 = 7
    models.solid(document, "Floor", Part.makeBox(40, 40, 1, Vector(0, 0, -8.075)))
    document.recompute()
    rows = {row.id: row for row in tol.sweep(document, GENERAL, steps=2, jobs=1).dimensions}
    assert rows["PinPad.Length2"].final == (-0.1, 0.05)
