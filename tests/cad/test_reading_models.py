"""Parts and dimensions, through containers, links, arrays and other files."""

import FreeCAD as App
import openpyxl
import Part
import pytest
from support import models

import freecad_tol as tol
from freecad_tol.cad.read.dimensions import find_dimensions
from freecad_tol.cad.read.influence import Influence
from freecad_tol.cad.read.parts import list_parts

pytestmark = pytest.mark.freecad


@pytest.fixture
def document():
    before = set(App.listDocuments())
    yield App.newDocument("Reading")
    for name in set(App.listDocuments()) - before:
        App.closeDocument(name)


def link(document, name, source, at=(0, 0, 0)):
    made = document.addObject("App::Link", name)
    made.LinkedObject, made.Placement = source, App.Placement(App.Vector(*at), App.Rotation())
    return made


def centres(document, **options):
    document.recompute()
    parts = list_parts(document, **options)
    return {
        name: tuple(round(x, 6) for x in part.shape().Solids[0].CenterOfMass) for name, part in parts.items()
    }


def test_each_visible_solid_counts_once_at_its_global_place(document):
    cube = models.box(document, "Cube", (2, 2, 2), (50, 0, 0))
    unit, folder = (
        document.addObject("App::Part", "Unit"),
        document.addObject("App::DocumentObjectGroup", "Folder"),
    )
    unit.Placement = App.Placement(App.Vector(0, 0, 10), App.Rotation(App.Vector(0, 0, 1), 90))
    folder.addObject(link(document, "Inner", cube, (4, 0, 0)))
    unit.addObject(folder)
    link(document, "Copy", unit, (0, 20, 0))
    models.box(document, "Hidden", (1, 1, 1)).Visibility = False
    assert centres(document) == {"Cube": (51, 1, 1), "Inner": (-1, 5, 11), "Copy.Inner": (5, 21, 1)}
    assert set(centres(document, include=["Hidden"], exclude=["Copy"])) == {"Cube", "Inner", "Hidden"}
    assert centres(document, exclude=["Hidden"]) == centres(document)
    with pytest.raises(tol.InputError, match='no part "Cub"; did you mean "Cube"'):
        list_parts(document, exclude=["Cub"])


@pytest.mark.parametrize("elements_shown", [True, False])
def test_a_link_array_gives_a_part_for_each_element(document, elements_shown):
    cube = models.box(document, "Cube", (2, 2, 2), (7, 7, 7))
    array = link(document, "Array", cube, (0, 0, 5))
    cube.Visibility, array.ShowElement, array.ElementCount = False, False, 3
    array.PlacementList = [App.Placement(App.Vector(10 * i, 0, 0), App.Rotation()) for i in range(3)]
    if elements_shown:
        array.ShowElement = True
    assert sorted(centres(document).values()) == [(1, 1, 6), (11, 1, 6), (21, 1, 6)]


def test_a_scaled_link_and_a_compound_of_solids(document):
    pair = models.solid(
        document, "Two", Part.Compound([Part.makeBox(2, 2, 2, App.Vector(x, 9, 0)) for x in (0, 4)])
    )
    cube = models.box(document, "Cube", (2, 2, 2))
    link(document, "Big", cube, (10, 0, 0)).Scale = 3
    pair.Placement.Base = App.Vector(0, 0, 1)
    assert centres(document) == {
        "Two.Solid1": (1, 10, 2),
        "Two.Solid2": (5, 10, 2),
        "Cube": (1, 1, 1),
        "Big": (13, 3, 3),
    }


@pytest.mark.assembly_workbench
def test_the_visible_source_of_an_assemblys_link_is_no_second_part(document):
    models.box(document, "Cube", (2, 2, 2))
    models.assembly_of(document, "Cube")
    document.Cube.Visibility = True
    assert list(centres(document)) == ["CubeLink"]
    assert set(centres(document, include=["Cube"])) == {"Cube", "CubeLink"}


def test_dimensions_of_every_kind_with_their_parts_named_first(document):
    models.sheet(document, thick="5", teeth="6", note="text", turn="=30 deg")
    models.add_circle(models.padded(document, "Pin", 9), 4, 20, 15, prefix=None)
    models.add_rectangle(models.padded(document, "Plate", 5), 40, 30)
    document.PlatePad.setExpression("Length", "Sheet.thick")
    document.addObject("Part::Prism", "Nut").setExpression("Polygon", "Sheet.teeth")
    document.PlateSketch.setDriving(document.PlateSketch.ConstraintCount - 1, False)
    document.recompute()
    every = find_dimensions(document, Influence(list_parts(document)))
    found = {dimension.id: dimension for dimension, _ in every.values() if dimension.listed}
    facts = {name: (d.nominal, d.unit, d.part) for name, d in found.items()}
    assert facts["Sheet.thick"] == (5, "mm", "Plate")
    assert facts["Sheet.turn"] == (30, "deg", None)
    assert facts["PinSketch.Constraints[0]"] == (4, "mm", "Pin")
    assert facts["PlateSketch.Constraints.width"] == (40, "mm", "Plate")
    assert found["PlatePad.Length"].driven_by == "Sheet.thick" and found["Sheet.teeth"].count
    assert not {"Sheet.note", "PlateSketch.Constraints.front", "PinPad.Length2"} & set(found)
    named = [dimension.named for dimension in found.values()]
    assert named == sorted(named, reverse=True)


@pytest.mark.assembly_workbench
def test_a_varset_value_is_swept(document):
    values = document.addObject("App::VarSet", "VarSet")
    values.addProperty("App::PropertyLength", "Size")
    values.Size = 5
    models.box(document, "Block", (5, 5, 5)).setExpression("Length", "VarSet.Size")
    models.box(document, "Wall", (1, 5, 5), (5.35, 0, 0))
    document.recompute()
    (row,) = tol.sweep(document, {"VarSet.Size": "±1"}, jobs=1).dimensions
    assert (row.part, row.alone) == ("Block", (-1, 0.3))


@pytest.fixture
def two_files(tmp_path):
    """A pin from another folder, 0.05 from a wall."""
    (tmp_path / "stock & co").mkdir()
    with models.new_model(tmp_path / "stock & co" / "pins.FCStd") as stock:
        pin = models.cylinder(stock, "Pin", 2, 5)
        pin.Label = "Dowel pin"
        models.box(stock, "Unused", (1, 1, 1))
        stock.recompute()
        with models.new_model(tmp_path / "frame.FCStd") as frame:
            link(frame, "PinLink", pin)
            models.box(frame, "Wall", (1, 8, 5), (2.05, -4, 0))
    return tmp_path / "frame.FCStd"


def test_a_dimension_in_a_partly_loaded_linked_file_by_its_label(two_files):
    (row,) = tol.sweep(two_files, {"pins#<<Dowel pin>>.Radius": "±0.2"}, jobs=1).dimensions
    assert (row.id, row.part, row.alone) == ("pins#Pin.Radius", "PinLink", (-0.2, 0.04))


def test_unsaved_edits_in_a_linked_file_count_and_stay_as_they_are(document, two_files):
    files = [two_files, two_files.parent / "stock & co" / "pins.FCStd"]
    saved = [file.read_bytes() for file in files]
    stock, frame = (App.openDocument(str(file)) for file in reversed(files))
    stock.Pin.Radius = 1.9
    stock.recompute()
    before = [obj.Content for each in (stock, frame) for obj in each.Objects]
    (row,) = tol.sweep(frame, {"pins#Pin.Radius": "±0.2"}, jobs=1).dimensions
    assert row.alone == (-0.2, 0.14)
    assert [obj.Content for each in (stock, frame) for obj in each.Objects] == before
    assert [file.read_bytes() for file in files] == saved and frame.FileName == str(two_files)


def test_a_missing_linked_file_is_not_read_as_clear(two_files):
    (two_files.parent / "stock & co" / "pins.FCStd").unlink()
    result = tol.check(two_files, jobs=1)
    assert not result.holds and any("pins.FCStd" in line for line in result.unchecked)


def test_the_workbook_keeps_what_was_typed_when_it_is_refreshed(document, tmp_path):
    models.box(document, "Block", (5, 6, 7))
    document.recompute()
    tol.dims(document).save(tmp_path / "table.xlsx")
    book = openpyxl.load_workbook(tmp_path / "table.xlsx")
    heading, first = list(book.active.iter_rows())[:2]
    first[[cell.value for cell in heading].index("tolerance")].value = "h7"
    book.save(tmp_path / "table.xlsx")
    models.sphere(document, "Ball", 1, (20, 0, 0))
    document.recompute()
    tol.dims(document).save(tmp_path / "table.xlsx")
    assert "Ball.Radius" in [
        cell.value for cell in openpyxl.load_workbook(tmp_path / "table.xlsx").active["A"]
    ]
    (row,) = tol.sweep(document, tmp_path / "table.xlsx", jobs=1).dimensions
    assert (row.id, row.asked) == ("Block.Height", (-0.015, 0))
