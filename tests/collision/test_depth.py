"""How deep hollow solids overlap where their surfaces run together."""

import Part
import pytest
from FreeCAD import Vector

from freecad_tol.collision.exact.body import Recogniser
from freecad_tol.collision.exact.judge import judge, measure
from freecad_tol.collision.nearness import Allowance

pytestmark = pytest.mark.freecad
WALL = 1.0
HOLLOW = {
    "tube": lambda: Part.makeCylinder(5, 20).cut(Part.makeCylinder(5 - WALL, 20)),
    "washer": lambda: Part.makeCylinder(9, WALL).cut(Part.makeCylinder(4, WALL)),
    "hollow ball": lambda: Part.makeSphere(5).cut(Part.makeSphere(5 - WALL)),
    "angle": lambda: Part.makeBox(20, 20, 30).cut(Part.makeBox(20, 20, 30, Vector(WALL, WALL, 0))),
    "O-ring": lambda: Part.makeTorus(10, WALL / 2),
}


@pytest.mark.parametrize("name", HOLLOW)
def test_a_hollow_duplicate_overlaps_by_its_wall(name):
    a, b = (Recogniser().body(HOLLOW[name]().Solids[0]) for _ in "ab")
    assert measure(("a", "b"), a, b, Allowance()).overlap == pytest.approx(WALL, abs=1e-4)
    assert judge(("a", "b"), a, b, Allowance(overlap=0.01), 0).fails


def test_a_duplicate_that_is_slightly_off_is_no_press_fit():
    first, second = HOLLOW["tube"]().Solids[0], HOLLOW["tube"]().Solids[0]
    second.translate(Vector(0, 0, 0.002))
    a, b = Recogniser().body(first), Recogniser().body(second)
    assert measure(("a", "b"), a, b, Allowance(overlap=0.01)).overlap == pytest.approx(WALL, abs=1e-4)
