"""What `measure` settles with no boolean, against closed forms and against the boolean."""

import math
import os
import random

import FreeCAD as App
import numpy as np
import Part
import pytest
from FreeCAD import Vector

from freecad_tol.collision.exact import depth
from freecad_tol.collision.exact.arrays import vector_of
from freecad_tol.collision.exact.body import Recogniser
from freecad_tol.collision.exact.judge import judge, measure
from freecad_tol.collision.exact.meeting import Meeting
from freecad_tol.collision.exact.piercing import piercing
from freecad_tol.collision.exact.wires import SURE
from freecad_tol.collision.nearness import Allowance
from freecad_tol.collision.pair import State

pytestmark = pytest.mark.freecad
SEEDS = range(int(os.environ.get("FREECAD_TOL_SEEDS", 1)))
UP = Vector(0, 0, 1)
THICK = 3


def prism(sides, radius, height):
    corners = [App.Rotation(UP, 360 / sides * k).multVec(Vector(radius, 0, 0)) for k in range(sides + 1)]
    return Part.Face(Part.makePolygon(corners)).extrude(UP * height)


def oval(size, height):
    return Part.Face(Part.Wire(Part.Ellipse(Vector(), 1.5 * size, size).toShape())).extrude(UP * height)


def screw(size):
    """Its head sits on the plate's top, and has a fillet of 0.2 beneath it."""
    whole = Part.makeCylinder(size, THICK + 1, -UP).fuse(Part.makeCylinder(size + 1, 1, UP * THICK))
    whole = whole.removeSplitter()
    neck = [e for e in whole.Edges if e.isClosed() and abs(e.BoundBox.ZMin - THICK) < 1e-6]
    return whole.makeFillet(0.2, [min(neck, key=lambda edge: edge.Length)])


PLUGS = {  # by a size at which each fills its hole
    "round": lambda size, height: Part.makeCylinder(size, height),
    "square": lambda size, height: prism(4, size, height),
    "hexagon": lambda size, height: prism(6, size, height),
    "half round": lambda size, height: Part.makeCylinder(size, height, Vector(), UP, 180),
    "oval": oval,
}


def plate(hole):
    """With enough other holes that its boolean is not thought cheap."""
    others = [prism(6, 1, THICK).translated(Vector(x, 7, 0)) for x in (-8, -4, 0, 4, 8)]
    return Part.makeBox(20, 20, THICK, Vector(-10, -10, 0)).cut([hole, *others])


def body(shape, *placements):
    shape = shape.Solids[0].copy()
    for placement in placements:
        shape.Placement = placement.multiply(shape.Placement)
    return Recogniser().body(shape)


def anywhere(rng):
    return App.Placement(
        Vector(*(rng.uniform(-50, 50) for _ in "xyz")), App.Rotation(*rng.sample(range(360), 3))
    )


@pytest.fixture
def no_boolean(monkeypatch):
    monkeypatch.setattr(Meeting, "common", property(lambda _: pytest.fail("a boolean was made")))


@pytest.mark.parametrize("kind", ["round", "square", "hexagon"])
@pytest.mark.parametrize(("height", "lift"), [(6, -1), (THICK, 0), (1, 1)])
def test_a_plug_that_fills_its_hole_touches(kind, height, lift, no_boolean):
    plug = body(PLUGS[kind](2, height), App.Placement(UP * lift, App.Rotation()))
    assert measure(("a", "b"), body(plate(PLUGS[kind](2, THICK))), plug, Allowance()).state is State.CONTACT


@pytest.mark.parametrize(
    ("guest", "overlap"),
    [
        (lambda: Part.makeCylinder(2.004, 6, -UP), 0.004),  # a press fit
        (lambda: screw(2), 0.2 * (math.sqrt(2) - 1)),  # the hole's edge in the fillet
        (lambda: Part.makeCylinder(0.5, 6, Vector(5, -5, -1)), 0.5 + THICK / 2),  # where there is no hole
        (lambda: Part.makeSphere(2, Vector(5, -5, THICK + 1.7)), 0.3),
        (lambda: Part.makeTorus(4, 1, UP * (THICK + 0.9)), 0.1),
        (lambda: plate(Part.makeCylinder(2, THICK)), THICK),  # there twice
    ],
)
def test_the_depth_is_the_closed_forms(guest, overlap, no_boolean):
    where = anywhere(random.Random(overlap))
    two = [body(plate(Part.makeCylinder(2, THICK)), where), body(guest(), where)]
    for a, b in (two, two[::-1]):
        pair = measure(("a", "b"), a, b, Allowance())
        assert (pair.state, pair.overlap) == (State.INTERFERENCE, pytest.approx(overlap, abs=1e-4))
        for point, face, solid in zip(pair.points, pair.faces, (a, b), strict=True):
            assert Part.Vertex(Vector(point)).distToShape(solid.shape.getElement(face))[0] < 1e-6


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", [kind for kind in PLUGS if kind != "oval" or len(SEEDS) > 1])  # it is slow
def test_a_plug_that_nearly_fills_its_hole_has_the_booleans_verdict(kind, seed):
    rng = random.Random(f"{kind} {seed}")
    floor = rng.choice((0, 1))
    host = plate(PLUGS[kind](2, THICK).translated(UP * floor))
    faults = [{}, {"grow": 1e-4}, {"grow": -1e-4}, {"aside": 1e-4}, {"turn": 0.05}, {"tilt": 0.05}]
    for fault in [*faults, {"aside": rng.uniform(1, 6)}, {"aside": 6, "grow": -1.5}]:
        plug = PLUGS[kind](2 + fault.get("grow", 0), rng.choice((1, THICK, 6)))
        shift = Vector(fault.get("aside", 0), 0, rng.choice((floor, floor, 1.5, -0.5)))
        pose = App.Placement(shift, App.Rotation(fault.get("turn", 0), fault.get("tilt", 0), 0))
        where = rng.choice((App.Placement(), anywhere(rng)))
        a, b = rng.sample([body(host, where), body(plug, pose, where)], 2)
        pair = measure(("a", "b"), a, b, Allowance())
        shared = a.shape.common(b.shape).Volume > 1e-9
        if pair.state is State.INTERFERENCE and not shared:  # the boolean misses a sliver now and then
            assert all(one.shape.isInside(Vector(pair.place), 1e-7, False) for one in (a, b)), fault
        elif pair.state is not State.INTERFERENCE:
            assert not shared, fault
            assert pair.gap == pytest.approx(a.shape.distToShape(b.shape)[0], abs=1e-6), fault
        elif by_boolean := depth._by_boolean(Meeting(a, b), every_face=False):
            assert pair.overlap >= by_boolean[0] * 0.995 - 1e-4, fault


@pytest.mark.parametrize("top", [2, THICK])
def test_a_solid_that_is_buried_interferes_though_no_faces_cross(top):
    block = body(Part.makeBox(2, 2, 1, Vector(8, -10, top - 1)))
    assert measure(("a", "b"), body(plate(oval(2, THICK))), block, Allowance()).state is State.INTERFERENCE


@pytest.mark.parametrize("kind", PLUGS)
def test_a_flat_face_holds_the_points_that_the_kernel_says(kind):
    rng = np.random.default_rng(3)
    top = max(body(plate(PLUGS[kind](3, THICK))).geometry.faces, key=lambda face: face.shape.Area)
    flat = np.array([*rng.uniform(-11, 11, (40, 2)), *rng.uniform(-4, 4, (30, 2)), (0, 0), (0, 7), (-3, 0)])
    points = np.column_stack([flat, np.full(len(flat), top.box[0, 2])])
    points = points[top.form.wires.nearest(points, np.ones(len(points)))[0] > SURE]
    held, sure = top.form.wires.hold_clear_of_edges(points, top.form.frame)
    on_face = [Part.Vertex(vector_of(point)).distToShape(top.shape)[0] < 1e-6 for point in points[sure]]
    assert held[sure].tolist() == on_face
    assert sure.sum() > 60


@pytest.mark.parametrize("kind", ["round", "square", "oval"])
def test_an_overlap_is_found_and_measured_though_the_boolean_gives_nothing(kind, monkeypatch):
    """It does so, with no error, on a real gimbal whose arms overlap by 0.5 mm and are slightly askew."""
    monkeypatch.setattr(Meeting, "common", Part.Compound([]))
    askew = App.Placement(UP * 2.5, App.Rotation(0.04, 0, 0))
    a, b = body(PLUGS[kind](2, 3)), body(PLUGS[kind](2, 3), askew)
    assert measure(("a", "b"), a, b, Allowance()).overlap == pytest.approx(0.5, abs=1e-4)
    assert judge(("a", "b"), a, b, Allowance(overlap=0.49), 0).fails
    assert not judge(("a", "b"), a, b, Allowance(overlap=0.51), 0).fails


def test_a_plate_that_cuts_into_the_side_of_a_pin_needs_no_boolean(no_boolean):
    where = anywhere(random.Random(0))
    pin, wall = Part.makeCylinder(2, 9), Part.makeBox(3, 9, 20, Vector(1.99, -4, -5))
    near = judge(("a", "b"), body(pin, where), body(wall, where), Allowance(), 0.1)
    assert near.fails and near.pair.state is State.INTERFERENCE


@pytest.mark.parametrize("seed", SEEDS)
def test_faces_pierce_each_other_only_where_the_solids_share_volume(seed):
    """On a grid, most of them only touch: along an edge, at a corner, or where two edges cross."""
    rng, pierced = random.Random(seed), 0
    block = Part.makeBox(2, 2, 2)
    for _ in range(40):
        other = rng.choice([Part.makeBox(1, 3, 1), Part.makeCylinder(1, 2), prism(4, 1, 2)])
        other.translate(Vector(*(rng.randint(-1, 2) for _ in "xyz")))
        where = anywhere(rng)
        meeting = Meeting(body(block, where), body(other, where))
        points = [piercing(meeting.faces((i, j), 0.1)) for _, i, j in meeting.near_faces(0.1)]
        if any(point is not None for point in points):
            pierced += 1
            assert block.common(other).Volume > 0.01
    assert pierced
