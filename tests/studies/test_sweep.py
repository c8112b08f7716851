"""Each trap of stepping a real model, with an answer that follows from its sizes."""

import FreeCAD as App
import pytest
from support import models

import freecad_tol as tol

pytestmark = pytest.mark.freecad
HOLE, PIN = "PlateSketch.Constraints.diameter", "PinSketch.Constraints.diameter"


def sweep(path, table, **options):
    result = tol.sweep(path, table, jobs=1, **options)
    return result, {row.id: row for row in result.dimensions}


@pytest.fixture(scope="module")
def pin(tmp_path_factory):
    """0.1 of diametral play."""
    path = tmp_path_factory.mktemp("pin") / "pin.FCStd"
    with models.new_model(path) as document:
        models.pin_in_plate(document)
    return path


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.FCStd"


def test_a_hole_and_a_pin_share_their_cut_and_others_keep_theirs(pin):
    result, rows = sweep(pin, {HOLE: "±0.08", PIN: "±0.08", "PlateSketch.Constraints.width": "±0.2"})
    assert [row.alone == row.asked for row in rows.values()] == [True] * 3
    assert (rows[HOLE].together, rows[PIN].together) == ((-0.048, 0.08), (-0.08, 0.048))  # 6 of 10 steps each
    assert [row.id for row in result.reduced] == [HOLE, PIN] and not result.holds
    (cause,) = rows[PIN].limited_by
    assert (cause.stage, cause.side, cause.parts) == ("together", "upper", ("Pin", "Plate"))
    assert App.Vector(cause.place[0] - 20, cause.place[1] - 15, 0).Length == pytest.approx(4.975, abs=0.01)


def test_positions_that_pass_alone_are_cut_together(pin):
    names = [f"{sketch}Sketch.Constraints.{axis}" for sketch in ("Plate", "Pin") for axis in "xy"]
    _, rows = sweep(pin, dict.fromkeys(names, "±0.03"), steps=30)
    # 2√2·t ≤ 0.05 gives t ≤ 0.0177
    assert {(row.alone, row.together) for row in rows.values()} == {((-0.03, 0.03), (-0.017, 0.017))}


def test_costs_give_the_dearer_tolerance_more_room(pin):
    table = [tol.Row(HOLE, "+0/-0.1", cost="9/T"), tol.Row(PIN, "+0.1/0", cost="1/T")]
    _, rows = sweep(pin, table, steps=20)
    # 9/a + 1/b is least at a = 3b
    assert (rows[HOLE].together[0], rows[PIN].together[1]) == (-0.075, 0.025)


def test_all_holds_when_there_is_room(pin):
    result, rows = sweep(pin, {HOLE: "H7", PIN: "g6"})
    assert result.holds and rows[PIN].final == (-0.014, -0.005) and rows[HOLE].final == (0, 0.015)


def test_a_tolerance_of_one_sign_rests_at_its_nearer_end(pin):
    _, rows = sweep(pin, {PIN: (0.042, 0.142), HOLE: (-0.1, 0.0)})
    assert rows[PIN].alone == (0.042, 0.092)
    assert rows[HOLE].alone == (-0.05, 0.0)


def test_nothing_is_left_of_a_tolerance_that_starts_in_collision(pin):
    result, rows = sweep(pin, {PIN: (0.11, 0.13), "PinPad.Length": "±0.1"})
    assert (rows[PIN].alone, rows[PIN].final) == (None, None)
    assert "collide" in str(rows[PIN].limited_by)
    assert any("Pin and Plate" in line for line in result.unchecked)


@pytest.mark.parametrize(
    ("options", "upper"),
    [
        ({}, 0.09),
        ({"min_clearance": 0.02}, 0.06),
        ({"min_clearance": 0.5}, 0.09),  # too near already, but it must still not collide
        ({"pair_rules": [tol.PairRule("plate", "Pin", clearance=0.03)]}, 0.03),
        ({"pair_rules": [tol.PairRule("Pin", "Plate", overlap=0.03)]}, 0.15),
        ({"pair_rules": [tol.PairRule("Pin", "Plate", ignore=True)]}, 0.3),
    ],
)
def test_pair_rules(pin, options, upper):
    result, rows = sweep(pin, {PIN: (0, 0.3)}, **options)
    assert rows[PIN].alone == (0, upper)
    assert bool(result.failing) == (options.get("min_clearance") == 0.5)


def test_two_microns_of_play_on_a_large_pin(path):
    with models.new_model(path) as document:
        models.pin_in_plate(document, hole=24, pin=23.99565)
    result, rows = sweep(path, {PIN: "±0.01"}, steps=100)
    assert rows[PIN].alone == (-0.01, 0.0043)
    assert result.rebuilds < 20


def test_a_blade_does_not_step_over_a_foil(path):
    with models.new_model(path) as document:
        models.box(document, "Foil", (0.004, 10, 10), (0.373, 0, 0))
        models.box(document, "Blade", (0.008, 4, 4), (-0.008, 3, 3))
    _, rows = sweep(path, {"Blade.Placement.Base.x": "±1"}, steps=100)
    assert rows["Blade.Placement.Base.x"].alone == (-1, 0.37)


def test_a_full_turn_does_not_hide_what_lies_on_the_way(path):
    with models.new_model(path) as document:
        models.box(document, "Arm", (10, 1, 1))
        models.box(document, "Post", (1, 1, 1), (-9, -0.5, 0))
    _, rows = sweep(path, {"Arm.Placement.Rotation.Angle": (0, 360)}, steps=72)
    # the arm's side meets the post's corner (-8, 0.5) at 180° - atan(0.5/8) - asin(1/8.016) = 169.3°
    assert rows["Arm.Placement.Rotation.Angle"].alone == (0, 165)


def test_a_formula_that_jumps_is_stepped_through(path):
    with models.new_model(path) as document:
        models.sheet(document, size="=5 mm")
        bump = "5 mm + (abs(Sheet.size - 5.3 mm) < 0.01 mm ? 2 mm : 0 mm)"
        models.box(document, "Block", (5, 5, 5)).setExpression("Length", bump)
        models.box(document, "Wall", (1, 5, 5), (6, 0, 0))
    _, rows = sweep(path, {"Sheet.size": (0, 1)})
    assert rows["Sheet.size"].alone == (0, 0.2)


def test_touching_parts_with_no_joint(path):
    with models.new_model(path) as document:
        models.stacked(document, headroom=0.075)
    names = ["BasePad.Length", "BlockPad.Length", "BlockSketch.Constraints.width"]
    result, rows = sweep(path, dict.fromkeys(names, "±0.1"), steps=100)
    assert [rows[name].alone for name in names] == [(-0.1, 0), (-0.1, 0.075), (-0.1, 0.1)]
    assert "no joint" in str(rows["BasePad.Length"].limited_by)
    assert result.rebuilds < 40


@pytest.mark.assembly_workbench
@pytest.mark.parametrize("newer_format", [False, True])
def test_a_joint_carries_a_part_into_another(path, newer_format):
    with models.new_model(path) as document:
        models.add_circle(models.padded(document, "Base", 5), 30, 20, 20)
        models.add_circle(models.padded(document, "Block", 10, z=5), 10, 20, 20)
        models.box(document, "Roof", (40, 40, 2), (0, 0, 15.075))
        _, join = models.assembly_of(document, "Base", "Block")
        ends = [
            f"{n}Link." + models.element_at(document.getObject(n), "Edge", (20, 20, 5))
            for n in ("Base", "Block")
        ]
        joint = join("Seat", "Fixed", *ends)
        document.recompute()
        if newer_format and hasattr(joint, "Activated"):  # as FreeCAD 1.1 saves it
            for side, end in zip("12", ends, strict=True):
                link, element = end.split(".")
                setattr(joint, f"Reference{side}", (document.getObject(link), [element, element]))
            joint.addProperty("App::PropertyBool", "Suppressed")
            joint.removeProperty("Activated")
            for obj in document.Objects:
                obj.purgeTouched()
    _, rows = sweep(path, {"BasePad.Length": "±0.1", "BlockPad.Length": "±0.1"})
    assert {(row.alone, row.together) for row in rows.values()} == {((-0.1, 0.07), (-0.1, 0.03))}
    _, rows = sweep(path, {"Seat.Offset2.Base.z": "±0.1"})
    (shim,) = rows.values()
    assert shim.part == "BlockLink" and sorted(map(abs, shim.alone)) == [0, 0.07]


def test_a_pair_that_interferes_at_nominal_limits_nothing(path):
    with models.new_model(path) as document:
        models.box(document, "Casting", (10, 10, 10))
        models.sphere(document, "Ball", 4, (5, 5, 5))
    result, rows = sweep(path, {"Ball.Radius": "±0.4"})
    assert [pair.parts for pair in result.failing] == [("Ball", "Casting")]
    assert rows["Ball.Radius"].final == (-0.4, 0.4) and not result.holds


def test_a_driven_dimension_adds_its_own_deviation_to_its_driver(path):
    with models.new_model(path) as document:
        models.sheet(document, size="10", play="=0.1 mm", shaft="=size * 1 mm - play")
        models.pin_in_plate(document)
        document.PlateSketch.setExpression("Constraints.diameter", "Sheet.size")
        document.PinSketch.setExpression("Constraints.diameter", "Sheet.shaft")
    _, rows = sweep(path, {"Sheet.size": "±0.5", "Sheet.play": "±0.08", PIN: "±0.08"})
    assert rows["Sheet.size"].together == (-0.5, 0.5)
    assert (rows["Sheet.play"].together, rows[PIN].together) == ((-0.048, 0.08), (-0.08, 0.048))


def test_a_dimension_that_moves_nothing_is_not_called_safe(path):
    with models.new_model(path) as document:
        models.add_rectangle(models.padded(document, "Plate", 5), 40, 30)
        sketch = document.Plate.newObject("Sketcher::SketchObject", "Bore")
        models.add_circle(sketch, 10, 20, 15)
        pocket = document.Plate.newObject("PartDesign::Pocket", "Pocket")
        pocket.Profile, pocket.Type, pocket.Reversed = sketch, "ThroughAll", True
    result, rows = sweep(path, {"Pocket.Length": "±0.1"})
    assert "moves no visible part" in rows["Pocket.Length"].note
    assert not result.holds and result.unchecked[0].startswith("Pocket.Length")


@pytest.mark.parametrize(("scale", "upper"), [(1, 0.24), (2, 0.12), (-1, 0.24)])
def test_links_to_one_source_each_keep_their_own_scale(path, scale, upper):
    with models.new_model(path) as document:
        ball = models.sphere(document, "Ball", 3)
        ball.Visibility = False
        for name, x, factor in (("Free", 50, 1), ("Near", 0, scale)):
            link = document.addObject("App::Link", name)
            link.LinkedObject, link.Placement.Base.x, link.Scale = ball, x, factor
        models.box(document, "Roof", (20, 20, 1), (-10, -10, 3 * abs(scale) + 0.25))
    _, rows = sweep(path, {"Ball.Radius": "±0.4"}, steps=20)
    assert rows["Ball.Radius"].alone == (-0.4, upper)
    assert rows["Ball.Radius"].limited_by[0].parts == ("Near", "Roof")


@pytest.mark.parametrize("exhaustive", [False, True])
@pytest.mark.parametrize(("moving", "upper"), [(["Blade"], 0.3), (["Blade", "Foil"], 0.1)])
def test_a_foil_that_lies_between_two_steps_still_cuts_the_drawing(path, moving, upper, exhaustive):
    with models.new_model(path) as document:
        models.box(document, "Blade", (0.004, 4, 4), (-0.004, 3, 3))
        models.box(document, "Foil", (0.004, 10, 10), (0.373, 0, 0))
        models.box(document, "Wall", (1, 10, 10), (0.85, 0, 0))
    table = {"Blade.Placement.Base.x": "+1/-0", "Foil.Placement.Base.x": "+0/-1"}
    _, rows = sweep(path, dict(list(table.items())[: len(moving)]), exhaustive=exhaustive)
    blade = rows["Blade.Placement.Base.x"]
    assert blade.alone == (0, 0.8)  # no step lands on the foil
    assert blade.together == blade.final == (0, upper)
    assert blade.limited_by[-1].parts == ("Blade", "Foil")
