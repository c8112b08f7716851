"""How geometry follows a dimension, against closed forms; and that a rebuild is shared."""

import math

import FreeCAD
import numpy as np
import pytest
from support import fit_models

from freecad_tol.api._model import opened
from freecad_tol.runtime import tasks
from freecad_tol.variation.fits.effects import feature_effects
from freecad_tol.variation.fits.network import Effect
from freecad_tol.variation.model import Failure, Observation, request_for
from freecad_tol.variation.sensitivities import FitPoints, follow, part_motions

pytestmark = pytest.mark.freecad


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    """A ball, a wedge of a cylinder, and two flush blocks with a hole, which gain a face if one grows."""
    document = FreeCAD.newDocument("Shapes")
    add = document.addObject
    add("Part::Sphere", "Ball").Placement.Base = (0, 40, 0)
    add("Part::Cylinder", "Sector").Angle = 90
    document.Sector.Placement.Base = (0, -40, 0)
    left, right, drill = add("Part::Box", "Left"), add("Part::Box", "Right"), add("Part::Cylinder", "Drill")
    right.Placement.Base, drill.Placement.Base, drill.Height = (10, 0, 0), (5, 5, -1), 20
    drill.setExpression("Radius", "Left.Width / 5")
    both, block = add("Part::MultiFuse", "Both"), add("Part::Cut", "Block")
    both.Shapes, both.Refine = [left, right], True
    block.Base, block.Tool = both, drill
    for used in (left, right, drill, both):
        used.Visibility = False
    path = fit_models.saved(document, tmp_path_factory.mktemp("shapes") / "shapes.FCStd")
    if "Shapes" in FreeCAD.listDocuments():
        FreeCAD.closeDocument("Shapes")
    with opened(path, jobs=1) as found:
        yield found


def test_a_ball_grows_where_it_is(model):
    motion = part_motions(model.geometry, "Ball.Radius").motions["Ball"]
    assert motion.faces[0] == pytest.approx([0, 0, 0, 0, 0, 0, 1], abs=1e-5)
    assert not motion.placement.any() and not motion.unfollowed


def test_a_position_moves_the_placement_and_no_face(model):
    motion = part_motions(model.geometry, "Ball.Placement.Base.x").motions["Ball"]
    assert motion.placement == pytest.approx([1, 0, 0, 0, 0, 0], abs=1e-9)
    assert not motion.faces.any()


def test_an_angle_turns_one_flat_and_leaves_the_round_face(model):
    motion = part_motions(model.geometry, "Sector.Angle").motions["Sector"]
    (turned,) = np.flatnonzero(np.abs(motion.faces).max(axis=1) > 1e-6)
    degree = math.radians(1)
    assert motion.faces[turned, 3:] == pytest.approx([0, 0, degree, 0], abs=1e-6)
    on_axis_and_rim = np.array([[0, -40, 5], [0, -38, 5]])
    assert motion.shift_at(turned, on_axis_and_rim)[:, 0] == pytest.approx([0, -2 * degree], abs=1e-6)


def test_a_hole_is_followed_in_a_part_that_gains_faces(model):
    assert model.geometry.observe({"Left.Width": 0.002}).shifts == {"Block": None}
    survey = model.workers.run(tasks.fits.survey_fits)
    holes = [name for name, feature in survey.features.items() if feature.part == "Block"]
    rates = feature_effects(model.geometry, survey, holes, ["Left.Width"])
    assert not rates.failed
    assert list(rates.effects["Left.Width"].values()) == [Effect(size=0.4)]


def test_a_dimension_is_rebuilt_once_however_many_ask(model):
    survey, before = model.workers.run(tasks.fits.survey_fits), model.geometry.rebuilds
    for _ in range(2):
        feature_effects(model.geometry, survey, survey.features, ["Sector.Height"])
        part_motions(model.gaps(), "Sector.Height")
    assert model.geometry.rebuilds == before + 1

    swept = model.gaps()
    for step in (-0.1, 0.1):
        assert swept.evaluate(request_for(swept, {"Sector.Height": step})).clear
    sensitivity = follow(model.measuring([]).observe, "Sector.Height", (-0.1, 0.1))
    assert sensitivity.seen[0.1].shifts["Sector"][:, 2].max() == pytest.approx(0.1)
    assert model.gaps().solids({"Sector.Height": -0.1}).shifts.keys() == {"Sector"}
    assert model.geometry.rebuilds == before + 3


@pytest.mark.parametrize("limit", [0.0, 0.03, 0.4, 2.0])
def test_a_parabola_is_exact_wherever_the_model_stops_rebuilding(limit):
    def observe(deviations):
        x = deviations["x"]
        return Failure("too long", "Pad") if x > limit else Observation((np.array([7 + 3 * x - 2 * x * x]),))

    sensitivity = follow(observe, "x", (-1.0, 1.0))
    assert sensitivity.trusted[1] == (math.inf if limit > 1 else pytest.approx(limit, abs=0.01))
    assert list(sensitivity.refused.values()) == ["too long"] * (limit < 1)
    fit = FitPoints([sensitivity], observe({"x": 0.0})).parabolas(0)
    assert (fit.slope.item(), fit.bend.item()) == pytest.approx((3, -2))
