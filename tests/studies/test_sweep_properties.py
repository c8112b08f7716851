"""On generated models the sweep gives what plain stepping gives, and no state within `together` collides."""

import os
import random

import FreeCAD as App
import Part
import pytest
from support import models
from support.plain import PlainModel

import freecad_tol as tol

pytestmark = pytest.mark.freecad
SEEDS = int(os.environ.get("FREECAD_TOL_SEEDS", 1))  # of each kind of model; raise it for a longer search
STATES = 12 if SEEDS == 1 else 60
X, Y, Z = (f"Placement.Base.{axis}" for axis in "xyz")


def pin_off_centre(document, rng):
    radius, play = rng.uniform(1, 15), rng.uniform(0.02, 0.12)
    plate = models.box(document, "Blank", (40, 40, 4), (-20, -20, 0))
    models.cut(document, "Plate", plate, models.cylinder(document, "Hole", radius + play, 6, (0, 0, -1)))
    offset = [rng.uniform(-0.5, 0.5) * play for _ in "xy"]
    models.cylinder(document, "Pin", radius, 4, (*offset, rng.choice([0, 1.5])))
    return ["Pin.Radius", "Hole.Radius", f"Pin.{X}", f"Hole.{Y}"]


def blade_and_foil(document, rng):
    models.box(document, "Foil", (rng.uniform(0.002, 0.02), 10, 10), (rng.uniform(0.05, 0.25), 0, 0))
    thickness = rng.uniform(0.002, 0.02)
    models.box(document, "Blade", (thickness, 4, 4), (-thickness, 3, 3))
    return [f"Blade.{X}", f"Foil.{X}", "Blade.Width"]


def corner_past_corner(document, rng):
    """The gaps may be zero, and then the parts slide along each other."""
    gaps = [rng.choice([0.0, rng.uniform(0.01, 0.12)]) for _ in "xy"]
    models.box(document, "Still", (5, 5, 5), (-5, -5, 0))
    models.box(document, "Slider", (5, 5, 5), (*gaps, rng.choice([0, 1])))
    return [f"Slider.{X}", f"Slider.{Y}", "Still.Length"]


def tip_past_tip(document, rng):
    """Two thin wedges, whose tips can meet well inside the limits and part again."""
    turn = App.Rotation(App.Vector(0, 0, 1), rng.choice([0, rng.uniform(0, 90)]))
    for name, sign, shift in (
        ("Still", -1, (0, 0)),
        ("Tip", 1, (rng.uniform(0.03, 0.1), rng.uniform(-0.08, 0.08))),
    ):
        outline = [App.Vector(sign * x, y, 0) for x, y in ((0, 0), (5, 0.6), (5, -0.6), (0, 0))]
        wedge = Part.Face(Part.makePolygon(outline)).extrude(App.Vector(0, 0, 3))
        models.solid(document, name, wedge).Placement = App.Placement(
            turn.multVec(App.Vector(*shift, 0)), turn
        )
    return [f"Tip.{X}", f"Tip.{Y}"]


def round_things_graze(document, rng):
    """A ball passes a ball or a crossed rod: no edge of either takes part."""
    radius = rng.uniform(0.3, 2)
    still = (models.sphere, lambda *a: models.cylinder(*a, 8))[rng.random() < 0.5](document, "Still", radius)
    still.Placement = App.Placement(
        App.Vector(0, 0, -4 * (still.TypeId == "Part::Cylinder")), App.Rotation(40, 0, 0)
    )
    way = App.Vector(rng.uniform(0.2, 1), rng.uniform(0.2, 1), 0).normalize()
    models.sphere(document, "Ball", 1.0, tuple(way * (radius + 1 + rng.uniform(0.01, 0.1))))
    return [f"Ball.{X}", f"Ball.{Y}", "Ball.Radius"]


def block_in_corner(document, rng):
    """A block stands on a floor, turned, beside a wall."""
    blank = models.box(document, "Blank", (20, 20, 8), (-3, -3, -2))
    models.cut(document, "Frame", blank, models.box(document, "Room", (20, 20, 8)))
    turn = rng.choice([0, rng.uniform(0.1, 1)])
    models.box(document, "Block", (4, 4, 4), (rng.uniform(0.08, 0.2), rng.uniform(0, 0.15), 0), turn)
    return [f"Block.{X}", f"Room.{X}", f"Block.{Y}", f"Block.{Z}"]


def equal_holes(document, rng):
    """FreeCAD renumbers equal holes when one of them grows."""
    plate = models.padded(document, "Plate", 3)
    models.add_rectangle(plate, 40, 20)
    for prefix, x in (("a_", 10), ("b_", 20), ("c_", 30)):
        models.add_circle(plate, 5, x, 10, prefix)
    models.cylinder(document, "Pin", 2.5 - rng.uniform(0.04, 0.12), 5, (20, 10, -1))
    return [f"PlateSketch.Constraints.{name}" for name in ("a_diameter", "b_diameter", "b_x")]


KINDS = [
    pin_off_centre,
    blade_and_foil,
    corner_past_corner,
    tip_past_tip,
    round_things_graze,
    block_in_corner,
    equal_holes,
]


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("build", KINDS)
def test_shortcuts_change_no_answer_and_together_holds(tmp_path, build, seed):
    rng, path = random.Random(f"{build.__name__}{seed}"), tmp_path / "generated.FCStd"
    with models.new_model(path) as document:
        asked = {name: (-rng.uniform(0.05, 0.2), rng.uniform(0.05, 0.2)) for name in build(document, rng)}
    steps = rng.choice([6, 7, 10])
    quick = tol.sweep(path, asked, steps=steps, jobs=1)
    slow = tol.sweep(path, asked, steps=steps, jobs=1, exhaustive=True)

    assert not quick.failing
    assert [(r.alone, r.together) for r in quick.dimensions] == [
        (r.alone, r.together) for r in slow.dimensions
    ]
    together = {row.id: row.together for row in quick.dimensions}
    with PlainModel(path) as plain:
        for row in quick.dimensions:
            assert row.alone == pytest.approx(plain.alone(row.id, row.asked, steps), abs=1e-9), row.id
        assert plain.colliding_corners(together) == []
        for _ in range(STATES):  # anywhere within the limits, and often on their edge
            state = {
                name: rng.choice([*two, rng.uniform(*two), rng.uniform(*two)])
                for name, two in together.items()
            }
            assert not plain.collides(state), state
