"""Contacts by closed forms over arrays, against the kernel's distances and booleans."""

import itertools

import FreeCAD as App
import numpy as np
import Part
import pytest
from FreeCAD import Vector
from pytest import approx
from support.made_models import box, rod

from freecad_tol.cad.read.contacts import ContactFinder
from freecad_tol.cad.read.face_arrays import FIT
from freecad_tol.cad.read.nearest_places import nearest_places
from freecad_tol.cad.read.shared_areas import shared_areas
from freecad_tol.cad.read.surfaces import SurfacedBody
from freecad_tol.collision.exact.body import Recogniser
from freecad_tol.geometry.contacts import ContactKind

pytestmark = pytest.mark.freecad


def cam():
    curve = Part.BSplineCurve()
    curve.interpolate(
        [Vector(x, y) for x, y in [(3, 0), (1, 1.2), (0, 3), (-3, 1), (-1, -3)]], PeriodicFlag=True
    )
    return Part.Face(Part.Wire(curve.toShape())).extrude(Vector(0, 0, 2))


def nut():
    corners = [Vector(3 * np.cos(angle), 3 * np.sin(angle)) for angle in np.linspace(0, 2 * np.pi, 7)]
    prism = Part.Face(Part.makePolygon([*corners[:6], corners[0]])).extrude(Vector(0, 0, 2))
    return prism.common(Part.makeCone(5.5, 2.4, 2)).cut(rod(2.5, (0, 2)))


def filleted():
    pin = rod(4, (0, 2))
    return pin.makeFillet(0.7, [edge for edge in pin.Edges if edge.BoundBox.ZMin > 1])


SOLIDS = {
    "plate": lambda: box((-3, 3), (-3, 3), (0, 2)).cut([rod(2, (0, 2), x=1), rod(2, (0, 2), x=-3, y=3)]),
    "tube": lambda: rod(5, (0, 2)).cut(rod(3.4, (0, 2))),
    "slanted": lambda: rod(3, (0, 4)).cut(
        box((-5, 5), (-5, 5), (2, 9)).rotate(Vector(0, 0, 2), Vector(1, 0, 0), 25)
    ),
    "dimpled": lambda: box((-2, 2), (-3, 3), (0, 2)).cut(Part.makeSphere(1.5, Vector(0.3, 0, 2.4))),
    "ball": lambda: Part.makeSphere(1, Vector(0, 0, 1)),
    "ring": lambda: Part.makeTorus(2, 1, Vector(0, 0, 1)),
    "cam": cam,
    "nut": nut,
    "filleted": filleted,
}


@pytest.fixture(scope="module")
def solids():
    return {name: make().Solids[0] for name, make in SOLIDS.items()}


def bodies(rng, first, second, shift, turn):
    """Both are then put anywhere."""
    anywhere = App.Placement(Vector(*rng.uniform(-50, 50, 3)), App.Rotation(*rng.standard_normal(4)))
    found = []
    for name, solid, place in (
        ("A", first, App.Placement()),
        ("B", second, App.Placement(Vector(*shift), turn)),
    ):
        shape = solid.copy()
        shape.Placement = anywhere.multiply(place)
        found.append(SurfacedBody(name, Recogniser().body(shape)))
    return found


def off(shape, point):
    return Part.Vertex(Vector(*point)).distToShape(shape)[0]


@pytest.mark.parametrize("seed", range(3))
def test_each_two_faces_are_as_near_as_the_kernel_says(solids, seed):
    rng, sure, tried = np.random.default_rng(seed), 0, 0
    for first, second in zip(solids.values(), rng.permutation(list(solids)), strict=True):
        if rng.random() < 0.5:
            shift, turn = (*rng.uniform(-2, 2, 2), 7.2), App.Rotation(*rng.standard_normal(4))
        else:
            shift, turn = (
                (*rng.integers(-3, 4, 2), 3.3),
                App.Rotation(Vector(0, 0, 1), 45 * int(rng.integers(8))),
            )
        a, b = bodies(rng, first, solids[second], map(float, shift), turn)
        own, theirs = a.body.shape.Faces, b.body.shape.Faces
        faces = rng.permutation(list(itertools.product(range(len(own)), range(len(theirs)))))[:10]
        found = nearest_places(a.arrays, b.arrays, faces, np.full(len(faces), 20.0))
        tried += len(faces)
        for number in np.flatnonzero(~found.in_doubt):
            one, other = own[faces[number, 0]], theirs[faces[number, 1]]
            # The kernel may miss the nearest place, but true points that are nearer prove themselves.
            assert found.gaps[number] <= one.distToShape(other)[0] + 3 * FIT
            start, end = found.points[found.owners == number][0]
            assert np.linalg.norm(end - start) == approx(found.gaps[number], abs=FIT + 1e-6)
            assert max(off(one, start), off(other, end)) <= FIT
            sure += 1
    assert sure > 0.7 * tried


def test_a_ring_in_a_socket_is_nearest_where_it_is_furthest_from_the_centre(solids):
    socket = box((-9, 9), (-9, 9), (-9, 4)).cut(Part.makeSphere(7)).Solids[0]
    hollow = next(n for n, face in enumerate(socket.Faces) if isinstance(face.Surface, Part.Sphere))
    a, b = bodies(np.random.default_rng(0), socket, solids["ring"], (0.6, 0.8, -5.0), App.Rotation())
    found = nearest_places(a.arrays, b.arrays, np.array([[hollow, 0]]), np.array([9.0]))
    assert not found.in_doubt[0] and found.gaps[0] == approx(7 - np.hypot(3, 4) - 1)


@pytest.mark.parametrize("seed", range(2))
def test_two_flats_share_what_a_boolean_gives(solids, seed):
    """Whole shifts and turns make edges run together, and touch."""
    rng, sharing = np.random.default_rng(seed), 0
    for first, second in itertools.product(("plate", "tube", "cam", "nut"), repeat=2):
        shift = rng.integers(-2, 3, 2) if rng.random() < 0.6 else rng.uniform(-4, 4, 2)
        turn = App.Rotation(Vector(0, 0, 1), 90 * int(rng.integers(4)))
        a, b = bodies(rng, solids[first], solids[second], (*map(float, shift * rng.integers(2)), 2.0), turn)
        top, bottom = (
            next(
                n
                for n, face in enumerate(solids[name].Faces)
                if face.BoundBox.ZLength < 1e-3 and abs(face.CenterOfMass.z - z) < 1e-3
            )
            for name, z in ((first, 2), (second, 0))
        )
        (shared,) = shared_areas(a.arrays, b.arrays, np.array([[top, bottom]]), 24)
        common = a.body.shape.Faces[top].common(b.body.shape.Faces[bottom], 1e-5)
        assert shared or first == second == "cam"  # two fits of one spline need not agree on their sides
        if shared:
            assert shared.area == approx(common.Area, abs=0.02 if "cam" in (first, second) else 1e-3)
            for point in rng.permutation(shared.outline)[:3]:
                assert off(common, point) <= 2 * FIT
            sharing += shared.area > 1
    assert sharing > 8


@pytest.mark.parametrize("length", [(-1, 5), (1, 3), None])
def test_a_shaft_in_a_saddle_is_near_it_in_every_direction(length):
    """The saddle is half a hole, so it is no fit. The shaft's seam is above it."""
    block = box((-5, 0), (-5, 5), (0, 4))
    if length is None:  # its rims are ellipses
        block, length = block.rotate(Vector(), Vector(1, 0, 0), 15), (-9, 9)
    saddle = block.cut(rod(6.2, (-9, 9))).Solids[0]
    a, b = bodies(np.random.default_rng(0), saddle, rod(6, length), (0.0, 0.0, 0.0), App.Rotation())
    contacts = ContactFinder(a, b, 0.2).contacts()
    assert np.concatenate([one.gaps for one in contacts]) == approx(0.1, abs=FIT)
    normals, angles = np.vstack([one.normals for one in contacts]), np.linspace(-1.5, 1.5, 40)
    ways = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]) @ a.body.matrix[:3, :3].T
    assert (ways @ normals.T).max(axis=1).min() > 0.96


def test_the_contacts_are_those_of_the_kernel(solids):
    rng, kinds = np.random.default_rng(0), set()
    lying, upright = App.Rotation(Vector(1, 0, 0), 90), App.Rotation()
    for first, second, shift, turn in [
        ("plate", "tube", (-1.0, 0.5, 4.5), lying),
        ("plate", "tube", (6.0, 1.0, 0.5), upright),
        ("plate", "ball", (-1.0, -1.0, 2.0), upright),
        ("plate", "plate", (1.0, 1.0, 2.4), upright),
        ("tube", "plate", (0.0, 6.0, 2.5), upright),
    ]:
        a, b = bodies(rng, solids[first], solids[second], shift, turn)
        quick, plain = (
            ContactFinder(a, b, 1.5, by_kernel=by_kernel).contacts() for by_kernel in (False, True)
        )
        found, expected = (
            {(one.kind, one.faces, one.touches): one for one in every} for every in (quick, plain)
        )
        assert expected and found.keys() == expected.keys()
        for key, contact in expected.items():
            assert (found[key].least_gap, found[key].area) == approx(
                (contact.least_gap, contact.area), abs=1e-6
            )
            if contact.kind is ContactKind.POINT:  # of a line, the kernel may give only one end
                assert (np.ptp(found[key].points, axis=0) >= np.ptp(contact.points, axis=0) - 1e-5).all()
        kinds |= {(kind, touches) for kind, _, touches in found}
    assert kinds >= {(ContactKind.FLAT, False), (ContactKind.POINT, False), (ContactKind.POINT, True)}
