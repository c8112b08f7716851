"""A value is listed if, and only if, FreeCAD's own recompute moves a face when it changes."""

import FreeCAD as App
import Part
import pytest
from FreeCAD import Vector
from support import models

import freecad_tol as tol
from freecad_tol.cad.read.dimensions import find_dimensions
from freecad_tol.cad.read.influence import Influence
from freecad_tol.cad.read.parts import list_parts

pytestmark = pytest.mark.freecad


def dimensions(document):
    document.recompute()
    return find_dimensions(document, Influence(list_parts(document)))


def set_up(feature, **settings):
    for name, value in settings.items():
        setattr(feature, name, value)
    return feature


def on_plate(document, kind, diameter=4, **settings):
    """The feature "It", from a circle on the underside of a plate 10 thick."""
    models.add_rectangle(models.padded(document, "Plate", 10), 60, 30)
    sketch = document.Plate.newObject("Sketcher::SketchObject", "Circle")
    models.add_circle(sketch, diameter, 12, 15)
    document.recompute()
    return set_up(
        document.Plate.newObject(f"PartDesign::{kind}", "It"), Profile=sketch, Reversed=True, **settings
    )


def pad(document, *, two_sides):
    made = on_plate(document, "Pad", Length=3, Length2=14)
    if two_sides:
        set_up(made, **({"SideType": "Two sides"} if hasattr(made, "SideType") else {"Type": "TwoLengths"}))


def pattern(document, kind, *, by_spacing):
    cut = on_plate(document, "Pocket", Length=3)
    cut.Label = "Cut"
    made = document.Plate.newObject(f"PartDesign::{kind}Pattern", "Pattern")
    set_up(made, Originals=[cut], Occurrences=3)
    if kind == "Linear":
        set_up(made, Direction=(document.Circle, ["H_Axis"]), Length=30)
    else:
        set_up(made, Axis=(document.Circle, ["N_Axis"]), Angle=30)
    if by_spacing and hasattr(made, "Mode"):
        set_up(made, Mode=1, Offset=15)
    if by_spacing and kind == "Linear" and hasattr(made, "Spacings"):
        made.Spacings = [-1, 20]  # the second step has a length of its own
    document.Plate.Tip = made


def chamfer(document, kind):
    models.add_rectangle(models.padded(document, "Plate", 10), 60, 30)
    document.recompute()
    made = document.Plate.newObject("PartDesign::Chamfer", "It")
    set_up(made, Base=(document.PlatePad, ["Edge1"]), ChamferType=kind, Size=1, Size2=2, Angle=30)


def revolution(document):
    body = document.addObject("PartDesign::Body", "Ring")
    sketch = body.newObject("Sketcher::SketchObject", "Circle")
    models.add_circle(sketch, 4, 12, 15)
    made = body.newObject("PartDesign::Revolution", "It")
    set_up(made, Profile=sketch, ReferenceAxis=(sketch, ["V_Axis"]), Angle=100)


def from_shape(document, kind, link, shape, **settings):
    base = models.solid(document, "Base", shape)
    base.Visibility = False
    set_up(document.addObject(kind, "It"), **{link: base}, **settings)


def draft_array(document):
    import Draft

    cube = models.solid(document, "Cube", Part.makeBox(2, 2, 2))
    document.recompute()
    Draft.make_ortho_array(cube, Vector(5, 0, 0), Vector(0, 6, 0), Vector(0, 0, 7), 2, 2, 1, use_link=False)
    cube.Visibility = False


BLOCK, SQUARE = (lambda: Part.makeBox(9, 9, 9)), (lambda: Part.makePlane(2, 2, Vector(3, 0, 0)))
FEATURES = {
    "pad": lambda d: pad(d, two_sides=False),
    "pad to two sides": lambda d: pad(d, two_sides=True),
    "pocket through all": lambda d: on_plate(d, "Pocket", Type="ThroughAll"),
    "hole through all": lambda d: on_plate(d, "Hole", Diameter=5, DepthType="ThroughAll"),
    "blind hole": lambda d: on_plate(d, "Hole", Diameter=5, Depth=4, DrillPoint="Angled"),
    "counterbore": lambda d: on_plate(
        d,
        "Hole",
        Diameter=5,
        Depth=6,
        DrillPoint="Flat",
        HoleCutType="Counterbore",
        HoleCutDiameter=9,
        HoleCutDepth=2,
    ),
    "countersink": lambda d: on_plate(
        d, "Hole", Diameter=5, Depth=6, HoleCutType="Countersink", HoleCutDiameter=9
    ),
    "row by length": lambda d: pattern(d, "Linear", by_spacing=False),
    "row by spacing": lambda d: pattern(d, "Linear", by_spacing=True),
    "ring by angle": lambda d: pattern(d, "Polar", by_spacing=False),
    "ring by spacing": lambda d: pattern(d, "Polar", by_spacing=True),
    "equal chamfer": lambda d: chamfer(d, "Equal distance"),
    "chamfer of two sizes": lambda d: chamfer(d, "Two distances"),
    "chamfer at an angle": lambda d: chamfer(d, "Distance and Angle"),
    "revolution": revolution,
    "cap of a ball": lambda d: set_up(d.addObject("Part::Sphere", "It"), Angle1=30),
    "Part fillet": lambda d: from_shape(
        d, "Part::Fillet", "Base", BLOCK(), Edges=[(1, 1.0, 1.0), (7, 1.0, 2.0)]
    ),
    "Part offset": lambda d: from_shape(d, "Part::Offset", "Source", BLOCK(), Value=1),
    "Part revolution": lambda d: from_shape(
        d, "Part::Revolution", "Source", SQUARE(), Axis=Vector(0, 1, 0), Angle=100, Solid=True
    ),
    "extrusion by a vector": lambda d: from_shape(
        d, "Part::Extrusion", "Base", SQUARE(), Dir=Vector(0, 0, 5)
    ),
    "extrusion by a length": lambda d: from_shape(d, "Part::Extrusion", "Base", SQUARE(), LengthFwd=5),
    "Draft array": draft_array,
}
EXPECTED = {  # those that the Part workbench and Draft keep in other forms than a length
    "Part fillet": {"It.Edges[0]", "It.Edges[1][1]", "It.Edges[1][2]"},
    "Part offset": {"It.Value"},
    "Part revolution": {"It.Angle"},
    "extrusion by a vector": {"It.Dir.z"},
    "Draft array": {"Array.IntervalX.x", "Array.IntervalY.y"},
    "cap of a ball": {"It.Radius", "It.Angle1"},
}


def corners(document):
    document.recompute()
    assert not [obj.Name for obj in document.Objects if "Invalid" in obj.State]
    shapes = [part.shape() for part in list_parts(document).values()]
    return sorted(tuple(round(x, 6) for x in vertex.Point) for shape in shapes for vertex in shape.Vertexes)


@pytest.mark.parametrize("name", FEATURES)
def test_the_listed_values_are_those_that_move_a_face(document, name):
    FEATURES[name](document)
    found, rest = dimensions(document), corners(document)
    ends = (0, 360, 90, -90) if name == "cap of a ball" else (0, 360)
    sizes = {
        key: handle
        for key, (dimension, handle) in found.items()
        if handle.owner.Name.startswith(("It", "Pattern", "Array")) and dimension.nominal not in ends
    }
    moving = set()
    for key, handle in sizes.items():
        handle.deviate(-0.1)
        moving.update([key] * (corners(document) != rest))
        handle.deviate(0)
    assert {key for key in sizes if found[key][0].listed} == moving == EXPECTED.get(name, moving)
    assert moving or name == "pocket through all"


def upper_limit(document, name):
    """With a wall 0.25 beyond the block's length of 7."""
    models.box(document, "Wall", (1, 5, 5), (7.25, 0, 0))
    document.recompute()
    result = tol.sweep(document, {name: "±1"}, jobs=1)
    assert not result.unchecked and result.dimensions[0].final[0] == -1
    return result.dimensions[0].final[1]


def test_a_configuration_tables_alias_varies_the_row_in_use(document):
    sheet, block = models.sheet(document, size="1"), models.box(document, "Block", (7, 5, 5))
    sheet.set("A3", "5")
    sheet.set("A4", "7")
    block.addProperty("App::PropertyEnumeration", "Variant")
    block.Variant = ["short", "long"]
    block.Variant = "long"
    row = "<<A>> + str(hiddenref(Block.Variant) + 3)"
    sheet.setExpression(".cells.Bind.A1.A1", f"tuple(.cells; {row}; {row})")
    block.setExpression("Length", "Sheet.size")
    cells = {key: d.driven_by for key, (d, _) in dimensions(document).items() if key.startswith("Sheet.")}
    assert cells == {"Sheet.size": None}
    assert upper_limit(document, "Sheet.size") == 0.2


def test_a_cell_that_is_bound_to_another_sheet_takes_a_tolerance(document):
    sheet, master = models.sheet(document, size="1"), document.addObject("Spreadsheet::Sheet", "Master")
    master.set("B2", "7")
    document.recompute()
    sheet.setExpression(".cells.Bind.A1.A1", "tuple(Master.cells; <<B2>>; <<B2>>)")
    models.box(document, "Block", (7, 5, 5)).setExpression("Length", "Sheet.size")
    assert upper_limit(document, "Sheet.size") == 0.2


def test_cells_with_no_alias_are_dimensions_where_a_feature_reads_them(document):
    sheet = models.sheet(document)
    for cell, typed in {"A1": "1", "A2": "2", "A3": "4", "B1": "=sum(A1:A3)", "C1": "9"}.items():
        sheet.set(cell, typed)
    document.recompute()
    models.box(document, "Block", (7, 5, 5)).setExpression("Length", "Sheet.B1")
    cells = {
        key: (d.unit, d.part) for key, (d, _) in dimensions(document).items() if key.startswith("Sheet.")
    }
    assert cells == dict.fromkeys(["Sheet.A1", "Sheet.A2", "Sheet.A3"], ("mm", "Block"))
    assert upper_limit(document, "Sheet.A2") == 0.2


def test_a_value_added_to_a_container_is_a_dimension(document):
    holder = document.addObject("App::Part", "Holder")
    holder.addProperty("App::PropertyFloat", "Size")
    holder.Size = 7
    models.box(document, "Block", (7, 5, 5)).setExpression("Length", "Holder.Size")
    dimension, _ = dimensions(document)["Holder.Size"]
    assert (dimension.unit, dimension.part, dimension.listed) == ("mm", "Block", True)
    assert upper_limit(document, "Holder.Size") == 0.2


@pytest.mark.assembly_workbench
def test_a_joints_first_offset_is_a_dimension(document):
    base, block = models.box(document, "Base", (9, 9, 2)), models.box(document, "Block", (3, 3, 3), (3, 3, 2))
    _, join = models.assembly_of(document, "Base", "Block")
    top, bottom = (
        models.element_at(base, "Face", (4.5, 4.5, 2)),
        models.element_at(block, "Face", (4.5, 4.5, 2)),
    )
    joint = join("Joint", "Fixed", f"BaseLink.{top}", f"BlockLink.{bottom}")
    joint.Offset1 = App.Placement(Vector(0, 0, 0.25), App.Rotation())
    dimension, _ = dimensions(document)["Joint.Offset1.Base.z"]
    assert dimension.listed and dimension.nominal == 0.25
    (row,) = tol.sweep(document, {"Joint.Offset1.Base.z": "±1"}, jobs=1).dimensions
    assert row.final == (-0.2, 1)


def test_a_table_may_go_on_naming_a_value_that_is_not_listed(document, tmp_path):
    on_plate(document, "Pocket", Type="ThroughAll")
    document.recompute()
    table = tmp_path / "table.csv"
    table.write_text("dimension,tolerance\nIt.Length,\nPlate.Placement.Base.x,0.1\n")
    result = tol.dims(document)
    result.save(table)
    written = table.read_text(encoding="utf-8-sig")
    assert not result.notes and "not in the model" not in written and "It.Length2" not in written


def test_a_value_that_is_read_through_a_link_is_one_dimension_with_its_part(document):
    values, sheet = document.addObject("App::FeaturePython", "Values"), models.sheet(document)
    values.addProperty("App::PropertyLength", "Size")
    values.Size = 7
    sheet.set("B2", "5")
    for name, source in (("ValuesLink", values), ("SheetLink", sheet)):
        document.addObject("App::Link", name).LinkedObject = source
    document.recompute()
    block = models.box(document, "Block", (7, 5, 5))
    block.setExpression("Length", "ValuesLink.Size")
    block.setExpression("Width", "SheetLink.B2")
    found = {key: d.part for key, (d, _) in dimensions(document).items() if key.endswith(("Size", "B2"))}
    assert found == {"Values.Size": "Block", "Sheet.B2": "Block"}
    assert upper_limit(document, "Values.Size") == 0.2


def test_a_variant_links_own_value_is_a_dimension(document):
    source = models.box(document, "Source", (3, 5, 5))
    source.addProperty("App::PropertyLength", "Size")
    source.Size, source.Visibility = 3, False
    source.setPropertyStatus("Size", "CopyOnChange")
    source.setExpression("Length", "Size")
    for name in ("Plain", "Variant"):
        document.addObject("App::Link", name).LinkedObject = source
    document.Plain.Placement.Base = Vector(0, 50, 0)
    document.Variant.LinkCopyOnChange = "Enabled"
    document.recompute()
    document.Variant.Size = 7
    sizes = {
        key: d.nominal for key, (d, _) in dimensions(document).items() if key.endswith(".Size") and d.listed
    }
    assert sizes == {"Source.Size": 3, "Variant.Size": 7}
    assert upper_limit(document, "Variant.Size") == 0.2


def test_a_bare_number_under_a_sine_or_tangent_is_an_angle(document):
    models.sheet(document, slope="30", turn="40", run="10", rise="=run * tan(slope)")
    block = models.box(document, "Block", (7, 5, 5))
    block.setExpression("Height", "Sheet.rise")
    block.setExpression("Length", "10 mm * sin(Sheet.turn * 1 deg)")
    units = {key: d.unit for key, (d, _) in dimensions(document).items() if key.startswith("Sheet.")}
    assert units == {"Sheet.slope": "deg", "Sheet.turn": "deg", "Sheet.run": "mm", "Sheet.rise": "mm"}
