"""`assemble`, `axis` and the chain export on parts as made, against closed forms and against `stack`."""

import math
from statistics import NormalDist

import pytest
from support.made_models import bench_of, bolted, box, c_frame, dowels, fused, rod, tab_in_slot, thread

import freecad_tol as tol

SAMPLES = 20_000


def within(play, *tolerances):
    """The share of a normal mismatch that the play takes up."""
    return 2 * NormalDist(0, math.hypot(*tolerances) / 3).cdf(play) - 1


def assemble(bench, table=None, **options):
    table = bench.table if table is None else table
    return tol.assemble(bench.document, table, samples=SAMPLES, jobs=1, **options)


def axis(bench, on, at, **options):
    fits = {"points": {"P": {"on": on, "at": at}}}
    return tol.axis(bench.document, bench.table, fits=fits, samples=500, jobs=1, **options)


def kinds(result):
    return sorted(support.kind for support in result.made.supports)


@pytest.fixture(scope="module")
def lid():
    with bench_of(dowels, seed=1) as bench:
        yield bench


def test_rows_on_faces_decide_whether_a_lid_goes_on_as_they_do_in_stack(lid):
    result, stacked = assemble(lid), lid.stack()
    assert result.exact.value == pytest.approx(within(0.08, 0.12, 0.09), abs=0.008)
    assert result.exact.value == pytest.approx(stacked.yield_.value, abs=0.01)
    assert [one.text for one in result.made.supports] == [one.text for one in stacked.made.supports]
    listed = {frozenset(one["faces"]) for one in result.to_json()["supports"] if one["kind"] == "fit"}
    assert {frozenset(fit.name.split(" in ")) for fit in result.fits} == listed and len(listed) == 2
    assert not result.unchecked


def test_the_general_tolerance_sizes_and_places_holes_but_not_those_of_a_bought_part(lid):
    result = assemble(lid, {}, general="±0.03", supports={"bought": ["Sole"]})
    assert [fit.clearance for fit in result.fits] == [pytest.approx((0.05, 0.11))] * 2
    assert {row.dimension.split(".")[0] for row in result.made.rows} == {"Lid"}
    assert len(result.made.rows) == 3  # two diameters, and the one hole from the other


def test_a_fit_that_is_left_out_or_made_tight_is_so_in_assemble(lid):
    hole = lid.face("Lid", 50, 3.04, 2)
    loose = assemble(lid, supports={"supports": [{"between": [hole, "Sole"], "kind": "none"}]})
    assert (len(loose.fits), loose.exact.value) == (1, 1.0)
    tight = assemble(lid, supports={"supports": [{"between": [hole, "Sole"], "kind": "tight"}]})
    assert tight.exact.value == pytest.approx(within(0.04, 0.12, 0.09), abs=0.012)


def test_two_tight_fits_that_are_pulled_apart_are_not_passed(lid):
    result = assemble(lid, supports={"supports": [{"between": ["Lid", "Sole"], "kind": "tight"}]})
    assert not result.holds and ["no play line up" in line for line in result.unchecked] == [True]


def test_a_fixed_part_cannot_shift_to_share_the_error(lid):
    result = assemble(lid, supports={"base": "Sole", "fixed": ["Lid"]})
    assert result.exact.value == pytest.approx(within(0.04, 0.12, 0.09), abs=0.012)


def test_bolts_that_are_not_drawn_can_be_declared():
    with bench_of(bolted, seed=2) as bench:
        with pytest.raises(tol.InputError, match=r"holes in line have none .*\[\[bolts\]\]"):
            assemble(bench)
        holes = f"{bench.face('Mate', 0, 3.1, 1)} {bench.element('Mate', (40, 3.1, 1))}"
        result = assemble(bench, supports={"bolts": [{"holes": holes, "size": "M6"}]})
    assert result.exact.value == pytest.approx(within(0.4, 0.45, 0.45), abs=0.006)
    assert kinds(result) == ["bolt", "bolt", "seat"]


def test_a_screw_is_centred_in_its_thread_and_rides_on_the_strap():
    with bench_of(thread) as bench:
        result, built = axis(bench, "Screw", [0, 0, 7]), assemble(bench)
    point = result.points["P"]
    assert (*point.x, *point.z) == pytest.approx((0, 0, 6.8, 7.2), abs=1e-6)
    assert result.holds and built.holds and "thread" in kinds(built)


def test_a_tab_floats_only_as_far_as_the_walls_that_the_rows_move():
    with bench_of(tab_in_slot) as bench:
        result = axis(bench, "Tab", [-5, 0, 4])
    # The left wall and the tab's left face are the origins of their rows, so all the play is to the right.
    assert result.points["P"].x == pytest.approx((-5.1, -5.1 + 0.2 + 0.06 + 0.04), abs=1e-6)


def bracket(bench):
    """A pin goes sideways through a frame's wall and a block that lies on its floor."""
    lying = rod(8, (0, 60))
    lying.rotate((0, 0, 0), (0, 1, 0), 90)
    lying.translate((-40, 0, 12))
    bore = rod(8.2, (0, 60))
    bore.rotate((0, 0, 0), (0, 1, 0), 90)
    bore.translate((-40, 0, 12))
    bench.solid("Frame", fused(c_frame(30), lying.common(box((-28, 10), (-9, 9), (0, 30)))))
    bench.solid("Block", box((-5, 5), (-10, 10), (0, 20)).cut(bore))
    bench.distance("Frame", (-15, 0, 16), (-15, 10, 0), 0.15)  # it is the floor that moves
    bench.distance("Block", (0, 5, 0), (0, 0, 16.1), 0.1)


def test_a_seat_that_a_row_moves_takes_its_part_with_it():
    with bench_of(bracket, seed=3) as bench:
        assert assemble(bench).exact.value == pytest.approx(within(0.1, 0.15, 0.1), abs=0.008)


def lever(bench):
    """An arm 40 long turns on a post 20 from a wall, and carries a roller on a pin at its end."""
    floor, wall = box((-25, 60), (-20, 20), (-5, 0)), box((-25, -20), (-20, 20), (0, 14))
    bench.solid("Bed", fused(floor, wall, rod(8, (0, 6))))
    bench.solid("Arm", fused(box((-8, 48), (-8, 8), (0, 5)), rod(6, (5, 12), 40)).cut(rod(8, (0, 5))))
    bench.solid("Roller", rod(14, (5, 11), 40).cut(rod(6.1, (5, 11), 40)))
    bench.size("Bed", (0, 4, 3), "g6")
    bench.size("Arm", (0, 4, 3), "H7")
    bench.size("Roller", (40, 3.05, 8), 0.02)
    bench.distance("Bed", (-20, 0, 5), (0, 4, 3), 0.05)
    bench.distance("Arm", (0, 4, 3), (40, 3, 8), 0.1)
    bench.distance("Arm", (20, 0, 0), (20, 0, 5), 0.3)
    bench.require("reach", "distance", bench.face("Bed", -20, 0, 5), bench.face("Roller", 40, 7, 8))


# Ø8 H7/g6 has 0.029 of clearance at most, and the roller 0.12.
REACH = 0.05 + 0.1 + 0.029 / 2 + 0.12 / 2


@pytest.fixture(scope="module")
def arm():
    with bench_of(lever) as bench:
        yield bench


def test_stack_axis_and_loop_find_one_worst_case_from_one_table(arm):
    assert arm.stack().outputs["reach"].worst_case == pytest.approx((60 - REACH, 60 + REACH), abs=2e-4)
    point = axis(arm, "Roller", [40, 0, 5]).points["P"]
    assert (*point.x, *point.z) == pytest.approx((40 - REACH, 40 + REACH, 4.7, 5.3), abs=2e-4)
    options = {"drive": "Arm_Bed", "travel": (0, 10), "step": 10, "output": "Roller.Arm_Roller.x"}
    exported = tol.chain(arm.document, arm.table, **options)
    (output,) = tol.loop(exported, samples=200).outputs.values()
    assert output.worst_case[0] == pytest.approx((40 - REACH, 40 + REACH), abs=2e-4)
    assert exported.holds and [arm.rows_of("Arm")[-1] in note for note in exported.notes].count(True) == 1
    assert assemble(arm).exact.value == 1


def test_the_supports_change_an_exported_chain(arm):
    supports = {"base": "Arm", "supports": [{"between": ["Roller", "Arm"], "kind": "tight"}]}
    exported = tol.chain(arm.document, arm.table, general="±0.2", supports=supports).to_json()
    joints = exported["chain"]["joints"]
    assert joints["Arm_Roller"]["clearance"] == 0 and all(
        "ground" in one["between"] for one in joints.values()
    )
    assert exported["base"] == "Arm"


def twins(bench):
    """One cell gives the pitch of two dowels, and of their holes."""
    sheet = bench.document.addObject("Spreadsheet::Sheet", "Sheet")
    sheet.set("A1", "50 mm")
    sheet.setAlias("A1", "pitch")
    sheet.recompute()
    for name, z, radius, kind in (("Sole", -8, 3, "Part::MultiFuse"), ("Lid", 0, 3.04, "Part::Cut")):
        plate = bench.feature("Part::Box", "Plate", (-10, -10, z), Length=70, Width=20, Height=8)
        rods = [bench.feature("Part::Cylinder", "Rod", (0, 0, -1), Radius=radius, Height=10) for _ in "ab"]
        rods[1].setExpression("Placement.Base.x", "Sheet.pitch")
        both, part = bench.document.addObject("Part::Compound", "Rods"), bench.document.addObject(kind, name)
        both.Links = rods
        if name == "Lid":
            part.Base, part.Tool = plate, both
        else:
            part.Shapes = [plate, both]
        for hidden in (plate, both, *rods):
            hidden.Visibility = False
    bench.row("Sheet.pitch", 0.1)


def test_a_dimension_varies_in_each_part_unless_they_are_matched():
    with bench_of(twins) as bench:
        apart = assemble(bench, made=True)
        matched = assemble(bench, supports={"matched": [{"parts": ["Sole", "Lid"]}]})
    assert apart.exact.value == pytest.approx(within(0.08, 0.1, 0.1), abs=0.008)
    assert matched.exact.value == 1


def test_a_fit_file_takes_no_general_tolerance():
    with pytest.raises(tol.InputError, match="a fit file has no faces"):
        tol.assemble({"fits": []}, general="ISO 2768-m")
