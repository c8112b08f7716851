import itertools
import math
import threading

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from scipy.stats import norm
from support.fit_networks import bolted, demo, turned, upright

from freecad_tol.api.assemble import assemble
from freecad_tol.errors import Cancelled


def near(share, expected):
    """Within four standard errors."""
    return abs(share.value - expected) <= 4 * math.sqrt(expected * (1 - expected) / share.total)


@pytest.fixture(scope="module")
def two_pins():
    return assemble(demo("two-pins"))


def test_two_pins_has_the_closed_form_within_its_interval(two_pins):
    spread = math.sqrt(4 * (0.05 / 3) ** 2 + 4 * (0.01 / 6) ** 2 + 2 * (0.02 / 3) ** 2)
    assert 1 - 2 * norm.sf(0.08 / spread) == pytest.approx(0.9785, abs=5e-5)
    low, high = two_pins.assemblability.interval
    assert low < 0.9785 < high
    assert two_pins.holds


def test_ellipsoids_are_exact_on_a_line(two_pins):
    assert two_pins.wrongly_passed == two_pins.wrongly_failed == 0


def test_moves_agree_with_trying_every_set_of_sliding_parts(two_pins):
    rng, n = np.random.default_rng(9), 200_000
    base, cover = rng.normal(0, 0.05 / 3, (2, 2, n))
    shafts = rng.normal(0.97, 0.02 / 3, (2, n))
    low, high = ((rng.normal(size, 0.01 / 3, (2, n)) - shafts) / 2 for size in (1.0, 1.02))
    resting = base + low * rng.uniform(-1, 1, (2, n))
    fewest = np.full(n, 4)
    for left, right, top in itertools.product([0, 1], repeat=3):
        moved = np.array([[left], [right]])
        centre, room = np.where(moved, base, resting) - cover, high + moved * low
        least, most = (centre - room).max(axis=0), (centre + room).min(axis=0)
        fits = least <= most if top else (least <= 0) & (most >= 0)
        fewest = np.where(fits, np.minimum(fewest, left + right + top), fewest)
    moves = two_pins.sequences[0].moves
    assert moves == pytest.approx(np.bincount(fewest)[:4] / n, abs=0.007)
    assert sum(moves) == pytest.approx(two_pins.exact.value)


def test_cover_last_is_cheaper_than_base_last():
    first, second = assemble(demo("cover"), samples=5000).sequences
    assert (first.name, first.rank, second.name, second.rank) == ("cover-last", 1, "base-last", 2)
    assert first.cost + first.cost_error < second.cost - second.cost_error
    assert first.moves[0] > second.moves[0] and first.moves[1] > second.moves[1]
    assert first.moved["base"] == second.moved["cover"] == 0


def test_a_costly_part_is_moved_only_where_nothing_else_will_do():
    plain, costly = (assemble({**demo("cover"), "costs": {"cover": c}}, samples=3000) for c in (1, 10))
    assert costly.sequences[0].moved["cover"] < plain.sequences[0].moved["cover"]
    assert costly.sequences[0].rank == 2


def test_the_six_part_network_names_its_tight_fit():
    result = assemble({**demo("six-parts"), "sequences": {}}, samples=3000)
    assert len(result.loops) == 12 - 6 + 1
    assert result.limited_by == "bridge.right_block in right_block.bridge"
    assert min(result.loops, key=lambda loop: loop.exact.value).limited_by == result.limited_by
    product = result.sizes.value * math.prod(loop.exact.value for loop in result.loops)
    assert product == pytest.approx(result.exact.value) == result.loops[-1].so_far
    assert 0 < abs(result.ellipsoids.value - result.exact.value) < 0.1


@pytest.mark.parametrize(
    ("position", "spread"), [(0.4, "uniform"), ("0.4 M", "uniform"), ("0.4 M", "normal")]
)
def test_the_floating_fastener_rule_always_assembles(position, spread):
    result = assemble(bolted(position, distribution=spread), samples=1000)
    assert result.within_tolerance.hits == result.within_tolerance.total > 700
    assert result.holds and len(result.loops) == 4


def test_breaking_the_floating_fastener_rule_sometimes_does_not():
    result = assemble(bolted(0.8, distribution="uniform"), samples=500)
    assert result.within_tolerance.total == 500 and 0 < result.exact.hits < 500
    assert not result.holds and not result.undecided


def plan(zone, **pin):
    """A cover with two holes, on two studs of a base, seen from above."""
    return {
        "space": "xy",
        "pins": {"base": {n: upright(*at, 0, 5, 6, **pin) for n, at in (("a", (0, 0)), ("b", (30, 40)))}},
        "holes": {"lid": {n: upright(*at, 0, 5, 6.1, **zone) for n, at in (("a", (0, 0)), ("b", (30, 40)))}},
        "fits": [{"hole": f"lid.{n}", "pin": f"base.{n}"} for n in "ab"],
    }


def test_two_holes_in_plan_need_only_their_distance_to_agree():
    result = assemble(plan({"position": 0.3}), samples=20_000)
    assert near(result.exact, 1 - 2 * norm.sf(0.1 / (0.05 * 2**0.5)))


def test_a_datum_carries_its_feature_along():
    file = plan({"position": 0.3})
    file["holes"]["lid"]["b"]["datum"] = "a"
    assert near(assemble(file, samples=20_000).exact, 1 - 2 * norm.sf(0.1 / 0.05))


def test_the_bonus_is_the_departure_from_maximum_material():
    large = {"tolerance": "+0.2/0", "distribution": "deviations: 0.2 0.2"}
    result = assemble(plan({"position": "0.7 M", **large}), samples=20_000)
    assert near(result.exact, 1 - 2 * norm.sf(0.3 / (0.15 * 2**0.5)))


def test_a_slot_along_the_line_of_centres_takes_up_any_error():
    file = plan({"position": 0.3})
    slot = {"from": [27, 36, 2.5], "to": [33, 44, 2.5], "across": [4, -3, 0], "breadth": 5, "size": 6.1}
    file["slots"], file["fits"][1] = (
        {"lid": {"s": {**slot, "position": 1}}},
        {"slot": "lid.s", "pin": "base.b"},
    )
    result = assemble(file, samples=500)
    assert result.exact.value == 1 and "always closes" in result.notes[0]


def test_two_tabs_in_slots_sliding():
    def key(x, size, **zone):
        return {"from": [x, 0, 0], "to": [x, 20, 0], "across": [1, 0, 0], "breadth": 4, "size": size, **zone}

    file = {
        "space": "x",
        "slots": {"base": {"a": key(0, 3.1, position=0.3), "b": key(40, 3.1, position=0.3)}},
        "tabs": {"wall": {"a": key(0, 3), "b": key(40, 3)}},
        "fits": [{"slot": f"base.{n}", "tab": f"wall.{n}"} for n in "ab"],
    }
    assert near(assemble(file, samples=20_000).exact, 1 - 2 * norm.sf(0.1 / (0.05 * 2**0.5)))
    # In space the slots also lean, but within the fixed-fastener rule the wall still goes in.
    for slot in file["slots"]["base"].values():
        slot.update(position=0.1, distribution="uniform")
    assert assemble({**file, "space": "3d"}, samples=1000).exact.value == 1


def test_orientation_bounds_the_tilt_of_a_seated_pin():
    def seated(**zones):
        return {
            "holes": {"base": {"h": upright(0, 0, 0, 10, 6.1, distribution="uniform", **zones)}},
            "pins": {"post": {"p": upright(0, 0, 0, 10, 6)}},
            "fits": [{"hole": "base.h", "pin": "post.p"}],
            "seats": [{"parts": ["base", "post"], "at": [0, 0, 10], "normal": [0, 0, 1]}],
        }

    assert assemble(seated(position=0.2, orientation=0.1), samples=2000).exact.value == 1
    # Two points of a disc are within one radius of each other with probability 1 - 3√3 / 4π.
    for zones in ({"position": 0.2}, {"orientation": 0.2}):
        assert near(assemble(seated(**zones), samples=5000).exact, 1 - 3 * 3**0.5 / (4 * math.pi))


def test_the_answer_does_not_depend_on_how_the_product_stands():
    file = bolted(0.9, places=[(0, 0), (50, 0), (10, 30)])
    file["holes"]["cover"]["h0"]["position"] = 2
    upright_, tilted = (
        assemble(turned(file, Rotation.from_rotvec(turn)), samples=1000).exact
        for turn in ([0, 0, 0], [0.4, 1, -2])
    )
    assert 0.2 < upright_.value < 0.95
    assert tilted.value == pytest.approx(upright_.value, abs=0.07)


@pytest.mark.parametrize(("off", "share"), [(0.0999, 1), (0.1001, 0)])
def test_a_pattern_drawn_out_of_place_counts(off, share):
    file = plan({})
    file["pins"]["base"]["b"] = upright(30 + 0.6 * off, 40 + 0.8 * off, 0, 5, 6)
    assert assemble(file, samples=10).exact.value == share


def test_a_pin_too_large_fails_unless_it_is_a_press_fit():
    file = plan({}, tolerance="+0.2/0", distribution="uniform")
    result = assemble(file, samples=5000)
    assert near(result.exact, 0.25) and result.fits[0].too_tight == pytest.approx(0.5, abs=0.03)
    file["fits"] = [{**fit, "press": True} for fit in file["fits"]]
    assert assemble(file, samples=500).exact.value == 1


def test_the_ellipsoids_alone_never_meet_a_target():
    file = bolted(0.8, distribution="uniform")
    result = assemble(file, samples=300, method="ellipsoids")
    assert result.assemblability == result.ellipsoids != result.exact
    between = (result.ellipsoids.value + result.exact.value) / 2
    assert not assemble({**file, "target": between}, samples=300, method="ellipsoids").holds


def test_a_seed_repeats_and_cancel_stops():
    first, again, other = (assemble(demo("cover"), samples=500, seed=seed).to_json() for seed in (1, 1, 2))
    assert first == again and first["sequences"] != other["sequences"]
    cancel = threading.Event()
    with pytest.raises(Cancelled):
        assemble(demo("cover"), progress=lambda _: cancel.set(), cancel=cancel)


@pytest.mark.parametrize(("knee", "doubted"), [(0.5, True), (20, False)])
def test_a_loop_near_a_toggle_is_not_vouched_for(knee, doubted):
    places = {"a": (0, 0), "b": (50, knee), "c": (100, 0)}
    file = {
        "space": "xy",
        "pins": {
            "base": {n: upright(*places[n], 0, 5, 6, position=0.3) for n in "ac"},
            "upper": {"b": upright(*places["b"], 0, 5, 6)},
        },
        "holes": {
            "upper": {"a": upright(0, 0, 0, 5, 6.01)},
            "lower": {n: upright(*places[n], 0, 5, 6.01) for n in "bc"},
        },
        "fits": [
            {"hole": hole, "pin": pin}
            for hole, pin in (("upper.a", "base.a"), ("lower.b", "upper.b"), ("lower.c", "base.c"))
        ],
    }
    result = assemble(file, samples=100)
    assert result.exact.value == 1 and bool(result.unchecked) == doubted != result.holds
