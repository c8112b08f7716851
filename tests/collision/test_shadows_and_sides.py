"""The closed forms that stand in for the kernel's distance and its `isInside`, against the kernel."""

import cmath
import math
import random

import FreeCAD as App
import numpy as np
import Part
import pytest
from FreeCAD import Vector

from freecad_tol.collision.exact import sides
from freecad_tol.collision.exact.arrays import placed, points_of, vector_of
from freecad_tol.collision.exact.body import Recogniser
from freecad_tol.collision.exact.face import COARSE, Face
from freecad_tol.collision.exact.judge import measure
from freecad_tol.collision.exact.meeting import Meeting
from freecad_tol.collision.exact.rims import Rim
from freecad_tol.collision.nearness import Allowance
from freecad_tol.geometry.flat_edges import Arc, Line, gap
from freecad_tol.runtime.cache import DiskCache

pytestmark = pytest.mark.freecad
UP = Vector(0, 0, 1)


def rounded_block(length, width, height, radius):
    block = Part.makeBox(length, width, height, Vector(-length / 2, -width / 2, 0))
    return block.makeFillet(radius, [edge for edge in block.Edges if edge.BoundBox.ZLength > 0])


def window():
    holes = [Part.makeCylinder(1, 2, Vector(x, 6, 0)) for x in (-8, 0, 8)]
    return rounded_block(22, 17, 2, 3).cut([rounded_block(12, 8, 2, 2), *holes])


def with_cones_and_a_cavity():
    cuts = [
        Part.makeCone(0, 1.5, 1.5, Vector(8, 0, 0.5)),
        Part.makeSphere(0.6, Vector(-8, 0, 1)),
        Part.makeTorus(1, 0.4, Vector(0, -6, 2)),
    ]
    return window().cut(cuts).fuse(Part.makeCone(1, 0, 2, Vector(-8, -4, 2))).mirror(Vector(), UP)


GUESTS = {
    "pane": lambda: rounded_block(11.8, 7.8, 3, 1.5),
    "sector": lambda: Part.makeCylinder(0.8, 3, Vector(), UP, 250),
    "cone": lambda: Part.makeCone(0.3, 15, 2),
    "lid": lambda: Part.makeBox(40, 40, 1, Vector(-20, -20, 0)),
    "collar": lambda: Part.makeCylinder(18, 1).cut(Part.makeCylinder(14, 1)),
}


def body(shape, placement=None, cache=None):
    solid = shape.Solids[0]
    solid.Placement = (placement or App.Placement()).multiply(solid.Placement)
    return Recogniser(cache).body(solid)


def some_edge(rng):
    """On a grid half of the time, where edges touch, share a centre or run together."""
    draw = (lambda: rng.randint(-2, 2)) if rng.random() < 0.5 else (lambda: rng.uniform(-2, 2))
    first, second = complex(draw(), draw()), complex(draw(), draw())
    if rng.random() < 0.5 or not second:
        return Line(first, second)
    return Arc(first, second, rng.choice((math.pi, math.pi / 2, rng.uniform(0, math.pi))))


def along(edge, count):
    shares = np.linspace(0, 1, count)
    if isinstance(edge, Line):
        return edge.start + shares * (edge.end - edge.start)
    return np.array([edge.centre + edge.spoke * cmath.rect(1, edge.half_span * (2 * s - 1)) for s in shares])


def test_the_gap_between_two_edges_is_that_of_their_points():
    rng = random.Random(1)
    for _ in range(600):
        one, other = some_edge(rng), some_edge(rng)
        points, others = along(one, 150), along(other, 150)
        sampled, step = np.abs(points[:, None] - others).min(), np.abs(np.diff([points, others])).max()
        assert sampled - step - 1e-9 <= gap(one, other) <= sampled + 1e-9, (one, other)


@pytest.mark.parametrize("name", GUESTS)
def test_no_shadow_is_farther_than_its_face(name):
    rng, exact = random.Random(name), 0
    anywhere = App.Placement(Vector(3, 4, 5), App.Rotation(20, 30, 40))
    host, guest = body(window(), anywhere), GUESTS[name]()
    for turn in range(6):
        shift = Vector(*rng.choice(((0, 0), (8, 6), (0.05, 0.02), (5, -3))), rng.choice((-1, 0, 2, 2.5)))
        pose = App.Placement(shift, App.Rotation(rng.choice((0, 0, 25)), rng.choice((0, 0, 0, 90, 10)), 0))
        meeting = Meeting(host, body(guest.copy(), anywhere.multiply(pose) if turn else anywhere))
        near = [(i, j) for _, i, j in meeting.bounds.near(8) if meeting.bounds.least_gap_by_shadow(i, j) > 0]
        for i, j in rng.sample(near, min(len(near), 6)):
            a, b = host.geometry.faces[i].shape, placed(meeting.b.geometry.faces[j].shape, meeting.matrix)
            least, kernel = meeting.bounds.least_gap_by_shadow(i, j), a.distToShape(b)[0]
            assert least <= kernel + 1e-7, (pose, i, j)
            exact += least > kernel - 1e-7
    assert exact or name in ("cone", "lid")


@pytest.mark.parametrize("make", [window, with_cones_and_a_cavity])
def test_a_point_is_on_the_side_that_the_kernel_says(make):
    rng, solid = np.random.default_rng(4), body(make()).geometry
    corners = points_of(vertex.Point for vertex in solid.shape.Vertexes)
    points = [*rng.uniform(*solid.box, (60, 3)), *(corners + rng.normal(0, 0.2, corners.shape))]
    points += [*(corners + (0, 0, 0.3))[::3], *(corners - (0, 0, 0.3))[::3], np.array([-8.0, 0.1, -1.0])]
    known = [(point, side) for point in points if (side := sides.is_inside(solid, point)) is not None]
    for point, side in known:
        assert side == solid.shape.isInside(vector_of(point), 1e-7, False), point
    assert min(sum(side is one for _, side in known) for one in (True, False)) > 20
    assert all(sides.is_inside(solid, corner) is None for corner in corners)


def test_a_rim_answers_alike_for_one_point_and_for_many():
    rng = np.random.default_rng(5)
    edges = max(window().Faces, key=lambda face: face.Area).Edges
    rim, points = Rim(edges), rng.uniform(-12, 12, (20, 3))
    kernel = [Part.Vertex(vector_of(point)).distToShape(Part.Compound(edges))[0] for point in points]
    assert [rim.nearest(point)[0] for point in points] == pytest.approx(kernel, abs=1e-9)
    assert rim.nearest_to_each(points)[0] == pytest.approx(kernel, abs=1e-9)
    ranges = sorted((edge.BoundBox.XMin, edge.BoundBox.XMax) for edge in edges)
    found = sorted(map(tuple, rim.edge_ranges(np.array([1.0, 0, 0])).round(9)))
    assert np.array(found) == pytest.approx(np.array(sorted(map(tuple, np.round(ranges, 9)))), abs=1e-7)


@pytest.mark.parametrize("shape", [Part.makeCylinder(20, 5), Part.makeTorus(6, 2), Part.makeSphere(3)])
def test_a_mesh_keeps_to_its_slack_and_leaves_the_face_alone(shape):
    face = Face.of(shape.Faces[0])
    if (mesh := face.mesh(COARSE)) is None:
        pytest.skip("python-fcl is not installed")
    vertices, triangles = mesh.arrays
    middles = vertices[triangles].mean(axis=1)[:: 1 + len(triangles) // 60]
    assert COARSE / 20 < max(face.nearest(point, np.inf)[0] for point in middles) <= mesh.slack
    assert np.array_equal(Face.of(shape.Faces[0]).box, face.box)


def test_faces_from_the_cache_are_those_of_the_kernel(tmp_path):
    cache, shape = DiskCache(tmp_path / "answers", "1"), window()
    first = body(shape.copy(), cache=cache).geometry.faces
    again = body(shape.copy(), cache=cache).geometry
    assert np.array_equal(again.face_boxes, [face.box for face in first])
    assert "faces" not in vars(again)
    assert [(face.kind, face.shape.Area) for face in again.faces] == [(f.kind, f.shape.Area) for f in first]


@pytest.mark.parametrize(("size", "by_boolean"), [(0.2, False), (2.0, True)])
def test_only_a_free_form_speck_is_passed_over(size, by_boolean):
    """A pane that is 0.5 mm too large all round, with a free-form dimple in its top."""
    dimple = Part.makeSphere(size / 2, Vector(4.5, 0, 1.5)).toNurbs()
    pane = rounded_block(13, 9, 1.5, 2.5).cut(dimple)
    a, b = body(window()), body(pane)
    assert Meeting(a, b).search.saves_the_boolean != by_boolean
    assert measure(("a", "b"), a, b, Allowance()).overlap == pytest.approx(0.5, abs=1e-3)
