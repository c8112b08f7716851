"""Sweeps and allocation narrow and choose the widths of zones."""

import functools

import pytest
from pytest import approx
from support import zone_models as models
from support.made_models import box, c_frame, fused, rod
from support.zone_models import zone_bench

import freecad_tol as tol

pytestmark = pytest.mark.freecad
COVERS = {"A": (6.4, True), "B": (6.38, True), "C": (7.0, False), "D": (6.95, False)}


def under_a_roof(bench):
    bench.solid("Hall", c_frame(10.15))
    bench.solid("Block", box((-8, 8), (-8, 8), (0, 10)))
    bench.rows("Block", (0, 0, 0), "datum A")
    bench.rows("Block", (0, 0, 10), "profile 0.5 | A", "parallelism 0.1 | A")


def pins_at_mmc(bench):
    """Ø6 pins in holes of 6.3, with 0.3 of position between them: they go together at every size."""
    bench.solid("Sole", fused(box((-15, 65), (-15, 15), (-8, 0)), *(rod(6, (0, 4), x) for x in (0, 50))))
    bench.solid("Lid", box((-10, 60), (-10, 10), (0, 4)).cut([rod(6.3, (0, 4), x) for x in (0, 50)]))
    for part, radius, size, zone in (("Sole", 3, "0/-0.1", 0.1), ("Lid", 3.15, "+0.2/0", 0.2)):
        bench.rows(part, (25, 0, 0), "datum A")
        bench.rows(part, [(0, radius, 2), (50, radius, 2)], size, f"position Ø{zone} M | A")


def many_pins(bench):
    """Seven pins anywhere have 0.25 of play, and 0.3 of position between them and their holes."""
    places = [(15 * n, bench.number(-20, 20)) for n in range(7)]
    bench.solid("Bed", fused(box((-15, 105), (-30, 30), (-8, 0)), *(rod(6, (0, 4), *at) for at in places)))
    bench.solid("Top", box((-10, 100), (-28, 28), (0, 4)).cut([rod(6.25, (0, 4), *at) for at in places]))
    for part, radius, zone in (("Bed", 3, 0.1), ("Top", 3.125, 0.2)):
        bench.rows(part, (-8, 0, 0), "datum A")
        bench.rows(part, [(x, y + radius, 2) for x, y in places], f"position Ø{zone} | A")


@pytest.fixture(scope="module")
def swept():
    covers = [
        functools.partial(models.screwed_cover, name=n, hole=h, projected=p) for n, (h, p) in COVERS.items()
    ]
    with zone_bench(*covers, under_a_roof, pins_at_mmc, many_pins, seed=3) as bench:
        tol.edit_study(bench.document, bench.table)
        result = tol.sweep(bench.document, jobs=1)
        widths = {(row.part, row.id.split()[-1]): row.final[1] for row in result.dimensions}
        return result, widths, tol.accept(bench.document, result)


def test_the_least_hole_for_a_screw_with_and_without_a_projected_zone(swept):
    widths = swept[1]
    for name, share in {"A": 1, "B": 0.38 / 0.4, "C": 1, "D": 0.95 / 1.0}.items():
        found = [widths[part, "position"] for part in (name, f"{name}Cover")]
        assert found == approx([0.2 * share] * 2, abs=2e-4)
    assert swept[0].unchecked == ()


def test_a_bonus_takes_no_more_than_its_size_gives(swept):
    assert not [row.id for row in swept[0].reduced if row.part in ("Sole", "Lid")]


def test_the_zones_of_a_large_pattern_are_cut_to_its_play(swept):
    assert [swept[1][part, "position"] for part in ("Bed", "Top")] == approx([0.25 / 3, 0.5 / 3], abs=2e-4)


def test_a_zone_is_cut_where_its_feature_passes_another_part():
    def arm(bench):
        """It floats by 0.1 on its pin, and its tip passes a post with 0.3 to spare."""
        post = rod(4, (0, 8), 45.3 * 0.8, 45.3 * 0.6)
        bench.solid("Stand", fused(box((-20, 60), (-20, 60), (-5, 0)), rod(8, (0, 8)), post))
        shape = fused(rod(16, (0, 5)), box((0, 40), (-2, 2), (0, 5)), rod(6, (0, 5), 40))
        bench.solid("Arm", shape.cut(rod(8.2, (0, 5))))
        bench.rows("Arm", (20, 0, 0), "datum A")
        bench.rows("Arm", (0, 4.1, 2), "datum B")
        bench.rows("Arm", (43, 0, 2), "position Ø0.9 | A | B")

    with zone_bench(arm, seed=None) as bench:
        result = tol.sweep(
            bench.document, bench.table, drive="Arm.Placement.Rotation.Angle", travel=(0, 60), jobs=1
        )
    assert [row.final[1] for row in result.dimensions] == approx([0.4], abs=1e-3)


def test_a_profile_is_cut_to_the_room_that_there_is_and_accepted(swept):
    assert (swept[1]["Block", "profile"], swept[1]["Block", "parallelism"]) == approx((0.3, 0.1), abs=2e-4)
    frames = sorted(row.tolerance for row in swept[2].rows if row.dimension.startswith("Block"))
    assert frames == ["datum A", "parallelism 0.1 | A", "surface profile 0.3 | A"]


def two_blocks(bench):
    """The lower block's top counts three times at the tip of the upper one, which overhangs it."""
    bench.solid("Floor", box((-50, 50), (-30, 30), (-10, 0)))
    for name, x, z in (("Lower", 10, 0), ("Upper", 30, 5)):
        bench.solid(name, box((-10, x), (-10, 10), (z, z + 5)))
        bench.rows(name, (0, 0, z), "datum A")
        bench.rows(name, (0, 0, z + 5), "profile 0.2 | A")
    bench.require("tip", "distance", bench.face("Floor", 40, 0, 0), bench.vertex("Upper", 30, 10, 10), "±0.1")


def test_allocation_chooses_the_widths_of_zones():
    with zone_bench(two_blocks, seed=4) as bench:
        result = tol.allocate(
            bench.document, bench.table, requirements=bench.requirements, samples=500, jobs=1
        )
    # The least 1/a + 1/b with 3a + b = 0.2.
    lower = 0.2 / (3 + 3**0.5)
    assert [row.tolerance.upper for row in result.dimensions.values()] == approx(
        [lower, 3**0.5 * lower], rel=0.02
    )
    assert result.holds
    assert [row.tolerance[:20] for row in result.table] == [
        "datum A",
        "surface profile 0.04",
        "datum A",
        "surface profile 0.07",
    ]
