import csv
import itertools
import math

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation
from support.fit_networks import chain, demo, turned, upright

from freecad_tol.api.axis import axis
from freecad_tol.errors import InputError


@pytest.fixture(scope="module")
def pump():
    return axis(demo("gear-pump"), samples=20_000)


def test_the_gear_pump_has_the_published_ranges(pump):
    assert pump.points["M1"].x == pytest.approx((14.8815, 15.1185), abs=5e-5)
    assert pump.points["M2"].x == pytest.approx((14.8084, 15.1916), abs=5e-5)
    assert pump.points["M1"].z == pytest.approx((29.99971, 30.00023), abs=5e-6)
    assert pump.points["M2"].z == pytest.approx((45.9996, 46.0002), abs=5e-5)
    assert pump.points["M3"].y == pytest.approx((-0.0685, 0.0685), abs=5e-5)
    assert pump.tilts["leading.gear"] == pytest.approx(0.6197, abs=5e-5)


def test_the_extremes_between_the_gears_are_sums_of_their_links(pump):
    (pair,) = pump.pairs
    angle = math.degrees((0.1 + 2 * 0.037) / 30 + 2 * 0.1 / 16)
    assert pair.intersection == pytest.approx((-angle, angle)) == pair.skew
    offset = (0.1 + 2 * 0.037) / 2 * 23 / 15 + 0.1
    assert (pair.distance, *pair.offset) == pytest.approx((15, -offset, offset))


def test_no_sample_lies_outside_its_hull(pump):
    for point in pump.points.values():
        assert point.outside == 0 and len(point.cloud) == 20_000
        assert np.linalg.norm(point.cloud - point.nominal, axis=1).max() < point.deviation
        radii = np.linalg.norm(point.hull.vertices - point.nominal, axis=1)
        assert point.deviation - 1e-9 <= radii.min() <= radii.max() < point.deviation * 1.001
        assert not point.hull.contains(
            point.nominal + np.array([[0.71, 0.71, 0], [0, 0, 0.1]]) * radii.max()
        ).any()


def test_area_coordinates_reach_only_0_707_on_the_diagonal(pump):
    point = axis(demo("gear-pump"), zone="area", samples=2000).points["M2"]
    assert point.x == pytest.approx(pump.points["M2"].x) and point.outside == 0
    diagonal = (point.hull.vertices - point.nominal) @ [0.5**0.5, 0.5**0.5, 0]
    assert diagonal.max() == pytest.approx(point.deviation * 0.5**0.5)


def carried(point, poses):
    """By true rigid motions, the last link first."""
    for pose in reversed(poses):
        point = Rotation.from_rotvec(pose.rotation, degrees=True).apply(np.subtract(point, pose.at))
        point = point + pose.at + pose.shift
    return point


def test_the_links_of_each_extreme_keep_to_their_zones_and_attain_it():
    file = chain(4)
    result, tip = axis(file, samples=10), file["points"]["tip"]["at"]
    assert len(result.extremes) == 7
    for extreme in result.extremes:
        links = []
        for n in range(4):
            hole = file["holes"][f"p{n}"]["hole"]
            for name, zone in ((f"p{n}.hole", hole["position"]), (f"p{n + 1}.pin in p{n}.hole", 0.03)):
                links.append(extreme.links[name])
                for end in (hole["from"], hole["to"]):
                    assert np.linalg.norm(carried(end, links[-1:]) - end) <= zone / 2 + 1e-6
        moved = carried(tip, links) - tip
        found = np.linalg.norm(moved) if "deviation" in extreme.name else moved["xyz".index(extreme.name[4])]
        assert found == pytest.approx(extreme.value, rel=0.01)
        assert carried(tip, [extreme.parts["p4"]]) - tip == pytest.approx(moved, abs=0.01)


def test_the_area_hull_is_that_of_every_combination_of_vertices():
    file = chain(2, seed=5)
    tip, choices = np.array(file["points"]["tip"]["at"]), []
    for n, (along, x, y) in enumerate(np.eye(3)[[[2, 0, 1], [0, 1, 2]]]):
        hole = file["holes"][f"p{n}"]["hole"]
        hole["to"] = file["pins"][f"p{n + 1}"]["pin"]["to"] = (hole["from"] + 20 * along).tolist()
        arm = tip - hole["from"] - 10 * along
        for t in (hole["position"], 0.03):
            moves = [x * t / 2, y * t / 2, np.cross(x * t / 20, arm), np.cross(y * t / 20, arm)]
            choices.append([*moves, *(-move for move in moves)])
    expected = ConvexHull([tip + sum(moves) for moves in itertools.product(*choices)])
    point = axis(file, zone="area", samples=2000).points["tip"]
    assert ConvexHull(point.hull.vertices).volume == pytest.approx(expected.volume, rel=1e-5)
    assert point.hull.contains(expected.points).all() and point.outside == 0


@pytest.mark.parametrize("zone", ["round", "area"])
def test_a_long_chain_in_space_holds_its_samples_and_its_extremes(zone):
    result = axis(chain(20), zone=zone, samples=2000)
    point = result.points["tip"]
    faces = ConvexHull(point.hull.vertices).equations
    assert (point.cloud @ faces[:, :3].T + faces[:, 3]).max() < 0 and point.outside == 0
    assert point.hull.excess < 0.01 * point.deviation
    least, most = (extreme.value for extreme in result.extremes[:2])
    reach = point.hull.vertices[:, 0] - point.nominal[0]
    assert (reach.min(), reach.max()) == pytest.approx((least, most), abs=1e-6)


def two_bearings(**zone):
    return {
        "holes": {
            "case": {"a": upright(0, 0, 0, 10, 10.04, **zone), "b": upright(0, 0, 90, 100, 10.04, **zone)}
        },
        "pins": {"shaft": {"body": upright(0, 0, 0, 150, 10)}},
        "fits": [{"hole": f"case.{n}", "pin": "shaft.body"} for n in "ab"],
        "points": {"nose": {"on": "shaft.body", "at": "to"}, "mid": {"on": "shaft.body", "at": [0, 0, 50]}},
    }


@pytest.mark.parametrize("turn", [[0, 0, 0], [0.3, -1, 2]])
def test_a_shaft_in_two_bearings_is_held_by_their_outer_ends(turn):
    result = axis(turned(two_bearings(position=0.06), Rotation.from_rotvec(turn)), samples=1000)
    assert result.points["mid"].deviation == pytest.approx(0.05, abs=1e-6)
    assert result.points["nose"].deviation == pytest.approx(0.05 * 2, abs=1e-6)
    assert result.tilts["shaft.body"] == pytest.approx(math.degrees(0.1 / 100), abs=1e-6)
    assert 500 < result.assembled < 1000 and "do not go together" in result.notes[-1]
    assert [point.outside for point in result.points.values()] == [0, 0]


def test_samples_in_a_loop_fill_the_play_evenly():
    nose = axis(two_bearings(), samples=4000).points["nose"]
    # Each outer end is uniform in a disc of radius 0.02; the nose is 1.5 of one less 0.5 of the other.
    assert nose.cloud[:, :2].std(axis=0) == pytest.approx([0.01 * math.hypot(1.5, 0.5)] * 2, rel=0.05)


def test_a_lid_on_two_dowels_can_also_turn():
    file = {
        "pins": {"base": {"a": upright(0, 0, 0, 5, 6), "b": upright(40, 0, 0, 5, 6)}},
        "holes": {"lid": {"a": upright(0, 0, 0, 5, 6.1), "b": upright(40, 0, 0, 5, 6.1)}},
        "fits": [{"hole": f"lid.{n}", "pin": f"base.{n}"} for n in "ab"],
        "seats": [{"parts": ["base", "lid"], "at": [0, 0, 0], "normal": [0, 0, 1]}],
        "points": {"far": {"on": "lid", "at": [100, 0, 30]}},
    }
    point = axis(file, samples=500).points["far"]
    assert (*point.x, *point.y, *point.z) == pytest.approx((99.95, 100.05, -0.2, 0.2, 30, 30), abs=1e-6)
    assert point.outside == 0
    with pytest.raises(InputError, match="area coordinates are for open chains"):
        axis(file, zone="area", samples=10)


def one_shaft(**zones):
    return {
        "holes": {"case": {"bore": upright(0, 0, 0, 20, 10, tolerance="+0.04/0", **zones)}},
        "pins": {"shaft": {"body": upright(0, 0, 0, 20, 10)}},
        "fits": [{"hole": "case.bore", "pin": "shaft.body"}],
    }


@pytest.mark.parametrize(
    ("zones", "shift", "tilt"),
    [
        ({}, 0.02, 0.04),
        ({"position": 0.1}, 0.07, 0.14),
        ({"position": "0.1 M"}, 0.09, 0.18),
        ({"orientation": 0.02}, 0.03, 0.06),
        ({"position": 0.1, "orientation": 0.02}, 0.07, 0.06),
    ],
)
def test_each_kind_of_zone_adds_what_it_should(zones, shift, tilt):
    result = axis(one_shaft(**zones), samples=500)
    assert result.points["shaft end"].deviation == pytest.approx(shift, abs=1e-6)
    assert result.tilts["shaft.body"] == pytest.approx(math.degrees(tilt / 20), abs=1e-5)
    assert result.points["shaft end"].outside == 0


def test_a_limit_on_the_deviation_is_a_finding():
    assert axis({**one_shaft(), "max_deviation": 0.02}, samples=10).holds
    assert not axis({**one_shaft(), "max_deviation": 0.019}, samples=10).holds


def test_a_slider_in_its_slot_stays_on_a_line():
    way = {"from": [0, 0, 0], "to": [0, 40, 0], "across": [1, 0, 0], "breadth": 10}
    file = {
        "slots": {"bed": {"way": {**way, "size": 8.1, "position": 0.2}}},
        "tabs": {"slide": {"key": {**way, "size": 8}}},
        "fits": [{"slot": "bed.way", "tab": "slide.key"}],
        "points": {"top": {"on": "slide.key", "at": [0, 20, 15]}},
    }
    point = axis(file, samples=500).points["top"]
    assert point.x == pytest.approx((-0.45, 0.45), abs=1e-6)
    assert len(point.hull.vertices) == 2 and point.outside == 0


def test_coaxial_and_crossing_axes():
    file = one_shaft()
    file["holes"]["case"]["cross"] = {"from": [-5, 12, 30], "to": [5, 12, 30], "size": 4}
    file["pairs"] = [{"axes": ["case.bore", "shaft.body"]}, {"axes": ["case.cross", "shaft.body"]}]
    coaxial, crossing = axis(file, samples=10).pairs
    tilt = math.degrees(0.04 / 20)
    assert (coaxial.distance, coaxial.offset[1], coaxial.angle) == pytest.approx((0, 0.02, tilt))
    assert (crossing.distance, crossing.offset[1], crossing.intersection[1]) == pytest.approx(
        (12, 0.04, tilt)
    )


def test_saved_samples_hold_each_point_and_the_links_that_put_it_there(tmp_path):
    result = axis(demo("gear-pump"), samples=300, seed=4)
    result.save_samples(tmp_path / "cloud.csv")
    with open(tmp_path / "cloud.csv", encoding="utf-8-sig", newline="") as file:
        rows = [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]
    assert [row["M2 x"] for row in rows] == pytest.approx(result.points["M2"].cloud[:, 0], abs=1e-7)
    arms = {"body.leading": 31, "leading.journal in body.leading": 31, "leading.gear": 8}
    for row in rows:
        moved = sum(
            row[f"{link} shift x"] + math.radians(row[f"{link} turn y"]) * arm for link, arm in arms.items()
        )
        assert row["M2 x"] == pytest.approx(15 + moved, abs=1e-6)
