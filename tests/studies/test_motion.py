"""`check` and `sweep` along a travel, on real models whose answers follow from their sizes."""

import json
import math
import os
import random

import FreeCAD as App
import Part
import pytest
from support import models

import freecad_tol as tol
from freecad_tol.cli.main import main

pytestmark = pytest.mark.freecad
TURN, SLIDE = "Arm.Placement.Rotation.Angle", "Slider.Placement.Base.x"


def arm_and_post(document, post_at, post_radius, angle):
    """An arm 40 long and 0.2 wide that turns about its end, and a round post."""
    models.box(document, "Arm", (40, 0.2, 2))
    x, y = post_at * math.cos(math.radians(angle)), post_at * math.sin(math.radians(angle))
    models.cylinder(document, "Post", post_radius, 4, (x, y, -1))


def test_a_wire_in_the_way_is_not_stepped_over(tmp_path, capsys):
    rng = random.Random(1)
    angle, distance, radius = rng.uniform(20, 340), rng.uniform(25, 39), 0.01
    with models.new_model(path := tmp_path / "wire.FCStd") as document:
        arm_and_post(document, distance, radius, angle)
    words = ["check", str(path), "--drive", TURN, "--range", "-10", "350", "--jobs", "1", "--json"]
    assert main([*words, "-o", str(tmp_path / "report.html")]) == 1
    found = json.loads(capsys.readouterr().out)
    enters, leaves = (angle - math.degrees(math.asin(side / distance)) for side in (0.2 + radius, -radius))
    (pair,), ((low, high),) = found["pairs"], found["motion"]["pairs"][0]["failing"]
    assert pair["state"] == "interference" and enters <= low <= pair["position"] <= high <= leaves
    assert not found["unchecked"] and "Gap against position" in (tmp_path / "report.html").read_text("utf-8")


def test_a_collision_that_starts_just_at_a_position_that_is_tried(tmp_path):
    """The slider touches the stop at 3.5, which is the start of the last eighth of its travel."""
    with models.new_model(path := tmp_path / "stop.FCStd") as document:
        models.box(document, "Slider", (2, 2, 2))
        models.box(document, "Stop", (1, 1, 1), (5.5, 0.5, 0.5))
    result = tol.check(path, drive=SLIDE, travel=(0, 4), jobs=1)
    assert result.motion.courses["Slider", "Stop"].failing == (pytest.approx((3.5, 4), abs=0.005),)


def test_a_collision_in_mid_travel_at_one_limit_only(tmp_path):
    """The arm's far corner passes the post with 0.075 to spare."""
    reach = math.hypot(40, 0.2)
    with models.new_model(path := tmp_path / "pass.FCStd") as document:
        arm_and_post(document, reach + 0.575, 0.5, 37)
    options = {"drive": TURN, "travel": (0, 90), "jobs": 1}
    nearest, checked = 37 - math.degrees(math.atan(0.2 / 40)), tol.check(path, **options)
    assert checked.holds and checked.pairs[0].gap == pytest.approx(0.075, abs=1e-4)
    assert checked.motion.courses["Arm", "Post"].worst == pytest.approx(nearest, abs=0.02)

    result = tol.sweep(path, {"Arm.Length": "±0.1", "Post.Radius": "±0.05"}, **options)
    arm, post = result.dimensions
    assert (arm.alone, post.alone) == (pytest.approx((-0.1, 0.07)), (-0.05, 0.05))
    assert 0.06 <= arm.together[1] + post.together[1] <= 0.0750001 and (arm.final[0], post.final[0]) == (
        -0.1,
        -0.05,
    )
    causes = [*arm.limited_by, *post.limited_by]
    assert len(causes) == 3 and not result.unchecked
    assert all(abs(c.position - nearest) < 0.1 and f"{TURN} at 36.7" in c.text for c in causes)


def test_two_limits_that_close_a_gap_only_together_and_only_over_a_rib(tmp_path):
    """No face of the slider heads for the rib: it passes over it, and only heights close the gap."""
    with models.new_model(path := tmp_path / "rib.FCStd") as document:
        models.box(document, "Slider", (1, 5, 2), (0, 0, 3.11))
        models.box(document, "Rib", (0.05, 9, 3), (33.3, -2, 0))
    table = {"Rib.Height": "±0.1", "Slider.Placement.Base.z": "±0.1"}
    result = tol.sweep(path, table, drive=SLIDE, travel=(0, 100), jobs=1)
    rib, slider = result.dimensions
    assert rib.alone == slider.alone == (-0.1, 0.1) and not result.unchecked
    assert 0.1 - 1e-9 <= rib.together[1] - slider.together[0] <= 0.11 + 1e-9
    assert 32.3 <= rib.limited_by[0].position <= 33.35


def test_an_eccentricity_is_worst_between_the_stations(tmp_path):
    """At nominal the gap never changes. With x and y both off, the cam bulges on a diagonal."""
    with models.new_model(path := tmp_path / "cam.FCStd") as document:
        document.addObject("App::Part", "Shaft").addObject(models.cylinder(document, "Cam", 10, 2))
        models.box(document, "Wall", (2, 10, 4), (10.1265, -5, -1))
    table = {"Cam.Placement.Base.x": (0, 0.1), "Cam.Placement.Base.y": (-0.1, 0)}
    result = tol.sweep(path, table, drive="Shaft.Placement.Rotation.Angle", travel=(0, 220), jobs=1)
    x, y = result.dimensions
    assert (x.alone, y.alone) == (x.asked, y.asked) and not result.unchecked
    # ±0.09 is clear at the station at 55°, and reaches 0.1273 only at 45°.
    assert (x.together[1], y.together[0]) == pytest.approx((0.08, -0.08))
    assert x.limited_by[0].position == pytest.approx(45, abs=1)


def test_a_driver_that_reshapes_a_part_and_a_least_clearance(tmp_path):
    """A rod grows through a sleeve that it touches, towards a wall."""
    with models.new_model(path := tmp_path / "rod.FCStd") as document:
        models.cylinder(document, "Rod", 2, 5)
        tube = models.cylinder(document, "Tube", 4, 10, (0, 0, 8))
        models.cut(document, "Sleeve", tube, models.cylinder(document, "Bore", 2, 10, (0, 0, 8)))
        models.box(document, "Wall", (10, 10, 1), (-5, -5, 30))
    rule = tol.PairRule("Rod", "Wall", clearance=0.5)
    result = tol.check(path, drive="Rod.Height", travel=(29.8, 0), pair_rules=[rule], jobs=1)
    assert [(pair.parts, round(pair.gap, 6)) for pair in result.failing] == [(("Rod", "Wall"), 0.2)]
    assert result.motion.courses["Rod", "Wall"].failing == (pytest.approx((29.5, 29.8), abs=0.03),)
    assert result.motion.courses["Rod", "Sleeve"].failing == ()
    assert len(result.unchecked) == 1 and result.unchecked[0].startswith("Rod.Height from 0 mm to ")


def test_a_collision_does_not_hide_where_a_pair_is_too_near_anyway(tmp_path):
    with models.new_model(path := tmp_path / "burr.FCStd") as document:
        models.box(document, "Slider", (0.1, 5, 2), (0, 0, 0.2))
        rail, burr = (
            Part.makeBox(100, 5, 1, App.Vector(-5, 0, -1)),
            Part.makeBox(0.1, 5, 1, App.Vector(31.3, 0, 0)),
        )
        models.solid(document, "Rail", rail.fuse(burr))
    (pair,) = tol.check(path, drive=SLIDE, travel=(0, 80), min_clearance=0.5, jobs=1).failing
    assert pair.state == "interference"


def test_a_pair_that_collides_only_when_hot_and_only_in_passing(tmp_path):
    with models.new_model(path := tmp_path / "hot.FCStd") as document:
        models.box(document, "Bed", (200, 200, 1), (-50, -50, -1))
        models.box(document, "Slider", (2, 100, 2))
        models.box(document, "Stop", (0.5, 2, 2), (21, 100.02, 0))
    heat = {"temperature": (20, 120), "materials": {"Bed": 1e-6, "Stop": 1e-6, "Slider": 2.3e-5}}
    result = tol.check(path, drive=SLIDE, travel=(0, 50), jobs=1, **heat)
    (clash,) = result.thermal_clashes
    assert not result.failing and (clash.temperature, clash.pair.parts) == (120, ("Slider", "Stop"))
    assert 19 <= clash.position <= 21.5


@pytest.mark.assembly_workbench
def test_a_joint_drives_a_slider_crank_through_its_dead_centres(tmp_path):
    from freecad_tol.runtime.examples import find_example, write_example

    path = write_example(find_example("linkage"), tmp_path)
    document = App.openDocument(str(path))
    try:
        dead_centre = math.sqrt((20 + 70) ** 2 - 8**2)  # of the wrist pin; the stem ends 76 further on
        models.box(document, "Wall", (2, 30, 30), (dead_centre + 76 + 0.3, -10, -10))
        document.recompute()
        spared = [tol.PairRule("Frame", part, ignore=True) for part in ("Crank", "Rod", "Slider")]
        result = tol.check(document, drive="crank_frame", pair_rules=spared, jobs=1)
        assert document.Crank_Frame.JointType == "Revolute"
    finally:
        App.closeDocument(document.Name)
    assert result.holds and result.motion.drive.travel == (0, 360)
    gaps = {pair.parts: pair.gap for pair in result.pairs}
    assert gaps["Slider", "Wall"] == pytest.approx(0.3, abs=1e-4)
    course = result.motion.courses["Slider", "Wall"]
    assert course.worst == pytest.approx(math.degrees(math.asin(8 / 90)), abs=0.2)
    for angle, gap in course.curve:
        x, y = 20 * math.cos(math.radians(angle)), 20 * math.sin(math.radians(angle))
        assert gap == pytest.approx(0.3 + dead_centre - x - math.sqrt(70**2 - (8 - y) ** 2), abs=1e-4)


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"travel": (0, 1)}, "no driver"),
        ({"drive": "A.Length", "travel": (1, 1)}, "both ends are 1"),
        ({"drive": "A.Length", "travel": (0, math.inf)}, "not a finite number"),
        ({"drive": "A.Lenght", "travel": (0, 1)}, 'did you mean "A.Length"'),
        ({"drive": "A.Length"}, "is drawn at 1, and has no range of its own"),
    ],
)
def test_a_driver_that_cannot_be_used(tmp_path, options, told):
    with models.new_model(path := tmp_path / "one.FCStd") as document:
        models.box(document, "A", (1, 1, 1))
    with pytest.raises(tol.InputError, match=told):
        tol.check(path, jobs=1, **options)


def tumbling_scene(document, rng):
    """A body that travels on a curve while it turns, past a few small things strewn near its path."""
    models.sheet(document, share="0")
    make = rng.choice([models.box, models.cylinder])
    mover = make(document, "Mover", (6, 1, 2)) if make is models.box else make(document, "Mover", 0.8, 5)
    mover.Placement.Rotation = App.Rotation(App.Vector(rng.random(), rng.random(), 1), 1)
    sway, turn = rng.uniform(0, 8), rng.uniform(-200, 200)
    mover.setExpression("Placement.Base.x", "60 * Sheet.share")
    mover.setExpression("Placement.Base.y", f"{sway} * sin(400 * Sheet.share)")
    mover.setExpression("Placement.Rotation.Angle", f"{turn} * Sheet.share")
    for index in range(3):
        t = rng.uniform(0.1, 0.9)
        at = (60 * t, sway * math.sin(math.radians(400 * t)) + rng.uniform(-4, 4), rng.uniform(-1, 3))
        size = rng.uniform(0.02, 0.5)
        if index == 0:
            models.box(document, "Thing0", (size, 1, 1), at, rng.uniform(0, 90))
        else:
            (models.sphere if index == 1 else models.cylinder)(
                document, f"Thing{index}", *(size, 1)[:index], at
            )


@pytest.mark.parametrize("seed", range(int(os.environ.get("FREECAD_TOL_SEEDS", 1))))
def test_no_plain_step_finds_less_room_than_the_search(tmp_path, seed):
    with models.new_model(path := tmp_path / "tumble.FCStd") as document:
        tumbling_scene(document, random.Random(seed))
        least = dict.fromkeys(("Thing0", "Thing1", "Thing2"), math.inf)
        for step in reversed(range(101)):
            document.Sheet.set("A1", repr(step / 100))
            document.recompute()
            for name in least:
                mover, thing = document.Mover.Shape, document.getObject(name).Shape
                if mover.BoundBox.Center.distanceToPoint(thing.BoundBox.Center) < 6:
                    least[name] = min(least[name], mover.distToShape(thing)[0])
    result = tol.check(path, drive="Sheet.share", travel=(0, 1), jobs=1)
    found = {pair.parts[1]: pair for pair in result.pairs if pair.parts[0] == "Mover"}
    near = {name: gap for name, gap in least.items() if gap < 1}
    assert near and not result.unchecked
    for name, gap in near.items():
        assert found[name].gap <= gap + 1e-3 and (gap > 0 or found[name] in result.failing)
