"""A boolean's result is used again only for the very same solids."""

import math
import random

import pytest
from support import models

from freecad_tol.cad.rebuild.session import Session

pytestmark = pytest.mark.freecad


@pytest.fixture
def session(tmp_path):
    with models.new_model(tmp_path / "model.FCStd") as document:
        models.sheet(document, turn="=30 deg")
        bore = models.cylinder(document, "Bore", 2, 5, (5, 5, 0))
        plate = models.cut(document, "Plate", models.box(document, "Blank", (20, 10, 5)), bore)
        plate.setExpression("Placement.Rotation.Angle", "Sheet.turn")
        pocket = models.box(document, "Pocket", (1, 1, 1), (10, 8, 0))
        models.cut(document, "Notched", plate, pocket)
    return Session(tmp_path / "model.FCStd", "model")


def test_values_that_come_again_give_their_own_solids(session):
    rng = random.Random(0)
    for _ in range(25):
        state = {name: rng.choice([0, 0.5, -0.25]) for name in ("Bore.Radius", "Blank.Length", "Sheet.turn")}
        session.apply(state)
        length, hole = 20 + state["Blank.Length"], math.pi * (2 + state["Bore.Radius"]) ** 2
        area, turn = 10 * length - hole, math.radians(30 + state["Sheet.turn"])
        along = (5 * length**2 - 5 * hole) / area
        plate = session.document.Plate.Shape.Solids[0]
        assert plate.Volume == pytest.approx(5 * area)
        assert plate.CenterOfMass.y == pytest.approx(along * math.sin(turn) + 5 * math.cos(turn))
        assert session.body("Notched").shape.Volume == pytest.approx(5 * area - 1)


def test_a_solid_is_not_cut_again_for_a_value_that_it_has_had(session):
    shapes = []
    for radius in (0.5, 0.25, 0.5):
        session.apply({"Bore.Radius": radius})
        shapes.append(session.document.Plate.Shape)
    assert shapes[0].isPartner(shapes[2]) and not shapes[0].isPartner(shapes[1])
