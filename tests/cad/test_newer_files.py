"""Files that this FreeCAD cannot read in full. They are made by editing one that it saved."""

import re
import zipfile

import Part
import pytest
import Sketcher
from FreeCAD import Vector
from support import models

import freecad_tol as tol

pytestmark = pytest.mark.freecad
NEWER = (r'ProgramVersion="[^"]*"', 'ProgramVersion="9.1R1"')


def edit(path, *changes):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    text = members["Document.xml"].decode()
    for pattern, replacement in changes:
        text, count = re.subn(pattern, replacement, text, count=1, flags=re.DOTALL)
        assert count, pattern
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in {**members, "Document.xml": text.encode()}.items():
            archive.writestr(name, content)


def midplane_saved_as(name):
    """The pad's `Midplane` becomes a setting that this FreeCAD does not know."""
    return (
        r'<Property name="Midplane"[^>]*>\s*<Bool value="true"/>',
        f'<Property name="{name}" type="App::PropertyEnumeration"><Integer value="2"/>',
    )


@pytest.fixture
def path(tmp_path):
    """A pad of 10 about its sketch, 0.125 above a floor."""
    with models.new_model(tmp_path / "model.FCStd") as document:
        models.add_rectangle(models.padded(document, "Block", 10), 5, 5)
        document.BlockPad.Midplane = True
        models.box(document, "Floor", (9, 9, 1), (0, 0, -6.125))
    return tmp_path / "model.FCStd"


def test_a_symmetric_pad_stays_symmetric(path):
    edit(path, NEWER, midplane_saved_as("SideType"))
    result = tol.sweep(path, {"BlockPad.Length": "±1"}, jobs=1)
    assert result.dimensions[0].alone == (-1, 0.2)  # half of the change goes down
    assert not result.unchecked


def test_a_part_that_is_rebuilt_differently_is_not_called_clear(path):
    edit(path, ('name="SideType"|$', lambda found: found[0].replace("Side", "Lost")))  # 1.1 saves both
    edit(path, NEWER, midplane_saved_as("Unheard"))
    result = tol.sweep(path, {"BlockPad.Length": "±1"}, jobs=1)
    (line,) = result.unchecked
    assert not result.holds and line.startswith("Block as drawn: FreeCAD 9.1 saved the model")


def test_a_newer_file_that_rebuilds_alike_holds(path):
    edit(path, NEWER)
    assert tol.check(path, jobs=1).holds


def test_a_lost_object_is_named_and_the_formulas_that_read_it_fail_in_plain_words(tmp_path):
    path = tmp_path / "model.FCStd"
    with models.new_model(path) as document:
        values = document.addObject("App::FeaturePython", "Values")
        values.addProperty("App::PropertyLength", "Size")
        values.Size = 5
        for number in range(12):
            block = models.box(document, f"Block{number}", (5, 5, 5), (0, 10 * number, 0))
            block.setExpression("Length", f"Values.Size + {number} mm")
    edit(path, ('type="App::FeaturePython"', 'type="App::Unheard"'))
    assert any(note.startswith("Values (App::Unheard)") for note in tol.dims(path).notes)
    result = tol.sweep(path, {"Block0.Length": "±0.1"}, jobs=1)
    (row,) = result.dimensions
    assert row.alone == (0, 0) and "Values" in row.limited_by[0].text and "{" not in row.limited_by[0].text
    broken = [note for note in result.notes if note.startswith("broken before")]
    assert len(broken) == 6 and all(f"Block{number}" in " ".join(broken) for number in range(12))


def test_the_dimensions_of_a_sketch_that_has_lost_its_external_geometry(tmp_path):
    path = tmp_path / "model.FCStd"
    with models.new_model(path) as document:
        block = models.box(document, "Block", (5, 5, 5))
        document.recompute()
        sketch = document.addObject("Sketcher::SketchObject", "Sketch")
        models.add_circle(sketch, 4, 20, 15)
        sketch.addExternal(block.Name, "Edge2")
        point = sketch.addGeometry(Part.Point(Vector(0, 1, 0)))
        sketch.addConstraint(Sketcher.Constraint("PointOnObject", point, 1, -3))
    edit(path, (r'<LinkSubList count="1">.*?</LinkSubList>', '<LinkSubList count="0"></LinkSubList>'))
    found = {dimension.id: dimension.nominal for dimension in tol.dims(path)}
    assert [found[f"Sketch.Constraints.{name}"] for name in ("diameter", "x", "y")] == [4, 20, 15]
