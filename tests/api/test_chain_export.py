"""Chains exported from real models."""

import json
import math
import zipfile
from pathlib import Path

import FreeCAD as App
import numpy as np
import Part
import pytest
from support.chain_models import Joiner, bar, blocks, solid
from support.chains import chain_of, linkage_model, slider_position
from support.joints import switch

from freecad_tol.api.chain import chain
from freecad_tol.api.loop import loop
from freecad_tol.api.optimize import optimize
from freecad_tol.api.stored_study import edit_study
from freecad_tol.cad.read.features import round_features
from freecad_tol.cli.main import main
from freecad_tol.errors import InputError
from freecad_tol.kinematics.solver import Solver

pytestmark = pytest.mark.freecad
THROW, CENTRES, OFFSET = (
    "CrankPinSketch.Constraints.throw",
    "SmallEndSketch.Constraints.centres",
    "GuideSketch.Constraints.offset",
)
SIZES = {THROW: 20.03, CENTRES: 69.95, OFFSET: 8.1}
SLIDER = "Slider.Rod_Slider.x"


@pytest.fixture(scope="module")
def linkage(tmp_path_factory):
    """With Assembly joints where FreeCAD has them, else found from its pins and holes."""
    path = linkage_model(tmp_path_factory.mktemp("linkage"))
    return path, chain(path)


@pytest.fixture
def document():
    document = App.newDocument("Mechanism")
    yield document
    App.closeDocument(document.Name)


def test_the_links_follow_the_models_dimensions(linkage):
    _, result = linkage
    solver = Solver(result.chain)
    assert result.holds and solver.closed_form and set(result.chain.dimensions) == set(SIZES)
    expected = slider_position(np.arange(0, 360, 5), *SIZES.values())
    assert solver.evaluate({name: [size] for name, size in SIZES.items()}).outputs[SLIDER][
        :, 0
    ] == pytest.approx(expected, abs=1e-7)


def test_each_joint_has_the_clearance_of_its_pin_and_hole(linkage):
    fits = {name: play.fit.clearance for name, play in linkage[1].chain.clearances.items()}
    assert fits == {  # ISO 286: H7/g6 at 10, 8 and 6, and H8/f7 at 4
        "Crank_Frame": (0.005, 0.029),
        "Crank_Rod": (0.005, 0.029),
        "Rod_Slider": (0.004, 0.024),
        "Frame_Slider": (0.01, 0.04),
    }


def test_the_saved_file_gives_the_same_study(linkage, tmp_path):
    linkage[1].save(tmp_path / "c.toml")
    saved, direct = (loop(source, samples=300) for source in (tmp_path / "c.toml", linkage[1]))
    assert saved.holds and saved.to_json()["outputs"] == direct.to_json()["outputs"]


@pytest.mark.assembly_workbench
def test_the_chain_predicts_what_freecad_solves_for_changed_dimensions(linkage):
    path, result = linkage
    model = App.openDocument(str(path))
    try:
        for name, size in SIZES.items():
            model.getObject(name.split(".")[0]).setDatum(name.split(".")[-1], size)
        model.recompute()
        model.Assembly.solve()
        crank = model.Crank.Placement.Rotation.multVec(App.Vector(1, 0, 0))
        angle, solved = math.degrees(math.atan2(crank.y, crank.x)), model.Slider.Placement.Base.x
    finally:
        App.closeDocument(model.Name)
    tables = {**result.to_json()["chain"], "drivers": {"Crank_Frame": {"at": angle}}}
    solver = Solver(chain_of(tables))
    assert abs(solver.nominal[SLIDER][0] - solved) > 0.01
    assert solver.evaluate({n: [size] for n, size in SIZES.items()}).outputs[SLIDER][0, 0] == pytest.approx(
        solved, abs=1e-5
    )


def double_rocker(document):
    """Plain solids that stand as a trapezium: frame 100, arms 50, coupler 40."""
    lean = math.degrees(math.atan2(40, 30))
    return (
        solid(document, "Frame", bar(100, 0, pins=(0, 100), width=30)),
        solid(document, "Left", bar(50, 1, pins=(50,), holes=(0,)), turn=lean),
        solid(document, "Right", bar(50, 1, pins=(50,), holes=(0,)), (100, 0), 180 - lean),
        solid(document, "Top", bar(40, 2, holes=(0, 40)), (30, 40)),
    )


def test_plain_solids_get_joints_link_lengths_and_the_travel_that_they_have(document):
    *_, top = double_rocker(document)
    zones = {name: {"position": "0.1"} for name in list(round_features("Top", top.Shape))[:1]}
    edit_study(document, sections={"fits": {"features": zones}})
    result = chain(
        document, {"Top.length": "±0.2"}, drive="Frame_Left", joints={"Left_Top": {"fit": "H7/g6"}}
    )
    sizes = {name: size.nominal for name, size in result.chain.dimensions.items()}
    assert sizes == {"Frame.length": 100, "Left.length": 50, "Right.length": 50, "Top.length": 40}
    assert result.chain.dimensions["Top.length"].tolerance.upper == 0.2 and list(result.motion) == [
        "Frame_Right"
    ]
    assert result.chain.clearances["Frame_Left"].fit.clearance == (0.1, 0.1)
    assert result.chain.clearances["Left_Top"].fit.clearance == (0.004, 0.024)
    assert [zone.width for zone in result.chain.zones.values()] == [0.1]
    lock = math.degrees(math.acos((50**2 + 100**2 - 90**2) / (2 * 50 * 100)))
    assert f"locks at {-lock:.4g} and {lock:.4g}" in " ".join(result.notes)
    assert result.holds and 0.85 * lock < result.chain.positions[-1] < lock


def test_a_table_reaches_loop_and_optimize_as_it_does_the_export(document):
    double_rocker(document)
    edit_study(document, sections={"chain": {"drive": "Frame_Left", "travel": [40, 50], "step": 5}})
    table = {"Top.length": "±0.3"}
    assert loop(document, table, samples=100).chain.dimensions["Top.length"].tolerance.upper == 0.3
    designed = optimize(document, table, bounds={"Top.length": (39.9, 40.1)}, samples=100)
    assert designed.chain.dimensions["Top.length"].tolerance.upper == 0.3
    with pytest.raises(InputError, match="table is for a model"):
        loop("four-bar.toml", table)


def test_a_fit_and_a_zone_typed_for_assemble_reach_the_chain(document):
    frame, left, *_ = double_rocker(document)
    pin, hole = (
        next(name for name, (one, _) in round_features(part.Name, part.Shape).items() if one.start[0] < 1)
        for part in (frame, left)
    )
    centre = left.Shape.getElement(hole.split(".")[1]).CenterOfMass
    centre = list(left.Placement.inverse().multVec(centre))
    features = {"Left.Face99": {"centre": centre, "position": "0.1"}}  # as after an edit that renumbers faces
    fits = [{"hole": "Left.Face99", "pin": pin, "fit": "H7/g6"}]
    edit_study(document, sections={"fits": {"features": features, "fits": fits}})
    result = chain(document, drive="Frame_Left", travel=(40, 50))
    assert result.chain.clearances["Frame_Left"].fit.clearance == pytest.approx((0.004, 0.024))  # ISO 286, Ø6
    assert [zone.width for zone in result.chain.zones.values()] == [0.1]


def test_joints_are_corrected_and_added_from_the_command_line(document, tmp_path, capsys):
    frame, *_ = double_rocker(document)
    document.saveAs(str(path := tmp_path / "m.FCStd"))
    pin = next(
        n
        for n, f in enumerate(frame.Shape.Faces, 1)
        if f.Surface.TypeId.endswith("Cylinder") and f.CenterOfMass.x > 50
    )

    def export(*options):
        code = main(["chain", str(path), "--json", "--drive", "Frame_Left", "--travel", "40", "50", *options])
        return code, *capsys.readouterr()

    code, out, _ = export(
        "--joint=Frame_Right=none", f"--joint=Hinge=revolute,Frame.Face{pin},Right", "--output=Hinge"
    )
    data = json.loads(out)
    assert code == 0 and "Frame_Right" not in data["chain"]["joints"] and len(data["loops"]) == 1
    assert (
        data["places"]["Hinge"][:2] == pytest.approx([100, 0])
        and data["chain"]["joints"]["Hinge"]["hole"] == 6
    )
    code, out, _ = export("--joint=Left_Top=fixed", f"-o={tmp_path / 'c.toml'}")
    assert code == 1 and "locks" in json.loads(out)["problem"] and (tmp_path / "c.toml").exists()
    code, _, err = export("--output=Frame_Rigth")
    assert code == 2 and 'did you mean "Frame_Right"' in err


def test_a_model_with_nothing_to_export_is_explained(document):
    solid(document, "Block", Part.makeBox(1, 1, 1))
    with pytest.raises(InputError, match="no joints to export"):
        chain(document)


@pytest.mark.assembly_workbench
def test_a_universal_joint_from_the_model_has_its_ripple(document):
    base, driving, cross, driven = parts = blocks(document, "Base", "Driving", "Cross", "Driven")
    joiner, bend = Joiner(document, *parts), math.radians(30)
    joiner.join("In", "Revolute", base, driving)
    joiner.join("First", "Revolute", driving, cross, axis=(0, 1, 0))
    joiner.join("Second", "Revolute", driven, cross, axis=(math.cos(bend), 0, -math.sin(bend)))
    joiner.join("Out", "Revolute", driven, base, axis=(math.sin(bend), 0, math.cos(bend)))
    result = chain(document, drive="In", output="Out", step=2)
    speed = np.abs(np.diff(result.motion["Out"])) / 2
    assert (speed.min(), speed.max()) == pytest.approx((math.cos(bend), 1 / math.cos(bend)), rel=3e-4)


@pytest.mark.assembly_workbench
def test_couplings_distances_and_joints_that_cannot_be_exported(document):
    names = ("Base", "Pinion", "Wheel", "Pulley", "Rack", "Nut", "Follower")
    base, pinion, wheel, pulley, rack, nut, follower = parts = blocks(document, *names)
    follower.Shape, pinion.Shape = Part.makeBox(2, 2, 2), Part.makeCylinder(3, 2)
    joiner = Joiner(document, *parts)
    for n, part in enumerate((pinion, wheel, pulley)):
        joiner.join(f"{part.Name}Axle", "Revolute", base, part, (30 * n, 0, 0))
    joiner.join("Way", "Slider", base, rack, (0, -10, 0), (1, 0, 0))
    joiner.join("Lift", "Slider", base, nut)
    joiner.join(
        "Mesh", "Gears", pinion, wheel, Distance=10, Distance2=20
    ).Placement2 = wheel.Placement.inverse().multiply(App.Placement(App.Vector(30, 0, 0), App.Rotation()))
    joiner.join(
        "Drive", "Belt", wheel, pulley, Distance=30, Distance2=10
    ).Placement2 = pulley.Placement.inverse().multiply(App.Placement(App.Vector(60, 0, 0), App.Rotation()))
    joiner.join(
        "Teeth", "RackPinion", rack, pinion, axis=(1, 0, 0), Distance=10
    ).Placement2 = pinion.Placement.inverse()
    joiner.join("Thread", "Screw", nut, pinion, Distance=2)
    joiner.join("Guide", "Slider", base, follower, axis=(1, 0, 0))
    cam = joiner.join("Cam", "Distance", follower, pinion, (8, 0, 0), (1, 0, 0))
    cam.Placement2 = pinion.Placement.inverse().multiply(App.Placement(App.Vector(5, 0, 0), App.Rotation()))
    joiner.join("Broken", "Ball", base, nut).Reference2 = None
    switch(joiner.join("Off", "Fixed", base, pinion), on=False)
    result = chain(
        document,
        drive="PinionAxle",
        output=["WheelAxle", "PulleyAxle", "Way", "Lift", "Guide"],
        travel=(0, 180),
        step=90,
    )
    travel = {name: values[-1] - values[0] for name, values in result.motion.items()}
    assert (travel["WheelAxle"], travel["PulleyAxle"]) == pytest.approx((-90, -270))
    assert np.abs([travel["Way"], travel["Lift"]]) == pytest.approx([10 * math.pi, 1])
    assert travel["Guide"] == pytest.approx(-10)  # the cam is 5 off centre
    assert [line.split()[0] for line in result.chain.unexported] == ["Broken"] and not result.holds
    assert "Off is switched off" in " ".join(result.notes)
    assert "Broken" in loop(result, samples=1).unchecked[0]


@pytest.mark.assembly_workbench
def test_freecads_excavator_exports_and_solves():
    shared = Path(App.getResourceDir())
    folders = (shared, shared.parent / "doc" / "freecad-common")  # Debian's 1.1 has it with the documents
    path = next(path for folder in folders for path in folder.rglob("AssemblyExample.FCStd"))
    result = chain(path, drive="Revolute001", output="Slider", step=10)
    assert result.holds and (len(result.chain.bodies), len(result.chain.joints), len(result.loops)) == (
        13,
        16,
        4,
    )
    # The cylinder spans the boom's triangle, so it travels twice the shorter side.
    pivot, foot = (np.array(result.places[name]) for name in ("Revolute001", "Revolute002"))
    assert len(result.chain.drivers) == 4
    assert np.ptp(result.motion["Slider"]) == pytest.approx(2 * np.linalg.norm((foot - pivot)[1:]), rel=0.005)


@pytest.mark.assembly_workbench
def test_the_solids_of_one_container_move_as_one_body(document):
    base, near, far, tip = blocks(document, "Base", "Near", "Far", "Tip")
    arm = document.addObject("App::Part", "Arm")
    arm.addObjects([near, far])
    joiner = Joiner(document, base, arm, tip)
    joiner.join("Shoulder", "Revolute", base, near)
    joiner.join("Elbow", "Fixed", far, tip, (30, 0, 0))
    result = chain(document, output="Tip.Elbow.x", step=90)
    assert result.holds and list(result.chain.bodies) == ["ground", "Arm", "Tip"]
    assert result.motion["Tip.Elbow.x"] == pytest.approx([30, 0, -30, 0], abs=1e-9)


def test_joints_that_contradict_each_other_along_their_pins_and_that_this_freecad_may_not_load(
    document, tmp_path
):
    """Saved as 1.0 saves them: 0.20.2 has no such type of property, and drops the references."""
    base, crank, rod, slider = blocks(document, "Base", "Crank", "Rod", "Slider")
    along_x = App.Rotation(App.Vector(0, 0, 1), App.Vector(1, 0, 0))
    for name, kind, first, second, x, rotation in (
        ("A", "Revolute", base, crank, 0, App.Rotation()),
        ("B", "Revolute", crank, rod, 15, App.Rotation()),
        ("C", "Revolute", rod, slider, 65, App.Rotation()),
        ("S", "Slider", base, slider, 65, along_x),
    ):
        joint = document.addObject("App::FeaturePython", name)
        values = {"JointType": ("String", kind), "Distance": ("Float", 0.0)}
        for side, part in (("1", first), ("2", second)):
            frame = App.Placement(App.Vector(x, 0, 2 if (name, side) == ("S", "1") else 0), rotation)
            values[f"Reference{side}"] = ("XLinkSub", (part, ["Face1"] * 2))
            values[f"Placement{side}"] = ("Placement", part.Placement.inverse().multiply(frame))
        for key, (kind, value) in values.items():
            joint.addProperty(f"App::Property{kind}", key)
            setattr(joint, key, value)
    document.saveAs(str(tmp_path / "old.FCStd"))
    with zipfile.ZipFile(tmp_path / "old.FCStd") as old, zipfile.ZipFile(tmp_path / "new.FCStd", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"PropertyXLinkSub", b"PropertyXLinkSubHidden"))
    result = chain(tmp_path / "new.FCStd", drive="A", output="S", ground="Base", step=30)
    sizes = {name: size.nominal for name, size in result.chain.dimensions.items()}
    assert (sizes["Crank.length"], sizes["Rod.length"], np.ptp(result.motion["S"])) == pytest.approx(
        (15, 50, 30)
    )
    assert result.holds and "contradict each other by 2 mm" in " ".join(result.notes)
