"""Whatever the 3D view shows is a part, or is named as not checked."""

import Mesh
import Part
import Points
import pytest
from FreeCAD import Vector
from support import models

import freecad_tol as tol
from freecad_tol.cad.read.parts import survey_parts

pytestmark = pytest.mark.freecad


def surveyed(document, **options):
    """Each part's centre, and the names that the lines about what was left out begin with."""
    document.recompute()
    parts, lines, _ = survey_parts(document, **options)
    centres = {
        name: tuple(round(x, 6) for x in p.shape().Solids[0].CenterOfMass) for name, p in parts.items()
    }
    return centres, {line.split()[0] for line in lines}


def binder(holder, name, source, element=""):
    add = getattr(holder, "newObject", None) or holder.addObject
    made = add("PartDesign::SubShapeBinder", name)
    made.Support = [(source, (element,))]
    return made


def test_a_binders_solid_that_runs_through_a_block_interferes(document):
    stock = models.box(document, "Stock", (10, 10, 10))
    models.box(document, "Block", (10, 10, 10), (8, 0, 0))
    binder(document, "Copy", stock)
    document.recompute()
    stock.Visibility = False
    (pair,) = tol.check(document, jobs=1).failing
    assert pair.parts == ("Block", "Copy") and pair.overlap == pytest.approx(2)


def test_copies_of_every_kind_are_parts(document):
    import Draft

    cube = models.box(document, "Cube", (2, 2, 2))
    document.recompute()
    plain = document.addObject("PartDesign::ShapeBinder", "Plain")
    plain.Support = [(cube, "")]
    Draft.make_clone(cube).Placement.Base = Vector(0, 0, 10)
    for height, linked in ((20, False), (30, True)):
        steps = (Vector(5, 0, 0), Vector(0, 5, 0), Vector(0, 0, 5))
        Draft.make_ortho_array(cube, *steps, 2, 1, 1, use_link=linked).Placement.Base = Vector(0, 0, height)
    cube.Visibility = False
    centres, left_out = surveyed(document)
    assert sorted(centres.values()) == [(1, 1, 1), (1, 1, 11), (1, 1, 21), (1, 1, 31), (6, 1, 21), (6, 1, 31)]
    assert not left_out


def test_what_is_no_solid_is_named_and_can_be_excluded(document):
    cube = models.box(document, "Cube", (2, 2, 2))
    document.recompute()
    document.addObject("Mesh::Feature", "Scan").Mesh = Mesh.Mesh(
        [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]
    )
    document.addObject("Points::Feature", "Cloud").Points = Points.Points([Vector(1, 2, 3)])
    models.solid(document, "Skin", Part.makeBox(1, 1, 1).Shells[0])
    models.solid(
        document, "Mixed", Part.Compound([Part.makeBox(2, 2, 2, Vector(4, 0, 0)), Part.makePlane(9, 9)])
    )
    document.addObject("Part::Part2DObject", "Sheet").Shape = Part.makePlane(3, 3)
    binder(document, "Bound", cube, "Face1")
    document.addObject("PartDesign::Body", "Tipless")
    document.addObject("App::Link", "Broken")
    document.addObject("App::Link", "BrokenRow").ElementCount = 2
    document.addObject("App::Link", "OneFace").setLink(cube, "", ["Face1"])
    models.add_circle(document.addObject("Sketcher::SketchObject", "Sketch"), 4, 1, 1)
    document.addObject("Sketcher::SketchObject", "Blank")
    document.addObject("PartDesign::Plane", "Datum")
    named = {"Scan", "Cloud", "Skin", "Mixed", "Sheet", "Bound", "Tipless", "Broken", "BrokenRow", "OneFace"}
    assert surveyed(document) == ({"Cube": (1, 1, 1), "Mixed": (5, 1, 1)}, named)
    assert surveyed(document, exclude=sorted(named)) == ({"Cube": (1, 1, 1)}, set())


def test_a_solid_that_a_body_shows_beside_its_own_is_named_unless_it_is_another_part(document):
    models.add_rectangle(models.padded(document, "Plate", 2), 4, 4)
    cube = models.box(document, "Cube", (2, 2, 2), (20, 0, 0))
    document.recompute()
    binder(document.Plate, "Reference", cube)
    binder(document.Plate, "Profile", cube, "Face1")
    assert surveyed(document) == ({"Plate": (3, 3, 1), "Cube": (21, 1, 1)}, set())
    cube.Visibility = False
    assert surveyed(document) == ({"Plate": (3, 3, 1)}, {"Reference"})
