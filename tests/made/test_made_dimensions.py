"""A model's dimension gets its column from one small quick rebuild, which must hold at its limits too."""

import math

import Part
import pytest
import Sketcher
from FreeCAD import Vector
from pytest import approx
from scipy.stats import norm
from support import models
from support.made_models import bench_of, box, c_frame
from support.unlinked import Unlinked

pytestmark = pytest.mark.freecad


def cell(bench, alias, value):
    sheet = bench.document.addObject("Spreadsheet::Sheet", alias.title())
    sheet.set("A1", value)
    sheet.setAlias("A1", alias)
    sheet.recompute()
    return f"{sheet.Name}.{alias}"


def under_a_roof(bench, name, height, tolerance, gap=0.5):
    """A block 10 high at nominal, whose height is a formula in `x`, which is 10."""
    bench.solid(f"{name}Frame", c_frame(10 + gap))
    x = cell(bench, name.lower() + "x", "10")
    bench.feature("Part::Box", name, (-5, -5, 0)).setExpression("Height", height.replace("x", x))
    bench.row(x, tolerance)
    bench.require(name, "gap", f"{name}.Face6", bench.face(f"{name}Frame", 0, 0, 10 + gap), ">=0")


def curved(bench):
    under_a_roof(bench, "Curved", "x * x / 10", 0.5, gap=0.7)


def kinked(bench):
    under_a_roof(bench, "Kinked", "10 + abs(x - 10)", "+0.1/-0.8")


def stepped(bench):
    under_a_roof(bench, "Stepped", "x > 10.2 ? 11 : 10", 0.3)


def failing(bench):
    under_a_roof(bench, "Failing", "10 + 50 * (x - 10)", "+0.005/-0.3")


def breaking_out(bench):
    """A hole 0.1 from a plate's side breaks through it as it grows."""
    plate = bench.feature("Part::Box", "Plate")
    hole = bench.feature("Part::Cylinder", "Hole", (2.1, 5, 0), Radius=2, Height=10)
    cut = bench.document.addObject("Part::Cut", "Drilled")
    cut.Base, cut.Tool = plate, hole
    plate.Visibility = hole.Visibility = False
    bench.row("Hole.Radius", 0.3)


def unlinked(bench):
    """A block 10 long reads a cell that none of its formulas names, which our quick rebuild misses."""
    models.sheet(bench.document, width="=5 mm", extra="=0 mm")
    Unlinked(bench.document.addObject("Part::FeaturePython", "Block"), {"extra": 1})
    bench.solid("Wall", box((10.5, 12), (0, 5), (0, 1)))
    bench.row("Sheet.extra", 0.8)
    bench.require("Unlinked", "gap", "Block", "Wall", ">=0")


def overhang(bench):
    """A sketch has a step of 0.1, and would flip if its height jumped by more than that."""
    bench.solid("Gauge", box((-5, 25), (-5, 15), (-5, 0)))
    bench.solid("Stop", box((-5, 25), (10.4, 15), (0, 5)))
    sketch = bench.feature("Sketcher::SketchObject", "Outline", Visibility=False)
    corners = [Vector(*xy) for xy in ((0, 0), (20, 0), (20, 10), (10, 10), (10, 10.1), (0, 10.1))]
    for number, corner in enumerate(corners):
        sketch.addGeometry(Part.LineSegment(corner, corners[(number + 1) % 6]))
    for number in range(6):
        sketch.addConstraint(Sketcher.Constraint("Coincident", number, 2, (number + 1) % 6, 1))
        sketch.addConstraint(Sketcher.Constraint("Vertical" if number % 2 else "Horizontal", number))
    sketch.addConstraint(Sketcher.Constraint("Coincident", 0, 1, -1, 1))
    for line, length in ((0, 20), (2, 10), (3, 0.1), (1, 10)):
        last = sketch.addConstraint(Sketcher.Constraint("Distance", line, length))
    sketch.renameConstraint(last, "side")
    step = bench.document.addObject("Part::Extrusion", "Step")
    step.Base, step.DirMode, step.LengthFwd, step.Solid = sketch, "Normal", 4, True
    bench.row("Outline.Constraints.side", 0.6)


@pytest.fixture(scope="module")
def study():
    with bench_of(unlinked, curved, kinked, stepped, failing, breaking_out, overhang) as bench:
        yield bench.stack(), {row.id: row for row in bench.sweep().dimensions}


def listed(study, name):
    return [line for line in study[0].unchecked if name in line]


def test_curvature_is_in_the_worst_case_the_yield_and_the_limits(study):
    stack, swept = study
    gap, largest = stack.outputs["Curved"], math.sqrt(107) - 10
    assert gap.worst_case[0] == approx(10.7 - 10.5**2 / 10, abs=1e-4)
    assert 10.7 - 9.5**2 / 10 <= gap.worst_case[1] < 1.71
    assert gap.yield_.value == approx(norm.cdf(largest / (0.5 / 3)), abs=0.002)
    assert gap.mean == approx(0.7 - (0.5 / 3) ** 2 / 10, abs=0.005)
    assert swept["Curvedx.curvedx"].final[0] == -0.5
    assert 0.98 * largest < swept["Curvedx.curvedx"].final[1] <= largest
    assert not any("curvature" in name for name in swept)
    assert not listed(study, "Curved") and not gap.worst_case_proven


@pytest.mark.parametrize(("name", "least"), [("Kinked", -0.3), ("Stepped", -0.5)])
def test_a_kink_or_a_jump_is_in_the_worst_case_and_is_listed(study, name, least):
    assert study[0].outputs[name].worst_case[0] <= least + 1e-6
    assert "does not move in proportion" in listed(study, name)[0]


def test_a_limit_at_which_the_model_does_not_rebuild_is_listed(study):
    (line,) = listed(study, "Failingx")
    assert "beyond" in line and "0.19" in line


def test_a_limit_at_which_a_part_gains_faces_is_listed(study):
    (line,) = listed(study, "Hole.Radius")
    assert "gains or loses faces" in line and "0.09" in line


def test_what_only_freecads_own_recompute_follows_counts(study):
    assert study[0].outputs["Unlinked"].worst_case == approx((-0.3, 1.3))
    assert study[1]["Sheet.extra"].final == approx((-0.8, 0.5))
    assert any(note.startswith("Sheet.extra: done again the plain way") for note in study[0].notes)


def test_a_sketch_keeps_its_branch_up_to_the_limits(study):
    assert study[1]["Outline.Constraints.side"].final == approx((-0.6, 0.3))
    assert not listed(study, "Outline")
