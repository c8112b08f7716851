"""A closed mesh is a part, in a document or in an STL file."""

import math
import random
import sys

import Mesh
import numpy as np
import Part
import pytest
from FreeCAD import Placement, Rotation, Vector
from support import models
from support.opened import centre, opened_parts

import freecad_tol as tol
from freecad_tol.cad.read.meshes import _by_content
from freecad_tol.cad.read.parts import survey_parts
from freecad_tol.collision.exact.body import Recogniser
from freecad_tol.collision.exact.judge import measure
from freecad_tol.collision.meshes import fcl_module
from freecad_tol.collision.nearness import Allowance
from freecad_tol.collision.pair import State

pytestmark = pytest.mark.freecad


def box_mesh(size, at=(0, 0, 0)):
    return Mesh.Mesh(Part.makeBox(*size, Vector(*at)).tessellate(1))


def add_mesh(document, name, *pieces):
    mesh = Mesh.Mesh()
    for piece in pieces:
        mesh.addMesh(piece)
    added = document.addObject("Mesh::Feature", name)
    added.Mesh = mesh
    return added


def inside_out(mesh):
    mesh.flipNormals()
    return mesh


def test_a_mesh_is_the_solid_that_it_bounds_wherever_it_is_put(document):
    chance = random.Random(1)
    for number in range(6):
        size = [chance.randint(2, 40) for _ in range(3)]
        mesh = box_mesh(size)
        added = add_mesh(document, f"Block{number}", inside_out(mesh) if number % 2 else mesh)
        turn = Rotation(*(chance.uniform(0, 360) for _ in range(3)))
        added.Placement = Placement(Vector(*(chance.uniform(-99, 99) for _ in range(3))), turn)
        shape = survey_parts(document)[0][added.Name].shape()
        assert (shape.isValid(), len(shape.Faces)) == (True, 12)
        assert shape.Volume == pytest.approx(math.prod(size))
        assert shape.Solids[0].CenterOfMass.distanceToPoint(added.Placement.multVec(Vector(*size) / 2)) < 1e-9


def test_pieces_cavities_and_links_of_a_mesh(document):
    cavity, loose = inside_out(box_mesh((6, 6, 6), (2, 2, 2))), box_mesh((2, 2, 2), (4, 4, 4))
    add_mesh(document, "Rattle", box_mesh((10, 10, 10)), cavity, loose)
    link = document.addObject("App::Link", "Twice")
    link.LinkedObject, link.Scale = add_mesh(document, "Cube", box_mesh((1, 1, 1))), 2
    document.recompute()
    parts, left_out, _ = survey_parts(document)
    volumes = {name: part.shape().Volume for name, part in parts.items()}
    assert volumes == pytest.approx({"Rattle.Solid1": 1000 - 216, "Rattle.Solid2": 8, "Cube": 1, "Twice": 8})
    assert not left_out


def test_a_mesh_that_bounds_nothing_or_is_too_large_is_named(document, monkeypatch):
    monkeypatch.setattr("freecad_tol.cad.read.meshes.MAX_FACETS", 100)
    holed = box_mesh((1, 1, 1), (5, 0, 0))
    holed.removeFacets([0])
    add_mesh(document, "Holed", holed)
    add_mesh(document, "Partly", box_mesh((1, 1, 1)), holed)
    add_mesh(document, "Scan", Mesh.createSphere(5, 20))
    parts, left_out, _ = survey_parts(document)
    assert list(parts) == ["Partly"]
    causes = ["Holed is a mesh that is not closed", "Partly has a piece", "above the limit"]
    assert all(cause in line for cause, line in zip(causes, left_out, strict=True))


@pytest.fixture(params=["with FCL", "without FCL"])
def either_way(request, monkeypatch):
    if request.param == "without FCL":
        monkeypatch.setitem(sys.modules, "fcl.fcl", None)
    fcl_module.cache_clear()
    _by_content.cache_clear()
    yield
    fcl_module.cache_clear()
    _by_content.cache_clear()


def measured(document, first, second):
    """Each is a mesh or a shape."""
    added = [
        (add_mesh if isinstance(one, Mesh.Mesh) else models.solid)(document, "Part", one)
        for one in (first, second)
    ]
    parts = survey_parts(document)[0]
    bodies = [Recogniser().body(parts[obj.Name].shape()) for obj in added]
    for obj in added:
        document.removeObject(obj.Name)
    return measure(("a", "b"), *bodies, Allowance())


def test_meshes_of_blocks_are_judged_as_the_kernel_judges_the_blocks(document, either_way):
    """On a grid, so that many touch or are flush, and then turned, so that their corners are rounded."""
    chance, states = random.Random(2), set()
    for number in range(24):
        turn = Placement(Vector(50, -80, 20), Rotation(*(chance.uniform(0, 360) for _ in range(3))))
        sizes = [[chance.randint(1, 3) for _ in range(3)] for _ in range(2)]
        at = np.array([chance.randint(-2, 2) for _ in range(3)])
        apart = np.maximum(at - sizes[0], -at - sizes[1])
        blocks = [Part.makeBox(*sizes[0]), Part.makeBox(*sizes[1], Vector(*at.tolist()))]
        blocks = [block.transformed(turn.toMatrix()) for block in blocks]
        for side in ((0,), (1,), (0, 1))[number % 3]:
            blocks[side] = Mesh.Mesh(blocks[side].tessellate(1))
        pair = measured(document, *blocks)
        assert (pair.state is State.INTERFERENCE) == (apart.max() < 0)
        assert pair.gap == pytest.approx(np.linalg.norm(np.maximum(apart, 0)), abs=1e-4)
        states.add(int(np.sign(apart.max())))
    assert states == {-1, 0, 1}


@pytest.mark.parametrize(
    ("first", "second", "gap"),
    [
        (lambda: box_mesh((9, 9, 9)), lambda: Part.makeSphere(1, Vector(4, 4, 4)), None),
        (lambda: Part.makeSphere(9), lambda: box_mesh((1, 1, 1)), None),
        (lambda: box_mesh((1, 1, 1), (3, 3, 3)), lambda: box_mesh((9, 9, 9)), None),
        (lambda: box_mesh((2, 2, 2)), lambda: box_mesh((2, 2, 2)), None),
        (lambda: box_mesh((9, 1, 1), (-4, 0, 0)), lambda: box_mesh((1, 9, 1), (0, -4, 0)), None),
        (lambda: box_mesh((9, 9, 9)), lambda: Part.makeSphere(2, Vector(2, 5, 10.997)), None),
        (lambda: box_mesh((9, 9, 9)), lambda: Part.makeSphere(2, Vector(2, 5, 11)), 0),
        (lambda: box_mesh((9, 9, 9)), lambda: Part.makeCylinder(2, 3, Vector(10.997, 4, 1)), None),
        (lambda: box_mesh((9, 9, 9)), lambda: Part.makeCylinder(2, 3, Vector(11.01, 4, 1)), 0.01),
    ],
    ids=["holds", "is held", "in a mesh", "twin", "cross", "dent", "ball", "groove", "roller"],
)
def test_a_mesh_interferes_where_it_shares_volume(document, either_way, first, second, gap):
    pair = measured(document, first(), second())
    assert (pair.state is State.INTERFERENCE) == (gap is None)
    assert pair.gap == pytest.approx(gap or 0, abs=1e-3)


def test_a_mesh_of_fifty_thousand_facets(document):
    """A ring with a bore of 30, as a polygon of 160 sides, round a pin and beside its twin."""
    ring = Mesh.createTorus(20, 5, 160)  # about x, from x = 15 to 25
    assert ring.CountFacets > 50_000
    add_mesh(document, "Ring", ring)
    add_mesh(document, "Twin", ring).Placement = Placement(Vector(9.9, 0, 0), Rotation())
    models.solid(document, "Pin", Part.makeCylinder(14.8, 6, Vector(15, 0, 0), Vector(1, 0, 0)))
    pairs = {tuple(pair["parts"]): pair for pair in tol.check(document, jobs=1).to_json()["pairs"]}
    assert pairs["Pin", "Ring"]["gap"] == pytest.approx(15 * math.cos(math.pi / 160) - 14.8, abs=1e-3)
    assert pairs["Ring", "Twin"]["state"] == "interference"


def test_a_mesh_rides_on_a_part_as_made_and_takes_no_tolerance(document):
    """It is 4 thick, between a floor and a shim of 2 ±0.1, in an opening of 7 ±0.2."""
    frame = Part.makeBox(20, 10, 13, Vector(0, 0, -3)).cut(Part.makeBox(15, 10, 7))
    models.solid(document, "Frame", frame)
    add_mesh(document, "Block", box_mesh((8, 8, 4), (1, 1, 0)))
    models.solid(document, "Shim", Part.makeBox(6, 6, 2, Vector(2, 2, 4)))
    gap = [tol.Requirement("gap", "gap", "Shim", "Frame", ">=0")]
    result = tol.stack(document, general="ISO 2768-m", requirements=gap, samples=200, jobs=1)
    assert result.to_json()["outputs"]["gap"]["worst_case"] == pytest.approx([0.7, 1.3])
    assert [support.kind for support in result.made.supports] == ["seat", "seat"]
    with pytest.raises(tol.InputError, match="Block is a mesh"):
        tol.stack(
            document,
            general="±0.1",
            requirements=[tol.Requirement("gap", "gap", "Block.Face1", "Frame", ">=0")],
            jobs=1,
        )


def test_a_sweep_stops_at_a_mesh_and_says_that_it_is_one(document):
    models.box(document, "Block", (10, 10, 10))
    add_mesh(document, "Wall", box_mesh((5, 20, 20), (10.25, -5, -5)))
    document.recompute()
    for dimension, side, limit in (
        ("Block.Length", 1, 0.25),
        ("Wall.Placement.Base.x", 0, -0.25),
    ):
        result = tol.sweep(document, {dimension: "±1"}, steps=20, jobs=1)
        assert result.reduced[0].final[side] == pytest.approx(limit)
        assert any("accuracy of their meshes" in note and "Wall" in note for note in result.notes)
        assert not result.unchecked


def test_an_stl_file_is_judged_by_its_facets(tmp_path):
    """A hexagon of radius 5 in a square hole 10.5 wide: its corners are 0.25 from the walls."""
    hexagon = Part.makePolygon(
        [Vector(5 * math.cos(n * math.pi / 3), 5 * math.sin(n * math.pi / 3)) for n in range(7)]
    )
    frame = Part.makeBox(20, 20, 4, Vector(-10, -10, 0)).cut(
        Part.makeBox(10.5, 10.5, 4, Vector(-5.25, -5.25, 0))
    )
    both = Mesh.Mesh(frame.tessellate(1))
    both.addMesh(Mesh.Mesh(Part.Face(hexagon).extrude(Vector(0, 0, 4)).tessellate(1)))
    both.write(str(tmp_path / "nut.stl"))
    result = tol.check(tmp_path / "nut.stl", min_clearance=0.3, jobs=1)
    assert [pair["gap"] for pair in result.to_json()["pairs"]] == pytest.approx([0.25])
    assert any("accuracy of their meshes" in note for note in result.notes)


def test_the_named_solids_of_a_text_stl_stay_apart_where_they_touch(tmp_path):
    text = ""
    for name, z in (("Lower", 0), ("Upper", 3)):
        box_mesh((1, 2, 3), (0, 0, z)).write(str(tmp_path / "one.ast"))
        text += f"solid {name}\n" + (tmp_path / "one.ast").read_text().partition("\n")[2]
    (tmp_path / "two.STL").write_text(text)
    found = {name: centre(part.shape()) for name, part in opened_parts(tmp_path / "two.STL").items()}
    assert found == {"Lower": (0.5, 1, 1.5), "Upper": (0.5, 1, 4.5)}


def test_the_solids_of_a_binary_stl_stay_apart_where_they_share_corners(tmp_path):
    facets = b""
    for z in (0, 3):
        box_mesh((1, 2, 3), (0, 0, z)).write(str(tmp_path / "one.stl"))
        facets += (tmp_path / "one.stl").read_bytes()[84:]
    (tmp_path / "two.stl").write_bytes(b"solid, but binary".ljust(80) + (24).to_bytes(4, "little") + facets)
    found = {name: centre(part.shape()) for name, part in opened_parts(tmp_path / "two.stl").items()}
    assert found == {"two.Solid1": (0.5, 1, 1.5), "two.Solid2": (0.5, 1, 4.5)}
