"""Frames of the table in `assemble`, `axis` and the chain export, against closed forms and `stack`."""

import math

import pytest
from support.made_models import bench_of, box, fused, rod

import freecad_tol as tol

SAMPLES = 10_000


def assemble(bench, table, **options):
    return tol.assemble(bench.document, table, samples=SAMPLES, jobs=1, **options)


def reach(bench, table, on, at, **options):
    fits = {"points": {"P": {"on": on, "at": at}}}
    result = tol.axis(bench.document, table, fits=fits, samples=300, jobs=1, **options)
    assert result.points["P"].outside == 0 and result.assembled
    return result.points["P"]


def cover(bench):
    """Two Ø6 screws in 10 of thread hold a cover 15 thick, whose holes are Ø6.4."""
    bench.solid("Base", box((-15, 65), (-15, 15), (-10, 0)).cut([rod(5, (-10, 0), x) for x in (0, 50)]))
    bench.solid("Cover", box((-10, 60), (-10, 10), (0, 15)).cut([rod(6.4, (0, 15), x) for x in (0, 50)]))
    for name, x in (("Left", 0), ("Right", 50)):
        bench.solid(name, fused(rod(6, (-10, 15), x), rod(10, (15, 20), x)))


@pytest.fixture(scope="module")
def screwed():
    with bench_of(cover) as bench:
        yield bench


def screwed_table(bench, tapped, clear="position Ø0.2 | A", size=None):
    holes = {
        part: f"{bench.face(part, 0, radius, z)} {bench.element(part, (50, radius, z))}"
        for part, radius, z in (("Base", 2.5, -5), ("Cover", 3.2, 5))
    }
    table = {bench.face(part, 25, 0, 0): "datum A" for part in holes}
    return table | {holes["Base"]: tapped, holes["Cover"]: [clear, *[size] * bool(size)]}


@pytest.mark.parametrize(("projected", "least"), [("Ⓟ 15", 6.4), ("", 7.0)])
def test_a_screw_leans_less_in_a_projected_zone(screwed, projected, least):
    table = screwed_table(screwed, f"position Ø0.2 {projected} | A")
    no_holes = {"supports": [{"between": ["Cover", screw], "kind": "none"} for screw in ("Left", "Right")]}
    leans = reach(screwed, table, "Left", [0, 0, 15], supports=no_holes)
    assert 6 + 2 * leans.deviation + 0.2 == pytest.approx(least, abs=1e-3)
    result = assemble(screwed, table, zone_sampling="uniform")
    assert result.holds == (least == 6.4) and not result.unchecked
    stacked = screwed.stack(table, samples=SAMPLES, zone_sampling="uniform")
    assert result.exact.value == pytest.approx(stacked.yield_.value, abs=0.012)


def test_axis_says_that_it_does_not_lift_a_leaning_screw_on_its_head(screwed):
    result = tol.axis(
        screwed.document,
        screwed_table(screwed, "position Ø0.1 | A"),
        samples=10,
        jobs=1,
        fits={"points": {"P": {"on": "Left", "at": [0, 0, 20]}}},
    )
    assert [line.rpartition(": ")[2] for line in result.unchecked] == ["Left"]


def test_the_bonus_counts_in_inspection_and_only_by_choice_in_the_scatter(screwed):
    table = screwed_table(screwed, "position Ø0.5 | A", "position Ø0.3 M | A", "+0.4/0")
    shares = {}
    for rule in ("normal", "bonus"):
        result, stacked = (
            assemble(screwed, table, zone_sampling=rule),
            screwed.stack(table, samples=SAMPLES, zone_sampling=rule),
        )
        assert result.exact.value == pytest.approx(stacked.yield_.value, abs=0.012)
        assert result.to_json()["inspection"] == stacked.to_json()["inspection"]
        assert result.to_json()["zone_sampling"] == rule
        shares[rule] = result.exact.value
    assert shares["bonus"] < shares["normal"]


def test_limits_among_the_fits_earn_a_frame_no_bonus_and_that_is_said(screwed):
    table = screwed_table(screwed, "position Ø0.2 Ⓟ 15 | A", "position Ø0.2 M | A")
    fits = {"features": {screwed.face("Cover", 0, 3.2, 5): {"tolerance": "+0.4/0"}}}
    result = tol.assemble(screwed.document, table, fits=fits, samples=100, jobs=1)
    assert ["give their sizes rows" in line for line in result.unchecked] == [True]


def lever(bench):
    """An arm turns on a post, and carries a roller on a stud 40 away. A tab stands in the bed's slot."""
    bed = fused(box((-25, 60), (-40, 20), (-8, 0)), rod(8, (0, 5)))
    bench.solid("Bed", bed.cut(box((-25, 60), (-35.1, -24.9), (-5, 0))))
    bench.solid("Arm", fused(box((-8, 48), (-8, 8), (0, 5)), rod(6, (5, 11), 40)).cut(rod(8.1, (0, 5))))
    bench.solid("Roller", rod(14, (5, 11), 40).cut(rod(6.1, (5, 11), 40)))
    bench.solid("Tab", box((0, 20), (-35, -25), (-5, 10)))


@pytest.fixture(scope="module")
def arm():
    with bench_of(lever) as bench:
        yield bench


def arm_table(bench, stud, bore="+0.06/0"):
    return {
        bench.face("Arm", 20, 0, 0): "datum A",
        bench.face("Arm", 0, 4.05, 3): [bore, "datum B"],
        bench.face("Arm", 20, 8, 3): "datum C",
        bench.face("Arm", 40, 3, 8): ["0/-0.04", *([stud] if isinstance(stud, str) else stud)],
    }


def roller_x(bench, table, **options):
    options |= {"drive": "Arm_Bed", "travel": (0, 10), "step": 10, "output": "Roller.Arm_Roller.x"}
    exported = tol.chain(bench.document, table, **options)
    (output,) = tol.loop(exported, samples=200).outputs.values()
    return exported, output.worst_case[0]


# The play of the two pins, with their sizes' tolerances.
PLAY = (0.1 + 0.06) / 2 + (0.1 + 0.04) / 2


@pytest.mark.parametrize(
    ("stud", "shift"),
    [
        ("position Ø0.2 M | A | B M | C", 0.15),
        (["position Ø0.2 | A | B | C", "perpendicularity Ø0.05 | A"], 0.1),
    ],
)
def test_axis_and_loop_find_the_worst_case_of_a_frame(arm, stud, shift):
    table, expected = arm_table(arm, stud), pytest.approx((40 - PLAY - shift, 40 + PLAY + shift), abs=3e-4)
    assert reach(arm, table, "Roller", [40, 0, 8]).x == expected
    exported, worst = roller_x(arm, table)
    assert worst == expected
    assert exported.holds and any("can lean" in note for note in exported.notes)


def test_a_perpendicularity_bounds_the_tilt_within_a_position_zone(arm):
    stud = arm.face("Arm", 40, 3, 8)
    table = arm_table(arm, ["position Ø0.2 | A | B | C", "perpendicularity Ø0.05 | A"])
    result = tol.axis(
        arm.document, table, fits={"points": {"P": {"on": stud, "at": "to"}}}, samples=300, jobs=1
    )
    assert result.tilts[stud] == pytest.approx(math.degrees(0.05 / 6), abs=1e-4)


@pytest.mark.parametrize(("standard", "least"), [("ISO", 0.08), ("ASME", 0.1)])
def test_an_error_of_form_takes_from_the_play_unless_the_size_bounds_it(arm, standard, least):
    table = arm_table(arm, "cylindricity 0.02")
    result = tol.assemble(arm.document, table, samples=100, jobs=1, standard=standard)
    (fit,) = (fit for fit in result.fits if fit.name.startswith("Arm"))
    assert fit.clearance == pytest.approx((least, 0.14))


def test_a_profile_on_a_seat_tilts_what_stands_on_it(arm):
    """The arm's top reaches from -8 to 48 and is 16 wide; its zone is 0.2."""
    table = {arm.face("Arm", 20, 0, 0): "datum A", arm.face("Arm", 20, 0, 5): "profile 0.2 | A"}
    assert reach(arm, table, "Roller", [40, 0, 5]).z == pytest.approx((4.9, 5.1), abs=3e-4)


def test_walls_that_lean_take_from_the_play_of_a_slot_as_in_stack(arm):
    walls = [arm.face("Tab", 10, y, 0) for y in (-35, -25)]
    table = {walls[0]: "datum A", walls[1]: "profile 0.8 | A"}
    result, stacked = assemble(arm, table), arm.stack(table, samples=SAMPLES)
    assert result.exact.value == pytest.approx(stacked.yield_.value, abs=0.012) and result.exact.value < 0.99
    (fit,) = (fit for fit in result.fits if fit.name.startswith("Tab"))
    assert fit.clearance == pytest.approx((-0.2, 0.6))


def test_a_slot_that_rolls_in_its_zone_jams_a_seated_tab_as_in_stack():
    with bench_of(lever, seed=4) as bench:
        walls = f"{bench.face('Bed', 40, -35.1, -2)} {bench.element('Bed', (40, -24.9, -2))}"
        table = {
            bench.face("Bed", 0, 0, -8): "datum A",
            bench.face("Bed", 0, 20, -4): "datum B",
            walls: "position 0.8 | A | B",
        }
        result, stacked = assemble(bench, table), bench.stack(table, samples=SAMPLES)
    assert result.exact.value == pytest.approx(stacked.yield_.value, abs=0.02) and result.exact.value < 0.9


def test_a_chain_has_a_uniform_zone_as_dimensions_and_names_what_it_cannot_hold(arm):
    table = arm_table(arm, "position Ø0.2 | A | B | C")
    table |= {arm.face("Tab", 10, -35, 0): "datum A", arm.face("Tab", 10, -25, 0): "profile 0.1 U 0.1 | A"}
    exported, worst = roller_x(arm, table, zone_sampling="uniform")
    shifts = [one.tolerance for name, one in exported.chain.dimensions.items() if "position shift" in name]
    assert shifts == [tol.Tolerance(-0.1, 0.1, "uniform")] * 2 and not exported.chain.zones
    assert PLAY + 0.1 - 3e-4 <= worst[1] - 40 <= PLAY + 0.1 * math.sqrt(2) + 3e-4
    assert ["tilt, but a chain" in line for line in exported.chain.unexported] == [True]
    assert exported.chain.clearances["Bed_Tab"].fit.clearance == pytest.approx((0.1, 0.2), abs=1e-6)


def spindle(bench):
    """A shaft is held in a block, and carries a wheel on its free end."""
    bench.solid("Block", box((-15, 15), (-15, 15), (-20, 0)).cut(rod(12, (-20, 0))))
    bench.solid("Shaft", fused(rod(12, (-20, 0)), rod(16, (0, 10)), rod(8, (10, 20))))
    bench.solid("Wheel", rod(30, (10, 20)).cut(rod(8.04, (10, 20))))


@pytest.mark.parametrize("frame", ["coaxiality Ø0.06 | A", "runout 0.06 | A"])
def test_a_runout_or_a_coaxiality_moves_an_axis_by_half_its_width(frame):
    with bench_of(spindle) as bench:
        end = bench.face("Shaft", 0, 4, 15)
        point = reach(bench, {bench.face("Shaft", 0, 6, -10): "datum A", end: frame}, end, "to")
    assert point.deviation == pytest.approx(0.03, abs=1e-5)
