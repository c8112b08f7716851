"""A STEP or STL file is a model, and so is a closed mesh in a document."""

import math
import random

import FreeCAD
import Import
import Mesh
import Part
import pytest
from FreeCAD import Placement, Rotation, Vector
from support import models

import freecad_tol as tol
from freecad_tol.api._sources import is_data_file
from freecad_tol.bounds import MAX_FACETS
from freecad_tol.cad.read.imported import instance_names
from freecad_tol.cad.read.parts import named_parts, survey_parts
from freecad_tol.cad.rebuild.session import Session
from freecad_tol.cli.main import main
from freecad_tol.runtime.snapshot import take_snapshot

pytestmark = pytest.mark.freecad


@pytest.fixture
def parts_of(tmp_path):
    """Opens a file as a worker does."""
    opened = []

    def read(path):
        folder = tmp_path / f"worker{len(opened)}"
        opened.append(Session(take_snapshot(path).unpack(folder), path.name))
        return opened[-1].parts

    yield read
    for name in FreeCAD.listDocuments():
        FreeCAD.closeDocument(name)


@pytest.fixture
def step_file(tmp_path):
    """Two pins 10 apart in a sub-assembly, used twice: as drawn, and turned 90° about z at y = 20."""
    document = FreeCAD.newDocument("Pins")
    top, pair = document.addObject("App::Part", "Top"), document.addObject("App::Part", "Pair")
    pin = models.solid(document, "Pin", Part.makeCylinder(2, 5))
    pin.Label = "Stift ä 4x5"
    second, again = document.addObject("App::Link", "Second"), document.addObject("App::Link", "Again")
    second.LinkedObject, second.Placement = pin, Placement(Vector(10, 0, 0), Rotation())
    pair.addObjects([pin, second])
    again.LinkedObject, again.Placement = pair, Placement(Vector(0, 20, 0), Rotation(Vector(0, 0, 1), 90))
    plate = Part.makeBox(50, 50, 2, Vector(-10, -10, -2.5)).cut(Part.makeCylinder(3, 9, Vector(30, 30, -5)))
    top.addObjects([pair, again, models.solid(document, "Plate", plate)])
    document.recompute()
    Import.export([top], str(tmp_path / "pins.step"))
    FreeCAD.closeDocument(document.Name)
    return (tmp_path / "pins.step").rename(tmp_path / "pins.STP")


def centre(shape):
    return tuple(round(value, 4) + 0.0 for value in shape.CenterOfMass)


def test_a_step_assembly_keeps_its_names_instances_and_places(step_file, parts_of):
    parts = parts_of(step_file)
    pins = [f"Stift_a_4x5_00{number}" for number in range(4)]
    assert list(parts) == [*pins, "Plate"]
    assert [centre(parts[pin].shape())[:2] for pin in pins] == [(0, 0), (10, 0), (0, 20), (0, 30)]
    assert named_parts(parts, "Stift ä 4x5", "test") == named_parts(parts, "Pair", "test") == pins
    assert not is_data_file(step_file)


def test_faces_have_the_numbers_of_freecads_import(step_file, parts_of):
    ours = [centre(face) for face in parts_of(step_file)["Plate"].shape().Faces]
    seen = FreeCAD.newDocument("Seen")
    Import.insert(str(step_file), seen.Name, merge=False, useLinkGroup=False)
    assert ours == [centre(face) for face in seen.getObjectsByLabel("Plate")[0].Shape.Faces]


def test_instances_never_take_another_parts_name():
    labels = ["Screw", "Screw001", "Screw", "6204 2RS", "軸", "a-b", "a b"]
    assert instance_names(labels) == [
        "Screw000",
        "Screw001",
        "Screw002",
        "_6204_2RS",
        "Part",
        "a_b000",
        "a_b001",
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_step_file_that_an_editor_saved_is_the_same_model(step_file, encoding):
    before = take_snapshot(step_file).fingerprint
    step_file.write_bytes(step_file.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert take_snapshot(step_file).fingerprint == before


def test_a_step_file_is_checked_and_a_hole_in_it_is_named(step_file):
    result = tol.check(step_file, min_clearance=0.6, jobs=1)
    assert [pair["gap"] for pair in result.to_json()["pairs"]] == pytest.approx([0.5] * 4)
    assert not result.unchecked
    lines = step_file.read_bytes().splitlines(keepends=True)
    step_file.write_bytes(b"".join(line for line in lines if b"CYLINDRICAL_SURFACE" not in line))
    assert "whatever is missing" in take_snapshot(step_file).lost[0]


def test_a_bad_file_gets_one_line(step_file, tmp_path, capfd):
    whole = step_file.read_bytes()
    Mesh.createBox(1, 1, 1).write(str(tmp_path / "binary.stl"))
    Mesh.createBox(1, 1, 1).write(str(tmp_path / "text.ast"))
    Part.makePlane(1, 1).exportStep(str(tmp_path / "sheet.step"))
    bad = {
        "empty.step": (b"", "empty"),
        "half.step": (whole[: len(whole) // 2], "cut short"),
        "page.stp": (b"<html></html>", "not a STEP file"),
        "sheet.step": ((tmp_path / "sheet.step").read_bytes(), "no solids"),
        "binary.stl": ((tmp_path / "binary.stl").read_bytes()[:-50], "cut short"),
        "text.stl": ((tmp_path / "text.ast").read_bytes()[:-50], "cut short"),
    }
    for name, (content, cause) in bad.items():
        (tmp_path / name).write_bytes(content)
        capfd.readouterr()
        assert main(["check", str(tmp_path / name), "--jobs", "1"]) == 2
        (line,) = capfd.readouterr().err.splitlines()
        assert name in line and cause in line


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
        assert (shape.isValid(), len(shape.Faces)) == (True, 6)
        assert shape.Volume == pytest.approx(math.prod(size))
        assert shape.CenterOfMass.distanceToPoint(added.Placement.multVec(Vector(*size) / 2)) < 1e-9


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


def test_a_mesh_that_bounds_nothing_or_is_too_large_is_named(document):
    holed, crossed = box_mesh((1, 1, 1), (5, 0, 0)), box_mesh((4, 4, 4))
    holed.removeFacets([0])
    corner = next(point for point in crossed.Points if point.Vector.Length == 0)
    crossed.setPoint(corner.Index, Vector(6, 3, 2))
    add_mesh(document, "Holed", holed)
    add_mesh(document, "Partly", box_mesh((1, 1, 1)), holed)
    add_mesh(document, "Crossed", crossed)
    add_mesh(document, "Scan", Mesh.createSphere(5, math.isqrt(MAX_FACETS)))
    parts, left_out, _ = survey_parts(document)
    assert list(parts) == ["Partly"]
    causes = [
        "Holed is a mesh that is not closed",
        "Partly has a piece",
        "cuts through itself",
        "above the limit",
    ]
    assert all(cause in line for cause, line in zip(causes, left_out, strict=True))


def test_a_sweep_stops_at_a_mesh_and_says_that_it_is_one(document):
    models.box(document, "Block", (10, 10, 10))
    add_mesh(document, "Wall", box_mesh((5, 20, 20), (10.25, -5, -5)))
    document.recompute()
    for dimension, side, limit in (
        ("Block.Length", "upper", 0.25),
        ("Wall.Placement.Base.x", "lower", -0.25),
    ):
        result = tol.sweep(document, {dimension: "±1"}, steps=20, jobs=1)
        assert getattr(result.reduced[0].final, side) == pytest.approx(limit)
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


def test_the_named_solids_of_a_text_stl_stay_apart_where_they_touch(tmp_path, parts_of):
    text = ""
    for name, z in (("Lower", 0), ("Upper", 3)):
        box_mesh((1, 2, 3), (0, 0, z)).write(str(tmp_path / "one.ast"))
        text += f"solid {name}\n" + (tmp_path / "one.ast").read_text().partition("\n")[2]
    (tmp_path / "two.STL").write_text(text)
    found = {name: centre(part.shape()) for name, part in parts_of(tmp_path / "two.STL").items()}
    assert found == {"Lower": (0.5, 1, 1.5), "Upper": (0.5, 1, 4.5)}
