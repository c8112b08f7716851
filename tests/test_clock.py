"""The demo's model against gear theory and its own table."""

import csv
import math

import pytest

import freecad_tol as tol
from freecad_tol.runtime.examples import find_example, write_example

pytestmark = pytest.mark.freecad

PRESSURE_ANGLE, BACKLASH = math.radians(25), 0.09
FLANK_GAP = BACKLASH / 2 * math.cos(PRESSURE_ANGLE)  # along the line of action, on either side of a tooth


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return write_example(find_example("clock"), tmp_path_factory.mktemp("clock"))


@pytest.fixture(scope="module")
def clock(freecad, model):
    document = freecad.openDocument(str(model))
    yield document
    freecad.closeDocument(document.Name)


def test_the_table_lists_all_33_dimensions_at_their_sizes(clock, model):
    sketches = clock.findObjects("Sketcher::SketchObject")
    sizes = {
        f"{sketch.Name}.Constraints.{constraint.Name}": sketch.getDatum(constraint.Name).Value
        for sketch in sketches
        for constraint in sketch.Constraints
        if constraint.Name
    }
    rows = list(csv.DictReader(model.with_suffix(".csv").read_text(encoding="utf-8").splitlines()))
    assert {row["dimension"]: float(row["nominal"]) for row in rows} == pytest.approx(sizes)
    assert len(rows) == 33
    assert all(sketch.solve() == 0 and sketch.FullyConstrained for sketch in sketches)


def test_each_part_is_one_valid_solid(clock):
    shapes = [part.Shape for part in clock.findObjects("Part::Extrusion")]
    assert [(len(shape.Solids), shape.isValid()) for shape in shapes] == [(1, True)] * 11


@pytest.mark.parametrize("turn", [0, 2.5, 7, 45])
def test_the_gears_roll_with_constant_backlash(clock, turn):
    """Only involutes of one base pitch keep this gap while the gears turn as 10 to 32."""
    import Part

    def flanks(teeth, degrees):
        outline = teeth.Shape.copy()
        outline.Placement = teeth.getGlobalPlacement()
        outline.rotate(outline.Placement.Base, (0, 0, 1), degrees)
        outline.translate((0, 0, -outline.Placement.Base.z))
        mesh = clock.PinionAxis.Placement.Base * (32 / 42) + clock.WeightAxis.Placement.Base * (10 / 42)
        return Part.Compound([edge for edge in outline.Edges if (edge.CenterOfMass - mesh).Length < 2])

    gear, pinion = flanks(clock.WeightGearTeeth, turn), flanks(clock.PinionTeeth, -turn * 3.2)
    assert gear.distToShape(pinion)[0] == pytest.approx(FLANK_GAP, abs=0.001)


def test_moving_an_axis_carries_its_parts_and_rebuilds_no_teeth(clock, freecad):
    clock.recompute()
    before = clock.Pinion.Shape
    clock.PlateSketch.setDatum("pinion_x", freecad.Units.Quantity("-5.55 mm"))
    clock.recompute()
    moved, after = clock.Pinion.getGlobalPlacement().Base.x, clock.Pinion.Shape
    clock.PlateSketch.setDatum("pinion_x", freecad.Units.Quantity("-5.6 mm"))
    clock.recompute()
    assert moved == pytest.approx(-5.55) and after.isPartner(before)


def test_each_part_has_the_papers_coefficient(clock):
    from freecad_tol.cad.read.parts import list_parts

    found = {part.source.Name: part.expansion() for part in list_parts(clock).values()}
    assert len(found) == 11 and all(found.values())
    assert [found["Plate"], found["Pinion"], found["Weight"]] == pytest.approx([2.38e-5, 1.11e-5, 1.9e-5])


def test_nothing_collides_at_nominal_hot_or_cold(model):
    result = tol.check(model, temperature=(-33, 71), reference=21, jobs=1)
    gaps = {frozenset(pair["parts"]): pair["gap"] for pair in result.to_json()["pairs"]}
    assert result.holds
    assert gaps[frozenset(("Pinion", "WeightGear"))] == pytest.approx(FLANK_GAP, abs=0.0005)
    assert gaps[frozenset(("Housing", "Weight"))] == pytest.approx(24.1 / 2 - math.hypot(2.8, 1.5) - 8.8)
