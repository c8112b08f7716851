"""Our measure of an unmet joint, held against what FreeCAD's solver does with the same joint."""

import itertools
import math

import FreeCAD as App
import Part
import pytest
from FreeCAD import Placement, Rotation, Vector
from support import chain_models, models
from support.joints import set_angle

from freecad_tol.cad.read.joints import frame
from freecad_tol.cad.read.misfit import misfit
from freecad_tol.cad.rebuild.solving import AssemblySolver
from freecad_tol.errors import RebuildError

pytestmark = [pytest.mark.freecad, pytest.mark.assembly_workbench]
AXES = (Vector(1, 0, 0), Vector(0, 1, 0), Vector(0, 0, 1))
NUDGES = [Placement(0.3 * axis, Rotation()) for axis in AXES]
NUDGES += [Placement(Vector(), Rotation(axis, 2)) for axis in AXES]


@pytest.fixture
def document():
    made = App.newDocument("joints")
    yield made
    App.closeDocument(made.Name)


def every_form(document, name, size):
    """A part, and the name of one element of each form in it."""
    oval = Part.Face(Part.Wire(Part.Ellipse(Vector(), 3 * size, size).toShape())).extrude(Vector(0, 0, 2))
    solids = [Part.makeCylinder(size, 4), Part.makeSphere(1.5 * size), Part.makeTorus(4 * size, size)]
    shape = Part.makeCompound([Part.makeBox(3, 4, 5), *solids, Part.makeCone(size, 0.5, 3), oval])
    part, names = models.solid(document, name, shape), {"Vertex": "Vertex2"}
    for index, face in enumerate(part.Shape.Faces, 1):
        names.setdefault(type(face.Surface).__name__, f"Face{index}")
    for index, edge in enumerate(part.Shape.Edges, 1):
        if not edge.Degenerated:
            names.setdefault(type(edge.Curve).__name__, f"Edge{index}")
    forms = ("Vertex", "Line", "Circle", "Ellipse", "Plane", "Cylinder", "Sphere", "Toroid", "Cone")
    return part, {form: names[form] for form in forms}


def agrees_with_the_solver(joiner, joint, part):
    """Solved, it is met. Nudged in any direction, it is unmet just if the solver moves the part back.

    None if the solver gives up, as it may where the free part holds the plane.
    """
    part.Placement = Placement(Vector(5, 3, 4), Rotation(Vector(1, 2, 3), 25))
    if joiner.assembly.solve():
        return None
    seat, verdicts = part.Placement, [misfit(joint) < 1e-6]
    at = Placement(App.Matrix(*frame(joint, "1").ravel()))
    for nudge in NUDGES:
        part.Placement = nudged = at * nudge * at.inverse() * seat
        unmet = misfit(joint) > 1e-5
        joiner.assembly.solve()
        change = nudged.inverse() * part.Placement
        verdicts.append(unmet == (change.Base.Length + abs(math.sin(change.Rotation.Angle)) > 1e-6))
    return all(verdicts)


def test_a_distance_between_any_two_forms(document):
    (a, of_a), (b, of_b) = every_form(document, "A", 1.0), every_form(document, "B", 0.7)
    joiner, agrees = chain_models.Joiner(document, a, b), {}
    for forms in itertools.product(of_a, of_b):
        joint = joiner.join("Joint", "Distance", a, b, elements=(of_a[forms[0]], of_b[forms[1]]))
        joint.Placement1 = joint.Placement2 = Placement()
        b.Placement.Base = Vector(5, 3, 4)
        joint.Distance = 2.0
        agrees[forms] = agrees_with_the_solver(joiner, joint, b)
        document.removeObject(joint.Name)
    assert not [forms for forms, found in agrees.items() if found is False]
    assert all(agrees[forms] or agrees[forms[::-1]] for forms in agrees)


def test_every_joint_that_is_no_distance_or_coupling(document):
    a, b = chain_models.blocks(document, "A", "B")
    joiner, wrong = chain_models.Joiner(document, a, b), []
    kinds = ["Fixed", "Revolute", "Cylindrical", "Slider", "Ball", "Parallel", "Perpendicular"]
    for kind, angle in [*((kind, 0) for kind in kinds), ("Angle", 0), ("Angle", 35), ("Angle", -120)]:
        joint = joiner.join("Joint", kind, a, b)
        joint.Placement1 = joint.Placement2 = Placement()
        if kind == "Angle":
            set_angle(joint, angle)
        if not agrees_with_the_solver(joiner, joint, b):
            wrong.append((kind, angle))
        document.removeObject(joint.Name)
    assert not wrong


@pytest.mark.parametrize("kind", ["Gears", "Belt", "RackPinion", "Screw"])
def test_a_coupling_is_met_until_both_its_ends_are_held(document, kind):
    base, wheel, follower = chain_models.blocks(document, "Base", "Wheel", "Follower")
    joiner = chain_models.Joiner(document, base, wheel, follower)
    held_by = {"RackPinion": ("Slider", (0, 5, 0), (1, 0, 0)), "Screw": ("Slider", (0, 0, 9), (0, 0, 1))}
    support, at, axis = held_by.get(kind, ("Revolute", (30, 0, 0), (0, 0, 1)))
    turned = joiner.join("Turned", "Fixed", base, wheel)
    other = joiner.join("Other", support, base, follower, at, axis)
    coupling = joiner.join("Coupling", kind, follower, wheel, Distance=5.0, Distance2=25.0)
    coupling.Placement1 = other.Placement2
    solver = AssemblySolver()
    solver.solve(joiner.assembly)
    assert solver.note_nominal(joiner.assembly) and not solver.unmet
    start = follower.Placement
    for step in range(1, 9):
        turned.Placement1 = turned.Placement1 * Placement(Vector(), Rotation(AXES[2], 4))
        solver.solve(joiner.assembly)
        solver.check(joiner.assembly)
        moved = follower.Placement * start.inverse()
        way = math.degrees(moved.Rotation.Angle) if support == "Revolute" else moved.Base.Length
        rate = {"RackPinion": math.radians(5), "Screw": 5 / 360}.get(kind, 5)
        assert min(way, 360 - way) == pytest.approx(4 * step * rate)
    joiner.placements = [(part, part.Placement) for part in (wheel, follower)]
    joiner.join("Brake", "Fixed", base, follower)
    turned.Placement1 = turned.Placement1 * Placement(Vector(), Rotation(AXES[2], 4))
    solver.solve(joiner.assembly)
    with pytest.raises(RebuildError, match="cannot be met"):
        solver.check(joiner.assembly)


def test_a_misfit_as_drawn_may_move_to_another_joint_but_not_grow(document):
    base, left, right = chain_models.blocks(document, "Base", "Left", "Right")
    joiner = chain_models.Joiner(document, base, left, right)
    drawn, later = (joiner.join("Joint", "Ball", base, part) for part in (left, right))
    drawn.Placement1 = NUDGES[0] * drawn.Placement1
    solver = AssemblySolver()
    assert solver.note_nominal(joiner.assembly) and solver.unmet == [drawn]
    later.Placement1 = NUDGES[0] * later.Placement1
    with pytest.raises(RebuildError, match="0.3 mm apart"):
        solver.check(joiner.assembly)
    solver.let_misfits_move()
    solver.check(joiner.assembly)
    later.Placement1 = Placement(Vector(1, 0, 0), Rotation()) * later.Placement1
    with pytest.raises(RebuildError, match="1.3 mm apart"):
        solver.check(joiner.assembly)
