"""The rebuilds that a sweep leaves out, against closed forms and against a boolean at every step."""

import os
import random

import pytest
from support import models
from support.plain import PlainModel

import freecad_tol as tol

pytestmark = pytest.mark.freecad
SEEDS = int(os.environ.get("FREECAD_TOL_SEEDS", 2))


def fused(document, name, *members):
    """Refined, so that faces which are flush as drawn are one."""
    made = document.addObject("Part::MultiFuse", name)
    made.Shapes, made.Refine = members, True
    for member in members:
        member.Visibility = False
    return made


def test_a_dimension_that_reaches_nothing_takes_its_two_limits_alone(tmp_path):
    """The block stands on the floor and leans on the wall, and neither size closes a gap."""
    with models.new_model(path := tmp_path / "block.FCStd") as document:
        models.box(document, "Floor", (50, 50, 5), (-20, -20, -5))
        models.box(document, "Wall", (5, 50, 30), (-5, -20, 0))
        drill = models.cylinder(document, "Drill", 2, 20, (5, 5, -1))
        models.cut(document, "Block", models.box(document, "Blank", (10, 10, 10)), drill)
    result = tol.sweep(path, {"Blank.Length": "±0.5", "Drill.Radius": "±0.5"}, steps=100, jobs=1)
    assert [row.together for row in result.dimensions] == [(-0.5, 0.5)] * 2
    assert result.rebuilds <= 2 * 2 + 6  # the others confirm them


def test_faces_that_part_at_the_first_step_are_followed_from_there(tmp_path):
    with models.new_model(path := tmp_path / "flush.FCStd") as document:
        halves = models.box(document, "Left", (5, 5, 5)), models.box(document, "Right", (5, 5, 5), (5, 0, 0))
        fused(document, "Both", *halves)
        models.box(document, "Roof", (3, 3, 1), (6, 1, 5.375))
    result = tol.sweep(path, {"Right.Height": "±1"}, steps=100, jobs=1)
    (row,) = result.dimensions
    assert row.alone == (-1, 0.37) and row.limited_by[0].parts == ("Both", "Roof")
    assert result.rebuilds < 30


def test_a_part_that_a_sine_takes_out_and_back_is_not_thought_to_stand_still(tmp_path):
    with models.new_model(path := tmp_path / "sine.FCStd") as document:
        models.sheet(document, turn="=0 mm")
        ram = models.box(document, "Ram", (5, 5, 5))
        ram.setExpression("Placement.Base.x", "2 mm * sin(Sheet.turn / (1 mm) * 180 deg)")
        models.box(document, "Stop", (5, 9, 9), (6.5, -2, -2))
    (row,) = tol.sweep(path, {"Sheet.turn": "±1"}, jobs=1).dimensions
    assert row.alone == (-1, 0.2)  # 2 sin 36° < 1.5 < 2 sin 54°


def test_corners_share_rebuilds_and_the_one_that_collides_is_still_cut(tmp_path):
    """Each block comes 0.2 nearer to its stop at the worst. Only the last has less room than that."""
    gaps, table = [0.3] * 10 + [0.125], {}
    with models.new_model(path := tmp_path / "row.FCStd") as document:
        for n, gap in enumerate(gaps):
            models.box(document, f"Block{n}", (5, 5, 5), (0, 20 * n, 0))
            models.box(document, f"Stop{n}", (5, 7, 7), (5 + gap, 20 * n - 1, -1))
            table |= {f"Block{n}.Length": "±0.1", f"Block{n}.Placement.Base.x": "±0.1"}
            table |= {f"Stop{n}.Placement.Base.x": "-0.04/0"} if n < 10 else {}
    result = tol.sweep(path, table, jobs=1)
    assert {row.id: row.together for row in result.reduced} == {
        "Block10.Length": (-0.1, 0.06),
        "Block10.Placement.Base.x": (-0.1, 0.06),
    }
    assert not result.unchecked


def test_many_corners_that_collide_are_cut_with_no_walk_out_to_each(tmp_path):
    """A block grows and moves towards its stop, so the two share the gap, in whole steps of 0.01."""
    gaps, table = [0.025 + 0.017 * n for n in range(9)], {}
    with models.new_model(path := tmp_path / "row.FCStd") as document:
        for n, gap in enumerate(gaps):
            models.box(document, f"Block{n}", (5, 5, 5), (0, 20 * n, 0))
            models.box(document, f"Stop{n}", (5, 7, 7), (5 + gap, 20 * n - 1, -1))
            table |= {f"Block{n}.Length": "+0.1/0", f"Block{n}.Placement.Base.x": "+0.1/0"}
    result = tol.sweep(path, table, jobs=1)
    uppers = [row.together[1] for row in result.dimensions]
    assert uppers == pytest.approx([gap // 0.02 * 0.01 for gap in gaps for _ in "ab"])
    assert sum("not at the steps between" in note for note in result.notes) == 1


def test_a_shared_rebuild_that_fails_though_none_of_its_corners_does_is_a_cut(tmp_path):
    """The first two blocks take their growth from a shim, of which nothing is left at 0.075 each."""
    table = {}
    with models.new_model(path := tmp_path / "row.FCStd") as document:
        for n in range(10):
            models.box(document, f"Block{n}", (5, 5, 5), (0, 20 * n, 0))
            models.box(document, f"Stop{n}", (5, 7, 7), (5.3, 20 * n - 1, -1))
            table |= {f"Block{n}.Length": "+0.1/0", f"Block{n}.Placement.Base.x": "+0.1/0"}
            table[f"Stop{n}.Height"] = "+0.1/0"  # so that the two are looked at, though they cannot meet
        shim = models.box(document, "Shim", (1, 1, 1), (0, -20, 0))
        shim.setExpression("Height", "10.15 mm - Block0.Length - Block1.Length")
    result = tol.sweep(path, table, jobs=1)
    cut = {row.id: row.together for row in result.reduced}
    assert cut == {"Block0.Length": (0, 0.07), "Block1.Length": (0, 0.07)}
    assert [cause.feature for row in result.reduced for cause in row.limited_by] == ["Shim"] * 2


def test_moves_aside_do_not_cancel_in_a_shared_rebuild(tmp_path):
    """After 0.1 in x, or six steps of each, the slide grazes the stop. Any further up in y, it hits it."""
    with models.new_model(path := tmp_path / "graze.FCStd") as document:
        models.sheet(document, **dict.fromkeys("abcd", "=1 mm"))
        models.box(document, "Stop", (2, 2, 2), (2.1, 2, 0))
        slide = models.box(document, "Slide", (2, 2, 2))
        slide.setExpression("Placement.Base.y", "Sheet.a - Sheet.b + Sheet.c - Sheet.d")
    table = dict.fromkeys(["Slide.Length", "Slide.Placement.Base.x"], "+0.08/0")
    table |= {f"Sheet.{name}": "±0.05" for name in "abcd"}
    limits = {row.id: row.together for row in tol.sweep(path, table, jobs=1).dimensions}
    assert [*limits["Slide.Length"], *limits["Slide.Placement.Base.x"]] == pytest.approx([0, 0.048] * 2)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_parts_that_touch_and_are_flush_give_the_plain_limits(tmp_path, seed):
    """On a coarse grid, most faces touch or are flush as drawn, and many cross at one step or another."""
    rng = random.Random(seed)
    with models.new_model(path := tmp_path / "grid.FCStd") as document:
        foot = models.box(document, "Foot", (4, 4, 2))
        fused(document, "Bracket", foot, models.box(document, "Leg", (2, 4, rng.choice([2, 4])), (4, 0, 0)))
        models.box(document, "Foil", (0.05, 2, 2), (6 + rng.choice([0, 0.33]), rng.choice([1, 3, 4]), 0))
        models.box(document, "Cap", (2, 4, 1), (rng.choice([0, 2]), rng.choice([0, 3, 4]), 2))
        models.cylinder(document, "Pin", 0.5, 3, (rng.choice([1, 4]), -0.5 - rng.choice([0, 0.27]), 0))
    names = ["Leg.Length", "Leg.Height", "Foot.Width", "Pin.Placement.Base.x", "Cap.Placement.Base.y"]
    table = dict.fromkeys(names, (-0.7, 0.7))
    found = {row.id: row.alone for row in tol.sweep(path, table, steps=5, jobs=1).dimensions}
    with PlainModel(path) as plain:
        for name, limits in table.items():
            assert found[name] == pytest.approx(plain.alone(name, limits, 5)), name
