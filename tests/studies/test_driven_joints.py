"""Travels through gears, racks and sub-assemblies, on models whose collisions follow from their sizes."""

import math

import FreeCAD as App
import pytest
from support import chain_models, models
from support.joints import set_angle

import freecad_tol as tol

pytestmark = [pytest.mark.freecad, pytest.mark.assembly_workbench]
HALF_POST = math.degrees(math.asin(0.5 / 20))  # what a post of Ø1 covers, 20 from an arm's axis


def arm_and_post(document, at, angle):
    """An arm 25 long and 0.01 wide that turns about its end at (`at`, 0), and a post at this angle."""
    x, y = at + 20 * math.cos(math.radians(angle)), 20 * math.sin(math.radians(angle))
    return models.box(document, "Arm", (25, 0.01, 2), (at, 0, 0)), models.cylinder(
        document, "Post", 0.5, 2, (x, y, 0)
    )


def geared(document, ratio, angle):
    """The arm turns `ratio` times as far as the joint Input, the other way."""
    base, wheel = chain_models.blocks(document, "Base", "Wheel")
    base.Placement.Base.z, wheel.Placement.Base.z = -20, -10
    arm, _ = arm_and_post(document, 100, angle)
    joiner = chain_models.Joiner(document, base, wheel, arm)
    joiner.join("Input", "Revolute", base, wheel)
    output = joiner.join("Output", "Revolute", base, arm, (100, 0, 0))
    gears = joiner.join("Mesh", "Gears", wheel, arm, Distance=float(ratio), Distance2=1.0)
    gears.Placement2 = output.Placement2
    return arm


def failing(result, pair=("Arm", "Post")):
    assert not result.unchecked and [one.parts for one in result.failing] == [pair]
    return result.motion.courses[pair].failing


def test_a_geared_arm_whose_length_is_a_formula(tmp_path):
    with models.new_model(path := tmp_path / "geared.FCStd") as document:
        models.sheet(document, reach="25")
        geared(document, 0.5, -150).setExpression("Length", "Sheet.reach")
    ((low, high),) = failing(tol.check(path, drive="Input", jobs=1))
    assert (low, high) == pytest.approx((2 * (150 - HALF_POST), 2 * (150 + HALF_POST)), abs=0.5)


def test_an_arm_that_is_geared_up_does_not_seem_to_stand_still(tmp_path):
    """It turns twice in an eighth of the range, so it is nearly back after each half of that."""
    with models.new_model(path := tmp_path / "fast.FCStd") as document:
        geared(document, 72, 180)
    result = tol.check(path, drive="Input", travel=(0, 80), jobs=1)
    middles = [(low + high) / 2 for low, high in failing(result)]
    assert middles == pytest.approx([2.5 + 5 * turn for turn in range(16)], abs=0.03)


def test_a_driven_rack_turns_its_pinion(tmp_path):
    with models.new_model(path := tmp_path / "rack.FCStd") as document:
        base, rack = chain_models.blocks(document, "Base", "Rack")
        base.Placement.Base.z = -20
        arm, _ = arm_and_post(document, 0, -90)
        joiner = chain_models.Joiner(document, base, rack, arm)
        slider = joiner.join("Slide", "Slider", base, rack, (0, 10, 0), (1, 0, 0))
        joiner.join("Pivot", "Revolute", base, arm)
        joiner.join("Teeth", "RackPinion", rack, arm, Distance=10.0).Placement1 = slider.Placement2
    ((low, high),) = failing(tol.check(path, drive="Slide", travel=(-20, 0), jobs=1))
    ends = [-10 * math.radians(90 + side * HALF_POST) for side in (1, -1)]
    assert (low, high) == pytest.approx(ends, abs=0.03)


def test_a_joint_in_a_flexible_sub_assembly(tmp_path):
    with models.new_model(tmp_path / "inner.FCStd") as inner:
        hub, arm = models.box(inner, "Hub", (2, 2, 2), (-1, -1, -5)), models.box(inner, "Arm", (25, 0.01, 2))
        chain_models.Joiner(inner, hub, arm).join("Pivot", "Revolute", hub, arm)
        inner.recompute()
        inner.save()
        with models.new_model(path := tmp_path / "outer.FCStd") as document:
            joiner = chain_models.Joiner(document, models.cylinder(document, "Post", 0.5, 2, (0, 20, 0)))
            link = joiner.assembly.newObject("Assembly::AssemblyLink", "Inner")
            link.LinkedObject = inner.Assembly
            document.recompute()
            link.Rigid = False
            document.recompute()
            joiner.placements = [
                (part, App.Placement(part.Placement)) for part in (document.Hub, document.Arm)
            ]
            joiner.join("Seat", "Fixed", document.Post, document.Hub)
    result = tol.check(path, drive="Pivot", travel=(0, 120), jobs=1)
    ((low, high),) = failing(result, result.pairs[0].parts)
    assert (low, high) == pytest.approx((90 - HALF_POST, 90 + HALF_POST), abs=0.2)


def braced(document, degrees):
    """An arm on a pivot, and an Angle joint that holds it at `degrees` to where it is drawn."""
    base, arm = models.box(document, "Base", (2, 2, 2), (0, 0, -9)), models.box(document, "Arm", (25, 1, 2))
    joiner = chain_models.Joiner(document, base, arm)
    joiner.join("Pivot", "Revolute", base, arm)
    brace = joiner.join("Brace", "Angle", base, arm, axis=(1, 0, 0))
    brace.Placement1.Rotation = App.Rotation(App.Vector(0, 0, 1), App.Vector(0, 1, 0))
    set_angle(brace, 90 + degrees)
    arm.Placement = App.Placement()
    return joiner


def test_a_driver_that_an_angle_joint_holds_fast_is_not_clear(tmp_path):
    with models.new_model(path := tmp_path / "braced.FCStd") as document:
        braced(document, 0)
    result = tol.check(path, drive="Pivot", travel=(0, 40), jobs=1)
    assert not result.holds and any("Pivot from" in line for line in result.unchecked)


def test_a_joint_that_is_unmet_as_saved_is_said_and_fails_no_rebuild(tmp_path):
    with models.new_model(path := tmp_path / "forced.FCStd") as document:
        joiner = braced(document, 20)
        joiner.join("Weld", "Fixed", document.Base, document.Arm)
    result = tol.sweep(path, {"Arm.Length": "±0.1"}, jobs=1)
    assert result.dimensions[0].final == (-0.1, 0.1)
    assert any("is not met" in line for line in (*result.notes, *result.unchecked))


def test_a_joint_that_the_driver_leaves_free_does_not_drift(tmp_path):
    """The forearm swings freely on the arm. Both ways of rebuilding must put it in the same place."""
    with models.new_model(path := tmp_path / "free.FCStd") as document:
        base = models.box(document, "Base", (2, 2, 2), (0, 0, -9))
        arm, _ = arm_and_post(document, 0, 30)
        forearm = models.box(document, "Forearm", (9, 1, 2), (25, 0, 9))
        joiner = chain_models.Joiner(document, base, arm, forearm)
        joiner.join("Shoulder", "Revolute", base, arm)
        joiner.join("Elbow", "Revolute", arm, forearm, (27, 0, 0))
    result = tol.check(path, drive="Shoulder", travel=(-7, 40), jobs=1)
    assert failing(result) == (pytest.approx((30 - HALF_POST, 30 + HALF_POST), abs=0.1),)
    assert not result.notes


def test_a_gear_that_is_turned_by_its_placement_is_not_clear(tmp_path):
    """FreeCAD's solver takes the wheel's new place as given, and leaves the arm behind."""
    with models.new_model(path := tmp_path / "turned.FCStd") as document:
        models.sheet(document, turn="0")
        geared(document, 1, -20)
        document.Wheel.Placement = document.Input.Placement2 = document.Mesh.Placement1 = App.Placement()
        document.Wheel.setExpression("Placement.Rotation.Angle", "Sheet.turn")
    result = tol.check(path, drive="Sheet.turn", travel=(0, 40), jobs=1)
    assert any("Mesh" in line and "out of step" in line for line in result.unchecked)
