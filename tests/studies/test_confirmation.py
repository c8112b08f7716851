"""What FreeCAD's own recompute does and its graph does not show, and the check that ends each sweep."""

import shutil
from pathlib import Path

import FreeCAD as App
import pytest
import Sketcher
from FreeCAD import Vector
from support import models
from support.joints import reference

import freecad_tol as tol

pytestmark = pytest.mark.freecad
REDONE = "done again the plain way"


def sweep(path, table, **options):
    result = tol.sweep(path, table, jobs=1, **options)
    return result, {row.id: row.final for row in result.dimensions}


def redone(result):
    return [note for note in result.notes if REDONE in note]


def cube_body(document, name, y):
    """From (1, y + 1, 0), 10 on a side."""
    models.add_rectangle(models.padded(document, name, 10), 10, 10, front=y + 1)
    document.recompute()
    return document.getObject(name), document.getObject(f"{name}Pad")


def with_length(obj, name, value):
    obj.addProperty("App::PropertyLength", name)
    setattr(obj, name, value)


def padded_binder(document, name, kind, pad, y):
    """A body that stands 5 high on the top of `pad`."""
    body = document.addObject("PartDesign::Body", name)
    binder = body.newObject(f"PartDesign::{kind}", f"{name}Binder")
    binder.Support = [(pad, models.element_at(pad, "Face", (6, y + 6, 10)))]
    document.recompute()
    own = body.newObject("PartDesign::Pad", f"{name}Pad")
    own.Profile, own.Length, binder.Visibility = binder, 5, False
    return body, binder


# Each builder has a row of its own at `y`. Its cell is 0 at nominal, and closes a gap of 0.12.


def hidden_reference(document, cell, y):
    body, pad = cube_body(document, "Hidden", y)
    with_length(body, "Height", 10)
    body.setExpression("Height", f"10 mm + {cell}")
    pad.setExpression("Length", "hiddenref(Hidden.Height)")
    models.box(document, "HiddenLid", (12, 12, 1), (0, y, 10.12))


def own_placement(document, cell, y):
    """FreeCAD 0.20 itself does not always follow such a formula."""
    block = models.box(document, "Slanting", (10, 10, 10), (0, y, 0))
    block.setExpression("Placement.Base.x", cell)
    block.setExpression("Placement.Base.y", f"{y} mm + .Placement.Base.x")
    models.box(document, "SlantingWall", (12, 1, 10), (0, y + 10.12, 0))


def traced_binder(document, cell, y):
    master, pad = cube_body(document, "Master", y)
    master.setExpression("Placement.Base.z", cell)
    padded_binder(document, "Tracer", "ShapeBinder", pad, y)[1].TraceSupport = True
    models.box(document, "TracerLid", (12, 12, 1), (0, y, 15.12))


def sub_shape_binder(document, cell, y):
    """The body retreats with the wall, but its binder stays on the source."""
    follower, _ = padded_binder(
        document, "Follower", "SubShapeBinder", cube_body(document, "Source", y)[1], y
    )
    follower.setExpression("Placement.Base.x", f"-{cell}")
    models.box(document, "Wall", (1, 12, 3), (0, y, 11)).setExpression(
        "Placement.Base.x", f"11.12 mm - {cell}"
    )


def external_geometry(document, cell, y):
    """The same for a sketch whose far side lies on an edge of another solid."""
    sketch = models.overhang(document, "Fixed", y, "PointOnObject")
    sketch.setExpression("Placement.Base.x", f"-{cell}")
    wall = models.box(document, "FixedWall", (1, 10, 1), (0, y, 5.5))
    wall.setExpression("Placement.Base.x", f"20.12 mm - {cell}")


def variant_link(document, cell, y, tracking="Enabled"):
    body, pad = cube_body(document, f"Stock{tracking}", y)
    with_length(body, "Height", 7)
    body.setPropertyStatus("Height", "CopyOnChange")
    pad.setExpression("Length", f"hiddenref({body.Name}.Height)")
    link = document.addObject("App::Link", f"Variant{tracking}")
    link.LinkedObject, link.LinkCopyOnChange, body.Visibility = body, tracking, False
    document.recompute()
    link.Height = 10
    document.recompute()
    link.LinkCopyOnChangeGroup.Visibility = False
    link.setExpression("Height", f"10 mm + {cell}")
    models.box(document, f"{link.Name}Lid", (12, 12, 1), (0, y, 10.12))
    return body


def seated(document, name, y, rider):
    """A block that a joint holds on a grounded base, under a lid. `rider` makes the block's member."""
    import JointObject

    base = models.box(document, f"{name}Base", (10, 10, 5), (0, y, 0))
    block = models.box(document, f"{name}Block", (4, 4, 5))
    assembly = document.addObject("Assembly::AssemblyObject", name)
    assembly.Type = "Assembly"
    joints = assembly.newObject("Assembly::JointGroup", f"{name}Joints")
    ground, member = (assembly.newObject("App::Link", f"{obj.Name}Link") for obj in (base, block))
    ground.LinkedObject, ground.Placement, member.LinkedObject = base, base.Placement, block
    base.Visibility = block.Visibility = False
    path = rider(member, App.Placement(Vector(3, y + 3, 5), App.Rotation()))
    document.recompute()
    JointObject.GroundedJoint(joints.newObject("App::FeaturePython", f"{name}Ground"), ground)
    joint = joints.newObject("App::FeaturePython", f"{name}Seat")
    JointObject.Joint(joint, JointObject.JointTypes.index("Fixed"))
    ends = [f"{ground.Name}.Face6", f"{path}.Face5"]
    joint.Proxy.setJointConnectors(joint, [reference(assembly, end) for end in ends])
    models.box(document, f"{name}Lid", (10, 10, 1), (0, y, 10.12))
    return assembly, base, member


def single(member, placement):
    member.Placement = placement
    return member.Name


def link_array(document, cell, y):
    def first_of_two(member, placement):
        member.ElementCount = 2
        member.ElementList[0].Placement = placement
        member.ElementList[1].Placement.Base = Vector(40, y, 0)
        return f"{member.Name}.{member.ElementList[0].Name}"

    seated(document, "Arrayed", y, first_of_two)[1].setExpression("Height", f"5 mm + {cell}")


def assembly_with_a_formula(document, cell, y):
    seated(document, "Lifted", y, single)[0].setExpression("Placement.Base.z", cell)


def member_with_a_formula(document, cell, y):
    _, base, member = seated(document, "Noted", y, single)
    base.setExpression("Height", f"5 mm + {cell}")
    with_length(member, "Remark", 1)
    member.setExpression("Remark", f"1 mm + {cell}")


@pytest.mark.parametrize("exhaustive", [False, True])
@pytest.mark.parametrize(
    "builders",
    [
        [hidden_reference, traced_binder, sub_shape_binder, external_geometry, variant_link],
        pytest.param(
            [own_placement, link_array, assembly_with_a_formula, member_with_a_formula],
            marks=pytest.mark.assembly_workbench,
        ),
    ],
    ids=["any-version", "from-1.0"],
)
def test_the_quick_rebuild_follows_what_the_graph_does_not_show(tmp_path, builders, exhaustive):
    names = [build.__name__ for build in builders]
    with models.new_model(tmp_path / "model.FCStd") as document:
        models.sheet(document, **dict.fromkeys(names, "=0 mm"))
        for row, build in enumerate(builders):
            build(document, f"Sheet.{build.__name__}", 30 * row)
        document.recompute()
    table = {f"Sheet.{name}": "+0.5/0" for name in names}
    result, final = sweep(tmp_path / "model.FCStd", table, exhaustive=exhaustive)
    assert final == dict.fromkeys(table, (0, 0.1))
    assert not redone(result) and not result.unchecked


def test_a_variant_that_tracks_its_source_is_copied_anew(tmp_path):
    with models.new_model(tmp_path / "model.FCStd") as document:
        models.sheet(document, height="=0 mm")
        variant_link(document, "Sheet.height", 0, "Tracking")
        models.box(document, "Wall", (1, 10, 5), (11.22, 1, 0))
        document.recompute()
    width = "StockTrackingSketch.Constraints.width"
    result, final = sweep(tmp_path / "model.FCStd", {"Sheet.height": "+0.5/0", width: "+0.5/0"})
    assert final == {"Sheet.height": (0, 0.1), width: (0, 0.2)}
    assert not result.unchecked


def test_a_sketch_keeps_its_side_of_an_edge_that_moves_far(tmp_path):
    with models.new_model(tmp_path / "model.FCStd") as document:
        models.sheet(document, tenth="=2 mm")
        for row, (name, beyond, wall) in enumerate(
            [("Out", 0.1, 20.31), ("In", -0.1, 19.92), ("Far", 0.1, 20.31)]
        ):
            models.overhang(document, name, 30 * row, beyond=beyond)
            models.box(document, f"{name}Wall", (1, 10, 1), (wall, 30 * row, 5.5))
        document.FarBase.setExpression("Length", "10 * Sheet.tenth")  # it moves ten times as far as its cell
    table = {"OutBase.Length": "±0.3", "InBase.Length": "0/-0.5", "Sheet.tenth": "±0.05"}
    result, final = sweep(tmp_path / "model.FCStd", table, steps=5)
    assert final == {"OutBase.Length": (-0.3, 0.18), "InBase.Length": (-0.5, 0), "Sheet.tenth": (-0.05, 0.02)}
    assert not redone(result)


def test_a_flip_that_breaks_a_feature_is_not_taken_for_a_failed_rebuild(tmp_path):
    """The lid's side of 0.15 would turn round if its sketch jumped, though in small steps it only slides."""
    with models.new_model(tmp_path / "model.FCStd") as document:
        models.sheet(document, hundredth="=0.2 mm")
        sketch = models.overhang(document, "Narrow", 0, beyond=0.1)
        sketch.delConstraint([constraint.Name for constraint in sketch.Constraints].index("left"))
        sketch.addConstraint(Sketcher.Constraint("DistanceX", -1, 1, 0, 1, 19.95))
        sketch.setExpression(f"Constraints[{sketch.ConstraintCount - 1}]", "100 * Sheet.hundredth - 0.05 mm")
        document.NarrowBase.setExpression("Length", "100 * Sheet.hundredth")
    result, final = sweep(tmp_path / "model.FCStd", {"Sheet.hundredth": "+0.02/0"}, steps=2)
    assert final == {"Sheet.hundredth": (0, 0.02)} and result.holds


@pytest.fixture
def unlinked(tmp_path, monkeypatch):
    """Builds a model in which the quick rebuild misses that a block grows towards a wall 0.12 away."""
    add_on = tmp_path / "home" / "Mod" / "Unlinked"  # a feature's behaviour is restored only from there
    add_on.mkdir(parents=True)
    shutil.copy(Path(models.__file__).with_name("unlinked.py"), add_on)
    monkeypatch.setenv("FREECAD_USER_HOME", str(tmp_path / "home"))
    monkeypatch.syspath_prepend(add_on)
    from unlinked import Unlinked

    def build(**weights):
        with models.new_model(tmp_path / "model.FCStd") as document:
            models.sheet(document, width="=5 mm", a="=0 mm", b="=0 mm")
            Unlinked(document.addObject("Part::FeaturePython", "Block"), weights)
            models.box(document, "Wall", (1, 5, 1), (10.12, 0, 0))
            models.box(document, "Post", (1, 1, 1), (0, 20, 0)).setExpression("Height", "1 mm + Sheet.a")
            models.box(document, "Cap", (1, 1, 1), (0, 20, 1.33))
        return tmp_path / "model.FCStd"

    return build


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"exhaustive": True},
        {"temperature": (0, 40), "materials": dict.fromkeys(["Block", "Wall", "Post", "Cap"], 1e-6)},
    ],
    ids=["default", "exhaustive", "heat"],
)
def test_a_dimension_that_the_quick_rebuild_gets_wrong_is_done_again(unlinked, options):
    result, final = sweep(unlinked(a=1), {"Sheet.a": "±0.5", "Post.Width": "±0.5"}, **options)
    assert final["Sheet.a"] == pytest.approx((-0.5, 0.1), abs=1e-4) and final["Post.Width"] == (-0.5, 0.5)
    (note,) = redone(result)
    assert note.startswith("Sheet.a:") and "Block" in note


def test_so_is_one_that_seems_to_move_nothing_and_two_whose_effects_cancel(unlinked):
    result, final = sweep(unlinked(a=1, b=-1), {"Sheet.a": "±0.25", "Sheet.b": "±0.25", "Post.Width": "±0.5"})
    # The block grows by a - b, so the two share its 0.12.
    assert final == {"Sheet.a": (-0.25, 0.05), "Sheet.b": (-0.05, 0.25), "Post.Width": (-0.5, 0.5)}
    (note,) = redone(result)
    assert note.startswith("Sheet.a, Sheet.b:") and not result.unchecked


def test_the_hole_of_an_oversize_dowel_gets_limits_above_its_nominal(tmp_path):
    with models.new_model(tmp_path / "model.FCStd") as document:
        models.pin_in_plate(document, hole=10, pin=10)
    hole, pin = "PlateSketch.Constraints.diameter", "PinSketch.Constraints.diameter"
    result, final = sweep(tmp_path / "model.FCStd", {hole: "±0.1", pin: "+0.008/+0.002"})
    assert final == {hole: (0.01, 0.1), pin: (0.002, 0.008)}
    assert not result.unchecked
    _, final = sweep(tmp_path / "model.FCStd", {hole: "±0.1", pin: "+0.08/+0.05"})
    assert final[hole][1] == 0.1 and final[pin][0] == 0.05
    assert 0 <= final[hole][0] - final[pin][1] < 0.013  # a step of each


def test_a_stack_up_keeps_a_sketch_on_its_side_of_an_edge(tmp_path):
    """The lid only retreats from the wall. In one jump its sketch would flip, and it would advance."""
    with models.new_model(tmp_path / "model.FCStd") as document:
        models.overhang(document, "In", 0, beyond=-0.3)
        models.box(document, "Wall", (1, 10, 1), (19.72, 0, 5.5))
    gap = tol.Requirement("gap", "gap", "InLid", "Wall")
    result = tol.stack(tmp_path / "model.FCStd", {"InBase.Length": "0/-0.8"}, requirements=[gap], jobs=1)
    assert result.yield_.value > 0.999 and not redone(result) and not result.unchecked
    assert result.outputs["gap"].worst_case == pytest.approx((0.02, 0.82))


def test_a_stack_up_that_the_quick_rebuild_gets_wrong_is_done_again(unlinked):
    result = tol.stack(unlinked(b=1), {"Sheet.b": tol.Tolerance(-0.2, 0.2, "uniform")}, jobs=1)
    assert result.yield_.value == pytest.approx(0.32 / 0.4, abs=0.002) and len(redone(result)) == 1
    assert result.gaps["Block", "Wall"].worst_case == pytest.approx((-0.08, 0.32))


def test_so_is_an_allocation(unlinked):
    result = tol.allocate(unlinked(b=1), {"Sheet.b": "±0.1"}, samples=2000, jobs=1)
    assert result.dimensions["Sheet.b"].tolerance.upper == pytest.approx(0.12, abs=1e-3)
    assert len(redone(result)) == 1


def test_so_is_a_travel(unlinked):
    result = tol.check(unlinked(b=1), drive="Sheet.b", travel=(0, 0.4), jobs=1)
    assert result.motion.courses["Block", "Wall"].failing == (pytest.approx((0.12, 0.4), abs=1e-3),)
    assert len(redone(result)) == 1


def test_so_is_a_limit_along_a_travel(unlinked):
    drive = {"drive": "Wall.Placement.Base.x", "travel": (10.12, 10.3)}
    result, final = sweep(unlinked(b=1), {"Sheet.b": "+0.2/0"}, steps=4, **drive)
    assert final == {"Sheet.b": (0, 0.1)} and len(redone(result)) == 1
