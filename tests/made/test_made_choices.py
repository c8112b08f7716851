"""What the user says of the parts, heat, and the assemblies on which a simple search goes wrong."""

import math

import pytest
from pytest import approx
from support import made_models as models
from support.made_models import bench_of, box, c_frame, fused, rod

pytestmark = pytest.mark.freecad

SHIMS = 14  # too many for all their corners to be tried


def legs(bench):
    """Two links to one block stand side by side."""
    bench.solid("Floor", box((-20, 40), (-20, 20), (-5, 0)))
    leg = bench.feature("Part::Box", "Leg", Visibility=False)
    for name, x in (("Left", -10), ("Right", 20)):
        bench.feature("App::Link", name, (x, 0, 0), LinkedObject=leg)
    bench.row("Leg.Height", 0.1)
    bench.require("legs", "distance", "Left.Face6", "Right.Face6")


def bearing(bench):
    """A ring 10 high on a block 8 high, in a frame 19 high."""
    bench.solid("Case", c_frame(19))
    bench.solid("Riser", box((-5, 5), (-5, 5), (0, 8)))
    bench.solid("Bearing", rod(10, (8, 18)))
    bench.require("bearing", "gap", bench.face("Bearing", 0, 0, 18), bench.face("Case", 0, 0, 19), ">=0")


def motor(bench):
    """A motor is drawn on a pad, at a place of its own that has a tolerance, 0.5 from a wall."""
    bench.solid("Bed", fused(box((-60, 60), (-60, 60), (-9, 0)), box((10.5, 15), (-9, 19), (0, 30))))
    bench.solid("Pad", box((0, 8), (0, 8), (0, 5)))
    bench.feature("Part::Box", "Motor", (0, 0, 5))
    bench.distance("Pad", (4, 4, 0), (4, 4, 5), "0/-0.2")
    bench.row("Motor.Placement.Base.x", 0.2)
    bench.require("height", "distance", bench.face("Bed", -9, 0, 0), "Motor.Face6")
    bench.require("side", "gap", "Motor.Face2", bench.face("Bed", 10.5, 0, 9), ">=0")


def lever(bench):
    """A bar lies on a floor with a pin through one end, in 0.2 of play. Its far end is 0.3 from a post."""
    floor, post = box((-20, 110), (-20, 20), (-5, 0)), box((90, 95), (6.3, 10), (0, 6))
    bench.solid("Board", fused(floor, post, rod(6, (0, 6))))
    bench.solid("Lever", box((-6, 100), (-6, 6), (0, 4)).cut(rod(6.2, (0, 4))))
    bench.require("lever", "gap", bench.face("Lever", 50, 6, 2), bench.face("Board", 92, 6.3, 2), ">=0")


def nearly_coaxial(bench):
    """Two bores are drawn 0.05 apart, and their limits reach much further to the other side."""
    bores = [rod(6, (0, 4), 20, 20), rod(9, (4, 8), 20.05, 20)]
    bench.solid("Bored", box((0, 40), (0, 40), (0, 8)).cut(bores))
    bench.distance("Bored", (0, 9, 2), (20.05, 24.5, 6), "+0.02/-0.35")
    bench.distance("Bored", (9, 0, 2), (20.05, 24.5, 6), "+0.4/+0.1")
    bench.require("axes", "distance", bench.face("Bored", 20, 23, 2), bench.face("Bored", 20.05, 24.5, 6))


def oversize_dowel(bench):
    bench.solid("Collar", rod(20, (0, 10)).cut(rod(6, (0, 10))))
    bench.solid("Dowel", rod(6, (0, 10)))
    bench.size("Collar", (0, 3, 5), 0.1)
    bench.size("Dowel", (0, 3, 5), "+0.008/+0.002")


def shim_pack(bench):
    """Shims fill a jaw. Nearly all of their limits are under size, so hardly a corner jams."""
    bench.solid("Vice", c_frame(3 * SHIMS))
    bench.distance("Vice", (0, 0, 0), (0, 0, 3 * SHIMS), "+0.1/0")
    for number in range(SHIMS):
        bench.solid(f"Leaf{number}", box((-5, 5), (-5, 5), (3 * number, 3 * number + 3)))
        bench.distance(f"Leaf{number}", (0, 0, 3 * number), (0, 0, 3 * number + 3), "+0.001/-0.1")


def mast(bench):
    """A rod 300 long stands in a hole 8 deep with 0.3 of play, so its tip can swing to a wall 8 away."""
    foot, wall = box((-20, 20), (-20, 20), (0, 8)).cut(rod(6.3, (0, 8))), box((11, 20), (-9, 9), (280, 300))
    bench.solid("Foot", foot)
    bench.solid("Mast", rod(6, (0, 300)))
    bench.solid("Wall", wall)
    bench.size("Mast", (0, 3, 50), 0.001)


@pytest.fixture(scope="module")
def chosen():
    choices = {"base": "Bed", "fixed": ["Motor"], "matched": [{"parts": ["Left", "Right"]}]}
    with bench_of(legs, motor, lever, nearly_coaxial, models.adrift, seed=None) as bench:
        yield bench.stack(supports=choices, samples=2000), bench.stack(samples=2000)


def test_matched_parts_vary_together(chosen):
    matched, apart = (result.outputs["legs"] for result in chosen)
    assert matched.worst_case == approx((0, 0), abs=1e-6) and matched.std == approx(0, abs=1e-9)
    assert apart.worst_case == approx((-0.2, 0.2))


def test_a_fixed_part_does_not_ride_but_goes_where_the_model_puts_it(chosen):
    fixed, riding = chosen
    assert fixed.outputs["height"].worst_case == approx((15, 15))
    assert riding.outputs["height"].worst_case == approx((14.8, 15))
    assert fixed.outputs["side"].worst_case == riding.outputs["side"].worst_case == approx((0.3, 0.7))


def test_a_part_that_nothing_holds_is_named(chosen):
    assert chosen[0].made.base == "Bed"
    assert any("nothing" in note and "Cube" in note for note in chosen[0].notes)


def test_a_lever_floats_by_its_whole_play_at_its_far_end(chosen):
    assert chosen[0].outputs["lever"].worst_case == approx((0.2, 0.4))


def test_a_distance_between_near_axes_is_searched_on_every_side(chosen):
    axes = chosen[0].outputs["axes"]
    assert axes.worst_case == approx((0.1, math.hypot(0.3, 0.4)), abs=1e-5)
    assert not axes.worst_case_proven


def test_a_linear_worst_case_is_called_proven(chosen):
    assert all(
        chosen[1].to_json()["outputs"][name]["worst_case_proven"] for name in ("legs", "lever", "side")
    )


def test_a_bought_part_takes_no_general_tolerance_and_the_base_can_be_chosen():
    with bench_of(bearing, seed=3) as bench:
        result = bench.stack(general="±0.1", supports={"bought": ["Bearing"], "base": "Riser"}, samples=500)
    gap = result.outputs["bearing"]
    assert gap.worst_case == approx((0.8, 1.2))
    assert sorted(row.part for row in gap.loop if row.assumed) == ["Case", "Riser"]
    assert result.made.base == "Riser"


def test_each_part_grows_by_its_own_material():
    materials = {"Case": 12e-6, "Riser": 23e-6, "Bearing": 100e-6}
    rate = 19 * 12e-6 - 8 * 23e-6 - 10 * 100e-6
    with bench_of(bearing, seed=4) as bench:
        row = bench.distance("Riser", (0, 0, 0), (0, 0, 8), "+1/-0.1")
        stack = bench.stack(temperature=(-30, 120), materials=materials, samples=500)
        (swept,) = bench.sweep(temperature=(-30, 120), materials=materials).dimensions
    assert stack.outputs["bearing"].worst_case == approx((100 * rate, 1.1 - 50 * rate), abs=1e-6)
    assert swept.id == row and swept.final == approx((-0.1, 1 + 100 * rate), abs=1e-4)


@pytest.fixture(scope="module")
def swept():
    with bench_of(oversize_dowel, shim_pack, mast) as bench:
        result = bench.sweep()
    return result, {row.id.partition(".")[0]: row.final for row in result.dimensions}


def test_a_holes_limits_move_above_an_oversize_dowel(swept):
    (low, high), dowel = swept[1]["Collar"], swept[1]["Dowel"]
    assert 0 <= low - dowel[1] < 1e-3 and high == 0.1
    assert dowel == approx((0.002, 0.002 + 0.006 * 0.098 / 0.206), abs=1e-4)  # both keep the same share


def test_the_one_corner_that_jams_a_pack_is_found(swept):
    assert sum(swept[1][f"Leaf{number}"][1] for number in range(SHIMS)) <= swept[1]["Vice"][0]


def test_a_part_that_can_swing_beyond_the_gaps_that_are_followed_is_listed(swept):
    assert any("Mast and Wall" in line for line in swept[0].unchecked)
