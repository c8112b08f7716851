"""Stack-ups of parts as made, turned and moved at random, against closed forms. A tolerance is ±3σ."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm
from support import made_models as models

pytestmark = pytest.mark.freecad

ASSEMBLIES = (
    models.spacers,
    models.shims,
    models.washers,
    models.wheel,
    models.dowels,
    models.end_play,
    models.fixture,
    models.shared_cell,
    models.tab_in_slot,
    models.ball_on_floor,
    models.ball_in_socket,
    models.cone,
    models.thread,
    models.low_support,
    models.sandwich,
    models.overlap,
    models.adrift,
    models.bolted,
)
SAMPLED = 0.01  # four standard errors of a share, at worst


@pytest.fixture(scope="module")
def study():
    with models.bench_of(*ASSEMBLIES, seed=2) as bench:
        yield bench, bench.stack(supports={"bolts": [{"holes": "Flange", "size": "M6"}]})


@pytest.fixture
def result(study):
    return study[1]


def about(middle, reach, within=1e-5):
    return approx((middle - reach, middle + reach), abs=within)


def supports(result, *parts):
    return [one for one in result.made.supports if set(one.parts) <= set(parts)]


def kinds(result, *parts):
    return sorted(one.kind for one in supports(result, *parts))


def stopped(result, *parts):
    return sum(one.stops for one in supports(result, *parts))


def test_loose_spacers_ride_on_each_other(result):
    gap, rss = result.outputs["spacers"], math.hypot(0.05, 0.1, 0.15, 0.12)
    assert gap.worst_case == about(0.3, 0.42)
    assert gap.rss == approx(rss)
    assert gap.yield_.value == approx(norm.cdf(0.2 / (rss / 3)), abs=0.002)
    assert gap.contributions["Spacer2.Height"] == approx(100 * (0.15 / rss) ** 2, abs=1e-3)


def test_solids_with_no_dimensions_take_tolerances_on_their_faces(result):
    gap = result.outputs["shims"]
    assert gap.worst_case == approx((0.35, 0.65))
    assert gap.std == approx(math.hypot(0.05, 0.1) / 3, rel=0.02)


def test_copies_of_a_part_vary_separately(result):
    gap = result.outputs["washers"]
    assert gap.worst_case == about(0.7, 0.24)
    assert gap.std == approx(2 * 0.02, rel=0.02)


def test_a_wheel_floats_on_its_pin(result):
    gap = result.outputs["wheel"]
    assert gap.worst_case_centred == about(0.4, 0.08)
    assert gap.worst_case == about(0.4, 0.08 + (0.3 + 0.06 + 0.04) / 2)
    (floating,) = (row for row in gap.loop if row.kind == "float")
    assert floating.tolerance == about(0, 0.2)


def test_a_lid_shifts_to_get_on_two_dowels(result):
    assert kinds(result, "Sole", "Lid") == ["fit", "fit", "seat"]
    assert stopped(result, "Sole", "Lid") == approx(2 * norm.sf(0.08 / 0.05), abs=SAMPLED)


def test_the_loop_of_an_end_play_is_found(study):
    bench, result = study
    play = result.outputs["end_play"]
    assert play.worst_case_centred == about(0.7, 0.15 + 0.1 + 0.04 + 0.07 + 0.03)
    assert play.rss == approx(math.hypot(0.15, 0.05, 0.05, 0.04, 0.07, 0.03))
    signs = {"Upper": -1, "Shaft": -1, "Lower": -1, "Housing": 1, "Gasket": 1, "Cover": -1}
    expected = {bench.rows_of(part)[0]: sign for part, sign in signs.items()}
    assert {name: slope for name, slope in play.sensitivities.items() if slope} == approx(expected)
    assert [row.id for row in play.loop if row.kind == "dimension"] == list(expected)


@pytest.mark.parametrize("axis", range(3))
def test_a_block_on_six_locators_moves_by_their_levers(result, axis):
    def lever(point, along):
        return np.concatenate([np.eye(3)[along], np.cross(point, np.eye(3)[along])])

    rates = lever(models.FAR_CORNER, axis) @ np.linalg.inv([lever(*one) for one in models.LOCATORS])
    corner = result.outputs["xyz"[axis]]
    assert corner.worst_case == about(models.FAR_CORNER[axis] + 3, 0.04 * np.abs(rates).sum(), within=1e-3)
    assert corner.rss == approx(0.04 * np.linalg.norm(rates), rel=1e-4)
    assert not corner.straight


def test_a_pin_and_a_bore_from_one_cell_are_made_apart(result):
    assert stopped(result, "Pin", "Bush") == approx(norm.sf(0.06 / (0.03 * math.sqrt(2))), abs=SAMPLED)


def test_a_tab_floats_in_its_slot(result):
    assert kinds(result, "Rail", "Tab") == ["fit", "seat"]
    side = result.outputs["tab"]
    assert side.worst_case_centred == about(14.9, 0.05)
    assert side.worst_case == approx((14.8, 15.1), abs=2e-3)


def test_a_ball_rises_by_its_diameter(result):
    assert result.outputs["ball"].worst_case == about(0.2, 0.08)


def test_a_ball_floats_in_its_socket(result):
    assert result.outputs["socket"].worst_case_centred == about(10, 0)
    assert result.outputs["socket"].worst_case == about(10, 0.13)


def test_a_larger_cone_stands_higher_by_its_taper(result):
    assert kinds(result, "Seat", "Plug") == ["seat"]
    assert result.outputs["cone"].worst_case == about(22, 4 * 0.02, within=1e-4)


def test_a_screw_in_its_thread_is_a_support(result):
    assert kinds(result, "Boss", "Screw") == ["thread"]
    assert result.outputs["thread"].worst_case == about(7, 0.2)


def test_a_part_lifts_off_a_support_that_is_too_low(result):
    height = result.outputs["lift"]
    assert height.worst_case == approx((14, 14.09), abs=1e-4)
    assert height.mean == approx(14 + 0.03 / math.sqrt(2 * math.pi), abs=5e-4)
    assert not height.linear
    assert stopped(result, "Tray", "Post", "Slab") == 0


def test_a_sandwich_jams_when_it_is_too_thick(result):
    jams = max(one.stops for one in supports(result, "Jaw", "Bread", "Butter"))
    assert jams == approx(norm.sf(0.04 / (0.1 / 3)), abs=SAMPLED)


def test_bolts_that_are_not_drawn_must_pass_both_plates(result):
    assert kinds(result, "Flange", "Mate") == ["bolt", "bolt", "seat"]
    assert stopped(result, "Flange", "Mate") == approx(2 * norm.sf(0.4 / (0.15 * math.sqrt(2))), abs=SAMPLED)


def test_a_part_that_nothing_holds_is_named_and_stays_as_drawn(result):
    assert [one.kind for one in result.made.supports if "Cube" in one.parts] == ["loose"]
    assert result.outputs["adrift"].worst_case == about(4, 0.1)


def test_an_overlap_as_drawn_is_a_finding_that_leaves_the_yield_alone(result):
    assert [pair.parts for pair in result.failing] == [("Anvil", "Sunk")]
    assert not result.holds
    chances = [
        norm.cdf(0.6 / math.hypot(0.05, 0.1, 0.15, 0.12)),
        1 - 2 * norm.sf(0.08 / 0.05),
        norm.cdf(0.06 / (0.03 * math.sqrt(2))),
        norm.cdf(0.04 / (0.1 / 3)),
        1 - 2 * norm.sf(0.4 / (0.15 * math.sqrt(2))),
    ]
    assert result.yield_.value == approx(math.prod(chances), abs=SAMPLED)


def test_nothing_is_left_unchecked(result):
    assert result.unchecked == ()


@pytest.mark.parametrize("name", ["spacers", "shims", "washers", "wheel", "end_play", "ball", "thread"])
def test_the_rows_of_a_loop_add_up_to_the_gap(result, name):
    gap = result.outputs[name]
    assert gap.straight
    assert sum(row.nominal * row.sensitivity for row in gap.loop) == approx(gap.nominal, abs=1e-4)
    assert sum(row.share for row in gap.loop) == approx(100, abs=1e-3)
