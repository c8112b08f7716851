"""Parts as made along a driver's travel, against closed forms."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm
from support.made_models import bench_of, box, fused, rod

import freecad_tol as tol
from freecad_tol.studies.made.coverage import least_between

pytestmark = pytest.mark.freecad
TURN = {"drive": "Arm.Placement.Rotation.Angle", "travel": (0, 80), "jobs": 1}
SLIDE = {"drive": "Slider.Placement.Base.x", "travel": (0, 10), "jobs": 1}
POSTS = (23, 57)  # degrees, between the even steps


def on_circle(radius, degrees):
    return radius * math.cos(math.radians(degrees)), radius * math.sin(math.radians(degrees))


def arm(bench):
    """An arm floats by 0.1 on its pin. Its round tip reaches 43, and passes two posts with 0.3 to spare."""
    posts = [rod(4, (0, 8), *on_circle(45.3, angle)) for angle in POSTS]
    bench.solid("Stand", fused(box((-20, 60), (-20, 60), (-5, 0)), rod(8, (0, 8)), *posts))
    bench.solid(
        "Arm", fused(rod(16, (0, 5)), box((0, 40), (-2, 2), (0, 5)), rod(6, (0, 5), 40)).cut(rod(8.2, (0, 5)))
    )
    bench.distance("Arm", (0, 4.1, 2), (43, 0, 2), 0.45)


def crank(bench):
    """A pin at 20 from a tight pivot, placed from two flats of its crank; a wall at 60."""
    bench.solid(
        "Stand", fused(box((-30, 70), (-30, 40), (-5, 0)), rod(8, (0, 4)), box((60, 70), (-30, 40), (0, 9)))
    )
    bench.solid("Arm", fused(box((-8, 26), (-8, 8), (0, 4)), rod(4, (4, 9), 20)).cut(rod(8, (0, 4))))
    bench.distance("Arm", (-8, 0, 2), (20, 2, 6), 0.2)
    bench.distance("Arm", (0, -8, 2), (20, 2, 6), 0.2)
    bench.require("throw", "distance", bench.face("Stand", 60, 0, 5), bench.face("Arm", 20, 2, 6), "±0.1")


def slider(bench):
    """It is drawn against a stop, and ends 0.3 from a wall."""
    bench.solid("Bed", box((-10, 40), (-15, 15), (-5, 10)).cut(box((0, 30.3), (-20, 20), (0, 11))))
    bench.solid("Slider", box((0, 20), (-5, 5), (0, 6)))
    bench.distance("Slider", (0, 0, 3), (20, 0, 3), 0.5)


@pytest.fixture(scope="module")
def arms():
    with bench_of(arm) as bench:
        yield bench


def test_the_sweep_is_cut_where_the_arm_passes_a_post(arms):
    result = tol.sweep(arms.document, arms.table, **TURN)
    (row,) = result.dimensions
    assert row.final == approx((-0.45, 0.3 - 0.1), abs=3e-4) and not result.unchecked
    assert {round(cause.position) for cause in row.limited_by} <= set(POSTS)
    assert "Angle at" in str(row.limited_by)
    assert tol.sweep(arms.document, arms.table, jobs=1).holds  # as drawn, it is near neither


def test_the_same_arm_passes_both_posts(arms):
    """Were it made anew for each, the yield would be squared. It clears if it can float clear."""
    result = tol.stack(arms.document, arms.table | {next(iter(arms.table)): "±0.9"}, samples=8000, **TURN)
    gap = result.gaps["Arm", "Stand"]
    assert result.yield_.value == approx(norm.cdf((0.3 + 0.1) / 0.3), abs=0.013)
    assert gap.worst_case[0] == approx(0.3 - 0.9 - 0.1, abs=1e-3)
    assert min(abs(gap.position - angle) for angle in POSTS) < 0.1
    assert "Worst at" in str(result) and result.to_json()["travel"]["range"] == [0, 80]


def test_the_play_and_the_heat_are_checked_along_the_travel(arms):
    """The arm's tip and its bore both grow by 0.5 %."""
    heat = {"temperature": (20, 70), "materials": {"Arm": 101e-6, "Stand": 1e-6}}
    result = tol.check(arms.document, made=True, **heat, **TURN)
    assert not (result.holds or result.failing or result.unchecked)
    (cause,) = result.closing
    assert cause.temperature == 70 and min(abs(cause.position - angle) for angle in POSTS) < 0.1
    assert float(cause.text.split()[-2]) == approx(0.005 * (43 + 4.1) + 0.1 - 0.3, abs=2e-4)


def test_allocation_finds_the_worst_position_between_the_steps():
    """The pin's two errors add to T·(|cos| + |sin|), which is greatest at 45°."""
    with bench_of(crank) as bench:
        result = tol.allocate(
            bench.document, bench.table, requirements=bench.requirements, samples=500, **TURN
        )
    widths = [row.tolerance.upper for row in result.dimensions.values()]
    assert widths == approx([0.1 / math.sqrt(2)] * 2, abs=2e-3)
    assert math.hypot(*widths) <= 0.1 + 1e-4 and result.holds
    assert result.requirements[0].position == approx(45, abs=5)


def test_a_stop_that_is_touched_at_one_position_is_no_support():
    with bench_of(slider) as bench:
        drawn = tol.check(bench.document, made=True, jobs=1)
        result = tol.sweep(bench.document, bench.table, **SLIDE)
    assert [len(one.made.supports) for one in (drawn, result)] == [2, 1]
    (row,) = result.dimensions
    assert row.final == approx((-0.5, 0.3), abs=2e-4)
    assert row.limited_by[0].position == 10
    assert any("at some positions only" in note for note in result.notes)


def test_a_collision_at_nominal_between_the_steps_is_a_finding():
    with bench_of(arm) as bench:
        bench.solid("Wire", rod(0.02, (0, 8), *on_circle(30, 44)))
        result = tol.stack(bench.document, {next(iter(bench.table)): "±0.05"}, samples=500, **TURN)
    assert [pair.parts for pair in result.failing] == [("Arm", "Wire")]
    assert result.yield_.value == 1 and not result.holds


def test_more_passes_than_are_followed_up_are_not_called_clear():
    with bench_of(slider) as bench:
        teeth = [rod(0.2, (0, 3), 21 + 0.5 * number, 5.3) for number in range(16)]
        bench.solid("Comb", fused(box((20, 30), (5, 12), (-1, 0)), *teeth))
        bench.solid("Feeler", rod(0.2, (0, 3), 0, 4.8))
        result = tol.sweep(
            bench.document,
            general="±0.1",
            exclude=["Bed", "Slider"],
            jobs=1,
            drive="Feeler.Placement.Base.x",
            travel=(20, 30),
        )
    assert any("may be worse than was found" in line for line in result.unchecked)


@pytest.mark.parametrize("seed", range(20))
def test_the_estimate_between_positions_is_below_a_smooth_curve(seed):
    rng = np.random.default_rng(seed)
    size, phase, slope = rng.uniform(0.01, 1), rng.uniform(0, 7), rng.uniform(-1, 1)
    positions = np.linspace(0, 2 * np.pi, 13)
    within = np.linspace(positions[:-1], positions[1:], 50)
    lows, _ = least_between(positions, size * np.sin(positions + phase) + slope * positions)
    assert (lows <= (size * np.sin(within + phase) + slope * within).min(axis=0) + 1e-3 * size).all()


def parallelogram(bench):
    """Two links of 20 on pivots 50 apart, drawn along x, and a coupler on top. All pins are tight."""
    bench.solid("Stand", fused(box((-30, 80), (-30, 30), (-5, 0)), rod(4, (0, 3)), rod(4, (0, 3), 50)))
    for name in ("Arm", "Rocker"):
        bench.solid(name, fused(box((-4, 24), (-4, 4), (0, 3)), rod(4, (3, 8), 20)).cut(rod(4, (0, 3))))
    bench.solid("Coupler", box((-4, 54), (-4, 4), (5, 8)).cut([rod(4, (5, 8), x) for x in (0, 50)]))
    document, angle = bench.document, TURN["drive"]
    document.Arm.Placement.Rotation.Angle, document.Rocker.Placement.Base.x = math.radians(60), 50
    document.Rocker.setExpression(".Placement.Rotation.Angle", angle)
    document.Coupler.setExpression(".Placement.Base.x", f"20 mm * cos({angle})")
    document.Coupler.setExpression(".Placement.Base.y", f"20 mm * sin({angle})")
    bench.distance("Coupler", (0, 2, 6), (50, 2, 6), 0.01)
    bench.require("swing", "angle", bench.face("Stand", 0, -30, -2), bench.face("Rocker", 10, 4, 1), "±1")


def test_the_driver_stands_firm_in_a_closed_loop():
    """All of the coupler's error turns the rocker, and most where the two are nearest in line."""
    with bench_of(parallelogram) as bench:
        result = bench.stack(samples=200, **TURN | {"travel": (30, 70)})
    swing = result.outputs["swing"]
    assert swing.position == 30 and not result.unchecked
    assert list(swing.sensitivities.values()) == approx([-math.degrees(1 / (20 * 0.5))], rel=1e-3)
