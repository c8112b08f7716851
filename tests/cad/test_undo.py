"""A worker's copy comes back to rest by an undo. Whatever came before, a state is as its sizes say."""

import math
import os
import random

import FreeCAD as App
import Part
import pytest
from support import models

from freecad_tol.cad.rebuild.session import Session
from freecad_tol.cad.rebuild.undo import UndoPoint
from freecad_tol.errors import RebuildError

pytestmark = pytest.mark.freecad
SEEDS = range(int(os.environ.get("FREECAD_TOL_SEEDS", 1)))


class Thrifty:
    """A cube that is made only when its size differs from the one that it last made."""

    last = None

    def execute(self, obj):
        if obj.Size != self.last:
            self.last, place = obj.Size, obj.Placement
            obj.Shape = Part.makeBox(obj.Size, obj.Size, obj.Size)
            obj.Placement = place

    def dumps(self):
        return None

    __getstate__ = dumps


class Hopeless:
    """It keeps its saved shape, and FreeCAD tries it again at each recompute."""

    def mustExecute(self, _):
        return True

    def execute(self, _):
        raise ValueError("it cannot be made")


def opened(path, plain):
    session = Session(path, path.name)
    session.rebuild_plainly(plain)
    return session


@pytest.fixture(scope="module")
def workshop(tmp_path_factory):
    with models.new_model(path := tmp_path_factory.mktemp("undo") / "model.FCStd") as document:
        models.sheet(document, rise="=1 mm", tenth="=2 mm")
        drill = models.cylinder(document, "Drill", 2, 9, (5, 5, 1))
        drill.setExpression("Placement.Base.z", "Sheet.rise")
        link = document.addObject("App::Link", "DrillLink")
        link.LinkedObject = chuck = document.addObject("App::Part", "Chuck")
        chuck.addObject(drill)
        chuck.Visibility = False
        models.cut(document, "Plate", models.box(document, "Blank", (20, 10, 5)), link)
        cube = document.addObject("Part::FeaturePython", "Cube")
        cube.addProperty("App::PropertyLength", "Size")
        cube.Proxy, cube.Size, cube.Placement.Base = Thrifty(), 3, App.Vector(0, 20, 0)
        models.overhang(document, "Far", 40, beyond=0.1)
        document.FarBase.setExpression("Length", "10 * Sheet.tenth")
    return path


@pytest.mark.parametrize("plain", [False, True], ids=["quick", "plain"])
@pytest.mark.parametrize("seed", SEEDS)
def test_each_state_has_its_own_solids_and_the_copy_is_opened_once(workshop, seed, plain):
    rng, session = random.Random(seed), opened(workshop, plain)
    values = {
        "Sheet.rise": [0.5],
        "Sheet.tenth": [-0.03, 0.04],
        "Drill.Radius": [0.5, -2.5],  # which leaves no drill
        "Blank.Length": [1],
        "Cube.Size": [0.5],
    }
    document, failures = session.document, 0
    for _ in range(40):
        state = {name: rng.choice(values[name]) for name in rng.sample(sorted(values), rng.randint(1, 3))}
        rise, tenth, radius, length, size = (state.get(name, 0) for name in values)
        if radius < 0:
            with pytest.raises(RebuildError):
                session.apply(state)
            failures += 1
            continue
        session.apply(state)
        bore = math.pi * (2 + radius) ** 2 * (4 - rise)
        assert session.body("Plate").shape.Volume == pytest.approx(50 * (20 + length) - bore), state
        assert session.body("Cube").shape.Volume == pytest.approx((3 + size) ** 3), state
        assert session.body("FarLid").box[1, 0] == pytest.approx(20.1 + 10 * tenth), state
    assert failures and session.document is document


def test_the_parts_at_rest_are_not_rebuilt_to_get_back_there(workshop):
    session = opened(workshop, plain=False)
    session.apply({"Blank.Length": 1})
    document, recomputed = session.document, []
    session.apply({})

    class Observer:
        def slotRecomputedObject(self, obj):
            recomputed.append(obj.Name)

    App.addDocumentObserver(observer := Observer())
    try:
        session.apply({"Blank.Length": 2})
        session.apply({"Cube.Size": 1})
    finally:
        App.removeDocumentObserver(observer)
    assert recomputed == ["Blank", "Plate", "Cube"] and document.Blank.Length == 20


def test_a_sketch_does_not_flip_while_another_takes_the_most_steps_there_are(tmp_path):
    with models.new_model(path := tmp_path / "model.FCStd") as document:
        models.overhang(document, "Far", 0, beyond=0.1)
        models.overhang(document, "Fine", 40, beyond=0.002)
    session = opened(path, plain=False)
    session.apply({"FineSketch.Constraints.left": 0.3, "FarBase.Length": 0.3})
    assert session.body("FarLid").box[1, 0] == pytest.approx(20 + 0.3 + 0.1)


@pytest.mark.assembly_workbench
def test_a_joint_that_moves_its_part_as_it_is_undone_leaves_no_trace(tmp_path):
    with models.new_model(path := tmp_path / "model.FCStd") as document:
        models.box(document, "Base", (10, 10, 5))
        models.box(document, "Block", (4, 4, 5), (3, 3, 5))
        _, join = models.assembly_of(document, "Base", "Block")
        join("Seat", "Fixed", "BaseLink.Face6", "BlockLink.Face5")
    session = opened(path, plain=False)
    session.apply({})
    document, point = session.document, UndoPoint([session.document])
    document.BlockLink.Placement.Base.z = 7  # they are undone in this order too
    document.Seat.Offset2 = App.Placement(App.Vector(0, 0, 1), App.Rotation())
    document.Base.Height = 6
    document.recompute()
    document.Assembly.solve()
    assert document.Seat.Placement1.Base.z == pytest.approx(6)
    assert point.go_back().doubtful == set()
    assert (document.Seat.Placement1.Base.z, document.BlockLink.Placement.Base.z) == pytest.approx((5, 5))


def test_a_feature_that_fails_in_every_pass_holds_nothing_up(tmp_path):
    """So do nested sub-assemblies of FreeCAD 1.0, in 1.1."""
    with models.new_model(path := tmp_path / "model.FCStd") as document:
        notch = document.addObject("Part::FeaturePython", "Notch")
        notch.Shape = Part.makeBox(1, 1, 1)
        models.cut(document, "Plate", models.box(document, "Blank", (20, 10, 5)), notch)
    session = opened(path, plain=True)
    session.document.Notch.Proxy = Hopeless()
    session.apply({"Blank.Length": 1})
    assert session.body("Plate").shape.Volume == pytest.approx(21 * 10 * 5 - 1)
