"""A model that a recompute changes: that is the finding, and `check` judges what the user saw."""

import re
import zipfile

import FreeCAD as App
import Part
import pytest
from FreeCAD import Vector
from support import models

import freecad_tol as tol
from freecad_tol.cad.read.as_saved import drifts
from freecad_tol.cad.read.newer_files import lost_formulas, restore_formulas
from freecad_tol.cad.rebuild.session import Session

pytestmark = pytest.mark.freecad


def saved_stale(document, path):
    """With values that have been typed and not recomputed."""
    document.saveAs(str(path))
    App.closeDocument(document.Name)
    return path


@pytest.fixture(scope="module")
def stale(tmp_path_factory):
    """Block is saved 0.5 from Wall and recomputes into it. Rod is saved 1 into Stop and recomputes clear."""
    document = App.newDocument("Stale")
    sheet = models.sheet(document, place="0", reach="6")
    models.box(document, "Block", (5, 5, 5)).setExpression("Placement.Base.x", "Sheet.place")
    models.box(document, "Wall", (9, 9, 9), (5.5, -2, -2))
    models.box(document, "Rod", (6, 5, 5), (0, 50, 0)).setExpression("Length", "Sheet.reach")
    models.box(document, "Stop", (9, 9, 9), (5, 48, -2))
    document.recompute()
    sheet.set("place", "2")
    sheet.set("reach", "4.75")
    return saved_stale(document, tmp_path_factory.mktemp("stale") / "stale.FCStd")


def test_check_judges_the_saved_model_and_says_what_a_recompute_changes(stale):
    materials = dict.fromkeys(["Block", "Wall", "Rod", "Stop"], 1e-5)
    result = tol.check(stale, temperature=(20, 120), materials=materials, jobs=1)
    clash, clear = result.pairs
    assert (clash.parts, clash.overlap) == (("Rod", "Stop"), pytest.approx(1))
    assert (clear.parts, clear.gap) == (("Block", "Wall"), pytest.approx(0.5))
    assert [pair.gap for pair in result.temperatures[120]] == [pytest.approx(0.5005)]
    assert result.to_json()["drifts"] == [
        {"part": "Block", "change": "moved", "distance": 2},
        {"part": "Rod", "change": "reshaped", "distance": 1.25},
    ]
    assert str(result).count("Block is moved by 2 mm, Rod is reshaped by 1.25 mm") >= 1


@pytest.mark.parametrize("study", [tol.check, tol.sweep, tol.stack])
def test_no_study_holds_on_it_though_nothing_collides(stale, study):
    result = study(
        stale,
        {"Stop.Height": "±0.1"},
        exclude=["Wall", "Block"],
        pair_rules=[tol.PairRule("Rod", "Stop", ignore=True)],
        jobs=1,
    )
    (line,) = result.unchecked
    assert not result.holds and "Rod is reshaped by 1.25 mm" in line


def test_a_change_that_leaves_the_same_solid_is_none_and_an_inner_one_is_found(tmp_path):
    document = App.newDocument("Alike")
    sheet = models.sheet(document, turn="0", place="10")
    models.cylinder(document, "Shaft", 3, 9, (0, 50, 0)).setExpression(
        "Placement.Rotation.Angle", "Sheet.turn"
    )
    halves = [models.box(document, f"Half{x}", (2, 2, 2), (x, 80, 0)) for x in (0, 2)]
    union = document.addObject("Part::MultiFuse", "Union")
    union.Shapes, union.Refine = halves, False
    halves[0].Visibility = halves[1].Visibility = False
    drill = models.cylinder(document, "Drill", 2, 5, (10, 10, 0))
    drill.setExpression("Placement.Base.x", "Sheet.place")
    models.cut(document, "Plate", models.box(document, "Blank", (20, 20, 5)), drill)
    document.recompute()
    sheet.set("turn", "77")
    sheet.set("place", "10.01")
    union.Refine = True
    session = Session(saved_stale(document, tmp_path / "alike.FCStd"), "alike")
    session.apply({})
    (found,) = drifts(session)
    App.closeDocument(session.document.Name)
    assert (found.part, found.change, found.distance) == ("Plate", "reshaped", pytest.approx(0.01))


@pytest.fixture
def from_1_0(tmp_path):
    """A joint whose distance is a bare number with a formula, as FreeCAD 1.0 saves it. Lid is 0.25 away."""
    path = tmp_path / "old.FCStd"
    with models.new_model(path) as document:
        models.sheet(document, lift="1")
        base, block = (
            models.box(document, "Base", (9, 9, 2)),
            models.box(document, "Block", (3, 3, 3), (3, 3, 3)),
        )
        _, join = models.assembly_of(document, "Base", "Block")
        top, bottom = (models.element_at(box, "Face", (4.5, 4.5, z)) for box, z in ((base, 2), (block, 3)))
        join("Joint", "Distance", f"BaseLink.{top}", f"BlockLink.{bottom}").setExpression(
            "Distance", "Sheet.lift"
        )
        document.recompute()
        document.Assembly.solve()
        at = document.BlockLink.Shape.BoundBox
        models.solid(document, "Lid", Part.makeBox(3, 3, 1, Vector(at.XMin, at.YMin, at.ZMax + 0.25)))
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    text = members["Document.xml"].replace(
        b'"Distance" type="App::PropertyLength"', b'"Distance" type="App::PropertyFloat"'
    )
    members["Document.xml"] = re.sub(rb'ProgramVersion="[^"]*"', b'ProgramVersion="1.0R1"', text)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


@pytest.mark.assembly_workbench
def test_a_joints_formula_from_1_0_is_followed(from_1_0):
    result = tol.sweep(from_1_0, {"Sheet.lift": "±0.5"}, jobs=1)
    assert result.dimensions[0].final == (-0.5, 0.25) and not result.unchecked


@pytest.mark.assembly_workbench
def test_an_open_document_that_has_lost_the_formula_says_so(from_1_0):
    document = App.openDocument(str(from_1_0))
    lost = not document.Joint.ExpressionEngine
    result = tol.check(document, jobs=1)
    App.closeDocument(document.Name)
    assert lost == (App.Version()[:2] != ["1", "0"])
    assert [line.split(":")[0] for line in result.unchecked] == [
        "Distance of Joint does not follow its formula, Sheet.lift"
    ] * lost


@pytest.mark.assembly_workbench
def test_the_formula_of_an_angle_joint_from_1_0_goes_to_where_the_angle_is_kept(from_1_0):
    document = App.openDocument(str(from_1_0))
    document.Joint.JointType = "Angle"
    restore_formulas(document)
    name = "Angle" if hasattr(document.Joint, "Angle") else "Distance"
    found, lost = document.Joint.ExpressionEngine, lost_formulas(document)
    App.closeDocument(document.Name)
    assert found == [(name, "Sheet.lift")] and not lost


def test_faces_keep_their_saved_numbers_when_a_recompute_gives_others(tmp_path):
    """Refining a shape can do that of itself, and not alike in each process."""
    with models.new_model(path := tmp_path / "model.FCStd") as document:
        block = models.box(document, "Block", (2, 3, 4), (10, 0, 0))
        document.recompute()
        backwards = Part.Solid(Part.Shell(Part.makeBox(2, 3, 4).Faces[::-1]))
        backwards.Placement = block.Placement
        block.Shape = backwards
        block.purgeTouched()
    session = Session(path, path.name)
    session.apply({})
    assert session.document.Block.Shape.Faces[0].CenterOfMass == App.Vector(10, 1.5, 2)
    for shape in (session.parts["Block"].shape(), session.resting("Block").shape):
        assert shape.Faces[0].CenterOfMass == App.Vector(11, 1.5, 4)
    session.apply({"Block.Height": 1})
    assert session.body("Block").geometry.faces[0].shape.CenterOfMass == App.Vector(1, 1.5, 5)
