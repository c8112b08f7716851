"""A bad face, joint or class in a model costs itself alone, and is said."""

import math

import FreeCAD as App
import Part
import pytest
from support import fit_models
from support.chain_models import Joiner, bar, blocks, solid

from freecad_tol.api.assemble import assemble
from freecad_tol.api.axis import axis
from freecad_tol.api.chain import chain

pytestmark = pytest.mark.freecad


@pytest.fixture
def document():
    document = App.newDocument("Faulty")
    yield document
    App.closeDocument(document.Name)


def with_a_face_that_has_no_normal(shape):
    needle = Part.Cylinder()
    needle.Radius, needle.Center = 1e-9, App.Vector(20, 0, 1)
    face = needle.toShape(0, 2 * math.pi, 0, 2)
    with pytest.raises(Part.OCCError):
        face.normalAt(1, 1)
    shell = shape.Shells[0].copy()
    shell.add(face)
    return Part.Solid(shell)


@pytest.mark.parametrize("study", [chain, assemble, axis])
def test_a_face_that_cannot_be_measured_leaves_the_other_fits(document, study):
    frame = solid(document, "Frame", with_a_face_that_has_no_normal(bar(60, 0, pins=(0,), width=30)))
    solid(document, "Lever", bar(20, 1, holes=(0,)))
    said = f"cannot measure Face{len(frame.Shape.Faces)} of Frame"
    if study is chain:
        result = chain(document, step=90)
        lines = result.chain.unexported
        assert list(result.chain.clearances) == ["Frame_Lever"]
    else:
        result = study(document, samples=200, jobs=1)
        lines = result.unchecked
        assert len(result.fits if study is assemble else result.network.mates) == 1
    assert not result.holds and sum(said in line for line in lines) == 1


@pytest.mark.assembly_workbench
def test_a_joint_whose_face_is_gone_leaves_the_other_joints(document):
    base, lever, flap = parts = blocks(document, "Base", "Lever", "Flap")
    joiner = Joiner(document, *parts)
    joiner.join("Pivot", "Revolute", base, lever)
    hinge = joiner.join("Hinge", "Revolute", lever, flap, at=(30, 0, 0))
    holder, paths = hinge.Reference2
    hinge.Reference2 = holder, [path.replace("Face1", "Face99") for path in paths]
    result = chain(document, step=90)
    assert list(result.chain.joints) == ["Pivot"] and not result.problem and not result.holds
    (line,) = result.chain.unexported
    assert line.startswith("Hinge refers to")


@pytest.mark.assembly_workbench
def test_the_joints_of_an_assembly_inside_one_that_has_none(document):
    base, lever = blocks(document, "Base", "Lever")
    joiner = Joiner(document, base, lever)
    joiner.join("Pivot", "Revolute", base, lever)
    document.addObject("Assembly::AssemblyObject", "Product").addObject(joiner.assembly)
    result = chain(document, step=90)
    assert result.holds and result.parts == {"Pivot": ("Base", "Lever")}


def test_a_hole_s_class_on_a_dimension_that_sizes_a_pin(tmp_path):
    lid = fit_models.lid_on_studs(tmp_path / "lid.FCStd")
    table = {"BaseLeft.Radius": "H9", "LidLeft.Radius": "H9", "BaseRight.Radius": "h9"}
    for lines in (assemble(lid, table, samples=200, jobs=1).unchecked, chain(lid, table).chain.unexported):
        (line,) = lines
        assert line.startswith("The pin Base.Face") and "H9, which is a hole's class" in line
